"""Unlike points share the lanes, a long run fills them, and Q comes to a given precision."""

import io
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from cilia_core import InputError, preset, sweep
from cilia_core.solvers import WIDTH, _fast
from cilia_core.theory import limit_cycle, random_models

FIT = preset("fit2d")


@pytest.fixture
def steps(monkeypatch):
    """The steps of all lanes, and those that their runs needed. Pilots have no seed."""
    counts, pieces = {"taken": 0, "needed": 0}, _fast.Block.pieces

    def counted(block, runs):
        needed = 0
        for piece in pieces(block, runs):
            needed += piece.steps if piece and piece.last and piece.run.seed else 0
            yield piece
        counts["needed"] += needed
        counts["taken"] += block._taken * WIDTH * (needed > 0)

    monkeypatch.setattr(_fast.Block, "pieces", counted)
    return counts


@pytest.mark.slow
def test_unlike_points_keep_the_lanes_full_and_give_the_rows_they_give_alone(steps):
    rng = np.random.default_rng(0)
    points = [
        FIT.replace(mu_a=x, eta=y) for x, y in rng.uniform((40, 0.5), (120, 0.8), (4 * WIDTH, 2))
    ]
    durations = rng.uniform(30, 300, len(points))
    sweep(points, durations, realizations=1, threads=1, rough=True)  # all on one grid
    assert steps["needed"] > 0.8 * steps["taken"]
    table = sweep(points, durations, realizations=1, threads=1)
    alone = sweep(points[5:6], durations[5], realizations=1)
    pd.testing.assert_series_equal(
        alone.iloc[0], table.iloc[5], check_names=False, check_exact=True
    )


@pytest.mark.slow
def test_with_an_accuracy_a_row_still_stands_alone():
    points = random_models(6, seed=2)[::2]
    table = sweep(points, 30, realizations=2, accuracy=0.05, threads=2)
    backward = sweep(points[::-1], 30, realizations=2, accuracy=0.05, threads=1)
    pd.testing.assert_frame_equal(table, backward[::-1].reset_index(drop=True), check_exact=True)


@pytest.mark.slow
def test_one_long_run_fills_the_lanes(steps):
    row = sweep([FIT], 30_000, realizations=1, accuracy=0.03, threads=1).iloc[0]
    assert steps["needed"] > 0.8 * steps["taken"]
    assert row.quality_factor == pytest.approx(55, abs=3 * np.hypot(4, row.quality_factor_error))


@pytest.mark.slow
def test_q_comes_to_the_precision_that_is_asked_for(cilia):
    line = "sweep --preset fit2d --motors 30000 --duration 100 --accuracy 0.02 --q-precision 0.06"
    row = pd.read_csv(io.StringIO(cilia(*line.split()))).iloc[0]
    assert 0.01 < row.quality_factor_error / row.quality_factor <= 0.06
    assert row.quality_factor_low > (1 - 2 * 0.06) * row.quality_factor
    predicted = limit_cycle(FIT, segments=40).quality_per_motor * 30_000
    assert row.quality_factor == pytest.approx(predicted, rel=0.15)


@pytest.mark.slow
def test_a_line_too_broad_for_that_precision_says_so():
    row = sweep([preset("cass2023")], 200, accuracy=0.05, q_precision=0.05).iloc[0]
    assert "not known to 5%" in row.warnings and "broad" in row.warnings


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"q_precision": 5}, "0.01 for 1%"),
        ({"q_precision": -1}, "above zero"),
        ({"rough": True, "accuracy": 0.01}, "leave out rough"),
        ({"accuracy": "high"}, "accuracy"),
        ({"duration": [10, 20]}, "one for each of the 1 points"),
        ({"duration": [-1]}, "duration"),
    ],
)
def test_bad_statistics_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        sweep([FIT], **options)


@pytest.mark.slow
@pytest.mark.parametrize("motors", [17_000, np.inf])
def test_a_rough_sweep_is_close_and_has_rows_of_its_own(tmp_path, motors):
    point = [FIT.replace(motors=motors)]
    usual, rough = (sweep(point, 600, rough=x, store=tmp_path).iloc[0] for x in (False, True))
    assert usual.segments != rough.segments == 48 and "sampling alone" in rough.warnings
    for name in ("frequency", "amplitude", "wavelength"):
        assert rough[name] == pytest.approx(usual[name], rel=0.015)


@pytest.mark.slow
def test_the_lanes_of_another_processor_give_the_same_beat(tmp_path):
    program = (
        f"from cilia_core.solvers import _fast, _jobs, _kernel, _lanes\n"
        f"for module in _fast, _jobs, _kernel, _lanes: module.WIDTH = {24 - WIDTH}\n"
        "from cilia_core import preset, sweep\n"
        "print(sweep([preset('fit2d', motors=float('inf'))], 100).wavelength[0])"
    )
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    other = subprocess.check_output([sys.executable, "-c", program], env=environment)
    here = sweep([FIT.replace(motors=np.inf)], 100).wavelength[0]
    assert float(other) == pytest.approx(here, rel=1e-4)
