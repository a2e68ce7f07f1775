"""Coordinates: neighbours in the list are neighbours in space, and keep their distance."""

import numpy as np
from numpy.typing import NDArray

from ..._support.errors import InputError
from ._order import MOST_POINTS, chain, from_the_base
from ._sample import Sample, typical

LONGEST_LINK = 5.0  # times the links beside it
MOST_STRETCH = 0.5  # of the length; a beat in 3D changes its projection by up to a third
NO_LINE = (
    "the points of a frame do not lie along a line in their order; number them from base to tip, "
    "in a long table with a column named point, and check that x and y belong together"
)


def require_one_place(sample: Sample) -> None:
    """A cilium does not leap away and back, frame after frame."""
    points = sample.values
    size = typical(np.nanmax(np.abs(points - np.nanmean(points, axis=1, keepdims=True)), axis=1))
    leaps = [
        np.fmin.reduce(typical(np.abs(points[later] - points[earlier])))
        for earlier, later in map(sample.apart, range(1, 7))
    ]
    for count, leap in enumerate(leaps[1:], 2):
        if leaps[0] > 0.5 * size and leap < 0.5 * leaps[0]:
            raise InputError(
                f"the track leaps from frame to frame, and is back after {count}, as if the rows "
                f"were of {count} cilia in turn; save each by itself, or name them in a column"
            )


def order_of_points(sample: Sample, depth: NDArray | None) -> NDArray[np.intp] | None:
    """The points from base to tip, or None if they are so already."""
    points = sample.values
    height = np.zeros(points.shape) if depth is None or np.isnan(depth).mean() > 0.5 else depth
    space = np.stack([points.real, points.imag, height], axis=-1)
    order, gaps = np.arange(points.shape[1]), np.diff(sample.columns)
    if len(order) <= MOST_POINTS and _is_tangled(space):
        few = space[:: 1 + len(space) * len(order) ** 2 // 1_000_000]
        distances = typical(np.linalg.norm(few[:, :, None] - few[:, None], axis=-1))
        shorter = chain(distances)
        old, new = (distances[path[1:], path[:-1]] for path in (order, shorter))
        if old.sum() > new.sum() + 0.5 * np.median(new) and not _folds(space[:, shorter]).any():
            order, gaps = shorter, np.ones_like(gaps)
    _require_line(space[:, order], gaps, [sample.name(point) for point in order])
    if (np.diff(order) == 1).all():
        return None
    links = _links(space[:, order])
    if typical((typical(links, 0.75) - typical(links, 0.25)) / typical(links)) > 0.25:
        raise InputError(NO_LINE)  # an order that we chose must be beyond doubt
    return from_the_base(order, sample, points)


def _links(space: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.linalg.norm(np.diff(space, axis=1), axis=-1)


def _turns_back(space: NDArray[np.float64]) -> NDArray[np.float64]:
    """[frame, inner point]: the cosine by which the line turns back there."""
    directions = np.diff(space, axis=1) / np.maximum(_links(space), 1e-300)[..., None]
    return -(directions[:, 1:] * directions[:, :-1]).sum(axis=-1)


def _folds(space: NDArray[np.float64]) -> NDArray[np.bool_]:
    """The inner points at which the line turns back in nearly every frame. Noise does not."""
    return typical(_turns_back(space), 0.15) > 0.3


def _is_tangled(space: NDArray[np.float64]) -> bool:
    links = typical(_links(space))
    return bool(_folds(space).any() or (links > 3 * typical(links)).any())


def _require_line(space: NDArray[np.float64], gaps: NDArray[np.intp], names: list[str]) -> None:
    """`gaps` counts the steps between neighbours, which are more where a point is never seen."""
    links = _links(space)
    usual = typical(links)
    length = np.nansum(usual)
    zigzags = (_turns_back(space) > 0) & (links[:, 1:] > 0.15 * _extent(space)[:, None])
    if len(names) > 5 and zigzags.sum() > 0.3 * np.isfinite(links[:, 1:]).sum():
        raise InputError(NO_LINE)

    around = np.pad(usual / gaps, 1, constant_values=np.nan)
    far = (around[1:-1] > LONGEST_LINK * np.fmax(around[:-2], around[2:])) & (usual > 0.25 * length)
    play = typical(links, 0.75) - typical(links, 0.25)
    loose = (play > 0.05 * length) & (play > 0.3 * usual) & (play > 8 * typical(play))
    if (broken := np.flatnonzero(far | loose)).size:
        at = broken[0]
        raise InputError(
            f"the points {names[at]} and {names[at + 1]} "
            f"{'lie far apart' if far[at] else 'do not keep their distance'}, so they are not "
            "neighbours on one cilium; leave out what is not on it, and save each cilium by itself"
        )
    # A sharp bend travels along the cilium, and a point out of place stays where it is.
    often = (_turns_back(space) > 0).mean(axis=0)
    sharp = _folds(space) | ((often > 0.25) & (np.median(often) < 0.01) & (len(often) > 8))
    sharp &= np.fmax(usual[1:], usual[:-1]) > 0.05 * length
    if sharp.any():
        raise InputError(
            f"the line turns back at point {names[sharp.argmax() + 1]} in many frames; "
            "leave out what is not on the cilium, and number its points from base to tip"
        )

    # Over some ten links, in which noise counts little, and whatever part of them is tracked.
    coarse = _links(space[:, :: max(1, len(names) // 10)])
    expected = np.where(np.isfinite(coarse), typical(coarse), 0).sum(axis=1)
    stretch = np.nansum(coarse, axis=1)[expected > 0] / expected[expected > 0]
    if typical(stretch, 0.85) - typical(stretch, 0.15) > MOST_STRETCH:
        raise InputError(
            f"the length swings from {typical(stretch, 0.15):.0%} to {typical(stretch, 0.85):.0%} "
            "of its median, and a cilium keeps its length; check that x and y belong together, "
            "have one unit, and have their frames in rows (--frames-in)"
        )


def _extent(space: NDArray[np.float64]) -> NDArray[np.float64]:
    """[frame]: the diagonal of the box around the points, without the outermost."""
    low, high = (typical(space.swapaxes(0, 1), share) for share in (0.05, 0.95))
    return np.linalg.norm(high - low, axis=-1)
