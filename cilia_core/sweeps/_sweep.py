"""`sweep`: read the rows that a store has, compute the others, and return them as a table."""

import dataclasses
import math
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from .._support.errors import InputError, require_count, require_number
from .._support.resources import PathLike, in_threads, progress_bar, require_memory, thread_count
from ..model.parameters import FIELDS, Parameters
from ._batches import Batch, Row, compute, plan
from ._cluster import connect, on_cluster
from ._points import MAX_POINTS, Statistics, require_few_points, row_key
from ._store import RESULTS, SUFFIX, append_rows, prepare, read_rows


def sweep(
    points: Iterable[Parameters],
    duration: float = 500,
    *,
    realizations: int = 16,
    seed: int = 0,
    store: PathLike | None = None,
    also_read: Sequence[PathLike] = (),
    label: str = "sweep",
    threads: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> pd.DataFrame:
    """Simulate and analyze each point, and return a row for each, in order.

    The table depends on the points, the statistics and the seed alone: not on threads, workers,
    interruptions or the other points.

    Args:
        points: Parameter sets, for example from `grid`.
        duration: Of each realization after its transient, in τ.
        realizations: At each point. A deterministic point runs once.
        seed: Each point draws its own noise from the seed and its parameters.
        store: A folder that receives each row as it ends, and supplies it ever after.
        also_read: More stores to take rows from. They are never written.
        label: Names the store's file for new rows, `LABEL.rows.csv`.
        threads: By default, every core.
        scheduler: The address of a Dask scheduler, to compute there.
        progress: Show a bar with the time left on standard error if the sweep is long.

    Returns:
        The values of `Parameters.to_dict` and of `Observables`, and `motor_power` in fW. What
        cannot be determined is NaN. A point that diverged has no `regime`, and says so in
        `warnings`.
    """
    points = list(islice(points, MAX_POINTS + 1)) if isinstance(points, Iterable) else []
    require_few_points(len(points))
    if not points or not all(isinstance(point, Parameters) for point in points):
        raise InputError("points must be a list of one or more Parameters; see grid")
    if not label.replace("-", "_").isidentifier():
        raise InputError(f"label names a file, so keep to letters, digits and _; got {label!r}")
    statistics = Statistics(
        min(require_number("duration", duration), 1e30),
        require_count("realizations", realizations, most=1e6),
        require_count("seed", seed, least=0, most=2**63 - 1),
    )
    threads = thread_count(threads)
    keys = [row_key(point, statistics) for point in points]
    wanted = dict(zip(keys, points, strict=True))
    folders = [*also_read, *([] if store is None else [store])]
    rows = {row["key"]: row for folder in folders for row in read_rows(folder, wanted)}
    if missing := {key: point for key, point in wanted.items() if key not in rows}:
        batches, refused = plan(missing, statistics)
        with ExitStack() as stack:
            client = None if scheduler is None else stack.enter_context(connect(scheduler))
            if client is None:
                size = sum(sorted(batch.memory for batch in batches)[-threads:])
                require_memory(size, "this sweep", "shorten the duration, or use fewer threads")
            path = None if store is None else prepare(store) / f"{label}{SUFFIX}"
            total = sum(batch.cost for batch in batches)
            bar = stack.enter_context(progress_bar(total, progress, f"{len(missing)} points"))
            rows |= _keep(path, refused, wanted, statistics)
            for new in stack.enter_context(closing(_finished(batches, client, threads, bar))):
                rows |= _keep(path, new, wanted, statistics)
    return _table(points, [rows[key] for key in keys])


def _finished(batches: list[Batch], client: Any, threads: int, bar: Any) -> Any:
    """Yield the rows of each batch as it ends."""
    if client is not None:
        for batch, rows in on_cluster(client, batches):
            bar.update(batch.cost)
            yield rows
        return
    spare = math.ceil(threads / max(len(batches), 1))  # few batches share the threads out

    def run(batch: Batch, stop: threading.Event) -> list[Row]:
        return compute(batch, spare, bar.update, stop)

    # One BLAS thread: more would fight the solver's, and their number would change the sums.
    with threadpool_limits(1):
        yield from in_threads(run, batches, threads)


def _keep(
    path: Path | None, rows: list[Row], points: dict[str, Parameters], statistics: Statistics
) -> dict[str, Row]:
    def described() -> Iterator[Row]:
        for row in rows:
            values = points[row["key"]].to_dict()
            others = " ".join(f"{k}={v}" for k, v in values.items() if k not in FIELDS)
            yield values | dataclasses.asdict(statistics) | {"model": others} | row

    return {row["key"]: row for row in append_rows(path, described())}


def _table(points: list[Parameters], rows: list[Row]) -> pd.DataFrame:
    table = pd.DataFrame([point.to_dict() for point in points])
    for name in RESULTS:
        kind = object if name in ("regime", "warnings") else float
        table[name] = pd.Series([row[name] for row in rows], dtype=kind)
    return table.fillna({"warnings": ""})
