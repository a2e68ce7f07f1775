"""`simulate`: from parameters to a beat, in memory or streamed to a file."""

import threading
from collections.abc import Callable, Container, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import xarray as xr

from .._support.errors import (
    DivergenceError,
    InputError,
    require_choice,
    require_count,
    require_number,
)
from .._support.resources import (
    PathLike,
    in_threads,
    progress_bar,
    require_memory,
    require_writable,
    thread_count,
    written_whole,
)
from ..beats import DIMENSIONS, GAMMA_ATTRIBUTES, empty_beat, load_beat
from ..model import fluid as _fluid
from ..model.motors import MAIN
from ..model.parameters import Parameters
from ._fast import WIDTH, Block, Clock, Lane
from ._reference import ReferenceBlock, reference_step
from ._setup import (
    NUMERICS_VERSION,
    SEGMENTS,
    SHORTEST_STEP,
    default_step,
    default_transient,
)

PRECISIONS = {"single": np.float32, "double": np.float64}
VARIABLES = {
    "gamma": (DIMENSIONS, GAMMA_ATTRIBUTES),
    "motor_power": (("realization",), {"units": "fW"}),
    "bound_fraction": (("realization", "time", "kind", "lever_arm", "s"), {"units": "1"}),
    "instant_motor_power": (("realization", "time"), {"units": "fW"}),
    "hydrodynamic_power": (("realization",), {"units": "fW"}),
    "instant_hydrodynamic_power": (("realization", "time"), {"units": "fW"}),
    "base_angle": (("realization", "time"), {"units": "rad"}),
}
MEAN_POWERS = ("motor_power", "hydrodynamic_power")
MAX_MACHIN_NUMBER = 1e6


def simulate(
    parameters: Parameters,
    duration: float = 500,
    *,
    realizations: int = 1,
    seed: int = 0,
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
        realizations: Independent runs. With the fast solver, 16 cost as much as one.
        seed: With the same seed, a realization is the same whatever else runs beside it.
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
        segments: Of the grid. With steep unbinding, the wavelength can depend on it.
        precision: "single" or "double", for the fast solver.

    Returns:
        `gamma(realization, time, s)` in rad and `motor_power(realization)` in fW, with the
        parameters and settings as attributes. With `hydro` also `hydrodynamic_power(realization)`
        in fW and `base_angle(realization, time)`, the base's direction in the laboratory.
    """
    if not isinstance(parameters, Parameters):
        raise InputError("parameters must be a Parameters, such as preset('fit2d')")
    require_choice("solver", solver, ("fast", "reference"))
    require_choice("precision", precision, PRECISIONS)
    realizations = require_count("realizations", realizations, most=1e6)
    seed = require_count("seed", seed, least=0, most=2**63 - 1)
    segments = require_count("segments", segments, least=4, most=10_000)
    threads = thread_count(threads)
    fast = solver == "fast"
    fluid = _fluid_attributes(parameters, solver, hydro, machin_number)
    if step is None:
        step = default_step(parameters) if fast else reference_step(parameters, segments)
    elif require_number("step", step) < SHORTEST_STEP:
        raise InputError(f"step must be at least {SHORTEST_STEP:g} τ; got {step:g}")
    if transient is None:
        transient = default_transient(parameters)
        if fluid:  # it slows the beat, and moves the Hopf point
            beta = parameters.beta + fluid["machin_number"] * _fluid.MODE_FRICTION[fluid["hydro"]]
            transient = max(transient, default_transient(parameters.replace(beta=beta)))
    transient = require_number("transient", transient, zero_allowed=True)
    if not 1e-3 <= require_number("frames_per_tau", frames_per_tau) <= 1e6:
        raise InputError(f"frames_per_tau must be from 0.001 to 1e6; got {frames_per_tau:g}")
    clock = Clock.with_step(frames_per_tau, step)
    frames = clock.frames_in(min(require_number("duration", duration), 1e30))
    if frames < 1:
        raise InputError(f"a duration of {duration:g} τ holds no frame; simulate for longer")

    rows = parameters.rows
    size = 4.0 * realizations * frames * (segments + 1) * (1 + bound_fractions * len(rows.lever))
    if output is None:
        require_memory(size, "this beat", "shorten it, pass output=FILE, or use sweep")
    else:
        require_writable(output, size)
        require_memory(40.0 * frames, "the time axis", "shorten the run")

    time = np.arange(frames) / frames_per_tau
    beat = empty_beat(realizations, time, segments + 1, parameters.tau_ms)
    beat.attrs |= parameters.to_dict() | {"seed": seed, "solver": solver, "step": clock.step}
    beat.attrs |= {"transient": transient, "numerics_version": NUMERICS_VERSION, **fluid}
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

    def make_block(lanes: Sequence[Lane]) -> Block | ReferenceBlock:
        if fast:
            setting = fluid.get("hydro"), fluid.get("machin_number", 0.0)
            return Block(lanes, clock, segments, PRECISIONS[precision], *setting)
        return ReferenceBlock(lanes[0], clock, segments)

    lanes = [Lane(parameters, seed, index, transient) for index in range(realizations)]
    width = WIDTH if fast else 1
    groups = [lanes[start : start + width] for start in range(0, realizations, width)]
    total = realizations * (clock.frames_in(transient) + frames)
    with (
        _destination(beat, names, output) as arrays,
        progress_bar(total, progress, "simulating") as bar,
    ):

        def run(group: Sequence[Lane], stop: threading.Event) -> None:
            _record(make_block(group), group, clock, frames, arrays, bar.update, stop)

        for _ in in_threads(run, groups, threads):
            pass
    return beat if output is None else load_beat(output)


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


def _layout(beat: xr.Dataset, name: str) -> tuple[tuple[str, ...], dict[str, str]]:
    """A variable's dimensions and attributes. Only a model with kinds has `kind`."""
    dimensions, attributes = VARIABLES[name]
    return tuple(x for x in dimensions if x in beat.sizes), attributes


@contextmanager
def _destination(beat: xr.Dataset, names: list[str], output: PathLike | None) -> Iterator[Any]:
    """Arrays to fill: variables of `beat` itself, or of a file that appears when it is whole."""
    if output is None:
        for name in names:
            dimensions, attributes = _layout(beat, name)
            shape = [beat.sizes[dimension] for dimension in dimensions]
            beat[name] = dimensions, np.empty(shape, np.float32), attributes
        yield {name: beat[name].values for name in names}
        return
    import h5netcdf

    with written_whole(output) as temporary:
        beat.to_netcdf(temporary, engine="h5netcdf")
        with h5netcdf.File(temporary, "a") as file:
            for name in names:
                dimensions, attributes = _layout(beat, name)
                file.create_variable(name, dimensions, np.float32).attrs.update(attributes)
            yield {name: file[name] for name in names}


def _record(
    block: Block | ReferenceBlock,
    lanes: Sequence[Lane],
    clock: Clock,
    frames: int,
    arrays: dict[str, Any],
    report: Callable[[int], object],
    stop: threading.Event,
) -> None:
    """Run one block from its start to its last frame, and write its rows of `arrays`."""

    def proceed(done: int) -> bool:
        if block.diverged().any():
            raise DivergenceError(
                "the simulation diverged; shorten the step or ease the parameters"
            )
        report(done * len(lanes))
        return not stop.is_set()

    if not all(proceed(done) for done in block.settle()):
        return
    rows = slice(lanes[0].realization, lanes[-1].realization + 1)
    unit = lanes[0].parameters.power_unit_fw
    work = {name: np.zeros(len(lanes)) for name in arrays if name in MEAN_POWERS}
    for chunk in clock.chunks(frames):
        count = chunk.stop - chunk.start
        sizes = [1] * count if "bound_fraction" in arrays else [count]
        parts = [_next_frames(block, size, arrays, unit) for size in sizes]
        for name in parts[0].keys() & arrays.keys():
            values = np.concatenate([part[name] for part in parts], axis=1)
            arrays[name][rows, chunk] = values.reshape(len(lanes), count, *arrays[name].shape[2:])
        for name, total in work.items():
            total += sum(part[f"instant_{name}"].sum(axis=1) for part in parts)
        if not proceed(count):
            return
    for name, total in work.items():
        if not np.isfinite(total).all():
            raise DivergenceError("the simulation diverged: its power is not finite")
        arrays[name][rows] = total / frames


def _next_frames(block: Any, count: int, wanted: Container[str], unit: float) -> dict[str, Any]:
    """Advance a block, and return the variables that depend on time, with powers in fW."""
    gamma, power = block.advance(count)
    values = {"gamma": gamma, "instant_motor_power": power * unit}
    if "bound_fraction" in wanted:
        values["bound_fraction"] = block.bound_fractions()[:, None]
    if "base_angle" in wanted:
        values["base_angle"] = block.base_angle
        values["instant_hydrodynamic_power"] = block.fluid_power * unit
    return values
