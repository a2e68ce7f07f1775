"""What theory predicts of a model: onset, amplitude, spectrum and Q."""

from ..model.stability import critical_activity, mode_exponents
from ._amplitude import AmplitudeEquation, amplitude_equation
from ._convergence import limit_cycle
from ._cycle import LimitCycle
from ._flow import NoCycleError
from ._models import random_models
from ._noise import noise_strength, resting_spectrum
from ._prediction import Prediction, predict

__all__ = [
    "AmplitudeEquation",
    "LimitCycle",
    "NoCycleError",
    "Prediction",
    "amplitude_equation",
    "critical_activity",
    "limit_cycle",
    "mode_exponents",
    "noise_strength",
    "predict",
    "random_models",
    "resting_spectrum",
]
