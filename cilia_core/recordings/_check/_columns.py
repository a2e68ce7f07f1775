"""Columns that are not angles: a clock, a sum of the others, or a coordinate."""

import numpy as np
from numpy.typing import NDArray

from ..._support.errors import InputError
from .._curves import in_degrees
from .._track import FEWEST_FRAMES
from ._sample import Sample, typical

CURE = "remove it, or name the columns, as in time, angle0, angle1"


def require_no_clock(sample: Sample) -> None:
    """A column that rises evenly, unless the whole cilium turns with it."""
    earlier, later = sample.apart(1)
    changes = sample.values[later] - sample.values[earlier]
    low, rate, high = (typical(changes, share) for share in (0.1, 0.5, 0.9))
    drift = np.nansum(changes, axis=0) / np.maximum(np.isfinite(changes).sum(axis=0), 1)
    clocks = (low * high > 0) & (high - low < 1.2 * np.abs(rate))
    clocks &= np.abs(typical(drift)) < 0.3 * np.abs(rate)
    # A swimmer's base may turn evenly too, but then it stays beside the next point.
    degrees = np.pi / 180 if in_degrees(sample.values[:, ~clocks]) else 1.0
    for column in np.flatnonzero(clocks):
        others = np.flatnonzero(~clocks)
        beside = sample.values[:, others[np.abs(others - column).argmin()]]
        apart = np.exp(1j * degrees * (sample.values[:, column] - beside))
        apart = np.unwrap(np.angle(apart[np.isfinite(apart)]))
        exact = high[column] - low[column] < 1e-3 * abs(rate[column])
        restarts = np.nanmin(changes[:, column] / rate[column]) < -FEWEST_FRAMES
        if len(apart) > 2 and np.ptp(apart) > 0 and (_rises(apart) or (exact and restarts)):
            raise InputError(f"column {sample.name(column)} is a clock, not an angle; {CURE}")


def _rises(values: NDArray[np.float64]) -> bool:
    """Whether a trend makes most of the variance."""
    return bool(abs(np.corrcoef(values, np.arange(len(values)))[0, 1]) > 0.8)


def require_no_sum(sample: Sample) -> None:
    """The first or last column, computed from the others."""
    whole = sample.values[np.isfinite(sample.values).all(axis=1)]
    for column, rest in ((0, whole[:, 1:]), (-1, whole[:, :-1])) if len(whole) > 4 else ():
        sums = {"sum": rest.sum(axis=1), "mean": rest.mean(axis=1)}
        sums["total bend"] = rest[:, -1] - rest[:, 0]
        for kind, total in sums.items():
            beside = np.std(whole[:, column] - rest[:, column])  # which an angle would be close to
            if np.std(whole[:, column] - total) < 0.01 * min(np.std(total), beside) - 1e-9:
                name = sample.name(column)
                raise InputError(f"column {name} is the {kind} of the others, not an angle; {CURE}")


def require_no_coordinate(values: NDArray[np.float64], degrees: bool) -> None:
    """Along a cilium, a coordinate rises at nearly every step, or lies far from the origin."""
    steps = np.diff(values[:, :: max(1, values.shape[1] // 10)])
    steps *= np.sign(typical(steps.ravel()))
    low, high = typical(steps, 0.03), typical(steps, 0.97)
    rising = typical(steps.ravel(), 0.05) > 0
    # Unwrapped angles pass a full turn only if the cilium turns.
    far_out = typical(np.abs(values.ravel()), 0.02) > (360 if degrees else 4 * np.pi)
    far_out &= np.ptp(typical(values.T)) < 360
    if ((rising and degrees) or far_out) and np.nanmax(high - low) > 0:
        raise InputError(
            "the values look like one coordinate, not like angles; give both x and y, or pass "
            "--angle-unit if they are angles"
        )
