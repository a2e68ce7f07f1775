import json
import math
from pathlib import Path

import pytest
import xarray as xr

from cilia_core import load_beat, preset, simulate

QUIET = ("simulate", "--preset", "fit2d", "--motors", "inf", "--duration", 80, "-o", "run.nc")


@pytest.mark.slow
def test_the_file_holds_the_fluids_variables(cilia):
    said = cilia(*QUIET, "--hydro", "free", "--machin-number", 3)
    expected = simulate(preset("fit2d", motors=math.inf), 80, hydro="free", machin_number=3)
    with load_beat("run.nc") as beat:
        assert f"hydrodynamic power {float(beat.hydrodynamic_power[0]):.4g} fW" in said
        assert beat.hydrodynamic_power.dims == ("realization",)
        xr.testing.assert_identical(beat, expected)


@pytest.mark.slow
def test_the_fluid_is_water_by_default(cilia):
    cilia(*QUIET, "--hydro", "cell")
    with load_beat("run.nc") as beat:
        assert beat.machin_number == pytest.approx(0.69e-3 * 10**4 / (991 * 0.0026))


@pytest.mark.slow
def test_a_gauge_changes_a_swimmers_wavelength_and_not_its_frequency(cilia):
    cilia(*QUIET, "--hydro", "free")
    base, *others = (
        json.loads(cilia("analyze", "run.nc", "--json", "--gauge", gauge))
        for gauge in ("base", "corotating", "mean")
    )
    for found in others:
        assert found["frequency"] == pytest.approx(base["frequency"], rel=2e-3)
        assert found["wavelength"] < 0.7 * base["wavelength"]


@pytest.mark.slow
def test_a_dry_run_has_no_laboratory_frame(cilia, refusal):
    cilia(*QUIET)
    assert "needs the laboratory frame" in refusal("analyze", "run.nc", "--gauge", "corotating")
    assert "'lab'" in refusal("analyze", "run.nc", "--gauge", "lab")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--hydro free --machin-number -1", "Λ must be a finite number, zero or more; got -1"),
        ("--hydro free --machin-number=-1e-3", "Λ must be a finite number, zero or more"),
        ("--hydro free --machin-number nan", "Λ must be a finite number"),
        ("--hydro free --machin-number 1e30", "Λ must be at most 1e6"),
        ("--hydro wall", "unknown mount 'wall'"),
        ("--machin-number 2", "needs a mount"),
        ("--hydro free --solver reference", "use the fast solver"),
    ],
)
def test_refusals(refusal, options, message):
    assert message in refusal(*QUIET, *options.split())
    assert not list(Path().iterdir())
