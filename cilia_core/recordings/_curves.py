"""Each frame by itself: from tracked points to the tangent angle at even steps of arc length."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._support.errors import InputError
from ..beats import runs_of
from ._splines import POINTS, Smoother, chunks, filled
from ._track import FEWEST_POINTS, Track, frames_named

RESOLVED = 10  # the fewest points of a centerline that show the bend at its base
WIDEST_HOLE = 0.2  # of the length, inside one frame
FLAT = 0.25  # the RMS height over the RMS width of a beat that still counts as planar
SHOWN_FRAMES = (0, 1, 3, 5, 8, 11, 15, 20, 26, 33)  # uneven, lest they keep time with the beat
MICROMETERS = {"um": 1.0, "nm": 1e-3, "mm": 1e3}


@dataclass
class Curves:
    angles: NDArray[np.float64]  #: [frame, point], over each frame's own length; NaN if unusable
    lengths: NDArray[np.float64]  #: [frame], in the track's unit
    whole: NDArray[np.bool_]  #: [frame]: tracked up to the last point
    centers: NDArray[np.complex128] | None = None  #: [frame]: midway between base and tip


def interpolate_rows(at: NDArray, known: NDArray, values: NDArray) -> NDArray:
    """`numpy.interp` for each row, where `at` and `known` rise from 0 to 1."""
    offsets = 2.0 * np.arange(len(values))[:, None]
    flat = np.interp((at + offsets).ravel(), (known + offsets).ravel(), values.ravel())
    return flat.reshape(len(values), -1)


def in_degrees(angles: NDArray[np.float64]) -> bool:
    """No cilium curls by one and a half turns, so angles that span that much are not radians."""
    sample = pd.DataFrame(angles[:: max(1, len(angles) // 1999)])
    return bool((sample.max(axis=1) - sample.min(axis=1)).quantile(0.9) > 3 * np.pi)


def trace(track: Track) -> Curves:
    """The curve of each row. Uses up the track, whose notes say what was repaired or dropped."""
    values, notes = track.values, track.notes
    values[np.isnan(values)] = np.nan  # for both of x and y
    values[untracked(values, notes)] = np.nan
    if values.dtype.kind == "c" and track.depth is not None:
        values = _flattened(values, track.depth, notes)
    seen = np.isfinite(values)
    span = _tracked_span(seen, notes)
    values, seen = values[:, span], seen[:, span]
    counts = values.shape[1] - seen[:, ::-1].argmax(axis=1)
    usable = _usable(seen, counts, notes)
    if values.dtype.kind == "c":
        curves = _fit_centerlines(values, usable)
        if values.shape[1] < RESOLVED:
            notes.append(
                f"{values.shape[1]} points do not resolve the bend at the base, so amplitude and "
                "wavelength are rough; track more, or use the mean gauge"
            )
    else:
        ruler = None if track.arc_length is None else track.arc_length[span]
        curves = _even_angles(_radians(values, track), usable, counts, ruler)
    curves.whole = usable & (counts == values.shape[1])
    return curves


def glimpse(points: NDArray, curves: Curves) -> dict[str, list[float]]:
    """Some centerlines as the file has them, each from its base and ended by NaN, for a plot."""
    if curves.centers is None:
        return {}
    runs = runs_of(np.isfinite(curves.lengths))
    start, stop = runs[np.diff(runs).argmax()]
    rows = np.unique(np.minimum(start + np.array(SHOWN_FRAMES), stop - 1))
    lines = (row[np.isfinite(row)] for row in points[rows, :: 1 + points.shape[1] // 100])
    joined = np.concatenate([np.append(line, complex(np.nan, np.nan)) for line in lines])
    return {"shown_x": joined.real.tolist(), "shown_y": joined.imag.tolist()}


def _tracked_span(seen: NDArray[np.bool_], notes: list[str]) -> slice:
    """The points from where nearly all frames have begun to where nearly all have ended."""
    seen = seen[seen.sum(axis=1) >= FEWEST_POINTS]
    if not len(seen):
        raise InputError(
            f"no frame has {FEWEST_POINTS} distinct tracked points, the rest being NaN or empty; "
            "check the tracker's export"
        )
    first = int(np.quantile(seen.argmax(axis=1), 0.8, method="lower"))
    last = int(np.quantile(seen[:, ::-1].argmax(axis=1), 0.1, method="lower"))
    for count, end in ((first, "first"), (last, "last")):
        if count:
            notes.append(
                f"the {end} {count} of {seen.shape[1]} points are NaN or untracked in many or all "
                "frames, so the valid length is analyzed, and is the L of the wavelength"
            )
    return slice(first, max(seen.shape[1] - last, first + 1))


def _usable(seen: NDArray[np.bool_], counts: NDArray, notes: list[str]) -> NDArray[np.bool_]:
    index = np.arange(seen.shape[1], dtype=np.int16)
    holes = index - np.maximum.accumulate(np.where(seen, index, -1), axis=1)
    widest = (holes * (index < counts[:, None])).max(axis=1)
    usable = (seen.sum(axis=1) >= FEWEST_POINTS) & (seen.argmax(axis=1) <= 0.03 * counts)
    usable &= widest <= np.maximum(1, WIDEST_HOLE * counts)
    if not usable.any():
        raise InputError("every frame lacks its base or a long piece; check the tracking")
    if (broken := seen.any(axis=1) & ~usable).any():
        notes.append(f"dropped {frames_named(broken)} without the base or a long piece")
    if (patched := usable & (widest > 0)).any():
        notes.append(f"interpolated missing points in {frames_named(patched)}")
    return usable


def _flattened(points: NDArray, depth: NDArray, notes: list[str]) -> NDArray[np.complex128]:
    """The points in the plane that fits all frames best."""
    space = np.stack([points.real, points.imag, depth], axis=-1)
    sample = space[:: max(1, len(space) // 1999)]
    seen = np.isfinite(sample).all(axis=-1, keepdims=True)
    if seen.sum() < 0.5 * np.isfinite(sample[..., 0]).sum() or not seen.any():
        return points
    centers = np.where(seen, sample, 0).sum(axis=1) / np.maximum(seen.sum(axis=1), 1)
    centered = np.where(seen, sample - centers[:, None], 0).reshape(-1, 3)
    variances, axes = np.linalg.eigh(centered.T @ centered)
    if (height := np.sqrt(abs(variances[0]) / max(variances[1], 1e-300))) > FLAT:
        notes.append(
            f"the beat is not planar: its height is {height:.0%} of its width, so a planar "
            "description fits it badly; its projection on the best plane is analyzed"
        )
    normal = axes[:, 0] * (-1 if axes[2, 0] < 0 else 1)
    return space @ (axes[:, 2] + 1j * np.cross(normal, axes[:, 2]))


def untracked(values: NDArray, notes: list[str]) -> NDArray[np.bool_]:
    """The numbers that only stand in for a point that the tracker did not find."""
    return _strays(values, notes) if values.dtype.kind == "c" else _zero_padding(values)


def _strays(points: NDArray[np.complex128], notes: list[str]) -> NDArray[np.bool_]:
    """Padding by a repeated point or one like (0, 0) or (-1, -1), and points far off the line."""
    steps = np.abs(np.diff(points, axis=1)).astype(np.float32)
    marks = (points.real == points.imag) & (points.real <= 0)
    sample = np.where((steps == 0) | marks[:, 1:], np.nan, steps)[:: max(1, len(steps) // 499)]
    usual = pd.DataFrame(sample).median()
    usual = np.fmax(usual.to_numpy(), usual.median())
    repeated = np.pad(steps == 0, ((0, 0), (1, 0)))
    # A true point at the origin has a neighbor one step away, and is not repeated.
    near = np.pad((steps > 0) & (steps < 2 * usual), ((0, 0), (1, 1)))
    padding = repeated | marks & (np.roll(repeated, -1, axis=1) | ~(near[:, 1:] | near[:, :-1]))
    long = np.pad(steps > 5 * usual, ((0, 0), (1, 1)), constant_values=True)
    far = long[:, 1:] & long[:, :-1] & ~padding
    far[:, 0] &= ~long[:, 2]
    far[:, -1] &= ~long[:, -3]
    if far.any():
        notes.append(f"dropped points far off the line in {frames_named(far.any(axis=1))}")
    return padding | far


def _zero_padding(angles: NDArray[np.float64]) -> NDArray[np.bool_]:
    """The zeros that end a row, unless there is just one by chance, or nothing else at all."""
    padding = np.logical_and.accumulate(angles[:, ::-1] == 0, axis=1)[:, ::-1]
    chance = np.mean((angles[:, 1:] == 0) & ~padding[:, 1:]) + 0.01
    padding[:, -1] &= padding[:, -2] | (padding[:, -1].mean() > min(5 * chance, 0.99))
    return padding & (np.abs(angles) > 0).any()


def _fit_centerlines(points: NDArray[np.complex128], usable: NDArray[np.bool_]) -> Curves:
    angles, lengths = np.full((len(points), POINTS), np.nan), np.full(len(points), np.nan)
    centers, rows = np.full(len(points), np.nan, complex), np.flatnonzero(usable)
    smoother = Smoother(points, rows)
    for chunk in chunks(rows, points.shape[1]):
        tangents = smoother.tangents(points[chunk])
        sizes = np.abs(tangents)
        steps = sizes[:, 1:] + sizes[:, :-1]
        arc = np.cumsum(np.pad(steps, ((0, 0), (1, 0))), axis=1) / (2 * (POINTS - 1))
        tangents[:, 1:] *= tangents[:, :-1].conj()  # each one's turn from the one before
        turned = np.angle(tangents).cumsum(axis=1)
        angles[chunk] = interpolate_rows(np.linspace(0, 1, POINTS), arc / arc[:, -1:], turned)
        lengths[chunk], centers[chunk] = arc[:, -1], filled(points[chunk])[:, [0, -1]].mean(axis=1)
    return Curves(angles, lengths, usable, centers)


def _radians(angles: NDArray[np.float64], track: Track) -> NDArray[np.float64]:
    if track.unit == "deg" or (track.unit != "rad" and in_degrees(angles)):
        if track.unit != "deg":
            track.notes.append("the angles span so much that they were read as degrees")
        return np.radians(angles)
    if in_degrees(angles):
        track.notes.append("the angles are said to be radians, but span as much as degrees would")
    return angles


def _even_angles(
    angles: NDArray[np.float64], usable: NDArray[np.bool_], counts: NDArray, ruler: NDArray | None
) -> Curves:
    points = angles.shape[1]
    s = np.arange(points, dtype=float)
    if ruler is not None and len(ruler) == points and (np.diff(ruler) > 0).all():
        # Labels are often rounded, so only clearly uneven steps are believed.
        even = np.linspace(ruler[0], ruler[-1], points)
        s = ruler - ruler[0] if np.abs(ruler - even).max() > 0.6 * (even[1] - even[0]) else s
    result, rows = np.full(angles.shape, np.nan), np.flatnonzero(usable)
    lengths = np.where(usable, s[counts - 1], np.nan)
    for chunk in chunks(rows, points):
        seen, offsets = np.isfinite(angles[chunk]), 2 * s[-1] * np.arange(len(chunk))[:, None]
        at = np.linspace(0, lengths[chunk], points, axis=1)
        at = np.maximum(at, s[seen.argmax(axis=1)][:, None]) + offsets
        result[chunk] = np.interp(at, (s + offsets)[seen], np.unwrap(filled(angles[chunk]))[seen])
    return Curves(result, lengths, usable)
