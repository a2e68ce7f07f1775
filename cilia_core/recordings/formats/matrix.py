"""One matrix, and no word on what it holds: tangent angles, or x and y side by side.

This is the only format without a name to go by. It stands back at any sign of another quantity,
says how it read the numbers, and leaves it to the last check whether they can be a filament.
"""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._support.errors import InputError
from .._containers import ONLY_PICKLES, PICKLED
from .._track import FEWEST_POINTS, Track
from . import pair, wide
from ._axes import orient, starts_with_clock
from ._frames import plane_columns, read_plane, stated_axis
from ._layout import Layout
from ._names import NUMBER, parse_name
from ._points import as_track
from ._rows import is_long, repeats_frames
from ._source import Cilia, Source
from ._variables import Variable, add_clock, frames_axis

GENERIC = True
EVIDENCE = "one matrix of numbers, with a row or a column for each frame"
CURVATURE = "these are curvatures; give the coordinates or the tangent angles instead"
HEADER = "a header with frame or time, point, and then x and y, or angle"
OVERRIDE = "if it holds tangent angles, pass --format matrix"


def recognizes(source: Source) -> bool:
    table = source.table
    if table is not None and len(plane_columns(table)) < FEWEST_POINTS:
        return False
    if table is None and [(v.values.ndim, v.is_centerline) for v in source.matrices] != [
        (2, False)
    ]:
        return False
    if source.format == "matrix":
        return True
    if table is None:
        return source.matrices[0].name.role != "angle" and not (_doubt(source) or source.planes)
    return not (
        is_long(table) or wide.recognizes(source) or pair.recognizes(source) or _doubt(source)
    )


def read(source: Source) -> Cilia:
    if (table := source.table) is None:
        return {"": read_variable(source.matrices[0], source)}
    axis = source.frames_axis if source.frames_axis is not None else stated_axis(table)
    return {name: _interpreted(track, axis, default=0) for name, track in read_plane(table).items()}


def read_variable(variable: Variable, source: Source) -> Track:
    track, axis = as_track(variable.values), source.frames_axis
    if axis is None:
        axis = frames_axis(track.values.shape, variable, source.variables)
    if axis != 1 and starts_with_clock(track.values):
        track.times, track.values, axis = track.values[:, 0], track.values[:, 1:], 0
    counters = ((column % 1 == 0).all() and np.ptp(column) > 2 for column in track.values.T[:2])
    if track.values.shape[1] < 7 and any(counters):
        raise InputError(f"the matrix looks like a long table; save it as CSV, with {HEADER}")
    track.unit = variable.name.unit
    return add_clock(_interpreted(track, axis), variable, source.variables)


def cure(source: Source) -> str:
    """What would let a file be read that no format recognizes."""
    if source.table is not None or len(source.matrices) == 1:
        return _doubt(source) or f"a table needs {HEADER}"
    if source.matrices:
        return "it is not clear which to read; choose with --variable NAME, or X,Y for two matrices"
    if any(value is PICKLED for value in source.content.values()):
        return ONLY_PICKLES
    return "save the track as CSV, or name its format with --format to hear what it lacks"


def _doubt(source: Source) -> str | None:
    """Why the matrix may hold something else, with the cure."""
    table, stem = source.table, source.sheet if len(source.sheets) > 1 else source.path.stem
    if table is not None and (doubt := _doubt_of_header(table, sure=source.angles)):
        return doubt
    if table is None and source.path.suffix.lower() != ".npy":
        role = source.matrices[0].name.role
        if role == "curvature":
            return CURVATURE
        if role in ("x", "y", "z", "other", "likelihood") or source.matrices[0].values.ndim > 2:
            return "it is not clear what that is; save x and y, or choose angles with --variable"
    if source.angles:
        return None
    # 40x is a magnification.
    role = parse_name(re.sub(r"\d[xX]|[xX]\d|(?i:sd|std|speed)", "", stem or "")).role
    title = table.title() if table is not None else ""
    if role == "curvature" or ("curvature" in title and "tangent" not in title and role != "angle"):
        return f"by its name or title, {CURVATURE}; {OVERRIDE}"
    if role in ("x", "y", "z"):
        return (
            f"by its name it holds only {role}, so put the file or sheet of "
            f"{'y' if role == 'x' else 'x'} beside it, named alike; {OVERRIDE}"
        )
    return f"its name is that of another quantity; {OVERRIDE}" if role == "other" else None


def _doubt_of_header(table: Layout, *, sure: bool) -> str | None:
    columns = plane_columns(table)
    x, y = len(table.columns("x")), len(table.columns("y"))
    inverse = any(re.match(r"(1|rad) ?/|.*m\^?[-−]1", table.names[i].unit) for i in columns[-1:])
    if inverse or len(table.columns("curvature")) >= max(1, len(columns) / 2):
        return CURVATURE
    if x != y and (len(columns) < 5 or max(x, y) >= FEWEST_POINTS):
        return (
            f"the header has {x} x and {y} y columns; each point needs one of both, in this file "
            "or in two whose names differ only by X and Y"
        )
    if len(table.names) < 5 or len(columns) < FEWEST_POINTS or repeats_frames(table):
        return f"a long table needs {HEADER}"
    # Labels that count, as p1 or AB do, say nothing. Words name other things.
    labels = [table.labels[-1][i] for i in columns if table.labels]
    words = {re.sub(NUMBER, "0", label.lower()) for label in labels if len(label) > 2}
    if len(words) > max(3, len(labels) / 2) and not sure:
        return f"name the columns x0, y0, x1, y1 and so on; {OVERRIDE}"
    return None


def _interpreted(track: Track, frames_axis: int | None, default: int | None = None) -> Track:
    """Tangent angles, unless the points alternate, or start anew halfway, as x and y would."""
    rows, columns = track.values.shape
    if frames_axis == 1 or (frames_axis is None and rows < columns and _planes(track.values.T)):
        track, frames_axis = orient(track, 1, default), 0
    if (planes := _planes(track.values)) is not None:
        track.values, track.arc_length, track.names = planes[1] + 1j * planes[2], None, None
    meaning = "tangent angles" if planes is None else planes[0]
    track.notes.append(f"the values are not named, and were read as {meaning}")
    return orient(track, frames_axis, default)


def _planes(values: NDArray[np.float64]) -> tuple[str, NDArray, NDArray] | None:
    if (width := values.shape[1]) < 2 * FEWEST_POINTS:
        return None
    sample = pd.DataFrame(values[:: max(1, len(values) // 500)])
    steps = [sample.diff(n, axis=1).abs().median() for n in (1, 2, 3)]
    one, two, three = (step.median() for step in steps)
    ranked = steps[0].nlargest(2)
    if len(ranked) < 2:
        return None
    found = None
    if one > 1.5 * two and width % 2 == 0:
        found = "x, y, x, y, ...", values[:, 0::2], values[:, 1::2]
    elif min(one, two) > 2 * three and width % 3 == 0:
        found = "x, y and a third value that is ignored", values[:, 0::3], values[:, 1::3]
    elif ranked.index[0] == width / 2 and ranked.iloc[0] > 4 * ranked.iloc[1]:
        found = "all x, then all y", values[:, : width // 2], values[:, width // 2 :]
    if found is not None and _keeps_its_links(*found[1:]):
        return found
    if one > 1.5 * min(two, three):
        raise InputError(
            "the columns have no names, and look like x and y among other values; add a header "
            "such as frame, x0, y0, x1, y1, or save x and y as two matrices"
        )
    return None


def _keeps_its_links(x: NDArray[np.float64], y: NDArray[np.float64]) -> bool:
    """The angles of two cilia also lie side by side, but as x and y they stretch and shrink."""
    coarse = np.s_[:: max(1, len(x) // 499), :: max(1, x.shape[1] // 10)]
    links = pd.DataFrame(np.abs(np.diff(x[coarse] + 1j * y[coarse])))
    return bool(((links.quantile(0.75) - links.quantile(0.25)) / links.median()).median() < 0.3)
