"""Non-isochrony: how the speed of the beat's clock depends on its momentary amplitude."""

import numpy as np
import xarray as xr

from .._support.errors import InputError, require_number
from ..analysis import (
    TURN,
    blocks,
    fourier_rows,
    leave_one_out,
    oscillator_phase,
    solve_regression,
    spread,
)
from ._oscillator import beating_modes, crest, relative_amplitude

HARMONICS = 3  # of χ(φ)
PHASES = 48
BLOCK_CYCLES, FEWEST_BLOCKS, MOST_BLOCKS = 20, 8, 64
STEADY = 1e-3  # RMS of α - 1 below which it shows the fit of the mean cycle, and no fluctuation


def non_isochrony(beat: xr.Dataset, *, limit: float | None = None) -> xr.Dataset:
    """The slope χ in δω/ω₀ = χ δα, by a regression through the origin.

    The two leading shape modes give the phase φ and the relative amplitude α = 1 + δα, and
    ω = ω₀ + δω is the central difference of φ. χ < 0 means that a larger beat is slower.

    Args:
        beat: A traveling wave, simulated or recorded. No difference reaches across a gap.
        limit: Use only frames where both deviations are smaller than this. The authors' code has
            0.5. Such a cut flattens the slope, the more so the noisier ω is.

    Returns:
        `chi`, and `chi_by_phase(phase)` with three harmonics, where the phase is zero when γ(L/2)
        is highest. Each has a standard error `NAME_error`, from a jackknife over long blocks.
        `amplitude_deviation(sample)` and `speed_deviation(sample)` are δα and δω/ω₀ of all frames.
    """
    cut = np.inf if limit is None else require_number("limit", limit)
    modes = beating_modes(beat, "non-isochrony", traveling=True)
    clock = oscillator_phase(modes, method="two_mode")
    phase = np.concatenate([values[1:-1] for values in clock.values])
    speed = np.concatenate([(values[2:] - values[:-2]) / 2 for values in clock.values])
    scores = np.hstack([segment[:, 1:-1] for segment in clock.scores])
    radius = np.hypot(*(scores[:2] / np.sqrt(modes.explained[:2, None])))
    size, speed = relative_amplitude(radius, phase) - 1, speed / speed.mean() - 1
    phase -= crest(modes.shapes[:, len(modes.s) // 2] @ scores, phase)
    used = (np.abs(size) < cut) & (np.abs(speed) < cut)
    if size.std() < STEADY or beat.attrs.get("motors") == np.inf:
        raise InputError("non-isochrony needs an amplitude that fluctuates, and this one is steady")
    if used.sum() < FEWEST_BLOCKS * (2 * HARMONICS + 1):
        raise InputError("non-isochrony has too few frames; record for longer, or raise the limit")

    count = np.clip(len(phase) / modes.period / BLOCK_CYCLES, FEWEST_BLOCKS, MOST_BLOCKS)
    sums = []
    for block in blocks(len(phase), len(phase) / count):
        regressors = fourier_rows(phase[block], HARMONICS) * (size[block] * used[block])
        sums.append(regressors @ np.vstack([regressors, speed[block]]).T)
    total, without = leave_one_out(sums)
    grid = np.linspace(0, TURN, PHASES, endpoint=False)
    waves = fourier_rows(grid, HARMONICS)
    return xr.Dataset(
        {
            "chi": total[0, -1] / total[0, 0],
            "chi_error": spread(without[:, 0, -1] / without[:, 0, 0]),
            "chi_by_phase": ("phase", solve_regression(total)[:, 0] @ waves),
            "chi_by_phase_error": ("phase", spread(solve_regression(without)[..., 0] @ waves)),
            "amplitude_deviation": ("sample", size),
            "speed_deviation": ("sample", speed),
        },
        {"phase": ("phase", grid, {"units": "rad"})},
    )
