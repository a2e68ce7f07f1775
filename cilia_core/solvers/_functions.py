"""The functions of a motor law, for lanes. NaN stays NaN, so that a fault of the law shows."""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numba.extending import overload

from ..model.law_code import INLINED, below, entry
from ._lanes import Lanes, binary_exponent, fabs, full_like, load, power_of_two, rint, sqrt, where

TINY = 1e-37


def _for_lanes(function: Any) -> Callable[[Callable[..., Any]], None]:
    """Decorator for what `function` does in compiled code, if an argument is lanes."""

    def register(version: Callable[..., Any]) -> None:
        def choose(*kinds: Any) -> Any:
            return version if any(isinstance(kind, Lanes) for kind in kinds) else None

        overload(function, jit_options=INLINED, strict=False)(choose)

    return register


@_for_lanes(operator.neg)
def _negative(x: Any) -> Any:
    return 0.0 - x


@_for_lanes(np.sqrt)
def _sqrt(x: Any) -> Any:
    return sqrt(x)


@_for_lanes(np.exp)
def _exp(x: Any) -> Any:
    """To a relative error of 4e-6, and exact at 0. It saturates at e^±60."""
    x = min(60.0, max(-60.0, x))
    whole = rint(x * (1 / math.log(2)))
    r = x - whole * math.log(2)
    square = r * r
    tail = (1 / 2 + r * (1 / 6)) + square * (1 / 24 + r * (1 / 120))
    return ((1.0 + r) + square * tail) * power_of_two(max(whole, -100.0))


@_for_lanes(np.log)
def _log(x: Any) -> Any:
    """To an error of 1e-7, from the series of artanh for a mantissa near 1."""
    whole = binary_exponent(min(max(x, TINY), 1 / TINY) * math.sqrt(2))
    mantissa = x * power_of_two(0.0 - whole)
    z = (mantissa - 1.0) / (mantissa + 1.0)
    y = z * z
    value = whole * math.log(2) + z * (2.0 + y * (2 / 3 + y * (2 / 5 + y * (2 / 7))))
    return where(x < 0.0, np.nan, where(x < TINY, -np.inf, value))


@_for_lanes(np.tanh)
def _tanh(x: Any) -> Any:
    return 1.0 - 2.0 / (np.exp(2.0 * x) + 1.0)


@_for_lanes(np.power)
def _power(base: Any, exponent: Any) -> Any:
    """As in numpy, a negative base needs a whole exponent."""
    like = base + exponent
    base, exponent = full_like(like, base), full_like(like, exponent)
    size = np.exp(exponent * np.log(max(TINY, fabs(base))))
    odd = fabs(exponent - 2.0 * rint(0.5 * exponent))
    sign = where(fabs(exponent - rint(exponent)) < TINY, 1.0 - 2.0 * odd, np.nan)
    return where(base < 0.0, sign * size, size)


@_for_lanes(below)
def _below(a: Any, b: Any, x: Any, y: Any) -> Any:
    return where(a < b, full_like(a + b, x), y)


@overload(entry, jit_options=INLINED, strict=False)
def _entry(table: Any, row: Any, column: Any) -> Any:
    return (lambda table, row, column: load(table, (row, column))) if table.ndim == 3 else None
