"""Random draws in all lanes at once, with no branch and a fixed use of random bits."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.jit import inlined
from ._lanes import ceil, full_like, rint, where


def seed_stream(seed: int, realization: int) -> NDArray[np.unsignedinteger]:
    """The 128-bit generator state with which one realization starts."""
    return np.random.SeedSequence(seed, spawn_key=(realization,)).generate_state(4, np.uint32)


@inlined
def next_uniform(state: Any, like: Any) -> Any:
    """A draw from [0, 1) with 24 bits, and the next state: Blackman and Vigna's xoshiro128+."""
    a, b, c, d = state
    uniform = full_like(like, (a + d) >> 8) * 2.0**-24
    c, d = c ^ a, d ^ b
    return uniform, (a ^ d, b ^ c, c ^ (b << 9), (d << 11) | (d >> 21))


@inlined
def centred(mean: Any, variance: Any, bound: Any, motors: Any) -> tuple[Any, Any, Any]:
    """A whole number near the expected count, and the count's first two moments about it."""
    centre = max(min(bound + rint(mean), motors - 1.0), 1.0)
    offset = mean - (centre - bound)
    return centre, offset, variance + offset * offset


@inlined
def whole_step(uniform: Any, centre: Any, offset: Any, square: Any, root: Any, motors: Any) -> Any:
    """A count in [0, motors] with exactly these `centred` moments. `root` is √square, above 0.

    The draw has three outcomes: the centre, and one `up` above or `down` below it, whose two
    probabilities are fixed by the two moments. For short steps the outcomes are one binding, one
    unbinding or neither, so the jump process is the limit. The cost is the same for one motor and
    a million, and the edges of the range need no clipping.
    """
    reach = ceil(root)
    down = min(reach, centre)
    up = max(min(reach, motors - centre), 1.0)
    # P(down) = (square - up offset) / (down span), P(up) = (square + down offset) / (up span)
    scaled = uniform * (up + down)
    count = where(scaled * down < square - up * offset, centre - down, centre)
    count = where((up + down - scaled) * up < square + down * offset, centre + up, count)
    return min(count, motors)  # with no motor or one, rounding could reach past the range


@inlined
def unit_noise(uniform: Any) -> Any:
    """A draw whose first five moments are a standard Gaussian's, as a weak scheme needs."""
    x = 2.0 * uniform - 1.0
    return x * (0.6078461066 + 1.7685692221 * x * x)  # these solve <z²> = 1 and <z⁴> = 3
