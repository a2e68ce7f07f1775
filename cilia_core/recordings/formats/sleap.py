"""SLEAP's analysis files, as CSV or HDF5.

The CSV has a row for each track and frame: track, frame_idx, instance.score, and then NODE.x,
NODE.y and NODE.score. In the HDF5, `tracks` is [track, xy, node, frame], unless its attribute
`dims` says otherwise. From `sleap/info/write_tracking_h5.py` of talmolab/sleap (09b2bdc), and
`csv.py` and `analysis_h5.py` of talmolab/sleap-io (24158ea, 060f9e1). A score is the height of a
peak and no likelihood, and SLEAP has already left out the low ones.
"""

import dataclasses
import json
from typing import Any

from numpy.typing import NDArray

from ..._support.errors import InputError
from .._containers import members, open_hdf5, values_of
from .._track import FEWEST_POINTS, believable, require_size
from ._frames import read_centerlines
from ._layout import Layout
from ._names import Name
from ._points import by_names, centerlines, joined_name, unique
from ._source import Cilia, Source

EVIDENCE = "the columns frame_idx, NODE.x and NODE.y, or the datasets tracks and node_names"
AXES = ["track", "xy", "frame", "node"]


def recognizes(source: Source) -> bool:
    if source.table is not None:
        return bool(_nodes(source.table)) and "frame_idx" in _labels(source.table)
    if not source.hdf5 or source.sheet:
        return False
    with open_hdf5(source.path) as file:
        return {"tracks", "node_names"} <= set(file) or {"tracks_json", "instances"} <= set(file)


def read(source: Source) -> Cilia:
    if source.table is not None:
        return _read_table(source.table)
    with open_hdf5(source.path) as file:
        if "tracks" not in (parts := members(file)):
            raise InputError("this is a project of SLEAP; export its analysis file, as HDF5 or CSV")
        return _read_hdf5(parts, bool(file.attrs.get("transpose", True)))


def _labels(table: Layout) -> list[str]:
    return [label.lower() for cells in table.labels[-1:] for label in cells]


def _nodes(table: Layout) -> list[str]:
    labels = _labels(table)
    known = set(labels)
    return [label[:-2] for label in labels if label.endswith(".x") and f"{label[:-2]}.y" in known]


def _read_table(table: Layout) -> Cilia:
    labels, nodes = _labels(table), _nodes(table)
    if len(nodes) < FEWEST_POINTS or len(set(nodes)) < len(nodes):
        raise InputError(f"a cilium needs {FEWEST_POINTS} nodes, each named once; got {len(nodes)}")
    names = [Name("other", "") if "." in x else n for x, n in zip(labels, table.names, strict=True)]
    columns = {label: column for column, label in enumerate(labels)}
    points = {axis: [columns[f"{node}.{axis}"] for node in nodes] for axis in "xy"}
    return dict(read_centerlines(dataclasses.replace(table, names=names), points, nodes))


def _read_hdf5(parts: dict[str, Any], transposed: bool) -> Cilia:
    def texts(name: str) -> list[str]:
        values: Any = values_of(parts[name]) if name in parts else []
        return [x.decode(errors="replace") if isinstance(x, bytes) else str(x) for x in values]

    nodes, stored = texts("node_names"), parts["tracks"]
    axes = ["track", "xy", "node", "frame"][:: 1 if transposed and stored.shape[1] == 2 else -1]
    axes = json.loads(stored.attrs["dims"]) if "dims" in stored.attrs else axes
    order = [axes.index(axis) for axis in AXES]
    count, coordinates, frames, points = (stored.shape[axis] for axis in order)
    if (coordinates, points) != (2, len(nodes)):
        raise InputError(
            f"tracks {stored.shape} do not fit the {len(nodes)} nodes; export it again"
        )
    require_size(frames, points)
    chain = _chain(values_of(parts["edge_inds"]), points) if "edge_inds" in parts else None
    names = unique([*texts("track_names"), *[""] * count][:count])
    found: Cilia = {}
    for name, planes in zip(names, values_of(stored).transpose(order), strict=True):
        if chain is None:
            tracks = by_names(centerlines(believable(planes), names=nodes))
        else:
            tracks = {
                "": centerlines(believable(planes[..., chain]), names=[nodes[i] for i in chain])
            }
        found |= {joined_name(name, part): track for part, track in tracks.items()}
    return found


def _chain(edges: NDArray, nodes: int) -> list[int] | None:
    """The nodes along the skeleton, if its edges lead from one end through all of them."""
    after = {int(source): int(target) for source, target in edges.reshape(-1, 2)}
    chain = list(set(range(nodes)) - set(after.values()))[:1]
    while 0 < len(chain) < nodes and chain[-1] in after:
        chain.append(after[chain[-1]])
    return chain if len(edges) == nodes - 1 and sorted(chain) == list(range(nodes)) else None
