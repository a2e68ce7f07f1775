"""Lighter searches for comparing models, which need no optimum and no chains."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import softmax
from threadpoolctl import threadpool_limits

from .._support.errors import InputError
from ..model.parameters import Parameters
from ..priors import prior_values
from ._other_space import space_of
from ._posterior import Targets
from ._runs import Simulator
from ._search import PROFILES, Search, Stage
from ._targets import as_targets
from ._weights import effective_count, log_mean

Free = Mapping[str, tuple[float, float]]
LIGHT = {
    "quick": PROFILES["quick"]._replace(
        screening=Stage(1, 96, 12),
        shaping=Stage(3, 48, 20),
        timing=Stage(2, 40, 120),
        testing=Stage(2, 64, 200),
        walkers=640,
    ),
    "draft": PROFILES["draft"],
    "full": PROFILES["quick"],  # the search of `fit` itself. The light one may lose an optimum
}
BANK_TURNS = 12  # of the crowd, whose places together make the bank


def _searched(
    template: Parameters,
    free: Free,
    targets: Targets,
    likelihood: str,
    profile: str,
    seed: int,
    options: dict[str, Any],
) -> Search:
    budget = LIGHT[profile]
    simulator = Simulator(space_of(template, budget.limits, free), seed, options | {"label": "fit"})
    search = Search(simulator, targets, likelihood, True, budget)
    search.screen()
    search.refine()
    return search


def heavy_evidence(
    template: Parameters, free: Free, targets: pd.DataFrame, profile: str, seed: int, **options: Any
) -> tuple[float, float]:
    """`Fit.log_evidence` and its error under the paper's likelihood, with the scales integrated."""
    with threadpool_limits(1):
        search = _searched(template, free, as_targets(targets), "paper", profile, seed, options)
        return search.test().log_evidence


def fit_many(
    template: Parameters,
    free: Free,
    experiments: Sequence[pd.DataFrame],
    truths: Sequence[Parameters],
    profile: str,
    seed: int,
    **options: Any,
) -> pd.DataFrame:
    """One model's Gaussian posterior for each of many similar experiments.

    One search covers them all, and leaves a bank of draws that each experiment weighs anew. A row
    has the experiment's `log_evidence`, with a likelihood of unit integral, and its
    `effective_draws`. `NAME_rank` is the posterior's mass below the value in `truths`.
    """
    each = [as_targets(table) for table in experiments]
    if not all(np.array_equal(targets.levels, each[0].levels) for targets in each):
        raise InputError("one search serves experiments with the same levels; fit these apart")
    logs, first = np.array([targets.logs for targets in each]), each[0]
    wide = Targets(first.levels, logs.mean(axis=0), first.errors).widened(logs.std(axis=0))
    with threadpool_limits(1):
        search = _searched(template, free, wide, "gaussian", profile, seed, options)
        error = search.test().error
        search.follow(wide := wide.widened(error))
        crowds = [search.follow(wide, turns=1) for _ in range(BANK_TURNS)]
        integral, _ = search.crowd.log_integral(search.landscape(wide), search.rng)
        points = np.vstack([crowd.points for crowd in crowds])
        densities = np.concatenate([crowd.densities for crowd in crowds])
        space, x = search.space, points[:, : search.space.dimensions]
        predicted, rows = search.surrogate.predict(x, wide.levels), []
        for targets, truth in zip(each, truths, strict=True):
            landscape = search.landscape(targets.widened(error))
            weights = landscape.given(points, predicted) - densities
            volume = np.log(math.sqrt(2 * math.pi) * landscape.posterior.errors).sum()
            drawn = space.named(x, landscape.scales(points, predicted))
            known = prior_values(truth.microscopic()) | truth.own_values
            rows.append(
                {
                    "log_evidence": integral
                    + log_mean(weights)[0]
                    - space.log_prior_volume
                    - volume,
                    "effective_draws": effective_count(weights),
                }
                | {
                    f"{k}_rank": softmax(weights) @ (drawn[k] < known[k])
                    for k in known
                    if k in drawn
                }
            )
    return pd.DataFrame(rows)
