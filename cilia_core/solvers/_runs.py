"""What a solver is asked for, and what it hands back."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.parameters import Parameters
from ._setup import SEGMENTS

#: Where a beat is stored and measured, whatever the grid.
S = np.linspace(0, 1, SEGMENTS + 1)


@dataclass(frozen=True)
class Resolution:
    """How finely a model is solved."""

    segments: int
    step: float  #: the longest, in τ
    calm: float  #: the `calm_acceleration`
    compact: bool = False  #: Numerov's stencil and half a node's motors at the tip, or the paper's


class Setting(NamedTuple):
    """What all runs of one call share."""

    dtype: Any = np.float32
    mount: str | None = None  #: with one, they are of one cilium in a fluid of strength `machin`
    machin: float = 0.0
    with_bound: bool = False  #: whether to record the bound fractions


@dataclass(frozen=True, eq=False)
class Run:
    """One realization. Its first frame comes an `interval` after the `transient`, both in τ."""

    parameters: Parameters
    resolution: Resolution
    seed: int
    realization: int
    transient: float
    interval: float
    frames: int
    haste: float = 1.0  #: a guess at the steps that it takes in place of a longest one

    @property
    def longest_steps(self) -> float:
        """Its whole time, in longest steps."""
        return (self.transient + self.frames * self.interval) / self.resolution.step


class Piece(NamedTuple):
    """Successive frames of a run. The arrays hold only until the next piece is asked for."""

    run: Run
    frames: slice
    angles: NDArray[np.float32] | None  #: [frame, node]; None if the run has diverged
    bound: NDArray[np.floating]  #: n [frame, row, node], with no rows unless they were asked for
    means: NDArray[np.float64]  #: [frame, the motors' power, the fluid's, the base's turning]
    steps: int  #: that the run has taken so far

    @property
    def last(self) -> bool:
        return self.angles is None or self.frames.stop == self.run.frames


@lru_cache(maxsize=32)
def interpolation(segments: int) -> NDArray[np.float32]:
    """[node, point] takes angles from a grid to `S`, by the sines that obey both boundaries."""
    q, nodes = np.pi * (np.arange(segments) + 0.5), np.linspace(0, 1, segments + 1)
    weights = np.append(np.full(segments, 2 / segments), 1 / segments)
    matrix = (weights[:, None] * np.sin(np.outer(nodes, q))) @ np.sin(np.outer(q, S))
    return np.asarray(matrix, np.float32)
