"""A matrix of x and one of y, in files or sheets whose names differ only in that letter."""

import dataclasses

import numpy as np
from numpy.typing import NDArray

from ..._support.errors import InputError
from .._track import FEWEST_POINTS, Track
from ._axes import orient
from ._frames import oriented, read_plane
from ._points import as_track, centerlines
from ._rows import is_long
from ._source import Cilia, Source

GENERIC = True
EVIDENCE = "a matrix in each of two files or sheets whose names differ only by x and y"


def recognizes(source: Source) -> bool:
    if (table := source.table) is not None:
        both = min(len(table.columns("x")), len(table.columns("y"))) >= FEWEST_POINTS
        if both or is_long(table) or len(table.columns("angle")) >= FEWEST_POINTS:
            return False
    elif source.path.suffix.lower() != ".npy" or [v.values.ndim for v in source.matrices] != [2]:
        return False
    return bool(source.planes)


def read(source: Source) -> Cilia:
    """Of sheets, that of x stands for all."""
    x = source.planes[0]
    return read_planes(source.planes) if x.path != source.path or x.sheet == source.sheet else {}


def read_planes(sources: list[Source], unit: str = "") -> Cilia:
    x, *others = (_planes(source) for source in sources)
    if any(other.keys() != x.keys() for other in others):
        raise InputError("the tables of x and y hold different cilia; export them again")
    tracks = {name: _joined([plane[name] for plane in (x, *others)], sources) for name in x}
    for track in tracks.values():
        track.unit = track.unit or unit
    if (table := sources[0].table) is None:
        return {"": orient(tracks[""], sources[0].frames_axis)}
    return oriented(tracks, table, sources[0].frames_axis)


def _planes(source: Source) -> dict[str, Track]:
    if source.table is not None:
        return read_plane(source.table)
    if [variable.values.ndim for variable in source.matrices] != [2]:
        raise InputError(f"{source.path.name!r} holds {source.holdings()}; export it again")
    return {"": as_track(source.matrices[0].values)}


def _joined(tracks: list[Track], sources: list[Source]) -> Track:
    """Each row of x with the row of y that has its frame."""
    x, clocks = tracks[0], [_clock(track) for track in tracks]
    points = min(track.values.shape[1] for track in tracks)
    planes = [x.values[:, :points]]
    for source, track, clock in zip(sources[1:], tracks[1:], clocks[1:], strict=True):
        if not np.array_equal(np.sort(clock), np.sort(clocks[0])):
            raise InputError(
                f"{source.sheet or source.path.name!r} has other frames than the table of x; "
                "export them again"
            )
        rulers = [t.arc_length[:points] for t in (x, track) if t.arc_length is not None]
        if rulers and (np.ptp(rulers, axis=0) > 0.01).any():
            raise InputError("the headers of x and y name different points; export them again")
        rows = np.argsort(clock, kind="stable")[np.argsort(np.argsort(clocks[0], kind="stable"))]
        planes.append(track.values[rows, :points])
    joined = centerlines(planes)
    return dataclasses.replace(x, values=joined.values, depth=joined.depth, named=True)


def _clock(track: Track) -> NDArray:
    clocks = (track.numbers, track.times, np.arange(len(track.values)))
    return next(clock for clock in clocks if clock is not None)
