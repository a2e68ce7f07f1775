"""Principal components of a beat: a few scores per frame, on which all else is computed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy import fft

from .._support.errors import InputError
from .._support.resources import require_memory
from ..beats import DIMENSIONS, frame_interval, runs_of
from ._lines import hann
from ._numerical import numerical_errors
from ._periodograms import Periodograms, periodograms
from ._plain import LOUD, has_noise, is_crowded, is_plain
from ._rhythm import Rhythm, find_rhythm, without_pauses
from ._signal import Envelope, batches, envelope

MODES = 8
AT_REST = 1e-4  # RMS in rad
SHORTEST_SEGMENT = 8
CHUNK = 8192  # frames read at once
SAMPLE_CHUNKS, SAMPLE_FRAMES = 16, 4096  # for the covariance


@dataclass(frozen=True, eq=False)
class ShapeModes:
    """γ(t, s) - its mean ≈ Σ_k score_k(t) shape_k(s), for each unbroken segment of a beat."""

    shapes: NDArray[np.float64]  #: [mode, point], each of unit RMS, the strongest first
    scores: Sequence[NDArray[np.float32]]  #: for each segment [mode, frame], in rad
    explained: NDArray[np.float64]  #: each mode's share of the variance
    s: NDArray[np.float64]  #: arc length, in L
    interval: float  #: between frames, in seconds
    disturbed: bool = False  #: by tracking noise, a pause or another motion
    rhythm: Rhythm | None = None  #: of a disturbed beat, if its spectrum has a line
    paused: int = 0  #: frames that were left out, as that rhythm is absent from them
    #: Of a simulation: the relative numerical error of each observable.
    numerical_errors: Mapping[str, float] = field(default_factory=dict)

    @cached_property
    def frames(self) -> int:
        """The frames of all segments together."""
        return sum(segment.shape[1] for segment in self.scores)

    @cached_property
    def period(self) -> float:
        """A first estimate of the period, in frames, from the peak in the strongest ±10% band."""
        longest = sorted(self.scores, key=lambda segment: -segment.shape[1])[:8]
        length = min(longest[0].shape[1], 2**15)
        size = fft.next_fast_len(max(length, 1024), real=True)
        power = np.zeros(size // 2 + 1)
        for batch in batches([segment[:2, :length] for segment in longest]):
            power += (np.abs(fft.rfft(batch * hann(batch.shape[-1]), size)) ** 2).sum(axis=(0, 1))
        power[: int(1.5 * size / length)] = 0  # slower than this is drift, not a cycle
        bins, cumulated = np.arange(len(power)), np.cumsum(power)
        band = np.interp(1.1 * bins, bins, cumulated) - np.interp(0.9 * bins, bins, cumulated)
        near = np.abs(bins - band.argmax()) <= 0.1 * band.argmax() + 1
        period = size / max(float(np.average(bins[near], weights=power[near] ** 2 + 1e-300)), 1.0)
        if self.rhythm and abs(period * self.rhythm.frequency - 1) > 0.1:
            return 1 / self.rhythm.frequency
        return period

    @cached_property
    def margin(self) -> int:
        """The frames at a segment's ends that have no phase: two cycles, if it can spare them."""
        typical = sum(segment.shape[1] ** 2 for segment in self.scores) / self.frames
        return max(1, int(min(2 * self.period, typical / 8)))

    @cached_property
    def periodograms(self) -> Periodograms:
        return periodograms(self.scores, self.period)

    @cached_property
    def envelope(self) -> Envelope:
        return envelope(self.scores, self.period, self.margin)


def shape_modes(beat: xr.Dataset | ShapeModes) -> ShapeModes:
    """Reduce a beat to its leading shape modes, reading a piece at a time.

    Frames that hold NaN split a realization into segments, and each loses its own mean shape.
    So do the beat's pauses.
    """
    if isinstance(beat, ShapeModes):
        return beat
    interval = frame_interval(beat) * beat.attrs["tau_ms"] / 1e3
    gamma = beat.gamma.variable
    gamma = gamma if gamma.dims == DIMENSIONS else gamma.transpose(*DIMENSIONS)
    require_memory(80.0 * gamma.shape[0] * gamma.shape[1], "the analysis", "analyze a part")
    if gamma.shape[2] > 4096:
        raise InputError(f"the beat has {gamma.shape[2]} points; resample it to 4096 or fewer")
    records = [gamma[index] for index in range(gamma.shape[0])]
    basis = np.eye(gamma.shape[2]) * np.sqrt(gamma.shape[2])
    return principal_modes(
        records, basis, beat.s.values.astype(float), interval, numerical_errors(beat)
    )


def _with_rhythm(modes: ShapeModes) -> ShapeModes:
    """The same modes if they hold one beat and no more, or else with that beat's rhythm."""
    spectrum = modes.periodograms
    if spectrum.power.sum() < (AT_REST / 10) ** 2 * modes.frames:
        return modes
    if is_plain(spectrum, modes.envelope, modes.period):
        return modes
    loud = has_noise(spectrum, modes.period, LOUD)
    if not (rhythm := find_rhythm(modes.scores, modes.shapes)):
        return replace(modes, disturbed=True) if loud else modes
    scores = without_pauses(modes.scores, rhythm)
    paused = modes.frames - sum(segment.shape[1] for segment in scores)
    foreign = loud or rhythm.others or rhythm.overtone or is_crowded(spectrum, 1 / rhythm.frequency)
    # A beat whose amplitude collapses now and then has a broad line, which a filter would narrow.
    if foreign or paused or rhythm.is_regular(scores, modes.margin):
        return replace(modes, scores=scores, disturbed=True, rhythm=rhythm, paused=paused)
    return modes


def principal_modes(
    records: Sequence[xr.Variable | NDArray[np.float32]],
    basis: NDArray[np.float64],
    s: NDArray[np.float64],
    interval: float,
    errors: Mapping[str, float] | None = None,
) -> ShapeModes:
    """The modes of records [frame, k] that hold γ's dot products with `basis[k]` / √points.

    The rows of `basis` are orthogonal and of unit RMS. `errors` are the `numerical_errors`.
    """
    variances, directions = np.linalg.eigh(_covariance(records))
    directions = directions[:, ::-1][:, :MODES].T
    shapes = directions @ basis
    signs = np.sign(shapes[np.arange(len(shapes)), np.abs(shapes).argmax(axis=1)])[:, None]
    projector = (directions * signs / np.sqrt(len(s))).astype(np.float32)
    segments = []
    for record in records:
        scores = np.empty((len(projector), len(record)), np.float32)
        for start in range(0, len(record), CHUNK):
            with np.errstate(invalid="ignore", over="ignore"):
                scores[:, start : start + CHUNK] = projector @ _read(record, start).T
        whole = np.isfinite(scores[0])
        for start, stop in [(0, len(whole))] if whole.all() else runs_of(whole):
            if stop - start >= SHORTEST_SEGMENT:
                segment = scores[:, start:stop]
                segment -= segment.mean(axis=1, keepdims=True)
                segments.append(segment)
    if not segments:
        raise InputError(f"the beat has no {SHORTEST_SEGMENT} frames in a row that are free of NaN")
    variances = np.maximum(variances[::-1], 1e-300)
    explained = variances[:MODES] / variances.sum()
    return _with_rhythm(
        ShapeModes(shapes * signs, segments, explained, s, interval, numerical_errors=errors or {})
    )


def _read(record: xr.Variable | NDArray[np.float32], start: int) -> NDArray[np.float32]:
    return np.asarray(record[start : start + CHUNK], np.float32)


def _covariance(records: Sequence[xr.Variable | NDArray[np.float32]]) -> NDArray[np.float64]:
    """From frames drawn across the records: a fixed stride could lock onto the beat."""
    rng = np.random.default_rng(0)
    chunks = [(record, start) for record in records for start in range(0, len(record), CHUNK)]
    per_chunk = SAMPLE_FRAMES // min(len(chunks), SAMPLE_CHUNKS)
    covariance, used = np.zeros((records[0].shape[1],) * 2), 0
    for index in rng.permutation(len(chunks)):
        chunk = _read(*chunks[index])
        whole = np.flatnonzero(np.isfinite(chunk @ np.ones(chunk.shape[1], np.float32)))
        if len(whole) > 1:
            sample = chunk.take(rng.permutation(whole)[:per_chunk], axis=0).astype(float)
            sample -= np.ones(len(sample)) @ sample / len(sample)
            covariance += sample.T @ sample * (len(whole) / len(sample))
            used += 1
        if used == SAMPLE_CHUNKS:
            break
    return covariance
