"""Finer and finer grids, and the error that each has without noise.

Pilots without noise refine the grid and the step together, level by level. Where a sharp front
runs along the cilium, the error changes sign on the way, and two levels can agree by chance. So a
level is taken only if the next two agree with it. If none is, the last one gets a wide error.
"""

import math

import numpy as np

from ..model.parameters import Parameters
from ..model.stability import mode_exponents, sharpness
from ._jobs import Job
from ._pilots import AMPLITUDE, FREQUENCY, NAMES, WAVENUMBER, Pilot, Pilots, Values, apart
from ._runs import Resolution
from ._setup import expected_period

#: The segments of each level, and its step over the `default_step`.
LEVELS = {22: 2.4, 32: 1.6, 48: 1.3, 64: 1.2, 96: 1.1, 128: 1, 192: 0.8}
FURTHER_LEVELS = {256: 0.6, 384: 0.45, 512: 0.35, 768: 0.25}  # only for an accuracy that is asked
FRONT_SEGMENTS = 64  # the fewest that show a front as the finer grids do
WAVE = slice(3)  # f₀, A and λ, to which an accuracy applies


def levels_for(p: Parameters, usual: Resolution, asked: bool) -> list[Resolution]:
    """From the first whose grid can show the beat at all."""
    # A step shifts the Hopf point by its square, which must be small beside the distance to it.
    growth = abs(mode_exponents(p)[0].real) * expected_period(p)
    step = usual.step * np.clip(math.sqrt(growth / 0.07), 0.1, 1)
    strides = LEVELS | FURTHER_LEVELS if asked else LEVELS
    coarsest = min(sharpness(p), FRONT_SEGMENTS)
    return [
        Resolution(segments, float(stride * step), usual.calm, compact=True)
        for segments, stride in strides.items()
        if segments >= coarsest
    ]


def refine(
    pilots: Pilots, levels: list[Resolution], accuracy: float
) -> Job[tuple[list[Pilot], dict[Resolution, Values]]]:
    """The pilots of as many levels as it takes, and the errors of the levels that are of use."""
    beats: list[Pilot] = []
    for level in levels:
        if len(beats) >= 3 and not (pilots.settled and pilots.affords(level, pilots.transient)):
            break
        beats.append((yield from pilots.beat(level)))
        if len(beats) >= 3:
            own, finer, finest = (beat.values for beat in beats[-3:])
            limit = finest + 0.5 * (finest - finer)  # for an order between the grid's and step's
            changes = [apart(own, limit), apart(own, finer), apart(finer, finest)]
            first, *others = levels[len(beats) - 3 :]
            error = _widened(changes, beats[-3], _of_a_front(beats, levels, first, order=1))
            if error[WAVE].max() <= accuracy:
                # At the least, the error falls as the grid's spacing.
                return beats, {x: error * first.segments / x.segments for x in (first, *others)}
    last = levels[len(beats) - 1]
    changes = [apart(beat.values, beats[-1].values) for beat in beats[-3:]]
    return beats, {last: _widened(changes, beats[-1], _of_a_front(beats, levels, last, order=0.5))}


def _widened(changes: list[Values], pilot: Pilot, least: Values) -> Values:
    """The largest of the `changes` between levels, and what time would still change.

    One value can stand still by chance while the beat changes, so each takes a share of the worst.
    """
    error = np.hypot(np.max([*changes, least], axis=0), pilot.drift)
    shape = error[WAVENUMBER] * min(abs(pilot.values[WAVENUMBER]) / math.pi, 1)
    return np.maximum(error, 0.25 * max(error[FREQUENCY], error[AMPLITUDE], min(shape, 0.5)))


def _of_a_front(
    beats: list[Pilot], levels: list[Resolution], level: Resolution, order: float
) -> Values:
    """A beat that needs the further levels has a front, and can rest on a plateau for several.

    So the errors of the coarser grids are carried on to this `level`, at a low `order`.
    """
    if level.segments in LEVELS:
        return np.zeros(len(NAMES))
    carried = [
        apart(beat.values, beats[-1].values) * (coarser.segments / level.segments) ** order
        for beat, coarser in zip(beats, levels, strict=False)
        if FRONT_SEGMENTS <= coarser.segments <= level.segments
    ]
    return np.max(carried, axis=0)
