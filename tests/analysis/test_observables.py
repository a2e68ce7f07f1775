import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import signal
from synthetic import AMPLITUDE, FREQUENCY, WAVELENGTH, noisy_phase, wave

from cilia_core import InputError, analyze, make_beat, preset, simulate
from cilia_core.analysis import mean_cycle, oscillator_phase, shape_modes, spectrum
from cilia_core.model.stability import critical_activity

STEADY = np.arange(2000)[None] * 2 * np.pi / 20.3
S = np.linspace(0, 1, 21)


@pytest.mark.slow
@given(st.floats(0.4, 2.5), st.floats(7, 60), st.sampled_from(["hilbert", "two_mode"]))
def test_a_clean_wave_returns_its_numbers_and_no_finite_q(wavelength, frames_per_cycle, method):
    phase = np.arange(round(60 * frames_per_cycle))[None] * 2 * np.pi / frames_per_cycle
    found = analyze(wave(phase, wavelength, frames_per_cycle), phase=method)
    assert found.regime == "TW"
    assert (found.frequency, found.amplitude, found.wavelength, found.rms) == pytest.approx(
        (FREQUENCY, AMPLITUDE, wavelength, AMPLITUDE / 2**0.5), rel=3e-3
    )
    assert found.quality_factor is None and "quality_factor" in found.warnings[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("quality", "slip_share", "cycles"),
    [
        (3, 0, 1000),
        (30, 0, 1000),
        (1e4, 0, 1000),
        (3, 0.3, 1000),
        (10, 0.5, 1000),
        (100, 0.5, 6000),
    ],
)
def test_q_is_unbiased_and_its_interval_covers(quality, slip_share, cycles):
    rng, rate = np.random.default_rng(1), 12.3
    beats = (noisy_phase(rng, quality, cycles / 4, 4, rate, slip_share) for _ in range(120))
    found = [analyze(wave(phase, frames_per_cycle=rate, points=3)) for phase in beats]
    values, errors = np.array([(x.quality_factor, x.quality_factor_error) for x in found]).T
    assert values.mean() == pytest.approx(quality, rel=0.1)
    assert np.mean(np.abs(values - quality) < 1.96 * errors) >= 0.89
    assert 0.7 < errors.mean() / values.std() < 1.7


@pytest.mark.slow
@pytest.mark.parametrize("slips", [0.3, 1, 3])
def test_the_interval_of_q_covers_where_a_record_holds_few_slips(slips):
    rng, rate, quality = np.random.default_rng(1), 12.3, 100
    cycles = slips * 4 * np.pi * quality  # as they make half of the diffusion
    beats = (noisy_phase(rng, quality, cycles, 1, rate, 0.5) for _ in range(150))
    found = [analyze(wave(phase, frames_per_cycle=rate, points=3)) for phase in beats]
    covered = [x.quality_factor_low < quality < x.quality_factor_high for x in found]
    assert np.mean(covered) >= 0.92
    missed = [x for x in found if x.quality_factor - quality > 3 * x.quality_factor_error]
    assert missed and all("upper bound" in x.warnings[0] for x in missed)


def test_the_interval_of_q_is_the_usual_one_where_no_slip_would_matter():
    found = analyze(wave(noisy_phase(np.random.default_rng(0), 8, 1000, 4), points=3))
    width = found.quality_factor_high - found.quality_factor_low
    assert width == pytest.approx(2 * 1.96 * found.quality_factor_error, rel=0.2)
    assert not found.warnings


@pytest.mark.slow
def test_the_other_errors_match_the_scatter():
    rng = np.random.default_rng(2)
    found = []
    for _ in range(80):
        beat = wave(noisy_phase(rng, 50, 250, 2), points=9)
        beat["gamma"] += rng.normal(0, 0.1, beat.gamma.shape)
        found.append(analyze(beat).to_dict())
    for name in ("frequency", "amplitude", "wavelength"):
        values, errors = np.array([(x[name], x[f"{name}_error"]) for x in found]).T
        assert 0.7 < errors.mean() / values.std() < 1.4, name
    assert np.mean([x["quality_factor"] for x in found]) == pytest.approx(50, rel=0.1)


def test_kralemanns_phase_runs_evenly_where_the_protophase_does_not():
    distorted = STEADY + 0.3 * np.sin(STEADY) + 0.1 * np.cos(2 * STEADY)
    beat = wave(distorted)
    assert np.std(oscillator_phase(beat, method="two_mode").values[0] - STEADY[0]) < 0.01


def test_the_mean_cycle_averages_the_noise_away():
    rng = np.random.default_rng(3)
    beat = wave(noisy_phase(rng, 100, 1000))
    beat["gamma"] += rng.normal(0, 0.05, beat.gamma.shape)
    harmonics = np.fft.rfft(mean_cycle(beat).values, axis=0) / 50
    np.testing.assert_allclose(np.abs(harmonics[1]), AMPLITUDE, rtol=0.01)
    assert np.abs(harmonics[2:]).max() < 0.01


def test_the_spectrum_integrates_to_the_variance_and_two_modes_hold_a_wave():
    density = spectrum(wave(STEADY))
    assert float(density.integrate("frequency")) == pytest.approx(AMPLITUDE**2 / 2, rel=1e-3)
    assert float(density.idxmax()) == pytest.approx(FREQUENCY, rel=0.02)
    assert shape_modes(wave(STEADY)).explained[:2].sum() == pytest.approx(1)


@pytest.mark.parametrize("nodes", [0.5, 1.5])
def test_a_standing_wave_is_sw_with_or_without_a_node(nodes):
    beat = make_beat(np.cos(STEADY)[..., None] * np.sin(nodes * np.pi * S), fps=1000)
    assert analyze(beat).regime == "SW"


def test_a_wave_toward_the_base_is_reported():
    found = analyze(wave(-STEADY))
    assert found.wavelength == pytest.approx(WAVELENGTH, rel=1e-3)
    assert any("tip to base" in warning for warning in found.warnings)


@pytest.mark.parametrize("kind", ["rest", "white noise", "drift", "ringing"])
def test_what_does_not_beat_is_no(kind):
    noise = np.random.default_rng(4).normal(0, 0.01, (20_000, 21))
    pole = 0.99 * np.exp(0.3j)
    gamma = {
        "rest": 0 * noise + S,
        "white noise": noise[:300],
        "drift": np.linspace(0, 1, 300)[:, None] * S,
        "ringing": signal.lfilter([1], np.poly([pole, pole.conjugate()]).real, noise[:, :1], 0) * S,
    }[kind]
    found = analyze(make_beat(gamma, fps=1000))
    assert (found.regime, found.frequency, found.quality_factor) == ("NO", None, None)


@pytest.mark.slow
@pytest.mark.parametrize("motors", [2000, 1e6, np.inf])
@pytest.mark.parametrize(("factor", "regime"), [(0.85, "NO"), (1.25, "SW")])
def test_the_regime_changes_at_the_hopf_point(motors, factor, regime):
    p = preset("fit2d", motors=motors)
    beat = simulate(p.replace(mu_a=factor * critical_activity(p)), 200, realizations=8)
    assert analyze(beat).regime == regime


def test_a_gap_is_never_crossed():
    beat = wave(STEADY + np.pi * (np.arange(2000) > 1000))
    beat["gamma"][:, 995:1005] = np.nan
    found = analyze(beat)
    assert found.frequency == pytest.approx(FREQUENCY, rel=1e-3) and found.quality_factor is None


def test_a_short_record_gives_all_but_q():
    found = analyze(wave(noisy_phase(np.random.default_rng(5), 100, 12)))
    assert found.frequency == pytest.approx(FREQUENCY, rel=0.05)
    assert found.quality_factor is None and "too few cycles" in found.warnings[0]


def test_the_authors_estimator_agrees_on_a_long_record():
    found = analyze(wave(noisy_phase(np.random.default_rng(6), 40, 1000, 16)), lags="authors")
    assert found.quality_factor == pytest.approx(40, abs=3 * found.quality_factor_error)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda beat: beat * np.nan, "tau_ms|NaN"),
        (lambda beat: beat.isel(time=slice(3)), "at least 8 frames"),
        (lambda beat: beat.drop_isel(time=[50]), "even steps"),
        (lambda beat: beat.gamma.values, "make_beat"),
    ],
)
def test_what_is_no_beat_is_refused(spoil, words):
    with pytest.raises(InputError, match=words):
        analyze(spoil(wave(STEADY)))
