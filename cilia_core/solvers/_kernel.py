"""The fast solver's time step, for a block of realizations in vector lanes.

One step is a midpoint rule, second order in the mean:

1. Solve the torque balance for the sliding rate at mid-step, with the bound motors that the
   last rates predict for that time. Bending is implicit, so this is one tridiagonal solve.
   With the fluid it is that of `_hydro_solve`. A curved force is replaced by its last tangent.
2. Evaluate the law's rates at that sliding rate and the curvature at mid-step.
3. Advance each group of motors as a two-state process with those rates held fixed.

Each lane has its own step. It shortens while motors let go in an avalanche, which in a violent
beat takes a thousandth of the cycle and yet decides the wavelength.
"""

import math
from functools import cache
from typing import Any, NamedTuple

from numpy.typing import NDArray

from .._support.jit import compiled, inlined
from ..model import fluid as fluid_constants, law, law_code
from ..model.law import ROUNDING
from ..model.law_code import LawCode, respond
from . import _draws, _functions, _hydro_solve, _lanes
from ._draws import next_uniform, unit_noise, whole_step
from ._hydro_solve import RATE, RESISTANCE, SHAPE, TORQUE, solve_in_fluid
from ._lanes import WIDTH, fabs, full_like, load, sqrt, store, where

NONE, JUMPS, WHITE, CONSTANT = range(4)
NOISE_CODES = {"none": NONE, "jumps": JUMPS, "white": WHITE, "constant": CONSTANT}
# Rows of `Cilium.constants`.
MU, BETA, CALM, GRAIN = CONSTANTS = range(4)
# Rows of `Cilium.fields`. The solve overwrites FORCE with the sliding rate and FRICTION with its
# pivots. BEND is ∂γ/∂s at mid-step and BENDING its rate, for a law that feels curvature.
ANGLE, EXPLICIT_ANGLE, FORCE, FRICTION, BEND, BENDING = FIELDS = range(6)
# Rows of `Cilium.fault`: 1 once the law has misbehaved, and the motion at which it first did.
FAULTY, AT_SLIDING, AT_CURVATURE = EVIDENCE = range(3)
# Rows of `passed`, by which the lanes' scalar and vector code exchange values.
MOTOR_POWER, FLUID_POWER, TURNING, THIS_STEP, NEXT_STEP, HASTE, SCORES = PASSED = range(7)
AVERAGED = 3  # the first rows, which are averaged over each frame
# Rows of `Memory.timing`, which is in double precision. It starts with the sums for those means.
STEP, WANTED_STEP, LONGEST_STEP, UNTIL_FRAME = range(AVERAGED, AVERAGED + 4)
FINEST = 1 / 256  # of the longest step

# The mid-step angle is γ + θ dt v - (θ - ½) dt v_last, which is second order for any θ.
# Crank-Nicolson (θ = ½) lets a node without friction ring forever; 9/16 damps it the fastest.
THETA = 9 / 16


# The last axis of every array in these groups holds the lanes, but for `Frames`.
class Cilium(NamedTuple):
    fields: NDArray  #: [FIELDS, node]
    constants: NDArray  #: [CONSTANTS]
    fault: NDArray  #: [EVIDENCE]


class Motors(NamedTuple):
    """By `Parameters.rows`."""

    law: LawCode
    table: NDArray  #: [row, column] of `law`
    levers: tuple[float, ...]  #: a tuple, so that the loops over rows unroll
    gearings: NDArray  #: [row]
    weights: NDArray  #: [row]: the torque of one motor with F = 1
    events: NDArray  #: [row]: at rest, per motor and τ
    total: NDArray  #: [row, node]
    bound: NDArray  #: [row, node]
    off_rates: NDArray  #: [row, node]


class Fluid(NamedTuple):
    mount: int
    machin: float
    body: float
    sweep: NDArray  #: [SWEEP_ROWS, node]


class Memory(NamedTuple):
    """All that lasts from step to step."""

    state: NDArray  #: that which `Cilium.fields` and `Motors.bound` are views of
    generator: NDArray
    timing: NDArray


class Frames(NamedTuple):
    interval: float
    todo: NDArray  #: [lane]: how many
    probes: NDArray  #: [node, probe]; if there are any, γ's products with them replace γ
    angles: NDArray  #: [lane, frame, node or probe]
    means: NDArray  #: [lane, frame, AVERAGED], since the frame before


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
def _switch(
    kind: Any, motors: Motors, row: int, node: int, move: Any, steps: Any, sums: Any, state: Any
) -> Any:
    """Let one row's motors at a node bind and unbind, and add their share to the node's `sums`.

    Those are the force at stall and the friction, both for the next step, the work and the drift
    of the force. It returns them with the generator's next state.
    """
    (noise, bends, curved), (speed, bend, bending), (dt, next_dt) = kind, move, steps
    pulls, friction, spent, drift = sums
    weight, gearing = load(motors.weights, row), load(motors.gearings, row)
    sliding, lever = gearing * speed, motors.levers[row]
    motor = respond(motors.law, sliding, lever * bend, motors.table, row)
    count, total = load(motors.bound, (row, node)), load(motors.total, (row, node))
    on_rate, off_rate = motor.on, load(motors.off_rates, (row, node))
    lasting, average = _relaxation(on_rate + off_rate, dt)
    p_on, p_off = on_rate * lasting, off_rate * lasting
    uniform = dt  # unused without noise
    if noise != NONE:
        uniform, state = next_uniform(state, dt)
    resting = load(motors.events, row) * lasting
    new = _next_count(noise, uniform, count, total, p_on, p_off, resting)
    store(motors.bound, (row, node), new)

    force, slope = motor.force, full_like(dt, motor.force_u)
    spent = spent - (count + new) * min(weight * force * speed, 0.0)
    drift = drift + weight * force * ((total - count) * p_on - count * p_off)
    ahead = ((total - new) * on_rate - new * off_rate) * (average * (next_dt / dt))
    pull = weight * max(new + ahead, 0.0)
    if curved:  # a falling tangent would make the friction negative
        slope = max(slope, 0.0)
    stall = force - slope * sliding
    if bends:
        stall = stall + motor.force_k * (lever * (bending * ((dt + next_dt) * 0.5)))
    return (pulls + pull * stall, friction + pull * gearing * slope, spent, drift), state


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


@inlined
def _solve_in_fluid(fields: Any, fluid: Any, mu: Any, dt: Any, passed: Any) -> None:
    """`_solve_sliding_rate` with the fluid, at the shape that the last rate predicts."""
    tip, sweep = fields.shape[1] - 1, fluid.sweep
    here = slope = load(fields, (EXPLICIT_ANGLE, 1))
    for node in range(1, tip + 1):
        after = load(fields, (EXPLICIT_ANGLE, node + 1 if node < tip else tip - 1))
        torque = ((after - here) - slope) * tip**2 - mu * here - load(fields, (FORCE, node))
        lag = load(fields, (ANGLE, node)) - here  # (θ - ½) dt times the last rate
        store(sweep, (SHAPE, node), here + lag * (THETA / (THETA - 0.5)))
        store(sweep, (TORQUE, node), torque)
        store(sweep, (RESISTANCE, node), load(fields, (FRICTION, node)) + mu * (dt * THETA))
        here, slope = after, after - here
    machin, body = full_like(mu, fluid.machin), full_like(mu, fluid.body)
    turning, lost = solve_in_fluid(sweep, dt * THETA, fluid.mount, machin, body)
    store(passed, TURNING, turning)
    store(passed, FLUID_POWER, lost)
    for node in range(1, tip + 1):
        store(fields, (FORCE, node), load(sweep, (RATE, node)))


@inlined
def _bend(fields: Any, dt: Any) -> None:
    """By central differences. The free tip is straight."""
    tip = fields.shape[1] - 1
    for node in range(1, tip):
        rate = (load(fields, (FORCE, node + 1)) - load(fields, (FORCE, node - 1))) * (0.5 * tip)
        slope = (load(fields, (ANGLE, node + 1)) - load(fields, (ANGLE, node - 1))) * (0.5 * tip)
        store(fields, (BEND, node), slope + rate * (0.5 * dt))
        store(fields, (BENDING, node), rate)


@inlined
def _note_fault(evidence: Any, fault: Any, sliding: Any, curvature: Any) -> None:
    seen = load(evidence, FAULTY)
    # A motion that is itself NaN has diverged, which is not the law's fault.
    new = where(full_like(seen, 0.0 - fault) < ROUNDING, 0.0, 1.0 - seen)
    new = where(fabs(sliding) < 1e30, new, 0.0)
    store(evidence, AT_SLIDING, where(new < 0.5, load(evidence, AT_SLIDING), sliding))
    store(evidence, AT_CURVATURE, where(new < 0.5, load(evidence, AT_CURVATURE), curvature))
    store(evidence, FAULTY, seen + new)


@inlined
def _frame_is_due(timing: Any, passed: Any, lane: int, interval: float) -> bool:
    """Move a lane's clock past its step, and choose the steps to come."""
    step, excess = timing[STEP, lane], passed[HASTE, lane]
    timing[STEP, lane] = _next_step(timing, lane, interval)
    wanted = timing[LONGEST_STEP, lane] * (max(1 / excess, FINEST) if excess > 1 else 1)
    timing[WANTED_STEP, lane] = min(wanted, 1.2 * timing[WANTED_STEP, lane])
    for row in range(AVERAGED):
        timing[row, lane] += passed[row, lane] * step
    timing[UNTIL_FRAME, lane] -= step
    due: bool = not timing[UNTIL_FRAME, lane] > 1e-9 * interval
    return due


@cache
def stepper(noise: int, in_fluid: bool, bends: bool, curved: bool, watched: bool) -> Any:
    """The compiled loop. It runs each lane for its `frames.todo`.

    `noise` is one of `NOISE_CODES`. The law `bends` if it feels curvature, is `curved` if its force
    is not linear in the sliding, and is `watched` if it could give a negative rate or a NaN.
    A lane that is done idles on, so its part of `live` is copied to `kept`.
    """

    @compiled(_lanes, _functions, _draws, _hydro_solve, fluid_constants, law, law_code)
    def advance(
        cilium: Cilium,
        motors: Motors,
        fluid: Fluid,
        frames: Frames,
        live: Memory,
        kept: Memory,
        passed: NDArray,
    ) -> None:
        fields, constants, evidence = cilium
        code, table, levers, gearings, _, _, _, _, off_rates = motors
        interval, todo, probes, angles, means = frames
        _, generator, timing = live
        tip, mu, beta = fields.shape[1] - 1, load(constants, MU), load(constants, BETA)
        grain = load(constants, GRAIN)
        zero = spent = bend = bending = full_like(mu, 0.0)
        kind = noise, bends, curved
        done, running = todo * 0, (todo > 0).sum()
        while running:
            for lane in range(WIDTH):
                passed[THIS_STEP, lane] = timing[STEP, lane]
                passed[NEXT_STEP, lane] = _next_step(timing, lane, interval)
            dt, next_dt = load(passed, THIS_STEP), load(passed, NEXT_STEP)
            steps, lead = (dt, next_dt), next_dt * (THETA - 0.5)
            state = load(generator, 0), load(generator, 1), load(generator, 2), load(generator, 3)
            work = haste = zero

            if in_fluid:
                _solve_in_fluid(fields, fluid, mu, dt, passed)
            else:
                _solve_sliding_rate(fields, mu, dt)
            if bends:
                _bend(fields, dt)
            # Two passes: fused, the chain from exponential to draw is too long to overlap.
            for node in range(1, tip + 1):
                speed = load(fields, (FORCE, node))
                angle = load(fields, (ANGLE, node)) + speed * dt
                store(fields, (ANGLE, node), angle)
                store(fields, (EXPLICIT_ANGLE, node), angle - speed * lead)
                if bends:
                    bend = load(fields, (BEND, node))
                for row in range(len(levers)):
                    sliding, curvature = load(gearings, row) * speed, levers[row] * bend
                    motor = respond(code, sliding, curvature, table, row)
                    store(off_rates, (row, node), motor.off)
                    if watched:
                        _note_fault(evidence, motor.fault, sliding, curvature)
            for node in range(1, tip + 1):
                speed = load(fields, (FORCE, node))
                if bends:
                    bend, bending = load(fields, (BEND, node)), load(fields, (BENDING, node))
                move = speed, bend, bending
                sums = zero, beta, zero, zero
                # Two rows a turn. The compiler does not unroll so long a loop for AVX2 by itself.
                for row in range(0, len(levers), 2):
                    sums, state = _switch(kind, motors, row, node, move, steps, sums, state)
                    if row + 1 < len(levers):
                        sums, state = _switch(kind, motors, row + 1, node, move, steps, sums, state)
                pulls, friction, spent, drift = sums
                store(fields, (FORCE, node), pulls)
                store(fields, (FRICTION, node), friction)
                work = work + spent
                rush = drift / (friction + grain)  # the change of speed that the motors cause
                haste = haste + rush * rush

            for word in range(4):
                store(generator, word, state[word])
            store(passed, MOTOR_POWER, (work - 0.5 * spent) * (0.5 / tip))  # the tip counts half
            store(passed, HASTE, sqrt(haste * (1.0 / tip)) / (dt * load(constants, CALM)))
            for lane in range(WIDTH):
                if not _frame_is_due(timing, passed, lane, interval):
                    continue
                if done[lane] < todo[lane] and lane < len(angles):
                    _record(fields, probes, passed, lane, angles[lane, done[lane]])
                    for row in range(AVERAGED):
                        means[lane, done[lane], row] = timing[row, lane] / interval
                for row in range(AVERAGED):
                    timing[row, lane] = 0.0
                timing[UNTIL_FRAME, lane] = interval
                done[lane] += 1
                if done[lane] == todo[lane]:
                    _copy_lane(live.state, kept.state, lane)
                    _copy_lane(generator, kept.generator, lane)
                    _copy_lane(timing, kept.timing, lane)
                    running -= 1

    return advance
