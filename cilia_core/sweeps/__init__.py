"""Many parameter sets in, one tidy table of observables out, resumable at any moment."""

from ._batches import (
    Batch as Batch,
    Row as Row,
    measured_row as measured_row,
    reduce_lanes as reduce_lanes,
)
from ._points import (
    MAX_POINTS as MAX_POINTS,
    Statistics as Statistics,
    combinations as combinations,
    digest as digest,
    grid,
    point_at as point_at,
)
from ._store import prepare as prepare
from ._sweep import sweep

# The other names serve the sibling packages, and are not public.
__all__ = ["grid", "sweep"]
