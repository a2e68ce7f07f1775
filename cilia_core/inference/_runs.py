"""Simulates candidates through `sweep`, each for a number of its own cycles."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ..model.parameters import Parameters
from ..sweeps import sweep
from ._space import Array, Space

OBSERVABLES = ("frequency", "amplitude", "wavelength", "quality_factor")
FREQUENCY, AMPLITUDE, WAVELENGTH, QUALITY = range(4)
LONGEST_WAVE = 50.0  # in L; a standing wave with no measurable wavelength counts as this
FIRM = 0.02  # the accuracy that is asked for where the default's effort is not enough
#: As for `sweep`: a rough grid, its default (None), or a relative error that it must reach.
Accuracy = Literal["rough"] | float | None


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

    def by_candidate(self, levels: int) -> Array:
        """`logs` as [candidate, level, observable]."""
        return self.logs.reshape(-1, levels, len(OBSERVABLES))

    def __len__(self) -> int:
        return len(self.x)

    def __getitem__(self, rows: Any) -> "Runs":
        return Runs(*(column[rows] for column in vars(self).values()))

    def __add__(self, other: "Runs") -> "Runs":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Runs(*map(np.concatenate, pairs))


def withheld(table: pd.DataFrame) -> NDArray[np.bool_]:
    """Which of a sweep's values [row, observable] lack because their numerical error has no bound.

    The others lack because there is no beat, no wave along the cilium, or no telling Q.
    """
    words = table.reindex(columns=["warnings", "regime"]).map(str)
    notes = words.warnings
    doubted = notes.str.contains("accuracy: ") & (words.regime != "NO")
    found = table[list(OBSERVABLES)].isna().to_numpy() & doubted.to_numpy()[:, None]
    found[:, WAVELENGTH] &= ~notes.str.contains("the phase does not change along").to_numpy()
    found[:, QUALITY] &= ~notes.str.contains("(?:^|; )quality_factor: ").to_numpy()
    return found


def logarithms(table: pd.DataFrame) -> tuple[Array, Array]:
    """ln of a sweep's observables [row, observable], and their standard errors."""
    values = table[list(OBSERVABLES)].to_numpy(float, copy=True)
    errors = table[[f"{name}_error" for name in OBSERVABLES]].to_numpy(float)
    values[:, WAVELENGTH] = np.fmin(values[:, WAVELENGTH], LONGEST_WAVE)
    values[withheld(table)] = np.nan
    values[~np.isfinite(values[:, FREQUENCY])] = np.nan
    return np.log(values), np.fmin(errors / values, 1.0)


def numerical_errors(table: pd.DataFrame) -> Array:
    """The most of each relative error [row, observable] that is numerical; ∞ if it has no bound."""
    logs, errors = logarithms(table)
    largest = table.numerical_error.to_numpy(float)[:, None]
    return np.where(withheld(table), np.inf, np.fmin(errors, largest) * np.isfinite(logs))


@dataclass(frozen=True)
class Simulator:
    space: Space
    seed: int = 0
    options: dict[str, Any] = field(default_factory=dict)  #: for `sweep`
    accuracy: Accuracy = "rough"
    #: Of the numerical errors [level, observable], for the runs of one candidate.
    tolerance: Array | None = None
    counts: list[int] = field(default_factory=list)  #: of each sweep's rows, with those of copies

    def exact(self, tolerance: Array | None = None) -> "Simulator":
        """A copy whose runs know their numerical error, and try harder where it is too large."""
        accuracy = None if self.accuracy == "rough" else self.accuracy
        return replace(self, accuracy=accuracy, tolerance=tolerance)

    def rows(
        self, points: Sequence[Parameters], durations: float | Array, realizations: int
    ) -> pd.DataFrame:
        """A `sweep` of these points."""
        accuracy = None if self.accuracy == "rough" else self.accuracy
        how = {"accuracy": accuracy, "rough": self.accuracy == "rough", **self.options}
        table = sweep(points, durations, realizations=realizations, seed=self.seed, **how)
        self.counts.append(len(table))
        loose = self.tolerance is not None and (numerical_errors(table) > self.tolerance).any()
        if loose and (accuracy is None or accuracy > FIRM):
            return replace(self, accuracy=FIRM).rows(points, durations, realizations)
        return table

    def run(self, x: Array, levels: ArrayLike, cycles: float, realizations: int = 1) -> Runs:
        """Each candidate at each level, for about `cycles` cycles over all its realizations."""
        levels = np.asarray(levels, float)
        points = [self.space.parameters(one) for one in x]
        periods = 2 * math.pi / self.space.after_extraction(x[:, None], levels).natural_frequency
        # Rounded, so that the last bit of a period does not change a row's key.
        durations = np.array([float(f"{cycles / realizations * t:.2g}") for t in periods.flat])
        extracted = [point.extract(float(level)) for point in points for level in levels]
        table = self.rows(extracted, durations, realizations)
        zeta = np.repeat([point.zeta for point in points], len(levels))
        table[["amplitude", "amplitude_error"]] *= zeta[:, None]
        return Runs(
            np.repeat(x, len(levels), axis=0),
            np.tile(levels, len(x)),
            (table.frequency * table.tau_ms / 1e3 * durations * realizations).to_numpy(),
            *logarithms(table),
            table.regime.fillna("failed").to_numpy(object),
        )
