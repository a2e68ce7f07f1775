"""The noiseless beat, and the precision that the motors' shot noise leaves it."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..model.parameters import Parameters
from ..model.stability import critical_activity
from ._floquet import adjoint_modes, time_response
from ._flow import STAGE_WEIGHTS, Array, Flow, NoCycleError, OutOfBudget, Path
from ._shooting import close_orbit, returns
from ._stepping import STATE, VELOCITY

FRAMES = 128  # in a period
CLOSEST_TO_ONSET = 1e-4  # nearer, the grid's own shift of the onset shows


@dataclass(frozen=True, kw_only=True, eq=False)
class LimitCycle:
    """One period of the noiseless beat, at evenly spaced times, and its response to noise.

    `response` and `jitter` are means from one time to the next. The rows are those of
    `Parameters.lever_arms` that are not zero, for one kind of motor after another.
    The errors are numerical, and None for a cycle on a grid of the caller's choice.
    """

    parameters: Parameters = field(repr=False)
    period: float  #: in τ
    omega: float  #: of the strongest harmonic, in rad/τ; 2π / period unless that has doubled
    multipliers: NDArray[np.complex128]  #: Floquet's, largest first, without the trivial 1
    rough: bool  #: the motors switch too abruptly to resolve, and their avalanches were slowed
    s: Array = field(repr=False)  #: from 0 to 1
    gamma: Array = field(repr=False)  #: [time, s], in rad
    bound_fraction: Array = field(repr=False)  #: [time, row, s]
    #: Z [time, row, s]. A kick δn advances the phase by ∫ Σ Z δn ds, in rad.
    response: Array = field(repr=False)
    #: [time, s]. Its mean over time and integral over s is 2 D N, in rad²/τ.
    jitter: Array = field(repr=False)
    frequency_error: float | None = None
    amplitude_error: float | None = None
    wavelength_error: float | None = None
    quality_per_motor_error: float | None = None
    multiplier_error: float | None = None  #: of the size of the largest

    @property
    def stable(self) -> bool:
        """Whether every disturbance fades, but for a shift of the phase."""
        return bool(abs(self.multipliers[0]) < 1)

    @property
    def frequency(self) -> float:
        """f₀ in Hz."""
        return self.omega / (2 * math.pi) * 1e3 / self.parameters.tau_ms

    @property
    def amplitude(self) -> float:
        """Of the strongest harmonic, as an RMS along the cilium, in rad."""
        return math.sqrt(np.trapezoid(np.abs(self._wave()) ** 2, self.s))

    @property
    def wavelength(self) -> float:
        """In L, from a straight line through the phase of the strongest harmonic."""
        slope = np.polyfit(self.s[1:], np.unwrap(np.angle(self._wave()[1:])), 1)[0]
        return float(2 * math.pi / abs(slope))

    @property
    def quality_per_motor(self) -> float | None:
        """Q/N for large N, with Q = ω₀ / 2D. None if the cycle is unstable."""
        twice_diffusion = float(np.trapezoid(self.jitter.mean(axis=0), self.s))
        return self.omega / twice_diffusion if self.stable else None

    def _wave(self) -> NDArray[np.complex128]:
        harmonic = round(self.omega * self.period / (2 * math.pi))
        return 2 * np.fft.rfft(self.gamma, axis=0)[harmonic] / len(self.gamma)


def from_rest(flow: Flow) -> LimitCycle:
    """The stable cycle that the motion reaches."""
    unstable = None
    with suppress(OutOfBudget):
        for cycle in _cycles_on_the_way(flow):
            if cycle.stable:
                return cycle
            unstable = cycle
    if unstable is None:
        cause = "it is modulated, chaotic, slow to settle or too abrupt to resolve"
    else:
        cause = f"the cycle that it passed has a multiplier of {abs(unstable.multipliers[0]):.3g}"
    raise NoCycleError(f"the motion settles on no stable cycle: {cause}; simulate it instead")


def require_continuous(p: Parameters) -> None:
    """The linearized steps would miss the kick that a jump gives to a deviation."""
    if not p.motor_law.mechanics.may_kink:
        return
    functions, line = p.motor_law.mechanics.functions, np.linspace(-1, 1, 4001)[:, None]
    for along in (lambda x: (20 * x**3, 0.3), lambda x: (0.1, 20 * x**3)):
        low, high = line[:-1], line[1:]
        for _ in range(30):  # closes in on the larger change, and only a jump outlasts that
            ends = low, (low + high) / 2, high
            values = [functions(p.mixture.variables(*along(x))).values() for x in ends]
            a, b, c = (
                np.arcsinh(np.broadcast_arrays(low, *at)[1:]).sum(axis=(0, 2))[:, None]
                for at in values
            )
            left = abs(b - a) > abs(c - b)
            low, high = np.where(left, low, ends[1]), np.where(left, ends[1], high)
        if (abs(c - a) > 1e-3).any():
            raise NoCycleError(
                f"the law {p.motor_law.name!r} jumps, which phase reduction cannot follow; smooth "
                "it, as with np.tanh, or simulate it instead"
            )


def require_growth(p: Parameters) -> None:
    critical = critical_activity(p)
    if critical is None:
        cure = "" if p.law else "; raise f_star or lower eta"
        raise NoCycleError(f"no activity makes this model oscillate{cure}")
    if p.mu_a <= critical:
        raise NoCycleError(f"the straight cilium is stable up to mu_a = {critical:.5g}")
    if p.mu_a < critical * (1 + CLOSEST_TO_ONSET):
        raise NoCycleError("this close to onset, the beat is too small to resolve")


def _cycles_on_the_way(flow: Flow) -> Iterator[LimitCycle]:
    """The cycles that the motion from rest comes near, until the budget is spent."""
    next_try = 1
    for count, (state, period) in enumerate(returns(flow), start=1):
        if count < next_try:
            continue
        next_try = 2 * count + 2  # the motion may linger near an unstable cycle before it leaves
        if (cycle := _reduced(close_orbit(flow, state, period))) is None:
            continue
        # A disturbance that alternates makes two turns of a simple cycle look like a longer one.
        swing = 2 * math.pi / cycle.omega
        if swing < 0.6 * cycle.period and (simple := _reduced(close_orbit(flow, state, swing))):
            yield simple
        yield cycle


def continued(flow: Flow, near: LimitCycle) -> LimitCycle | None:
    """The cycle, stable or not, that lies near one of a similar model or of another grid."""
    start = [np.interp(flow.s, near.s, row) for row in (near.gamma[0], *near.bound_fraction[0])]
    with suppress(OutOfBudget):
        return _reduced(close_orbit(flow, np.array(start), near.period))
    return None


def _reduced(orbit: Path | None) -> LimitCycle | None:
    """Project the noise of binding and unbinding on the orbit's phase."""
    if orbit is None:
        return None
    multipliers, modes = adjoint_modes(orbit)
    p, times = orbit.flow.p, np.cumsum([0, *orbit.steps])
    edges = np.linspace(0, times[-1], FRAMES + 1)

    def at_edges(first: Array | float, at_steps: Array) -> Array:
        values = np.insert(at_steps, 0, first, axis=0)
        return np.apply_along_axis(lambda column: np.interp(edges, times, column), 0, values)

    def frame_means(at_stages: Array) -> Array:
        integrals = np.einsum("k,s,ks...->k...", orbit.steps, STAGE_WEIGHTS, at_stages).cumsum(0)
        return np.diff(at_edges(0, integrals), axis=0) / edges[1]

    def with_base(values: Array, base: Array | float = 0.0) -> Array:
        return np.insert(values, 0, base, axis=-1)

    states = at_edges(orbit.states[-1], orbit.states)[:-1]
    power = (np.abs(np.fft.rfft(states[:, 0], axis=0)[1:]) ** 2).sum(axis=1)
    omega = 2 * math.pi * (1 + int(np.argmax(power))) / orbit.duration
    response = omega * time_response(orbit, modes[0].real)
    # Bindings plus unbindings, per motor and τ. Their difference is the velocity of n.
    rows, events = orbit.flow.rows, orbit.flow.rows.events[:, None]
    states_at, velocities = orbit.stages[:, :, STATE], orbit.stages[:, :, VELOCITY]
    binding = (rows.events / 2 / (1 - rows.resting))[:, None]
    if p.law:  # whose binding may follow the motion
        binding = orbit.flow.respond(states_at, velocities).on
    if p.noise != "constant":
        events = 2 * binding * (1 - states_at[:, :, 1:]) - velocities[:, :, 1:]
    jitter = len(p.lever_arms) * (response**2 * events / rows.share[:, None]).sum(axis=2)
    return LimitCycle(
        parameters=p,
        period=orbit.duration,
        omega=omega,
        multipliers=multipliers[1:],
        rough=orbit.flow.rough,
        s=with_base(orbit.flow.s),
        gamma=with_base(states[:, 0]),
        bound_fraction=with_base(states[:, 1:], rows.resting),
        response=with_base(frame_means(response)),
        jitter=with_base(frame_means(jitter)),
    )
