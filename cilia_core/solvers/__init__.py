"""From parameters to a beat."""

from ._accuracy import (
    DEFAULT_ACCURACY as DEFAULT_ACCURACY,
    Numerics as Numerics,
    Plan as Plan,
    papers_resolution as papers_resolution,
    plan as plan,
    require_accuracy as require_accuracy,
)
from ._jobs import (
    POLYNOMIALS as POLYNOMIALS,
    Job as Job,
    Record as Record,
    basis as basis,
    carry_out as carry_out,
)
from ._lanes import WIDTH as WIDTH
from ._runs import (
    Piece as Piece,
    Resolution as Resolution,
    Run as Run,
    S as S,
    Setting as Setting,
    interpolation as interpolation,
)
from ._setup import (
    NUMERICS_VERSION as NUMERICS_VERSION,
    SEGMENTS as SEGMENTS,
    default_step as default_step,
    expected_period as expected_period,
    expected_transient as expected_transient,
    variant as variant,
)
from ._simulate import simulate

# The other names serve the sibling packages, and are not public.
__all__ = ["simulate"]
