"""The limit cycle, its multipliers, its phase response, and the Q that follows."""

import math

import numpy as np
import pytest
from plain_model import rates
from scipy.integrate import solve_ivp

from cilia_core import InputError, analyze, preset, simulate
from cilia_core.theory import (
    NoCycleError,
    _flow,
    amplitude_equation,
    critical_activity,
    limit_cycle,
    predict,
    random_models,
)

COARSE = 10  # segments, on which a general solver of differential equations is quick


@pytest.mark.parametrize(
    ("p", "cycles_per_tau", "amplitude", "wavelength"),
    [
        (preset("fit2d"), 0.1449, 0.724, 2.19),
        (preset("cass2023"), 0.2135, 0.788, 1.987),
        (preset("cass2023", mu_a=1000), 0.2893, 0.536, 1.911),
        (preset("cass2023", mu_a=500), 0.2891, 0.456, 4.53),
    ],
)
def test_the_beat_is_that_of_the_authors_program(p, cycles_per_tau, amplitude, wavelength):
    cycle = limit_cycle(p)
    ours = cycle.frequency * p.tau_ms / 1e3, cycle.amplitude, cycle.wavelength
    assert ours == pytest.approx((cycles_per_tau, amplitude, wavelength), rel=2e-3)


def state_at(cycle, frame):
    return np.vstack([cycle.gamma[frame], cycle.bound_fraction[frame]])[:, 1:]


def evolve(cycle, state, periods):
    p, span = cycle.parameters, (0, periods * cycle.period)
    solution = solve_ivp(
        lambda _, x: rates(p, x, COARSE), span, state.ravel(), "LSODA", rtol=1e-9, atol=1e-11
    )
    return solution.y[:, -1]


@pytest.fixture(scope="module", params=["fit2d", "fit3d"])
def gentle(request):
    p = preset(request.param)
    return limit_cycle(p.replace(mu_a=3 * critical_activity(p)), segments=COARSE)


@pytest.mark.slow
def test_a_kick_shifts_the_phase_as_the_response_says(gentle):
    for frame, row, node in [(20, 0, 3), (60, 1, 7)]:
        state = state_at(gentle, frame)
        kick = np.zeros_like(state)
        kick[1 + row, node - 1] = 1e-3
        ahead, behind = (evolve(gentle, state + sign * kick, 4) for sign in (1, -1))
        velocity = rates(gentle.parameters, (ahead + behind) / 2, COARSE)
        shift = gentle.omega * (ahead - behind) @ velocity / (2 * velocity @ velocity)
        response = gentle.response[frame - 1 : frame + 1, row, node].mean()
        margin = 0.01 * np.abs(gentle.response[:, row, node]).max()
        assert shift / (1e-3 / COARSE) == pytest.approx(response, abs=margin)


@pytest.mark.slow
def test_the_multipliers_are_those_of_the_period_map():
    cycle = limit_cycle(preset("cass2023", mu_a=250), segments=COARSE)
    state = state_at(cycle, 0).ravel()
    end = evolve(cycle, state, 1)
    assert end == pytest.approx(state, abs=2e-3)
    monodromy = [(evolve(cycle, state + 1e-6 * x, 1) - end) / 1e-6 for x in np.eye(len(state))]
    sizes = np.sort(np.abs(np.linalg.eigvals(monodromy)))[::-1]
    assert sizes[:4] == pytest.approx([1, *np.abs(cycle.multipliers)], abs=0.01)


def test_near_onset_the_multiplier_follows_from_the_amplitude_equation():
    equation = amplitude_equation(preset("fit3d"))
    cycle = limit_cycle(preset("fit3d", mu_a=1.002 * equation.mu_a_critical))
    decay = -math.log(abs(cycle.multipliers[0])) / cycle.period
    assert decay == pytest.approx(2 * 0.002 * equation.growth.real, rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("p", "nodes"),
    [(preset("cass2023"), 101), (preset("fit2d"), 101), (preset("fit2d", mu_a=200), 201)],
)
def test_the_errors_cover_a_finer_grid_step_and_unbinding(p, nodes, monkeypatch):
    cycle = limit_cycle(p)
    assert len(cycle.s) == nodes
    monkeypatch.setattr(_flow, "TOLERANCE", _flow.TOLERANCE / 5)
    monkeypatch.setattr(_flow, "FASTEST_UNBINDING", 1e6)
    monkeypatch.setattr(_flow, "BUDGET", math.inf)
    finer = limit_cycle(p, near=cycle, segments=300)
    assert finer.frequency_error is None
    for name in ("frequency", "amplitude", "wavelength", "quality_per_motor"):
        value, error = getattr(cycle, name), getattr(cycle, f"{name}_error")
        assert abs(value - getattr(finer, name)) < error
        assert error < (0.075 if name == "quality_per_motor" else 0.015) * value
    if nodes == 101:
        assert cycle.quality_per_motor == pytest.approx(finer.quality_per_motor, rel=0.015)


@pytest.mark.slow
def test_a_cycle_that_changes_with_the_grid_is_given_only_on_a_chosen_grid():
    p = preset("fit2d", mu_a=700)
    papers = limit_cycle(p, segments=100)
    assert papers.frequency == pytest.approx(28.207, rel=0.01)  # the solver's, on that grid
    for near in (None, papers):
        with pytest.raises(NoCycleError, match="changes with the grid"):
            limit_cycle(p, near=near)


@pytest.mark.slow
@pytest.mark.parametrize(
    "p",
    [
        preset("cass2023"),
        preset("fit2d"),
        preset("fit3d"),
        preset("fit2d", noise="constant"),
        random_models(3, seed=2)[2],
    ],
    ids=["cass2023", "fit2d", "fit3d", "constant", "random"],
)
def test_q_is_the_simulated_one_at_a_million_motors(p):
    p = p.replace(motors=1e6)
    cycle = limit_cycle(p, segments=40)
    beat = simulate(
        p, 300 * cycle.period, realizations=16, segments=40, frames_per_tau=20 / cycle.period
    )
    found = analyze(beat)
    margin = 0.1 * found.quality_factor + 2 * found.quality_factor_error
    assert margin < 0.25 * found.quality_factor
    assert cycle.quality_per_motor * 1e6 == pytest.approx(found.quality_factor, abs=margin)


@pytest.mark.slow
def test_rescaling_force_and_speed_changes_only_the_amplitude():
    p = preset("fit2d")
    plain, scaled = (limit_cycle(p.replace(mu_a=p.mu_a * x, zeta=p.zeta / x)) for x in (1, 1000))
    assert scaled.amplitude == pytest.approx(1000 * plain.amplitude, rel=1e-3)
    assert scaled.quality_per_motor == pytest.approx(plain.quality_per_motor, rel=0.01)


@pytest.mark.slow
def test_nine_equal_levers_are_two_filaments_with_a_ninth_of_the_motors_idle():
    two = limit_cycle(preset("fit2d"))
    nine = limit_cycle(preset("fit2d", geometry="3d-equidistant", zeta=6))
    assert nine.quality_per_motor == pytest.approx(8 / 9 * two.quality_per_motor, rel=0.01)


@pytest.mark.slow
def test_the_standing_wave_is_followed_past_its_loss_of_stability():
    cycles = [limit_cycle(preset("cass2023", mu_a=700))]
    for mu_a in (720, 740):
        cycles.append(limit_cycle(preset("cass2023", mu_a=mu_a), near=cycles[-1]))
    assert [cycle.stable for cycle in cycles] == [True, True, False]
    assert cycles[-1].quality_per_motor is None
    for cycle in cycles[1:]:  # a noiseless simulation is periodic exactly where it is stable
        p = cycle.parameters.replace(motors=math.inf)
        tip = simulate(p, 20, transient=300, frames_per_tau=100).gamma.values[0, :, -1]
        later = np.interp(np.arange(1500) + 100 * cycle.period, np.arange(len(tip)), tip)
        assert (np.abs(later - tip[:1500]).max() < 0.03) == cycle.stable


@pytest.mark.slow
def test_a_cycle_is_not_counted_twice_where_disturbances_alternate():
    cycle = limit_cycle(preset("cass2023", mu_a=720))
    assert cycle.multipliers[0].real < -0.7
    assert cycle.omega * cycle.period == pytest.approx(2 * math.pi)


def test_bad_input_is_refused():
    cycle = limit_cycle(preset("fit2d"))
    with pytest.raises(InputError, match="segments"):
        limit_cycle(preset("fit2d"), segments=10**6)
    with pytest.raises(InputError, match="same geometry"):
        limit_cycle(preset("fit3d"), near=cycle)
    with pytest.raises(InputError, match="must be a Parameters"):
        predict("fit2d")
    with pytest.raises(NoCycleError, match="no cycle lies near"):
        limit_cycle(preset("fit2d", mu_a=5), near=cycle)
