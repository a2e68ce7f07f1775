"""The fast solver with the fluid's friction: the steps of `_kernel` around another solve."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.jit import compiled, inlined
from ..model import fluid as _fluid, paper_law as motor_law
from ..model.paper_law import motor_force, motor_force_slope, unbinding_rate
from . import _draws, _hydro_solve, _kernel, _lanes
from ._draws import next_uniform
from ._fast import Block, Clock, Lane
from ._hydro_solve import RATE, RESISTANCE, SHAPE, SWEEP_ROWS, TORQUE, solve_in_fluid
from ._kernel import ANGLE, EXPLICIT_ANGLE, FORCE, FRICTION, STEP, THETA, UNTIL_FRAME, WANTED_STEP
from ._lanes import WIDTH, full_like, load, sqrt, store, zeros
from ._setup import noise_kind

# Rows of `passed`, between vector and scalar code. The first three are averaged over each frame.
MOTOR_POWER, FLUID_POWER, TURNING, HASTE, THIS_STEP, NEXT_STEP = range(6)
AVERAGED = 3


@inlined
def _set_balance(fields: Any, sweep: Any, mu: Any, dt: Any) -> None:
    """The shape, torque and friction at mid-step, as far as the last rate predicts them."""
    tip = fields.shape[1] - 1
    here = slope = load(fields, (EXPLICIT_ANGLE, 1))
    for node in range(1, tip + 1):
        after = load(fields, (EXPLICIT_ANGLE, node + 1 if node < tip else tip - 1))
        torque = ((after - here) - slope) * tip**2 - mu * here - load(fields, (FORCE, node))
        lag = load(fields, (ANGLE, node)) - here  # (θ - ½) dt times the last rate
        store(sweep, (SHAPE, node), here + lag * (THETA / (THETA - 0.5)))
        store(sweep, (TORQUE, node), torque)
        store(sweep, (RESISTANCE, node), load(fields, (FRICTION, node)) + mu * (dt * THETA))
        here, slope = after, after - here


@inlined
def _slide(noise: int, fields: Any, rates: Any, groups: Any, generator: Any, passed: Any) -> None:
    """Advance the angles and the motors at these rates, and pass on the power and the haste."""
    bound, motors, weights, arms, constants = groups
    eta, zeta = load(constants, _kernel.ETA), load(constants, _kernel.ZETA)
    tip, dt, next_dt = len(rates) - 1, load(passed, THIS_STEP), load(passed, NEXT_STEP)
    state = load(generator, 0), load(generator, 1), load(generator, 2), load(generator, 3)
    power = haste = uniform = zero = full_like(eta, 0.0)
    for node in range(1, tip + 1):
        rate, length = load(rates, node), (1.0 if node < tip else 0.5) / tip
        angle = load(fields, (ANGLE, node)) + rate * dt
        store(fields, (ANGLE, node), angle)
        store(fields, (EXPLICIT_ANGLE, node), angle - rate * (next_dt * (THETA - 0.5)))
        stall, friction, drift = zero, load(constants, _kernel.BETA), zero
        for row in range(len(arms)):
            old, total = load(bound, (row, node)), load(motors, (row, node))
            weight, sliding = load(weights, row), zeta * arms[row] * rate
            force, slope = motor_force(sliding), motor_force_slope(sliding)
            off = unbinding_rate(force, eta, load(constants, _kernel.F_STAR))
            lasting, average = _kernel._relaxation(eta + off, dt)
            if noise != _kernel.NONE:
                uniform, state = next_uniform(state, zero)
            flux = load(constants, _kernel.RESTING_FLUX) * lasting
            new = _kernel._next_count(
                noise, uniform, old, total, eta * lasting, off * lasting, flux
            )
            store(bound, (row, node), new)

            power = power - (old + new) * min(weight * force * rate, 0.0) * (0.5 * length)
            drift = drift + weight * force * ((total - old) * eta - old * off) * lasting
            ahead = new + ((total - new) * eta - new * off) * (average * (next_dt / dt))
            stall = stall + weight * max(ahead, 0.0) * (force - slope * sliding)
            friction = friction + weight * max(ahead, 0.0) * (zeta * arms[row] * slope)
        store(fields, (FORCE, node), stall)
        store(fields, (FRICTION, node), friction)
        rush = drift / (friction + load(constants, _kernel.GRAIN))
        haste = haste + rush * rush
    for word in range(4):
        store(generator, word, state[word])
    store(passed, MOTOR_POWER, power)
    store(passed, HASTE, sqrt(haste * (1.0 / tip)) / (dt * load(constants, _kernel.CALM)))


@inlined
def _frame_is_due(timing: Any, lane: int, interval: float, haste: float) -> bool:
    """Move a lane's clock past its step, and choose the steps to come."""
    step = timing[STEP, lane]
    timing[STEP, lane] = _kernel._next_step(timing, lane, interval)
    shortening = max(1 / haste, _kernel.FINEST) if haste > 1 else 1
    longest = timing[_kernel.LONGEST_STEP, lane] * shortening
    timing[WANTED_STEP, lane] = min(longest, 1.2 * timing[WANTED_STEP, lane])
    left = timing[UNTIL_FRAME, lane] - step
    due: bool = left <= 1e-9 * interval
    timing[UNTIL_FRAME, lane] = interval if due else left
    return due


@cache
def _stepper(noise: int) -> Any:
    """`_kernel.stepper` in a fluid. `means` [lane, frame, row] receives the averaged rows."""

    @compiled(_fluid, _lanes, _draws, _kernel, _hydro_solve, motor_law)
    def advance(
        fields: Any, groups: Any, fluid: Any, sweep: Any, passed: Any, live: Any, kept: Any,
        interval: float, todo: Any, frames: Any, means: Any,
    ) -> None:  # fmt: skip
        mu, (_, generator, timing) = load(groups[4], _kernel.MU), live
        mount, machin, body = fluid[0], full_like(mu, fluid[1]), full_like(mu, fluid[2])
        done, running = todo * 0, (todo > 0).sum()
        while running:
            for lane in range(WIDTH):
                passed[THIS_STEP, lane] = timing[STEP, lane]
                passed[NEXT_STEP, lane] = _kernel._next_step(timing, lane, interval)
            dt = load(passed, THIS_STEP)
            _set_balance(fields, sweep, mu, dt)
            turning, lost = solve_in_fluid(sweep, dt * THETA, mount, machin, body)
            store(passed, TURNING, turning)
            store(passed, FLUID_POWER, lost)
            _slide(noise, fields, sweep[RATE], groups, generator, passed)

            for lane in range(WIDTH):
                frame = done[lane]
                wanted = frame < todo[lane] and lane < len(frames)
                for row in range(AVERAGED if wanted else 0):
                    means[lane, frame, row] += passed[row, lane] * timing[STEP, lane] / interval
                if not _frame_is_due(timing, lane, interval, passed[HASTE, lane]):
                    continue
                for node in range(fields.shape[1] if wanted else 0):
                    frames[lane, frame, node] = fields[ANGLE, node, lane]
                done[lane] += 1
                if done[lane] == todo[lane]:
                    _kernel._copy_lane(live[0], kept[0], lane)
                    _kernel._copy_lane(generator, kept[1], lane)
                    _kernel._copy_lane(timing, kept[2], lane)
                    running -= 1

    return advance


class HydroBlock(Block):
    """Realizations of one cilium on one of the `MOUNTS`, in a fluid of strength Λ = `machin`."""

    def __init__(
        self, lanes: Sequence[Lane], clock: Clock, segments: int, dtype: Any,
        mount: str, machin: float,
    ) -> None:  # fmt: skip
        super().__init__(lanes, clock, segments, dtype)
        p = lanes[0].parameters
        self._advance = _stepper(_kernel.NOISE_CODES[noise_kind(p)])
        self._sweep = zeros((SWEEP_ROWS, segments + 1), dtype)
        self._passed = zeros((NEXT_STEP + 1,), dtype)
        self._fluid = _fluid.MOUNTS.index(mount), machin, _fluid.body_drag(p.length_um)
        #: Of the frames that `advance` last returned, [lane, frame]: in rad, and in B/(Lτ).
        self.base_angle = self.fluid_power = np.zeros((len(lanes), 1))

    def _run(self, frames: Any, output: NDArray[np.float32], probes: Any = None) -> Any:
        if probes is not None:
            raise NotImplementedError("sweeps, which record only projections, have no fluid")
        interval, means = 1 / self.clock.frames_per_tau, np.zeros((*output.shape[:2], AVERAGED))
        todo = np.pad(np.full(len(self.lanes), frames, np.int64), (0, WIDTH - len(self.lanes)))
        groups = self._bound, self._motors, self._weights, self._arms, self._constants
        after = tuple(part.copy() for part in self._live)
        self._advance(
            self._fields, groups, self._fluid, self._sweep, self._passed, self._live, after,
            interval, todo, output, means,
        )  # fmt: skip
        for part, values in zip(self._live, after, strict=True):
            part[:] = values
        if means.size:  # the transient records nothing
            self.fluid_power = means[..., FLUID_POWER]
            self.base_angle = self.base_angle[:, -1:] + means[..., TURNING].cumsum(1) * interval
        return means[..., MOTOR_POWER]
