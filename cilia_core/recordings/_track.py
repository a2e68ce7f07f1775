"""What every reader returns, and how its rows are placed in time."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, require_number

MAX_FRAMES, MAX_POINTS, MAX_SAMPLES = 1_000_000, 4096, 25_000_000
FEWEST_FRAMES, FEWEST_POINTS = 8, 3
LARGEST = 1e19
SLOWEST_RATE = 5.0  # frames a second; slower times without a unit are not taken for seconds


@dataclass(kw_only=True)
class Track:
    """A tracked cilium as its file has it. NaN marks what was not tracked."""

    values: NDArray  #: [row, point]: complex x + iy, or real tangent angles
    depth: NDArray | None = None  #: z, like `values`
    unit: str = ""  #: of `values`: "um", "deg", "rad" and so on, if the file says
    numbers: NDArray[np.float64] | None = None  #: each row's frame number
    times: NDArray[np.float64] | None = None  #: each row's time
    time_unit: float | None = None  #: in seconds, if the file says
    fps: float | None = None  #: if the file says
    arc_length: NDArray[np.float64] | None = None  #: of each point, if the file says
    notes: list[str] = field(default_factory=list)


def require_size(frames: float, points: float) -> None:
    if frames > MAX_FRAMES or points > MAX_POINTS or frames * points > MAX_SAMPLES:
        raise InputError(
            f"{frames:,.0f} frames of {points:,.0f} points, gaps included, are past the limit of "
            f"{MAX_FRAMES:,} frames, {MAX_POINTS:,} points or {MAX_SAMPLES:,} of both; "
            "check the numbering, or split the recording"
        )


def believable(values: NDArray) -> NDArray:
    """A copy with NaN for what is infinite, or so large that it must mark a missing value."""
    return np.where(np.abs(values) < LARGEST, values, np.nan)


def frames_named(chosen: NDArray[np.bool_]) -> str:
    """Such as "4 frames (7-9, 31)", counted from 0 at the first frame."""
    runs = runs_of(chosen)
    names = [f"{a}" if b == a + 1 else f"{a}-{b - 1}" for a, b in runs[:6]]
    names += ["..."] * (len(runs) > 6)
    return f"{chosen.sum()} frame{'s' * int(chosen.sum() != 1)} ({', '.join(names)})"


def runs_of(chosen: NDArray[np.bool_]) -> NDArray[np.intp]:
    """[run, (start, stop)] of the stretches that are True."""
    return np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2)


def timetable(track: Track, fps: float | None) -> tuple[NDArray[np.intp], float]:
    """The frame that each row belongs at, counted from 0, and the frames a second."""
    if fps is not None:
        fps = require_number("fps", fps)
    numbers, times = track.numbers, track.times
    if times is not None and numbers is not None and not np.isfinite(times).all():
        times = _completed(times, numbers)
    if times is not None and track.time_unit is None and _counts_frames(times):
        numbers, times = times if numbers is None else numbers, None
    clock = numbers if numbers is not None else times
    slots, step = (np.arange(len(track.values)), 1.0) if clock is None else _slots(clock)
    require_size(int(slots.max()) + 1, track.values.shape[1])
    stride = step if numbers is not None else 1.0  # a rate counts the frames of the numbering
    stated = track.fps
    if times is not None and np.ptp(times) > 0:
        interval, start = np.polyfit(slots, times, 1)
        if (
            np.abs(times - start - interval * slots).max() > 2 * abs(interval)
            and numbers is not None
        ):
            raise InputError("the times and the frame numbers disagree; remove the wrong column")
        stated = _rate_of(interval / stride, track.time_unit, fps or stated)
    if fps and stated and abs(fps / stated - 1) > 0.01:
        raise InputError(
            f"the file's own times give {stated:.5g} frames a second, which contradicts --fps "
            f"{fps:g}; leave out --fps, or correct the file's times or their unit"
        )
    if not (rate := fps or stated):
        raise InputError(
            "the file does not give its frame rate; pass it with --fps, in frames a second"
        )
    if stride != 1:
        track.notes.append(f"the frame numbers rise by {stride:g}, so {rate / stride:.5g} a second")
    return slots, rate / stride


def _completed(times: NDArray[np.float64], numbers: NDArray) -> NDArray[np.float64] | None:
    known = np.isfinite(times)
    if known.sum() < 2:
        return None
    return np.where(known, times, np.polyval(np.polyfit(numbers[known], times[known], 1), numbers))


def _counts_frames(times: NDArray[np.float64]) -> bool:
    return bool((times % 1 == 0).all() and np.median(np.diff(np.unique(times))) == 1)


def _rate_of(interval: float, unit: float | None, expected: float | None) -> float:
    if interval <= 0:
        raise InputError("the times fall as the frame numbers rise; remove the wrong column")
    if unit is not None:
        return 1 / (interval * unit)
    for guess in (1.0, 1e-3, 1e-6) if expected else ():
        if abs(interval * guess * (expected or 0) - 1) <= 0.01:
            return 1 / (interval * guess)
    if interval > 1 / SLOWEST_RATE and not expected:
        raise InputError(
            f"the times rise by {interval:.4g} and have no unit; name it, as in 'time (ms)', "
            "or pass --fps"
        )
    return 1 / interval


def _slots(clock: NDArray[np.float64]) -> tuple[NDArray[np.intp], float]:
    """Whole steps since the earliest row, and the step. Times may be rounded or jitter a little."""
    ticks, row_tick = np.unique(clock, return_inverse=True)
    steps = np.diff(ticks)
    if len(steps) == 0:
        raise InputError("every row has the same frame or time; a beat needs many frames")
    step = float(np.quantile(steps, 0.25, method="lower"))
    if (steps == 1).any() and (ticks % 1 == 0).all() and step < 3:
        step = 1.0
    else:
        step = float(steps[np.abs(steps / step - 1) < 0.6].mean())
    counts = np.rint(steps / step)
    if counts.min() < 1 or np.mean(np.abs(steps / step - counts) > 0.35) > 0.02:
        raise InputError(
            "the frames are not evenly spaced in time; export the times with more digits, "
            "or give frame numbers and --fps"
        )
    require_size(counts.sum() + 1, 1)
    return np.append(0, np.cumsum(counts)).astype(np.intp)[row_tick], step
