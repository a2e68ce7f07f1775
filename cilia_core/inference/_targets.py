"""Reads measured observables, one row for each level or for each recording."""

import math
import warnings
from collections.abc import Iterator
from itertools import islice

import numpy as np
import pandas as pd

from .._support.delimited import is_missing, is_numeral, open_table, split_label
from .._support.errors import InputError
from .._support.resources import PathLike
from ._posterior import Targets
from ._runs import OBSERVABLES, QUALITY

MAX_ROWS, MAX_LEVELS = 20_000, 20
COLUMNS = ("remaining", *(name + end for name in OBSERVABLES for end in ("", "_error")))
#: The columns in which `cilia analyze` says how it measured, and what it found.
WORDS = ("gauge", "phase", "regime")
#: The units that a heading may state. Any other would need a conversion that we must not guess.
UNITS = {
    "remaining": ("%", "fraction"),
    "frequency": ("hz", "1/s"),
    "amplitude": ("rad",),
    "wavelength": ("l",),
    "quality_factor": ("q",),
}
#: Outside these, a value is surely in another unit or mistyped.
PLAUSIBLE = {
    "frequency": (1e-3, 1e4),
    "amplitude": (1e-4, 10),
    "wavelength": (0.02, 1e4),
    "quality_factor": (1e-2, 1e8),
}
Record = tuple[str, dict[str, float]]  # where it is, and its numbers


def read_targets(source: PathLike | pd.DataFrame) -> pd.DataFrame:
    """Check a table of measurements, and return one row for each level, the most motors first.

    It needs the columns `remaining`, `frequency` (Hz), `amplitude` (rad) and `wavelength` (L),
    and may have `quality_factor`; each observable comes with its standard error in `NAME_error`.
    An empty cell is a value that was not measured. Rows of one level are averaged, with the error
    from their scatter or their own errors, whichever is larger.

    A row is refused if its `gauge` or `phase` says that it was not measured as a fit measures its
    simulations. Other columns are ignored.
    """
    records = list(_frame(source) if isinstance(source, pd.DataFrame) else _file(source))
    if not records:
        raise InputError("the targets have a heading but no rows; add one for each level")
    levels: dict[float, list[Record]] = {}
    for place, values in records:
        _check(place, values)
        levels.setdefault(round(values["remaining"], 6), []).append((place, values))
    if len(levels) > MAX_LEVELS:
        raise InputError(
            f"the targets have {len(levels)} levels, and a fit takes {MAX_LEVELS}; "
            "round the column remaining"
        )
    rows = [_pooled(level, levels[level]) for level in sorted(levels, reverse=True)]
    return pd.DataFrame(rows, columns=COLUMNS, dtype=float)


def as_targets(table: pd.DataFrame) -> Targets:
    table = table.sort_values("remaining", ascending=False)
    values = table[list(OBSERVABLES)].to_numpy()
    errors = table[[f"{name}_error" for name in OBSERVABLES]].to_numpy()
    return Targets(table.remaining.to_numpy(), np.log(values), errors / values)


def _columns(place: str, labels: list[str]) -> tuple[dict[str, tuple[int, str]], dict[str, int]]:
    """The position and unit of each column of numbers, and the position of each of `WORDS`."""
    found, words = {}, {}
    for position, (name, unit) in enumerate(map(split_label, labels)):
        if name in found or name in words:
            raise InputError(f"{place} names the column {name} twice; keep one")
        if name in COLUMNS:
            units = UNITS[name.removesuffix("_error")]
            if unit not in ("", "-", "1", *units):
                raise InputError(f"{place} gives {name} in {unit!r}; convert it to {units[0]}")
            found[name] = position, unit
        elif name in WORDS:
            words[name] = position
    needed = COLUMNS if any(name.startswith("quality") for name in found) else COLUMNS[:-2]
    if missing := [name for name in needed if name not in found]:
        raise InputError(f"{place} lacks the column {', '.join(missing)}; add or rename it")
    if needed != COLUMNS and any(split_label(x)[0].startswith(("q_", "qual")) for x in labels):
        warnings.warn("Q is not fitted: name its column quality_factor", stacklevel=2)
    return found, words


def _file(path: PathLike) -> Iterator[Record]:
    table = open_table(path)
    rows, name = list(islice(table.rows(), MAX_ROWS + 1)), table.path.name
    if len(rows) > MAX_ROWS:
        raise InputError(f"{name!r} has over {MAX_ROWS:,} rows; give observables, not a recording")
    if len(rows) == 1:
        raise InputError(f"{name!r} has one line; it needs headings, and a row for each level")
    known = [sum(split_label(cell[:200])[0] in COLUMNS for cell in row.cells) for row in rows[:50]]
    if not any(known):
        raise InputError(f"{name!r} has no row of headings; it needs {', '.join(COLUMNS[:-2])}")
    heading, *body = rows[int(np.argmax(known)) :]
    labels = [cell[:200] for cell in heading.cells]
    if body and _states_units(body[0].cells):
        units = [unit[:200].strip("()[]") for unit in body.pop(0).cells] + [""] * len(labels)
        labels = [f"{x} ({unit})" if unit else x for x, unit in zip(labels, units, strict=False)]
    columns, words = _columns(f"line {heading.line} of {name!r}", labels)
    for line, cells in body:
        place, remark = f"line {line} of {name!r}", not any(cells[1:]) and not is_numeral(cells[0])
        if remark or cells[0].startswith("# ") or cells == heading.cells:
            continue
        if any(cells[len(heading.cells) :]):
            raise InputError(
                f"{place} has more cells than the heading; if commas are decimal marks, "
                "save it with semicolons between cells"
            )
        cells, values = cells + [""] * len(heading.cells), {}
        _require_measured_alike(place, {name: cells[at] for name, at in words.items()})
        for column, (position, unit) in columns.items():
            cell = cells[position]
            if cell.endswith("%") and column != "remaining":
                raise InputError(f"{place} gives {column} in percent; give it in its own unit")
            in_percent = unit == "%" and not cell.endswith("%") and not is_missing(cell)
            values[column] = table.number(cell + "%" * in_percent, line)
        yield place, values


def _states_units(cells: list[str]) -> bool:
    return any(cells[1:]) and not any(map(is_numeral, cells))


def _frame(table: pd.DataFrame) -> Iterator[Record]:
    columns, words = _columns("the table of targets", [str(label) for label in table.columns])
    for label, *cells in table.itertuples():
        _require_measured_alike(f"row {label}", {x: str(cells[at]) for x, at in words.items()})
        values = {}
        for column, (position, unit) in columns.items():
            cell = cells[position]
            try:
                values[column] = math.nan if pd.isna(cell) else float(cell) / 100 ** (unit == "%")
            except (TypeError, ValueError):
                raise InputError(f"row {label} has {cell!r} for {column}; give a number") from None
        yield f"row {label}", values


def _require_measured_alike(place: str, cells: dict[str, str]) -> None:
    """Simulations are measured in the base gauge, with the Hilbert phase.

    The gauge changes A and λ. The two-mode phase gives the same values, but only for a traveling
    wave. Any other word under `phase` is the user's own, such as a phase of growth.
    """
    gauge, phase, regime = (cells.get(name, "").strip().lower() for name in WORDS)
    if gauge != "base" and not is_missing(gauge):
        raise InputError(
            f"{place} was measured in the gauge {gauge[:40]!r}, and a fit measures in the base "
            "gauge; make the table again with cilia analyze --gauge base"
        )
    if split_label(phase)[0] == "two_mode" and regime == "sw":
        raise InputError(
            f"{place} is a standing wave, which the two-mode phase cannot follow; make the table "
            "again with cilia analyze --phase hilbert"
        )


def _check(place: str, values: dict[str, float]) -> None:
    if math.isnan(values["remaining"]):
        raise InputError(f"{place} has no remaining; give the fraction of motors that is left")
    if not 0 < values["remaining"] <= 1:
        raise InputError(
            f"{place} has remaining = {values['remaining']:g}; give a fraction above 0 and at "
            "most 1, such as 0.74 or 74%"
        )
    if math.isnan(values["frequency"]):
        return  # a recording without a beat, which `_pooled` leaves out
    for name, (low, high) in PLAUSIBLE.items():
        value, error = values.get(name, math.nan), values.get(f"{name}_error", math.nan)
        if value < low or value > high:
            raise InputError(
                f"{place} has {name} = {value:g}, outside {low:g} to {high:g}; check its unit"
            )
        if error <= 0 or math.isinf(error):
            raise InputError(
                f"{place} has {name}_error = {error:g}; give a finite standard error above zero"
            )


def _pooled(level: float, records: list[Record]) -> list[float]:
    first = records[0][0]
    silent = [place for place, values in records if math.isnan(values["frequency"])]
    records = [record for record in records if not math.isnan(record[1]["frequency"])]
    if silent and records:
        text = f"left out {len(silent)} row(s) without a frequency, the first on {silent[0]}"
        warnings.warn(text, stacklevel=2)
    row = [level]
    for column, name in enumerate(OBSERVABLES):
        pairs = [[x.get(name + end, math.nan) for end in ("", "_error")] for _, x in records]
        values, errors = np.reshape([x for x in pairs if not math.isnan(x[0])], (-1, 2)).T
        if not len(values):
            if column < 2:
                raise InputError(f"{first} has no {name}; give one, or leave this level out")
            if column != QUALITY:
                warnings.warn(f"{first} has no {name}, so it is not fitted there", stacklevel=2)
            row += [math.nan, math.nan]
            continue
        own = math.sqrt(np.nansum(errors**2)) / len(values)
        scatter = values.std(ddof=1) / math.sqrt(len(values)) if len(values) > 1 else 0.0
        if not max(own, scatter) > 1e-12 * values.mean():
            raise InputError(f"{first} has no {name}_error; give its standard error")
        row += [values.mean(), max(own, scatter)]
    return row
