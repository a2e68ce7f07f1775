"""Time: the rows are frames, of one cilium, and each follows from those before it."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ..._support.errors import InputError
from .._curves import in_degrees
from ._sample import Sample, centered, leading_scores, sampled_rows

SMALLEST_BEAT = 0.05  # rad RMS; a smaller motion may be all noise
LARGEST_BEAT = 1.6  # rad RMS about the mean direction; real beats have about 0.5
FEWEST_PAIRS = 40  # of frames, to tell what follows from what


def require_frames_in_rows(sample: Sample, unit: str) -> None:
    """A recording holds more cycles than a cilium holds waves."""
    values = sample.values
    if values.shape[1] < 16 or np.ptp(sample.rows) > 2 * len(values):
        return
    if values.dtype.kind == "c":
        values = np.diff(values, axis=0)  # the tangents, if the rows are points
        values = np.where(values == 0, np.nan, values)
        values = np.exp(1j * np.angle(values))
    else:
        values = np.exp(
            1j * (np.radians(values) if unit == "deg" or in_degrees(values.T) else values)
        )
    heading = np.exp(1j * np.angle(np.nansum(values, axis=0)))
    waves, cycles = _repeats((values / heading).T), _repeats(values)
    if waves >= 5 and waves > 2 * cycles and len(values) < values.shape[1] * 2:
        raise InputError(
            f"the shape repeats {waves} times along the cilium, and hardly in time, so frames and "
            "points seem exchanged; transpose the matrix, or pass --frames-in"
        )


def _repeats(values: NDArray[np.complex128]) -> int:
    """The cycles down the rows at which the spectrum peaks, or 0 if no peak stands out."""
    power = (np.abs(fft.fft(centered(values), axis=0)) ** 2).sum(axis=1)
    peak = int(power.argmax())
    return min(peak, len(power) - peak) * bool(power[peak] > 10 * np.median(power) + 1e-9)


def check_motion(angles: NDArray[np.float64]) -> None:
    """Refuse tangent angles [frame, point] whose frames are shuffled, or of several cilia."""
    rows = sampled_rows(np.isfinite(angles[:, 0]), 1)
    shapes = angles[rows, :: 1 + angles.shape[1] // 32]
    if len(rows) < FEWEST_PAIRS:
        return
    scores = leading_scores(shapes - shapes.mean(axis=1, keepdims=True), 4)
    if (rms := np.sqrt(np.median((scores**2).sum(axis=1)))) > LARGEST_BEAT:
        raise InputError(
            f"the shape changes by {rms:.1f} rad, which no cilium does; check that the columns are "
            "angles, or x and y in their order, and for degrees pass --angle-unit deg"
        )
    if np.sqrt(scores.var(axis=0).sum()) < SMALLEST_BEAT:
        return

    def pairs(*lags: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        known = np.logical_and.reduce([np.isin(rows - lag, rows) for lag in lags])
        return scores[known], np.hstack(
            [scores[np.searchsorted(rows, rows[known] - lag)] for lag in lags]
        )

    def change(lag: int) -> float:
        present, past = pairs(lag)
        return float(np.median(((present - past) ** 2).sum(axis=1))) if len(past) >= 8 else np.nan

    def predicted(*lags: int) -> float:
        """The share of the variance that follows from the frames so long before, beyond chance."""
        present, past = pairs(*lags)
        if len(past) < FEWEST_PAIRS:
            return np.nan
        errors = present - past @ np.linalg.lstsq(past, present)[0]
        return float(1 - (errors**2).sum() / (1 - past.shape[1] / len(past)) / (present**2).sum())

    alternating = change(2) < 0.25 * change(1)
    for count in range(2, 5):
        apart = predicted(*range(1, count)) < 0.4 and predicted(count) > 0.75
        if (alternating and count == 2) or (apart and change(count) < change(1)):
            raise InputError(
                f"each frame follows from the one {count} before it, and not from the last, as if "
                f"the rows were of {count} cilia in turn; save each by itself, or, if it is one "
                "cilium, film it faster"
            )
    # Noise comes in all sizes, and the shapes of a beat all have about one.
    squares = (scores[:, :2] ** 2).sum(axis=1)
    if predicted(1, 2) < 0.15 and squares.var() < 0.6 * squares.mean() ** 2:
        raise InputError(
            "the shapes are those of a beat, but no frame follows from the one before; put the "
            "frames in the order of time, or film faster"
        )
