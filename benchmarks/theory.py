"""Time `predict` on one core, for the presets and for random models. The bar is 10 s."""

import os
import statistics
import subprocess
import sys
import tempfile
import time

from threadpoolctl import threadpool_limits

from cilia_core import Parameters, preset
from cilia_core.theory import predict, random_models

LIMIT_S = 10
RANDOM_MODELS = 40


def timed(p: Parameters) -> tuple[float, bool]:
    """The CPU time of a prediction, and whether it has a Q."""
    start = time.process_time()
    found = predict(p).quality_factor is not None
    return time.process_time() - start, found


def command_seconds(cache: str) -> float:
    """The wall time of the whole command, with numba's cache in this folder."""
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "cilia_core", "theory", "--preset", "fit3d"],
        env={**os.environ, "NUMBA_CACHE_DIR": cache},
        check=True,
        stdout=subprocess.DEVNULL,
    )
    return time.perf_counter() - start


def main() -> int:
    with tempfile.TemporaryDirectory() as cache:
        first, later = command_seconds(cache), command_seconds(cache)
    print(f"cilia theory --preset fit3d: {later:.1f} s; {first:.1f} s when it first compiles")
    named = {name: preset(name) for name in ("cass2023", "fit2d", "fit3d")}
    named["no stable cycle"] = preset("cass2023", mu_a=760)
    with threadpool_limits(1):
        predict(named["fit2d"])  # loads the compiled code
        seconds = {name: timed(p)[0] for name, p in named.items()}
        times, found = zip(*map(timed, random_models(RANDOM_MODELS)), strict=True)
    for name, taken in seconds.items():
        print(f"{name:17}{taken:.2f} s")
    print(
        f"{RANDOM_MODELS} random models: median {statistics.median(times):.2f} s, "
        f"slowest {max(times):.2f} s; {sum(found)} have a Q"
    )
    return int(max(later, *times, *seconds.values()) > LIMIT_S)


if __name__ == "__main__":
    sys.exit(main())
