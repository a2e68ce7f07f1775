"""One rule for the grid, the step and the transient, and for the numerical error that is left."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._support.errors import InputError, require_count, require_fraction, require_number
from ..model.parameters import Parameters
from ..model.stability import critical_activity
from ._jobs import Job
from ._levels import WAVE, levels_for, refine
from ._noise_error import bound_per_node, is_reflected, missed_noise, reflection_error
from ._pilots import AMPLITUDE, FREQUENCY, NAMES, Pilots, Values, apart
from ._runs import Resolution
from ._setup import (
    SEGMENTS,
    SHORTEST_STEP,
    calm_acceleration,
    default_step,
    expected_transient,
    noise_level,
)

MOST_WORK, MOST_WORK_IF_ASKED = 2e8, 2e10  # as in `Pilots`; the first takes a few seconds
DEFAULT_ACCURACY = 0.01
ACCURACIES = (1e-4, 0.3)  # below, the pilots and single precision are too rough to tell
SETTLED = 0.2  # the share of the accuracy that may be left of the transient
WIDE, UNBOUNDED = 0.02, 0.25  # an error that earns a note, and one that says nothing of the value
ROUGH_SEGMENTS, ROUGH_STRIDE, LONGEST_ROUGH_TRANSIENT = 48, 2, 5000
PLENTY = 50  # bound motors a node, above which white noise is hardly ever reflected
STEP_ERROR = np.array([2, 2, 6, 2, 6]) * 1e-4  # of a gentle beat at the default step, by `NAMES`
Q_SENSITIVITY = 3  # the numerical error of Q, over that of f₀ or A


@dataclass(frozen=True)
class Numerics:
    """What the user asks of the grid and the step. With nothing set, they are chosen for 1%."""

    accuracy: float | None = None  #: choose them for this, at any cost
    rough: bool = False  #: take coarse ones unchecked, as a search does
    segments: int | None = None  #: take the paper's stencil on this grid
    step: float | None = None  #: and this longest step, in τ

    def __post_init__(self) -> None:
        object.__setattr__(self, "accuracy", require_accuracy(self.accuracy))
        if self.segments is not None:
            object.__setattr__(self, "segments", require_count("segments", self.segments, 4, 1e4))
        if self.step is not None and require_number("step", self.step) < SHORTEST_STEP:
            raise InputError(f"step must be at least {SHORTEST_STEP:g} τ; got {self.step:g}")
        given = [name for name, value in vars(self).items() if value]
        if len(given) > 1 and given != ["segments", "step"]:
            raise InputError(f"{given[0]} chooses the grid and the step; leave out {given[1]}")

    def resolution(self, p: Parameters) -> Resolution:
        """The paper's, with the `segments` and the `step` that are set."""
        step = self.step or default_step(p)
        return Resolution(self.segments or SEGMENTS, step, calm_acceleration(p))


class Plan(NamedTuple):
    """How to run a model, and how far the result can be trusted."""

    resolution: Resolution
    transient: float  #: in τ
    period: float | None  #: of the beat without noise, in τ, if a pilot has seen one
    haste: float  #: as in `Run`
    #: The relative numerical error of each observable. Infinite where it cannot be bounded.
    errors: dict[str, float]
    note: str | None = None  #: why an error is wide, or infinite

    @property
    def error(self) -> float | None:
        """The largest of those of f₀, A and λ that are bounded."""
        errors = (self.errors.get(name, math.inf) for name in NAMES[WAVE])
        return max((x for x in errors if x < math.inf), default=None)


def require_accuracy(accuracy: float | None) -> float | None:
    return require_fraction("accuracy", accuracy, *ACCURACIES)


def papers_resolution(p: Parameters) -> Resolution:
    return Numerics().resolution(p)


def plan(
    p: Parameters, numerics: Numerics, transient: float | None = None, duration: float = math.inf
) -> Job[Plan]:
    """Choose what is left open, for a run that keeps `duration` τ, and estimate its errors."""
    usual = papers_resolution(p)
    if numerics.rough:
        rough = Resolution(ROUGH_SEGMENTS, ROUGH_STRIDE * usual.step, usual.calm, compact=True)
        guess = min(2 * expected_transient(p), LONGEST_ROUGH_TRANSIENT)
        return Plan(rough, guess, None, 1.0, {}, "rough: the errors are those of sampling alone")
    asked, accuracy = bool(numerics.accuracy), numerics.accuracy or DEFAULT_ACCURACY
    model, horizon = _stand_in(p), math.inf if transient is None else transient + duration
    pilots = Pilots(model, SETTLED * accuracy, MOST_WORK_IF_ASKED if asked else MOST_WORK, horizon)
    levels = levels_for(model, usual, asked)
    beats, errors = yield from refine(pilots, levels, accuracy)
    finest, best = levels[len(beats) - 1], beats[-1].values
    effect = np.zeros(len(NAMES))
    if not p.deterministic:
        effect = yield from pilots.effect_of_noise(model, levels[0], beats[0].values)

    def whole(resolution: Resolution, quiet: Values) -> Values:
        # A step's errors of second and third order can cancel, and no pilot sees the finest's own.
        steps = np.array([resolution.step, min(resolution.step, finest.step)]) / usual.step
        least, unseen = np.outer(steps**2, STEP_ERROR)
        return np.hypot(np.maximum(quiet, least) + unseen, missed_noise(p, resolution, effect))

    if resolution := _given(p, numerics, accuracy):
        # Beyond the finest level, this is no nearer to it, and only dearer.
        segments, step = min(resolution.segments, 2 * finest.segments), resolution.step
        own = replace(resolution, segments=segments, step=max(step, finest.step))
        (pilot,) = yield from pilots.after(own, pilots.transient)
        error = whole(resolution, apart(pilot.values, best) + errors[finest])
    else:
        options = {level: whole(level, quiet) for level, quiet in errors.items()}
        enough = (level for level, error in options.items() if error[WAVE].max() <= accuracy)
        resolution = next(enough, None) or min(options, key=lambda x: options[x][WAVE].max())
        error = options[resolution]
    if transient is not None and transient < pilots.transient:
        (early,) = yield from pilots.after(levels[0], transient)
        unsettled = min(1, (pilots.transient - transient) / duration)  # the share of the record
        error = error + unsettled * (apart(early.values, beats[0].values) + early.drift)
    return Plan(
        resolution,
        pilots.transient if transient is None else transient,
        1 / best[FREQUENCY] if best[FREQUENCY] > 0 else None,
        pilots.haste,
        *_stated(error, pilots.settled, numerics),
    )


def _stand_in(p: Parameters) -> Parameters:
    """Below the Hopf point or right at it, a noisy cilium moves where a pilot would hardly do so.

    A beat as far above that point, or as far as the noise blurs it, is as sensitive to the grid.
    """
    if p.deterministic or not p.mu_a or not (onset := critical_activity(p)):
        return p
    least = max(min(onset / p.mu_a, 1.5), 1 + min(2 * noise_level(p), 0.5))
    return p.replace(mu_a=max(p.mu_a, least * onset))


def _given(p: Parameters, numerics: Numerics, accuracy: float) -> Resolution | None:
    """The resolution, if the user or the model sets the grid.

    White noise is reflected where a node runs out of motors. On few motors it therefore has no
    limit of fine grids, and the paper's grid is a part of the model.
    """
    usual = papers_resolution(p)
    if numerics.segments or numerics.step:
        return numerics.resolution(p)
    if not is_reflected(p) or bound_per_node(p, SEGMENTS) > PLENTY:
        return None
    stride = 0.7 * accuracy / reflection_error(p, usual)
    return replace(
        usual, step=usual.step * float(np.clip(stride, 0.01 if numerics.accuracy else 0.1, 1))
    )


def _stated(
    error: Values, settled: bool, numerics: Numerics
) -> tuple[dict[str, float], str | None]:
    """The errors by name, and the note that explains them."""
    errors = dict(zip(NAMES, error.tolist(), strict=True))
    errors["quality_factor"] = Q_SENSITIVITY * max(error[FREQUENCY], error[AMPLITUDE])
    if not settled:
        note = "no values, as the beat has not settled in the time that it was given"
        cure = "" if numerics.accuracy else "; a run with an accuracy, such as 0.01, gets more"
        return dict.fromkeys(errors, math.inf), f"accuracy: {note}{cure}"
    errors = {name: x if x <= UNBOUNDED else math.inf for name, x in errors.items()}
    notes = []
    if unbounded := [name for name, x in errors.items() if x == math.inf]:
        notes.append(f"no {' or '.join(unbounded)}, as no convergence is in sight")
    bounded = {name: errors[name] for name in NAMES[WAVE] if name not in unbounded}
    worst = max(bounded, key=lambda name: bounded[name], default="")
    if worst and bounded[worst] > (numerics.accuracy or WIDE):
        notes.append(f"the numerical error of the {worst} is {_percent(bounded[worst])}")
    if not notes:
        return errors, None
    cure = "a run with an accuracy, such as 0.01, spends more to narrow it"
    cure = f"{_percent(numerics.accuracy)} is out of reach" if numerics.accuracy else cure
    return errors, f"accuracy: {', and '.join(notes)}; {cure}"


def _percent(fraction: float) -> str:
    return f"{float(f'{100 * fraction:.2g}'):g}%"
