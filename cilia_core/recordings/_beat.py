"""From a track to a beat."""

import dataclasses

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from .._support.errors import InputError
from ..beats import DIMENSIONS, make_beat
from . import _repairs
from ._check import check_filament, check_motion, starts_at_the_tip
from ._clock import timetable
from ._curves import MICROMETERS, glimpse, trace
from ._track import FEWEST_FRAMES, FEWEST_POINTS, Track, frames_named, require_size


def to_beat(
    track: Track, fps: float | None = None, *, tip_first: bool | None = False
) -> xr.Dataset:
    """The beat in the base gauge, with what was done to it in the attribute `notes`."""
    rows, points = track.values.shape
    if rows < FEWEST_FRAMES or points < FEWEST_POINTS:
        raise InputError(
            f"a beat needs {FEWEST_FRAMES} frames of {FEWEST_POINTS} points; got {rows} of {points}"
        )
    require_size(rows, points)
    if not np.isfinite(track.values).any():
        raise InputError("the recording holds nothing but NaN; check the tracker's export")
    slots, rate = timetable(track, fps)
    clock = {"fps": rate, "fps_source": track.rate_from}
    track, notes = _on_grid(track, slots), track.notes
    same = (track.values[1:] == track.values[:-1]) | ~np.isfinite(track.values[1:])
    repeated = np.append(False, same.all(axis=1) & np.isfinite(track.values[1:]).any(axis=1))
    if tip_first:
        _reverse(track)
    check_filament(track)
    if tip_first is None and starts_at_the_tip(track):
        _reverse(track)
        notes.append(
            "the last point is much stiller than the first, and sends out the wave, so it was "
            "taken for the base; if it is the tip, pass --base-first"
        )
    curves, unit = trace(track), track.unit
    shown = glimpse(track.values, curves)
    del track  # its memory is needed
    check_motion(curves.angles)
    _repairs.turn_back(curves.angles, notes)
    length = _repairs.cut_to_common_length(curves, notes)
    if curves.centers is None:
        _repairs.mirror_back(curves.angles, notes)
    _repairs.mend_time(curves, repeated, length, notes)

    base = curves.angles[:, 0]
    beat = make_beat((curves.angles - base[:, None]).astype(np.float32), fps=rate)
    beat["base_angle"] = DIMENSIONS[:2], base[None].copy(), {"units": "rad"}
    if curves.centers is not None and unit in MICROMETERS:
        beat.attrs["length_um"] = length * MICROMETERS[unit]
    return beat.assign_attrs(gauge="base", notes="\n".join(notes), **clock, **shown)


def _on_grid(track: Track, slots: NDArray[np.intp]) -> Track:
    """A row for every frame, in order, with NaN where the file has none."""
    counts = np.bincount(slots)
    if (counts == 0).any():
        track.notes.append(f"the file is missing {frames_named(counts == 0)}; their time is kept")

    def placed(values: NDArray) -> NDArray:
        grid = np.full((len(counts), values.shape[1]), np.nan, np.result_type(values, float))
        grid[slots] = values
        twice = counts[slots] > 1
        if (np.abs(grid[slots[twice]] - values[twice]) > 0).any():
            raise InputError(
                f"different rows have the same frame or time, at {frames_named(counts > 1)}; save "
                "each cilium in a file of its own, and times with all their digits"
            )
        return grid

    depth = None if track.depth is None else placed(track.depth)
    return dataclasses.replace(track, values=placed(track.values), depth=depth)


def _reverse(track: Track) -> None:
    track.values = from_the_other_end(track.values)
    track.depth = None if track.depth is None else from_the_other_end(track.depth)
    track.arc_length = None if track.arc_length is None else -track.arc_length[::-1]
    track.names = track.names and track.names[::-1]


def from_the_other_end(values: NDArray) -> NDArray:
    """Each row reversed. Where rows differ in length, each starts at its own last point."""
    last = values.shape[1] - 1 - np.isfinite(values)[:, ::-1].argmax(axis=1)
    index = last[:, None] - np.arange(values.shape[1])
    return np.where(index >= 0, np.take_along_axis(values, index, axis=1), np.nan)
