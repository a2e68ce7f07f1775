"""Time the fast solver beside a baseline, in one run on an otherwise idle machine.

The baseline is the authors' `spde_run` if --peer names it, and the reference solver otherwise.
The authors' program has no 3D model, so there the baseline is always the reference solver.

examples:
  python benchmarks/solvers.py
  python benchmarks/solvers.py --peer PATH/spde_run --output book/speed.csv
"""

import argparse
import math
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from llvmlite import binding

from cilia_core import Parameters, preset, simulate
from cilia_core._support.jit import compiled
from cilia_core.solvers import _draws, _lanes
from cilia_core.solvers._draws import next_uniform, seed_stream
from cilia_core.solvers._lanes import WIDTH, load, store, zeros
from cilia_core.solvers._setup import SEGMENTS

FORMAT_VERSION = 1
ROUNDS = 3
PEER_NOISE = {"white": ["--wn"], "constant": ["--cwn"]}
#: Realizations and threads, by the name of their column.
LOADS = {"one_ms": (1, 1), "many_ms": (64, 1), "two_threads_ms": (64, 2)}


def best_seconds(run: Callable[[], object], repeats: int = 2) -> float:
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        run()
        times.append(time.perf_counter() - began)
    return min(times)


def our_ms(p: Parameters, duration: float, realizations: int = 1, **options: Any) -> float:
    """Wall time per τ and realization of `simulate`, its transient counted as simulated time."""
    simulate(p, 0.1, **{**options, "transient": 0})  # compiles
    transients = []

    def run() -> None:
        transients.append(simulate(p, duration, realizations=realizations, **options).transient)

    return 1e3 * best_seconds(run) / ((duration + transients[0]) * realizations)


def peer_ms(peer: Path, p: Parameters, short: float = 2, long: float = 17) -> float:
    """The difference of two durations, so that the program's start does not count against it."""
    values = {"beta": p.beta, "mu": p.mu, "eta": p.eta, "zeta": p.zeta, "fstar": p.f_star}
    per_node = -1 if p.deterministic else round(p.motors / 200)

    def seconds(duration: float) -> float:
        with tempfile.TemporaryDirectory() as folder:
            flags = {**values, "T": duration, "t_sub": 20, "outdir": f"{folder}/"}
            command = [str(peer.resolve()), "run", "1", str(per_node), f"{p.mu_a:g}"]
            command += [f"--{name}={value}" for name, value in flags.items()]
            command += PEER_NOISE.get(p.noise, [])
            return best_seconds(lambda: subprocess.run(command, check=True, capture_output=True), 3)

    return 1e3 * (seconds(long) - seconds(short)) / (long - short)


@compiled(_lanes, _draws)
def _draw(generator: Any, output: Any, steps: int) -> None:
    state = load(generator, 0), load(generator, 1), load(generator, 2), load(generator, 3)
    like = load(output, 0)
    for _ in range(steps):
        for group in range(len(output)):
            uniform, state = next_uniform(state, like)
            store(output, group, uniform)


def floor_ms(p: Parameters, steps: int = 100_000) -> float:
    """The time to draw one τ's random numbers at the longest step, and to do nothing else."""
    if p.deterministic:
        return math.nan
    generator = zeros((4,), np.uint32)
    generator[:] = np.transpose([seed_stream(0, lane) for lane in range(WIDTH)])
    output = zeros((SEGMENTS * len(p.rows.lever),), np.float32)
    per_step = best_seconds(lambda: _draw(generator, output, steps)) / (steps * WIDTH)
    return 1e3 * per_step / simulate(p, 0.1, transient=0).step


def cases(peer: Path | None, names: list[str]) -> Iterator[dict[str, Any]]:
    for name in names:
        for noise in ("jumps", "white", "constant", "none"):
            p = preset(name, motors=math.inf) if noise == "none" else preset(name, noise=noise)
            if peer and p.geometry == "2d":
                baseline, baseline_ms = "authors' program", peer_ms(peer, p)
            else:
                baseline, baseline_ms = "reference", our_ms(p, 4, solver="reference", transient=0)
            ours = dict.fromkeys(LOADS, math.inf)
            for _ in range(ROUNDS):  # in turn, so that a slow spell of the machine hits all alike
                for column, (realizations, threads) in LOADS.items():
                    ours[column] = min(ours[column], our_ms(p, 150, realizations, threads=threads))
            yield {
                "preset": name,
                "noise": noise,
                "baseline": baseline,
                "baseline_ms": baseline_ms,
                **ours,
                "floor_ms": floor_ms(p),
            }


def processor() -> str:
    """LLVM's name for this CPU, and the widest vectors that it has."""
    features = binding.get_host_cpu_features()
    known = {"avx512f": "AVX-512", "avx2": "AVX2", "sse2": "SSE2", "neon": "NEON"}
    widest = next((name for flag, name in known.items() if features.get(flag)), "unknown vectors")
    return f"{binding.get_host_cpu_name()} with {widest}"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--peer", type=Path, metavar="PATH", help="the authors' spde_run")
    parser.add_argument("--presets", nargs="+", default=["fit2d", "cass2023", "fit3d"])
    parser.add_argument("--output", type=Path, metavar="CSV", help="also store the table")
    options = parser.parse_args()
    if options.peer and not options.peer.is_file():
        parser.error(f"there is no program {str(options.peer)!r}")
    table = pd.DataFrame(cases(options.peer, options.presets))
    print(f"ms per τ and realization, on {processor()}")
    ratios = table.assign(
        speedup=table.baseline_ms / table.many_ms, threads_gain=table.many_ms / table.two_threads_ms
    )
    print(ratios.to_string(index=False, float_format="{:.4g}".format))
    if options.output:
        stored = table.assign(processor=processor(), format_version=FORMAT_VERSION)
        stored.to_csv(options.output, index=False, float_format="%.4g")


if __name__ == "__main__":
    main()
