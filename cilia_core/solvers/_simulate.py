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
from ..beats import empty_beat, load_beat
from ..model import fluid as _fluid
from ..model.motors import MAIN
from ..model.parameters import Parameters
from ._accuracy import Choice, checked, for_accuracy, require_accuracy
from ._fast import fast_pieces
from ._jobs import Job, carry_out, in_lanes
from ._output import destination
from ._reference import reference_pieces, reference_step
from ._runs import Piece, Resolution, Run, S, Setting, interpolation
from ._setup import (
    NUMERICS_VERSION,
    SEGMENTS,
    SHORTEST_STEP,
    calm_acceleration,
    default_step,
    default_transient,
    expected_period,
)

PRECISIONS = {"single": np.float32, "double": np.float64}
MEAN_POWERS = ("motor_power", "hydrodynamic_power")
MAX_MACHIN_NUMBER = 1e6
FEWEST_PERIODS = 3  # a shorter run has no observables that could be far from converged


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
    frames_per_tau: float = 20,
    bound_fractions: bool = False,
    output: PathLike | None = None,
    progress: bool = False,
    step: float | None = None,
    transient: float | None = None,
    segments: int = SEGMENTS,
    precision: str = "single",
) -> xr.Dataset:
    """Simulate a cilium, and return its beat.

    Args:
        parameters: The model.
        duration: The time to keep after the transient, in τ.
        realizations: Independent runs. With the fast solver, 8 cost as much as one, or with
            AVX-512 16.
        seed: With the same seed, a realization is the same whatever else runs beside it.
        accuracy: Choose the grid and the step so that f₀, A and λ are within this fraction of their
            converged values, such as 0.01. By default the grid is the paper's.
        solver: "fast", or "reference" for the paper's explicit scheme.
        hydro: Add the fluid's friction on a cilium that is "free", "clamped" or on a "cell".
        machin_number: Λ, the strength of that friction. By default that of water.
        threads: By default, every core.
        frames_per_tau: How often γ is recorded.
        bound_fractions: Also keep `bound_fraction(realization, time, lever_arm, s)`, with a
            dimension `kind` if there are several, and `instant_motor_power(realization, time)`,
            the mean since the last frame; with `hydro`, `instant_hydrodynamic_power` too.
        output: A NetCDF file to stream to. The beat then takes no memory.
        progress: Show a bar on standard error if the run is long.
        step: The longest time step in τ. By default it follows from the parameters.
        transient: The time to discard in τ. By default it follows from the parameters.
        segments: Of the grid, and of the beat's `s`. Any but the paper's 100 goes unchecked.
        precision: "single" or "double", for the fast solver.

    Returns:
        `gamma(realization, time, s)` in rad and `motor_power(realization)` in fW, with the
        parameters and settings as attributes. With `hydro` also `hydrodynamic_power(realization)`
        in fW and `base_angle(realization, time)`, the base's direction in the laboratory. With
        `accuracy`, the attribute `numerical_error` is the estimated error, as a fraction.

    A run that misses its accuracy, or is far from converged, raises a warning and keeps it in the
    attribute `numerics_warning`.
    """
    if not isinstance(parameters, Parameters):
        raise InputError("parameters must be a Parameters, such as preset('fit2d')")
    require_choice("solver", solver, ("fast", "reference"))
    require_choice("precision", precision, PRECISIONS)
    realizations = require_count("realizations", realizations, most=1e6)
    seed = require_count("seed", seed, least=0, most=2**63 - 1)
    segments = require_count("segments", segments, least=4, most=10_000)
    threads = thread_count(threads)
    accuracy = require_accuracy(accuracy)
    if accuracy and (step is not None or segments != SEGMENTS or solver != "fast"):
        raise InputError(
            "accuracy chooses the fast solver's step and grid; leave out step, segments and solver"
        )
    fluid = _fluid_attributes(parameters, solver, hydro, machin_number)
    if step is not None and require_number("step", step) < SHORTEST_STEP:
        raise InputError(f"step must be at least {SHORTEST_STEP:g} τ; got {step:g}")
    settling = _settling(parameters, fluid)
    transient = settling if transient is None else transient
    transient = require_number("transient", transient, zero_allowed=True)
    if not 1e-3 <= require_number("frames_per_tau", frames_per_tau) <= 1e6:
        raise InputError(f"frames_per_tau must be from 0.001 to 1e6; got {frames_per_tau:g}")
    frames, interval = (
        round(min(require_number("duration", duration), 1e30) * frames_per_tau),
        1 / frames_per_tau,
    )
    if frames < 1:
        raise InputError(f"a duration of {duration:g} τ holds no frame; simulate for longer")

    rows = parameters.rows
    size = 4.0 * realizations * frames * (segments + 1) * (1 + bound_fractions * len(rows.lever))
    if output is None:
        require_memory(size, "this beat", "shorten it, pass output=FILE, or use sweep")
    else:
        require_writable(output, size)
        require_memory(40.0 * frames, "the time axis", "shorten the run")

    setting = Setting(mount=fluid.get("hydro"), machin=fluid.get("machin_number", 0.0))
    if accuracy:
        choice = _piloted(for_accuracy(parameters, settling, accuracy), threads, setting)
    else:
        choice = Choice(_on_the_papers_grid(parameters, solver, segments, step, interval))
        if segments == SEGMENTS and duration > FEWEST_PERIODS * expected_period(parameters):
            longest = min(settling, transient + duration)  # or the check could outlast the run
            check = checked(parameters, longest, choice.resolution.step)
            choice = choice._replace(warning=_piloted(check, threads, setting).warning)
    resolution = replace(choice.resolution, step=min(choice.resolution.step, interval))

    beat = empty_beat(
        realizations, np.arange(frames) / frames_per_tau, segments + 1, parameters.tau_ms
    )
    beat.attrs |= parameters.to_dict() | {"seed": seed, "solver": solver, "step": resolution.step}
    beat.attrs |= {"segments": resolution.segments, "transient": transient, **fluid}
    beat.attrs["numerics_version"] = NUMERICS_VERSION
    known = {
        "accuracy": accuracy,
        "numerical_error": choice.error,
        "numerics_warning": choice.warning,
    }
    beat.attrs |= {name: value for name, value in known.items() if value is not None}
    if choice.warning:
        warnings.warn(choice.warning, stacklevel=2)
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

    timing = round(transient * frames_per_tau) * interval, interval, frames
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


def _on_the_papers_grid(
    p: Parameters, solver: str, segments: int, step: float | None, interval: float
) -> Resolution:
    """Its steps land on the frames, for as long as none is shortened."""
    fast = solver == "fast"
    step = step or (default_step(p) if fast else reference_step(p, segments))
    even = interval / max(1, math.ceil(interval / step - 1e-9))
    return Resolution(segments, even, calm_acceleration(p) if fast else math.inf)


def _piloted(job: Job[Choice], threads: int, setting: Setting) -> Choice:
    with explained("pilot runs are testing the grid and the step", 5), threadpool_limits(1):
        (choice,) = carry_out([job], threads, setting)
    return choice


def _settling(parameters: Parameters, fluid: dict[str, Any]) -> float:
    """The default transient. The fluid slows the beat, and moves the Hopf point."""
    if not fluid:
        return default_transient(parameters)
    beta = parameters.beta + fluid["machin_number"] * _fluid.MODE_FRICTION[fluid["hydro"]]
    return max(default_transient(parameters), default_transient(parameters.replace(beta=beta)))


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
        if run.resolution.compact:
            angles = angles @ interpolation(run.resolution.segments)
            bound = bound @ _linear(run.resolution.segments) if bound.size else bound
        unit, before = run.parameters.power_unit_fw, self._sums.pop(run, np.zeros(3))
        values = {
            "gamma": angles,
            "bound_fraction": bound,
            "instant_motor_power": piece.means[:, 0] * unit,
            "instant_hydrodynamic_power": piece.means[:, 1] * unit,
            "base_angle": (before[2] + piece.means[:, 2].cumsum()) * run.interval,
        }
        sums = before + piece.means.sum(axis=0)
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
