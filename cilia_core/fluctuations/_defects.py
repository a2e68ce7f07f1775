"""Phase defects: points in space and time around which the local phase winds by a whole turn."""

from dataclasses import dataclass, field
from itertools import pairwise
from numbers import Real

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from scipy.spatial import KDTree

from .._support.errors import InputError, require_count, require_number
from ..analysis import TURN
from ..beats import DIMENSIONS
from ._local import local_phase

#: The part of the cilium, in L, in which the paper counts defects.
CENTRAL = (0.15, 0.7)
BLOCKS = 32  # of equal duration, whose scatter gives a rate's error


@dataclass(frozen=True, eq=False)
class Defects:
    """The phase defects of a beat, from `phase_defects`."""

    #: A row for each, with `realization`, `time` in the beat's unit, `s` in L, and `charge`.
    table: pd.DataFrame
    #: The time in which a defect could have been seen, in seconds. Gaps do not count.
    duration: float
    _block: NDArray[np.intp] = field(repr=False)

    def rate(
        self, charge: int | None = None, region: tuple[float, float] = CENTRAL
    ) -> tuple[float, float]:
        """Defects per second in a region of s, of one charge or of both, and the standard error.

        The error is from the scatter between stretches of the record, since defects may come in
        bursts. It is never below that of a Poisson count of one or more.
        """
        if charge not in (None, 1, -1):
            raise InputError(f"charge must be 1, -1, or None for both; got {charge!r}")
        ends = region if isinstance(region, tuple | list) else ()
        if len(ends) != 2 or not all(isinstance(x, Real) for x in ends) or not ends[0] < ends[1]:
            raise InputError(f"region must be two rising values of s, like {CENTRAL}; got {region}")
        chosen = self.table.s.between(*region, inclusive="left")
        if charge is not None:
            chosen &= self.table.charge == charge
        counts = np.bincount(self._block[chosen], minlength=BLOCKS)
        variance = max(BLOCKS * float(counts.var(ddof=1)), float(counts.sum()), 1)
        return float(counts.sum() / self.duration), float(np.sqrt(variance) / self.duration)

    def density(self, charge: int | None = None, bins: int = 10) -> pd.DataFrame:
        """Defects per second and per L in equal bins, as `s`, `density` and `density_error`."""
        edges = np.linspace(0, 1, require_count("bins", bins, most=1000) + 1)
        rates = bins * np.array([self.rate(charge, region) for region in pairwise(edges)])
        middles = (edges[:-1] + edges[1:]) / 2
        return pd.DataFrame({"s": middles, "density": rates[:, 0], "density_error": rates[:, 1]})


def phase_defects(
    beat: xr.Dataset, *, pair_cycles: float = 0.5, pair_length: float = 0.1
) -> Defects:
    """Find every cell of the grid around which the local phase winds.

    The charge is +1 where the base gains a cycle on the tip, as when a wave dies on its way, and
    -1 where the tip gains one. A defect is placed at the centre of its cell.

    Args:
        beat: A beat, or its `local_phase`.
        pair_cycles: Opposite defects cancel, the closest first, if they are within this many
            cycles and within `pair_length` of each other. With 0, all are kept.
        pair_length: In L.
    """
    reach = [
        require_number(name, value, zero_allowed=True)
        for name, value in (("pair_cycles", pair_cycles), ("pair_length", pair_length))
    ]
    is_local = isinstance(beat, xr.Dataset) and "phase" in beat and "period" in beat.attrs
    local = beat if is_local else local_phase(beat)
    phase = local.phase.transpose(*DIMENSIONS).values
    time, s = local.time.values, local.s.values
    seen, rows = np.zeros((len(phase), len(time) - 1), bool), []
    for index, record in enumerate(phase):
        charges = _winding(record)
        seen[index] = np.isfinite(charges).any(axis=1)
        frames, points = np.nonzero(np.abs(charges) > 0)
        found = pd.DataFrame(
            {
                "realization": local.realization.values[index],
                "time": (time[frames] + time[frames + 1]) / 2,
                "s": (s[points] + s[points + 1]) / 2,
                "charge": charges[frames, points].astype(int),
                "interval": index * (len(time) - 1) + frames,
            }
        )
        if all(reach):
            found = found[_unpaired(found, reach[0] * local.attrs["period"], reach[1])]
        rows.append(found)
    if not seen.any():
        raise InputError("the local phase has no two frames in a row; take a longer part")
    table = pd.concat(rows, ignore_index=True)
    block = BLOCKS * (np.cumsum(seen)[table.pop("interval")] - 1) // seen.sum()
    seconds = seen.sum() * np.diff(time).mean() * local.attrs["tau_ms"] / 1e3
    return Defects(table, float(seconds), block)


def _winding(phase: NDArray[np.floating]) -> NDArray[np.floating]:
    """∮dφ / 2π around each cell of [frame, point], going forward in time on its basal side.

    The plain differences cancel around a loop, so only the turns that wrapping removes are left.
    """
    in_time, in_space = (np.rint(np.diff(phase, axis=axis) / TURN) for axis in (0, 1))
    return np.diff(in_time, axis=1) - np.diff(in_space, axis=0)


def _unpaired(defects: pd.DataFrame, duration: float, length: float) -> NDArray[np.bool_]:
    places, charges = defects[["time", "s"]].to_numpy() / [duration, length], defects.charge.values
    pairs = KDTree(places).query_pairs(1 + 1e-9, p=np.inf, output_type="ndarray")
    pairs = pairs[charges[pairs[:, 0]] != charges[pairs[:, 1]]]
    distances = np.linalg.norm(places[pairs[:, 0]] - places[pairs[:, 1]], axis=1)
    kept = np.ones(len(defects), bool)
    for pair in pairs[np.argsort(distances, kind="stable")]:
        if kept[pair].all():
            kept[pair] = False
    return kept
