import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.polynomial.legendre import legval
from synthetic import noisy_phase

from cilia_core import InputError, make_beat
from cilia_core.fluctuations import legendre_modes

X = np.linspace(-1, 1, 41)
PHASE = noisy_phase(np.random.default_rng(0), 1e4, 100)[0, :, None]
small = st.lists(st.floats(-0.12, 0.12), min_size=3, max_size=3)


def beat_of(a, b, overtone=0.0):
    gamma = legval(X, a) * np.cos(PHASE - legval(X, b)) + overtone * np.cos(2 * PHASE + X) + X
    return make_beat(gamma, fps=1000)


@pytest.mark.slow
@given(small, small, st.floats(1, 6), st.sampled_from([1, -1]))
def test_the_coefficients_come_back(a, b, slope, direction):
    a, b = [0.6, *a], [0, direction * slope, *b[:2]]
    found = legendre_modes(beat_of(a, b), order=3)
    np.testing.assert_allclose([found.a, found.b], [a, b], atol=0.005)
    assert found.explained[3, 3] == pytest.approx(1, abs=1e-3)


def test_the_shares_of_a_wave_that_grows_from_a_fixed_base():
    """A = 2 a₀ s has <A²> = 4a₀²/3. Without b₁, the rest is an integral of s cos kx."""
    a0, k, overtone = 0.4, np.pi / 2, 0.1
    found = legendre_modes(beat_of([a0, a0], [0, k], overtone))
    first = 4 / 3 * a0**2 / (4 / 3 * a0**2 + overtone**2)
    assert found.first_harmonic == pytest.approx(first, abs=0.003)
    assert found.explained[0, 1] == pytest.approx(0.75 * first, abs=0.003)
    assert found.explained[1, 1] == pytest.approx(first, abs=0.003)
    assert found.explained[0, 0] == pytest.approx(0.75 * first * (2 * np.sinc(0.5) - 1), abs=0.003)


def test_bad_input_is_refused():
    with pytest.raises(InputError, match="order"):
        legendre_modes(beat_of([1], [0, 1]), order=100)
    with pytest.raises(InputError, match="at rest"):
        legendre_modes(beat_of([0], [0, 1]))
