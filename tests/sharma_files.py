"""Synthetic master files in the layout of Sharma et al. They hold no measurement.

In a test, write them into a cache and point the package at it:

    write_master_files(tmp_path / "sharma2024")
    monkeypatch.setenv("CILIA_CACHE", str(tmp_path))
    sharma_axonemes()  # or, without the variable, sharma_axonemes(tmp_path / "sharma2024")

For a notebook, with a store of its own so that nothing synthetic reaches data/:

    python tests/sharma_files.py /tmp/cache
    CILIA_CACHE=/tmp/cache papermill notebooks/NAME.ipynb /tmp/out.ipynb -p store /tmp/store
"""

import sys
from pathlib import Path

import numpy as np
from scipy.io import savemat
from swimmers import FPS, LENGTH, swimmer

#: The fraction of motors that each KCl concentration, in mM, leaves.
REMAINING = {0: 1.0, 50: 0.96, 100: 0.93, 200: 0.87, 300: 0.80, 400: 0.74}
POINTS, PADDING = 28, 3


def truth(remaining):
    """The invented observables of an axoneme with this fraction of its motors."""
    return {
        "frequency": 40 + 25 * remaining,
        "amplitude": 0.8 * remaining**2,
        "wavelength": 1.9,
        "quality": 100 * remaining**5,
    }


def axoneme(kcl, seed, frames=1200, *, series="WT_KCl", atp=750):
    """One struct, padded as the real ones are said to be. Odd seeds list xy from the tip."""
    known = truth(REMAINING[min(REMAINING, key=lambda level: abs(level - kcl))])
    points, angles = swimmer(frames, POINTS, seed=seed, noise=0.01, **known)
    points = points[:, ::-1] if seed % 2 else points
    xy = np.pad(np.stack([points.real, points.imag], axis=-1), ((0, 0), (0, PADDING), (0, 0)))
    psi = np.pad(angles, ((0, 0), (0, PADDING)), constant_values=np.nan)
    return {
        "xy_in_micron": xy,
        "tangent_angle_psi_in_rad": psi,
        "ds_in_micron": LENGTH / (POINTS - 1),
        "dt_in_second": 1 / FPS,
        "ATP_in_uM": float(atp),
        "KCl_in_mM": float(kcl),
        "sexp": series,
        "File": f"synthetic_{seed}",
        "A": known["amplitude"],
        "f0_in_Hz": known["frequency"],
        "Q": known["quality"],
    }


def cell(items):
    """What `savemat` writes as a cell array."""
    array = np.empty(len(items), object)
    for index, item in enumerate(items):
        array[index] = item
    return array


def save_master(path, groups):
    """Save lists of structs as the nested cell array `Master`."""
    savemat(path, {"Master": cell([cell(group) for group in groups])})
    return path


def write_master_files(folder, *, per_level=2, frames=1200):
    """Write `per_level` axonemes at each of the six levels, and return the two files.

    There is also what a reader must leave out: empty cells, another ATP level, and a copy. The
    first axoneme of each level stalls for four frames near its end, and so has two segments.
    """
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    groups = [[axoneme(kcl, kcl + i, frames) for i in range(per_level)] for kcl in REMAINING]
    stall = round(0.88 * frames)
    for group in groups:
        for name in ("xy_in_micron", "tangent_angle_psi_in_rad"):
            group[0][name][stall : stall + 4] = group[0][name][stall - 1]
    others = [[groups[0][0] | {"sexp": "WT_ATP"}], [axoneme(0, 999, 100, series="WT_ATP", atp=100)]]
    return [
        save_master(folder / "WT_ATP_master.mat", others),
        save_master(folder / "WT_KCl_master.mat", [[*group, np.empty(0)] for group in groups]),
    ]


if __name__ == "__main__":
    print(*write_master_files(Path(sys.argv[1]) / "sharma2024"), sep="\n")
