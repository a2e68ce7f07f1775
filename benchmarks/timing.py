"""What the benchmarks beside the authors' program share."""

import argparse
import subprocess
import tempfile
import time
from collections.abc import Callable, Hashable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from llvmlite import binding

from cilia_core import Parameters, simulate, sweep

FORMAT_VERSION = 3
ROUNDS = 4
Timer = Callable[[], float]


def best_of_rounds(timers: Mapping[Any, Timer]) -> dict[Hashable, float]:
    """Each gets as many tries, in turn, so that a slow spell of the machine hits all alike."""
    rounds = [{name: timer() for name, timer in timers.items()} for _ in range(ROUNDS)]
    return {name: min(times[name] for times in rounds) for name in timers}


def ours(p: Parameters, duration: float, realizations: int = 1, **options: Any) -> Timer:
    """Wall ms per τ and realization of all of `simulate`. The transient counts as simulated."""
    options = {"threads": 1} | options
    simulate(p, min(duration, 30), **options)  # compiles

    def timer() -> float:
        began = time.perf_counter()
        beat = simulate(p, duration, realizations=realizations, **options)
        return (
            1e3
            * (time.perf_counter() - began)
            / (realizations * (duration + float(beat.transient)))
        )

    return timer


def swept(p: Parameters, duration: float, realizations: int) -> Timer:
    """The same from parameters to observables. Here only what is kept counts as simulated."""

    def timer() -> float:
        began = time.perf_counter()
        sweep([p], duration, realizations=realizations, threads=1)
        return 1e3 * (time.perf_counter() - began) / (realizations * duration)

    return timer


def peers(
    peer: Path, p: Parameters, duration: float, segments: int = 100, step: float = 1e-4
) -> Timer:
    """The same for the authors' program, less the time of a run that ends at once."""
    flags = {"beta": p.beta, "mu": p.mu, "eta": p.eta, "zeta": p.zeta, "fstar": p.f_star}
    flags |= {"t_sub": 20, "n": segments + 1, "dt": step}
    per_node = round(p.motors / 2 / segments)

    def seconds(length: float) -> float:
        with tempfile.TemporaryDirectory() as folder:
            command = [str(peer.resolve()), "run", "1", str(per_node), f"{p.mu_a:g}"]
            command += [f"--{name}={value}" for name, value in flags.items()]
            began = time.perf_counter()
            subprocess.run(
                [*command, f"--T={length}", f"--outdir={folder}/"], check=True, capture_output=True
            )
            return time.perf_counter() - began

    return lambda: 1e3 * (seconds(duration + 0.1) - seconds(0.1)) / duration


def processor() -> str:
    """LLVM's name for this CPU, and the widest vectors that it has."""
    features = binding.get_host_cpu_features()
    known = {"avx512f": "AVX-512", "avx2": "AVX2", "sse2": "SSE2", "neon": "NEON"}
    widest = next((name for flag, name in known.items() if features.get(flag)), "unknown vectors")
    return f"{binding.get_host_cpu_name()} with {widest}"


def run(description: str | None, measure: Callable[[Path | None], pd.DataFrame]) -> None:
    """Read the command line, and print and store what `measure` makes of the peer's path."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--peer", type=Path, metavar="PATH", help="the authors' spde_run")
    parser.add_argument("--output", type=Path, metavar="CSV", help="also store the table")
    options = parser.parse_args()
    if options.peer and not options.peer.is_file():
        parser.error(f"there is no program {str(options.peer)!r}")
    table = measure(options.peer)
    print(f"ms per τ and realization, on {processor()}")
    print(table.to_string(index=False, float_format="{:.4g}".format))
    if options.output:
        stored = table.assign(processor=processor(), format_version=FORMAT_VERSION)
        stored.to_csv(options.output, index=False, float_format="%.4g")
