"""Tell a self-sustained beat from ringing, and a standing wave from a traveling one."""

import math

import numpy as np

from ._cycle import Wave
from ._modes import ShapeModes
from ._phase import analytic_signal, edge_margin
from ._spectrum import Periodograms

AT_REST = 1e-4  # RMS in rad
#: A noisy Stuart-Landau oscillator has this `unsteadiness` exactly at its Hopf point.
RINGING = math.pi / 2 - 1
#: In L. The model's standing branch ends near 3 L, and its traveling branch starts near 2.3 L.
LONGEST_TRAVELING = 2.6
FLAT, ROUND = 0.05, 0.5


def unsteadiness(modes: ShapeModes) -> float:
    """The variance of the beat's squared envelope r², over that of Gaussian ringing.

    It is 0 for a steady beat and 1 for ringing. r² sums two modes, so that a beat that only
    trades one shape for another counts as steady, and leaves out drift and higher harmonics.
    """
    margin, band = edge_margin(modes), (0.3 / modes.period, 2.5 / modes.period)
    frames, fourth, covariance = 0, 0.0, np.zeros((2, 2), complex)
    for segment in modes.scores:
        if segment.shape[1] > 2 * margin:
            signals = analytic_signal(segment[:2], margin, band).astype(complex)
            squares = (signals.real**2 + signals.imag**2).sum(axis=0)
            frames, fourth = frames + len(squares), fourth + squares @ squares
            covariance += signals @ signals.conj().T
    gaussian = (np.abs(covariance) ** 2).sum()
    return float((frames * fourth - covariance.trace().real ** 2) / max(gaussian, 1e-300))


def _has_steady_rhythm(modes: ShapeModes) -> bool:
    """A recording's first modes may hold noise, and its beat be steady all the same."""
    if modes.rhythm is None:
        return False
    margin = edge_margin(modes)
    squares = np.abs(np.hstack([modes.rhythm.signal(x)[margin:-margin] for x in modes.scores])) ** 2
    return bool(squares.var() < RINGING / 2 * squares.mean() ** 2)


def why_no_oscillation(modes: ShapeModes, spectrum: Periodograms) -> str | None:
    """The reason for the regime NO, or None if the cilium beats."""
    near = (
        np.abs(spectrum.frequency * modes.period - 1) <= 0.1 + spectrum.frequency[1] * modes.period
    )
    if not modes.rhythm and spectrum.density[near].mean() < 4 * np.median(spectrum.density):
        return "no peak stands out of the spectrum"
    if max(segment.shape[1] for segment in modes.scores) < 2.5 * modes.period:
        return "no stretch holds three cycles; if the beat is that slow, record for longer"
    if unsteadiness(modes) > RINGING and not _has_steady_rhythm(modes):
        return "the motion rings up and dies away, and keeps no steady amplitude"
    return None


def is_standing(wave: Wave) -> bool:
    """Whether the shape swings to and fro on a line, or nearly so with a long wavelength."""
    long = abs(wave.wavenumber.value or 0.0) * LONGEST_TRAVELING < 2 * math.pi
    return bool(wave.roundness < (ROUND if long else FLAT))
