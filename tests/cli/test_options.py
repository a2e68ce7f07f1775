"""No option is lost: it takes effect, or the line is refused."""

from pathlib import Path

import pytest

from cilia_core import InputError, load_law, preset
from cilia_core.cli import _options, build_parser, main
from cilia_core.model.parameters import PRESETS

OTHER = "def binding_rate(sliding, eta, power=2.0):\n    return eta / (1 + sliding**2) ** power\n"


def model(line):
    return _options.model(build_parser().parse_args(["theory", *line.split()]))


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("sweep --remaining 0.5 --vary remaining=0.74", "--remaining and --vary"),
        ("sweep --remaining 1 --vary remaining=0.74", "--remaining and --vary"),
        ("sweep --set mu_a=90 --vary mu_a=100,110", "--set and --vary both give mu_a"),
        ("sweep --motors inf --vary motors=1e4", "--motors and --vary"),
        ("sweep --noise white --vary noise=jumps,constant", "--noise and --vary"),
        ("theory --motors 1e4 --set motors=1e5", "--set and --motors"),
        ("theory --set mu=5 --set mu=6", "--set gives mu twice"),
        ("theory --law catch_bond --law curved_force", "--law is given twice"),
        ("theory --remaining 0.5 --remaining 0.6", "--remaining is given twice"),
        ("analyze a.nc b.nc --remaining 1 --remaining 0.7", "--remaining is given twice"),
        ("fit t.csv --law slowing_motors --set power=2 --free power=1:1", "--set and --free"),
        ("fit t.csv --law slowing_motors --set power=2 --set power=3", "--set gives power twice"),
        ("fit t.csv --law slowing_motors --free power=2:1 --free power=1:1", "--free gives power"),
    ],
)
def test_options_that_contradict_each_other_are_refused(refusal, line, words):
    of_a_model = ["--preset", "fit2d"] if line.startswith(("sweep", "theory")) else []
    assert words in refusal(*line.split(), *of_a_model)


def test_options_that_agree_are_taken():
    line = "--preset fit2d --motors 1e4 --set motors=10000 --set mu=5 --noise white --noise white"
    assert model(line) == preset("fit2d", motors=1e4, mu=5, noise="white")


def test_of_two_ways_to_run_the_last_holds_and_is_named(monkeypatch, capsys):
    seeds = []
    monkeypatch.setattr("cilia_core.cli.sweep.run", lambda options: seeds.append(options.seed))
    assert main(["sweep", "--preset", "fit2d", "--seed", "1", "--seed", "2"]) == 0
    assert seeds == [2] and "--seed is given twice" in capsys.readouterr().err


def test_a_preset_keeps_what_no_option_names(monkeypatch):
    mixed = model("--preset slowing2d --kind inner:share=0.4 --noise white")
    monkeypatch.setitem(PRESETS, "mixed", mixed)
    assert model("--preset mixed") == mixed and mixed.kinds and mixed.noise == "white"


def test_naming_the_law_of_a_preset_keeps_its_fitted_power():
    fitted, law = preset("slowing2d"), "slowing_motors"
    assert preset("slowing2d", law=law) == fitted.replace(law=law) == fitted
    half = model(f"--preset slowing2d --law {law} --remaining 0.5")
    assert half.zeta == pytest.approx(1.78 * 2**3.14)
    assert model(f"--preset slowing2d --law {law} --set power=1").own_values == {"power": 1}
    assert fitted.replace(law=load_law(law).replace(power=2)).own_values == {"power": 2}


def test_a_name_that_two_laws_share_needs_its_value(refusal):
    Path("other.py").write_text(OTHER)
    assert "set power" in refusal("theory", "--preset", "slowing2d", "--law", "other.py")
    with pytest.raises(InputError, match=r"power is 3\.14 in the model, and 2 in the law"):
        preset("slowing2d", law="other.py")
    meant = preset("slowing2d", law="other.py", power=0.5)
    assert model("--preset slowing2d --law other.py --set power=0.5") == meant
    assert meant.own_values == {"power": 0.5} and meant.law.source == OTHER
