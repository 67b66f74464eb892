from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

from burdenratio.analysis.crossover import crossover
from burdenratio.analysis.response import expected_ratio
from burdenratio.engines.exact import expectation
from burdenratio.errors import InputError
from burdenratio.model.model import Model

CELL = Model(two_nb=2000, t_b=100, s=0.01, h=0.5)


def test_it_stays_near_a_third_in_the_papers_example():
    assert_allclose(crossover(CELL, [0, 100, 1000, 3000]), [0.327, 0.326, 0.327, 0.327], atol=5e-4)


def test_it_is_the_root_at_each_time_in_the_order_given():
    cell, times = replace(CELL, two_nb=100, s=0.001), [4000, -50, 300, 4000]
    roots = [
        brentq(lambda h, t=t: expectation(replace(cell, h=h), [t])["b_d"][0], 0, 0.5, xtol=1e-6)
        for t in times
    ]
    assert np.ptp(roots) > 0.02
    assert_allclose(crossover(cell, times), roots, atol=2e-5)


@pytest.mark.parametrize(
    ("change", "t"),
    [
        pytest.param({"s": 0}, 100, id="neutral"),
        pytest.param({}, -100, id="the ancestor"),
        pytest.param({"s": 0.1}, 2000, id="decayed"),
        pytest.param({"two_nb": 20_000}, 100, id="no bottleneck"),
        pytest.param({"two_nb": 50, "t_b": 200, "s": 0.001}, 5000, id="below 1 at every h"),
    ],
)
def test_there_is_none_without_a_crossing(change, t):
    assert np.isnan(crossover(replace(CELL, **change), [t])).all()


@pytest.mark.parametrize("t", [-101, 5001, 0.5])
def test_a_time_outside_the_run_is_refused(t):
    with pytest.raises(InputError, match="a time"):
        expected_ratio(CELL, [t])
