"""`predict`: all that the theory says about one model, or the reason why it says nothing."""

import dataclasses
import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._support.errors import InputError
from ..analysis import format_estimate
from ..model.parameters import Parameters
from ..model.stability import critical_activity, mode_exponents
from ._amplitude import amplitude_equation
from ._convergence import BEAT, limit_cycle
from ._cycle import LimitCycle, require_growth
from ._flow import NoCycleError
from ._noise import noise_strength
from ._response import require_parameters
from ._trials import contradicts, noisy_run, quiet_run

Values = dict[str, Any]
LOOSEST_QUALITY = 1 / 3  # the largest relative error with which Q is given
NO_CYCLE = "no floquet_multiplier, quality_per_motor or quality_factor"
LABELS = {
    "mu_a_critical": ("critical activity", ""),
    "onset_frequency": ("onset frequency", "Hz"),
    "supercritical": ("supercritical", ""),
    "growth_rate": ("growth rate at rest", "1/tau"),
    "resting_fraction": ("bound at rest", ""),
    "noise_strength": ("noise strength", "L/tau"),
    "frequency": ("frequency", "Hz"),
    "amplitude": ("amplitude", "rad"),
    "wavelength": ("wavelength", "L"),
    "floquet_multiplier": ("Floquet multiplier", ""),
    "quality_per_motor": ("Q per motor", ""),
    "quality_factor": ("quality factor", ""),
}


@dataclass(frozen=True, kw_only=True)
class Prediction:
    """What `predict` finds. A value that does not exist is None, and `warnings` says why."""

    mu_a_critical: float | None = None  #: the activity at the Hopf point
    onset_frequency: float | None = None  #: at the Hopf point, in Hz
    supercritical: bool | None = None  #: whether the beat grows from zero amplitude there
    growth_rate: float  #: of the first mode about the straight cilium, in 1/τ
    resting_fraction: float  #: n*
    noise_strength: float  #: D₀, in L/τ
    frequency: float | None = None  #: of the noiseless beat, in Hz
    frequency_error: float | None = None
    amplitude: float | None = None  #: of the noiseless beat, in rad
    amplitude_error: float | None = None
    wavelength: float | None = None  #: of the noiseless beat, in L
    wavelength_error: float | None = None
    floquet_multiplier: float | None = None  #: the share of a disturbance that outlasts a cycle
    floquet_multiplier_error: float | None = None
    quality_per_motor: float | None = None  #: Q/N for large N and long times
    quality_per_motor_error: float | None = None
    quality_factor: float | None = None  #: Q = ω₀ / 2D, by phase reduction
    quality_factor_error: float | None = None  #: includes how far the noise is from weak
    warnings: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain values, ready for JSON."""
        return {**dataclasses.asdict(self), "warnings": list(self.warnings)}

    def __str__(self) -> str:
        values = self.to_dict()
        lines = [
            f"{label:<21}{_text(values[name], values.get(f'{name}_error'), unit)}"
            for name, (label, unit) in LABELS.items()
        ]
        return "\n".join([*lines, *(f"note: {warning}" for warning in self.warnings)])

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))


def _text(value: float | bool | None, error: float | None, unit: str) -> str:
    if value is None:
        return "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{format_estimate(value, error)} {unit}".rstrip()


def predict(p: Parameters) -> Prediction:
    """The onset of beating, the noiseless beat and its quality factor.

    The beat is that of `limit_cycle`, and Q its limit for many motors. Both are held against short
    simulations. Where the cycle fails, the beat is that of a noiseless `sweep`. Where the limit
    fails, there is no Q. It takes seconds.
    """
    require_parameters(p)
    notes: list[str] = []
    values = _at_rest(p, notes)
    try:
        require_growth(p)
    except NoCycleError as reason:
        notes.append(f"no frequency, amplitude, wavelength or quality_factor: {reason}")
    else:
        values |= _beating(p, notes)
    return Prediction(**values, warnings=tuple(notes))


def _at_rest(p: Parameters, notes: list[str]) -> Values:
    with suppress(ArithmeticError), np.errstate(over="raise", divide="raise", invalid="raise"):
        values = {
            "growth_rate": mode_exponents(p)[0].real,
            "resting_fraction": p.resting_fraction,
            "noise_strength": noise_strength(p),
            **_onset(p, notes),
        }
        if all(map(math.isfinite, values.values())):
            return values
    raise InputError("these parameters overflow the arithmetic; choose less extreme ones")


def _onset(p: Parameters, notes: list[str]) -> Values:
    if (critical := critical_activity(p)) is None:
        return {}
    if not (omega := mode_exponents(p.replace(mu_a=critical))[0].imag) > 0:
        notes.append("no onset_frequency: at that activity the cilium buckles, and does not swing")
        return {"mu_a_critical": critical}
    values = {"mu_a_critical": critical, "onset_frequency": omega / (2 * math.pi) * 1e3 / p.tau_ms}
    try:
        equation = amplitude_equation(p)
    except InputError as reason:
        notes.append(f"supercritical is not known: {reason}")
        return values
    assert equation is not None
    if not equation.supercritical:
        notes.append("the onset is subcritical, so a large beat may persist below it")
    return values | {"supercritical": equation.supercritical}


def _beating(p: Parameters, notes: list[str]) -> Values:
    run, keys = quiet_run(p), [name + end for name in BEAT for end in ("", "_error")]
    try:
        cycle = _confirmed_cycle(p, run)
    except NoCycleError as reason:
        doubts = [x for x in run["warnings"].split("; ") if not x.startswith("quality_factor")]
        notes += filter(None, ["; ".join(doubts)])
        notes.append(f"{NO_CYCLE}: {reason}")
        return {} if run["regime"] == "NO" else {key: run[key] for key in keys}
    keys += ["quality_per_motor", "quality_per_motor_error"]
    return {
        **{key: getattr(cycle, key) for key in keys},
        "floquet_multiplier": float(abs(cycle.multipliers[0])),
        "floquet_multiplier_error": cycle.multiplier_error,
        **_quality(p, cycle, notes),
    }


def _confirmed_cycle(p: Parameters, run: Values) -> LimitCycle:
    try:
        with np.errstate(over="raise", divide="raise", invalid="raise"):
            cycle = limit_cycle(p)
    except ArithmeticError:
        raise NoCycleError("the search for a cycle overflows the arithmetic") from None
    if contradicts(run, cycle):
        raise NoCycleError("the cycle that was found is not the beat that a simulation reaches")
    return cycle


def _quality(p: Parameters, cycle: LimitCycle, notes: list[str]) -> Values:
    """Q = N × Q/N. A simulation sets its error, and never its value."""
    if p.deterministic:
        notes.append("quality_factor: a deterministic beat has no finite Q; see quality_per_motor")
        return {}
    per_motor = cycle.quality_per_motor
    assert per_motor is not None
    run = noisy_run(p, per_motor, cycle.period)
    limit, found, error = per_motor * run["motors"], run["quality_factor"], math.inf
    if found is not None:
        error = math.hypot(found - limit, run["quality_factor_error"]) / limit
    if error > LOOSEST_QUALITY:
        outcome = "no Q" if found is None else format_estimate(found, run["quality_factor_error"])
        notes.append(
            "no quality_factor: the limit of weak noise is not borne out. With "
            f"{run['motors']:,.0f} motors it gives {limit:.3g}, and a short simulation {outcome}; "
            "simulate it instead"
        )
        return {}
    quality = per_motor * p.motors
    return {"quality_factor": quality, "quality_factor_error": error * quality}
