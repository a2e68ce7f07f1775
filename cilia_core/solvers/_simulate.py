"""`simulate`: from parameters to a beat, in memory or streamed to a file."""

import math
import warnings
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from .._support.errors import (
    DivergenceError,
    InputError,
    require_choice,
    require_count,
    require_number,
)
from .._support.resources import (
    PathLike,
    progress_bar,
    require_memory,
    require_writable,
    thread_count,
)
from .._support.waiting import explained
from ..beats import FEWEST_FRAMES_PER_CYCLE, empty_beat, load_beat
from ..model import fluid as _fluid
from ..model.motors import MAIN
from ..model.parameters import Parameters
from ..model.stability import mode_exponents
from ._accuracy import Numerics, Plan, plan
from ._fast import fast_pieces
from ._jobs import carry_out, in_lanes
from ._output import destination
from ._reference import reference_pieces, reference_step
from ._runs import Piece, Resolution, Run, S, Setting, interpolation
from ._setup import (
    NUMERICS_VERSION,
    SEGMENTS,
    expected_period,
)

PRECISIONS = {"single": np.float32, "double": np.float64}
MEAN_POWERS = ("motor_power", "hydrodynamic_power")
MAX_MACHIN_NUMBER = 1e6
FEWEST_PERIODS = 2  # a shorter run has no observables, so their errors need no estimate
FRAMES_PER_TAU, FRAMES_PER_PERIOD = 20, 16  # the least of each, by default


def simulate(
    parameters: Parameters,
    duration: float = 500,
    *,
    realizations: int = 1,
    seed: int = 0,
    accuracy: float | None = None,
    solver: str = "fast",
    hydro: str | None = None,
    machin_number: float | None = None,
    threads: int | None = None,
    frames_per_tau: float | None = None,
    bound_fractions: bool = False,
    output: PathLike | None = None,
    progress: bool = False,
    step: float | None = None,
    transient: float | None = None,
    segments: int | None = None,
    precision: str = "single",
) -> xr.Dataset:
    """Simulate a cilium, and return its beat.

    Args:
        parameters: The model.
        duration: The time to keep after the transient, in τ.
        realizations: Independent runs. With the fast solver, 8 cost as much as one, or with
            AVX-512 16.
        seed: With the same seed, a realization is the same whatever else runs beside it.
        accuracy: Spend what it takes to bring f₀, A and λ within this fraction of their converged
            values. By default the aim is 1%, and a beat that is too dear gets a wider error.
        solver: "fast", or "reference" for the paper's explicit scheme.
        hydro: Add the fluid's friction on a cilium that is "free", "clamped" or on a "cell".
        machin_number: Λ, the strength of that friction. By default that of water.
        threads: By default, every core.
        frames_per_tau: How often γ is recorded: by default 20, or more for a fast beat.
        bound_fractions: Also keep `bound_fraction(realization, time, lever_arm, s)`, with a
            dimension `kind` if there are several, and `instant_motor_power(realization, time)`,
            the mean since the last frame; with `hydro`, `instant_hydrodynamic_power` too.
        output: A NetCDF file to stream to. The beat then takes no memory.
        progress: Show a bar on standard error if the run is long.
        step: The longest time step in τ, on the paper's grid unless `segments` sets another.
        transient: The time to discard in τ. By default, pilot runs measure it.
        segments: Of the grid, and of the beat's `s`. 100 is the paper's grid.
        precision: "single" or "double", for the fast solver.

    Returns:
        `gamma(realization, time, s)` in rad and `motor_power(realization)` in fW, with the
        parameters and settings as attributes. With `hydro` also `hydrodynamic_power(realization)`
        in fW and `base_angle(realization, time)`, the base's direction in the laboratory. The
        attribute `numerical_error` is the largest relative error of f₀, A and λ, and `analyze`
        includes each one's in its errors.

    A run that misses its `accuracy`, or whose error cannot be bounded, raises a warning.
    """
    if not isinstance(parameters, Parameters):
        raise InputError("parameters must be a Parameters, such as preset('fit2d')")
    require_choice("solver", solver, ("fast", "reference"))
    require_choice("precision", precision, PRECISIONS)
    realizations = require_count("realizations", realizations, most=1e6)
    seed = require_count("seed", seed, least=0, most=2**63 - 1)
    threads = thread_count(threads)
    numerics = Numerics(accuracy, segments=segments, step=step)
    if accuracy and solver != "fast":
        raise InputError("accuracy chooses the fast solver's grid and step; leave out solver")
    fluid = _fluid_attributes(parameters, solver, hydro, machin_number)
    duration = min(require_number("duration", duration), 1e30)
    if own_transient := transient is not None:  # as to watch a beat grow
        transient = require_number("transient", transient, zero_allowed=True)
    if frames_per_tau is not None and not (
        1e-3 <= require_number("frames_per_tau", frames_per_tau) <= 1e6
    ):
        raise InputError(f"frames_per_tau must be from 0.001 to 1e6; got {frames_per_tau:g}")
    if solver == "reference":
        segments = numerics.segments or SEGMENTS
        numerics = Numerics(segments=segments, step=step or reference_step(parameters, segments))
    points, rows = (numerics.segments or SEGMENTS) + 1, parameters.rows
    frame_size = 4.0 * realizations * points * (1 + bound_fractions * len(rows.lever))
    # Too large a beat is refused before the pilots, and again if they raise the frame rate.
    _require_room(duration * (frames_per_tau or FRAMES_PER_TAU), frame_size, output)

    setting = Setting(mount=fluid.get("hydro"), machin=fluid.get("machin_number", 0.0))
    chosen = _planned(parameters, numerics, transient, duration, threads, setting)
    frames_per_tau = _frame_rate(frames_per_tau, chosen.period, parameters)
    frames, interval = round(duration * frames_per_tau), 1 / frames_per_tau
    if frames < 1:
        raise InputError(f"a duration of {duration:g} τ holds no frame; simulate for longer")
    _require_room(frames, frame_size, output)
    resolution, transient = _on_the_frames(chosen.resolution, interval, solver), chosen.transient

    beat = empty_beat(realizations, np.arange(frames) / frames_per_tau, points, parameters.tau_ms)
    beat.attrs |= parameters.to_dict() | {"seed": seed, "solver": solver, "step": resolution.step}
    beat.attrs |= {"segments": resolution.segments, "transient": transient, **fluid}
    beat.attrs["numerics_version"] = NUMERICS_VERSION
    known = {
        "accuracy": numerics.accuracy,
        "pilot.period": chosen.period,
        "numerical_error": chosen.error,
        "numerics_warning": chosen.note,
        **{f"numerical_error.{name}": error for name, error in chosen.errors.items()},
    }
    beat.attrs |= {name: value for name, value in known.items() if value is not None}
    if chosen.note and (accuracy or math.inf in chosen.errors.values()) and not own_transient:
        warnings.warn(chosen.note, stacklevel=2)
    if parameters.law:
        beat.attrs |= {"law": parameters.law.source, "law_formulas": parameters.law.formulas}
    names = ["gamma", "motor_power"]
    if bound_fractions:
        beat = beat.assign_coords(lever_arm=rows.lever[rows.kind == 0])
        if parameters.kinds:
            beat = beat.assign_coords(kind=[MAIN, *(kind.name for kind in parameters.kinds)])
        names += ["bound_fraction", "instant_motor_power"]
    if fluid:
        names += ["base_angle", "hydrodynamic_power"]
        names += ["instant_hydrodynamic_power"] if bound_fractions else []

    timing = math.ceil(transient * frames_per_tau - 1e-9) * interval, interval, frames
    runs = (Run(parameters, resolution, seed, index, *timing) for index in range(realizations))
    setting = setting._replace(dtype=PRECISIONS[precision], with_bound=bound_fractions)
    pieces = fast_pieces if solver == "fast" else reference_pieces
    with (
        destination(beat, names, output) as arrays,
        progress_bar(realizations * frames, progress, "simulating") as bar,
        threadpool_limits(1),  # more would fight the solver's threads
    ):
        for done in in_lanes(runs, _Writer(arrays), threads, setting, pieces):
            bar.update(done)
    return beat if output is None else load_beat(output)


def _require_room(frames: float, frame_size: float, output: PathLike | None) -> None:
    if output is None:
        cure = "shorten it, pass output=FILE, or use sweep"
        require_memory(frames * frame_size, "this beat", cure)
    else:
        require_writable(output, frames * frame_size)
        require_memory(40.0 * frames, "the time axis", "shorten the run")


def _planned(
    p: Parameters,
    numerics: Numerics,
    transient: float | None,
    duration: float,
    threads: int,
    setting: Setting,
) -> Plan:
    own_grid = numerics.segments or numerics.step
    if own_grid and transient is not None and duration < FEWEST_PERIODS * expected_period(p):
        return Plan(numerics.resolution(p), transient, None, 1.0, {})
    with explained("pilot runs are testing the grid and the step", 5), threadpool_limits(1):
        (chosen,) = carry_out([plan(p, numerics, transient, duration)], threads, setting)
    return chosen


def _frame_rate(given: float | None, period: float | None, p: Parameters) -> float:
    """The frames per τ, for a beat of this period in τ."""
    if given is None:
        # Without a beat, the cilium may still ring.
        frequency = 1 / period if period else abs(mode_exponents(p)[0].imag) / (2 * math.pi)
        lacking = FRAMES_PER_PERIOD * frequency / FRAMES_PER_TAU
        return FRAMES_PER_TAU * 2.0 ** math.ceil(math.log2(max(lacking, 1)))
    if period and given * period < FEWEST_FRAMES_PER_CYCLE:
        raise InputError(
            f"{given:g} frames per τ would show a false frequency, as the beat's period is "
            f"{period:.3g} τ; leave the frame rate out, or make it {8 / period:.2g} or more"
        )
    return given


def _on_the_frames(resolution: Resolution, interval: float, solver: str) -> Resolution:
    """On a grid that the user has set, steps land on the frames until one is shortened."""
    if resolution.compact:
        return replace(resolution, step=min(resolution.step, interval))
    step = interval / max(1, math.ceil(interval / resolution.step - 1e-9))
    return Resolution(resolution.segments, step, resolution.calm if solver == "fast" else math.inf)


def _fluid_attributes(
    parameters: Parameters, solver: str, hydro: str | None, machin_number: float | None
) -> dict[str, Any]:
    """The mount, Λ, and the ξ∥ in fN s/µm² that Λ stands for. A dry run has none of them."""
    if machin_number is not None:
        machin_number = require_number("the Machin number Λ", machin_number, zero_allowed=True)
    if hydro is None:
        if machin_number is not None:
            raise InputError("a Machin number needs a mount; set hydro to free, clamped or cell")
        return {}
    require_choice("mount", hydro, _fluid.MOUNTS)
    if solver != "fast":
        raise InputError("the reference solver has no hydrodynamics; use the fast solver")
    water = _fluid.machin_number(parameters)
    machin = water if machin_number is None else machin_number
    if machin > MAX_MACHIN_NUMBER:
        raise InputError(f"the Machin number Λ must be at most 1e6; got {machin:g}")
    return {"hydro": hydro, "machin_number": machin, "drag": _fluid.DRAG * machin / water}


class _Writer:
    """Writes each piece to its place in `arrays`, and returns the number of its frames."""

    def __init__(self, arrays: dict[str, Any]) -> None:
        self._arrays = arrays
        self._sums: dict[Run, Any] = {}  # of `Piece.means`, over the pieces before

    def __call__(self, piece: Piece) -> list[int]:
        if piece.angles is None:
            raise DivergenceError(
                "the simulation diverged; shorten the step or ease the parameters"
            )
        run, angles, bound = piece.run, piece.angles, piece.bound
        values = {"gamma": angles}
        if run.resolution.compact:
            to_points = interpolation(run.resolution.segments)
            if isinstance(gamma := self._arrays["gamma"], np.ndarray):  # spares a large copy
                np.matmul(values.pop("gamma"), to_points, out=gamma[run.realization, piece.frames])
            else:
                values["gamma"] = angles @ to_points
            bound = bound @ _linear(run.resolution.segments) if bound.size else bound
        unit, before = run.parameters.power_unit_fw, self._sums.pop(run, np.zeros(3))
        values |= {
            "bound_fraction": bound,
            "instant_motor_power": piece.means[:, 0] * unit,
            "instant_hydrodynamic_power": piece.means[:, 1] * unit,
            "base_angle": (before[2] + piece.means[:, 2].cumsum()) * run.interval,
        }
        sums = before + np.ones(len(angles)) @ piece.means
        for name in values.keys() & self._arrays.keys():
            array = self._arrays[name]
            array[run.realization, piece.frames] = values[name].reshape(-1, *array.shape[2:])
        if piece.last:
            for name, total in zip(MEAN_POWERS, sums * unit / run.frames, strict=False):
                if name in self._arrays:
                    self._arrays[name][run.realization] = total
        else:
            self._sums[run] = sums
        return [len(angles)]


@lru_cache(maxsize=32)
def _linear(segments: int) -> Any:
    """[node, point] interpolates linearly, which keeps a bound fraction within its range."""
    return np.maximum(1 - np.abs(np.arange(segments + 1)[:, None] - S * segments), 0)
