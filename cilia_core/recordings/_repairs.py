"""Faults from frame to frame: swapped ends, short frames, repeats, jumps and gaps.

Each step works in place on tangent angles [frame, point], where a row of NaN is a gap.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from .._support.errors import InputError
from ..beats import runs_of
from ._curves import Curves, interpolate_rows
from ._track import FEWEST_FRAMES, frames_named

TURN = 2 * np.pi
LONGEST_BRIDGE, LONGEST_SWAP = 5, 30  # frames
MOST_SWAPS = 1000  # jumps that are tried as swaps
JUMP = 8.0  # times the usual error of predicting a frame from the two before it
SMALLEST_JUMP = 0.4  # of the beat's RMS
FEWEST_CYCLES = 3  # of a stretch that is worth keeping


def _tracked(angles: NDArray[np.float64]) -> NDArray[np.bool_]:
    return np.isfinite(angles[:, 0])


def _drop(
    angles: NDArray[np.float64], chosen: NDArray[np.bool_], why: str, notes: list[str]
) -> None:
    if (chosen := chosen & _tracked(angles)).any():
        angles[chosen] = np.nan
        notes.append(f"dropped {frames_named(chosen)} {why}")


def turn_back(angles: NDArray[np.float64], notes: list[str]) -> None:
    """Where base and tip swap, the direction flips by π. In each chain, the majority is right."""
    frames = np.flatnonzero(_tracked(angles))
    turns = np.abs(np.angle(np.exp(1j * np.diff(angles.mean(axis=1)[frames])))) / np.pi
    flips = np.append(0, np.cumsum(turns > 0.5)) % 2
    # Across a gap, the beat itself may have turned the cilium far.
    gaps = np.diff(frames)
    unclear = (np.abs(turns - 0.5) < np.where(gaps > 1, 0.3, 0.15)) | (gaps > LONGEST_SWAP)
    unclear |= (turns > 0.5) & (gaps == 1) & ~_fit_when_turned(angles, frames)
    chain = np.append(0, np.cumsum(unclear))
    majority = np.bincount(chain, flips) > np.bincount(chain) / 2
    swapped = np.zeros(len(angles), bool)
    swapped[frames] = flips != majority[chain]
    if swapped.any():
        angles[swapped] = angles[swapped, ::-1] + np.pi
        notes.append(f"repaired {frames_named(swapped)} in which base and tip were swapped")


def _fit_when_turned(angles: NDArray[np.float64], frames: NDArray[np.intp]) -> NDArray[np.bool_]:
    """Whether each frame, from its other end, is about as near to the one before as usual."""
    places = np.linspace(0, angles.shape[1] - 1, 7).round().astype(int)
    tangents = np.exp(1j * angles[np.ix_(frames, places)])
    as_is, turned = (
        np.abs(later - tangents[:-1]).mean(axis=1) for later in (tangents[1:], -tangents[1:, ::-1])
    )
    return turned < max(0.6, 4 * np.median(np.minimum(as_is, turned)) if len(turned) else 0)


def cut_to_common_length(curves: Curves, notes: list[str]) -> float:
    """Make a point mean the same place in every frame, and return the length L."""
    angles, lengths = curves.angles, curves.lengths
    tracked = _tracked(angles)
    ranked = np.sort(lengths[tracked])[::-1]
    if curves.whole.sum() > 0.7 * tracked.sum():
        # The points are material ones, so a change of length is noise or perspective.
        low, length, high = np.quantile(lengths[curves.whole], [0.1, 0.5, 0.9])
        as_is = curves.whole & (np.abs(lengths - length) <= max(0.1 * length, 2 * (high - low)))
        if high - low > 0.15 * length:
            notes.append(
                f"the length varies by {(high - low) / length:.0%} between frames: the beat is "
                "not planar, or its ends are tracked badly"
            )
    else:
        # A lost frame costs more than a lost piece of the tip, as it breaks the record.
        length = ranked[np.argmax(ranked * np.arange(1.0, len(ranked) + 1) ** 2)]
        as_is = np.zeros_like(tracked)
        if length < 0.97 * np.median(ranked):
            notes.append(
                f"the tracked length varies, so the first {length / np.median(ranked):.0%} of "
                "its median is analyzed, and is the L of the wavelength"
            )
    _drop(angles, ~as_is & (lengths < 0.95 * length), "tracked too short", notes)
    _drop(angles, ~as_is & (lengths > 1.5 * np.median(ranked)), "tracked far too long", notes)
    s = np.linspace(0, 1, angles.shape[1])
    if (cut := _tracked(angles) & ~as_is).any():
        angles[cut] = interpolate_rows(
            np.minimum(s * length / lengths[cut, None], 1), s, angles[cut]
        )
    return float(length)


def _unwrap_in_time(angles: NDArray[np.float64]) -> None:
    tracked = _tracked(angles)
    direction = angles.mean(axis=1)[tracked]
    angles[tracked] += (np.unwrap(direction) - direction)[:, None]


def _scores(angles: NDArray[np.float64]) -> NDArray[np.float64]:
    """[frame, mode] of the shape, whatever its direction, in rad RMS."""
    tracked = np.flatnonzero(_tracked(angles))
    sample = angles[np.random.default_rng(0).permutation(tracked)[:2000]]
    sample -= sample.mean(axis=1, keepdims=True)
    center = sample.mean(axis=0)
    variances, modes = np.linalg.eigh((sample - center).T @ (sample - center))
    modes = modes[:, ::-1][:, :8] - modes[:, ::-1][:, :8].mean(axis=0)
    return (angles @ modes - center @ modes) / np.sqrt(len(variances))


def _period(scores: NDArray[np.float64]) -> float:
    """In frames, from the spectrum with its gaps filled by zeros."""
    size = fft.next_fast_len(max(len(scores), 1024))
    power = (np.abs(fft.rfft(np.nan_to_num(scores[:, :2]), size, axis=0)) ** 2).sum(axis=1)
    return size / max(np.argmax(power * np.arange(len(power)) ** 0.5), 1)


def _surprises(scores: NDArray[np.float64], smallest: float) -> NDArray[np.float64]:
    """How badly the two frames before it predict each frame. Above 1 is a jump."""
    past, present = np.hstack([scores[1:-1], scores[:-2]]), scores[2:]
    known = fitted = np.isfinite(past + np.tile(present, 2)).all(axis=1)
    if known.sum() < 5 * past.shape[1]:
        return np.zeros(len(scores))
    for _ in range(3):  # each time without the frames that fitted worst
        chosen = past[fitted]
        law = np.linalg.lstsq(chosen.T @ chosen, chosen.T @ present[fitted], rcond=1e-4)[0]
        errors = np.linalg.norm(present - past @ law, axis=1)
        usual = np.median(errors[known])
        fitted = errors <= 3 * usual
    size = np.median(np.linalg.norm(present[known], axis=1))
    return np.append([np.nan] * 2, errors / max(JUMP * usual, smallest * size, 1e-6))


def _jumps(angles: NDArray[np.float64], smallest: float = SMALLEST_JUMP) -> NDArray[np.bool_]:
    """The frames that neither follow from the past, nor lead back to the frame before them.

    A frame that follows from neither side is a jump, and so is the one after it.
    """
    scores = _scores(angles)
    forward, backward = _surprises(scores, smallest), _surprises(scores[::-1], smallest)[::-1]
    alone = np.minimum(forward, backward) > 1
    return (np.fmin(forward, np.roll(backward, 1)) > 1) | alone | np.roll(alone, 1)


def mirror_back(angles: NDArray[np.float64], notes: list[str]) -> None:
    """Mend swaps that only reverse the order of the angles, and so show as a pair of jumps."""
    swapped = np.zeros(len(angles), bool)
    jumps = np.flatnonzero(_jumps(angles, smallest=0))[:MOST_SWAPS]  # a shape may be symmetric
    lengths = range(1, LONGEST_SWAP + 1)  # the shortest first: what lies between two swaps fits too
    for jump in jumps:
        spans = (span for n in lengths for span in ((jump, jump + n), (jump - n, jump)))
        for start, stop in () if swapped[max(jump - 2, 0) : jump + 2].any() else spans:
            if start < 2 or stop > len(angles) - 2 or swapped[start:stop].any():
                continue
            piece = angles[start - 2 : stop + 2]
            trial = np.vstack([piece[:2], piece[2:-2, ::-1], piece[-2:]])
            if (_seams(trial) < 0.3 * _seams(piece)).all():
                if np.nanmax(np.abs(piece[:, 0])) < 1e-6:  # measured from the wrong base
                    trial -= trial[:, :1]
                piece[:], swapped[start:stop] = trial, True
                break
    if swapped.any():
        notes.append(f"repaired {frames_named(swapped)} in which base and tip were swapped")


def _seams(piece: NDArray[np.float64]) -> NDArray[np.float64]:
    """How rough the shape is in time, over the first and over the last four frames."""
    ends = np.array([piece[:4], piece[-4:]])
    return (np.diff(ends - ends.mean(axis=2, keepdims=True), 2, axis=1) ** 2).sum(axis=(1, 2))


def mend_time(curves: Curves, repeated: NDArray[np.bool_], length: float, notes: list[str]) -> None:
    """Bridge what is short, and leave a gap wherever time may be broken."""
    angles = curves.angles
    _require_frames(angles, notes)
    if repeated.sum() > 0.95 * (_tracked(angles).sum() - 1):
        return  # a cilium at rest
    _drop(angles, repeated, "repeating the frame before, and split there", notes)
    jumps = _jumps(angles)
    # A jump away and at once back is a wrong shape, and time goes on behind it.
    wrong = np.zeros_like(jumps)
    for start, stop in runs_of(jumps):
        wrong[start : stop - 1] = True
    _drop(angles, wrong, "unlike the frames on either side", notes)
    _require_frames(angles, notes)
    curves.whole &= _tracked(angles)
    _unwrap_in_time(angles)
    period = _period(_scores(angles))
    bridged = _bridge(angles, min(LONGEST_BRIDGE, int(period / 4)) * (period >= 6), repeated)
    jumps = _jumps(angles)
    for start, stop in runs_of(bridged):  # a bridge must fit both of its ends
        if jumps[max(start - 1, 0) : stop + 2].any():
            angles[start:stop], bridged[start:stop] = np.nan, False
            jumps[max(start - 1, 0) : stop + 2] = False
    if curves.centers is not None:
        moves = np.abs(np.diff(np.where(curves.whole, curves.centers, np.nan), prepend=np.nan))
        if np.isfinite(moves).any():
            jumps |= moves > max(JUMP * np.nanmedian(moves), 0.25 * length)
    if bridged.any():
        notes.append(f"bridged {frames_named(bridged)} by interpolation")
    _drop(angles, jumps, "at which the track jumps, and split there", notes)
    _keep_long_stretches(angles, period, notes)


def _bridge(
    angles: NDArray[np.float64], longest: int, barred: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """Fill short gaps with the cubic through two frames on either side."""
    tracked, bridged = np.flatnonzero(_tracked(angles)), np.zeros(len(angles), bool)
    for start, stop in runs_of(~_tracked(angles)):
        after = np.searchsorted(tracked, stop)
        if stop - start > longest or barred[start:stop].any() or not 2 <= after <= len(tracked) - 2:
            continue
        known = tracked[after - 2 : after + 2]
        if np.diff(known).max() <= longest + 1:
            powers = np.vander(np.arange(stop - start), 4)
            angles[start:stop] = powers @ np.linalg.solve(np.vander(known - start), angles[known])
            bridged[start:stop] = True
    return bridged


def _keep_long_stretches(angles: NDArray[np.float64], period: float, notes: list[str]) -> None:
    _require_frames(angles, notes)
    stretches = runs_of(_tracked(angles))
    longest = np.diff(stretches).max()
    if longest < FEWEST_FRAMES:
        raise InputError(
            f"no {FEWEST_FRAMES} usable frames follow each other; check the tracking and the "
            f"frame numbers ({'; '.join(notes)})"
        )
    short = np.zeros(len(angles), bool)
    for start, stop in stretches:
        short[start:stop] = stop - start < max(
            FEWEST_FRAMES, min(FEWEST_CYCLES * period, longest / 2)
        )
    _drop(angles, short, f"in stretches of under {FEWEST_CYCLES} cycles", notes)
    tracked = _tracked(angles)
    if not tracked.all():
        notes.append(
            f"analyzed {frames_named(tracked)} of {len(angles)}, in {len(runs_of(tracked))} "
            "segment(s) that are pooled and never joined across a gap"
        )


def _require_frames(angles: NDArray[np.float64], notes: list[str]) -> None:
    if (count := _tracked(angles).sum()) < FEWEST_FRAMES:
        causes = f" ({'; '.join(notes)})" if notes else ""
        raise InputError(f"only {count} frames are usable{causes}; a beat needs {FEWEST_FRAMES}")
