"""From the optimum of the surrogate, which learns from rough runs, to that of the model."""

from typing import NamedTuple

import numpy as np

from ._posterior import Targets
from ._runs import QUALITY, Runs
from ._search import COARSE, DECIMALS, FINE, Search
from ._space import Array
from ._surrogate import typical

REALIZATIONS = 16
RESOLVED = 0.03  # a numerical error that is small enough, however precise the targets are
MOST_STEPS = 2  # from each start, where rough runs mislead


class Optimum(NamedTuple):
    x: Array
    scales: Array
    offset: Array  #: the surrogate's relative miss there, for each observable
    #: The relative error of the rough runs in f₀, A and λ, if it is enough to mislead the search.
    bias: Array | None = None
    evidence_bias: float = 0.0  #: by how much that changes the log density at their optimum


def tolerance(targets: Targets) -> Array:
    """The numerical error [level, observable] that can still tell whether a target is met."""
    measured = np.isfinite(targets.without_quality().logs)
    return np.where(measured, np.fmax(targets.errors, RESOLVED), np.inf)


def optimum(search: Search) -> Optimum:
    """A long exact run shifts the surrogate onto itself, for a last short step.

    That is enough if a rough run agrees with it. If not, only exact runs may choose.
    """
    x, pool = search.peak()
    search.say("checking the optimum")
    exact = _long_run(search, x, tolerance(search.targets))
    if search.simulator.accuracy == "rough":
        levels, cycles = search.targets.levels, search.profile.last_cycles
        rough = search.simulator.run(x[None], levels, cycles, REALIZATIONS)
        allowed = np.hypot(COARSE / 2, 3 * np.fmin(rough.errors, exact.errors))
        agree = np.abs(rough.logs - exact.logs) <= allowed
        if not agree[np.isfinite(tolerance(search.targets))].all():
            return _by_exact_runs(search, exact, rough)
    return Optimum(*_step(search, exact, pool), _offset(search, exact))


def _by_exact_runs(search: Search, first: Runs, rough: Runs) -> Optimum:
    """Climb from the rough optimum, and from the best of some draws from the whole posterior.

    The first finds what the rough grid only displaced. The second leaves a peak that it made up.
    """
    search.say("the rough grid misleads here: choosing the optimum by exact runs")
    levels, stage = search.targets.levels, search.profile.peaking
    pool = search.crowd.points[:, : search.space.dimensions]
    draws = pool[: stage.candidates].round(DECIMALS)
    others = search.simulator.exact().run(draws, levels, stage.cycles)
    tops = []
    for top in (first, _long_run(search, draws[_scores(search, others).argmax()])):
        for _ in range(MOST_STEPS if np.isfinite(_scores(search, top).item()) else 0):
            new = _long_run(search, _step(search, top, pool)[0])
            if _scores(search, new).item() <= _scores(search, top).item():
                break
            top = new
        tops.append(top)
    best = tops[_scores(search, tops[0] + tops[1]).argmax()]
    logs = np.where(np.isnan(best.logs), _predicted(search, best), best.logs)
    scales = search.landscape(search.targets.widened(FINE)).scales(best.x[:1], logs[None])[0]
    bias = np.fmax(
        np.abs(rough.logs - first.logs).mean(axis=0),
        typical(np.abs(search.surrogate.misses(others))),
    )
    change = abs(_scores(search, rough).item() - _scores(search, first).item())
    return Optimum(best.x[0], scales, _offset(search, best), bias[:QUALITY], change)


def _long_run(search: Search, x: Array, tolerance: Array | None = None) -> Runs:
    """Only with a `tolerance` may it take more than the default's effort, which can be minutes."""
    simulator = search.simulator.exact(tolerance)
    return simulator.run(x[None], search.targets.levels, search.profile.last_cycles, REALIZATIONS)


def _step(search: Search, runs: Runs, pool: Array) -> tuple[Array, Array]:
    """The optimum near one candidate, and its scales, by the surrogate shifted onto its runs."""
    targets, offset = search.targets.widened(FINE), np.nan_to_num(search.surrogate.misses(runs))
    shifted = search.landscape(Targets(targets.levels, targets.logs + offset, targets.errors))
    x = shifted.optimum(pool, search.rng, runs.x[0], pull=2.0).round(DECIMALS)
    return x, shifted.scales(x[None])[0]


def _offset(search: Search, runs: Runs) -> Array:
    return np.abs(np.nan_to_num(search.surrogate.misses(runs))).mean(axis=0)


def _predicted(search: Search, runs: Runs) -> Array:
    return search.surrogate.predict(runs.x, runs.remaining[:, None], gated=False)[:, 0]


def _scores(search: Search, runs: Runs) -> Array:
    """Each candidate's log density by its runs, lowered by as much as their errors blur it."""
    targets, logs = search.targets.widened(FINE), runs.logs.copy()
    unknown = np.isnan(logs[:, QUALITY])  # as in a run that is too short for it
    logs[unknown, QUALITY] = _predicted(search, runs)[unknown, QUALITY]
    shape = (-1, *targets.logs.shape)
    blur = np.log1p((runs.errors.reshape(shape) / tolerance(targets)) ** 2).sum(axis=(1, 2)) / 2
    x = runs.x[:: len(targets.levels)]
    return search.landscape(targets).given(x, logs.reshape(shape)) - blur
