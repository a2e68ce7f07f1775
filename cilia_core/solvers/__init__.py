"""From parameters to a beat."""

from ._fast import WIDTH as WIDTH, Block as Block, Clock as Clock, Lane as Lane
from ._setup import (
    NUMERICS_VERSION as NUMERICS_VERSION,
    SEGMENTS as SEGMENTS,
    default_step as default_step,
    default_transient as default_transient,
    expected_period as expected_period,
    noise_kind as noise_kind,
    variant as variant,
)
from ._simulate import simulate

# The other names serve the sibling packages, and are not public.
__all__ = ["simulate"]
