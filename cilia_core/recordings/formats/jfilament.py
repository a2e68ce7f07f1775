"""JFilament's snakes.

Below the settings, each snake has a line "#", a line with its type, and then rows of frame, point,
x, y and z in pixels. From `writeASnake` in `SnakeIO.java` of odinsbane/jfilament (787c72f).
"""

import io
import re
from functools import partial
from itertools import islice, pairwise

import pandas as pd

from ..._support.delimited import Table
from ..._support.errors import InputError
from ..._support.resources import require_memory
from .._track import MAX_SAMPLES, Track, believable
from ._source import Cilia, Source
from .long import gathered

EVIDENCE = "a line '#', a line with the snake's type, and rows of frame, point, x and y"
CLOSED = "1"
COLUMNS = ("frame", "point", "x", "y", "z")


def recognizes(source: Source) -> bool:
    if source.text is None or source.text.encoding is None:
        return False
    rows = ([cell for cell in row.cells if cell] for row in islice(source.text.rows(), 60))
    return any(a == ["#"] and b in (["0"], ["1"]) for a, b in pairwise(rows))


def read(source: Source) -> Cilia:
    table = source.text
    assert table is not None
    if table.lines() > MAX_SAMPLES:
        raise InputError(f"the table is past the limit of {MAX_SAMPLES:,} rows; split it")
    require_memory(6 * source.path.stat().st_size, "the file", "split it")
    text = source.path.read_text(table.encoding, errors="replace")
    _, *pieces = re.split(r'(?m)^"?#"?[\s,;|]*\n"?(\d)"?[\t ,;|]*$', text)
    snakes = enumerate(zip(pieces[::2], pieces[1::2], strict=True), 1)
    return {f"{number}": partial(_snake, table, *snake) for number, snake in snakes}


def _snake(table: Table, kind: str, rows: str) -> Track:
    if kind == CLOSED:
        raise InputError("the snake is a closed contour; track the cilium as an open curve")
    try:
        delimiter = r"\s+" if table.delimiter == " " else table.delimiter
        cells = pd.read_csv(
            io.BytesIO(rows.encode()),
            sep=delimiter,
            decimal=table.decimal,
            header=None,
            dtype=float,
        )
        if cells.shape[1] < 4:
            raise ValueError
    except ValueError:
        raise InputError("a snake's rows are not frame, point, x and y; save it again") from None
    track = gathered(dict(zip(COLUMNS, believable(cells.to_numpy()).T, strict=False)))
    track.unit = "px"
    return track
