"""What every format returns, and how large it may be."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from .._support.errors import InputError
from .._support.resources import require_memory
from ..beats import runs_of

MAX_FRAMES, MAX_POINTS, MAX_SAMPLES = 1_000_000, 4096, 25_000_000
FEWEST_FRAMES, FEWEST_POINTS = 8, 3
LARGEST = 1e19
BYTES_A_SAMPLE = 56  # at the peak of reading and analysis, as benchmarks/recordings.py measures


@dataclass(kw_only=True)
class Track:
    """A tracked cilium as its file has it. NaN marks what was not tracked."""

    values: NDArray  #: [row, point]: complex x + iy, or real tangent angles
    depth: NDArray | None = None  #: z, like `values`
    unit: str = ""  #: of `values`: "um", "deg", "rad" and so on, if the file says
    numbers: NDArray[np.float64] | None = None  #: each row's frame number
    times: NDArray | None = None  #: each row's time
    time_unit: float | None = None  #: in seconds, if the file says
    fps: float | None = None  #: if the file says
    arc_length: NDArray[np.float64] | None = None  #: of each point, if the file says
    rate_from: str = ""  #: where the file says its rate; `timetable` sets the source that it used
    names: list[str] | None = None  #: of each point, if the file says
    named: bool = False  #: the file or the user says what `values` are
    notes: list[str] = field(default_factory=list)


def require_size(frames: float, points: float) -> None:
    if frames > MAX_FRAMES or points > MAX_POINTS or frames * points > MAX_SAMPLES:
        raise InputError(
            f"{frames:,.0f} frames of {points:,.0f} points, gaps included, are past the limit of "
            f"{MAX_FRAMES:,} frames, {MAX_POINTS:,} points or {MAX_SAMPLES:,} of both; "
            "check the numbering, or split the recording"
        )
    if frames * points > 1e5:
        what = f"a recording of {frames:,.0f} frames and {points:,.0f} points"
        require_memory(BYTES_A_SAMPLE * frames * points, what, "split it")


def believable(values: NDArray) -> NDArray:
    """A copy with NaN for what is infinite, or so large that it must mark a missing value."""
    return np.where(np.abs(values) < LARGEST, values, np.nan)


def frames_named(chosen: NDArray[np.bool_]) -> str:
    """Such as "4 frames (7-9, 31)", counted from 0 at the first frame."""
    runs = runs_of(chosen)
    names = [f"{a}" if b == a + 1 else f"{a}-{b - 1}" for a, b in runs[:6]]
    names += ["..."] * (len(runs) > 6)
    return f"{chosen.sum()} frame{'s' * int(chosen.sum() != 1)} ({', '.join(names)})"
