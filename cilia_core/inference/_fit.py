"""`fit`: from measured observables to the model's parameters, with checks of its own work."""

import math
import sys
import warnings
from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from threadpoolctl import threadpool_limits

from .._support.errors import InputError, missing_extra, require_choice, require_count
from .._support.resources import PathLike, thread_count
from ..model.law import Law
from ..model.motors import Kind
from ..model.parameters import MODEL_NAMES, Parameters, preset
from ..priors import prior_values
from ..solvers import require_accuracy
from ..sweeps import prepare
from ._doubts import (
    MISSED,
    about_evidence,
    about_limits,
    about_method,
    about_numerics,
    about_prior,
    about_rough_runs,
    about_targets,
    prior_scores,
)
from ._optimum import REALIZATIONS, optimum, tolerance
from ._other_space import space_of
from ._posterior import Posterior, Targets
from ._result import Fit
from ._runs import (
    LONGEST_WAVE,
    OBSERVABLES,
    QUALITY,
    WAVELENGTH,
    Simulator,
    logarithms,
    numerical_errors,
    withheld,
)
from ._sampling import convergence
from ._search import DECIMALS, PROFILES, Search
from ._space import Array, Space
from ._targets import as_targets, read_targets

#: Each posterior's likelihood, and whether it integrates over the scales.
POSTERIORS = {
    "marginal": ("student", True),
    "gaussian": ("gaussian", True),
    "paper": ("paper", False),
}
RESOLUTION = 0.02  # of each observable: no search places its optimum more finely
SAME = 1e-4  # the relative difference up to which a row has a level's values
UNCONSTRAINED = 0.5  # of the width of the prior


def fit(
    targets: PathLike | pd.DataFrame,
    model: str = "2d",
    *,
    motors: float = 17_000,
    law: Law | PathLike | None = None,
    kinds: Sequence[Kind] = (),
    free: Mapping[str, tuple[float, float]] | None = None,
    profile: str = "quick",
    posterior: str = "marginal",
    seed: int = 0,
    accuracy: float | None = None,
    store: PathLike | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> Fit:
    """Infer the parameters of the stochastic model from beats at several levels of extraction.

    Args:
        targets: A file or a table; see `read_targets`.
        model: "2d" or "3d".
        motors: N before extraction.
        law: Another motor law, as for `Parameters`. Its own parameters keep their values.
        kinds: Further kinds of motor.
        free: Those of the law's and the kinds' parameters that are fitted too, each with the
            median and the width in decades of a log-normal prior. It keeps the median's sign.
        profile: "quick" takes minutes, and "paper" makes more runs. "draft" takes seconds,
            and is only good for trying things out.
        posterior: "marginal" integrates over all parameters, with Student's likelihood, and
            "gaussian" with the normal one. "paper" maximizes over τ, ζ and B, with the paper's
            likelihood, and has no evidence.
        seed: Of the search, the noise and the chains.
        accuracy: Of every simulation, as in `sweep`. By default the search takes rough runs,
            and runs that know their numerical error check, correct and measure the optimum.
        store: A folder that keeps each simulation, so that the same call resumes.
        threads: By default, every core.
        scheduler: The address of a Dask scheduler, to simulate there.
        progress: Name each stage on standard error.

    Whatever makes the result doubtful is raised as a warning, and kept in `Fit.warnings`.
    """
    require_choice("model", model, ("2d", "3d"))
    require_choice("profile", profile, PROFILES)
    require_choice("posterior", posterior, POSTERIORS)
    seed = require_count("seed", seed, least=0, most=2**63 - 1)
    motors = require_count("motors", motors, least=1000, most=1e9)
    threads, accuracy = thread_count(threads), require_accuracy(accuracy)
    if not all(map(find_spec, ("arviz_stats", "emcee", "sklearn"))):
        raise missing_extra("a fit", "fit")
    measured = read_targets(targets)
    template = preset(f"fit{model}", motors=motors, law=law, kinds=kinds)
    limits = PROFILES[profile].limits
    template.extract(float(measured.remaining.min()))  # refuses what the kinds or the law rule out
    space = space_of(template, limits, free or {})
    from sklearn import gaussian_process  # noqa: F401 (loaded now, so that its threads are limited)

    def say(text: str) -> None:
        if progress:
            print(text, file=sys.stderr, flush=True)

    if store is not None and not Path(store).is_dir():
        prepare(store)
    options = {"store": store, "label": "fit", "threads": threads, "scheduler": scheduler}
    simulator = Simulator(space, seed, options, accuracy or "rough")
    with threadpool_limits(1):  # sums in a fixed order, or a resumed fit would take another path
        search = Search(
            simulator, as_targets(measured), *POSTERIORS[posterior], PROFILES[profile], say
        )
        result = _run(search, measured, profile, posterior)
    for text in result.warnings:
        warnings.warn(text, stacklevel=2)
    return result


def log_posterior(
    parameters: Parameters,
    simulated: pd.DataFrame,
    targets: PathLike | pd.DataFrame,
    posterior: str = "paper",
) -> pd.Series:
    """The log prior and each target's log-likelihood; their sum is the log posterior.

    `simulated` is a `sweep` of `parameters`, with a row for each level, in any order. Its column
    `remaining` tells the level, or else its parameters do. Nothing is optimized. Each term is 0
    at its own peak.
    """
    require_choice("posterior", posterior, POSTERIORS)
    measured = as_targets(read_targets(targets))
    simulated = _by_level(simulated, parameters, measured.levels)
    if (unknown := withheld(simulated) & np.isfinite(measured.logs)).any():
        name = OBSERVABLES[unknown.any(axis=0).argmax()]
        raise InputError(f"the numerical error of the {name} has no bound; sweep with an accuracy")
    judge = Posterior(Space(parameters), measured, POSTERIORS[posterior][0])
    logs = logarithms(simulated)[0]
    terms = np.nan_to_num(judge.log_likelihoods(logs, judge.offsets(logs)), nan=-np.inf)
    prior = -0.5 * sum(score**2 for score in prior_scores(parameters).values())
    return pd.Series([prior, *terms], ["prior", *judge.names])


def _by_level(simulated: pd.DataFrame, parameters: Parameters, levels: Array) -> pd.DataFrame:
    """The row of each level. N is not compared, since the prior may count the motors otherwise."""
    models = pd.DataFrame([parameters.extract(float(level)).to_dict() for level in levels])
    names = ["remaining"] if "remaining" in simulated else [*MODEL_NAMES, *parameters.own_values]
    if not set(names) <= set(simulated.columns):
        raise InputError("the simulated rows do not tell their levels; add the column remaining")
    wanted = models.assign(remaining=levels)[names].to_numpy(float)
    same = np.isclose(simulated[names].to_numpy(float), wanted[:, None], SAME, 0).all(axis=-1)
    for level, count in zip(levels, same.sum(axis=1), strict=True):
        if count != 1:
            raise InputError(
                f"{count} simulated rows are of these parameters at remaining = {level:g}; "
                f"sweep them once at each of the targets' {len(levels)} levels"
            )
    return simulated.iloc[same.argmax(axis=1)]


def _run(search: Search, measured: pd.DataFrame, profile: str, posterior: str) -> Fit:
    budget, targets, space = PROFILES[profile], search.targets, search.space
    search.screen()
    search.refine()
    test = search.test()
    top = optimum(search)
    best = space.parameters(top.x, top.scales.round(DECIMALS + 1))

    search.say("a last long run at the optimum")
    period = 2 * np.pi / space.model(top.x).natural_frequency.item()
    fitted = search.simulator.exact(tolerance(targets)).rows(
        [best.extract(float(level)) for level in targets.levels],
        round(budget.last_cycles / REALIZATIONS * period, 1),
        REALIZATIONS,
    )
    deviations = _deviations(space, targets, fitted)

    search.say("sampling the posterior")
    # A model that misses its targets by k errors must not claim to know better than k errors.
    miss = float(np.sqrt((deviations.fillna(MISSED) ** 2).mean()))
    widening = max(1.0, miss) if posterior == "marginal" else 1
    error = np.fmax(np.fmax(test.error, top.offset), _systematic(fitted, top.bias))
    widened = targets.widened(error, widening)
    landscape = search.landscape(widened)
    points, densities = search.follow(widened, 9).chains(landscape, budget.chain_steps, search.rng)
    flat = points.reshape(-1, points.shape[-1])
    named = space.named(flat[:, : space.dimensions], landscape.scales(flat))
    draws = {name: values.reshape(densities.shape) for name, values in named.items()}
    summary = _summary(best, draws, space.named(*search.prior_draws))
    checks = pd.DataFrame(
        {"held_out_error": test.misses, "simulation_noise": test.noise}, OBSERVABLES
    )
    integrated = POSTERIORS[posterior][1]
    evidence, evidence_error = test.log_evidence
    known = integrated and np.isfinite(top.evidence_bias)

    unresolved = list(about_numerics(fitted, targets))
    doubts = [
        *about_prior(best),
        *about_method(summary, checks, targets, profile),
        *about_evidence(evidence_error if integrated else None),
        *about_limits(space, top.x),
        *about_rough_runs(top.bias),
        *unresolved,
    ]
    # Only a sound search can blame the model, and only if it knows of no match.
    sound = profile != "draft" and not doubts
    out_of_reach = sound and (deviations.abs() > MISSED).any() and not _has_match(search, error)
    notes = [*about_targets(deviations, out_of_reach, profile), *doubts]
    bounded = not withheld(fitted)[:, :QUALITY].any()  # a row's error is that of what it gives
    numerical_error = float(fitted.numerical_error.max(skipna=False)) if bounded else math.inf
    accuracy = search.simulator.exact().accuracy
    if len(targets.levels) == 1:
        loose = ", ".join(summary.index[summary.unconstrained])
        notes.append(
            "one level cannot fix the model: frequency and amplitude only set its two scales, "
            f"which leaves at most two numbers for five parameters. Left unconstrained: {loose}. "
            "The others lean on their priors; add a second level"
        )
    variables = {name: (("chain", "draw"), values.T) for name, values in draws.items()}
    return Fit(
        best=best,
        summary=summary,
        measured=measured,
        deviations=deviations,
        surrogate=checks,
        fitted=fitted.assign(remaining=targets.levels)[[*measured.columns, "regime"]],
        posterior=xr.Dataset(variables | {"lp": (("chain", "draw"), densities.T)}),
        reached=bool((deviations.abs() <= MISSED).all()) and not unresolved,
        out_of_reach=bool(out_of_reach),
        warnings=tuple(notes),
        log_evidence=evidence if known else None,
        log_evidence_error=math.hypot(evidence_error, top.evidence_bias) if known else None,
        settings={
            "model": best.geometry,
            "motors": best.motors,
            "profile": profile,
            "posterior": posterior,
            "seed": search.simulator.seed,
            "simulations": sum(search.simulator.counts),
            "accuracy": accuracy,
            "numerical_error": numerical_error if math.isfinite(numerical_error) else None,
            **{k: v for k, v in best.to_dict().items() if k in ("law_name", "spared")},
        },
    )


def _deviations(space: Space, targets: Targets, fitted: pd.DataFrame) -> pd.Series:
    """Fitted less measured, in errors that include those of the simulation."""
    logs, errors = logarithms(fitted)
    errors[~(fitted.wavelength < LONGEST_WAVE), WAVELENGTH] = 0  # it is at least that long
    judge = Posterior(space, targets.widened(RESOLUTION), "gaussian")
    return pd.Series(
        judge.offsets(logs) / np.hypot(judge.errors, judge.worst_errors(errors)), judge.names
    )


def _systematic(fitted: pd.DataFrame, bias: Array | None) -> Array:
    """The numerical error of each observable, as an error of each level.

    A likelihood takes n levels for independent, and divides their errors by √n. This one is the
    same at every level, so it is multiplied first. One without a bound counts as 100%.
    """
    errors = numerical_errors(fitted).max(axis=0)
    if bias is not None:
        errors[:QUALITY] = np.hypot(errors[:QUALITY], bias)
    return np.fmin(errors, 1) * math.sqrt(len(fitted))


def _has_match(search: Search, error: Array) -> bool:
    """Whether some draw meets all targets, by the surrogate. The optimum may have traded one away.

    The first two terms do not count, since the scales can always meet them.
    """
    targets = search.targets.widened(np.fmax(error, RESOLUTION))
    judge = Posterior(search.space, targets, "gaussian")
    x = search.crowd.points[:, : search.space.dimensions]
    deviations = judge.offsets(search.surrogate.predict(x, targets.levels)) / judge.errors
    return bool((np.abs(deviations[:, 2:]) <= MISSED).all(axis=1).any())


def _summary(best: Parameters, draws: dict[str, Array], prior: dict[str, Array]) -> pd.DataFrame:
    values = {name: getattr(best, name) for name in MODEL_NAMES} | prior_values(best.microscopic())
    values |= {name: value for name, value in best.own_values.items() if name in draws}
    rows = []
    for name, value in values.items():
        quantiles = np.quantile(draws[name], [0.025, 0.16, 0.5, 0.84, 0.975])
        low, high = np.quantile(prior[name], [0.16, 0.84])
        width = np.log(quantiles[3] / quantiles[1]) / np.log(high / low)
        rows.append([value, *quantiles, width, width > UNCONSTRAINED, *convergence(draws[name])])
    columns = "best low95 low68 median high68 high95 width_over_prior unconstrained r_hat ess"
    return pd.DataFrame(rows, list(values), columns.split())
