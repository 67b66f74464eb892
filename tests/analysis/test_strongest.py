from dataclasses import replace

import numpy as np
from numpy.testing import assert_allclose
from scipy.optimize import minimize_scalar

from burdenratio.analysis.strongest import s_max, selection_grid
from burdenratio.engines.exact import expectation
from burdenratio.model.model import Model

CELL = Model(two_nb=2000, t_b=200, s=0, h=0)


def test_it_matches_a_direct_search():
    def search(t):
        def depth(log_s):
            return -expectation(replace(CELL, s=10**log_s), [t])["b_r"][0]

        return 10 ** minimize_scalar(depth, bounds=(-3, 0), options={"xatol": 1e-3}).x

    times = [0, 100, 300, 1000, 3000]
    found = s_max(CELL, times)
    assert_allclose(found, [search(t) for t in times], rtol=0.02)
    assert_allclose(found, [1, 0.40, 0.12, 0.022, 0.0040], rtol=0.08)


def test_there_is_none_where_no_s_raises_the_ratio():
    small = replace(CELL, two_n0=500, two_nb=50, t_b=5)
    assert np.isnan(s_max(replace(small, h=0.5), [0, 100])).all()
    assert np.isnan(s_max(replace(small, h=49), [0])).all()  # and hs stays at most 1


def test_it_looks_from_one_over_two_n0_to_lethal():
    assert_allclose(selection_grid(CELL)[[0, -1]], [1 / 20_000, 1])
