"""Time other motor laws and two kinds of motor beside the paper's model, on an idle machine.

Each is compiled into an empty cache first, and that is timed too.
"""

import os
import tempfile
import time

import pandas as pd

ROUNDS, DURATION = 5, 200


def main() -> None:
    from cilia_core import Kind, Parameters, preset, simulate
    from cilia_core.model import paper_law
    from cilia_core.model.law_files import SHIPPED

    def seconds(p: Parameters, duration: float) -> float:
        began = time.perf_counter()
        simulate(p, duration, realizations=16, threads=1, transient=0, segments=100)
        return time.perf_counter() - began

    base = preset("fit2d")
    models = {
        "the paper's": base,
        "the paper's, as a file": base.replace(law=paper_law.__file__),
        "two equal kinds": base.replace(kinds=[Kind("half", share=0.5)]),
        **{name: base.replace(law=name) for name in SHIPPED},
    }
    table = pd.DataFrame({"first run (s)": {name: seconds(p, 0.1) for name, p in models.items()}})
    rounds = [{name: seconds(p, DURATION) for name, p in models.items()} for _ in range(ROUNDS)]
    best = pd.DataFrame(rounds).min()
    print(table.assign(ms=1e3 * best / (16 * DURATION), ratio=best / best.iloc[0]).round(3))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as cache:
        os.environ["NUMBA_CACHE_DIR"] = cache  # before numba is imported
        main()
