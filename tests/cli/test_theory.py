import json

import pytest


def theory(cilia, *arguments):
    return json.loads(cilia("theory", *arguments, "--json"))


@pytest.mark.slow
def test_the_keys_of_the_contract(cilia):
    found = theory(cilia, "--preset", "cass2023", "--motors", "1e6")
    assert found["mu_a_critical"] == pytest.approx(145.3, rel=1e-3)
    assert found["onset_frequency"] == pytest.approx(149.9, rel=1e-3)
    assert found["quality_factor"] == pytest.approx(415, rel=0.15)  # as simulated for Fig. 4E
    assert found["warnings"] == []
    for name in ("frequency", "amplitude", "wavelength", "quality_per_motor", "quality_factor"):
        assert 0 < found[f"{name}_error"] < 0.25 * found[name]


@pytest.mark.slow
def test_the_clock_scales_frequencies_and_the_motors_scale_q(cilia):
    plain = theory(cilia, "--preset", "fit3d")
    scaled = theory(cilia, "--preset", "fit3d", "--set", "tau_ms=5.4", "--motors", 34_000)
    for name, factor in {"onset_frequency": 0.5, "frequency": 0.5, "quality_factor": 2}.items():
        assert scaled[name] == pytest.approx(factor * plain[name])


@pytest.mark.slow
def test_extraction_lowers_motors_and_activity(cilia):
    extracted = theory(cilia, "--preset", "fit2d", "--remaining", 0.5)
    assert extracted == theory(cilia, "--preset", "fit2d", "--set", "mu_a=54.5", "--motors", 8500)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        (["--motors", "inf"], "no finite Q"),
        (["--set", "mu_a=0"], "straight cilium is stable"),
        (["--set", "f_star=0"], "no activity"),
    ],
)
def test_what_does_not_exist_is_null_with_its_reason(cilia, options, reason):
    found = theory(cilia, "--preset", "fit2d", *options)
    assert found["quality_factor"] is None
    assert (found["mu_a_critical"] is None) == (reason == "no activity")
    assert reason in found["warnings"][0]


def test_the_text_has_units_and_notes(cilia):
    text = cilia("theory", "--preset", "fit2d", "--set", "mu_a=5")
    assert "121.7 Hz" in text
    assert "quality factor       none" in text
    assert text.splitlines()[-1].startswith("note: ")


@pytest.mark.parametrize(
    ("setting", "cause"),
    [("eta=2", "eta"), ("mua=3", "mu_a"), ("mu_a=1e308", "extreme"), ("tau_ms=1e-320", "extreme")],
)
def test_bad_parameters_are_refused(refusal, setting, cause):
    assert cause in refusal("theory", "--preset", "fit2d", "--set", setting)
