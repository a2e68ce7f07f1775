"""What every solver needs before its first step: motors on the grid, start, step, transient."""

import math
from typing import NoReturn

import numpy as np
from numpy.typing import NDArray

from .._support.errors import InputError
from ..model.parameters import NOISES as MODEL_NOISES, Parameters
from ..model.stability import mode_exponents, natural_frequency

#: Part of each stored row's key. Raise it when a solver or the analysis changes its results.
NUMERICS_VERSION = 3
SEGMENTS = 100
NOISES = ("none", *MODEL_NOISES)
SHORTEST_STEP = 1e-6


def noise_kind(p: Parameters) -> str:
    return "none" if p.deterministic else p.noise


def variant(p: Parameters) -> tuple[object, ...]:
    """Models with the same can share the lanes of a block."""
    return p.geometry, noise_kind(p), p.motor_law.formulas, len(p.kinds)


def motors_per_node(p: Parameters, segments: int, compact: bool = False) -> NDArray[np.float64]:
    """The motors of each of `p.rows` at each node. The clamped base, node 0, has none.

    The paper gives every other node as many. On a `compact` grid each has those nearest to it, so
    the tip has half, and the noise does not change with the grid.

    With jump noise they are whole: each row's share, and then each kind's, is spread as evenly as
    it goes, so the cilium has N motors whether or not N divides. Without noise, one stands for all.
    """
    rows, shares = len(p.lever_arms), p.mixture.factor("share")
    edges = np.minimum(np.arange(segments + 1) + 0.5 * compact, segments)
    if noise_kind(p) == "jumps":
        in_row = np.diff(np.rint(np.linspace(0, p.motors, rows + 1)))
        left = np.diff(np.floor(np.outer(in_row, edges) / segments + 0.5))
        kinds = []
        for index, share in enumerate(shares):
            kinds.append(_whole(left * (share and share / shares[index:].sum())))
            left = left - kinds[-1]
        counts = np.array(kinds)
    else:
        each = 1.0 if p.deterministic else p.motors / rows / segments
        counts = np.multiply.outer(shares, np.tile(each * np.diff(edges), (rows, 1)))
    return np.pad(counts[:, np.array(p.lever_arms) != 0].reshape(-1, segments), ((0, 0), (1, 0)))


def _whole(counts: NDArray[np.float64]) -> NDArray[np.float64]:
    """Whole numbers, whose running sum along each row keeps closest to that of `counts`."""
    return np.diff(np.floor(np.cumsum(counts, axis=1) + 0.5), prepend=0)


def torque_per_motor(p: Parameters, motors: NDArray, compact: bool = False) -> NDArray[np.float64]:
    """Of one bound motor with F = 1 in each of `p.rows`, at its node."""
    kinds = 1 + len(p.kinds)
    in_row = np.tile(motors.sum(axis=1).reshape(kinds, -1).sum(axis=0), kinds)
    return p.rows.strength * (motors.shape[1] - 1 - compact / 2) / in_row


def bound_fractions(bound: NDArray, motors: NDArray, compact: bool = False) -> NDArray[np.float64]:
    """Bound motors [..., node] over the motors of that node. NaN for a kind that has none.

    In a row so sparse that some nodes have no motor, it is over the mean motors of a node.
    """
    mean = motors.sum(axis=1, keepdims=True) / (motors.shape[1] - 1 - compact / 2)
    even = mean * np.append(np.ones(motors.shape[1] - 1), 1 / (1 + compact))
    with np.errstate(invalid="ignore"):
        fractions = bound / np.where(motors[:, 1:].all(axis=1, keepdims=True), motors, even)
    fractions[..., 0] = fractions[..., 1]  # the base has no motors of its own
    return fractions


def refuse_law(p: Parameters, sliding: float, curvature: float) -> NoReturn:
    """Name the function that misbehaved at this motion."""
    p.motor_law.require_sound(p.mixture.variables(sliding, curvature))
    cause = f"leaves the range of single precision at sliding = {sliding:.3g}; bound it"
    raise p.motor_law.error("a function", cause)


def initial_state(p: Parameters, motors: NDArray[np.float64]) -> tuple[NDArray[np.float64], ...]:
    """A small bump in γ, scaled like the beat's amplitude, and the bound motors at rest."""
    s = np.linspace(0, 1, motors.shape[1])
    angle = 0.0015 / (p.zeta * max(p.lever_arms)) * np.exp(-((s - 0.5) ** 2) / 0.01)
    angle[0] = 0
    bound = motors * p.rows.resting[:, None]
    return angle, _whole(bound) if noise_kind(p) == "jumps" else bound


def expected_period(p: Parameters) -> float:
    return 2 * math.pi / natural_frequency(p)


def default_step(p: Parameters) -> float:
    """The fast solver's longest step in τ: it resolves both the motors and the beat."""
    step = min(1 / (15 * p.relaxation_rate), expected_period(p) / 150)
    if step < 2 * SHORTEST_STEP:
        raise InputError(
            f"these parameters need a step of {step:.0e} τ, too short to simulate; slow the "
            "motors' rates at rest, as with a lower f_star"
        )
    return step


def calm_acceleration(p: Parameters) -> float:
    """The RMS change of ∂γ/∂t per τ, from binding and unbinding, above which steps shorten.

    It lets the logarithm of a rate move by 0.05 in a default step. Shot noise moves it too,
    but does not add up along the cilium as an avalanche does, so it earns up to as much again.
    """
    bound_per_node = p.motors * p.resting_fraction / (2 * SEGMENTS)
    exponent = 0.05 + min(0.2 / math.sqrt(bound_per_node), 0.05)
    return exponent / (default_step(p) * p.sensitivity)


def noise_level(p: Parameters) -> float:
    """The relative scatter of the number of bound motors at rest."""
    return 1 / math.sqrt(p.motors * p.resting_fraction)


def expected_transient(p: Parameters) -> float:
    """A first guess at the time to settle, in τ, which the pilots then test.

    It is 6 periods, the relaxation of the slowest kind of motor, and the growth or decay of the
    starting bump by e⁸. That growth slows toward the Hopf point, until noise sets a floor to it.
    """
    growth = abs(mode_exponents(p)[0].real) + noise_level(p) * natural_frequency(p)
    slowest = p.rest.relaxation[p.present].min()
    return float(f"{6 * expected_period(p) + 8 / max(growth, 1e-12) + 1 / slowest:.2g}")
