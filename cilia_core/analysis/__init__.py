"""From a beat, simulated or recorded, to its observables."""

from ._cycle import mean_cycle
from ._diffusion import phase_displacement
from ._modes import ShapeModes, shape_modes
from ._observables import Observables, analyze
from ._observables import format_estimate as format_estimate
from ._phase import Phase, oscillator_phase
from ._spectrum import spectrum

__all__ = [
    "Observables",
    "Phase",
    "ShapeModes",
    "analyze",
    "mean_cycle",
    "oscillator_phase",
    "phase_displacement",
    "shape_modes",
    "spectrum",
]
