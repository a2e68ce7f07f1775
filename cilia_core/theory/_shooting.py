"""Find a closed orbit: let the motion settle, then close the orbit by Newton's method."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from .._support.errors import InputError
from ..model.stability import FIRST_WAVENUMBER, natural_frequency
from ._amplitude import amplitude_equation
from ._flow import Array, Flow, OutOfBudget, Path
from ._response import binding_response

FEWEST_STEPS = 256  # in the orbit's period
NEARLY_CLOSED = 0.02  # the gap between the ends of a turn from which Newton's method is tried
CLOSED = 1e-3  # its last correction
MOST_SWINGS = 4  # in one cycle
ABRUPT = 2.2e6  # steps in a swing times numbers in a state, beyond which the flow turns rough


def _first_mode(flow: Flow) -> Array:
    """A small swing. Near onset, where settling is slow, it has the predicted amplitude."""
    p, amplitude = flow.p, None
    omega = natural_frequency(p)
    with suppress(InputError):  # not every law has that equation
        if equation := amplitude_equation(p):
            omega, amplitude = equation.omega, equation.amplitude(p.mu_a)
    sigma, small = 1j * omega, 0.2 / (omega * p.sensitivity)
    gamma = min(amplitude or small, small) * np.sin(FIRST_WAVENUMBER * flow.s)
    response = (binding_response(p, sigma) * sigma).real[flow.rows.kind]
    bound = np.outer(response * flow.rows.gearing, gamma)
    return flow.rest + math.sqrt(2) * np.vstack([gamma, bound])


def returns(flow: Flow) -> Iterator[tuple[Array, float]]:
    """Run on from near rest, and yield a state and a period whenever the motion nearly repeats.

    The states that are compared are those at which the mean angle rises through zero.
    """
    state, time, chunk = _first_mode(flow), 0.0, 256
    longest = 2 * math.pi / natural_frequency(flow.p) / 64
    earlier: list[tuple[float, Array]] = []
    steps_in_swing = 0
    while True:
        path = flow.run(state, chunk * longest, longest, chunk)
        states, times = np.vstack([[state], path.states]), time + np.cumsum([0, *path.steps])
        steps_in_swing += len(path.steps)
        flow.rough |= steps_in_swing * state.size > ABRUPT
        mean = states[:, 0].mean(axis=1)
        for k in np.flatnonzero((mean[:-1] < 0) & (mean[1:] >= 0)):
            steps_in_swing = len(path.steps) - int(k)
            share = mean[k] / (mean[k] - mean[k + 1])
            now, crossing = (x[k] + share * (x[k + 1] - x[k]) for x in (times, states))
            for then, other in earlier:
                if flow.size(crossing - other, crossing) < NEARLY_CLOSED:
                    yield crossing, now - then
                    break
            earlier = [(now, crossing), *earlier][:MOST_SWINGS]
        state, time = states[-1], times[-1]


def close_orbit(flow: Flow, state: Array, period: float) -> Path | None:
    """The closed orbit near a guess, stable or not, or None if Newton's method strays."""
    orbit = _turn(flow, state, period)
    # Start where little changes: amid an avalanche, the linearization has no range.
    state = orbit.states[np.argmin((orbit.velocities[:, 1:] ** 2).sum(axis=(1, 2)))].copy()
    correction = math.inf
    for _ in range(10):
        orbit = _turn(flow, state, period)
        if correction < CLOSED:
            return orbit
        shift, stretch = _newton_step(orbit, orbit.states[-1] - state)
        last, correction = correction, max(flow.size(shift, state), abs(stretch))
        if not correction < min(0.5, 3 * last):
            return None
        state, period = state + shift, period * (1 + stretch)
    return None


def _turn(flow: Flow, state: Array, period: float) -> Path:
    path = flow.run(state, period, period / FEWEST_STEPS)
    if not math.isclose(path.duration, period):
        raise OutOfBudget
    return path


def _newton_step(orbit: Path, gap: Array) -> tuple[Array, float]:
    """The shift of the start, across the orbit, and the period's relative change."""
    scale = orbit.flow.scale
    drift = orbit.velocities[-1] * orbit.duration / scale
    length = np.linalg.norm(drift)
    along = drift.ravel() / length

    def bordered(x: Array) -> Array:
        moved = orbit.carry(x[:-1].reshape(scale.shape) * scale) / scale
        return np.append(moved.ravel() - x[:-1] + along * x[-1], along @ x[:-1])

    system = LinearOperator((gap.size + 1, gap.size + 1), bordered, dtype=float)
    x, _ = gmres(system, np.append(-gap / scale, 0), rtol=1e-3, restart=30, maxiter=1)
    return x[:-1].reshape(scale.shape) * scale, float(x[-1] / length)
