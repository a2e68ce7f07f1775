"""Time 1,000 τ of the deterministic model with the fluid, on one core. The bar is 20 s."""

import math
import sys
import time

from cilia_core import preset, simulate
from cilia_core.hydrodynamics import MOUNTS

LIMIT_S = 20


def seconds(name: str, mount: str | None, duration: float, segments: int = 100) -> float:
    """The CPU time of one run, with its transient and without compiling."""
    p = preset(name, motors=math.inf)
    simulate(p, 30, hydro=mount, transient=0)
    start = time.process_time()
    simulate(p, duration, hydro=mount, segments=segments, threads=1)
    return time.process_time() - start


def main() -> int:
    runs = [("cass2023", mount) for mount in (None, *MOUNTS)]
    slowest = 0.0
    for name, mount in [*runs, ("fit2d", "free"), ("fit3d", "free")]:
        taken = seconds(name, mount, 1000)
        slowest = max(slowest, taken)
        print(f"{name:9}{mount or 'dry':8}1,000 τ in {taken:.1f} s")
    for segments in (100, 200, 400, 800):
        each = 1e3 * seconds("fit2d", "free", 20, segments) / segments
        print(f"fit2d    free    {segments} segments: {each:.1f} ms a segment")
    return int(slowest > LIMIT_S)


if __name__ == "__main__":
    sys.exit(main())
