"""From a recorded beat to its observables."""

import xarray as xr

from ..analysis import Observables, analyze


def analyze_recording(beat: xr.Dataset, *, phase: str = "hilbert") -> Observables:
    """The same as `analyze`, which has the reader's report of repairs among its warnings."""
    return analyze(beat, phase=phase)
