"""How a row of motors answers small sliding, u = U e^{σt} + c.c. Each kind has a last axis."""

from typing import Any

import numpy as np

from .._support.errors import InputError
from ..model.parameters import Parameters
from ..model.stability import leverage


def require_parameters(p: object) -> None:
    if not isinstance(p, Parameters):
        raise InputError("parameters must be a Parameters, such as preset('fit2d')")


def require_sine_modes(p: Parameters, result: str) -> None:
    if p.motor_law.feels_curvature:
        raise InputError(
            f"{result} needs modes that are sines, and the law {p.motor_law.name!r} feels "
            "curvature; simulate it instead"
        )


def _taylor(p: Parameters) -> Any:
    """[force, on or off; power of u from 0 to 3; kind]"""
    orders = p.motor_law.mechanics.higher_orders
    sides = np.array(
        [
            [np.broadcast_arrays(*order(at).values(), at["f_star"])[:3] for order in orders]
            for at in p.mixture.beside_rest()
        ]
    )
    if not (np.isfinite(sides).all() and np.allclose(sides[0], sides[1], rtol=1e-6, atol=1e-6)):
        raise InputError(
            f"the amplitude equation needs three derivatives, and the law {p.motor_law.name!r} "
            "has a kink at rest; simulate it instead"
        )
    return sides.mean(axis=0).swapaxes(0, 1) / np.array([1, 1, 2, 6])[:, None]


def binding_response(p: Parameters, exponent: complex) -> Any:
    """δn / U, to first order."""
    rest = p.rest
    push = (1 - rest.fraction) * rest.response.on_u - rest.fraction * rest.response.off_u
    return push / (rest.relaxation + exponent)


def dynamic_stiffness(p: Parameters, exponent: Any, wavenumber: Any) -> Any:
    """The torque that drives γ = sin(q s) e^{σt}. Its roots σ are `mode_exponents`."""
    rest = p.rest
    pull = rest.friction - rest.feedback / (rest.relaxation + np.asarray(exponent)[..., None])
    friction = p.beta + p.mu_a * p.zeta * leverage(p) * pull.sum(axis=-1)
    return p.mu + wavenumber**2 + exponent * friction


def cubic_response(p: Parameters, omega: float) -> complex:
    """The part of a row's pull that is ∝ |U|² U e^{iωt}, for σ = iω and the main kind's U."""
    force, on, off = _taylor(p)
    rate, c, rest = on + off, p.rest.relaxation, p.rest.fraction
    first = binding_response(p, 1j * omega)
    shift = 2 * (on[2] - rate[1] * first.real - rate[2] * rest) / c
    overtone = (on[2] - rate[1] * first - rate[2] * rest) / (c + 2j * omega)

    def mixed(law: Any) -> Any:
        """The third order of n × law(u), but for the third order of n itself."""
        return law[1] * (shift + overtone) + law[2] * (2 * first + first.conj()) + 3 * law[3] * rest

    pull = mixed(force) + force[0] * (3 * on[3] - mixed(rate)) / (c + 1j * omega)
    share, strength, speed = map(p.mixture.factor, ("share", "force", "speed"))
    return complex(np.sum(share * strength / speed**3 * pull))
