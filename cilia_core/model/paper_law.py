"""What one dynein motor does. Edit this file to try another law.

The functions take numbers, arrays, or the fast solver's vectors, so they may use only
arithmetic and `np.exp`. `sliding` is u = υ ζ ∂γ/∂t: the speed at which a motor is dragged
backward, in units of v₀. Forces are in units of F₀ and rates in 1/τ.
"""

from typing import Any

import numpy as np


def motor_force(sliding: Any) -> Any:
    """F = 1 + u: a motor stalls with force 1 and runs free at u = -1."""
    return 1.0 + sliding


def motor_force_slope(sliding: Any) -> Any:
    """dF/du, by which bound motors act as a friction."""
    return 1.0


def unbinding_rate(force: Any, eta: Any, f_star: Any) -> Any:
    """Bell's slip bond, ε = (1 - η) exp(f* F). The binding rate is the constant η."""
    return (1.0 - eta) * np.exp(f_star * force)
