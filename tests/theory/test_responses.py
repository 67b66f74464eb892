"""The paper's formulas for B_R: against their printed forms, and against the exact engine."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from burdenratio.analysis.crossover import crossover
from burdenratio.analysis.response import expected_ratio, ratio_curve
from burdenratio.engines.exact import expectation
from burdenratio.model.model import Model
from burdenratio.theory import additive, dominance, long_bottleneck, recessive, timescales

pytestmark = pytest.mark.filterwarnings("error")
PAPER = {"two_n0": 20_000, "s": 0.01, "i_b": 0.1}  # √(N₀s) = 10 and √(4N₀/s) = 2,000


def test_the_short_recessive_forms_are_as_printed():
    assert_allclose(recessive.peak_burden_ratio(**PAPER), 1 / (1 - 1 / 6))
    assert_allclose(recessive.t_min(**PAPER), 2000 / 6)
    assert_allclose(recessive.corrected_t_min(two_n0=20_000, s=0.01), 1000)
    assert_allclose(recessive.burden_ratio(100, **PAPER), 1 / (1 - 0.1 * (1 - 3 * 10 / 200)))
    assert_allclose(recessive.burden_difference(100, **PAPER, u_d=2), 2 * 0.1 * (2000 - 300))


def test_the_full_recessive_forms_are_as_printed():
    full = PAPER | {"full": True}
    assert_allclose(recessive.peak_burden_ratio(**full), (4 * 2 + 12) / (3 * 2 + 12))
    assert_allclose(recessive.t_min(**full), 2000 / (2 * 2 + 6))
    assert_allclose(recessive.burden_ratio(100, **full), 1 / (1 - 0.1 + 10 * (0.001 + 3 / 2000)))
    assert_allclose(recessive.burden_difference(100, **full), 200 - 10 * (2 + 3))


def test_outside_their_range_they_give_nan():
    peaks = recessive.peak_burden_ratio(two_n0=20_000, s=[0.01, 1, 0, -1], i_b=0.1)
    assert np.isnan(peaks).tolist() == [False, True, True, True]
    curve = recessive.burden_ratio([-1, 0, 666, 667], **PAPER)
    assert np.isnan(curve).tolist() == [True, False, False, True]
    assert np.isnan(additive.burden_ratio(-1e6, s=0.1, t_b=10, relaxed=False))
    assert np.isnan(timescales.s_max(0, two_n0=100))
    assert np.isnan(long_bottleneck.burden_ratio(71, two_n0=20_000, two_nb=2000, s=0.1))


@settings(derandomize=True, deadline=None)
@given(s=st.floats(1e-4, 0.1), i_b=st.floats(1e-4, 0.1), full=st.booleans(), at=st.floats(0, 1.99))
def test_the_peak_is_the_top_of_the_curve(s, i_b, full, at):
    model = {"two_n0": 20_000, "s": s, "i_b": i_b, "full": full}
    value = recessive.burden_ratio(at * recessive.t_min(**model), **model)
    assert 1 <= value <= recessive.peak_burden_ratio(**model) * (1 + 1e-12)


@pytest.mark.parametrize("full", [False, True])
@pytest.mark.parametrize(("two_nb", "s"), [(1000, 0.01), (2000, 0.1)])
def test_the_first_generations_match_the_exact_engine(two_nb, s, full):
    times, model = [2, 5, 10], {"two_n0": 200_000, "s": s, "i_b": 1 / two_nb, "full": full}
    exact = expectation(Model(two_n0=200_000, two_nb=two_nb, t_b=1, s=s, h=0), times)
    # What is left is the (1 - x) that the paper drops, a few times 1/√(N₀s), and its √(π/2).
    assert_allclose(recessive.burden_ratio(times, **model) - 1, exact["b_r"] - 1, rtol=0.08)
    b_d = recessive.burden_difference(times, **model)
    assert_allclose(b_d * np.sqrt(np.pi / 2), exact["b_d"], rtol=0.08)


@pytest.mark.parametrize("s", [0.001, 0.01, 0.1])
def test_the_peak_and_its_corrected_time_match_the_exact_engine(s):
    exact = ratio_curve(Model(two_nb=1000, t_b=10, s=s, h=0))
    assert_allclose(recessive.peak_burden_ratio(two_n0=20_000, s=s, i_b=0.01), exact.max(), 0.04)
    assert_allclose(recessive.corrected_t_min(two_n0=20_000, s=s), exact.argmax(), rtol=0.2)


def test_strong_additive_selection_matches_the_exact_engine():
    times, model = [0, 10, 100], {"s": 0.1, "t_b": 200, "relaxed": False}
    exact = expectation(Model(two_nb=2000, t_b=200, s=0.1, h=0.5, u_d=3), times)
    assert_allclose(additive.burden_ratio(times, **model), exact["b_r"], rtol=0.005)
    assert_allclose(additive.founded_burden(times, **model, u_d=3), exact["burden_founded"], 0.006)


def test_relaxed_additive_selection_is_as_printed():
    model = {"s": 0.002, "t_b": 50, "relaxed": True}
    assert_allclose(additive.founded_burden([0, 1000], **model), [1050, 1000 + 50 / np.e])
    assert_allclose(additive.burden_ratio(1000, **model), 1 / (1 + 0.05 / np.e))


def test_s_max_maximises_the_series_and_reaches_neutrality_at_t_relax():
    s = np.geomspace(1e-3, 1, 20_001)
    best = s[np.nanargmax(recessive.burden_ratio(200, two_n0=20_000, s=s, i_b=0.01))]
    assert_allclose(timescales.s_max(200, two_n0=20_000), best * 81 / 80, rtol=1e-3)
    assert_allclose(timescales.s_max(timescales.t_relax(two_n0=500), two_n0=500), 1 / 500)


def test_under_growth_s_max_is_lowest_at_the_growth_time():
    values = timescales.s_max([249, 250, 251, 10**6], two_n0=20_000, growth_time=250)
    assert values.argmin() == 1
    assert_allclose(values[1], 20_000 * np.e**2 / (10 * 250**2))


@pytest.mark.parametrize(("two_nb", "s"), [(2000, 0.1), (8000, 0.05)])
def test_the_long_bottleneck_matches_the_exact_engine(two_nb, s):
    times = [0, 35, 70]
    exact = expected_ratio(Model(two_nb=two_nb, t_b=two_nb, s=s, h=0), times)
    found = long_bottleneck.burden_ratio(times, two_n0=20_000, two_nb=two_nb, s=s)
    assert_allclose(found, exact, rtol=0.045)
    assert_allclose(found[0], np.sqrt(20_000 / two_nb))
    assert_allclose(found[1] - found[0], exact[1] - exact[0], rtol=0.15)


def test_the_amended_taylor_condition_matches_the_exact_crossover():
    times, model = [1, 10, 60], {"two_n0": 20_000, "two_nb": 200, "t_b": 1, "s": 0.01}
    found = dominance.taylor_crossover(times, **model, printed=False)
    assert_allclose(found, crossover(Model(**model, h=0), times), atol=0.002)


@pytest.mark.parametrize("h", [0, 0.2, 0.5])
def test_the_amended_series_matches_the_exact_burden(h):
    model = {"two_n0": 20_000, "two_nb": 200, "t_b": 1, "s": 0.002, "h": h}
    found = dominance.taylor_burden_change([20, 100], **model, printed=False)
    assert_allclose(found, -expectation(Model(**model), [20, 100])["b_d"], rtol=0.03)


def test_the_printed_taylor_condition_starts_from_zero():
    model = {"two_n0": 20_000, "two_nb": 2000, "t_b": 100, "s": 0.01}
    assert_allclose(dominance.taylor_burden_change(0, **model, h=[0, 0.5]), 100)  # U_d T_B
    none, first, later = dominance.taylor_crossover([10, 100, 200], **model)
    assert np.isnan(none)
    assert 0 < first < later < 0.1
    assert_allclose(dominance.taylor_burden_change(200, **model, h=later), 0, atol=0.01)
