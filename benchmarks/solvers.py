"""Time the fast solver beside a baseline, in one run on an otherwise idle machine.

The baseline is the authors' `spde_run` if --peer names it, and the reference solver otherwise.
The authors' program has no 3D model, so there the baseline is always the reference solver.
"""

from pathlib import Path

import pandas as pd
from timing import best_of_rounds, ours, peers, run

from cilia_core import preset


def measure(peer: Path | None) -> pd.DataFrame:
    rows = []
    for name in ("fit2d", "cass2023", "fit3d"):
        p = preset(name)
        if peer and p.geometry == "2d":
            baseline, timer = "authors' program", peers(peer, p, 15)
        else:
            baseline, timer = "reference", ours(p, 4, solver="reference", transient=0)
        timers = {
            "baseline_ms": timer,
            "papers_grid_ms": ours(p, 400, 32, segments=100),
            "many_ms": ours(p, 1200, 32),
            "two_threads_ms": ours(p, 1200, 32, threads=2),
            "one_ms": ours(p, 10_000),
        }
        rows.append({"preset": name, "baseline": baseline} | best_of_rounds(timers))
    return pd.DataFrame(rows)


if __name__ == "__main__":
    run(__doc__, measure)
