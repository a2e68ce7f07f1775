"""Drives the kernel: fills a block of lanes, runs the transient, and hands out frames."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model import fluid
from ..model.law_code import law_code
from ..model.parameters import Parameters
from . import _kernel
from ._draws import seed_stream
from ._hydro_solve import SWEEP_ROWS
from ._kernel import Cilium, Fluid, Frames, Memory, Motors
from ._lanes import WIDTH, zeros
from ._setup import (
    SEGMENTS,
    bound_fractions,
    calm_acceleration,
    initial_state,
    motors_per_node,
    noise_kind,
    refuse_law,
    torque_per_motor,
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
    """Up to `WIDTH` realizations that share a frame rate and a `variant`.

    With a `mount`, they are of one cilium, in a fluid of strength Λ = `machin`.
    """

    def __init__(
        self,
        lanes: Sequence[Lane],
        clock: Clock,
        segments: int = SEGMENTS,
        dtype: Any = np.float32,
        mount: str | None = None,
        machin: float = 0.0,
    ) -> None:
        self.lanes, self.clock, self.segments, self.dtype = lanes, clock, segments, dtype
        p = lanes[0].parameters
        code, table = law_code(p)
        self._advance = _kernel.stepper(
            _kernel.NOISE_CODES[noise_kind(p)],
            mount is not None,
            p.motor_law.feels_curvature,
            not code.linear,
            code.may_fail,
        )

        def array(*shape: int) -> NDArray:
            return zeros(shape, dtype)

        rows, nodes, fields = len(table), segments + 1, len(_kernel.FIELDS)
        state = array(fields + rows, nodes)
        timing = zeros((_kernel.UNTIL_FRAME + 1,), np.float64)
        self._live = Memory(state.reshape(-1, WIDTH), zeros((4,), np.uint32), timing)
        self._cilium = Cilium(
            state[:fields], array(len(_kernel.CONSTANTS)), array(len(_kernel.EVIDENCE))
        )
        self._motors = Motors(
            law=code,
            table=array(*table.shape),
            levers=tuple(p.rows.lever.astype(dtype)),
            gearings=array(rows),
            weights=array(rows),
            events=array(rows),
            total=array(rows, nodes),
            bound=state[fields:],
            off_rates=array(rows, nodes),
        )
        held, sweep = fluid.MOUNTS.index(mount or "free"), array(SWEEP_ROWS, nodes if mount else 1)
        self._fluid = Fluid(held, machin, fluid.body_drag(p.length_um), sweep)
        self._passed = array(len(_kernel.PASSED))
        #: Of the frames that `advance` last returned, [lane, frame]: in rad, and in B/(Lτ).
        self.base_angle = self.fluid_power = np.zeros((len(lanes), 1))
        # Each lane fills those after it too, so a model is set up once for all its realizations.
        # Idle lanes thus repeat the last: left empty they would compute NaN, which can be slow.
        before = None
        for index, lane in enumerate(lanes):
            if (setting := (lane.parameters, lane.step)) != before:
                self._start(lane, slice(index, None))
            self._live.generator[:, index:] = seed_stream(lane.seed, lane.realization)[:, None]
            before = setting

    def _start(self, lane: Lane, where: slice) -> None:
        p, step = lane.parameters, lane.step or self.clock.step
        rows, total = p.rows, motors_per_node(p, self.segments)
        angle, bound = initial_state(p, total)
        weights, response = torque_per_motor(p, total), p.rest.response
        force, slope = (
            (x + 0 * p.rest.fraction)[rows.kind] for x in (response.force, response.force_u)
        )
        pulls, friction = (weights * force) @ bound, (weights * rows.gearing * slope) @ bound
        # One motor's friction: less than that is no reason to shorten the step.
        grain = max(weights * rows.gearing) * (1e-3 * p.resting_fraction if p.deterministic else 1)
        with np.errstate(over="ignore"):  # what overflows here shows in `diverged`
            for target, values in (
                (self._cilium.fields[: _kernel.BEND], [angle, angle, pulls, p.beta + friction]),
                (self._cilium.constants, [p.mu, p.beta, calm_acceleration(p), grain]),
                (self._motors.table, law_code(p)[1]),
                (self._motors.gearings, rows.gearing),
                (self._motors.weights, weights),
                (self._motors.events, rows.events),
                (self._motors.total, total),
                (self._motors.bound, bound),
                (self._live.timing[_kernel.STEP :], [*[step] * 3, 1 / self.clock.frames_per_tau]),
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
        todo, means = np.zeros(WIDTH, np.int64), np.empty((*output.shape[:2], _kernel.AVERAGED))
        todo[: len(self.lanes)] = frames
        wanted = Frames(1 / self.clock.frames_per_tau, todo, columns, output, means)
        kept = Memory(*(part.copy() for part in self._live))
        self._advance(
            self._cilium, self._motors, self._fluid, wanted, self._live, kept, self._passed
        )
        for part, values in zip(self._live, kept, strict=True):
            part[:] = values
        for lane, (faulty, *motion) in zip(self.lanes, self._cilium.fault.T.tolist(), strict=False):
            if faulty:
                refuse_law(lane.parameters, *motion)
        if means.size:  # the transient records nothing
            turned = means[..., _kernel.TURNING].cumsum(axis=1) * wanted.interval
            self.base_angle = self.base_angle[:, -1:] + turned
            self.fluid_power = means[..., _kernel.FLUID_POWER]
        return means[..., _kernel.MOTOR_POWER]

    def bound_fractions(self) -> NDArray[np.float64]:
        """n [lane, row, node] now."""
        bound, total = (np.moveaxis(x, -1, 0) for x in (self._motors.bound, self._motors.total))
        return bound_fractions(bound, total)[: len(self.lanes)]

    def diverged(self) -> NDArray[np.bool_]:
        """For each lane, whether its angles have run away."""
        return ~(np.abs(self._cilium.fields[_kernel.ANGLE, :, : len(self.lanes)]) < 1e6).all(axis=0)
