"""How much of the mean cycle a few numbers describe: Legendre modes of its amplitude and phase."""

import numpy as np
import xarray as xr
from numpy.polynomial import legendre
from scipy.interpolate import make_interp_spline

from .._support.errors import require_count
from ..analysis import mean_cycle
from ._oscillator import beating_modes

NODES = 128  # of the Gauss quadrature along the cilium
MOVING = 1e-4  # of the largest amplitude. A point below it, such as the base, has no phase.


def legendre_modes(beat: xr.Dataset, *, order: int = 4) -> xr.Dataset:
    """Expand the first harmonic A(s) cos[φ - Φ(s)] of the mean cycle in Legendre polynomials.

    With s in L, A = Σ a_n P_n(2s - 1) and Φ = Σ b_m P_m(2s - 1). So a₀ is the mean amplitude, and
    b₁ = π/λ for a wave from base to tip. b₀ only sets the origin of phase; it is given as zero.

    Args:
        beat: Simulated or recorded.
        order: The highest n and m.

    Returns:
        `a(amplitude_order)` and `b(phase_order)` in rad, and the share of the mean cycle's variance
        that is explained by the terms up to these orders, `explained(amplitude_order,
        phase_order)`, and by the whole first harmonic, `first_harmonic`.
    """
    orders = np.arange(require_count("order", order, least=0, most=20) + 1)
    cycle = mean_cycle(beating_modes(beat, "the mean cycle"))
    s = cycle.s.values
    x, (nodes, weights) = 2 * (s - s[0]) / (s[-1] - s[0]) - 1, legendre.leggauss(NODES)
    degree = min(3, len(x) - 1)
    gamma = make_interp_spline(x, (cycle - cycle.mean("phase")).values.T, degree)(nodes)
    harmonic = 2 * gamma @ np.exp(1j * cycle.phase.values) / cycle.sizes["phase"]  # A e^{iΦ}
    amplitude = np.abs(harmonic)
    moving = amplitude > MOVING * amplitude.max()
    phase = np.interp(nodes, nodes[moving], np.unwrap(np.angle(harmonic[moving])))

    polynomials = legendre.legvander(nodes, orders[-1]).T
    a, b = ((orders + 0.5) * (polynomials @ (weights * values)) for values in (amplitude, phase))
    amplitudes, phases = (np.cumsum(c[:, None] * polynomials, axis=0) for c in (a, b))
    # Harmonics are orthogonal: a model of the first one leaves all others in the residual.
    variance, first = weights @ np.mean(gamma**2, axis=1), weights @ amplitude**2 / 2
    missed = np.abs(amplitudes[:, None] * np.exp(1j * phases) - harmonic) ** 2 @ weights / 2
    return xr.Dataset(
        {
            "a": ("amplitude_order", a, {"units": "rad"}),
            "b": ("phase_order", np.append(0.0, b[1:]), {"units": "rad"}),
            "explained": (("amplitude_order", "phase_order"), (first - missed) / variance),
            "first_harmonic": first / variance,
        },
        {"amplitude_order": orders, "phase_order": orders},
    )
