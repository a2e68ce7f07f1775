"""`predict`: all that the theory says about one model, or the reason why it says nothing."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._support.errors import InputError
from ..model.parameters import Parameters
from ..model.stability import critical_activity, mode_exponents
from ._amplitude import amplitude_equation
from ._cycle import LimitCycle, limit_cycle
from ._flow import NoCycleError
from ._noise import noise_strength
from ._response import require_parameters

LOW_QUALITY = 100
SLOW_MULTIPLIER = 0.5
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
    amplitude: float | None = None  #: of the noiseless beat, in rad
    wavelength: float | None = None  #: of the noiseless beat, in L
    floquet_multiplier: float | None = None  #: the share of a disturbance that outlasts a cycle
    quality_per_motor: float | None = None  #: Q/N for large N
    quality_factor: float | None = None  #: Q = ω₀ / 2D, by phase reduction
    warnings: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain values, ready for JSON."""
        return {**dataclasses.asdict(self), "warnings": list(self.warnings)}

    def __str__(self) -> str:
        lines = [
            f"{label:<21}{_text(getattr(self, name), unit)}"
            for name, (label, unit) in LABELS.items()
        ]
        return "\n".join([*lines, *(f"note: {warning}" for warning in self.warnings)])

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))


def _text(value: float | bool | None, unit: str) -> str:
    if value is None:
        return "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.4g} {unit}".rstrip()


def predict(p: Parameters) -> Prediction:
    """The onset of beating, the noiseless beat and its quality factor, with no stochastic run.

    The beat is that of `limit_cycle`, and Q its limit for many motors. It takes seconds at most.
    """
    require_parameters(p)
    try:
        with np.errstate(over="raise", divide="raise", invalid="raise"):
            found = _predict(p)
    except ArithmeticError:
        found = None
    if found is None or not all(math.isfinite(getattr(found, name) or 0) for name in LABELS):
        raise InputError("these parameters overflow the arithmetic; choose less extreme ones")
    return found


def _predict(p: Parameters) -> Prediction:
    notes: list[str] = []
    values: dict[str, Any] = {
        "growth_rate": mode_exponents(p)[0].real,
        "resting_fraction": p.resting_fraction,
        "noise_strength": noise_strength(p),
        **_onset(p, notes),
    }
    try:
        cycle = limit_cycle(p)
    except NoCycleError as reason:
        notes.append(f"no frequency, amplitude, wavelength or quality_factor: {reason}")
    else:
        for name in ("frequency", "amplitude", "wavelength", "quality_per_motor"):
            values[name] = getattr(cycle, name)
        values["floquet_multiplier"] = float(abs(cycle.multipliers[0]))
        if not p.deterministic:
            values["quality_factor"] = values["quality_per_motor"] * p.motors
        if cycle.rough:
            notes.append(
                "the motors switch too abruptly to resolve, so the beat's values are rough"
            )
        notes += _cautions(cycle, values.get("quality_factor"))
    return Prediction(**values, warnings=tuple(notes))


def _onset(p: Parameters, notes: list[str]) -> dict[str, Any]:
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


def _cautions(cycle: LimitCycle, quality: float | None) -> list[str]:
    if quality is None:
        return ["quality_factor: a deterministic beat has no finite Q; see quality_per_motor"]
    notes = []
    if quality < LOW_QUALITY:
        notes.append("the noise is not weak, so simulate too; phase slips can make Q much lower")
    if abs(cycle.multipliers[0]) > SLOW_MULTIPLIER:
        notes.append("disturbances fade slowly, so it holds only for large N and long lags")
    return [f"quality_factor: {note}" for note in notes]
