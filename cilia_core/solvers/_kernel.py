"""The fast solver's time step, for a block of realizations in vector lanes.

One step is a midpoint rule, second order in the mean:

1. Solve the torque balance for the sliding rate at mid-step, with the bound motors that the
   last rates predict for that time. Bending is implicit, so this is one tridiagonal solve.
2. Evaluate the unbinding rates at that sliding rate.
3. Advance each group of motors as a two-state process with those rates held fixed.

Each lane has its own step. It shortens while motors let go in an avalanche, which in a violent
beat takes a thousandth of the cycle and yet decides the wavelength.
"""

import math
from functools import cache
from typing import Any

from numba.extending import register_jitable

from .._support.jit import compiled, inlined
from ..model import paper_law as motor_law
from ..model.paper_law import motor_force, motor_force_slope, unbinding_rate
from . import _draws, _lanes
from ._draws import next_uniform, unit_noise, whole_step
from ._lanes import WIDTH, fabs, full_like, load, sqrt, store

for _law in (motor_force, motor_force_slope, unbinding_rate):
    register_jitable(forceinline=True)(_law)

NONE, JUMPS, WHITE, CONSTANT = range(4)
NOISE_CODES = {"none": NONE, "jumps": JUMPS, "white": WHITE, "constant": CONSTANT}
# Rows of `constants`.
MU, ETA, ZETA, BETA, F_STAR, RESTING_FLUX, CALM, GRAIN = range(8)
# Rows of `fields`. The solve overwrites FORCE with the sliding rate and FRICTION with its pivots.
ANGLE, EXPLICIT_ANGLE, FORCE, FRICTION = range(4)
# Rows of `timing`, which is in double precision.
STEP, WANTED_STEP, LONGEST_STEP, UNTIL_FRAME, WORK = range(5)
# Rows of `passed`, by which the lanes' scalar and vector code exchange values.
THIS_STEP, NEXT_STEP, HASTE, POWER, SCORES = range(5)
FINEST = 1 / 256  # of the longest step

# The mid-step angle is γ + θ dt v - (θ - ½) dt v_last, which is second order for any θ.
# Crank-Nicolson (θ = ½) lets a node without friction ring forever; 9/16 damps it the fastest.
THETA = 9 / 16


@inlined
def _solve_sliding_rate(fields: Any, mu: Any, dt: Any) -> None:
    """Thomas's algorithm for (friction + θ dt (μ - ∂²)) v = (∂² - μ) γ_explicit - force."""
    tip = fields.shape[1] - 1
    scale = 1.0 / (THETA * dt * tip**2)  # makes the off-diagonal -1
    diagonal = mu * (1.0 / tip**2) + 2.0
    pivot = carried = full_like(mu, 0.0)
    slope = load(fields, (EXPLICIT_ANGLE, 1))
    for node in range(1, tip + 1):
        before, here = slope, load(fields, (EXPLICIT_ANGLE, node))
        # The tip's missing neighbour mirrors the node before it.
        slope = load(fields, (EXPLICIT_ANGLE, node + 1 if node < tip else tip - 1)) - here
        torque = (slope - before) * tip**2 - mu * here - load(fields, (FORCE, node))
        share = 1.0 if node < tip else 0.5
        pivot = 1.0 / ((load(fields, (FRICTION, node)) * scale + diagonal) * share - pivot)
        carried = (torque * (scale * share) + carried) * pivot
        store(fields, (FRICTION, node), pivot)
        store(fields, (FORCE, node), carried)
    for node in range(tip - 1, 0, -1):
        carried = load(fields, (FORCE, node)) + load(fields, (FRICTION, node)) * carried
        store(fields, (FORCE, node), carried)


@inlined
def _relaxation(rate: Any, dt: Any) -> Any:
    """The times for which an initial flux acts, by the end of a step and on average over it.

    They are (1 - e^-z)/z and (z - 1 + e^-z)/z², times dt, with z = rate × dt. Taking e^z to
    third order costs one division and keeps probabilities in [0, 1] at any rate.
    """
    z = rate * dt
    common = z * (1 / 6) + 0.5
    end = z * common + 1.0
    factor = dt / (z * end + 1.0)
    return end * factor, (end - common) * factor


@inlined
def _next_count(
    noise: int, uniform: Any, count: Any, total: Any, p_on: Any, p_off: Any, resting: Any
) -> Any:
    """The bound motors after a step in which each one binds or unbinds with these probabilities.

    `resting` is the variance per motor that the step would add at rest, had it no relaxation.
    """
    binding, unbinding = (total - count) * p_on, count * p_off
    change = binding - unbinding
    if noise == NONE:
        return count + change
    if noise == CONSTANT:
        variance = total * resting * (1.0 - 0.5 * (p_on + p_off))
    else:
        variance = max(binding * (1.0 - p_on) + unbinding * (1.0 - p_off), 0.0)
    if noise == JUMPS:
        return whole_step(uniform, change, variance, count, total)
    # Reflection and clipping share their limit, but reflection nears it as dt and not as √dt.
    reflected = fabs(count + change + sqrt(variance) * unit_noise(uniform))
    return max(min(reflected, 2.0 * total - reflected), 0.0)


@inlined
def _next_step(timing: Any, lane: int, interval: float) -> float:
    """The step after the present one: at most the wanted step, and landing on the next frame."""
    left = timing[UNTIL_FRAME, lane] - timing[STEP, lane]
    left = left if left > 1e-9 * interval else interval
    step: float = left / max(math.ceil(left / timing[WANTED_STEP, lane] - 1e-6), 1)
    return step


@inlined
def _record(fields: Any, probes: Any, passed: Any, lane: int, frame: Any) -> None:
    """Write a lane's angles, or their products with the columns of `probes` if there are any."""
    if len(probes) == 0:
        for node in range(len(frame)):
            frame[node] = fields[ANGLE, node, lane]
        return
    scores = load(probes, 0) * 0.0
    for node in range(1, len(probes)):
        scores = scores + load(probes, node) * fields[ANGLE, node, lane]
    store(passed, SCORES, scores)
    for mode in range(len(frame)):
        frame[mode] = passed[SCORES, mode]


@inlined
def _copy_lane(source: Any, target: Any, lane: int) -> None:
    for row in range(len(source)):
        target[row, lane] = source[row, lane]


@cache
def stepper(noise: int) -> Any:
    """The compiled loop for one of `NOISE_CODES`. It runs each lane for `todo[lane]` frames.

    `bound` and `motors` are counts [row, node, lane], `weights` is μ_a υ per motor [row, lane],
    and `arms` is a tuple, so that the loops over rows unroll. `frames` [lane, frame, value]
    receives the angles, and `power` [lane, frame] the mean motor power since the last frame.
    A lane that is done idles on, so its part of `live`, all that changes, is copied to `kept`.
    """

    @compiled(_lanes, _draws, motor_law)
    def advance(
        fields: Any, bound: Any, motors: Any, weights: Any, arms: Any, constants: Any,
        off_rates: Any, passed: Any, live: Any, kept: Any, interval: float,
        todo: Any, probes: Any, frames: Any, power: Any,
    ) -> None:  # fmt: skip
        tip, (_, generator, timing) = fields.shape[1] - 1, live
        mu, eta, beta = load(constants, MU), load(constants, ETA), load(constants, BETA)
        zeta, f_star = load(constants, ZETA), load(constants, F_STAR)
        resting_flux, grain = load(constants, RESTING_FLUX), load(constants, GRAIN)
        zero = uniform = spent = full_like(mu, 0.0)
        done, running = todo * 0, (todo > 0).sum()
        while running:
            for lane in range(WIDTH):
                passed[THIS_STEP, lane] = timing[STEP, lane]
                passed[NEXT_STEP, lane] = _next_step(timing, lane, interval)
            dt, next_dt = load(passed, THIS_STEP), load(passed, NEXT_STEP)
            stretch, lead = next_dt / dt, next_dt * (THETA - 0.5)
            state = load(generator, 0), load(generator, 1), load(generator, 2), load(generator, 3)
            work = haste = zero

            _solve_sliding_rate(fields, mu, dt)
            # Two passes: fused, the chain from exponential to draw is too long to overlap.
            for node in range(1, tip + 1):
                speed = load(fields, (FORCE, node))
                angle = load(fields, (ANGLE, node)) + speed * dt
                store(fields, (ANGLE, node), angle)
                store(fields, (EXPLICIT_ANGLE, node), angle - speed * lead)
                for row in range(len(arms)):
                    force = motor_force(zeta * arms[row] * speed)
                    store(off_rates, (row, node), unbinding_rate(force, eta, f_star))
            for node in range(1, tip + 1):
                speed = load(fields, (FORCE, node))
                pulls, friction, spent, drift = zero, beta, zero, zero
                for row in range(len(arms)):
                    count, total = load(bound, (row, node)), load(motors, (row, node))
                    off_rate = load(off_rates, (row, node))
                    lasting, average = _relaxation(eta + off_rate, dt)
                    p_on, p_off = eta * lasting, off_rate * lasting
                    if noise != NONE:
                        uniform, state = next_uniform(state, zero)
                    resting = resting_flux * lasting
                    new = _next_count(noise, uniform, count, total, p_on, p_off, resting)
                    store(bound, (row, node), new)

                    weight, gearing = load(weights, row), zeta * arms[row]
                    sliding = gearing * speed
                    force, slope = motor_force(sliding), motor_force_slope(sliding)
                    spent = spent - (count + new) * min(weight * force * speed, 0.0)
                    drift = drift + weight * force * ((total - count) * p_on - count * p_off)
                    ahead = ((total - new) * eta - new * off_rate) * (average * stretch)
                    pull = weight * max(new + ahead, 0.0)
                    pulls = pulls + pull * (force - slope * sliding)
                    friction = friction + pull * gearing * slope
                store(fields, (FORCE, node), pulls)
                store(fields, (FRICTION, node), friction)
                work = work + spent
                rush = drift / (friction + grain)  # the change of speed that the motors cause
                haste = haste + rush * rush

            for word in range(4):
                store(generator, word, state[word])
            store(passed, POWER, (work - 0.5 * spent) * (0.5 / tip))  # the tip has half a segment
            store(passed, HASTE, sqrt(haste * (1.0 / tip)) / (dt * load(constants, CALM)))
            for lane in range(WIDTH):
                step, excess = timing[STEP, lane], passed[HASTE, lane]
                timing[STEP, lane] = _next_step(timing, lane, interval)
                wanted = timing[LONGEST_STEP, lane] * (max(1 / excess, FINEST) if excess > 1 else 1)
                timing[WANTED_STEP, lane] = min(wanted, 1.2 * timing[WANTED_STEP, lane])
                timing[WORK, lane] += passed[POWER, lane] * step
                timing[UNTIL_FRAME, lane] -= step
                if timing[UNTIL_FRAME, lane] > 1e-9 * interval:
                    continue
                if done[lane] < todo[lane] and lane < len(frames):
                    _record(fields, probes, passed, lane, frames[lane, done[lane]])
                    power[lane, done[lane]] = timing[WORK, lane] / interval
                timing[UNTIL_FRAME, lane], timing[WORK, lane] = interval, 0.0
                done[lane] += 1
                if done[lane] == todo[lane]:
                    _copy_lane(live[0], kept[0], lane)
                    _copy_lane(generator, kept[1], lane)
                    _copy_lane(timing, kept[2], lane)
                    running -= 1

    return advance
