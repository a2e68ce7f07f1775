"""Measure what surrounds the solver: start-up, analysis, long runs and large sweeps.

Each figure comes from a new process, so its peak memory is its own. It needs a Unix system.
"""

import os
import shlex
import subprocess
import sys
import tempfile
import time

import numpy as np

from cilia_core import preset, sweep

DURATION, REALIZATIONS = 500, 4
SPANS = {"mu_a": (90, 300), "mu": (4, 14), "eta": (0.45, 0.92), "beta": (1, 15), "f_star": (1.8, 3)}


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


def cost_of_choosing() -> dict[str, float]:
    """CPU seconds for a sweep of 48 random models, with one run of 200 τ each."""
    rng = np.random.default_rng(7)
    models = []
    for _ in range(48):
        values = {name: float(np.exp(rng.uniform(*np.log(span)))) for name, span in SPANS.items()}
        models.append(preset("fit2d", zeta=1, **values))
    sweep(models[:1], 50, realizations=1)  # compiles

    def seconds(segments: int | None) -> float:
        began = time.process_time()
        sweep(models, 200, realizations=1, threads=1, segments=segments)
        return time.process_time() - began

    return {"no option": seconds(None), "the paper's grid": seconds(100)}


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
    report("Q to 2%", f"sweep {model} --q-precision 0.02 -o table.csv")
    for count in (100, 1000):
        size = f"--duration {DURATION} --realizations {REALIZATIONS}"
        line = f"sweep {model} --vary mu_a=90:130:{count} {size} --store {count} -o table.csv"
        report(f"a sweep of {count:,} points", line)
    for choice, seconds in cost_of_choosing().items():
        print(f"48 random models, {choice:<28}{seconds:7.2f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        main()
