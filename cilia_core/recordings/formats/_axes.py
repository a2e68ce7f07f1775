"""Which axis of a matrix is time, where no header says so."""

import dataclasses

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import fft

from ..._support.errors import InputError
from .._curves import in_degrees
from .._track import FEWEST_FRAMES, MAX_POINTS, Track


def starts_with_clock(values: NDArray[np.float64]) -> bool:
    """Whether a first column without a name counts frames or time, in whatever order."""
    values = values[np.isfinite(values[:, 0]), :4]
    clock = values[:, 0]
    steps = np.diff(np.sort(clock))
    if len(steps) < 2 or not (step := np.median(steps)) > 0:
        return False
    rounded = (np.diff(clock) > 0).all()
    if np.mean(np.abs(steps / step - 1) < (0.4 if rounded else 0.02)) < 0.8:
        return False
    # The base of a cilium that swims or turns steadily moves evenly too, but so do its neighbors.
    slopes = pd.DataFrame(values).cov().to_numpy()[0]
    return bool((clock % 1 == 0).all() or not (np.abs(slopes[1:] / slopes[0] - 1) < 0.2).any())


def orient(track: Track, frames_axis: int | None, default: int | None = None) -> Track:
    """The track with its frames in rows. Without `frames_axis`, the motion decides."""
    values = track.values
    if (_time_axis(track, default) if frames_axis is None else frames_axis) == 0:
        return track
    places = track.times if track.numbers is None else track.numbers
    order = slice(None) if places is None else np.argsort(places, kind="stable")
    ticks = track.arc_length
    timed = ticks is not None and len(ticks) == values.shape[1] and np.isfinite(ticks).all()
    notes = ["the frames were found to be in columns"] if default == 0 else []
    return dataclasses.replace(
        track,
        values=values[order].T,
        depth=None if track.depth is None else track.depth[order].T,
        numbers=None,
        times=ticks if timed else None,
        time_unit=None,
        arc_length=None if places is None else places[order],
        names=None,
        notes=track.notes + notes,
    )


def _time_axis(track: Track, default: int | None) -> int:
    """A recording holds more cycles than a cilium holds waves."""
    values = track.values
    longer = int(np.argmax(values.shape))
    if min(values.shape) < FEWEST_FRAMES:
        return longer
    cycles = [_cycles(values), _cycles(values.T)]
    if max(cycles) >= max(4, 2 * min(cycles)):
        return int(np.argmax(cycles))
    rows, columns = values.shape
    too_long = max(rows, columns) > MAX_POINTS
    if default is not None and (track.named or not too_long):
        if track.named or cycles[0] >= 3 or 2 * rows > columns:
            return default
    elif max(rows, columns) >= 2 * min(rows, columns) and cycles[1 - longer] <= max(
        cycles[longer], 2
    ):
        return longer
    raise InputError(
        f"it is not clear which axis of the {values.shape[0]}×{values.shape[1]} matrix is time; "
        "pass --frames-in rows or --frames-in columns"
    )


def _cycles(values: NDArray) -> int:
    """How often the shape repeats if the rows are frames, or 0 if it does not."""
    coarse = values[: 4 * MAX_POINTS, :: max(1, values.shape[1] // 16)]
    if coarse.dtype.kind == "c":
        tangents = np.diff(coarse, axis=1)
    else:
        tangents = np.exp(1j * (np.radians(coarse) if in_degrees(coarse) else coarse))
    seen = np.isfinite(tangents)
    heading = np.exp(1j * np.angle(np.nansum(tangents, axis=1, keepdims=True)))
    shapes = np.where(seen, tangents, 0) / heading
    shapes -= seen * shapes.sum(axis=0) / np.maximum(seen.sum(axis=0), 1)
    power = (np.abs(fft.fft(shapes, axis=0)) ** 2).sum(axis=1)
    peak = int(power.argmax())
    stands_out = power[peak] > 5 * np.median(power) + 1e-12 * np.nansum(np.abs(tangents) ** 2)
    return min(peak, len(power) - peak) if stands_out else 0
