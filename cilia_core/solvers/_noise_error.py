"""What a grid and a step get wrong about the noise, by rules that were fitted to long runs."""

import numpy as np

from ..model.parameters import Parameters
from ..model.stability import sharpness
from ._pilots import Values
from ._runs import Resolution
from ._setup import default_step, noise_kind


def is_reflected(p: Parameters) -> bool:
    return noise_kind(p) in ("white", "constant")


def bound_per_node(p: Parameters, segments: int) -> float:
    return max(p.motors * p.resting_fraction / (len(p.lever_arms) * segments), 0.5)


def reflection_error(p: Parameters, resolution: Resolution) -> float:
    """The error from reflecting white noise. It is of first order in the step."""
    stride = resolution.step / default_step(p)
    return 0.05 * stride / bound_per_node(p, resolution.segments) if is_reflected(p) else 0.0


def missed_noise(p: Parameters, resolution: Resolution, effect: Values) -> Values:
    """A grid and a step each miss a share of the whole `effect` that the noise has on a value.

    Pilots would take too long to measure that, so the shares were fitted to long runs.
    """
    on_grid = 0.12 * (sharpness(p) / resolution.segments) ** 2
    stride = resolution.step / default_step(p)
    in_step = 0.01 * stride + 0.006 * stride**2
    return np.hypot(effect * on_grid, effect * in_step + reflection_error(p, resolution))
