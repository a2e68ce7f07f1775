"""Keeps the lanes full with the runs of many unlike jobs, and reduces γ as it comes.

A job is a generator. It yields the runs that it needs next, is sent their `Record`s, and at last
returns its result. So it reads as if it ran alone, and its result never depends on the others.
"""

import math
import threading
from collections import defaultdict, deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cache, lru_cache
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from ._fast import fast_pieces
from ._lanes import WIDTH
from ._runs import Piece, Run, S, Setting, interpolation
from ._setup import variant

POLYNOMIALS = 12  # γ is kept as this many smooth components, which hold all that beats


class Record(NamedTuple):
    components: NDArray[np.float32] | None  #: [frame, polynomial]; None if the run diverged
    power: NDArray[np.float32]  #: [frame] of the motors, in B/(Lτ)
    haste: float  #: the steps that it took in place of a longest one


Result = TypeVar("Result")
Job: TypeAlias = Generator[list[Run], list[Record], Result]
Solver: TypeAlias = Callable[[Iterator[Run], Setting], Iterator[Piece | None]]


@cache
def basis() -> NDArray[np.float64]:
    """Orthogonal polynomials of unit RMS on `S` that vanish at the base, as γ does."""
    polynomials = S[:, None] * np.polynomial.legendre.legvander(2 * S - 1, POLYNOMIALS - 1)
    return np.linalg.qr(polynomials)[0].T * np.sqrt(len(S))


@lru_cache(maxsize=32)
def _projection(segments: int) -> NDArray[np.float32]:
    return np.asarray(interpolation(segments) @ basis().T / np.sqrt(len(S)), np.float32)


def in_lanes(
    runs: Iterable[Run],
    receive: Callable[[Piece], Iterable[Result]],
    threads: int,
    setting: Setting,
    solver: Solver = fast_pieces,
) -> Iterator[Result]:
    """Carry out `runs`, and yield what `receive` makes of their pieces, in the solver's threads.

    A lane that falls free takes the longest run that is left, so that all lanes end together.
    """
    groups: dict[Any, deque[Run]] = defaultdict(deque)
    for run in sorted(runs, key=lambda run: -run.longest_steps * run.haste):
        groups[variant(run.parameters), run.resolution.segments].append(run)
    width = WIDTH if solver is fast_pieces else 1
    queues = [x for x in groups.values() for _ in range(min(threads, math.ceil(len(x) / width)))]
    results: SimpleQueue[Any] = SimpleQueue()
    stop = threading.Event()

    def work(queue: deque[Run]) -> None:
        for piece in solver(_drained(queue), setting):
            if stop.is_set():
                return
            for result in receive(piece) if piece else ():
                results.put(result)

    with ThreadPoolExecutor(threads) as pool:
        try:
            for queue in queues:
                pool.submit(work, queue).add_done_callback(results.put)
            for _ in queues:
                while not isinstance(result := _next(results), Future):
                    yield result
                result.result()
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)


def _drained(queue: deque[Run]) -> Iterator[Run]:
    """Several threads may draw on one queue."""
    while True:
        try:
            yield queue.popleft()
        except IndexError:
            return


def _next(results: SimpleQueue[Any]) -> Any:
    while True:
        try:
            return results.get(timeout=0.5)  # Windows hears no Ctrl-C in a wait without end
        except Empty:
            continue


@dataclass(eq=False)
class _Request:
    """A job's runs, and the records of those that have ended."""

    job: Job[Any]
    runs: list[Run]
    records: dict[Run, Record] = field(default_factory=dict)


def carry_out(
    jobs: Iterable[Job[Result]],
    threads: int = 1,
    setting: Setting = Setting(),  # noqa: B008 (it cannot change)
    report: Callable[[Piece], object] = lambda piece: None,
) -> Iterator[Result]:
    """Yield the result of each job as it ends. The jobs' requests are met in rounds."""
    waiting: dict[Run, _Request] = {}
    asked: dict[Run, _Request] = {}
    begun: dict[Run, tuple[NDArray[np.float32], ...]] = {}  # components and power
    lock = threading.Lock()

    def resume(job: Job[Result], records: Any) -> Iterator[Result]:
        try:
            request = _Request(job, job.send(records))
        except StopIteration as end:
            yield end.value
        else:
            with lock:
                asked.update(dict.fromkeys(request.runs, request))

    def receive(piece: Piece) -> Iterator[Result]:
        run = piece.run
        if run not in begun:
            begun[run] = np.empty((run.frames, POLYNOMIALS), "f4"), np.zeros(run.frames, "f4")
        components, power = begun[run]
        if piece.angles is not None:
            components[piece.frames] = piece.angles @ _projection(run.resolution.segments)
            power[piece.frames] = piece.means[:, 0]
            report(piece)
        if piece.last:
            del begun[run]
            sound = None if piece.angles is None else components
            with lock:
                request = waiting.pop(run)
                request.records[run] = Record(sound, power, piece.steps / run.longest_steps)
                whole = len(request.records) == len(request.runs)
            if whole:
                yield from resume(request.job, [request.records.pop(x) for x in request.runs])

    for job in jobs:
        yield from resume(job, None)
    while asked:
        waiting = {run: asked.pop(run) for run in _coarsest(asked, threads)}
        yield from in_lanes(list(waiting), receive, threads, setting)


def _coarsest(runs: Iterable[Run], threads: int) -> list[Run]:
    """The runs on the coarsest grids, and enough of them to keep the threads busy.

    Jobs climb from coarse grids to fine ones. Those that are ahead wait for the others, as only
    runs on one grid can share lanes.
    """
    by_grid: dict[int, list[Run]] = defaultdict(list)
    for run in runs:
        by_grid[run.resolution.segments].append(run)
    chosen: list[Run] = []
    blocks = 0
    for segments in sorted(by_grid):
        if blocks < threads:
            chosen += by_grid[segments]
            blocks += math.ceil(len(by_grid[segments]) / WIDTH)
    return chosen
