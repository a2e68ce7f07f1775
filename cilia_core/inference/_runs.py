"""Simulates candidates through `sweep`, each for a number of its own cycles."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ..solvers import WIDTH
from ..sweeps import sweep
from ._space import Array, Space

OBSERVABLES = ("frequency", "amplitude", "wavelength", "quality_factor")
FREQUENCY, AMPLITUDE, WAVELENGTH, QUALITY = range(4)
LONGEST_WAVE = 50.0  # in L; a standing wave with no measurable wavelength counts as this


@dataclass(frozen=True)
class Runs:
    """Finished simulations, one a row. Observables are at τ = 1 ms and ζ = 1."""

    x: Array  #: the candidate's coordinates, before extraction
    remaining: Array
    cycles: Array
    logs: Array  #: ln of the observables; NaN where there is none
    errors: Array  #: the standard errors of `logs`
    regime: NDArray[Any]

    @property
    def beats(self) -> NDArray[np.bool_]:
        return np.isfinite(self.logs[:, :QUALITY].sum(axis=1))

    def __len__(self) -> int:
        return len(self.x)

    def __getitem__(self, rows: Any) -> "Runs":
        return Runs(*(column[rows] for column in vars(self).values()))

    def __add__(self, other: "Runs") -> "Runs":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Runs(*map(np.concatenate, pairs))


def logarithms(table: pd.DataFrame) -> tuple[Array, Array]:
    """ln of a sweep's observables [row, observable], and their standard errors."""
    values = table[list(OBSERVABLES)].to_numpy(float, copy=True)
    errors = table[[f"{name}_error" for name in OBSERVABLES]].to_numpy(float)
    values[:, WAVELENGTH] = np.fmin(values[:, WAVELENGTH], LONGEST_WAVE)
    values[~np.isfinite(values[:, FREQUENCY])] = np.nan
    return np.log(values), np.fmin(errors / values, 1.0)


@dataclass(frozen=True)
class Simulator:
    space: Space
    seed: int = 0
    options: dict[str, Any] = field(default_factory=dict)  #: for `sweep`

    def _periods(self, x: Array) -> Array:
        """Expected periods, to the octave: only runs of one duration share the solver's lanes."""
        return 1.5 * 2.0 ** np.floor(np.log2(2 * math.pi / self.space.model(x).natural_frequency))

    def fill_lanes(self, ranked: Array, count: int, lanes_each: int) -> Array:
        """About `count` candidates in whole blocks of lanes, the earliest of `ranked` that fit."""
        size, waiting, chosen = max(1, WIDTH // lanes_each), defaultdict(list), []
        for x, period in zip(ranked, self._periods(ranked), strict=True):
            waiting[period].append(x)
            if len(waiting[period]) == size:
                chosen += waiting.pop(period)
            if len(chosen) >= count:
                break
        return np.array(chosen) if chosen else ranked[:count]

    def run(self, x: Array, levels: ArrayLike, cycles: float, realizations: int = 1) -> Runs:
        """Each candidate at each level, for about `cycles` cycles over all its realizations."""
        levels = np.asarray(levels, float)
        points = [self.space.parameters(one) for one in x]
        durations = cycles / realizations * self._periods(x)
        tables = []
        for duration in np.unique(durations):
            chosen = np.flatnonzero(durations == duration)
            table = sweep(
                [points[index].extract(float(level)) for index in chosen for level in levels],
                duration,
                realizations=realizations,
                seed=self.seed,
                **self.options,
            )
            rows = chosen[:, None] * len(levels) + np.arange(len(levels))
            tables.append(table.assign(duration=duration).set_index(rows.ravel()))
        table = pd.concat(tables).sort_index()
        zeta = np.repeat([point.zeta for point in points], len(levels))
        table[["amplitude", "amplitude_error"]] *= zeta[:, None]
        return Runs(
            np.repeat(x, len(levels), axis=0),
            np.tile(levels, len(x)),
            (table.frequency / 1e3 * table.duration * realizations).to_numpy(),
            *logarithms(table),
            table.regime.fillna("failed").to_numpy(object),
        )
