"""The amplitude equation near the Hopf point."""

import math
from dataclasses import dataclass

from .._support.errors import InputError, require_number
from ..model.parameters import Parameters
from ..model.stability import FIRST_WAVENUMBER, critical_activity, leverage, mode_exponents
from ._response import cubic_response, dynamic_stiffness, require_parameters, require_sine_modes


@dataclass(frozen=True, kw_only=True)
class AmplitudeEquation:
    """With ε = μ_a / μ_a^crit - 1, time in τ and s in L, a small beat obeys::

        ∂A/∂t = ε growth A - saturation |A|² A + diffusion ∂²A/∂s².

    On a cilium, γ = Re[A e^{iωt}] √2 sin(πs/2), so that ``|A|`` is the amplitude that
    `analyze` reports, and A does not depend on s. In the infinite domain,
    γ = Re[A(s, t) e^{iωt}].
    """

    mu_a_critical: float
    omega: float  #: at onset, in rad/τ
    growth: complex
    saturation: complex
    diffusion: complex  #: zero on a cilium

    @property
    def supercritical(self) -> bool:
        """Whether a stable beat grows from zero amplitude."""
        return self.saturation.real > 0

    def amplitude(self, mu_a: float) -> float | None:
        """The amplitude of the stable beat in rad, or None if the equation has none."""
        distance = require_number("mu_a", mu_a, zero_allowed=True) / self.mu_a_critical - 1
        if distance <= 0 or not self.supercritical:
            return None
        return math.sqrt(distance * self.growth.real / self.saturation.real)

    def frequency_shift(self, mu_a: float) -> float | None:
        """The relative change of that beat's frequency since onset."""
        if (amplitude := self.amplitude(mu_a)) is None:
            return None
        linear = (mu_a / self.mu_a_critical - 1) * self.growth.imag
        return (linear - self.saturation.imag * amplitude**2) / self.omega

    def non_isochrony(self, mu_a: float) -> float | None:
        """χ = (δω/ω) / (δA/A), for a fluctuation of that beat's amplitude."""
        if (amplitude := self.amplitude(mu_a)) is None:
            return None
        return -2 * self.saturation.imag * amplitude**2 / self.omega


def amplitude_equation(p: Parameters, *, infinite: bool = False) -> AmplitudeEquation | None:
    """The equation of the first mode, or with `infinite` the complex Ginzburg-Landau equation.

    None if there is no Hopf point: no activity makes the model oscillate, or in the infinite
    domain μ = 0 leaves no restoring force. The activity of `p` plays no part. A law that feels
    curvature or has a kink at rest is refused.
    """
    require_parameters(p)
    require_sine_modes(p, "the amplitude equation")
    wavenumber = 0.0 if infinite else FIRST_WAVENUMBER
    critical = critical_activity(p, wavenumber)
    if critical is None or p.mu + wavenumber == 0:
        return None
    onset = p.replace(mu_a=critical)
    omega = mode_exponents(onset, wavenumber)[0].imag
    sigma, nudge = 1j * omega, 1e-5 * omega
    if not abs(dynamic_stiffness(onset, sigma, wavenumber)) < 1e-4 * (p.mu + 10 + p.beta * omega):
        raise InputError(
            "the amplitude equation needs the first mode to go first; simulate instead"
        )
    above, below = (dynamic_stiffness(onset, sigma + x, wavenumber) for x in (nudge, -nudge))
    inertia = complex(above - below) / (2 * nudge)  # turns a torque into a rate of change of A
    # At onset the motors' torque, which is ∝ μ_a, cancels the passive one.
    passive = p.mu + wavenumber**2 + p.beta * sigma
    # U = iω υ ζ A / 2, and the torque's own amplitude is twice its part ∝ e^{iωt}.
    cubic = critical * leverage(p, 4) * 1j * (omega * p.zeta) ** 3 * cubic_response(p, omega) / 4
    overlap = 1.0 if infinite else 1.5  # ∫ (√2 sin(πs/2))⁴ ds
    return AmplitudeEquation(
        mu_a_critical=critical,
        omega=omega,
        growth=passive / inertia,
        saturation=overlap * cubic / inertia,
        diffusion=1 / inertia if infinite else 0j,
    )
