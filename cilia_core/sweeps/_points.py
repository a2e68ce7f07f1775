"""The points of a sweep: how a grid is spanned, and what identifies a point's row."""

import hashlib
import itertools
import json
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._support.errors import InputError
from ..model.law_files import PAPER
from ..model.motors import Kind
from ..model.parameters import Parameters
from ..solvers import NUMERICS_VERSION, SEGMENTS, Numerics

MAX_POINTS = 100_000


@dataclass(frozen=True)
class Statistics:
    """How much is simulated at each point."""

    duration: float
    realizations: int
    seed: int
    numerics: Numerics = field(default_factory=Numerics)
    q_precision: float | None = None

    def to_dict(self) -> dict[str, Any]:
        """What is set, by the names of `sweep`'s arguments."""
        values = vars(self) | vars(self.numerics)
        return {
            k: v for k, v in values.items() if k != "numerics" and v is not None and v is not False
        }


def grid(base: Parameters, **axes: Iterable[Any]) -> list[Parameters]:
    """Every combination of the values of `axes`, the last axis changing fastest.

    An axis is any name that `Parameters.replace` takes, or `remaining` for extraction, which
    applies last.
    """
    return [point_at(base, values) for values in combinations(axes)]


def combinations(axes: dict[str, Any]) -> list[dict[str, Any]]:
    """The values of the axes at each point of their grid."""
    lists = {}
    for name, values in axes.items():
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise InputError(f"{name} needs a list of values; got {values!r}")
        some = itertools.islice(values, MAX_POINTS + 1)
        lists[name] = [value.item() if isinstance(value, np.generic) else value for value in some]
        if not lists[name]:
            raise InputError(f"{name} has no values; give at least one")
    require_few_points(math.prod(map(len, lists.values())))
    return [dict(zip(lists, values, strict=True)) for values in itertools.product(*lists.values())]


def point_at(base: Parameters, values: dict[str, Any]) -> Parameters:
    changes = {name: value for name, value in values.items() if name != "remaining"}
    return base.replace(**changes).extract(values.get("remaining", 1))


def require_few_points(count: int) -> None:
    if count > MAX_POINTS:
        raise InputError(
            f"a sweep may have {MAX_POINTS:,} points, not {count:,}; coarsen or split it"
        )


def digest(description: Any, version: int = NUMERICS_VERSION) -> str:
    """A short name for nested values and the version of the numerics.

    Numbers count to ten digits, since a computed grid differs between machines in the last bit.
    """

    def plain(value: Any) -> Any:
        if isinstance(value, Parameters):
            # Leaving defaults out lets Parameters gain a field without orphaning stored rows.
            law = value.motor_law
            value = {k: v for k, v in vars(value).items() if v != getattr(Parameters, k, None)}
            if value.pop("law", PAPER) != PAPER:  # by what it computes, and not by its name
                value["law"] = [law.formulas, dict(law.values)]
        if isinstance(value, Kind):
            value = value.values()  # whether it is spared shows in the shares
        if isinstance(value, dict):
            return {name: plain(item) for name, item in value.items()}
        if isinstance(value, list | tuple | range | np.ndarray):
            return [plain(item) for item in value]
        if isinstance(value, float | np.floating):
            return f"{value:.10g}"
        return str(value) if isinstance(value, int | np.integer) else value

    text = json.dumps([version, plain(description)], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def row_key(point: Parameters, statistics: Statistics, version: int = NUMERICS_VERSION) -> str:
    """Covers all that decides a row. Without noise, the seed and the kind of noise do not."""
    given = statistics.to_dict()
    if version < 3 and given.get("segments") == SEGMENTS:  # which was the default
        del given["segments"]
    if point.deterministic:
        resolution = [given[name] for name in ("accuracy", "rough", "segments") if name in given]
        return digest([point.replace(noise="jumps"), statistics.duration, *resolution], version)
    return digest([point, given], version)
