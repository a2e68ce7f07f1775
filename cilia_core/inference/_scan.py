"""What extraction does to the beat without noise, for draws from the whole prior.

The scan uses the solver and the analysis of a sweep. But it takes a coarser grid, longer steps,
shorter records and no pilots. That costs it about a percent, and more for a violent beat.
"""

import math
from itertools import starmap

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from .._support.errors import InputError, require_choice, require_count
from .._support.resources import thread_count
from ..analysis import FEW_FRAMES_PER_CYCLE
from ..model.parameters import Parameters, preset
from ..model.stability import mode_exponents, sharpness
from ..solvers import Job, Resolution, Run, carry_out, expected_period, papers_resolution
from ..sweeps import MAX_POINTS, Row, measured
from ._space import Limits, Space

SIMULATED = ("mu_a", "mu", "eta", "beta", "f_star")
#: Beyond these, single precision fails, fewer than two motors are bound, or a run takes minutes.
REACH = Limits(slowness=2000, f_star=12, resting_fraction=1e-4)
COMMON_SLOWNESS = 100  # slower beats cost more, and are drawn less often
RAREST = 0.03
CYCLES, FRAMES_PER_CYCLE = 8, 32
CREEPING = 10  # how much slower than the linear theory a relaxation oscillator is, roughly
COARSENESS = 4  # the step, over the solver's default
SHARP = 30  # the `sharpness` above which the grid has 64 segments and not 32
STEPS_PER_CYCLE = (60, 1500)  # the fewest and the most, until an avalanche shortens them


def scan_prior(
    sets: int,
    model: str = "2d",
    *,
    remaining: float = 0.74,
    seed: int = 0,
    threads: int | None = None,
) -> pd.DataFrame:
    """Simulate draws from the prior without noise, before and after extraction.

    Args:
        sets: How many to simulate. Draws below the Hopf point are skipped, and do not count.
        model: "2d" or "3d".
        remaining: The fraction of motors after extraction.
        seed: Of the draws.
        threads: By default, every core.

    Returns:
        A row for each set: its parameters at ζ = 1, `frequency_ratio` and `amplitude_ratio`
        (after over before), `wavelength_before` and `wavelength_after`. `draw` is its place among
        all draws, and `weight` the number of draws that it stands for, since slow beats are
        thinned out. A few more rows, with `simulated` false, stand for what is out of reach.
    """
    require_choice("model", model, ("2d", "3d"))
    sets = require_count("sets", sets, most=MAX_POINTS)
    space = Space(preset(f"fit{model}"), REACH)
    space.template.extract(remaining)  # refuses a bad fraction
    table = _draw(space, sets, remaining, require_count("seed", seed, least=0))
    template = space.template.replace(motors=math.inf)
    chosen = table.loc[table.simulated, list(SIMULATED)]
    points = [template.replace(**values) for values in chosen.to_dict("records")]
    points += [point.extract(remaining) for point in points]
    with threadpool_limits(1):
        beats = dict(carry_out(starmap(_beat, enumerate(points)), thread_count(threads)))
    rows = [beats[index] for index in range(len(points))]
    found = pd.DataFrame(rows, columns=["frequency", "amplitude", "wavelength"], dtype=float)
    found[found.frequency.isna()] = np.nan
    before, after = (found[start : start + sets].set_index(chosen.index) for start in (0, sets))
    return table.assign(
        frequency_ratio=after.frequency / before.frequency,
        amplitude_ratio=after.amplitude / before.amplitude,
        wavelength_before=before.wavelength,
        wavelength_after=after.wavelength,
    )


def _draw(space: Space, sets: int, remaining: float, seed: int) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    x, _ = space.draw(40 * sets + 400, rng)
    draws = np.flatnonzero(x[:, 0] + math.log(remaining) > 0)
    model, simulated = space.model(x[draws]), space.affordable(x[draws])
    chance = np.clip(simulated * (COMMON_SLOWNESS / model.slowness) ** 2, RAREST, 1)
    table = pd.DataFrame({name: getattr(model, name) for name in SIMULATED})
    table = table.assign(draw=draws, weight=1 / chance, simulated=simulated)
    table = table[rng.random(len(table)) < chance].reset_index(drop=True)
    if table.simulated.sum() < sets:
        raise InputError(f"hardly any model beats with remaining = {remaining:g}; raise it")
    return table[table.simulated.cumsum() <= sets]


def _beat(index: int, point: Parameters) -> Job[tuple[int, Row]]:
    """What shows no beat on the linear theory's clock gets a slower one."""
    usual, expected = papers_resolution(point), expected_period(point)
    segments = 64 if sharpness(point) > SHARP else 32
    for period in (expected, CREEPING * expected):
        steps = float(np.clip(period / (COARSENESS * usual.step), *STEPS_PER_CYCLE))
        growth = min(8 / max(mode_exponents(point)[0].real, 1e-9), 25 * period)
        timing = max(CYCLES * expected, 2 * period) + growth, period / FRAMES_PER_CYCLE
        resolution = Resolution(segments, period / steps, usual.calm, compact=True)
        run = Run(point, resolution, 0, 0, *timing, CYCLES * FRAMES_PER_CYCLE)
        row = measured(point, run.interval, (yield [run]))
        fastest = 1e3 / (run.interval * point.tau_ms * FEW_FRAMES_PER_CYCLE)
        if 0 < (row.get("frequency") or 0) < fastest:  # or it may be an alias
            return index, row
    return index, {}
