"""The paper's explicit Euler scheme in double precision: slow, plain, and independent.

It writes the model's equations out again on purpose, so that it can check the fast solver.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.errors import InputError
from .._support.jit import compiled, inlined
from ..model.parameters import Parameters
from ._fast import Clock, Lane
from ._setup import active_arms, initial_state, motors_per_node, noise_kind

NONE, JUMPS, WHITE, CONSTANT = range(4)


def reference_step(p: Parameters, segments: int) -> float:
    """The paper's 1e-4 τ, or less where explicit diffusion needs dt < friction × ds² / 2.

    With noise every motor of a node can let go, and only β is left. Without, the rows that
    pull keep well over a tenth of the friction at rest.
    """
    motor_friction = p.mu_a * p.zeta * p.resting_fraction * sum(arm**2 for arm in p.lever_arms)
    friction = p.beta + (0.1 * motor_friction if p.deterministic else 0)
    step = min(1e-4, 1.8 * friction / (4 * segments**2 + p.mu), 0.01 / p.relaxation_rate)
    if step < 1e-8:
        raise InputError("these parameters are too stiff for the reference solver; raise beta")
    return step


@inlined
def _poisson(mean: float, wait: float, rng: Any) -> tuple[int, float]:
    """Events of a unit-rate process in the next `mean` of its time, and the wait for one more."""
    if mean > 10:
        return rng.poisson(mean), wait
    events, wait = 0, wait - mean
    while wait < 0:
        events, wait = events + 1, wait + rng.standard_exponential()
    return events, wait


@compiled()
def _euler(
    gamma: Any, bound: Any, motors: Any, waits: Any, arms: Any, constants: Any,
    noise: int, dt: float, steps: int, rng: Any,
) -> float:  # fmt: skip
    """Advance `gamma` and `bound` in place, and return the mean motor power."""
    mu_a, mu, eta, zeta, beta, f_star = constants
    tip = len(gamma) - 1
    per_motor = tip / motors.sum(axis=1)  # turns a count into a bound fraction
    resting = eta / (eta + (1 - eta) * math.exp(f_star))
    speed, power = np.zeros_like(gamma), 0.0
    for _ in range(steps):
        for i in range(1, tip + 1):
            after = gamma[i + 1] if i < tip else gamma[tip - 1]
            torque = (gamma[i - 1] - 2 * gamma[i] + after) * tip**2 - mu * gamma[i]
            friction = beta
            for j in range(len(arms)):
                torque -= mu_a * arms[j] * bound[j, i] * per_motor[j]
                friction += mu_a * zeta * arms[j] ** 2 * bound[j, i] * per_motor[j]
            speed[i] = torque / friction
        for i in range(1, tip + 1):
            gamma[i] += dt * speed[i]
            for j in range(len(arms)):
                force = 1 + arms[j] * zeta * speed[i]
                output = -mu_a * bound[j, i] * per_motor[j] * force * arms[j] * speed[i]
                power += max(output, 0.0) * (1.0 if i < tip else 0.5) / tip
                binding = (motors[j, i] - bound[j, i]) * eta * dt
                unbinding = bound[j, i] * (1 - eta) * math.exp(f_star * force) * dt
                if unbinding > bound[j, i]:  # faster than a step: all let go
                    bound[j, i] = unbinding = 0.0
                if noise == JUMPS:
                    binding, waits[0, j, i] = _poisson(binding, waits[0, j, i], rng)
                    unbinding, waits[1, j, i] = _poisson(unbinding, waits[1, j, i], rng)
                change = binding - unbinding
                if noise == WHITE:
                    change += math.sqrt(binding + unbinding) * rng.standard_normal()
                if noise == CONSTANT:
                    at_rest = 2 * motors[j, i] * (1 - resting) * eta * dt
                    change += math.sqrt(at_rest) * rng.standard_normal()
                bound[j, i] = min(max(bound[j, i] + change, 0.0), motors[j, i])
    return power / steps


class ReferenceBlock:
    """One realization, with the interface of the fast solver's `Block`."""

    def __init__(self, lane: Lane, clock: Clock, segments: int) -> None:
        p = lane.parameters
        self._lane, self._clock = lane, clock
        self._motors = motors_per_node(p, segments)
        self._gamma, self._bound = initial_state(p, self._motors)
        rng = np.random.default_rng([lane.seed, lane.realization])
        self._arguments = (
            self._gamma, self._bound, self._motors,
            rng.standard_exponential((2, *self._motors.shape)), active_arms(p),
            (p.mu_a, p.mu, p.eta, p.zeta, p.beta, p.f_star),
            ("none", "jumps", "white", "constant").index(noise_kind(p)),
            clock.step, clock.steps_per_frame, rng,
        )  # fmt: skip

    def settle(self) -> Iterator[int]:
        for _ in range(self._clock.frames_in(self._lane.transient)):
            _euler(*self._arguments)
            yield 1

    def advance(self, frames: int) -> tuple[NDArray[np.float32], NDArray[np.float64]]:
        gamma, power = np.empty((1, frames, len(self._gamma)), np.float32), np.empty((1, frames))
        for frame in range(frames):
            power[0, frame] = _euler(*self._arguments)
            gamma[0, frame] = self._gamma
        return gamma, power

    def bound_fractions(self) -> NDArray[np.float64]:
        fractions = self._bound / self._motors[:, 1:].mean(axis=1, keepdims=True)
        fractions[:, 0] = fractions[:, 1]
        return fractions[None]

    def diverged(self) -> NDArray[np.bool_]:
        return np.array([not (np.abs(self._gamma) < 1e6).all()])
