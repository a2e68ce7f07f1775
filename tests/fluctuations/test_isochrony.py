import numpy as np
import pytest
from synthetic import noisy_phase, wave

from cilia_core import InputError, make_beat
from cilia_core.fluctuations import non_isochrony

S = np.linspace(0, 1, 15)
SHAPE = np.exp(-2j * np.pi * (S - 0.5) / 1.8)  # at mid-length, γ = Re z


def stuart_landau(chi, *, realizations=16, cycles=150, relaxation=1.0, size=0.04, seed=0):
    """z with dz = [iω₀ + (κ - iχω₀)(1 - |z|²)/2] z dt + isotropic noise, and a period of 1.

    Its phase speed is ω₀[1 + χ (|z|² - 1)/2], so δω/ω₀ = χ δα near the cycle. `size` is the RMS of
    δα, and `chi` a function of the phase.
    """
    rng, step = np.random.default_rng(seed), 1 / 40.3
    z, states = np.exp(2j * np.pi * rng.random(realizations)), []
    kicks = rng.normal(size=(round((cycles + 5) / step), realizations, 2)) @ [1, 1j]
    for kick in kicks * size * np.sqrt(2 * relaxation * step):
        middle = np.angle(z) + np.pi * step
        growth = (relaxation - 2j * np.pi * chi(middle)) * (1 - abs(z) ** 2) / 2
        z = z * np.exp((2j * np.pi + growth) * step) + kick
        states.append(z)
    return np.transpose(states)[:, round(5 / step) :]


def beat_of(z, shape=SHAPE):
    return make_beat((z[..., None] * shape).real, fps=2000)


@pytest.mark.slow
@pytest.mark.parametrize("chi", [-1.15, -0.46, 0.0, 0.7])
def test_a_stuart_landau_oscillator_returns_its_non_isochrony(chi):
    found = non_isochrony(beat_of(stuart_landau(lambda _: chi)))
    assert found.chi == pytest.approx(chi, rel=0.03, abs=0.015) and 0.001 < found.chi_error < 0.01
    assert abs(found.chi_by_phase - chi).max() < 0.06
    assert found.amplitude_deviation.std() == pytest.approx(0.04, rel=0.1)


@pytest.mark.slow
def test_the_waveform_and_gaps_do_not_matter():
    z = stuart_landau(lambda _: -0.8)
    beat = beat_of(z, 0.3 * S * np.exp(2j * np.pi * S / 2.4))
    beat.gamma[:, 1000::1000] = np.nan
    beat.gamma[:, 3001:] *= -1
    assert non_isochrony(beat).chi == pytest.approx(-0.8, abs=0.025)


@pytest.mark.slow
def test_a_non_isochrony_that_depends_on_phase_is_resolved():
    def chi(phase):
        return -0.6 + 0.3 * np.cos(phase) + 0.2 * np.sin(2 * phase)

    found = non_isochrony(beat_of(stuart_landau(chi)))
    assert abs(found.chi_by_phase - chi(found.phase)).max() < 0.06


@pytest.mark.slow
def test_the_errors_match_the_scatter():
    runs = stuart_landau(lambda _: -0.5, realizations=60, cycles=200)
    found = [non_isochrony(beat_of(z)) for z in runs]
    for name in ("chi", "chi_by_phase"):
        values, errors = (np.array([x[name + end] for x in found]) for end in ("", "_error"))
        assert 0.7 < values.std(axis=0).mean() / errors.mean() < 1.4


def test_a_cut_flattens_the_slope():
    beat = beat_of(stuart_landau(lambda _: -1.0, cycles=40))
    assert -0.7 < non_isochrony(beat, limit=0.08).chi < -0.1


def test_what_has_no_non_isochrony_is_refused():
    z = stuart_landau(lambda _: 0, realizations=1, cycles=40)
    steady = wave(noisy_phase(np.random.default_rng(0), 100, 100))
    for beat, options, message in [
        (beat_of(z, S), {}, "traveling"),
        (steady, {}, "steady"),
        (beat_of(0 * z), {}, "at rest"),
        (beat_of(z), {"limit": -1}, "limit"),
        (beat_of(z), {"limit": 1e-4}, "too few frames"),
    ]:
        with pytest.raises(InputError, match=message):
            non_isochrony(beat, **options)
