"""The fluid's constants, which `hydrodynamics` and the solver share."""

from .parameters import Parameters

MOUNTS = ("free", "clamped", "cell")
DRAG = 0.69  # ξ∥ in fN s/µm², from Friedrich, Riedel-Kruse, Howard and Jülicher (2010)
ANISOTROPY = 1.81  # ξ⊥/ξ∥, from the same fit
BODY_DRAG = 40.0  # fN s/µm: one cilium's half of a spheroid of 7.5 × 7.5 × 10 µm in water


def machin_number(parameters: Parameters) -> float:
    """Λ = ξ∥ L⁴ / (B τ), the strength of the fluid's friction on this cilium in water."""
    p = parameters
    return DRAG * p.length_um**4 / (p.bending_stiffness_pn_um2 * p.tau_ms)


def body_drag(length_um: float) -> float:
    """The body's drag in units of ξ∥ L. Both grow with viscosity, so Λ does not change it."""
    return BODY_DRAG / (DRAG * length_um)
