"""Gaussian processes that predict the four observables of a candidate at any level.

The paper's process models the log posterior itself. Ours model the observables, which are far
smoother, and serve any targets and any likelihood.
"""

import math
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.spatial import KDTree

from ._runs import LONGEST_WAVE, OBSERVABLES, WAVELENGTH, Runs
from ._space import Array, Space

TUNING_RUNS = 260  # tuning costs the cube of their number
WAVE_OFFSET = 0.25  # ln(L/λ + this) stays finite for a standing wave

TRUSTED_CYCLES = 600  # the surrogate smooths over shorter runs, and passes through longer ones


def rough_logs(space: Space, x: Array, remaining: Array) -> Array:
    """ln of the observables as the linear theory scales them; f and A within a factor of two."""
    m = space.after_extraction(x, remaining)
    speed = m.natural_frequency * m.f_star * math.sqrt(space.leverage / 2)
    bound = space.template.motors * remaining * m.resting_fraction
    trend = [m.natural_frequency * 1e3 / (2 * math.pi), 3 / speed, np.ones_like(bound), bound]
    return np.log(np.stack(trend, axis=-1))


class Surrogate:
    """`wavelength` is the one of interest. Runs far from it count less, since the beat jumps
    between patterns out there, and following the jumps would spoil the fit nearby."""

    def __init__(self, space: Space, wavelength: float = math.nan) -> None:
        from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel

        self.space, self.wavelength = space, wavelength
        smooth = Matern(np.ones(len(space.reach)), (0.25, 30), nu=2.5)
        kernel = ConstantKernel(0.1, (1e-3, 30)) * smooth + WhiteKernel(1e-4, (1e-6, 0.1))
        self._kernels = [kernel] * len(OBSERVABLES)

    def _describe(self, x: Array, remaining: Array) -> tuple[Array, Array]:
        """The features of each run, and the part of its observables that theory explains."""
        features = np.stack(self.space.features(x, remaining), axis=-1)
        return features / self.space.reach, rough_logs(self.space, x, remaining)

    def _noise(self, runs: Runs) -> Array:
        """Variances. A short run's own errors are too rough to be trusted when they are small."""
        least = np.array([0.04, 0.08, 0.08, 3.0]) / np.sqrt(runs.cycles)[:, None]
        distance = np.nan_to_num(np.abs(runs.logs[:, WAVELENGTH] - math.log(self.wavelength)))
        doubt = np.clip(distance - 0.15, 0, 1)[:, None] * [0.3, 0.4, 0.3, 1.5]
        return np.fmax(runs.errors, least) ** 2 + doubt**2

    def train(self, runs: Runs, tune: bool = True) -> None:
        """Learn from `runs`. Tuning the kernels is the slow part, and favours the latest runs."""
        features, trend = self._describe(runs.x, runs.remaining)
        self._neighbours, self._beats = KDTree(features), runs.beats
        values, noise = runs.logs - trend, self._noise(runs)
        values[:, WAVELENGTH] = np.log(np.exp(-values[:, WAVELENGTH]) + WAVE_OFFSET)
        self._processes, self._means = [], np.zeros(len(OBSERVABLES))
        for column, (y, variance) in enumerate(zip(values.T, noise.T, strict=True)):
            rows = np.flatnonzero(np.isfinite(y))
            if not len(rows):  # no run was long enough for Q: its trend is all that is known
                rows, y, variance = np.arange(1), np.full(len(y), -4.0), np.ones(len(y))
            self._means[column] = np.median(y[rows])
            y = y - self._means[column]
            if tune and len(rows) > len(self.space.reach):
                picks = np.linspace(0, 1, TUNING_RUNS) ** 0.7 * (len(rows) - 1)
                some = rows[np.unique(picks.astype(int))] if len(rows) > TUNING_RUNS else rows
                tuned = _fit(self._kernels[column], (features, y, variance), some, _tuner)
                self._kernels[column] = tuned.kernel_
            smooth, white = self._kernels[column].k1, self._kernels[column].k2
            roughness = white.noise_level * np.fmin(TRUSTED_CYCLES / runs.cycles, 1) ** 2
            self._processes.append(_fit(smooth, (features, y, variance + roughness), rows, None))

    def predict(self, x: Array, levels: Array) -> Array:
        """ln of the observables [candidate, level, observable]."""
        features, trend = self._describe(x[:, None], levels)
        flat = features.reshape(-1, len(self.space.reach))
        values = np.column_stack([_mean(process, flat) for process in self._processes])
        values += self._means
        wavenumber = np.exp(values[:, WAVELENGTH]) - WAVE_OFFSET
        values[:, WAVELENGTH] = -np.log(np.maximum(wavenumber, 1 / LONGEST_WAVE))
        return values.reshape(trend.shape) + trend

    def uncertainty(self, x: Array, levels: Array) -> Array:
        """Roughly, the standard deviation of `predict`."""
        features, trend = self._describe(x[:, None], levels)
        flat = features.reshape(-1, len(self.space.reach))
        spreads = [process.predict(flat, return_std=True)[1] for process in self._processes]
        return np.column_stack(spreads).reshape(trend.shape)

    def beats(self, x: Array, levels: Array) -> NDArray[np.bool_]:
        """Whether the nearest run beat, at each level. Noise can destroy a beat above onset."""
        nearest = self._neighbours.query(self._describe(x[:, None], levels)[0])[1]
        return self._beats[nearest].all(axis=1)

    def misses(self, runs: Runs) -> Array:
        """Prediction less simulation [run, observable], for runs that it has not learned."""
        return self.predict(runs.x, runs.remaining[:, None])[:, 0] - runs.logs


def typical(sizes: Array) -> Array:
    """For each column, the size that two in three of its values stay below."""
    columns = (column[np.isfinite(column)] for column in sizes.T)
    return np.array([np.quantile(column, 0.68) if len(column) else np.nan for column in columns])


def _fit(kernel: Any, data: tuple[Array, Array, Array], rows: Any, optimizer: Any) -> Any:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.gaussian_process import GaussianProcessRegressor

    features, values, variance = (column[rows] for column in data)
    with warnings.catch_warnings():
        # A length at its bound only means that this feature does not matter.
        warnings.simplefilter("ignore", ConvergenceWarning)
        process = GaussianProcessRegressor(kernel, alpha=variance, optimizer=optimizer)
        return process.fit(features, values)


def _tuner(objective: Any, start: Array, bounds: Any) -> tuple[Array, float]:
    found = minimize(objective, start, jac=True, bounds=bounds, options={"maxfun": 20})
    return found.x, found.fun


def _mean(process: Any, features: Array) -> Array:
    """`process.predict`, several times faster for the small batches of a Markov chain."""
    size, smooth = process.kernel_.k1.constant_value, process.kernel_.k2
    scale = math.sqrt(5) / smooth.length_scale
    known, means = process.X_train_ * scale, []
    for start in range(0, max(len(features), 1), 64):  # pieces that stay in the cache
        new = features[start : start + 64] * scale
        squares = np.abs((new**2).sum(axis=1)[:, None] + (known**2).sum(axis=1) - 2 * new @ known.T)
        distance = np.sqrt(squares)
        means.append(((1 + distance + squares / 3) * np.exp(-distance)) @ process.alpha_)
    return size * np.concatenate(means)
