"""Adaptive implicit steps for the noiseless model, their linearization, and its adjoint.

The method is Alexander's two-stage Runge-Kutta rule, which is second order and L-stable. Each
stage solves X = b + h f(X) with h = `DIAGONAL` × step. The first has b = x, the second has
b = x + `BLEND` (X₁ - x), and X₂ is the next x.

A state is an array [1 + row, node]: γ, then each row's bound fraction, at the nodes beyond the
clamped base. E = ∂² - μ is the elastic torque.
"""

import math
from functools import partial
from typing import Any

from .._support.jit import compiled, inlined, subroutine
from ..model import paper_law as motor_law

DIAGONAL = 1 - math.sqrt(0.5)
BLEND = (1 - DIAGONAL) / DIAGONAL
# What is kept of a stage, each in the shape of a state: X, f(X), and the coefficients of
#     (friction - h E) δv = E δb_γ - Σ pull δb_n,    δn = lag δb_n - h release δv,
# where v = ∂γ/∂t. In the row of γ, LAG holds the friction and PULL the solve's inverse pivots.
STATE, VELOCITY, PULL, RELEASE, LAG = KINDS = range(5)
FAILED = 7
NEWTON_TOLERANCE = 1e-3  # of f* u, and so the relative error of those coefficients

_force = subroutine(motor_law.motor_force)
_slope = subroutine(motor_law.motor_force_slope)
_rate = subroutine(motor_law.unbinding_rate)


@inlined
def _limited_rate(force: float, eta: float, f_star: float, fastest: float) -> tuple[float, float]:
    """The unbinding rate, levelling off smoothly at `fastest`, and its derivative."""
    rate = _rate(force, eta, f_star)
    if rate > 1e4 * fastest:
        return fastest, 0.0
    share = 1 / math.sqrt(1 + (rate / fastest) ** 2)
    return rate * share, (_rate(force + 1e-7, eta, f_star) - rate) * 1e7 * share**3


@subroutine
def _elastic_torque(angle: Any, mu: float, torque: Any) -> None:
    """Write E γ to `torque`. The tip's missing neighbour mirrors the node before it."""
    nodes = len(angle)
    for i in range(nodes):
        before = angle[i - 1] if i > 0 else 0.0
        after = angle[i + 1] if i < nodes - 1 else before
        torque[i] = (before - 2 * angle[i] + after) * nodes**2 - mu * angle[i]


@subroutine
def _solve(inverse: Any, coupling: float, torque: Any) -> None:
    """Thomas's algorithm for (friction - h E) v = torque, given its pivots. v replaces torque."""
    tip, carried = len(torque) - 1, 0.0
    for i in range(tip + 1):
        carried = (torque[i] + (coupling if i < tip else 2 * coupling) * carried) * inverse[i]
        torque[i] = carried
    for i in range(tip - 1, -1, -1):
        torque[i] += coupling * inverse[i] * torque[i + 1]


@subroutine
def _solve_stage(stage: Any, start: Any, h: float, arms: Any, model: Any, torque: Any) -> int:
    """Fill a stage by Newton's method, from the guess of v that it holds.

    Returns the iterations, or `FAILED`, which is more than may be taken.
    """
    mu_a, mu, eta, zeta, beta, f_star, fastest, exponent_per_speed = model
    nodes = len(torque)
    state, speed, friction = stage[STATE], stage[VELOCITY, 0], stage[LAG, 0]
    inverse, coupling = stage[PULL, 0], h * nodes**2
    for iteration in range(1, FAILED):
        for i in range(nodes):
            state[0, i] = start[0, i] + h * speed[i]
        _elastic_torque(state[0], mu, torque)
        for i in range(nodes):
            torque[i] -= beta * speed[i]
            friction[i] = beta
        for j in range(1, len(start)):
            gearing, weight = zeta * arms[j - 1], mu_a * arms[j - 1]
            for i in range(nodes):
                force, slope = _force(gearing * speed[i]), _slope(gearing * speed[i]) * gearing
                rate, steepness = _limited_rate(force, eta, f_star, fastest)
                lag = 1 / (1 + h * (eta + rate))
                bound = (start[j, i] + h * eta) * lag
                release = bound * lag * steepness * slope
                torque[i] -= weight * bound * force
                friction[i] += weight * (bound * slope - h * release * force)
                state[j, i], stage[LAG, j, i] = bound, lag
                stage[PULL, j, i], stage[RELEASE, j, i] = weight * force * lag, release
        last = 0.0
        for i in range(nodes):
            lower = coupling if i < nodes - 1 else 2 * coupling
            last = inverse[i] = 1 / (friction[i] + h * mu + 2 * coupling - lower * coupling * last)
            if not last > 0:  # the step would leap over an avalanche
                return FAILED
        _solve(inverse, coupling, torque)
        converged = True
        for i in range(nodes):
            speed[i] += torque[i]
            converged &= abs(torque[i]) * exponent_per_speed < NEWTON_TOLERANCE
        if converged:
            for i in range(nodes):
                state[0, i] += h * torque[i]
            for j in range(1, len(start)):
                for i in range(nodes):
                    state[j, i] -= h * stage[RELEASE, j, i] * torque[i]
                    stage[VELOCITY, j, i] = (state[j, i] - start[j, i]) / h
            return iteration
    return FAILED


@compiled(motor_law)
def integrate(
    stages: Any, steps: Any, state: Any, duration: float, longest: float, allowed: Any, arms: Any,
    model: Any, work: Any,
) -> tuple[int, int]:  # fmt: skip
    """Advance `state` and fill `stages` [step, 2, kind, 1 + row, node] and `steps`.

    It stops after `duration`, or when `steps` is full or has taken 30 iterations of Newton's method
    each, and returns the steps and iterations taken. `allowed` [1 + row] bounds a step's error,
    and `work` [4 + row, node] holds zeros.
    """
    rows, nodes = state.shape
    blend, torque, speed, trend = work[:rows], work[rows], work[rows + 1], work[rows + 2]
    count, cost, wanted = 0, 0, longest
    while duration > 0 and count < len(steps) and cost < 30 * len(steps):
        step = duration / max(math.ceil(duration / wanted - 1e-6), 1)
        first, second, h = stages[count, 0], stages[count, 1], DIAGONAL * step
        wanted = step / 4  # if Newton's method fails
        for i in range(nodes):
            first[VELOCITY, 0, i] = speed[i] + h * trend[i]
        iterations = _solve_stage(first, state, h, arms, model, torque)
        cost += iterations
        if iterations == FAILED:
            continue
        for i in range(nodes):
            second[VELOCITY, 0, i] = first[VELOCITY, 0, i] + (step - h) * trend[i]
        for j in range(rows):
            for i in range(nodes):
                blend[j, i] = state[j, i] + BLEND * (first[STATE, j, i] - state[j, i])
        iterations = _solve_stage(second, blend, h, arms, model, torque)
        cost += iterations
        if iterations == FAILED:
            continue
        error = 0.2  # so that a step at most doubles
        for j in range(rows):
            for i in range(nodes):
                change = abs(second[VELOCITY, j, i] - first[VELOCITY, j, i])
                error = max(error, change * (h / allowed[j]))
        wanted = min(step * 0.9 / math.sqrt(error), longest)
        if error > 1.5:
            continue
        for i in range(nodes):
            speed[i] = second[VELOCITY, 0, i]
            trend[i] = (speed[i] - first[VELOCITY, 0, i]) / (step - h)
        for j in range(rows):
            for i in range(nodes):
                state[j, i] = second[STATE, j, i]
        steps[count], count, duration = step, count + 1, duration - step
    return count, cost


@subroutine
def _carry_stage(stage: Any, h: float, mu: float, adjoint: bool, x: Any, speed: Any) -> None:
    """Replace δb by δX. The adjoint swaps pull and release; E times its first row belongs to γ."""
    rows, nodes = x.shape
    pull, release = stage[RELEASE if adjoint else PULL], stage[PULL if adjoint else RELEASE]
    _elastic_torque(x[0], mu, speed)
    for j in range(1, rows):
        for i in range(nodes):
            speed[i] -= pull[j, i] * x[j, i]
    _solve(stage[PULL, 0], h * nodes**2, speed)
    for i in range(nodes):
        x[0, i] += h * speed[i]
    for j in range(1, rows):
        for i in range(nodes):
            x[j, i] = stage[LAG, j, i] * x[j, i] - h * release[j, i] * speed[i]


@partial(subroutine, fastmath={"reassoc"})
def _overlap(x: Any, velocity: Any, mu: float, weight: float, torque: Any) -> float:
    """The integral of weight × x_γ E v + Σ x_n ∂n/∂t along the cilium, over a segment's length."""
    rows, nodes = x.shape
    _elastic_torque(velocity[0], mu, torque)
    for i in range(nodes):
        torque[i] *= weight * x[0, i]
    for j in range(1, rows):
        for i in range(nodes):
            torque[i] += x[j, i] * velocity[j, i]
    total = -torque[nodes - 1] / 2
    for i in range(nodes):
        total += torque[i]
    return float(total)


@compiled()
def overlap(x: Any, velocity: Any, mu: float, weight: float, torque: Any) -> Any:
    """`_overlap`, for Python to call."""
    return _overlap(x, velocity, mu, weight, torque)


@subroutine
def _add(x: Any, amount: float, other: Any, weight: float) -> None:
    """x += amount × other, where the row of γ counts `weight` times."""
    for j in range(len(x)):
        factor = amount if j > 0 else amount * weight
        for i in range(x.shape[1]):
            x[j, i] += factor * other[j, i]


@compiled()
def carry(
    stages: Any, steps: Any, mu: float, weight: float, adjoint: bool, x: Any, kept: Any, work: Any
) -> None:
    """Carry a deviation `x` forward through the steps, or an adjoint backward.

    A deviation along the path is a shift in time, and stays one. Steps would lose that in an
    avalanche, which magnifies it a thousandfold, so that part of `x` bypasses them. `weight`,
    below zero as E is, sets what "along" means.

    Unless it is empty, `kept` [step, 2, 1 + row, node] receives the adjoint at each stage.
    """
    rows, nodes = x.shape
    other, torque = work[:rows], work[rows]
    for count in range(len(steps)):
        k = len(steps) - 1 - count if adjoint else count
        h = DIAGONAL * steps[k]
        before, after = stages[k - 1, 1, VELOCITY], stages[k, 1, VELOCITY]
        length = _overlap(before, before, mu, weight, torque)
        if adjoint:
            along = _overlap(x, after, mu, 1.0, torque)
            _carry_stage(stages[k, 1], h, mu, adjoint, x, torque)
        else:
            along = _overlap(x, before, mu, weight, torque) / length if k > 0 else 0.0
            _add(x, -along, before, 1.0)
        for j in range(rows):
            for i in range(nodes):
                other[j, i] = x[j, i]
        _carry_stage(stages[k, 0], h, mu, adjoint, other, torque)
        if len(kept):
            for j in range(rows):
                for i in range(nodes):
                    kept[k, 0, j, i], kept[k, 1, j, i] = other[j, i], x[j, i]
        for j in range(rows):
            for i in range(nodes):
                x[j, i] += BLEND * (other[j, i] - x[j, i])
        if adjoint:
            _add(x, (along - _overlap(x, before, mu, 1.0, torque)) / length, before, weight)
        else:
            _carry_stage(stages[k, 1], h, mu, adjoint, x, torque)
            _add(x, along, after, 1.0)
