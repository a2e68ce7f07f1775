"""How a row of motors answers small sliding, u = U e^{σt} + c.c., for any law in `motor_law`."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._support.errors import InputError
from ..model.paper_law import motor_force, unbinding_rate
from ..model.parameters import Parameters


def require_parameters(p: object) -> None:
    if not isinstance(p, Parameters):
        raise InputError("parameters must be a Parameters, such as preset('fit2d')")


def leverage(p: Parameters, power: int) -> float:
    """Σ υ_j^power. It vanishes for odd powers, as each row has an opponent."""
    return sum(arm**power for arm in p.lever_arms)


def _taylor(law: Callable[[Any], Any]) -> Any:
    """The coefficients of u⁰ to u³, by Cauchy's integral around a small circle."""
    radius, points = 0.05, 16
    values = law(radius * np.exp(2j * np.pi * np.arange(points) / points))
    return np.fft.fft(values)[:4].real / points / radius ** np.arange(4)


def _laws(p: Parameters) -> tuple[Any, Any]:
    """The Taylor coefficients of the force F(u) and of the unbinding rate ε(u)."""
    return _taylor(motor_force), _taylor(lambda u: unbinding_rate(motor_force(u), p.eta, p.f_star))


def binding_response(p: Parameters, exponent: Any) -> Any:
    """δn / U, to first order."""
    return -p.resting_fraction * _laws(p)[1][1] / (p.relaxation_rate + exponent)


def dynamic_stiffness(p: Parameters, exponent: Any, wavenumber: Any) -> Any:
    """The torque that drives γ = sin(q s) e^{σt}. Its roots σ are `mode_exponents`."""
    force = _laws(p)[0]
    pull = force[0] * binding_response(p, exponent) + force[1] * p.resting_fraction
    friction = p.beta + p.mu_a * p.zeta * leverage(p, 2) * pull
    return p.mu + wavenumber**2 + exponent * friction


def cubic_response(p: Parameters, omega: float) -> complex:
    """The part of a row's pull n F that is ∝ |U|² U e^{iωt}, for σ = iω."""
    force, rate = _laws(p)
    c, rest = p.relaxation_rate, p.resting_fraction
    first = binding_response(p, 1j * omega)
    shift = -2 * (rate[1] * first.real + rate[2] * rest) / c
    overtone = -(rate[1] * first + rate[2] * rest) / (c + 2j * omega)

    def mixed(law: Any) -> Any:
        """The third order of n × law(u), but for the third order of n itself."""
        return law[1] * (shift + overtone) + law[2] * (2 * first + first.conj()) + 3 * law[3] * rest

    return complex(mixed(force) - force[0] * mixed(rate) / (c + 1j * omega))
