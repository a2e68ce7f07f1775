"""The candidates of a model with another law, kinds of motor or more free parameters.

The five coordinates of `_space` stay, but they lean on no Hopf point: x₀ compares the friction of
the bound motors with the stiffness, and x₄ is logit η - f*. The law itself says which candidates
can beat. The logarithm of each free parameter follows. A law that feels curvature also feels the
beat's size, so ζ is then a last coordinate, and is tied to the scale of that name.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit

from .._support.errors import InputError, require_choice, require_number, require_real
from ..model.motors import Motors
from ..model.parameters import Parameters
from ..model.stability import FIRST_WAVENUMBER, eigenvalues, typical_relaxation
from ._space import DIMENSIONS, Array, Limits, Model, Space, extracted

TIE = 0.02  # how far the two values of ln ζ may part
MODES = 6  # in which a law that feels curvature may grow
MOST_FREE, MOST_DECADES = 6, 3


class OtherSpace(Space):
    """`free` has the median and the width in decades of each further parameter's prior."""

    def __init__(
        self, template: Parameters, limits: Limits, free: Mapping[str, tuple[float, float]]
    ) -> None:
        if len(free) > MOST_FREE:
            raise InputError(f"at most {MOST_FREE} more parameters can be free; fix some")
        for name, prior in free.items():
            if not template.own_values or name in vars(template):
                raise InputError(f"{name} cannot be freed: name a parameter of a law or of a kind")
            require_choice("parameter", name, template.own_values)
            if np.shape(prior) != (2,) or require_real(f"the median of {name}", prior[0]) == 0:
                raise InputError(
                    f"the prior of {name} needs a median other than 0, and its decades"
                )
            if require_number(f"the decades of {name}", prior[1]) > MOST_DECADES:
                raise InputError(f"the prior of {name} may be {MOST_DECADES} decades wide at most")
        super().__init__(template.replace(**{name: free[name][0] for name in free}), limits)
        self.free, self._tied = list(free), template.motor_law.feels_curvature
        self._medians, decades = np.array([*free.values()], float).reshape(-1, 2).T
        self._widths = math.log(10) * decades
        self.dimensions = DIMENSIONS + len(free) + self._tied
        # Extraction may now change more than μ_a, and so has a shorter reach.
        self.reach = np.array([*Space.reach[:-1], 0.6, *2 * self._widths, *[1.5] * self._tied])

    def _own(self, x: Array) -> dict[str, Array]:
        """The free parameters, whose coordinates count from their medians."""
        return {
            name: median * np.exp(x[..., DIMENSIONS + index])
            for index, (name, median) in enumerate(zip(self.free, self._medians, strict=True))
        }

    def _motors(self, x: Array, remaining: Any = None) -> Motors:
        """At τ = 1 ms, and at ζ = 1 unless that is a coordinate."""
        excess, mu, beta_c, f_star = np.moveaxis(np.exp(x[..., :4]), -1, 0)
        values = self.template.to_dict() | self._own(x)
        values |= {"mu": mu, "f_star": f_star, "eta": expit(x[..., 4] + f_star)}
        motors = Motors(self.template.motor_law, self.template.kinds, values)
        rest, zeta = motors.at_rest(), np.exp(x[..., -1]) if self._tied else 1.0
        c, bound = typical_relaxation(rest), (rest.fraction * motors.factor("share")).sum(axis=-1)
        drag = excess * (mu + FIRST_WAVENUMBER**2 + beta_c)
        values |= {
            "beta": beta_c / c,
            "zeta": zeta,
            "mu_a": drag / (c * bound * self.leverage * zeta),
        }
        if remaining is not None:
            values |= motors.after_extraction(remaining)
        return motors

    def _model(self, motors: Motors) -> Model:
        v, rest = motors.values, motors.at_rest()
        c, friction, drive = (
            typical_relaxation(rest),
            rest.friction.sum(axis=-1),
            v["mu_a"] * v["zeta"],
        )
        total = v["beta"] + drive * self.leverage * friction
        columns = np.broadcast_arrays(
            drive,
            v["mu"],
            v["beta"],
            v["f_star"],
            v["eta"],
            (rest.fraction * motors.factor("share")).sum(axis=-1),
            rest.relaxation.max(axis=-1),
            (rest.feedback / rest.relaxation).sum(axis=-1) / np.maximum(friction, 1e-9) - 1,
            np.sqrt(c * (v["mu"] + FIRST_WAVENUMBER**2) / total),
        )
        return Model(*columns)

    def model(self, x: Array) -> Model:
        return self._model(self._motors(x))

    def after_extraction(self, x: Array, remaining: Array) -> Model:
        return self._model(self._motors(x, remaining))

    def features(self, x: Array, remaining: Array) -> list[Array]:
        with np.errstate(all="ignore"):
            *five, _, level = super().features(x, remaining)
        gain = np.arcsinh(np.minimum(2 * self.after_extraction(x, remaining).gain, 100))
        return [*five, gain, level, *np.moveaxis(extracted(x, remaining)[..., DIMENSIONS:], -1, 0)]

    def own_log_prior(self, x: Array) -> Array:
        return -0.5 * ((x[..., DIMENSIONS:][..., : len(self.free)] / self._widths) ** 2).sum(
            axis=-1
        )

    def tie(self, x: Array, log_zeta: Array) -> Array:
        return -0.5 * self._tied * ((x[..., -1] - log_zeta) / TIE) ** 2

    def with_zeta(self, x: Array, log_zeta: Array) -> Array:
        return np.column_stack([x[:, :-1], log_zeta]) if self._tied else x

    def coordinates(
        self, mu_a: Any, mu: Any, beta: Any, f_star: Any, eta: Any, *more: Any
    ) -> Array:
        x = np.stack(
            [0 * mu, np.log(mu), 0 * mu, np.log(f_star), logit(eta) - f_star, *more], axis=-1
        )
        x[..., 2] = np.log(beta / self.model(x).beta)
        x[..., 0] = np.log(mu_a / self.model(x).mu_a)
        return x

    def _draw_more(self, z: Array, rng: np.random.Generator) -> list[Array]:
        return [*(rng.normal(0, width, len(z)) for width in self._widths), *[z[:, 1]] * self._tied]

    def affordable(self, x: Array) -> NDArray[np.bool_]:
        with np.errstate(all="ignore"):
            motors = self._motors(x)
            rest, f_star = motors.at_rest(), motors.variables()["f_star"]
            sound = (rest.response.on > 0) & (rest.friction >= 0) & (f_star <= self.limits.f_star)
            shares = motors.factor("share").sum(axis=-1)
            return super().affordable(x) & sound.all(axis=-1) & (shares <= 1 + 1e-12)

    def allowed(self, x: Array, remaining: float) -> NDArray[np.bool_]:
        found = self.affordable(x)
        motors = self._motors(x[found], remaining)
        found[found] = (self._motors(x[found]).spared_share() <= remaining) & (
            self._model(motors).slowness <= self.limits.slowness
        )
        motors = self._motors(x[found], remaining)
        modes = MODES if self._tied else 1
        growth = eigenvalues(motors, self.leverage, motors.values["mu_a"], modes).real
        found[found] = growth.max(axis=-1) > 0
        return found

    def named(self, x: Array, z: Array) -> dict[str, Array]:
        return super().named(x, z) | self._own(x)

    def parameters(self, x: Array, z: Array | None = None) -> Parameters:
        return super().parameters(x, np.array([0, x[-1] * self._tied, 0]) if z is None else z)
