"""Packs points into the fast solver's lanes, and reduces them to rows without keeping γ."""

import math
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.errors import InputError
from .._support.resources import in_threads
from ..analysis import SHORTEST_SEGMENT, measure, principal_modes
from ..model.parameters import Parameters
from ..solvers import (
    SEGMENTS,
    WIDTH,
    Block,
    Clock,
    Lane,
    default_step,
    default_transient,
    expected_period,
    variant,
)
from ._points import Statistics

Row = dict[str, Any]
POLYNOMIALS = 12  # γ is kept as this many smooth components, which hold all that beats
FRAMES_PER_PERIOD = 20
MAX_LANES = 5 * WIDTH  # of several points in one batch
BYTES_PER_FRAME = 4 * POLYNOMIALS + 80  # with the analysis
S = np.linspace(0, 1, SEGMENTS + 1)


@dataclass(frozen=True)
class Batch:
    """Points that can share lanes, by their keys."""

    points: dict[str, Parameters]
    statistics: Statistics
    clock: Clock  # of the point with the shortest step

    @property
    def realizations(self) -> int:
        return _realizations(next(iter(self.points.values())), self.statistics)

    @property
    def frames(self) -> int:
        return max(self.clock.frames_in(self.statistics.duration), SHORTEST_SEGMENT)

    @property
    def blocks(self) -> int:
        return math.ceil(len(self.points) * self.realizations / WIDTH)

    @property
    def cost(self) -> int:
        """In proportion to the time that the batch takes."""
        rows = len(next(iter(self.points.values())).rows.lever)
        return self.blocks * self.frames * self.clock.steps_per_frame * rows

    @property
    def memory(self) -> int:
        return len(self.points) * self.realizations * self.frames * BYTES_PER_FRAME


def _realizations(point: Parameters, statistics: Statistics) -> int:
    return 1 if point.deterministic else statistics.realizations


def _clock(point: Parameters) -> Clock:
    frames_per_tau = 5 * 2 ** math.ceil(math.log2(FRAMES_PER_PERIOD / 5 / expected_period(point)))
    return Clock.with_step(max(frames_per_tau, 5), default_step(point))


def failed_row(key: str, reason: str) -> Row:
    return {"key": key, "regime": None, "warnings": reason}


def plan(points: dict[str, Parameters], statistics: Statistics) -> tuple[list[Batch], list[Row]]:
    """Batches that fill their lanes, the dearest first, and the rows of impossible points."""
    groups, refused = defaultdict(list), []
    for key, point in points.items():
        try:
            groups[variant(point), _clock(point).frames_per_tau].append(key)
        except InputError as error:
            refused.append(failed_row(key, f"not simulated: {error}"))
    batches = []
    for keys in groups.values():
        # A block is as slow as its slowest lane, so neighbours should be alike.
        keys.sort(key=lambda key: (default_step(points[key]), points[key].motors, points[key].mu_a))
        lanes = _realizations(points[keys[0]], statistics)
        sizes = range(1, max(1, MAX_LANES // lanes) + 1)
        size = min(sizes, key=lambda count: math.ceil(count * lanes / WIDTH) / count)
        for start in range(0, len(keys), size):
            members = {key: points[key] for key in keys[start : start + size]}
            batches.append(Batch(members, statistics, _clock(points[keys[start]])))
    return sorted(batches, key=lambda batch: -batch.cost), refused


@cache
def _basis() -> NDArray[np.float64]:
    """Orthogonal polynomials of unit RMS that vanish at the base, as γ does."""
    polynomials = S[:, None] * np.polynomial.legendre.legvander(2 * S - 1, POLYNOMIALS - 1)
    return np.linalg.qr(polynomials)[0].T * np.sqrt(len(S))


def reduce_lanes(
    lanes: Sequence[Lane], batch: Batch, report: Callable[[float], object], stop: threading.Event
) -> Iterator[tuple[NDArray[np.float32] | None, float]]:
    """For each lane its components [frame, polynomial], None if it diverged, and its power."""
    block, probes = Block(lanes, batch.clock), _basis() / np.sqrt(len(S))
    components = np.empty((len(lanes), batch.frames, POLYNOMIALS), np.float32)
    work = np.zeros(len(lanes))
    if any(stop.is_set() for _ in block.settle()):
        raise InterruptedError
    for chunk in batch.clock.chunks(batch.frames):
        if stop.is_set():
            raise InterruptedError
        components[:, chunk], power = block.advance(chunk.stop - chunk.start, probes)
        work += power.sum(axis=1)
        report(batch.cost / batch.blocks * (chunk.stop - chunk.start) / batch.frames)
    for index, diverged in enumerate(block.diverged() | ~np.isfinite(work)):
        yield None if diverged else components[index], work[index] / batch.frames


def compute(
    batch: Batch,
    threads: int = 1,
    report: Callable[[float], object] = lambda cost: None,
    stop: threading.Event | None = None,
) -> list[Row]:
    """The rows of a batch. Each point's noise is seeded by its key, so points are independent."""
    lanes = [
        Lane(point, int(key, 16), realization, default_transient(point), _clock(point).step)
        for key, point in batch.points.items()
        for realization in range(batch.realizations)
    ]

    def run(start: int, own_stop: threading.Event) -> tuple[int, list[Any], float]:
        began = time.thread_time()
        results = list(reduce_lanes(lanes[start : start + WIDTH], batch, report, stop or own_stop))
        return start, results, time.thread_time() - began

    parts = sorted(in_threads(run, range(0, len(lanes), WIDTH), threads), key=lambda part: part[0])
    results = [result for _, some, _ in parts for result in some]
    solver_seconds = sum(seconds for _, _, seconds in parts) / len(batch.points)
    rows = []
    for index, (key, point) in enumerate(batch.points.items()):
        began = time.thread_time()
        own = results[index * batch.realizations : (index + 1) * batch.realizations]
        row = measured_row(key, point, batch.clock, own)
        rows.append({**row, "cpu_seconds": round(solver_seconds + time.thread_time() - began, 3)})
    return rows


def measured_row(key: str, point: Parameters, clock: Clock, results: Iterable[Any]) -> Row:
    records, powers = zip(*results, strict=True)
    if any(record is None for record in records):
        return failed_row(key, "the simulation diverged")
    interval = point.tau_ms / 1e3 / clock.frames_per_tau
    found = measure(principal_modes(records, _basis(), S, interval), point.deterministic)
    power = np.array(powers) * point.power_unit_fw
    error = power.std(ddof=1) / np.sqrt(len(power)) if len(power) > 1 else None
    return {
        "key": key,
        **found.to_dict(),
        "warnings": "; ".join(found.warnings),
        "motor_power": power.mean(),
        "motor_power_error": error,
    }
