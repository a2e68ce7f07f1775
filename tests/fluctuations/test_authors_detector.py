"""`local_phase(method="authors")`, on waves whose defects are known."""

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from planted import SEVERAL, assert_found, planted
from synthetic import FREQUENCY, noisy_phase, wave

from cilia_core import InputError, make_beat
from cilia_core.analysis._phase import uniform_phases
from cilia_core.fluctuations import local_phase, phase_defects


def authors(beat):
    return local_phase(beat, method="authors")


@pytest.mark.slow
@given(
    when=st.floats(5, 55),
    where=st.floats(0.15, 0.85),
    charge=st.sampled_from([1, -1]),
    frames_per_cycle=st.floats(9, 120),
    points=st.integers(41, 120),
    wavelength=st.sampled_from([0.8, 2.0, -2.0, 1e9]),
)
@settings(max_examples=10)
def test_a_planted_defect_has_its_sign_place_and_time(when, where, charge, **grid):
    defects = [(when, where, charge)]
    # On a coarse grid the window spans a quarter of a short wave, which blurs the time.
    assert_found(authors(planted(defects, **grid)), defects, cycles=0.3)


def test_defects_survive_noise_and_a_gap_makes_none():
    beat = planted(SEVERAL, noise=0.02)
    beat.gamma[0, 345:490] = np.nan  # cycles 17 to 24
    beat.gamma[0, 490:] *= -1
    local = authors(beat)
    assert_found(local, [SEVERAL[0], *SEVERAL[2:]])
    blank = np.flatnonzero(local.phase[0, :, 20].isnull())
    assert list(blank) == [0, 1, *range(343, 492), 1216, 1217]
    assert list(np.flatnonzero(local.phase[0, 100].isnull())) == [0, 40]


def test_the_scores_are_the_even_and_the_odd_component_of_a_mirrored_patch():
    """Against a plain construction. Only the phase's origin and sense may differ."""
    beat = planted([], cycles=20, frames_per_cycle=50.3, noise=0.3)
    padded = np.pad(beat.gamma.values[0] - beat.gamma.values[0].mean(axis=0), 4, "reflect")
    patches = np.lib.stride_tricks.sliding_window_view(padded, (9, 9))[2:-2, 2]
    scores = [
        np.linalg.svd((patches + sign * patches[:, ::-1]).reshape(-1, 81), full_matrices=False)[0]
        for sign in (1, -1)
    ]
    (angle,) = uniform_phases([np.arctan2(scores[1][:, 0], scores[0][:, 0])], 5)

    phase = authors(beat).phase.values[0, 2:-2, 2]
    assert max(abs(np.exp(1j * (phase + sign * angle)).mean()) for sign in (1, -1)) > 0.99999


@pytest.mark.slow
def test_it_sees_a_defect_closer_to_the_start_than_the_papers_window_can():
    beat = planted([(0.17, 0.5, 1)], frames_per_cycle=70)
    assert_found(authors(beat), [(0.17, 0.5, 1)])
    assert phase_defects(beat).table.empty


def test_a_slip_of_the_whole_cilium_is_no_defect():
    phase = noisy_phase(np.random.default_rng(2), 10, 300, realizations=2, slip_share=0.5)
    assert phase_defects(authors(wave(phase))).table.empty


def test_points_that_often_stand_still_are_dropped():
    beat = planted([(40, 0.8, 1)])
    pause = np.clip(abs(beat.time * FREQUENCY - 15) - 2, 0.02, 1)
    beat["gamma"] = beat.gamma * pause.where(beat.s < 0.4, 1)
    local = authors(beat)
    assert local.phase[..., :12].isnull().all() and local.phase[0, 100, 20:-1].notnull().all()
    assert_found(local, [(40, 0.8, 1)])


@pytest.mark.parametrize(("noise", "dropped"), [(0.03, False), (0.08, True)])
def test_points_with_a_rough_phase_are_dropped(noise, dropped):
    """Noise of 0.05 rad gives the phase speed a variance near the limit, at this frame rate."""
    beat = planted([], frames_per_cycle=200, cycles=20)
    beat.gamma[..., :12] += np.random.default_rng(0).normal(0, noise, (4000, 12))
    blank = authors(beat).phase[0, 100].isnull()
    assert (blank[1:8] == dropped).all() and not blank[20:-1].any()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: local_phase(planted([]), method="theirs"), "authors"),
        (lambda: local_phase(planted([]), method="authors", window_length=0.2), "own window"),
        (lambda: authors(planted([], cycles=4.8)), "5 cycles"),
        (lambda: authors(make_beat(np.zeros((200, 11)), fps=100)), "at rest"),
        (lambda: authors(planted([], frames_per_cycle=400, cycles=12, noise=0.05)), "reliable"),
    ],
)
def test_what_cannot_be_done_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
