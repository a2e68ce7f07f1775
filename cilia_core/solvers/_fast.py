"""Drives the kernel: fills a block of lanes, runs the transient, and hands out frames."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.parameters import Parameters
from . import _kernel
from ._draws import seed_stream
from ._lanes import WIDTH, zeros
from ._setup import (
    SEGMENTS,
    active_arms,
    calm_acceleration,
    initial_state,
    motors_per_node,
    noise_kind,
)

__all__ = ["WIDTH", "Block", "Clock", "Lane"]

STEPS_PER_CALL = 20_000  # a fraction of a second, so that progress shows and Ctrl-C is heard
MAX_FRAMES_PER_CALL = 1024


@dataclass(frozen=True)
class Lane:
    """One realization."""

    parameters: Parameters
    seed: int
    realization: int
    transient: float
    step: float | None = None  # its longest, if not the clock's


@dataclass(frozen=True)
class Clock:
    """When frames are taken, and how many steps at least lie between two."""

    frames_per_tau: float
    steps_per_frame: int

    @classmethod
    def with_step(cls, frames_per_tau: float, longest: float) -> "Clock":
        return cls(frames_per_tau, max(1, math.ceil(1 / (frames_per_tau * longest) - 1e-9)))

    @property
    def step(self) -> float:
        return 1 / (self.frames_per_tau * self.steps_per_frame)

    def frames_in(self, duration: float) -> int:
        return round(duration * self.frames_per_tau)

    def chunks(self, frames: int) -> Iterator[slice]:
        """`frames` frames, cut into calls of the kernel."""
        size = min(max(1, STEPS_PER_CALL // self.steps_per_frame), MAX_FRAMES_PER_CALL)
        return (slice(start, min(start + size, frames)) for start in range(0, frames, size))


class Block:
    """Up to `WIDTH` realizations that share a geometry, a kind of noise and a frame rate."""

    def __init__(
        self, lanes: Sequence[Lane], clock: Clock, segments: int = SEGMENTS, dtype: Any = np.float32
    ) -> None:
        self.lanes, self.clock, self.segments, self.dtype = lanes, clock, segments, dtype
        first = lanes[0].parameters
        self._advance = _kernel.stepper(_kernel.NOISE_CODES[noise_kind(first)])
        self._arms = tuple(active_arms(first).astype(dtype))
        rows, nodes = len(self._arms), segments + 1
        state = zeros((4 + rows, nodes), dtype)
        self._fields, self._bound = state[:4], state[4:]
        self._generator, self._timing = zeros((4,), np.uint32), zeros((5,), np.float64)
        self._live = state.reshape(-1, WIDTH), self._generator, self._timing
        self._motors, self._rates = zeros((rows, nodes), dtype), zeros((rows, nodes), dtype)
        self._weights, self._constants = zeros((rows,), dtype), zeros((8,), dtype)
        self._passed = zeros((5,), dtype)
        # Idle lanes repeat the first: left empty they would compute NaN, which can be slow.
        self._start(lanes[0], slice(None))
        for index, lane in enumerate(lanes[1:], start=1):
            self._start(lane, slice(index, index + 1))

    def _start(self, lane: Lane, where: slice) -> None:
        p, step = lane.parameters, lane.step or self.clock.step
        arms = active_arms(p)
        motors = motors_per_node(p, self.segments)
        angle, bound = initial_state(p, motors)
        weights = p.mu_a * arms * self.segments / motors.sum(axis=1)
        friction = p.beta + p.zeta * (weights * arms) @ bound
        resting_flux = 2 * p.eta * (1 - p.resting_fraction)
        # One motor's friction: less than that is no reason to shorten the step.
        grain = p.zeta * max(weights * arms) * (1e-3 * p.resting_fraction if p.deterministic else 1)
        constants = p.mu, p.eta, p.zeta, p.beta, p.f_star, resting_flux, calm_acceleration(p), grain
        with np.errstate(over="ignore"):  # what overflows here shows in `diverged`
            for target, values in (
                (self._fields, [angle, angle, weights @ bound, friction]),
                (self._bound, bound),
                (self._motors, motors),
                (self._weights, weights),
                (self._constants, constants),
                (self._generator, seed_stream(lane.seed, lane.realization)),
                (self._timing, [step, step, step, 1 / self.clock.frames_per_tau, 0]),
            ):
                target[..., where] = np.asarray(values)[..., None]

    def settle(self) -> Iterator[int]:
        """Run each lane's transient, and yield the frames done after each call."""
        todo = np.array([self.clock.frames_in(lane.transient) for lane in self.lanes])
        for chunk in self.clock.chunks(todo.max()):
            frames = chunk.stop - chunk.start
            self._run(np.clip(todo - chunk.start, 0, frames), np.empty((0, 0, 0), np.float32))
            yield frames

    def advance(
        self, frames: int, probes: NDArray[np.float64] | None = None
    ) -> tuple[NDArray[np.float32], NDArray[np.float64]]:
        """γ [lane, frame, node] or its products with up to `WIDTH` `probes`, and the power."""
        values = self.segments + 1 if probes is None else len(probes)
        output = np.empty((len(self.lanes), frames, values), np.float32)
        return output, self._run(frames, output, probes)

    def _run(self, frames: Any, output: NDArray[np.float32], probes: Any = None) -> Any:
        columns = zeros((0 if probes is None else self.segments + 1,), self.dtype)
        if probes is not None:
            columns[:, : len(probes)] = probes.T
        todo, power = np.zeros(WIDTH, np.int64), np.empty(output.shape[:2])
        todo[: len(self.lanes)] = frames
        kept = tuple(part.copy() for part in self._live)
        self._advance(
            self._fields, self._bound, self._motors, self._weights, self._arms, self._constants,
            self._rates, self._passed, self._live, kept, 1 / self.clock.frames_per_tau,
            todo, columns, output, power,
        )  # fmt: skip
        for part, values in zip(self._live, kept, strict=True):
            part[:] = values
        return power

    def bound_fractions(self) -> NDArray[np.float64]:
        """n [lane, row, node] now: bound motors over the mean motors of a node."""
        fractions = self._bound / self._motors[:, 1:].mean(axis=1, keepdims=True)
        fractions[:, 0] = fractions[:, 1]  # the base has no motors of its own
        return np.moveaxis(fractions, -1, 0)[: len(self.lanes)]

    def diverged(self) -> NDArray[np.bool_]:
        """For each lane, whether its angles have run away."""
        return ~(np.abs(self._fields[_kernel.ANGLE, :, : len(self.lanes)]) < 1e6).all(axis=0)
