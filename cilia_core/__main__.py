"""The `cilia` program: `cli.main`, in a process that is set up to start and end quickly."""

import gc
import os
import sys

from ._support.limits import usable_cores
from .cli import main


def run() -> int:
    os.environ.setdefault("OMP_NUM_THREADS", str(usable_cores()))  # BLAS knows no CPU quota
    gc.set_threshold(50_000)  # the imports make many objects and no garbage
    status = main()
    gc.freeze()  # spares the exit a last collection
    return status


if __name__ == "__main__":
    sys.exit(run())
