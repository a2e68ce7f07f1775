"""Measure what surrounds the solver: start-up, analysis, long runs and large sweeps.

Each figure comes from a new process, so its peak memory is its own. It needs a Unix system.
"""

import os
import shlex
import subprocess
import sys
import tempfile
import time

from cilia_core import Parameters, sweep
from cilia_core.solvers import (
    WIDTH,
    Job,
    Run,
    carry_out,
    default_resolution,
    default_transient,
    expected_period,
)
from cilia_core.theory import random_models

DURATION, REALIZATIONS = 500, 4


def cilia(line: str) -> tuple[float, float]:
    """The wall time in s and the peak memory in GB of a command line."""
    began = time.perf_counter()
    command = [sys.executable, "-m", "cilia_core", *shlex.split(line)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"failed: cilia {line}")
    unit = 1 if sys.platform == "darwin" else 1024
    return time.perf_counter() - began, usage.ru_maxrss * unit / 1e9


def report(label: str, line: str) -> float:
    seconds, memory = cilia(line)
    print(f"{label:<46}{seconds:7.2f} s{memory:7.2f} GB", flush=True)
    return seconds


def share_of_full_lanes(count: int = 200) -> float:
    """The speed of a sweep of unlike models with one run each, over that of the bare solver.

    For the latter each model fills all lanes for its transient and 20 periods, and that time is
    scaled to one run of the sweep's length.
    """
    models = random_models(2 * count, seed=3)[::2]

    def full(p: Parameters) -> Job[float]:
        transient, interval = default_transient(p), expected_period(p) / 24
        began = time.process_time()
        yield [Run(p, default_resolution(p), 1, k, transient, interval, 480) for k in range(WIDTH)]
        each = (time.process_time() - began) / WIDTH
        return each * (transient + DURATION) / (transient + 480 * interval)

    sweep(models[:2], 50, realizations=1)  # compiles
    bare = sum(next(carry_out([full(p)])) for p in models)
    began = time.process_time()
    sweep(models, DURATION, realizations=1, threads=1)
    return bare / (time.process_time() - began)


def main() -> None:
    model = "--preset fit2d"
    cilia(f"simulate {model} --duration 30 -o run.nc")  # compiles, if nothing is cached
    report("cilia --help", "--help")  # its memory is only that of this process, which forks it
    report("a short run, 50 τ", f"simulate {model} --duration 50 -o run.nc")
    for duration in (1000, 10_000):
        size = f"--duration {duration} --realizations 16"
        report(f"simulate 16 × {duration:,} τ", f"simulate {model} {size} -o run.nc")
        report(f"analyze 16 × {duration:,} τ", "analyze run.nc")
    size = "--duration 10000 --realizations 64"
    report("64 × 10,000 τ to observables", f"sweep {model} {size} -o table.csv")
    size = "--duration 100000 --realizations 1"
    report("1 × 100,000 τ to observables", f"sweep {model} {size} -o table.csv")
    report("the same with an accuracy", f"sweep {model} {size} --accuracy 0.01 -o table.csv")
    report("Q to 2%", f"sweep {model} --accuracy 0.01 --q-precision 0.02 -o table.csv")
    for count in (100, 1000):
        size = f"--duration {DURATION} --realizations {REALIZATIONS} --accuracy 0.01"
        line = f"sweep {model} --vary mu_a=90:130:{count} {size} --store {count} -o table.csv"
        report(f"a sweep of {count:,} points", line)
    print(
        f"200 unlike models, one run each: {share_of_full_lanes():.0%} of the speed of full lanes"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        main()
