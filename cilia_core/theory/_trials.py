"""Short simulations, against which a prediction is held."""

import math
from typing import Any

import numpy as np

from ..model.parameters import Parameters
from ..solvers import default_step, expected_period
from ..sweeps import Row, sweep
from ._convergence import AIM, BEAT
from ._cycle import LimitCycle

QUIET_PERIODS = 100  # of the linear theory, whose period is often half the beat's
#: Of each of a sweep's 16 runs. The most give Q to about 5%; a stiff model gets fewer.
FEWEST_CYCLES, MOST_CYCLES = 40, 250
MOST_STEPS = 6e5  # of a run, times its rows of motors
#: A slip of the phase that matters to a higher Q is too rare to show in so few cycles.
SLIPS_SHOW = 100
HIGHEST_QUALITY = 1e4  # that is simulated, well clear of the solver's rounding


def _row(p: Parameters, duration: float) -> Row:
    """With None for what could not be determined."""
    row: Any = sweep([p], duration).iloc[0]
    return row.astype(object).where(row.notna(), None).to_dict()


def quiet_run(p: Parameters) -> Row:
    """The noiseless beat, by the solver."""
    return _row(p.replace(motors=math.inf), QUIET_PERIODS * expected_period(p))


def contradicts(run: Row, cycle: LimitCycle) -> bool:
    """Whether the solver found another beat."""
    for name in BEAT if run["frequency"] else ():
        if run[name] is not None:
            error = math.hypot(run[f"{name}_error"] or 0, getattr(cycle, f"{name}_error"))
            if abs(run[name] - getattr(cycle, name)) > 2 * error + AIM * run[name]:
                return True
    return False


def noisy_run(p: Parameters, per_motor: float, period: float) -> Row:
    """A run that shows how far Q is from its weak-noise limit, `per_motor` times N.

    A precise beat is run with fewer motors. Slips get rarer exponentially with N, so if none
    shows with half the motors, they play no part with all of them.
    """
    motors = min(p.motors, max(SLIPS_SHOW / per_motor, p.motors / 2), HIGHEST_QUALITY / per_motor)
    cycles = MOST_STEPS / len(p.rows.share) * default_step(p) / period
    duration = float(np.clip(cycles, FEWEST_CYCLES, MOST_CYCLES)) * period
    # Rounded, as the noise is seeded by these numbers, whose last digits differ between machines.
    motors = p.motors if motors == p.motors else float(f"{motors:.2g}")
    return _row(p.replace(motors=motors), float(f"{duration:.2g}"))
