"""The order of points that their distances settle, and which of its ends is the base."""

import numpy as np
from numpy.typing import NDArray

from ..._support.errors import InputError
from ._sample import Sample, centered, typical, wrapped

MOST_POINTS = 512  # that are put in order; the cost grows as their square


def chain(distances: NDArray[np.float64]) -> NDArray[np.intp]:
    """A path through all points, grown from the closest pair by the point nearest to an end."""
    distances = np.where(np.isnan(distances), np.inf, distances)
    np.fill_diagonal(distances, np.inf)
    path = [int(distances.min(axis=1).argmin())]
    left = np.delete(np.arange(len(distances)), path[0])
    while len(left):
        end, nearest = divmod(int(distances[[path[0], path[-1]]][:, left].argmin()), len(left))
        path.insert(len(path) * end, left[nearest])
        left = np.delete(left, nearest)
    return np.array(path)


def base_cues(values: NDArray, sample: Sample) -> tuple[int, int]:
    """The end that moves less, and the end that sends out the wave: 1 the first, -1 the last.

    `values` are points or angles [frame, place]. A cue that is not clear is 0.
    """
    earlier, later = sample.apart(1)
    moves, coarse = values[later] - values[earlier], values[:, :: 1 + values.shape[1] // 24]
    if values.dtype.kind == "c":
        coarse = np.angle(np.diff(coarse))
    else:
        moves = wrapped(moves)
    first, last = typical(np.abs(moves[:, [0, -1]]))
    bends = centered(wrapped(np.diff(coarse)))
    outward = bends[earlier, :-1] * bends[later, 1:]
    flow = (outward - bends[earlier, 1:] * bends[later, :-1]).sum(axis=0)
    clear = abs(flow.sum()) > max(0.7 * np.abs(flow).sum(), 1e-3 * np.abs(outward).sum())
    return int(first < 0.6 * last) - int(last < 0.6 * first), int(np.sign(flow.sum()) * clear)


def from_the_base(order: NDArray[np.intp], sample: Sample, values: NDArray) -> NDArray[np.intp]:
    """`order` or its reverse. The base is listed first, moves less, and sends out the wave."""
    if order[len(order) // 2 - 1 : len(order) // 2 + 1].min() == 0 and (
        np.sum(np.abs(np.diff(order)) > 2) <= 1 < len(order) // 3
    ):
        raise InputError(
            "the points form two lines that start side by side, as of two cilia; save each "
            "cilium by itself"
        )
    listed = int(order[0] == 0) - int(order[-1] == 0)
    cues = [listed, *base_cues(values[:, order], sample)]
    if abs(sum(cues)) < 2 and not (listed and min(cues) * max(cues) == 0):
        raise InputError(
            f"the points are out of order, and either {sample.name(order[0])} or "
            f"{sample.name(order[-1])} may be the base; list or number them from base to tip"
        )
    return order if sum(cues) > 0 else order[::-1]
