"""The staged search: rounds of simulations, drawn from the posterior as far as it is known.

Every choice follows from the seed and the rows of earlier sweeps. So a fit that starts again
asks for the same simulations, and finds the finished ones in its store.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._support.errors import InputError
from ._posterior import Posterior, Targets
from ._runs import QUALITY, WAVELENGTH, Runs, Simulator
from ._sampling import Crowd, Landscape
from ._space import Array, Limits
from ._surrogate import Surrogate, typical
from ._weights import log_mean

DECIMALS = 3  # of a candidate's coordinates, so that rounding errors do not change its row's key


class Stage(NamedTuple):
    rounds: int
    candidates: int  #: in each round
    cycles: int  #: of each candidate at each level


class Profile(NamedTuple):
    screening: Stage  #: draws from the prior
    shaping: Stage  #: frequency, amplitude and wavelength
    timing: Stage  #: long enough for Q
    testing: Stage  #: its rounds are the most that are tried
    peaking: Stage  #: near the optimum
    last_cycles: int  #: of each run at the optimum
    walkers: int
    chain_steps: int
    limits: Limits = Limits()


PROFILES = {
    "draft": Profile(
        Stage(1, 24, 10),
        Stage(3, 16, 16),
        Stage(1, 12, 60),
        Stage(1, 12, 60),
        Stage(1, 8, 60),
        480,
        256,
        200,
        Limits(slowness=40, f_star=3, resting_fraction=0.08),
    ),
    "quick": Profile(
        Stage(1, 128, 12),
        Stage(5, 64, 24),
        Stage(4, 72, 160),
        Stage(2, 96, 500),
        Stage(2, 20, 400),
        2400,
        1024,
        1200,
    ),
    "paper": Profile(
        Stage(1, 192, 12),
        Stage(5, 96, 24),
        Stage(6, 112, 200),
        Stage(3, 160, 500),
        Stage(2, 32, 500),
        4000,
        1280,
        1200,
    ),
}
#: The relative error granted to the surrogate, for each observable, as the search narrows.
COARSE, FINE = np.array([0.05, 0.07, 0.05, 0.3]), np.array([0.01, 0.015, 0.01, 0.04])
FIRST_WIDENING = 3.0  # of the targets' errors, in the first round of shaping
PEAK_POWER = 3.0
MOST_REPEATS = 3  # of the rounds of timing, which go on while the surrogate is still off
WORST_EVIDENCE = 0.4  # the standard error of its logarithm


class Test(NamedTuple):
    """The surrogate against new runs. Sizes are relative, and two in three are smaller."""

    misses: Array
    noise: Array  #: of the runs themselves
    log_evidence: tuple[float, float]  #: with its standard error

    @property
    def error(self) -> Array:
        """The surrogate's own."""
        return np.sqrt(np.fmax(self.misses**2 - self.noise**2, FINE**2))


class Search:
    """`marginal` says whether the posterior integrates over the scales, or maximizes."""

    def __init__(
        self,
        simulator: Simulator,
        targets: Targets,
        likelihood: str,
        marginal: bool,
        profile: Profile,
        say: Callable[[str], object] = lambda text: None,
    ) -> None:
        self.simulator, self.targets, self.likelihood = simulator, targets, likelihood
        self.space, self.profile, self.say = simulator.space, profile, say
        self.rng = np.random.default_rng(simulator.seed)
        known = [x for x in targets.logs[:, WAVELENGTH] if np.isfinite(x)]
        self.surrogate = Surrogate(self.space, math.exp(np.mean(known)) if known else math.nan)
        # Levels in between are left to the surrogate, since candidates differ more than they do.
        self.ends = np.unique(targets.levels[[0, -1]])[::-1]
        self.prior_draws = self.space.draw_allowed(6000, targets.levels[-1], self.rng)
        if len(self.prior_draws[0]) < 500:
            raise InputError(
                f"hardly any model beats with {targets.levels[-1]:.2g} of its motors; "
                "check the column remaining"
            )
        #: The prior's draws, those first whose frequency and amplitude need no unlikely scales.
        self.plausible = self._by_plausibility(self.prior_draws[0])
        start = np.resize(self.plausible, (profile.walkers, self.space.dimensions))
        self.crowd = Crowd.at(
            self.landscape(targets).with_scales(start, self.rng) if marginal else start
        )

    def _by_plausibility(self, x: Array) -> Array:
        posterior = Posterior(self.space, self.targets, self.likelihood)
        logs = self.space.describe(x[:, None], self.targets.levels)[1]
        x = self.space.with_zeta(x, posterior.offsets(logs)[:, 1])
        gain = posterior.log_prior(x, logs, np.zeros((len(x), 3))) - posterior.log_marginal_prior(x)
        return x[np.argsort(-0.7 * gain - self.rng.gumbel(size=len(x)))]  # tempered: it is rough

    def landscape(self, targets: Targets, power: float = 1.0) -> Landscape:
        return Landscape(Posterior(self.space, targets, self.likelihood), self.surrogate, power)

    def follow(self, targets: Targets, turns: int = 3) -> Crowd:
        """Move the crowd to the surrogate's posterior for these targets."""
        self.crowd = self.crowd.following(self.landscape(targets), turns, self.rng)
        return self.crowd

    def simulate(self, points: Array, levels: Array, stage: Stage) -> Runs:
        """One round of a stage, on the first of `points`."""
        x = points[: stage.candidates, : self.space.dimensions].round(DECIMALS)
        return self.simulator.run(x, levels, stage.cycles)

    def learn(self, runs: Runs, tune: bool) -> None:
        self.runs: Runs = self.runs + runs
        self.surrogate.train(self.runs, tune)

    def screen(self) -> None:
        self.say("stage 1 of 4: draws from the prior")
        self.runs = self.simulate(self.plausible, self.ends, self.profile.screening)
        if (self.runs.beats & (self.runs.remaining == self.ends[-1])).sum() < self.space.dimensions:
            raise InputError("noise destroys nearly every beat with so few motors; raise motors")
        self.surrogate.train(self.runs)

    def refine(self) -> None:
        """Simulate where the posterior lies. It starts too wide, as the surrogate is rough."""
        stage, shapes = self.profile.shaping, self.targets.without_quality()
        for done, factor in enumerate(np.geomspace(FIRST_WIDENING, 1, stage.rounds)):
            self.say(f"stage 2 of 4: round {done + 1} of {stage.rounds}")
            crowd = self.follow(shapes.widened(COARSE / 2, factor))
            self.learn(self.simulate(crowd.points, self.ends, stage), tune=done % 2 == 0)
            if done == stage.rounds // 2:
                self.crowd = crowd.remembered()
        stage = self.profile.timing
        for done in range(MOST_REPEATS * stage.rounds):
            self.say(f"stage 3 of 4: round {done + 1} of at least {stage.rounds}")
            error = COARSE / 2 * [1, 1, 1, 1 + 30 / 6**done]  # nothing is known of Q at first
            runs = self.simulate(self.follow(self.targets.widened(error)).points, self.ends, stage)
            settled = (typical(np.abs(self.surrogate.misses(runs))) < COARSE / 2)[:QUALITY].all()
            self.learn(runs, tune=done % 2 == 0)
            if settled and done + 1 >= stage.rounds:
                break

    def test(self) -> Test:
        """Simulate draws from the posterior, which the surrogate predicts before it learns them.

        The runs also correct the evidence: the surrogate's integral, times the mean ratio of each
        draw's density by its runs to that by the surrogate. So the surrogate only says where to
        look. If a few ratios outweigh the others, it has misled, and the test is repeated.
        """
        stage, levels = self.profile.testing, self.targets.levels
        widened = self.targets.widened(COARSE / 2)
        for _ in range(stage.rounds):
            self.say("stage 3 of 4: testing the surrogate")
            crowd = self.follow(widened, turns=5)
            rough, spread = crowd.log_integral(self.landscape(widened), self.rng)
            points, densities = (x[: stage.candidates] for x in (crowd.points, crowd.densities))
            runs = self.simulate(points, levels, stage)
            real = self.landscape(self.targets).given(points, runs.by_candidate(len(levels)))
            gain, scatter = log_mean(real - densities)
            evidence = rough + gain - self.space.log_prior_volume, math.hypot(spread, scatter)
            misses = np.abs(self.surrogate.misses(runs))
            found = Test(typical(misses), typical(runs.errors), evidence)
            self.learn(runs, tune=False)
            if scatter <= WORST_EVIDENCE:
                break
        return found

    def peak(self) -> tuple[Array, Array]:
        """The surrogate's optimum after some rounds near the top, and the points around it."""
        stage, targets, top = self.profile.peaking, self.targets.widened(FINE), self.crowd
        for done in range(stage.rounds):
            self.say(f"stage 4 of 4: round {done + 1} of {stage.rounds}")
            top = top.following(self.landscape(targets, PEAK_POWER), 3, self.rng)
            runs = self.simulate(top.points, targets.levels, stage)
            self.learn(runs, tune=False)
        # Start from the best that was really run, and not from an error of the surrogate.
        pool, landscape = top.points[:, : self.space.dimensions], self.landscape(targets)
        scores = landscape.given(pool[: stage.candidates], runs.by_candidate(len(targets.levels)))
        x = landscape.optimum(pool, self.rng, pool[scores.argmax()], pull=0.5).round(DECIMALS)
        return x, pool
