"""The numeric arrays of a MATLAB, HDF5 or NumPy file, wherever they lie in structs and cells."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._track import FEWEST_POINTS, Track
from ._names import SECONDS, Name, parse_name


@dataclass(frozen=True, eq=False)
class Variable:
    path: str  #: such as "data{3}.x"
    values: NDArray

    @cached_property
    def name(self) -> Name:
        return parse_name(re.sub(r"\{\d+\}", "", self.path).rpartition(".")[2])

    @cached_property
    def scope(self) -> tuple[str, ...]:
        """The structs and cell entries that it lies in."""
        parent, _, leaf = self.path.rpartition(".")
        return (*re.findall(r"[^.{]+", parent), *re.findall(r"\d+\}", leaf))

    @property
    def is_matrix(self) -> bool:
        shape = sorted(self.values.shape)
        return len(shape) in (2, 3, 4) and shape[-2] >= FEWEST_POINTS

    @property
    def is_centerline(self) -> bool:
        """Whether it holds complex numbers, or has an axis that can be of coordinates."""
        shape = self.values.shape
        stacked = (
            len(shape) > 2 and min(shape) in (2, 3) and self.name.role in ("", "track", "point")
        )
        return stacked or self.values.dtype.kind == "c"


def shapes(variables: list[Variable]) -> str:
    shown = [f"{v.path[:60]!r} ({'×'.join(map(str, v.values.shape))})" for v in variables[:12]]
    return ", ".join(shown) + (f" and {len(variables) - 12} more" if len(variables) > 12 else "")


def structs(value: Any, name: str, field: str) -> dict[str, dict[str, Any]]:
    """Those of a struct array that have this field, named as in MATLAB."""
    if isinstance(value, list):
        items = {f"{name}{{{index}}}": item for index, item in enumerate(value, 1)}
    else:
        items = {name: value}
    return {name: item for name, item in items.items() if isinstance(item, dict) and field in item}


def frames_axis(shape: tuple[int, ...], of: Variable, variables: list[Variable]) -> int | None:
    """The one axis that is as long as a vector of times or frame numbers beside the matrix."""
    clocks = [v.values.size for v in _beside(of, variables) if v.name.role in ("time", "frame")]
    axes = np.flatnonzero(np.isin(shape, clocks))
    return int(axes[0]) if len(axes) == 1 else None


def add_clock(track: Track, of: Variable, variables: list[Variable]) -> Track:
    """From the variables beside the matrix. Of two that say the same, the nearer counts."""
    step = None
    settings = [v for v in variables if v.values.ndim == 0 and "{" not in v.path]
    for variable in settings + _beside(of, variables):
        role, unit, values = variable.name.role, variable.name.unit, variable.values.real
        if not np.isfinite(values).all():
            continue
        constant = float(values.flat[0]) if np.ptp(values) == 0 and values.flat[0] > 0 else None
        if values.shape == track.values.shape[:1] and role == "frame":
            track.numbers = values.astype(float)
        elif values.shape == track.values.shape[:1] and role == "time":
            track.times, track.time_unit = values.astype(float), SECONDS.get(unit)
        elif values.shape == track.values.shape[1:] and role == "arc":
            track.arc_length = values.astype(float)
        elif constant and role == "fps":
            track.fps = constant * (1e3 if unit == "khz" else 1)
        elif constant and role == "dt":
            step = constant, SECONDS.get(unit), f"the variable {variable.path!r}"
    if step and track.times is None:
        frames = np.arange(len(track.values)) if track.numbers is None else track.numbers
        track.times, track.time_unit, track.rate_from = frames * step[0], step[1], step[2]
    return track


def _beside(of: Variable, variables: list[Variable]) -> list[Variable]:
    """The numbers and vectors in its struct, or in one around it. The nearest come last."""
    near = (v for v in variables if v.values.ndim < 2 and v.scope == of.scope[: len(v.scope)])
    return sorted(near, key=lambda variable: len(variable.scope))
