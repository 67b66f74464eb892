import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from burdenratio.analysis.response import ratio_curve
from burdenratio.model.model import Model
from burdenratio.theory import fitted

pytestmark = pytest.mark.filterwarnings("error")
INSIDE = {"two_n0": 20_000, "two_nb": 2000, "t_b": 200, "s": 0.01}


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    two_n0=st.integers(10**4, 10**5),
    two_nb=st.integers(100, 20_000),
    i_b=st.floats(0.003, 0.1),
    log_s=st.floats(-3, -1),
)
def test_both_formulas_are_within_five_percent(two_n0, two_nb, i_b, log_s):
    two_nb = min(two_nb, two_n0 // 5)
    t_b = min(int(i_b * two_nb), 200)
    assume(t_b >= 0.003 * two_nb)
    model = {"two_n0": two_n0, "two_nb": two_nb, "t_b": t_b, "s": np.clip(10**log_s, 0.001, 0.1)}
    exact = ratio_curve(Model(**model, h=0, generations=10_000))
    assert_allclose(fitted.peak_burden_ratio(**model) - 1, exact.max() - 1, rtol=0.05)
    assert_allclose(fitted.t_min(**model), exact.argmax(), rtol=0.05)


@pytest.mark.parametrize(
    "change",
    [
        {"s": 0},
        {"s": 0.0004},
        {"s": 0.11},
        {"t_b": 201},
        {"two_nb": 4001},
        {"two_nb": 12, "t_b": 1},
        {"two_n0": 2_000_000},
        {"two_nb": 4000, "t_b": 300, "s": 0.1},
    ],
)
def test_outside_the_measured_range_there_is_no_value(change):
    assert np.isnan(fitted.peak_burden_ratio(**INSIDE | change))
    assert np.isnan(fitted.t_min(**INSIDE | change))


def test_the_strength_is_the_drift_that_the_bottleneck_adds():
    assert_allclose(fitted.strength(**INSIDE | {"two_nb": [2000, 20_000]}), [0.9, 0])
