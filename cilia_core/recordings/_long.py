"""Long tables: a row for each point of each frame."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..errors import InputError
from ._layout import Layout, drop_unlikely, numbers_in, refuse_unplaced
from ._track import MAX_SAMPLES, Track, require_size

KEYS = ("frame", "time", "point", "arc", "track")
Columns = dict[str, NDArray[np.float64]]  # by role


def read_long(layout: Layout, choice: str | None) -> Track:
    """`choice` names one of several tracks."""
    if layout.table.lines() > MAX_SAMPLES + layout.body[0].line:
        raise InputError(f"the table is past the limit of {MAX_SAMPLES:,} rows; split it")
    where = _positions(layout)
    words: dict[int, dict[str, int]] = {
        i: {}
        for role, i in where.items()
        if role == "track" or (role in KEYS and i in layout.textual)
    }
    data = dict(zip(where, layout.read(list(where.values()), words).T, strict=True))
    for role in ("frame", "point", "track"):
        if where.get(role) in words:
            data = _decoded(data, role, list(words[where[role]]), choice)
    clock, quantity = "frame" if "frame" in data else "time", "x" if "x" in data else "angle"
    data = _placed_rows(data, clock, quantity)
    row, ticks = pd.factorize(data[clock], sort=True)
    point = _point_indices(data, row)
    require_size(len(ticks), points := int(point.max()) + 1)
    cell = row * points + point
    twice = np.flatnonzero((np.bincount(cell) > 1)[cell])

    def matrix(role: str) -> NDArray[np.float64]:
        values = np.full(len(ticks) * points, np.nan)
        values[cell] = data[role]
        if (differs := np.abs(values[cell[twice]] - data[role][twice]) > 0).any():
            raise InputError(
                f"{clock} {ticks[row[twice][differs][0]]:g} has two values for one point; "
                "save each cilium in a file of its own, and times with all their digits"
            )
        return values.reshape(-1, points)

    def of_frames(role: str) -> NDArray[np.float64] | None:
        return pd.Series(data[role]).groupby(row).first().to_numpy() if role in data else None

    track = Track(
        values=matrix("x") + 1j * matrix("y") if "x" in data else matrix("angle"),
        depth=matrix("z") if "z" in data else None,
        unit=layout.names[where[quantity]].unit,
        numbers=of_frames("frame"), times=of_frames("time"), time_unit=layout.time_unit(),
    )  # fmt: skip
    if "likelihood" in data:
        drop_unlikely(track, matrix("likelihood"))
    if "arc" in data and "angle" in data:
        track.arc_length = pd.Series(data["arc"]).groupby(point).median().to_numpy()
    return track


def _positions(layout: Layout) -> dict[str, int]:
    """The column to read for each role."""
    where = {}
    for role in KEYS:
        columns = [i for i in layout.columns(role) if any(layout.sample(i))]
        if role in ("time", "arc"):
            columns = [i for i in columns if i not in layout.textual]
        if columns:  # ImageJ writes both Slice and Frame, and one of them stays 1
            where[role] = max(columns, key=lambda i: len(set(layout.sample(i))) > 1)
    if not {"frame", "time"} & set(where):
        raise InputError("a long table needs a column of numbers named frame or time; add it")
    for role in ("x", "y", "z", "likelihood") if layout.columns("x") else ("angle",):
        columns = layout.columns(role)
        columns = [i for i in columns if layout.names[i].bare] or columns
        units = {layout.names[i].unit for i in columns}
        if len(units) < len(columns) and role != "likelihood":
            found = " and ".join(repr(layout.labels[-1][i][:30]) for i in columns[:3])
            raise InputError(f"{found} could each be {role}; name only the right one {role}")
        if columns:  # of the same positions in two units, those with a length
            where[role] = max(columns, key=lambda i: layout.names[i].unit == "um")
    return where


def _decoded(data: Columns, role: str, labels: list[str], choice: str | None) -> Columns:
    """Labels such as "p12" count by their number, and others by their first appearance."""
    codes, numbers = data.pop(role), numbers_in(labels)
    if role == "track" and ("point" in data or "arc" in data or _repeats(data, codes)):
        if len(labels) > 1 and choice in labels:
            return {key: column[codes == labels.index(choice)] for key, column in data.items()}
        if (choice is not None and choice not in labels) or 1 < len(labels) < len(codes):
            found = ", ".join(repr(label[:30]) for label in labels[:12])
            raise InputError(f"the table holds the tracks {found}; choose one with --variable")
        return data
    if np.isfinite(numbers).all():
        codes = np.append(numbers, np.nan)[np.nan_to_num(codes, nan=-1).astype(int)]
    # Particle trackers follow each point as a track.
    return data | {"point" if role == "track" else role: codes}


def _repeats(data: Columns, codes: NDArray[np.float64]) -> bool:
    """Whether a track has several rows in a frame, and so is a whole cilium."""
    clock = data["frame" if "frame" in data else "time"]
    return len(np.unique(codes)) == len(codes) or (
        pd.DataFrame({"clock": clock, "code": codes}).duplicated().mean() > 0.5
    )


def _placed_rows(data: Columns, clock: str, quantity: str) -> Columns:
    """Without empty rows. A frame that is written only once, as in merged cells, carries on."""
    if "point" in data and np.isnan(data[clock]).mean() > 0.6:
        data[clock] = pd.Series(data[clock]).ffill().to_numpy()
    placed = np.isfinite(data[clock] + data.get("point", 0))
    refuse_unplaced(~placed & np.isfinite(data[quantity]), f"{clock} or point")
    if not placed.any():
        raise InputError(f"no row has a {clock}; fill in that column")
    return data if placed.all() else {role: column[placed] for role, column in data.items()}


def _point_indices(data: Columns, row: NDArray[np.intp]) -> NDArray[np.intp]:
    """By the points' numbers, or else in each frame by arc length or by the order of the rows."""
    for role in ("point", "arc"):
        if role in data and np.isfinite(data[role]).all():
            index, marks = pd.factorize(data[role], sort=True)
            if len(marks) <= 2 * np.bincount(row).max():
                return index
            return pd.Series(data[role]).groupby(row).rank(method="first").to_numpy(np.intp) - 1
    return pd.Series(row).groupby(row).cumcount().to_numpy()
