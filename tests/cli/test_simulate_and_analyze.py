import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
import xarray as xr

from cilia_core.cli import COMMANDS

RUN = ("simulate", "--preset", "fit2d", "-o", "run.nc")


@pytest.mark.slow
def test_a_run_goes_to_a_file_and_back(cilia):
    cilia(*RUN, "--duration", 300, "--realizations", 8, "--set", "tau_ms=5.2", "--seed", 2)
    Path("run.nc").rename("$x^$ <b>.nc")  # a name that is bad TeX must stay text
    found = json.loads(cilia("analyze", "$x^$ <b>.nc", "--json", "--plot", "run.png"))
    assert found["regime"] == "TW" and found["frequency"] == pytest.approx(145 / 5.2, rel=0.01)
    assert all(found[f"{x}_error"] > 0 for x in ("amplitude", "wavelength", "quality_factor"))
    assert Path("run.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_motors_and_remaining_are_two_ways_to_change_n(cilia):
    cilia(*RUN, "--duration", 1, "--motors", "1e4", "--remaining", 0.5)
    with xr.open_dataset("run.nc", engine="h5netcdf") as beat:
        assert (beat.motors, beat.mu_a, beat.sizes["time"]) == (5000, 54.5, 20)


@pytest.mark.slow
def test_a_cilium_at_rest_has_nulls_with_a_reason_and_a_plot(cilia):
    cilia(*RUN, "--duration", 50, "--motors", "inf", "--set", "mu_a=0", "--plot", "rest.png")
    found = json.loads(cilia("analyze", "run.nc", "--json"))
    assert (found["regime"], found["quality_factor"]) == ("NO", None)
    assert "at rest" in found["warnings"][0]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--set eta=1.2", "between 0 and 1"),
        ("--set mu=nan", "finite"),
        ("--set mu=1,5", "needs a number"),
        ("--set fstar=3", "did you mean 'f_star'"),
        ("--motors -5", "motors must be"),
        ("--motors=-1e4", "motors must be"),
        ("--remaining 0", "remaining must be"),
        ("--preset fit3d", "--preset is given twice"),
        ("--duration 1e12", "GB of disk"),
        ("--duration soon", "--duration"),
        ("--threads 0", "threads"),
        ("-o missing/run.nc", "does not exist"),
        ("-o .", "not a regular file"),
        ("--plot run.docx", "end its name in"),
        ("--durration 5", "unrecognized"),
    ],
)
def test_bad_input_exits_2_with_one_line(refusal, tmp_path, arguments, words):
    assert words in refusal(*RUN, *arguments.split())
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_a_truncated_or_missing_file_is_refused(cilia, refusal):
    assert "run.nc" in refusal("analyze", "run.nc")
    cilia(*RUN, "--duration", 20)
    Path("run.nc").write_bytes(Path("run.nc").read_bytes()[:50_000])
    assert "truncated" in refusal("analyze", "run.nc")


@pytest.mark.slow
@pytest.mark.parametrize("interruption", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_leaves_the_older_file_alone(tmp_path, spawn, interruption):
    (tmp_path / "run.nc").write_text("older")
    process = spawn(
        "cilia_core",
        *RUN,
        "--duration",
        1e5,
        "--frames-per-tau",
        1,
        stderr=subprocess.PIPE,
        # A background job ignores Ctrl-C, and its children would too.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while not any(path.stat().st_size > 1e6 for path in tmp_path.iterdir()):
        assert process.poll() is None
        time.sleep(0.05)
    process.send_signal(interruption)
    assert "Traceback" not in process.communicate()[1] and process.returncode == 130
    assert [path.read_text() for path in tmp_path.iterdir()] == ["older"]


@pytest.mark.slow
@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_examples_and_imports_nothing_heavy(command):
    arguments = [sys.executable, "-X", "importtime", "-m", "cilia_core", command, "--help"]
    result = subprocess.run(arguments, capture_output=True, text=True, check=True)
    assert f"  cilia {command} " in result.stdout
    assert "numpy" not in result.stderr
