"""The last check, whatever the format: can this be a filament that moves?

Each test reads a sample of the frames, and asks only what most frames show, so that noise, gaps
and the faults that `_repairs` mends pass it.
"""

import numpy as np

from .._curves import in_degrees, untracked
from .._track import FEWEST_FRAMES, FEWEST_POINTS, Track
from ._angles import order_of_angles
from ._order import base_cues
from ._points import order_of_points, require_one_place
from ._sample import Sample, sampled_rows
from ._time import check_motion, require_frames_in_rows

__all__ = ["check_filament", "check_motion", "starts_at_the_tip"]

OFTEN = 0.3  # of the frames, in which a point must be tracked to be judged


def _sample(track: Track) -> Sample | None:
    """None if too little is tracked: the steps that follow the check say what is missing."""
    usable = np.isfinite(track.values).sum(axis=1) >= FEWEST_POINTS
    rows = sampled_rows(usable, track.values.shape[1])
    values = track.values[rows]
    values[untracked(values, [])] = np.nan
    seen = np.isfinite(values)
    tracked = seen.sum(axis=1) >= FEWEST_POINTS
    columns = np.flatnonzero(seen[tracked].sum(axis=0) >= max(OFTEN * tracked.sum(), FEWEST_FRAMES))
    if len(columns) < FEWEST_POINTS:
        return None
    return Sample(values[tracked][:, columns], rows[tracked], columns, track.names)


def starts_at_the_tip(track: Track) -> bool:
    """Whether the last point is much stiller than the first, and also sends out the wave."""
    if (sample := _sample(track)) is None:
        return False
    values = sample.values
    if values.dtype.kind != "c" and (track.unit == "deg" or in_degrees(values)):
        values = np.radians(values)
    return base_cues(values, sample) == (-1, -1)


def check_filament(track: Track) -> None:
    """Refuse what is no filament, and put its points in order where their geometry settles it."""
    if (sample := _sample(track)) is None:
        return
    columns = sample.columns
    require_frames_in_rows(sample, track.unit)
    if sample.values.dtype.kind == "c":
        depth = None if track.depth is None else track.depth[np.ix_(sample.rows, columns)]
        require_one_place(sample)
        order = order_of_points(sample, depth)
    else:
        order = order_of_angles(sample, track.unit, track.named)
    if order is not None:
        track.values, track.arc_length = track.values[:, columns[order]], None
        track.depth = None if track.depth is None else track.depth[:, columns[order]]
        listed = ", ".join(sample.name(index) for index in order[:12]) + ", ..." * (len(order) > 12)
        track.notes.append(
            f"the points were out of order, and were put in the order of their geometry, from the "
            f"base: {listed}"
        )
