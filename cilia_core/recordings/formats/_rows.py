"""The rows of a table: which cilium each belongs to, and at which frame."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._support.delimited import Words, is_numeral
from ..._support.errors import InputError
from .._track import FEWEST_POINTS
from ._layout import Layout, numbers_in
from ._points import joined_name

Rows = NDArray[np.intp] | slice


def is_long(layout: Layout) -> bool:
    """Whether the header names one position or angle, and so a row holds one point."""
    x, y, angles = (len(layout.columns(role)) for role in ("x", "y", "angle"))
    if angles >= FEWEST_POINTS > x and not layout.columns("point"):
        return False  # the position of the head, beside the angles
    if not ((x and y) or (angles and not x)):
        return False
    few = (x or angles) < FEWEST_POINTS
    if repeats_frames(layout):
        return few or bool(layout.columns("point", "arc"))
    return few and len(layout.columns("")) < 40 and bool(layout.columns("x", "point", "arc"))


def repeats_frames(layout: Layout) -> bool:
    """Whether the frame's column, or else the first, keeps its value from point to point."""
    cells = [c for c in layout.sample([*layout.columns("frame", "time"), 0][0]) if is_numeral(c)]
    named = layout.columns("frame", "time", "point")
    return 1 < len(set(cells)) < len(cells) / 2.5 and bool(named or len(layout.names) < 7)


def key_columns(layout: Layout, *roles: str) -> dict[str, int]:
    """A column for each of these roles. ImageJ writes both Slice and Frame, and one stays 1."""
    where = {}
    for role in roles:
        columns = [i for i in layout.columns(role) if any(layout.sample(i))]
        if role in ("time", "arc"):
            columns = [i for i in columns if i not in layout.textual]
        if columns:
            where[role] = max(columns, key=lambda i: len(set(layout.sample(i))) > 1)
    return where


def frame_numbers(codes: NDArray[np.float64], labels: list[str]) -> NDArray[np.float64]:
    """Labels such as "img012.png" count by their number, and others by their first appearance."""
    numbers = numbers_in(labels)
    if not np.isfinite(numbers).all():
        return codes
    return np.append(numbers, np.nan)[np.nan_to_num(codes, nan=-1).astype(int)]


def identities(
    codes: dict[int, NDArray[np.float64]], words: Words, clock: NDArray[np.float64] | None
) -> dict[int, NDArray[np.intp]]:
    """Of the columns that could name a cilium, those that tell rows apart, with -1 for no name.

    One whose names hardly outlast a frame numbers the rows or the images, and no cilia.
    """
    found = {}
    for column, values in codes.items():
        if np.isnan(values).mean() > 0.6 and np.isfinite(values[0]):  # written once, as if merged
            values = pd.Series(values).ffill().to_numpy()
        names = np.nan_to_num(values, nan=-1).astype(np.intp)
        if not words[column] or np.ptp(names) == 0:
            continue
        times = pd.Series(np.arange(len(names)) if clock is None else clock).groupby(names)
        if (times.min() < times.max()).to_numpy() @ times.size().to_numpy() > len(names) / 2:
            found[column] = names
    return found


def rows_of_cilia(columns: dict[int, NDArray[np.intp]], words: Words) -> dict[str, Rows]:
    """The rows of each cilium, by the names in the columns of `identities`."""
    if not columns:  # its name may still be asked for
        return {
            next((next(iter(w)) for w in reversed(words.values()) if len(w) == 1), ""): slice(None)
        }
    labels = [[*words[column], "unnamed"] for column in columns]
    groups = pd.DataFrame(columns).groupby(list(columns), sort=False).indices
    return {
        joined_name(
            *(names[code] for names, code in zip(labels, np.atleast_1d(key), strict=True))
        ): rows
        for key, rows in sorted(groups.items(), key=lambda item: item[1][0])
    }


def refuse_unplaced(rows: NDArray[np.bool_], key: str) -> None:
    if rows.any():
        raise InputError(
            f"row {rows.argmax() + 1} below the header has values, but no {key}; fill it in "
            f"({rows.sum()} in all)"
        )
