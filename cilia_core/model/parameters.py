"""The parameters of a model cilium, and the presets of the paper's Table S1."""

import dataclasses
import math
from dataclasses import dataclass
from numbers import Real
from typing import Any, Self

from .._support.errors import InputError, require_choice, require_number
from .paper_law import motor_force, unbinding_rate

MODEL_NAMES = ("mu_a", "mu", "eta", "zeta", "beta", "f_star", "tau_ms")
NOISES = ("jumps", "white", "constant")
MOTOR_RANGE = (10, 1e9)  # above it, single precision cannot count a node's motors one by one
MAX_F_STAR = 20.0  # e^20 unbindings per τ: far beyond any step that a solver could take


def _doublet_lever_arm(j: int) -> float:
    """υ_j = ½[cos 2π(j-6)/9 - cos 2π(j-5)/9], written as a product so that υ_1 is exactly 0."""
    return -math.sin(math.pi / 9) * math.sin(2 * math.pi * (j - 1) / 9)


LEVER_ARMS = {
    "2d": (1.0, -1.0),
    "3d": tuple(_doublet_lever_arm(j) for j in range(1, 10)),
    "3d-equidistant": (0.0, *[-0.25] * 4, *[0.25] * 4),
}


@dataclass(frozen=True, kw_only=True)
class Microscopic:
    """The dimensional constants behind a `Parameters`. Each name ends in its unit."""

    bending_stiffness_pn_um2: float  #: B
    sliding_stiffness_pn: float  #: a²K
    motor_force_pn: float  #: F₀
    detachment_force_pn: float  #: F_c
    motor_speed_um_per_s: float  #: v₀
    binding_rate_per_ms: float  #: π₀
    unbinding_rate_per_ms: float  #: ε₀, at zero force
    sliding_friction_pn_s_per_um: float  #: b

    def __post_init__(self) -> None:
        may_vanish = ("sliding_stiffness_pn", "sliding_friction_pn_s_per_um")
        for name, value in dataclasses.asdict(self).items():
            require_number(name, value, zero_allowed=name in may_vanish)


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """One model cilium. With s in units of L and t in units of τ, its shear angle γ obeys::

        γ'' - μ γ - μ_a Σ_j υ_j n_j (1 + υ_j ζ ∂γ/∂t) - β ∂γ/∂t = 0,    γ(0) = γ'(1) = 0,
        ∂n_j/∂t = η (1 - n_j) - (1 - η) n_j exp[f* (1 + υ_j ζ ∂γ/∂t)] + noise,

    where n_j is the bound fraction in the row of motors with lever arm υ_j.
    """

    mu_a: float  #: motor activity, a ρ F₀ L² / B, with ρ the motors per length of one row
    mu: float  #: sliding stiffness, a² K L² / B
    eta: float  #: duty ratio at zero force, π₀ τ
    zeta: float  #: sliding length, a / (v₀ τ)
    beta: float  #: sliding friction, b a L² / (τ B)
    f_star: float  #: motor force over detachment force, F₀ / F_c
    tau_ms: float  #: τ = 1 / (π₀ + ε₀)
    motors: float = 17_000  #: N, in all rows together; `math.inf` is the deterministic model
    noise: str = "jumps"  #: "jumps", "white" (state-dependent) or "constant" (white)
    geometry: str = "2d"  #: "2d" (two filaments), "3d" (nine doublets) or "3d-equidistant"
    bending_stiffness_pn_um2: float = 840.0  #: B
    length_um: float = 10.0  #: L
    diameter_um: float = 0.2  #: a

    def __post_init__(self) -> None:
        require_choice("noise", self.noise, NOISES)
        require_choice("geometry", self.geometry, LEVER_ARMS)
        if isinstance(self.eta, Real) and not 0 < float(self.eta) < 1:
            raise InputError(f"eta is a duty ratio and must lie between 0 and 1; got {self.eta}")
        for field in dataclasses.fields(self):
            value = getattr(self, field.name)
            if field.type is float and not (field.name == "motors" and value == math.inf):
                may_vanish = field.name in ("mu_a", "mu", "beta", "f_star")
                number = require_number(field.name, value, zero_allowed=may_vanish)
                object.__setattr__(self, field.name, number)
        if not (self.deterministic or MOTOR_RANGE[0] <= self.motors <= MOTOR_RANGE[1]):
            raise InputError(f"motors must be from 10 to 1e9, or inf; got {self.motors:g}")
        if self.f_star > MAX_F_STAR:
            raise InputError(f"f_star must be at most {MAX_F_STAR:g}; got {self.f_star:g}")
        if self.mu_a == 0 and self.beta == 0:
            raise InputError("mu_a = 0 with beta = 0 leaves no friction; raise one of them")

    def replace(self, **changes: Any) -> Self:
        """A copy with other values. `motors=N` keeps μ_a, so only the noise changes."""
        for name in changes:
            require_choice("parameter", name, (field.name for field in dataclasses.fields(self)))
        return dataclasses.replace(self, **changes)

    def extract(self, remaining: float) -> Self:
        """A copy with only a fraction of the motors, each as strong as before.

        N and μ_a fall together, as in the extraction experiments of the paper's Fig. 5.
        """
        if not (isinstance(remaining, Real) and 0 < float(remaining) <= 1):
            raise InputError(f"remaining must be a fraction above 0, at most 1; got {remaining!r}")
        return self.replace(motors=self.motors * remaining, mu_a=self.mu_a * remaining)

    @property
    def deterministic(self) -> bool:
        """Whether this is the limit of infinitely many motors, which has no noise."""
        return self.motors == math.inf

    @property
    def lever_arms(self) -> tuple[float, ...]:
        """υ_j for each row of motors, in units of the diameter."""
        return LEVER_ARMS[self.geometry]

    @property
    def relaxation_rate(self) -> float:
        """τ/τ_b = η + ε, the rate at which motors forget their state at rest, in 1/τ."""
        return self.eta + float(unbinding_rate(motor_force(0.0), self.eta, self.f_star))

    @property
    def resting_fraction(self) -> float:
        """n*, the fraction of motors that are bound at rest."""
        return self.eta / self.relaxation_rate

    @property
    def power_unit_fw(self) -> float:
        """B / (L τ) in femtowatts, the unit of every dimensionless power."""
        return self.bending_stiffness_pn_um2 / (self.length_um * self.tau_ms)

    def microscopic(self) -> Microscopic:
        """The dimensional constants, with the motor density ρ = N / (L × number of rows)."""
        if self.deterministic or self.mu_a == 0 or self.f_star == 0:
            raise InputError("a motor's forces need a finite motors, and mu_a and f_star above 0")
        moment = self.bending_stiffness_pn_um2 / self.length_um**2
        density = self.motors / (len(self.lever_arms) * self.length_um)
        force = self.mu_a * moment / (self.diameter_um * density)
        tau_s = self.tau_ms / 1e3
        return Microscopic(
            bending_stiffness_pn_um2=self.bending_stiffness_pn_um2,
            sliding_stiffness_pn=self.mu * moment,
            motor_force_pn=force,
            detachment_force_pn=force / self.f_star,
            motor_speed_um_per_s=self.diameter_um / (self.zeta * tau_s),
            binding_rate_per_ms=self.eta / self.tau_ms,
            unbinding_rate_per_ms=(1 - self.eta) / self.tau_ms,
            sliding_friction_pn_s_per_um=self.beta * moment * tau_s / self.diameter_um,
        )

    def with_microscopic(self, values: Microscopic) -> Self:
        """The inverse of `microscopic`, for this cilium's size, geometry and motor count."""
        if self.deterministic:
            raise InputError("a motor's forces need a finite motors; set it first")
        moment = values.bending_stiffness_pn_um2 / self.length_um**2
        density = self.motors / (len(self.lever_arms) * self.length_um)
        tau_ms = 1 / (values.binding_rate_per_ms + values.unbinding_rate_per_ms)
        tau_s = tau_ms / 1e3
        return self.replace(
            mu_a=self.diameter_um * density * values.motor_force_pn / moment,
            mu=values.sliding_stiffness_pn / moment,
            eta=values.binding_rate_per_ms * tau_ms,
            zeta=self.diameter_um / (values.motor_speed_um_per_s * tau_s),
            beta=values.sliding_friction_pn_s_per_um * self.diameter_um / (moment * tau_s),
            f_star=values.motor_force_pn / values.detachment_force_pn,
            tau_ms=tau_ms,
            bending_stiffness_pn_um2=values.bending_stiffness_pn_um2,
        )


PRESETS = {
    "cass2023": Parameters(mu_a=1570, mu=10, eta=0.096, zeta=0.96, beta=2, f_star=2, tau_ms=4),
    "fit2d": Parameters(
        mu_a=109, mu=8, eta=0.76, zeta=1.5, beta=4.3, f_star=2.6, tau_ms=2.6,
        bending_stiffness_pn_um2=991,
    ),
    "fit3d": Parameters(
        mu_a=142, mu=11, eta=0.76, zeta=4.4, beta=4.7, f_star=2.5, tau_ms=2.7,
        bending_stiffness_pn_um2=722, geometry="3d",
    ),
}  # fmt: skip


def preset(name: str, **changes: Any) -> Parameters:
    """A column of Table S1 ("cass2023", "fit2d" or "fit3d"), with optional changes."""
    require_choice("preset", name, PRESETS)
    return PRESETS[name].replace(**changes)
