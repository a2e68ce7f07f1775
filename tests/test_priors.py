import math

import pytest
from hypothesis import given, strategies as st
from scipy import stats

from cilia_core import preset
from cilia_core.priors import PRIORS, prior_values


@given(st.sampled_from(list(PRIORS.values())), st.floats(-4, 4))
def test_the_score_counts_standard_deviations_of_the_logarithm(prior, score):
    value = stats.lognorm(prior.decades * math.log(10), scale=prior.median).ppf(
        stats.norm.cdf(score)
    )
    assert prior.score(value) == pytest.approx(score, abs=1e-6)


def test_zero_is_impossible():
    assert PRIORS["sliding_friction_pn_s_per_um"].score(0) == -math.inf


def test_the_run_length_stands_for_the_unbinding_rate():
    values = prior_values(preset("fit2d").microscopic())
    assert list(values) == list(PRIORS)
    assert values["run_length_nm"] == pytest.approx(556, rel=1e-3)  # Table S3
