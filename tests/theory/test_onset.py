"""The Hopf point and the amplitude equation."""

import math

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from plain_model import at_rest, rates
from scipy.integrate import solve_ivp

from cilia_core import InputError, preset, simulate, sweep
from cilia_core.theory import (
    amplitude_equation,
    critical_activity,
    limit_cycle,
    mode_exponents,
    random_models,
)

PRESETS = [preset(name) for name in ("cass2023", "fit2d", "fit3d")]
models = st.integers(0, 10**6).map(lambda seed: random_models(2, seed)[seed % 2])


def leading_eigenvalue(p, segments=30):
    rest = at_rest(p, segments)
    columns = [rates(p, rest + 1e-20j * unit, segments).imag * 1e20 for unit in np.eye(len(rest))]
    return max(np.linalg.eigvals(columns), key=lambda value: value.real)


def above_onset(p, distance):
    return p.replace(mu_a=critical_activity(p) * (1 + distance), motors=math.inf)


@pytest.mark.parametrize("p", [*PRESETS, preset("fit3d", beta=0), *random_models(6, seed=7)])
def test_the_hopf_point_is_that_of_the_discretized_model(p):
    below, above = (leading_eigenvalue(above_onset(p, x)) for x in (-1e-3, 1e-3))
    assert below.real < 0 < above.real
    assert amplitude_equation(p).omega == pytest.approx(abs(above.imag), rel=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize("p", [*PRESETS, *random_models(4, seed=8)])
def test_simulations_start_to_beat_within_a_percent_of_it(p):
    period = 2 * math.pi / amplitude_equation(p).omega
    for distance in (-0.01, 0.01):
        beat = simulate(
            above_onset(p, distance), 10 * period, transient=5 * period, frames_per_tau=32 / period
        )
        early, late = beat.gamma.values.reshape(2, -1).std(axis=1)
        assert (late > early) == (distance > 0)


@given(eta=st.floats(0.01, 0.99), f_star=st.floats(0, 6))
def test_only_some_motors_can_oscillate(eta, f_star):
    p = preset("fit2d", eta=eta, f_star=f_star, mu_a=1e9)
    grows = leading_eigenvalue(p, segments=4).real > 0
    assert (critical_activity(p) is not None) == (amplitude_equation(p) is not None) == grows


@given(models)
def test_without_friction_the_motors_alone_set_the_frequency(p):
    expected = p.relaxation_rate * math.sqrt(p.f_star * (1 - p.resting_fraction) - 1)
    assert amplitude_equation(p.replace(beta=0)).omega == pytest.approx(expected)


@given(models)
def test_the_linear_coefficients_are_derivatives_of_the_exponent(p):
    endless = amplitude_equation(p, infinite=True)
    onset = p.replace(mu_a=endless.mu_a_critical)
    bent = mode_exponents(onset, 1e-3)[0] - mode_exponents(onset, 0)[0]
    assert endless.diffusion == pytest.approx(-bent / 1e-6, rel=1e-4)
    pushed = mode_exponents(above_onset(p, 1e-6))[0] - mode_exponents(above_onset(p, 0))[0]
    assert amplitude_equation(p).growth == pytest.approx(pushed / 1e-6, rel=1e-4)


@pytest.mark.slow
def test_the_amplitude_two_percent_above_onset_is_the_simulated_one():
    points = [above_onset(p, 0.02) for p in PRESETS]
    predicted = [amplitude_equation(p).amplitude(p.mu_a) for p in points]
    assert predicted == pytest.approx(list(sweep(points, 60, threads=1).amplitude), rel=0.05)


@pytest.mark.slow
@settings(max_examples=8)
@given(models)
def test_its_error_shrinks_toward_onset(p):
    equation, errors = amplitude_equation(p), []
    for distance in (0.04, 0.004):
        cycle = limit_cycle(above_onset(p, distance))
        errors.append(abs(equation.amplitude(cycle.parameters.mu_a) / cycle.amplitude - 1))
    assert errors[1] < max(errors[0] / 4, 1e-3)
    shift = equation.frequency_shift(cycle.parameters.mu_a)
    assert shift == pytest.approx(cycle.omega / equation.omega - 1, rel=0.03, abs=5e-5)


@pytest.mark.slow
@pytest.mark.parametrize("p", [*PRESETS, preset("fit2d", beta=20, f_star=4.4)])
def test_the_cubic_coefficient_of_the_infinite_cilium(p):
    """At onset, a uniform swing obeys d ln A / dt = -g |A|², whichever the sign of g."""
    equation = amplitude_equation(p, infinite=True)
    p, period = p.replace(mu_a=equation.mu_a_critical), 2 * math.pi / equation.omega
    start = at_rest(p, 0)
    start[0] = math.sqrt(1e-4 / abs(equation.saturation * period))
    time = np.arange(16 * 32) * period / 32
    gamma = solve_ivp(
        lambda _, x: rates(p, x, 0), (0, time[-1]), start, "DOP853", time, rtol=1e-11, atol=1e-14
    ).y[0]
    swings = 2 * (gamma * np.exp(-1j * equation.omega * time)).reshape(-1, 32).mean(axis=1)[6:]
    measured = -np.log(swings[-1] / swings[0]) / (9 * period) / np.mean(np.abs(swings) ** 2)
    assert equation.saturation == pytest.approx(measured, rel=0.01)


def test_non_isochrony_ties_the_frequency_to_the_amplitude():
    """Activity shifts the frequency directly and through the amplitude; χ is the second part."""
    p = above_onset(preset("cass2023"), 0.004)
    cycle, equation = limit_cycle(p), amplitude_equation(p)
    through_amplitude = 1 - mode_exponents(p)[0].imag / cycle.omega
    assert equation.non_isochrony(p.mu_a) == pytest.approx(2 * through_amplitude, rel=0.15)


@pytest.mark.slow
def test_a_subcritical_onset_has_no_small_amplitude_and_a_beat_below_it():
    p = above_onset(preset("fit2d", beta=20, f_star=5), 0.005)
    equation = amplitude_equation(p)
    assert not equation.supercritical
    assert equation.amplitude(p.mu_a) is equation.frequency_shift(p.mu_a) is None
    assert equation.non_isochrony(p.mu_a) is None
    assert limit_cycle(above_onset(p, -0.005), near=limit_cycle(p)).stable


def test_bad_input_is_refused():
    with pytest.raises(InputError, match="must be a Parameters"):
        amplitude_equation("fit2d")
    with pytest.raises(InputError, match="count"):
        random_models(10**9)
    with pytest.raises(InputError, match="mu_a"):
        amplitude_equation(preset("fit2d")).amplitude(math.nan)
