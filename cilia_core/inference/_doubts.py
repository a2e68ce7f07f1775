"""What makes a fit doubtful, in words."""

import copy
from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..model.parameters import Parameters
from ..priors import PRIORS, prior_values
from ._optimum import tolerance
from ._posterior import Targets
from ._runs import FIRM, OBSERVABLES, numerical_errors
from ._search import WORST_EVIDENCE
from ._space import Array, Limits, Space

MISSED = 3.0  # standard errors
WORST_R_HAT, FEWEST_DRAWS = 1.05, 400
WORST_SURROGATE = np.array([0.05, 0.08, 0.05, 0.4])  # unless the measurement is rougher still


def prior_scores(parameters: Parameters) -> dict[str, float]:
    values = prior_values(parameters.microscopic())
    return {name: PRIORS[name].score(value) for name, value in values.items()}


def about_targets(deviations: pd.Series, out_of_reach: bool, profile: str) -> Iterator[str]:
    missed = ", ".join(
        f"the {name} ({'no value' if np.isnan(size) else f'{size:+.1f} standard errors'})"
        for name, size in deviations.items()
        if not abs(size) <= MISSED
    )
    if out_of_reach:
        yield (
            f"the model does not reach these targets: its best fit misses {missed}. "
            "The parameters describe a compromise, and their intervals are not to be trusted"
        )
    elif missed:
        yield (
            f"a match to these targets was not found by this search: its best fit misses {missed}. "
            f"The model may still have one; {_cure(profile)}"
        )


def about_prior(best: Parameters) -> Iterator[str]:
    if far := [name for name, score in prior_scores(best).items() if abs(score) > 3.5]:
        yield (
            f"the best fit is over 3.5 standard deviations from the prior in {', '.join(far)}; "
            "check the units of the targets"
        )


def _cure(profile: str) -> str:
    return "try another seed" if profile == "paper" else "use a longer profile"


def about_method(
    summary: pd.DataFrame, checks: pd.DataFrame, targets: Targets, profile: str
) -> Iterator[str]:
    cure = _cure(profile)
    used = np.isfinite(targets.logs).any(axis=0)
    bound = np.fmax(WORST_SURROGATE, np.fmin.reduce(targets.errors))
    allowed = np.hypot(bound, checks.simulation_noise.fillna(0))
    poor = used & ~(checks.held_out_error <= allowed).to_numpy()
    if poor.any():
        sizes = _sizes(checks.held_out_error.to_numpy(), poor)
        yield f"the surrogate is poor: it misses new simulations in {sizes}; {cure}"
    r_hat, ess = summary.r_hat.max(), summary.ess.min()
    if not (r_hat <= WORST_R_HAT and ess >= FEWEST_DRAWS):
        yield (
            f"the chains have not converged: R-hat is up to {r_hat:.2f} (good: {WORST_R_HAT}), "
            f"and the effective sample size down to {ess:.0f} (good: {FEWEST_DRAWS}); {cure}"
        )


def about_evidence(error: float | None) -> Iterator[str]:
    if error and error > 1.5 * WORST_EVIDENCE:
        yield (
            "the surrogate has not settled: a few real runs outweigh all others, so the evidence "
            "may be off by more than its error, and the intervals too; compare seeds"
        )


def about_rough_runs(bias: Array | None) -> Iterator[str]:
    if bias is not None:
        sizes = _sizes(bias, ~(bias < min(FIRM, bias.max())))
        yield (
            f"the search's rough runs are off here, in {sizes}. Exact runs chose the best fit, and "
            f"the intervals are widened; for narrow ones, use --accuracy {FIRM}"
        )


def about_numerics(fitted: pd.DataFrame, targets: Targets) -> Iterator[str]:
    errors = numerical_errors(fitted)
    if (loose := (errors > tolerance(targets)).sum(axis=0) > 0).any():
        yield (
            "the accuracy of the best fit is too low to tell whether it meets the targets: even "
            f"on a fine grid it may be off in {_sizes(errors.max(axis=0), loose)}; try another seed"
        )


def _sizes(sizes: Array, named: NDArray[np.bool_]) -> str:
    return ", ".join(
        f"{name} by {f'{size:.0%}' if np.isfinite(size) else 'an unknown amount'}"
        for name, size, chosen in zip(OBSERVABLES, sizes, named, strict=False)
        if chosen
    )


def about_limits(space: Space, x: Array) -> Iterator[str]:
    slowness, f_star, resting = space.limits
    inner = copy.copy(space)
    inner.limits = Limits(0.95 * slowness, 0.95 * f_star, 1.1 * resting)
    if not inner.affordable(x):
        yield (
            "the best fit lies at the limit of what the search simulates, so a better one may "
            "lie beyond, among very slow or violent beats"
        )
