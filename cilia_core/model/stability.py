"""Small motions about the straight cilium: what both the solvers and the theory start from.

A mode γ ∝ sin(q s) exp(σ t) obeys

    Γ σ² + (k + c Γ - G) σ + c k = 0,

with stiffness k = μ + q², the motors' relaxation rate c, the friction Γ = β + μ_a ζ n* F' Συ²
and the feedback G = μ_a ζ n* F F' (dε/dF) Συ². The boundaries allow q = π/2, 3π/2, ...
"""

import cmath
import math

from .paper_law import motor_force, motor_force_slope, unbinding_rate
from .parameters import Parameters

FIRST_WAVENUMBER = math.pi / 2


def _friction_and_feedback(p: Parameters) -> tuple[float, float]:
    """The motors' share of Γ, and G, both per unit of μ_a."""
    stall, tiny = motor_force(0.0), 1e-30
    rate_slope = unbinding_rate(stall + 1j * tiny, p.eta, p.f_star).imag / tiny  # complex step
    leverage = sum(arm**2 for arm in p.lever_arms)
    friction = p.zeta * p.resting_fraction * motor_force_slope(0.0) * leverage
    return friction, friction * stall * float(rate_slope)


def resting_friction(p: Parameters) -> float:
    """Γ, the friction against slow sliding: β and that of the bound motors."""
    return p.beta + p.mu_a * _friction_and_feedback(p)[0]


def mode_exponents(p: Parameters, wavenumber: float = FIRST_WAVENUMBER) -> tuple[complex, complex]:
    """Both roots σ for the mode with wavenumber q, in 1/τ, the less stable one first."""
    friction, stiffness = resting_friction(p), p.mu + wavenumber**2
    feedback = p.mu_a * _friction_and_feedback(p)[1]
    half_trace = ((feedback - stiffness) / friction - p.relaxation_rate) / 2
    root = cmath.sqrt(half_trace**2 - p.relaxation_rate * stiffness / friction)
    return half_trace + root, half_trace - root


def natural_frequency(p: Parameters, wavenumber: float = FIRST_WAVENUMBER) -> float:
    """√(c k / Γ) in rad/τ: exact at the Hopf point, and a fair guess of the beat above it."""
    return math.sqrt(p.relaxation_rate * (p.mu + wavenumber**2) / resting_friction(p))


def critical_activity(p: Parameters, wavenumber: float = FIRST_WAVENUMBER) -> float | None:
    """The μ_a at which the mode starts to grow, or None if no activity makes it grow."""
    friction, feedback = _friction_and_feedback(p)
    gain = feedback - p.relaxation_rate * friction
    return (p.mu + wavenumber**2 + p.beta * p.relaxation_rate) / gain if gain > 0 else None
