"""Tangent angles: each column follows from those beside it."""

import numpy as np
from numpy.typing import NDArray

from ..._support.errors import InputError
from .._curves import in_degrees
from .._splines import filled
from .._track import FEWEST_FRAMES
from ._columns import CURE, require_no_clock, require_no_coordinate, require_no_sum
from ._order import MOST_POINTS, chain, from_the_base
from ._sample import Sample, centered, leading_scores, typical, wrapped

KINK = 4.0  # times the change of curvature nearby
SMALLEST_KINK = 0.35  # of the beat's RMS
FIXED_KINK = 0.5  # rad, between columns that do not move together
ROUGH = 0.3  # of the beat's RMS: what a wave of any length leaves unexplained
CHANCE = 4.0  # standard errors
SMALLEST_BEAT = 0.05  # rad RMS
FAINTEST_IN_DEGREES = 0.04  # rad RMS of a beat whose unit only its range tells
FAINTEST_UNNAMED = 0.12  # less is what a coordinate in µm would give
LONG_ENOUGH = 8  # points; fewer may sample a wave so coarsely that any order fits it
Angles = NDArray[np.float64]  # [frame, column]


def order_of_angles(sample: Sample, unit: str, named: bool) -> NDArray[np.intp] | None:
    """The columns from base to tip, or None if they are so already."""
    require_no_clock(sample)
    require_no_sum(sample)
    guessed = unit not in ("rad", "deg") and in_degrees(sample.values)
    if unit not in ("rad", "deg") and not named:
        require_no_coordinate(sample.values, guessed)
    angles = np.radians(sample.values) if guessed or unit == "deg" else sample.values
    if angles.shape[1] < 5:
        return None
    if guessed and _hardly_degrees(angles, sample, named):
        raise InputError(
            "the values span as much as degrees would, but move too little for that, as if they "
            "were coordinates, or one column were no angle; name the columns, or pass --angle-unit"
        )
    fault = _fault(angles, sample, np.diff(sample.columns), named)
    if fault is None:
        return None
    order = _smooth_order(angles, sample)
    if order is None:
        raise InputError(fault)
    return from_the_base(order, sample, angles)


def _hardly_degrees(angles: Angles, sample: Sample, named: bool) -> bool:
    """Whether one column makes the range that told the unit, or the beat is too faint in it."""
    ranked = np.sort(filled(sample.values), axis=1)
    whole, inner = typical(np.ptp(ranked, axis=1)), typical(ranked[:, -2] - ranked[:, 1])
    alone = ranked.shape[1] >= LONG_ENOUGH and inner < min(whole / 3, 3 * np.pi)
    faintest = FAINTEST_IN_DEGREES if named else FAINTEST_UNNAMED
    return bool(alone or np.radians(SMALLEST_BEAT) < _beat(angles, sample)[1] < faintest)


def _beat(angles: Angles, sample: Sample) -> tuple[NDArray[np.float64], float]:
    """The beat's two main modes as scores [frame, mode] of unit variance, and their RMS in rad.

    Each frame's scores are predicted from the frames on either side, so its own noise, however
    large, has no share in them. A running median along the arc removes any odd column first.
    """
    lines = np.unwrap(filled(angles))
    inner = np.median(np.lib.stride_tricks.sliding_window_view(lines, 3, axis=1), axis=-1)
    scores = leading_scores(_clipped(inner - inner.mean(axis=1, keepdims=True)), 3)
    earlier, later = sample.apart(1)
    around = np.zeros((len(scores), 2, scores.shape[1]))
    around[later, 0], around[earlier, 1] = scores[earlier], scores[later]
    flat = around.reshape(len(scores), -1)
    modes, sizes, _ = np.linalg.svd(flat @ np.linalg.lstsq(flat, scores)[0], full_matrices=False)
    strong = sizes[:2] > 0.05 * sizes[0]
    scale = np.sqrt(len(scores))
    return modes[:, :2][:, strong] * scale, float(np.linalg.norm(sizes[:2]) / scale)


def _clipped(values: Angles) -> Angles:
    """About each column's median, and without the reach of a few wild frames."""
    values = values - typical(values)
    limit = 2 * typical(np.abs(values), 0.9)
    return np.clip(values, -limit, limit)


def _shares(values: Angles, scores: NDArray[np.float64]) -> tuple[NDArray, NDArray]:
    """[mode, column]: how much of each mode a column holds. And [column]: what chance may give."""
    seen = np.isfinite(values)
    count, values = np.maximum(seen.sum(axis=0), 1), centered(_clipped(values))
    shares = scores.T @ values / count
    rest = (values - scores @ shares) * seen
    return shares, CHANCE * np.sqrt(scores.shape[1] * (rest**2).sum(axis=0)) / count


def _fault(angles: Angles, sample: Sample, gaps: NDArray[np.intp], named: bool) -> str | None:
    """Why the angles are not smooth along the arc, or None if they are."""
    one, two, three = (typical(np.abs(wrapped(angles[:, n:] - angles[:, :-n]))) for n in (1, 2, 3))
    zigzag = angles.shape[1] >= 6 and typical(one) > 1.7 * min(typical(two), typical(three)) + 0.05
    if zigzag and (angles.shape[1] >= 12 or typical(one) > 2.5 * typical(two)):
        return (
            "the columns alternate, as x and y do, or two cilia; name them, as in x0, y0, x1, "
            "y1, and save each cilium by itself"
        )
    scores, rms = _beat(angles, sample)
    steps = wrapped(np.diff(angles)) / gaps
    shares, chance = _shares(np.diff(steps), scores)
    kinks = np.linalg.norm(shares, axis=0)
    if rms > SMALLEST_BEAT and angles.shape[1] >= LONG_ENOUGH:
        least = max(ROUGH * rms, SMALLEST_BEAT, 0.5 * float(np.median(chance)))
        if _roughness(_shares(steps, scores)[0]) > least:
            return "the angles are not smooth along the cilium; list the columns from base to tip"
    odd = kinks > np.fmax(KINK * _nearby(kinks), chance + max(SMALLEST_KINK * rms, 0.1))
    if not named:
        odd |= _fixed_kinks(angles, steps, sample)
    wild = (one / gaps > 1) & (one / gaps > KINK * _nearby(one / gaps))
    drift = _drift(steps * gaps) / gaps
    wild |= drift > np.fmax(KINK * _nearby(drift), FIXED_KINK)
    if odd.any() or wild.any():
        return _cause(sample, np.flatnonzero(odd) + 1 if odd.any() else np.flatnonzero(wild))
    return None


def _fixed_kinks(angles: Angles, steps: Angles, sample: Sample) -> NDArray[np.bool_]:
    """Where the mean shape breaks. That is a shape all the same, if both sides move together."""
    earlier, later = sample.apart(1)
    moves = centered(wrapped(angles[later] - angles[earlier]))
    power = (moves**2).sum(axis=0)
    together = (moves[:, 1:] * moves[:, :-1]).sum(axis=0) > 0.3 * np.maximum(power[1:], power[:-1])
    bends = np.diff(steps)
    kinks = np.abs(typical(bends))
    chance = CHANCE * typical(np.abs(bends - typical(bends))) * 2 / np.sqrt(len(bends))
    sharp = kinks > np.fmax(KINK * _nearby(kinks), FIXED_KINK + chance)
    return np.asarray(sharp & ~(together[1:] & together[:-1]))


def _drift(steps: Angles) -> NDArray[np.float64]:
    """How far each step wanders over the record. Noise and the beat average out of that."""
    if len(steps) < 8 * FEWEST_FRAMES:
        return np.zeros(steps.shape[1])
    parts = np.array([typical(part) for part in np.array_split(wrapped(steps - typical(steps)), 8)])
    return np.asarray(typical(parts, 0.9) - typical(parts, 0.1))


def _nearby(sizes: NDArray[np.float64]) -> NDArray[np.float64]:
    """For each value, the median of the up to six others that are nearest to it."""
    width = min(7, len(sizes))
    starts = np.clip(np.arange(len(sizes)) - width // 2, 0, len(sizes) - width)
    windows = starts[:, None] + np.arange(width)
    others = np.where(windows == np.arange(len(sizes))[:, None], np.nan, sizes[windows])
    return typical(others.T, 0.6)


def _cause(sample: Sample, kinks: NDArray[np.intp]) -> str:
    points = len(sample.columns)
    if points >= 10 and set(kinks) <= {points // 2 - 1, points // 2} and points % 2 == 0:
        return (
            f"the angles start anew at column {sample.name(points // 2)}, as if two cilia, or x "
            "and y, stood side by side; name the columns, and save each cilium by itself"
        )
    first, last = kinks[0], kinks[-1]
    column = 0 if last <= 1 else points - 1 if first >= points - 2 else kinks[len(kinks) // 2]
    return (
        f"column {sample.name(column)} does not follow from those beside it, so it is out of "
        f"place, or no angle but a width, a sum or the like; {CURE}"
    )


def _roughness(steps: NDArray[np.float64]) -> float:
    """From steps [mode, step]: the typical error of u[j-1] + u[j+1] = α u[j] + constant, halved.

    A wave of any length obeys this, however coarsely it is sampled.
    """
    profile = np.cumsum(np.pad(steps, ((0, 0), (1, 0))), axis=1).T
    middle, sides = centered(profile[1:-1]), centered(profile[2:] + profile[:-2]) / 2
    slope = np.clip(np.sum(middle * sides) / max(np.sum(middle**2), 1e-300), -0.3, 1)
    return float(np.median(np.linalg.norm(sides - slope * middle, axis=1)))


def _smooth_order(angles: Angles, sample: Sample) -> NDArray[np.intp] | None:
    """The order in which the columns change in even, smooth steps, if there is one."""
    if not LONG_ENOUGH <= angles.shape[1] <= MOST_POINTS:
        return None
    few = angles[:: 1 + len(angles) * angles.shape[1] ** 2 // 4_000_000]
    order = chain(np.sqrt((np.nan_to_num(wrapped(few[:, :, None] - few[:, None])) ** 2).mean(0)))
    angles = angles[:, order]
    if _fault(angles, sample, np.ones(len(order) - 1, int), named=False):
        return None
    # A column's place is its arc length, so one too many must not pass as a short step.
    shares, _ = _shares(wrapped(np.diff(angles)), _beat(angles, sample)[0])
    sizes = np.linalg.norm(shares, axis=0)
    even = np.linalg.norm(np.diff(shares), axis=0) < 0.75 * np.maximum(sizes[1:], sizes[:-1])
    return order if even.all() and np.abs(np.diff(order)).max() > 1 else None
