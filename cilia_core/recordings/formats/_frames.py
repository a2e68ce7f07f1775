"""Tables with a row for each frame, or else for each point, and a column for each of the other."""

import re
from collections import Counter

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._support.delimited import Words
from ..._support.errors import InputError
from ...beats import runs_of
from .._track import FEWEST_POINTS, Track, require_size
from ._axes import orient, starts_with_clock
from ._layout import Layout, numbers_in
from ._names import NUMBER
from ._points import by_names, centerlines, drop_unlikely, joined_name
from ._rows import frame_numbers, identities, key_columns, refuse_unplaced, rows_of_cilia
from ._source import Cilia

TITLE_UNITS = {"um": r"micron|[uµμ]m\b", "deg": r"[(\[]deg|in degrees|[(\[]°"}
Points = dict[str, list[int]]  # for x, y and so on, the column of each point


def read_centerlines(layout: Layout, points: Points, names: list[str]) -> dict[str, Track]:
    """The cilia in columns of x and y, and perhaps of z and the likelihood."""
    found: dict[str, Track] = {}
    columns = [column for role in points for column in points[role]]
    for cilium, rows in read_columns(layout, columns, len(names)).items():
        parts = dict(zip(points, np.hsplit(rows.values, len(points)), strict=True))
        track = centerlines([parts[axis] for axis in "xyz" if axis in parts])
        rows.values, rows.depth, rows.named = track.values, track.depth, True
        rows.unit, rows.names = layout.names[points["x"][0]].unit, names
        if "likelihood" in parts:
            drop_unlikely(rows, parts["likelihood"])
        found |= {joined_name(cilium, name): part for name, part in by_names(rows).items()}
    return found


def read_quantity(layout: Layout, columns: list[int]) -> dict[str, Track]:
    """One quantity, with a column for each point."""
    titled = next((u for u, words in TITLE_UNITS.items() if re.search(words, layout.title())), "")
    tracks = read_columns(layout, columns, len(columns))
    for track in tracks.values():
        labels = [layout.label(column) for column in columns[-track.values.shape[1] :]]
        track.unit, track.names = (
            layout.names[columns[-1]].unit or titled,
            labels if any(labels) else None,
        )
    return tracks


def plane_columns(layout: Layout) -> list[int]:
    """The columns of a matrix: those whose labels differ by a number, if most do, or else all."""
    columns = [i for i in layout.columns("", "x", "y", "z") if i not in layout.textual]
    kinds = [re.sub(NUMBER, "0", layout.labels[-1][i].lower()) for i in columns if layout.labels]
    for kind, count in Counter(kinds).most_common(1):
        if count > len(columns) / 2:
            return [i for i, other in zip(columns, kinds, strict=True) if other == kind]
    return columns


def read_plane(layout: Layout) -> dict[str, Track]:
    """A matrix whose header does not say what it holds."""
    if len(columns := plane_columns(layout)) < FEWEST_POINTS:
        raise InputError(f"a matrix needs {FEWEST_POINTS} or more points, a column each")
    return {name: _in_order(track) for name, track in read_quantity(layout, columns).items()}


def _in_order(track: Track) -> Track:
    """The columns by the numbers in their labels, since programs sort 1, 10, 2."""
    marks = numbers_in(track.names or [""] * track.values.shape[1])
    if (np.diff(marks) < 0).any():
        order = np.argsort(marks)
        track.values, marks = track.values[:, order], marks[order]
        track.names = [(track.names or [])[place] for place in order]
    track.arc_length = marks
    return track


def stated_axis(layout: Layout) -> int | None:
    """The axis of the frames, if a column's name says what the rows are."""
    if layout.columns("frame", "time"):
        return 0
    return 1 if layout.columns("point", "arc") else None


def oriented(tracks: dict[str, Track], layout: Layout, frames_axis: int | None) -> Cilia:
    axis = stated_axis(layout) if frames_axis is None else frames_axis
    return {name: orient(track, axis, default=0) for name, track in tracks.items()}


def read_columns(layout: Layout, columns: list[int], points: int) -> dict[str, Track]:
    """These columns for each cilium, with what counts the rows. The first may do so unnamed."""
    require_size(max(layout.rows, points), min(layout.rows, points))
    where = key_columns(layout, "frame", "time") or key_columns(layout, "point", "arc")
    where = {r: i for r, i in where.items() if i not in layout.textual or r == "frame"}
    unnamed = not where and 0 not in layout.textual and not layout.names[0].role
    extra = [0] if unnamed and 0 not in columns else list(where.values())
    words: Words = {column: {} for column in layout.columns("track")}
    images: Words = {column: {} for column in where.values() if column in layout.textual}
    data = layout.read([*words, *extra, *columns], words | images)
    codes, data = dict(zip(words, data.T, strict=False)), data[:, len(words) :]
    clocks, values = dict(zip(where, data.T, strict=False)), data[:, len(extra) :]
    for labels in images.values():
        if np.isfinite(numbers_in(list(labels))).all():
            clocks["frame"] = frame_numbers(clocks["frame"], list(labels))
        else:
            del clocks["frame"]
    found = {}
    apart = identities(codes, words, next(iter(clocks.values()), None))
    for name, rows in rows_of_cilia(apart, words).items():
        own, part = {role: clock[rows] for role, clock in clocks.items()}, values[rows]
        if unnamed and starts_with_clock(data[rows, :1] if extra else part):
            own, part = {"time": data[rows, 0]}, data[rows, 1:]
        found[name] = _placed(layout, own, part)
    return found


def _placed(layout: Layout, clocks: dict[str, NDArray], values: NDArray) -> Track:
    notes: list[str] = []
    if clocks:
        kept = np.isfinite(next(iter(clocks.values())))
        refuse_unplaced(~kept & np.isfinite(values).any(axis=1), "frame or time")
    else:
        kept, notes = _without_fillers(layout, values)
    clocks = {role: clock[kept] for role, clock in clocks.items()}
    return Track(
        values=values if kept.all() else values[kept],
        numbers=clocks.get("frame", clocks.get("point", clocks.get("arc"))),
        times=clocks.get("time"),
        time_unit=layout.time_unit(),
        fps=layout.fps,
        notes=notes,
    )


def _without_fillers(layout: Layout, values: NDArray) -> tuple[NDArray[np.bool_], list[str]]:
    """A row of empty cells is no lost frame if the shape goes on across it without a leap."""
    empty = np.isnan(values).all(axis=1)
    kept, filled = np.ones_like(empty), np.flatnonzero(~empty)
    if not empty.any() or len(filled) < 3:
        return kept, []
    kept[: filled[0]] = kept[filled[-1] + 1 :] = False
    if (empty & kept).any() and layout.table.has_empty_rows(layout.body[0].line):
        steps = pd.DataFrame(np.diff(values[filled], axis=0) ** 2).mean(axis=1) ** 0.5
        usual = steps.rolling(5, center=True, min_periods=1).median().to_numpy()
        for start, stop in runs_of(empty & kept):
            at = np.searchsorted(filled, start) - 1
            kept[start:stop] = stop - start > 3 or steps[at] > 1.4 * usual[at]
    skipped = (~kept[filled[0] : filled[-1]]).sum()
    note = f"skipped {skipped} empty row(s) across which the beat goes on without a leap"
    return kept, [note] if skipped else []
