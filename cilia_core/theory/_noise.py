"""Shot noise about the straight cilium, in the linear-noise approximation."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._support.errors import InputError
from ..model.parameters import Parameters
from ..model.stability import critical_activity, leverage
from ._response import dynamic_stiffness, require_parameters, require_sine_modes

MODES = 200  # a mode's share falls as q⁻⁴


def noise_strength(p: Parameters) -> float:
    """D₀ = n*(1 - n*) / (ρ τ_b) in L/τ, with ρ the motors per length of one row.

    At rest, the noise in a row's ∂n/∂t has <ξ(s, t) ξ(s', t')> = 2 D₀ δ(s - s') δ(t - t').
    With several kinds, n is the bound fraction of all motors.
    """
    require_parameters(p)
    return float(_strength_by_kind(p).sum())


def _strength_by_kind(p: Parameters) -> NDArray[np.float64]:
    binding = p.mixture.factor("share") * p.rest.response.on * (1 - p.rest.fraction)
    return binding * len(p.lever_arms) / p.motors


def resting_spectrum(p: Parameters, frequency: ArrayLike) -> NDArray[np.float64]:
    """The spectral density of γ below the Hopf point, in rad²/Hz, at frequencies in Hz.

    It is one-sided and averaged along the cilium, like `analysis.spectrum`.
    """
    require_parameters(p)
    require_sine_modes(p, "the spectrum at rest")
    critical = critical_activity(p)
    if critical is not None and p.mu_a >= critical:
        raise InputError(f"the cilium rests only below onset; set mu_a below {critical:.6g}")
    hertz, tau = np.asarray(frequency), p.tau_ms / 1e3
    if hertz.dtype.kind not in "iuf" or not (np.isfinite(hertz) & (hertz >= 0)).all():
        raise InputError("frequency must hold finite numbers in Hz, zero or more")
    sigma = 2j * np.pi * tau * hertz.astype(float)
    compliance = sum(
        np.abs(dynamic_stiffness(p, sigma, np.pi * (mode + 0.5))) ** -2 for mode in range(MODES)
    )
    fractions = 2 * _strength_by_kind(p) / np.abs(p.rest.relaxation + sigma[..., None]) ** 2
    forces = p.mu_a * p.rest.response.force * p.mixture.factor("force")
    torque = leverage(p) * (forces**2 * fractions).sum(axis=-1)
    return 2 * tau * torque * compliance
