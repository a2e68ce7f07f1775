"""What every solver needs before its first step: motors on the grid, start, step, transient."""

import math

import numpy as np
from numpy.typing import NDArray

from .._support.errors import InputError
from ..model.parameters import Parameters
from ..model.stability import mode_exponents, natural_frequency

#: Part of each stored row's key. Raise it when a solver or the analysis changes its results.
NUMERICS_VERSION = 1
SEGMENTS = 100
SHORTEST_STEP = 1e-6
LONGEST_TRANSIENT = 5000


def noise_kind(p: Parameters) -> str:
    return "none" if p.deterministic else p.noise


def active_arms(p: Parameters) -> NDArray[np.float64]:
    """The lever arms of the rows that can bend the cilium."""
    return np.array([arm for arm in p.lever_arms if arm != 0])


def motors_per_node(p: Parameters, segments: int) -> NDArray[np.float64]:
    """The motors of each active row at each node. The clamped base, node 0, has none.

    With jump noise they are whole: each row's share is spread as evenly as it goes, so the
    cilium has N motors whether or not N divides. Without noise, one stands for all.
    """
    rows = len(p.lever_arms)
    if noise_kind(p) == "jumps":
        in_row = np.diff(np.rint(np.linspace(0, p.motors, rows + 1)))
        counts = np.diff(np.floor(np.outer(in_row, np.arange(segments + 1)) / segments + 0.5))
    else:
        counts = np.full((rows, segments), 1.0 if p.deterministic else p.motors / rows / segments)
    return np.pad(counts[np.array(p.lever_arms) != 0], ((0, 0), (1, 0)))


def initial_state(p: Parameters, motors: NDArray[np.float64]) -> tuple[NDArray[np.float64], ...]:
    """A small bump in γ, scaled like the beat's amplitude, and the bound motors at rest."""
    s = np.linspace(0, 1, motors.shape[1])
    angle = 0.0015 / (p.zeta * max(p.lever_arms)) * np.exp(-((s - 0.5) ** 2) / 0.01)
    angle[0] = 0
    bound = motors * p.resting_fraction
    if noise_kind(p) == "jumps":
        bound = np.diff(np.floor(np.cumsum(bound, axis=1) + 0.5), prepend=0)
    return angle, bound


def expected_period(p: Parameters) -> float:
    return 2 * math.pi / natural_frequency(p)


def default_step(p: Parameters) -> float:
    """The fast solver's longest step in τ: it resolves both the motors and the beat."""
    step = min(1 / (30 * p.relaxation_rate), expected_period(p) / 300)
    if step < SHORTEST_STEP:
        raise InputError(
            f"these parameters need a step of {step:.0e} τ, too short to simulate; lower f_star"
        )
    return step


def calm_acceleration(p: Parameters) -> float:
    """The RMS change of ∂γ/∂t per τ, from binding and unbinding, above which steps shorten.

    It lets the exponent of Bell's law move by 0.025 in a default step. Shot noise moves it too,
    but does not add up along the cilium as an avalanche does, so it earns up to as much again.
    """
    bound_per_node = p.motors * p.resting_fraction / (2 * SEGMENTS)
    exponent = 0.025 + min(0.1 / math.sqrt(bound_per_node), 0.025)
    return exponent / (default_step(p) * max(p.f_star, 1) * p.zeta * max(p.lever_arms))


def default_transient(p: Parameters) -> float:
    """The time to discard, in τ: 15 periods, and the growth or decay of the starting bump.

    That growth slows toward the Hopf point, until noise sets a floor to its rate.
    """
    noise = 1 / math.sqrt(p.motors * p.resting_fraction)
    rate = abs(mode_exponents(p)[0].real) + noise * natural_frequency(p)
    return math.ceil(min(15 * expected_period(p) + 15 / max(rate, 1e-9), LONGEST_TRANSIENT))
