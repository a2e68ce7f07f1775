import math

import numpy as np
import pytest

from cilia_core import InputError, preset, simulate
from cilia_core.analysis import spectrum
from cilia_core.theory import critical_activity, noise_strength, resting_spectrum


def test_two_filaments_have_the_papers_noise_strength():
    p = preset("cass2023")
    n, c = p.resting_fraction, p.relaxation_rate
    assert noise_strength(p) == pytest.approx(2 / 17_000 * n * (1 - n) * c)
    assert noise_strength(p.replace(motors=math.inf)) == 0


@pytest.mark.slow
@pytest.mark.parametrize("name", ["cass2023", "fit3d"])
def test_it_is_that_of_the_jumps(name):
    p = preset(name, mu_a=0, motors=100_000)
    beat = simulate(
        p,
        4,
        solver="reference",
        segments=20,
        frames_per_tau=1000,
        transient=2,
        bound_fractions=True,
    )
    variance = np.diff(beat.bound_fraction.values[..., 1:], axis=1).var()
    assert variance == pytest.approx(2 * noise_strength(p) * 20 / 1000, rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["cass2023", "fit3d"])
def test_the_spectrum_below_onset(name):
    p = preset(name, mu_a=0.8 * critical_activity(preset(name)), motors=1e8)
    simulated = spectrum(
        simulate(p, 250, realizations=16, segments=50, step=0.002, seed=3), cycles=100
    )
    ratio = simulated / resting_spectrum(p, simulated.frequency)
    bands = ratio.groupby_bins("frequency", [30, 80, 110, 140, 170, 220, 350]).mean()
    assert bands.values == pytest.approx(1, abs=0.15)
    assert float(bands.mean()) == pytest.approx(1, abs=0.05)


def test_a_beating_cilium_has_no_resting_spectrum():
    with pytest.raises(InputError, match="below onset"):
        resting_spectrum(preset("fit2d"), 50)


@pytest.mark.parametrize("frequency", ["fifty", [math.nan], -1])
def test_frequencies_must_be_numbers(frequency):
    with pytest.raises(InputError, match="frequenc"):
        resting_spectrum(preset("fit2d", mu_a=5), frequency)
