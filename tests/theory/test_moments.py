import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.stats import binom

from burdenratio.engines.exact import joint_average
from burdenratio.model.model import Model
from burdenratio.theory.moments import (
    moment_rate,
    recessive_moment,
    relaxed_moments,
    sampled_moments,
)

pytestmark = pytest.mark.filterwarnings("error")


def founded_moments(cell, t, count=5):
    return joint_average(cell, t, lambda p: p[:, None] ** np.arange(1, count + 1))[0, 1:]


def test_the_gaussian_moments_match_the_exact_ancestor():
    exact = founded_moments(Model(two_n0=200_000, two_nb=100, t_b=1, s=0.05, h=0), -1, 4)
    found = [recessive_moment(k, two_n=200_000, s=0.05) for k in (1, 2, 3, 4)]
    assert_allclose(found, exact, rtol=0.02)


def test_the_printed_moments_are_those_of_appendix_x():
    theta, scale = 40_000, 400  # 4N₀U_d and 4N₀s
    printed = [theta / scale**0.5, theta / scale, theta / scale**1.5, 2 * theta / scale**2]
    found = [recessive_moment(k, two_n=20_000, s=0.01, printed=True) for k in (1, 2, 3, 4)]
    assert_allclose(found, printed)


@pytest.mark.parametrize("h", [0, 0.2, 0.5])
@pytest.mark.parametrize("order", [1, 2, 3])
def test_the_rates_match_one_generation_of_the_exact_engine(order, h):
    cell = Model(two_nb=500, t_b=100, s=0.002, h=h)
    for t, two_n in ((-30, 500), (20, 20_000)):
        now, later = founded_moments(cell, t), founded_moments(cell, t + 1)
        rate = moment_rate(order, now, two_n=two_n, s=cell.s, h=h)
        assert_allclose(rate, (later - now)[order - 1], rtol=0.02)


def test_the_strong_rates_are_the_printed_ones():
    x, x2, x3 = moments = [2000.0, 150.0, 20.0]
    model = {"two_n": 1e4, "s": 0.01, "u_d": 2, "strong": True}
    assert_allclose(moment_rate(1, moments, h=0, **model), 2 - 0.01 * x2)
    assert_allclose(moment_rate(1, moments, h=0.5, **model), 2 - 0.005 * x)
    assert_allclose(moment_rate(2, moments, h=0, **model), 2 / 1e4 - 0.02 * x3 + x / 1e4)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(p=st.floats(1e-6, 1), two_nb=st.integers(2, 300))
def test_sampling_one_site_gives_the_binomial_moments(p, two_nb):
    counts, orders = np.arange(two_nb + 1), np.arange(1, 6)
    expected = binom.pmf(counts, two_nb, p) @ (counts[:, None] / two_nb) ** orders
    assert_allclose(sampled_moments(p**orders, two_nb=two_nb), expected, rtol=1e-9)


@pytest.mark.parametrize("printed", [False, True])
def test_sampling_matches_a_bottleneck_of_one_generation(printed):
    cell = Model(two_nb=200, t_b=1, s=0.002, h=0)
    found = sampled_moments(founded_moments(cell, -1, 3), two_nb=200, printed=printed)
    assert_allclose(found, founded_moments(cell, 0, 3), rtol=0.02 if printed else 1e-3)


def test_the_relaxed_moments_are_exact_to_first_order_without_selection():
    cell = Model(two_n0=2000, two_nb=400, t_b=4, s=0, h=0)
    before = founded_moments(cell, -4, 3)
    found = relaxed_moments(before, two_nb=400, t_b=4)
    assert_allclose(found[0], founded_moments(cell, 0, 1), rtol=1e-7)
    assert_allclose(found[1], before[1] + 0.01 * before[0] + 0.01)
