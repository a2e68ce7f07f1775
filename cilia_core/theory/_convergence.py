"""`limit_cycle`: find the cycle on one grid, and its errors from a second."""

import dataclasses
import math

from .._support.errors import InputError, require_count
from ..model.parameters import Parameters
from ._cycle import LimitCycle, continued, from_rest, require_continuous, require_growth
from ._flow import BUDGET, Flow, NoCycleError
from ._response import require_parameters
from ._shooting import CLOSED

BEAT = ("frequency", "amplitude", "wavelength")
SEGMENTS = 100
#: Of f₀, A and λ: the relative error that is aimed at, and the largest that is accepted.
AIM, LOOSEST = 0.01, 0.03
QUALITY_ALLOWANCE = 10  # Q/N rests on the sharpest fronts, and may be this many times as far off
LONGEST_WAVE = 100  # in L. Beyond, the wave stands, and the error of 1/λ is what counts


def limit_cycle(
    p: Parameters, *, near: LimitCycle | None = None, segments: int | None = None
) -> LimitCycle:
    """The stable beat that the noiseless cilium reaches from rest.

    Args:
        p: The model. Its number of motors plays no part.
        near: A cycle of similar parameters. Its branch is then followed, stable or not.
        segments: Take this grid, and do not check it. By default the grid has 100 segments, or
            200 where f₀, A and λ need that for 1%, and the cycle has its errors.

    Raises:
        NoCycleError: With the reason, if there is no such cycle or it cannot be resolved.
    """
    require_parameters(p)
    count = SEGMENTS if segments is None else require_count("segments", segments, least=4, most=400)
    flow = Flow(p, count)
    cycle = _found(flow, near)
    if segments is None:
        cycle = _converged(cycle, may_refine=not flow.rough and flow.budget > 2 / 3 * BUDGET)
    if near is None and not cycle.stable:
        raise NoCycleError("there is no stable cycle on a finer grid; simulate it instead")
    return cycle


def _found(flow: Flow, near: LimitCycle | None) -> LimitCycle:
    require_continuous(flow.p)
    if near is None:
        require_growth(flow.p)
        return from_rest(flow)
    if not isinstance(near, LimitCycle) or near.bound_fraction.shape[1] != len(flow.rows.share):
        raise InputError("near must be a LimitCycle with the same geometry and kinds of motor")
    flow.rough = near.rough
    if (cycle := continued(flow, near)) is None:
        raise NoCycleError(
            "no cycle lies near the given one; take a smaller step, or the branch ends"
        )
    return cycle


def _converged(cycle: LimitCycle, may_refine: bool) -> LimitCycle:
    """Hold the cycle against one with half the resolution, and if need be against one with twice.

    The grid, the steps and the fastest unbinding change together. The change is the error of the
    finer cycle if that falls as the spacing, and more than its error if it falls faster.
    """
    p, gap = cycle.parameters, math.inf
    if other := continued(Flow(p, SEGMENTS // 2, finesse=0.5), cycle):
        gap = _gap(cycle, other)
    if gap > AIM and may_refine and (finer := continued(Flow(p, 2 * SEGMENTS, finesse=2), cycle)):
        cycle, other, gap = finer, cycle, _gap(finer, cycle)
    if other is None or gap > LOOSEST:
        raise NoCycleError(
            "the cycle changes with the grid, as the motors switch too abruptly or its branch is "
            "about to end; simulate it instead"
        )

    def error(name: str, allowance: float = 1) -> float | None:
        value, second = getattr(cycle, name), getattr(other, name)
        # One value may agree by chance, so none counts as better than the worst.
        return value and max(abs(value - (second or value)), allowance * max(gap, CLOSED) * value)

    return dataclasses.replace(
        cycle,
        frequency_error=error("frequency"),
        amplitude_error=error("amplitude"),
        wavelength_error=error("wavelength"),
        quality_per_motor_error=error("quality_per_motor", QUALITY_ALLOWANCE / 2),
        multiplier_error=float(abs(abs(cycle.multipliers[0]) - abs(other.multipliers[0]))),
    )


def _gap(fine: LimitCycle, coarse: LimitCycle) -> float:
    """The largest relative change of f₀, A, λ and, with its allowance, Q/N."""
    f, a, wavelength = (abs(getattr(coarse, name) / getattr(fine, name) - 1) for name in BEAT)
    ours, theirs = fine.quality_per_motor, coarse.quality_per_motor
    quality = abs(theirs / ours - 1) / QUALITY_ALLOWANCE if ours and theirs else 0
    return max(f, a, wavelength * min(1, LONGEST_WAVE / coarse.wavelength), quality)
