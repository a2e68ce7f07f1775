"""Markov chains and the optimum on the surrogate, and the checks of the chains."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import differential_evolution

from ._posterior import STIFFNESS_WIDTH, Posterior
from ._space import Array
from ._surrogate import Surrogate

WALKERS = 64
KEPT_DRAWS = 400  # of each walker
WARM_UPS = 4
COMPONENTS, FREEDOM = 12, 6  # of the mixture that leaps are drawn from


@dataclass(frozen=True)
class Landscape:
    """A posterior, with the surrogate standing in for simulations."""

    posterior: Posterior
    surrogate: Surrogate

    def __call__(self, points: Array) -> Array:
        """The log density of rows x, maximized over the scales, or of rows (x, slack)."""
        levels, values = self.posterior.targets.levels, np.full(len(points), -np.inf)
        space = self.posterior.space
        x, slack = np.hsplit(points, [space.dimensions])
        inside = np.flatnonzero(space.allowed(x, levels[-1]))
        inside = inside[self.surrogate.beats(x[inside], levels)]
        x, slack = x[inside], slack[inside]
        logs = self.surrogate.predict(x, levels)
        values[inside] = self.posterior.log_density(x, logs, slack if slack.size else None)
        return values

    def scales(self, points: Array) -> Array:
        """z for each point. Where the scales are maximized, B too is at its best."""
        x, slack = np.hsplit(points, [self.posterior.space.dimensions])
        logs = self.surrogate.predict(x, self.posterior.targets.levels)
        slack = slack if slack.size else self.posterior.best_slack(x, logs)
        return self.posterior.scales(x, logs, slack)

    def starts(self, pool: Array, rng: np.random.Generator) -> Array:
        """Walkers: distinct points of `pool`, the more probable ones preferred."""
        ranked = np.argsort(-(self(pool) + rng.gumbel(size=len(pool))))
        return np.resize(pool[ranked], (WALKERS, pool.shape[1]))

    def optimum(
        self, pool: Array, rng: np.random.Generator, anchor: Array | None = None, pull: float = 0.0
    ) -> Array:
        """The most probable x, sought from the best points of `pool`.

        A step away from `anchor` costs `pull`/2 times its square, in widths of the pool.
        """
        anchor = pool[0] if anchor is None else anchor
        spring = pull * np.linalg.inv(np.cov(pool.T) + 1e-4 * np.eye(pool.shape[1]))

        def cost(x: Array) -> Array:
            step = x - anchor
            return np.minimum(0.5 * (step @ spring * step).sum(axis=1) - self(x), 1e12)

        known = np.vstack([anchor, pool])
        bounds = np.column_stack([known.min(axis=0) - 1, known.max(axis=0) + 1])
        return differential_evolution(
            lambda x: cost(x.T),
            bounds,
            init=known[np.argsort(cost(known))[:40]],
            maxiter=80,
            tol=0,
            atol=0.01,
            seed=rng,
            polish=False,
            vectorized=True,
            updating="deferred",
        ).x

    def walk(
        self, start: Array, steps: int, rng: np.random.Generator, guide: Array | None = None
    ) -> tuple[Array, Array]:
        """Points [step, walker, coordinate] and their log densities.

        Most steps are leaps to where the points of `guide` lie, if it is given.
        """
        import emcee

        moves = [(emcee.moves.DEMove(gamma0=size), 1.0) for size in (0.15, 0.3, 0.6)]
        if guide is not None:
            moves.append((emcee.moves.MHMove(_leaps(guide, rng)), 9.0))
        sampler = emcee.EnsembleSampler(*start.shape, self, moves=moves, vectorize=True)
        state = emcee.State(
            start + 1e-4 * rng.standard_normal(start.shape),
            random_state=np.random.RandomState(rng.integers(2**32)).get_state(),
        )
        thinning = max(1, steps // KEPT_DRAWS)
        with np.errstate(invalid="ignore"):  # a walker that starts outside compares -∞ with -∞
            sampler.run_mcmc(
                state, steps // thinning, thin_by=thinning, skip_initial_state_check=True
            )
        return sampler.get_chain(), sampler.get_log_prob()

    def sample(
        self, pool: Array, steps: int, marginal: bool, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """`walk`, after warm-ups that learn where to leap, and bring back stuck walkers."""
        start = self.starts(pool, rng)
        if marginal:
            widths = [*self.posterior.errors[:2], STIFFNESS_WIDTH]
            start = np.hstack([start, widths * rng.standard_normal((WALKERS, 3))])
        guide = None
        for _ in range(WARM_UPS):
            points, densities = self.walk(start, steps // 8, rng, guide)
            points, level = points[len(points) // 3 :], densities[len(points) // 2 :].mean(axis=0)
            sound = np.flatnonzero(level >= np.median(level) - 8)
            start = points[-1, np.resize(sound, WALKERS)]
            guide = points[:, sound].reshape(-1, start.shape[1])
        return self.walk(start, steps, rng, guide)


def _leaps(guide: Array, rng: np.random.Generator) -> Callable[[Array, Any], tuple[Array, Array]]:
    """Proposals from a mixture of Student's laws fitted to `guide`, with their Hastings factors.

    The posterior is a bent ridge, along which local steps alone would crawl.
    """
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.mixture import GaussianMixture

    mixture = GaussianMixture(COMPONENTS, reg_covar=1e-5, max_iter=40, random_state=0)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):  # any fit is valid
        mixture.fit(rng.choice(guide, 5000))
    shares, centres, whitening = mixture.weights_, mixture.means_, mixture.precisions_cholesky_
    colouring, size = np.linalg.inv(whitening), guide.shape[1]
    heights = np.log(shares) + np.linalg.slogdet(whitening)[1]

    def log_density(points: Array) -> Array:
        squares = (((points - centres[:, None]) @ whitening) ** 2).sum(axis=-1)
        terms = heights[:, None] - (FREEDOM + size) / 2 * np.log1p(squares / FREEDOM)
        return np.logaddexp.reduce(terms)

    def propose(points: Array, random: Any) -> tuple[Array, Array]:
        count = len(points)
        chosen = random.choice(len(shares), count, p=shares)
        spread = np.sqrt(FREEDOM / random.chisquare(FREEDOM, (count, 1)))
        steps = np.einsum("ij,ijk->ik", random.standard_normal(points.shape), colouring[chosen])
        new = centres[chosen] + spread * steps
        return new, log_density(points) - log_density(new)

    return propose


def convergence(draws: Array) -> tuple[float, float]:
    """ArviZ's R-hat and bulk effective sample size of draws [step, walker].

    Both are taken on ranks, and count the differences between walkers (Vehtari et al. 2021).
    """
    from arviz_stats.base import array_stats

    return float(array_stats.rhat(draws.T)), float(array_stats.ess(draws.T, method="bulk"))
