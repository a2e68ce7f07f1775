"""The angles decide how a beat is measured, whatever its origin and its attributes."""

import dataclasses

import numpy as np
import pytest
from synthetic import AMPLITUDE, FREQUENCY, WAVELENGTH, noisy_phase, wave

from cilia_core import analyze, make_beat, preset, simulate
from cilia_core.analysis import oscillator_phase, shape_modes
from cilia_core.gauges import gauge_of, regauge
from cilia_core.recordings import analyze_recording, from_angles

TIME, S = np.arange(2000)[:, None] / 1000, np.linspace(0, 1, 21)
WAVE = 0.5 * S * np.cos(2 * np.pi * (50 * TIME - S / 2))


@pytest.mark.parametrize(("sway", "size"), [(0.3, 0.4), (0.3, 1.5), (2, 0.1), (2, 0.4), (9, 0.4)])
def test_a_slow_sway_does_not_change_the_wave_and_nor_does_a_note(sway, size):
    beat = make_beat(WAVE + size * S * np.sin(2 * np.pi * sway * TIME), fps=1000)
    found = analyze(beat)
    assert found.regime == "TW"
    assert (found.frequency, found.amplitude, found.wavelength) == pytest.approx(
        (50, 0.5 * np.mean(S**2) ** 0.5, 2), rel=0.01
    )
    noted = beat.assign_attrs(notes="my sample")
    assert analyze(noted) == analyze_recording(beat) == found
    np.testing.assert_array_equal(oscillator_phase(noted).values, oscillator_phase(beat).values)


def test_the_readers_report_comes_along():
    angles = WAVE.copy()
    angles[900:902] = np.nan
    found = analyze(from_angles(angles, fps=1000))
    assert any(x.startswith("recording: ") and "bridged 2 frames" in x for x in found.warnings)


@pytest.mark.slow
def test_the_models_own_broad_line_is_never_filtered():
    beat = simulate(preset("cass2023", motors=17_000), 400, realizations=4, seed=1)
    fps = 1e3 / (beat.tau_ms * float(beat.time[1] - beat.time[0]))
    same = make_beat(beat.gamma.values, fps=fps).assign_attrs(notes="")
    assert not shape_modes(same).disturbed
    for name in ("frequency", "amplitude", "wavelength", "quality_factor"):
        assert getattr(analyze(same), name) == pytest.approx(getattr(analyze(beat), name))
    assert analyze(same).quality_factor < 3.5


@pytest.mark.parametrize("cycles", [0.3, 0.7, 1.5, 2])
def test_a_record_too_short_to_tell_has_no_regime_and_no_amplitude(cycles):
    found = analyze(wave(np.arange(0, cycles, 1 / 120)[None] * 2 * np.pi))
    assert set(dataclasses.astuple(found)[:-1]) == {None}
    assert "record for longer" in found.warnings[0]


@pytest.mark.parametrize("cycles", [2.7, 3, 3.5, 4.2, 5, 7])
def test_the_error_of_the_frequency_covers_over_a_few_cycles(cycles):
    found = analyze(wave(np.arange(0, cycles, 1 / 30)[None] * 2 * np.pi, frames_per_cycle=30))
    assert abs(found.frequency - FREQUENCY) < 2 * found.frequency_error < 0.1 * FREQUENCY


@pytest.mark.parametrize("rate", [2.2, 2.7, 3, 4, 5.5])
def test_with_few_frames_a_cycle_a_value_is_within_its_error_or_null(rate):
    phase = noisy_phase(np.random.default_rng(0), 50, 300, 8, 10 * rate)[:, ::10]
    found = analyze(wave(phase, frames_per_cycle=rate, points=9))
    assert found.frequency == pytest.approx(FREQUENCY, abs=3 * found.frequency_error)
    truth = {"wavelength": WAVELENGTH, "quality_factor": 50}
    for name, value in truth.items():
        if rate < 2.5:
            assert getattr(found, name) is None and "higher rate" in found.warnings[-1]
        else:
            error = getattr(found, f"{name}_error")
            assert getattr(found, name) == pytest.approx(value, abs=2.5 * error)


def test_a_harmonic_that_folds_onto_the_beat_is_within_the_error():
    phase = np.arange(400)[None] * np.pi / 2
    gamma = wave(phase).gamma.values + 0.025 * wave(-3 * phase).gamma.values
    found = analyze(make_beat(gamma, fps=4 * FREQUENCY))
    assert 0.01 < abs(found.amplitude - AMPLITUDE) < 2 * found.amplitude_error


def test_a_node_is_a_change_of_sign_and_no_part_of_the_wave():
    standing = np.cos(2 * np.pi * 50 * TIME) * np.sin(1.5 * np.pi * S)
    assert analyze(make_beat(standing, fps=1000)).wavelength is None
    running = (S - 0.42) * np.cos(2 * np.pi * (50 * TIME - S / 2))
    assert analyze(make_beat(running, fps=1000)).wavelength == pytest.approx(2, rel=0.01)


def test_a_beat_that_names_no_gauge_is_in_the_base_gauge_only_if_its_base_is_still():
    swinging = make_beat(np.cos(2 * np.pi * (50 * TIME - S)), fps=1000)
    assert gauge_of(make_beat(WAVE, fps=1000)) == "base" and gauge_of(swinging) is None
    assert gauge_of(regauge(swinging, "mean")) == "mean"


def test_a_strong_harmonic_of_a_noisy_clock_does_not_bend_the_wave():
    phase = noisy_phase(np.random.default_rng(0), 20, 200, 1, 15.2)[0][:, None]
    gamma = 0.6 * S * (np.cos(phase - np.pi * S) + np.cos(2 * phase - 6 * S))
    assert analyze(make_beat(gamma, fps=760)).wavelength == pytest.approx(2, rel=0.05)
