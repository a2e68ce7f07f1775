"""The ways in: a file of any known format, or arrays."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from .._support.delimited import require_file
from .._support.errors import InputError, require_choice
from .._support.resources import PathLike
from ._beat import to_beat
from ._track import Track, believable, require_size
from .formats import Found, Source, find_cilia, listing

FRAME_AXES = {"rows": 0, "columns": 1}
ANGLE_UNITS = ("rad", "deg")


def read_recording(
    path: PathLike,
    *,
    fps: float | None = None,
    variable: str | None = None,
    frames_in: str | None = None,
    angle_unit: str | None = None,
    tip_first: bool = False,
    base_first: bool = False,
    format: str | None = None,
) -> xr.Dataset:
    """Read a tracked cilium as a beat in the base gauge.

    Args:
        path: A tracker's file, a table, or a MATLAB, HDF5 or NumPy file.
        fps: Frames a second. Needed if the file does not say, and checked against it if it does.
        variable: Which cilium, sheet or array ("X,Y" for two matrices) to read.
        frames_in: "rows" or "columns" of a matrix. By default the header or the motion decides.
        angle_unit: "rad" or "deg". By default the header decides, or else the angles' range.
        tip_first: The points are listed from tip to base.
        base_first: They are listed from the base. That is the default too, unless the last point
            is much stiller than the first, and sends out the wave.
        format: Such as "sleap" or "matrix". By default, the one that recognizes the file.

    Returns:
        A beat with time in seconds, whose gaps are frames of NaN. It has `base_angle`, and the
        attributes `notes` with a line for each repair, `file_format`, `fps`, `fps_source`, and
        `length_um` if the unit is known.
    """
    found = _find(path, variable, frames_in, angle_unit, format)
    if len(found) > 1:
        raise InputError(
            f"the file holds {len(found)} cilia, the tracks {listing(list(found))}; choose one "
            "with --variable NAME, or take each with --all"
        )
    return _beat(found.popitem()[1], fps, angle_unit, _start(tip_first, base_first))


def read_cilia(
    path: PathLike,
    *,
    fps: float | None = None,
    variable: str | None = None,
    frames_in: str | None = None,
    angle_unit: str | None = None,
    tip_first: bool = False,
    base_first: bool = False,
    format: str | None = None,
    on_error: Callable[[str, InputError], None] | None = None,
) -> dict[str, xr.Dataset]:
    """Read each cilium of a file as `read_recording` does, and return the beats by name.

    A cilium that cannot be used raises its error. With `on_error`, it is left out instead, and
    that function is called with its name and the error.
    """
    found, beats = _find(path, variable, frames_in, angle_unit, format), {}
    several = len(found) > 1
    for name in list(found):
        try:
            beats[name or "1"] = _beat(
                found.pop(name), fps, angle_unit, _start(tip_first, base_first)
            )
        except InputError as error:
            if on_error is not None:
                on_error(name or "1", error)
            elif several:
                raise InputError(f"cilium {name!r}: {error}") from error
            else:
                raise
    return beats


@contextmanager
def _quiet_medians() -> Iterator[None]:
    """Older pandas warns at the median of a point that was never tracked."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Mean of empty slice|All-NaN slice", RuntimeWarning)
        yield


@_quiet_medians()
def _find(
    path: PathLike,
    variable: str | None,
    frames_in: str | None,
    unit: str | None,
    format: str | None,
) -> dict[str, Found]:
    file = require_file(path)
    if frames_in is not None:
        require_choice("place of the frames", frames_in, FRAME_AXES)
    if file.suffix.lower() in (".pkl", ".pickle"):
        raise InputError("a pickle could run code, so it is not read; save CSV or .npz instead")
    source = Source(file, format, FRAME_AXES.get(frames_in or ""), bool(_angle_unit(unit)))
    return find_cilia(source, variable)


def _start(tip_first: bool, base_first: bool) -> bool | None:
    """Whether the points start at the tip, or None if the user leaves that open."""
    if tip_first and base_first:
        raise InputError("--tip-first and --base-first contradict each other; give one")
    return tip_first if tip_first or base_first else None


def _beat(
    found: Found, fps: float | None, angle_unit: str | None, tip_first: bool | None
) -> xr.Dataset:
    with _quiet_medians():  # as a decorator it would hold on to `found`
        name, track = found.format, found.track()
        del found  # and with it the file's arrays, whose memory is needed
        if angle_unit and track.values.dtype.kind != "c":
            track.unit, track.named = angle_unit, True
        return to_beat(track, fps, tip_first=tip_first).assign_attrs(file_format=name)


@_quiet_medians()
def from_centerlines(
    x: ArrayLike, y: ArrayLike, z: ArrayLike | None = None, *, fps: float, unit: str = ""
) -> xr.Dataset:
    """A beat from coordinates [frame, point], base first, with NaN where none was tracked.

    With a `unit` of "um", "nm" or "mm", the beat knows its length.
    """
    planes = [_matrix(values) for values in (x, y, z) if values is not None]
    if len({plane.shape for plane in planes}) > 1:
        raise InputError(f"the coordinates differ in shape: {[plane.shape for plane in planes]}")
    depth = None if z is None else planes[2]
    return to_beat(Track(values=planes[0] + 1j * planes[1], depth=depth, unit=unit), fps)


@_quiet_medians()
def from_angles(angles: ArrayLike, *, fps: float, unit: str | None = None) -> xr.Dataset:
    """A beat from tangent angles [frame, point], base first, at even steps of arc length.

    They may be wrapped. `unit` is "rad" or "deg"; by default their range decides.
    """
    return to_beat(Track(values=_matrix(angles), unit=_angle_unit(unit), named=True), fps)


def _angle_unit(unit: str | None) -> str:
    if unit is not None:
        require_choice("angle unit", unit, ANGLE_UNITS)
    return unit or ""


def _matrix(values: ArrayLike) -> NDArray[np.float64]:
    try:
        matrix: Any = np.ma.asarray(values)
    except ValueError:
        raise InputError("the frames differ in length; pad the short ones with NaN") from None
    if matrix.ndim != 2 or matrix.dtype.kind not in "fiu":
        raise InputError(f"expected numbers as [frame, point]; got the shape {matrix.shape}")
    require_size(*matrix.shape)
    return believable(matrix.astype(float).filled(np.nan))
