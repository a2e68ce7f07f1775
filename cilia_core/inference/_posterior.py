"""The posterior of a candidate, given its observables: the likelihood, the prior and the scales.

Frequency and amplitude enter as a geometric mean over the levels, which the scales τ and ζ can
match, and as ratios between levels, which they cannot. Each term's deviation d, in standard
errors, has the log-likelihood

    paper       -½ ln(1 + d²), with d linear in the observable (logarithmic for Q),
    student     -5/2 ln(1 + d²/4), Student's t with four degrees of freedom, d logarithmic,
    gaussian    -½ d², d logarithmic.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ._runs import AMPLITUDE, FREQUENCY, OBSERVABLES, QUALITY, WAVELENGTH
from ._space import PRIOR_CENTRE, PRIOR_WIDTH, SCALE_POWERS, Array, Space

#: (w, c) in the log-likelihood -w/2 ln(1 + d²/c).
LIKELIHOODS = {"paper": (1.0, 1.0), "student": (5.0, 4.0), "gaussian": (1e8, 1e8)}
_SLOPES = SCALE_POWERS / PRIOR_WIDTH[:, None]
_PRECISION = _SLOPES.T @ _SLOPES  # of z under the prior, at fixed x
SCALE_COVARIANCE = np.linalg.inv(_PRECISION)
_PAIR_PRECISION = np.linalg.inv(SCALE_COVARIANCE[:2, :2])  # of ln τ and ln ζ, with B free
STIFFNESS_WIDTH = _PRECISION[2, 2] ** -0.5  # of ln B, given all else


@dataclass(frozen=True)
class Targets:
    """ln of the measured observables [level, observable], with the most motors first."""

    levels: Array
    logs: Array
    errors: Array

    def widened(self, extra: ArrayLike, factor: float = 1.0) -> "Targets":
        return Targets(self.levels, self.logs, factor * np.hypot(self.errors, extra))

    def without_quality(self) -> "Targets":
        logs = self.logs.copy()
        logs[:, QUALITY] = np.nan
        return Targets(self.levels, logs, self.errors)


def _terms(targets: Targets) -> dict[str, tuple[int, Array]]:
    """Each term's observable and its weights over the levels. The two means come first.

    A ratio compares a level with the weighted mean of those above it, which leaves the terms
    independent. With two levels and equal errors they are the paper's.
    """
    count, names = len(targets.levels), [f"{100 * level:.3g}%" for level in targets.levels]
    single, means, others = np.eye(count), {}, {}
    for column in (FREQUENCY, AMPLITUDE):
        name, weights = OBSERVABLES[column], targets.errors[:, column] ** -2
        means[f"mean {name}"] = column, weights / weights.sum()
        for level in range(1, count):
            above = weights * (np.arange(count) < level)
            others[f"{name} ratio at {names[level]}"] = column, single[level] - above / above.sum()
    for column in (WAVELENGTH, QUALITY):
        for level in np.flatnonzero(np.isfinite(targets.logs[:, column])).tolist():
            name = OBSERVABLES[column].replace("_", " ")
            others[f"{name} at {names[level]}"] = column, single[level]
    return means | others


class Posterior:
    """All methods take x [..., coordinate] and its `logs` [..., level, observable].

    `slack` [..., 3] stands for the scales: by how much ln f and ln A exceed their measured
    means, and by how much ln B exceeds its most probable value.
    """

    def __init__(self, space: Space, targets: Targets, likelihood: str) -> None:
        self.space, self.targets, self.likelihood = space, targets, likelihood
        terms = _terms(targets)
        self.names = list(terms)
        self._weights = np.zeros((len(terms), *targets.logs.shape))
        for row, (column, weights) in zip(self._weights, terms.values(), strict=True):
            row[:, column] = weights
        self._weights = self._weights.reshape(len(terms), -1).T
        self._used = self._weights.any(axis=1)
        self._weights = self._weights[self._used]
        #: The standard error of each term.
        self.errors = np.sqrt(targets.errors.ravel()[self._used] ** 2 @ self._weights**2)
        self._linear = np.array([likelihood == "paper" and c != QUALITY for c, _ in terms.values()])

    def offsets(self, logs: Array) -> Array:
        """ln(model / measured) for each term, before any rescaling. NaN if it lacks a value."""
        differences = (logs - self.targets.logs).reshape(*logs.shape[:-2], self._used.size)
        used = differences[..., self._used]
        if not (lacking := np.isnan(used)).any():
            return used @ self._weights
        offsets = np.where(lacking, 0, used) @ self._weights
        return np.where(lacking @ np.abs(self._weights) > 0, np.nan, offsets)

    def worst_errors(self, errors: Array) -> Array:
        """Of each term, from systematic `errors` [level, observable], which do not average out."""
        return errors.ravel()[self._used] @ np.abs(self._weights)

    def deviations(self, logs: Array, slack: Array) -> Array:
        """d for each term."""
        offsets = self.offsets(logs)
        offsets[..., :2] = slack[..., :2]
        return np.where(self._linear, np.expm1(offsets), offsets) / self.errors

    def log_likelihoods(self, logs: Array, slack: Array) -> Array:
        """One for each term; zero where it is met exactly."""
        weight, core = LIKELIHOODS[self.likelihood]
        return -weight / 2 * np.log1p(self.deviations(logs, slack) ** 2 / core)

    def _prior_scales(self, x: Array) -> tuple[Array, Array]:
        """The z that the prior prefers at x, and the log prior there."""
        scores = (self.space.log_constants(x) - PRIOR_CENTRE) / PRIOR_WIDTH
        z = -scores @ (_SLOPES @ SCALE_COVARIANCE)
        return z, self.space.own_log_prior(x) - 0.5 * ((scores + z @ _SLOPES.T) ** 2).sum(axis=-1)

    def log_marginal_prior(self, x: Array) -> Array:
        """Of x alone. Maximizing over z and integrating over it differ only by a constant."""
        return self._prior_scales(x)[1]

    def preferred_slack(self, x: Array, logs: Array) -> Array:
        """The slack in f and A at which the prior peaks."""
        return self.offsets(logs)[..., :2] - self._prior_scales(x)[0][..., :2]

    def scales(self, x: Array, logs: Array, slack: Array) -> Array:
        """z = (ln τ, ln ζ, ln B)."""
        shift = self.preferred_slack(x, logs) - slack[..., :2]
        stiffness = slack[..., 2:] - shift @ _PRECISION[:2, 2:] / _PRECISION[2, 2]
        return self._prior_scales(x)[0] + np.concatenate([shift, stiffness], axis=-1)

    def best_slack(self, x: Array, logs: Array) -> Array:
        """The inner optimization: the maximum next to the scales that match f and A.

        It stays where the likelihood is concave. A heavy tail can hold a second maximum, which
        gives up a measurement to please the prior.
        """
        weight, core = LIKELIHOODS[self.likelihood]
        preferred, errors = self.preferred_slack(x, logs), self.errors[:2]
        slack, reach = np.zeros_like(preferred), np.minimum(np.sqrt(core) * errors, 10)
        (p, coupling), (_, q) = _PAIR_PRECISION
        for _ in range(8):  # reweighted least squares
            d, slope = (np.expm1(slack), np.exp(slack)) if self._linear[0] else (slack, 1.0)
            pull = weight * slope / (core * errors**2 + d**2)
            gradient = (preferred - slack) @ _PAIR_PRECISION - pull * d
            diagonal = pull * slope + (p, q)
            step = diagonal[..., ::-1] * gradient - coupling * gradient[..., ::-1]
            determinant = diagonal.prod(axis=-1, keepdims=True) - coupling**2
            slack = np.clip(slack + step / determinant, -reach, reach)
        return np.concatenate([slack, np.zeros_like(slack[..., :1])], axis=-1)

    def log_prior(self, x: Array, logs: Array, slack: Array) -> Array:
        """Zero at the prior's peak."""
        z, peak = self._prior_scales(x)
        shift = self.offsets(logs)[..., :2] - z[..., :2] - slack[..., :2]
        squares = (shift @ _PAIR_PRECISION * shift).sum(axis=-1)
        peak = peak + self.space.tie(x, shift[..., 1] + z[..., 1])
        return peak - 0.5 * (squares + (slack[..., 2] / STIFFNESS_WIDTH) ** 2)

    def log_density(self, x: Array, logs: Array, slack: Array | None = None) -> Array:
        """Without `slack`, maximized over the scales. Where there is no beat it is -∞."""
        slack = self.best_slack(x, logs) if slack is None else slack
        total = self.log_likelihoods(logs, slack).sum(axis=-1) + self.log_prior(x, logs, slack)
        return np.where(np.isnan(total), -np.inf, total)
