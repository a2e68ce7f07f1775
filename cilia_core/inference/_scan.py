"""What extraction does to the beat without noise, for draws from the whole prior.

A sweep would take hours for this. The scan uses the same solver, grid and analysis, but longer
steps and shorter records, which costs it a few percent in accuracy.
"""

import math
import threading
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from .._support.errors import InputError, require_choice, require_count
from .._support.resources import in_threads, thread_count
from ..analysis import FEW_FRAMES_PER_CYCLE
from ..model.parameters import Parameters, preset
from ..model.stability import mode_exponents
from ..solvers import WIDTH, Clock, Lane, default_step, expected_period
from ..sweeps import MAX_POINTS, Batch, Row, Statistics, measured_row, reduce_lanes
from ._space import Limits, Space

SIMULATED = ("mu_a", "mu", "eta", "beta", "f_star")
#: Beyond these, single precision fails, fewer than two motors are bound, or a run takes minutes.
REACH = Limits(slowness=2000, f_star=12, resting_fraction=1e-4)
COMMON_SLOWNESS = 100  # slower beats cost more, and are drawn less often
RAREST = 0.03
CYCLES, FRAMES_PER_CYCLE = 8, 32
CREEPING = 10  # how much slower than the linear theory a relaxation oscillator is, roughly
COARSENESS = 7  # the step, over the solver's default
STEPS_PER_CYCLE = (80, 2500)  # the fewest and the most, until an avalanche shortens them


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
    rows = _beats([*points, *(point.extract(remaining) for point in points)], thread_count(threads))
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


def _beats(points: list[Parameters], threads: int) -> list[Row]:
    """A row for each point. What shows no beat on the linear theory's clock gets a slower one."""
    rows: dict[Parameters, Row] = {}
    for stretch in (1, CREEPING):
        missing = (point for point in points if not rows.get(point, {}).get("frequency"))
        blocks = _blocks({point: stretch * expected_period(point) for point in missing})
        with threadpool_limits(1):
            for found in in_threads(_run_block, blocks, threads):
                rows |= found
    return [rows[point] for point in points]


def _steps_per_cycle(point: Parameters, period: float) -> float:
    return float(np.clip(period / (COARSENESS * default_step(point)), *STEPS_PER_CYCLE))


def _blocks(periods: dict[Parameters, float]) -> Iterator[dict[Parameters, float]]:
    """Lanes share their duration and wait for each other, so a block's should be alike."""
    groups = defaultdict(list)
    for point, period in sorted(periods.items(), key=lambda item: item[1]):
        octaves = np.log2([period, _steps_per_cycle(point, period)]).round()
        groups[tuple(octaves)].append((point, period))
    for group in groups.values():
        for start in range(0, len(group), WIDTH):
            yield dict(group[start : start + WIDTH])


def _run_block(periods: dict[Parameters, float], stop: threading.Event) -> dict[Parameters, Row]:
    period, lanes = max(periods.values()), []
    for point, own in periods.items():
        settling = max(CYCLES * expected_period(point), 2 * own)
        growth = min(8 / max(mode_exponents(point)[0].real, 1e-9), 25 * period)
        lanes.append(Lane(point, 0, 0, settling + growth, own / _steps_per_cycle(point, own)))
    batch = Batch(
        {str(index): point for index, point in enumerate(periods)},
        Statistics(CYCLES * period, realizations=1, seed=0),
        Clock.with_step(FRAMES_PER_CYCLE / period, min(lane.step or period for lane in lanes)),
    )
    results = zip(periods, reduce_lanes(lanes, batch, lambda cost: None, stop), strict=True)
    rows = {point: measured_row("", point, batch.clock, [result]) for point, result in results}
    fastest = 1e3 * batch.clock.frames_per_tau / FEW_FRAMES_PER_CYCLE  # or it may be an alias
    return {
        point: row if (row.get("frequency") or 0) < fastest else {} for point, row in rows.items()
    }
