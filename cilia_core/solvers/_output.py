"""Where a simulated beat goes: into memory, or into a file that appears when it is whole."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import xarray as xr

from .._support.resources import PathLike
from ..beats import DIMENSIONS, GAMMA_ATTRIBUTES

VARIABLES = {
    "gamma": (DIMENSIONS, GAMMA_ATTRIBUTES),
    "motor_power": (("realization",), {"units": "fW"}),
    "bound_fraction": (("realization", "time", "kind", "lever_arm", "s"), {"units": "1"}),
    "instant_motor_power": (("realization", "time"), {"units": "fW"}),
    "hydrodynamic_power": (("realization",), {"units": "fW"}),
    "instant_hydrodynamic_power": (("realization", "time"), {"units": "fW"}),
    "base_angle": (("realization", "time"), {"units": "rad"}),
}


def _layout(beat: xr.Dataset, name: str) -> tuple[tuple[str, ...], dict[str, str]]:
    """A variable's dimensions and attributes. Only a model with kinds has `kind`."""
    dimensions, attributes = VARIABLES[name]
    return tuple(x for x in dimensions if x in beat.sizes), attributes


@contextmanager
def destination(beat: xr.Dataset, names: list[str], output: PathLike | None) -> Iterator[Any]:
    """Arrays to fill: variables of `beat` itself, or of a file that appears when it is whole."""
    if output is None:
        for name in names:
            dimensions, attributes = _layout(beat, name)
            shape = [beat.sizes[dimension] for dimension in dimensions]
            beat[name] = dimensions, np.empty(shape, np.float32), attributes
        yield {name: beat[name].values for name in names}
        return
    from .._support.netcdf import created

    with created(output, {"/": beat}, {name: _layout(beat, name) for name in names}) as arrays:
        yield arrays
