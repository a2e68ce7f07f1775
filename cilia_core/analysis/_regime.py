"""Tell a self-sustained beat from ringing, and a standing wave from a traveling one."""

import math

import numpy as np

from ._blocks import Estimate
from ._cycle import Wave
from ._modes import AT_REST, ShapeModes

#: A noisy Stuart-Landau oscillator has this unsteadiness exactly at its Hopf point.
RINGING = math.pi / 2 - 1
#: In L. The model's standing branch ends near 3 L, and its traveling branch starts near 2.3 L.
LONGEST_TRAVELING = 2.6
FLAT, ROUND = 0.05, 0.5


def _has_steady_rhythm(modes: ShapeModes) -> bool:
    """The first modes may hold noise, and the beat be steady all the same."""
    if modes.rhythm is None:
        return False
    squares = np.hstack(modes.rhythm.sizes(modes.scores, modes.margin)) ** 2
    return bool(squares.var() < RINGING / 2 * squares.mean() ** 2)


def only_drifts(modes: ShapeModes) -> bool:
    """Whether an even drift and white noise are all that there is. Part of a cycle is curved."""
    longest = max(modes.scores, key=np.size).astype(float)
    time = np.arange(longest.shape[1]) - (longest.shape[1] - 1) / 2
    rest = longest - np.outer(longest @ time / (time @ time), time)
    variance, carried = np.vdot(rest, rest), np.vdot(rest[:, 1:], rest[:, :-1])
    return bool(len(time) >= 32 and (variance < AT_REST**2 * len(time) or carried < variance / 2))


def _has_peak(modes: ShapeModes) -> bool:
    spectrum = modes.periodograms
    near = (
        np.abs(spectrum.frequency * modes.period - 1) <= 0.1 + spectrum.frequency[1] * modes.period
    )
    return bool(modes.rhythm or spectrum.density[near].mean() >= 4 * np.median(spectrum.density))


def is_too_coarse(modes: ShapeModes) -> bool:
    """Whether an irregular beat has too few frames a cycle: the most irregular need 5.

    The bound is from the model's noisiest beats, resampled. Plain ringing shows at any rate.
    """
    unsteadiness = modes.envelope.unsteadiness
    if modes.period >= min(16 * unsteadiness, 5) or unsteadiness > 0.85 or not _has_peak(modes):
        return False
    return not (modes.rhythm and modes.rhythm.is_regular(modes.scores, modes.margin))


def why_no_oscillation(modes: ShapeModes) -> str | None:
    """The reason for the regime NO, or None if the cilium beats."""
    if not _has_peak(modes):
        return "no peak stands out of the spectrum"
    if modes.envelope.unsteadiness > RINGING and not _has_steady_rhythm(modes):
        return "the motion rings up and dies away, and keeps no steady amplitude"
    return None


def may_be_ringing(modes: ShapeModes, frequency: Estimate) -> bool:
    """Over a few cycles, mere noise can keep its amplitude by chance. It then keeps no time."""
    value, error = frequency
    return bool(value and error and error > 0.15 * value and modes.envelope.unsteadiness > 0.2)


def is_standing(wave: Wave) -> bool:
    """Whether the shape swings to and fro on a line, or nearly so with a long wavelength."""
    long = abs(wave.wavenumber.value or 0.0) * LONGEST_TRAVELING < 2 * math.pi
    return bool(wave.roundness < (ROUND if long else FLAT))
