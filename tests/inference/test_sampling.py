"""The surrogate and the chains, on functions whose answers are known."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.signal import lfilter

from cilia_core import preset
from cilia_core.inference._runs import Runs
from cilia_core.inference._sampling import Landscape, convergence
from cilia_core.inference._space import Space
from cilia_core.inference._surrogate import Surrogate, _mean, rough_logs


class Banana(Landscape):
    """x₁ - x₀² and the other coordinates are independent and normal."""

    def __call__(self, points):
        return -0.5 * (straightened(points) ** 2).sum(axis=-1)


def straightened(points):
    bent = (points[..., 1] - points[..., 0] ** 2) / 0.3
    return np.concatenate([points[..., :1], bent[..., None], points[..., 2:]], axis=-1)


@pytest.mark.slow
def test_chains_and_optimum_on_a_bent_ridge():
    rng, landscape = np.random.default_rng(0), Banana(SimpleNamespace(), None)
    pool = 2 * rng.normal(size=(500, 5))
    points, _ = landscape.sample(pool, 800, False, rng)
    normal = straightened(points).reshape(-1, 5)
    assert normal.mean(axis=0) == pytest.approx(0, abs=0.06)
    assert normal.std(axis=0) == pytest.approx(1, abs=0.05)
    assert convergence(points[..., 0])[0] < 1.05
    assert landscape(landscape.optimum(pool, rng)) > -0.05


def test_convergence_of_known_chains_and_of_two_that_stray():
    draws = lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=(2000, 16)), axis=0)
    r_hat, ess = convergence(draws)
    assert r_hat < 1.01 and ess == pytest.approx(draws.size * 0.2 / 1.8, rel=0.15)
    draws[:, :2] += 4
    r_hat, ess = convergence(draws)
    assert r_hat > 1.1 and ess < 100, "each walker still mixes well, but they disagree"


def test_the_surrogate_learns_a_smooth_law():
    space, rng = Space(preset("fit2d")), np.random.default_rng(0)
    x = space.locate(preset("fit2d")) + rng.normal(size=(120, 5)) * [0.3, 0.3, 0.5, 0.08, 0.2]
    levels, ones = rng.choice([1, 0.74], 120), np.ones(120)
    logs = rough_logs(space, x, levels) + 0.3 * np.sin(2 * x[:, 1:2]) + [0, 0, 0.6, -4]
    runs = Runs(x, levels, 1e4 * ones, logs, np.zeros_like(logs), ones)
    surrogate = Surrogate(space)
    surrogate.train(runs[:100])
    assert np.abs(surrogate.misses(runs[100:])).mean() < 0.1 * np.sin(2 * x[:, 1]).std()
    process, features = surrogate._processes[0], surrogate._describe(x, levels)[0]
    assert _mean(process, features) == pytest.approx(process.predict(features), abs=1e-6)
