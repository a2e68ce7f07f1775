"""Waves with phase defects at known places."""

import numpy as np
from synthetic import FREQUENCY

from cilia_core import make_beat
from cilia_core.fluctuations import phase_defects

SEVERAL = [(10.2, 0.3, 1), (20.6, 0.6, -1), (31.1, 0.42, 1), (47.9, 0.85, 1)]


def planted(defects, *, cycles=60, frames_per_cycle=20.3, points=41, wavelength=2.0, noise=0.0):
    """A wave with a zero of its complex amplitude at each (cycle, s, charge).

    Each factor runs from -1 to 1: clockwise past the origin on one side of s, and
    counterclockwise on the other. With a charge of +1, the base is the side that gains.
    """
    t = np.arange(round(cycles * frames_per_cycle))[:, None] / frames_per_cycle
    s = np.linspace(0, 1, points)
    field = np.exp(2j * np.pi * (t - s / wavelength))
    for when, where, charge in defects:
        side = charge * np.tanh((s - where) / 0.15)
        field *= np.tanh((t - when) / 0.7) + 1j * side / np.cosh((t - when) / 0.7)
    jitter = np.random.default_rng(1).normal(0, noise, field.shape)
    return make_beat(0.6 * field.real + jitter, fps=FREQUENCY * frames_per_cycle)


def assert_found(beat, defects, cycles=0.2, **options):
    table = phase_defects(beat, **options).table
    when, where, charge = np.transpose(defects)
    assert list(table.charge) == list(charge)
    np.testing.assert_allclose(table.time * FREQUENCY, when, atol=cycles)
    np.testing.assert_allclose(table.s, where, atol=0.05)
