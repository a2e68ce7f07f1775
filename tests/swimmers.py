"""A synthetic swimming cilium with known observables, as a tracker would see it."""

from typing import NamedTuple

import numpy as np
from synthetic import AMPLITUDE, FREQUENCY, WAVELENGTH, noisy_phase

FPS, LENGTH = 1000.0, 12.0  # the length is in µm


class Swimmer(NamedTuple):
    points: np.ndarray  # x + iy as [frame, point], in µm
    angles: np.ndarray  # in the laboratory, unwrapped


def swimmer(
    frames=600,
    points=25,
    *,
    seed=0,
    quality=80.0,
    noise=0.0,
    turning=9.0,
    fps=FPS,
    frequency=FREQUENCY,
    amplitude=AMPLITUDE,
    wavelength=WAVELENGTH,
):
    """A bent cilium that swims in circles, `turning` rad a second, with `noise` in µm on x and y.

    Its shear angle is a(s) cos(φ - 2πs/λ) about the mean shape. a(s) rises from zero at the base,
    and has the RMS `amplitude`. The base rocks with the beat.
    """
    rng, period = np.random.default_rng(seed), fps / frequency
    phase = noisy_phase(rng, quality, frames / period, frames_per_cycle=period).T
    s = np.linspace(0, 1, 4 * (points - 1) + 1)
    envelope = np.tanh(4 * s) * amplitude / np.sqrt(1 - np.tanh(4) / 4)
    heading = 0.7 + turning * np.arange(frames)[:, None] / fps
    angles = envelope * np.cos(phase - 2 * np.pi * s / wavelength) - 1.2 * s
    angles += heading + 0.3 * amplitude * np.sin(phase)
    steps = np.exp(0.5j * (angles[:, 1:] + angles[:, :-1])) * LENGTH * s[1]
    base = 40 + 30j - np.cumsum(np.exp(1j * heading), axis=0) * 60 / fps
    line = (base + np.cumsum(np.pad(steps, ((0, 0), (1, 0))), axis=1))[:, ::4]
    jitter = noise * rng.standard_normal((2, *line.shape))
    return Swimmer(line + jitter[0] + 1j * jitter[1], angles[:, ::4].copy())
