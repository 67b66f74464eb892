from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose
from scipy.signal import lfilter

from burdenratio.analysis.peaks import PEAK_COLUMNS, estimate_peak, exact_peak, peak_row
from burdenratio.analysis.smoothing import local_quadratic, summit
from burdenratio.engines.exact import burden_curves
from burdenratio.engines.simulate import replicate
from burdenratio.model.dfe import read_dfe
from burdenratio.model.model import Model

pytestmark = pytest.mark.filterwarnings("error")
CELL = Model(two_nb=2000, t_b=200, s=0.01, h=0)
SIMULATED = ["b_r_sim", "b_r_sim_se", "t_min_sim", "t_min_sim_se"]


def noisy_peaks(cell, *, trials, replicates=10, noise=0.015):
    """Estimates from exact curves with noise that is correlated over 1,000 generations."""
    rng, times = np.random.default_rng(1), cell.recorded_times()
    curves, memory = np.array(burden_curves(cell))[:, None], 1 - 1 / 1000
    for _ in range(trials):
        shocks = rng.normal(0, noise * np.sqrt(1 - memory**2), (2, replicates, curves.shape[-1]))
        burdens = curves * (1 + lfilter([1], [1, -memory], shocks))
        yield estimate_peak(times, *burdens[..., times - cell.first_time], t_b=cell.t_b)


@pytest.mark.parametrize(("s", "t_b"), [(0.01, 200), (0.001, 10), (0.1, 10), (1, 100)])
def test_without_noise_it_finds_the_exact_peak(s, t_b):
    cell = replace(CELL, s=s, t_b=t_b)
    (peak,) = noisy_peaks(cell, trials=1, noise=0)
    b_r, t_min = exact_peak(cell, burden_curves(cell))
    assert peak.resolved
    assert_allclose(peak.b_r - 1, b_r - 1, rtol=1e-4)
    assert abs(peak.t_min - t_min) <= 0.5 + 0.003 * t_min


@pytest.mark.parametrize("noise", [0.015, 0.001])
def test_the_errors_describe_the_scatter(noise):
    b_r, t_min = exact_peak(CELL, burden_curves(CELL))
    peaks = list(noisy_peaks(CELL, trials=100, noise=noise))
    z = np.array([[(p.b_r - b_r) / p.b_r_se, (p.t_min - t_min) / p.t_min_se] for p in peaks])
    assert all(peak.resolved for peak in peaks)
    # Student's t with 9 degrees of freedom has a deviation of 1.13, known here to 0.1.
    assert_allclose(z.std(axis=0), 1.13, atol=0.35)
    assert_allclose(z.mean(axis=0), 0, atol=0.5)


@pytest.mark.parametrize(
    "change",
    [
        pytest.param({"s": 0}, id="neutral"),
        pytest.param({"h": 0.5}, id="additive"),
        pytest.param({"generations": 500}, id="still rising"),
        pytest.param({"two_nb": 100, "s": 1}, id="falling from the start"),
    ],
)
def test_a_curve_without_a_peak_inside_the_run_is_seldom_resolved(change):
    assert sum(peak.resolved for peak in noisy_peaks(replace(CELL, **change), trials=40)) <= 1


def test_one_replicate_gives_an_estimate_without_errors():
    (peak,) = noisy_peaks(CELL, trials=1, replicates=1, noise=0.002)
    assert_allclose([peak.b_r, peak.t_min], [1.217, 773], rtol=0.2)
    assert np.isnan([peak.b_r_se, peak.t_min_se]).all()
    assert not peak.resolved


def test_two_replicates_give_errors_but_resolve_nothing():
    (peak,) = noisy_peaks(CELL, trials=1, replicates=2, noise=1e-5)
    assert peak.b_r_se > 0
    assert not peak.resolved


def test_it_is_the_ratio_of_the_means():
    times = np.arange(10)
    founded = np.outer([1, 3], np.ones(10))
    assert_allclose(estimate_peak(times, np.full((2, 10), 3), founded, t_b=1).b_r, 1.5)


def test_a_run_too_short_to_fit_gives_its_highest_point():
    peak = estimate_peak([-1, 0, 1, 2], [[9, 2, 3, 1]] * 2, np.ones((2, 4)), t_b=1)
    assert (peak.b_r, peak.t_min, peak.resolved) == (3, 1, False)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(data=st.data(), replicates=st.integers(1, 4), last=st.integers(0, 40))
def test_any_burdens_give_a_time_inside_the_run_or_none(data, replicates, last):
    times = replace(CELL, t_b=3, generations=last).recorded_times()
    values = st.sampled_from([0, 0, 1e-4, 1, 7.5])  # as in a run with hardly any mutations
    burdens = data.draw(arrays(float, (2, replicates, len(times)), elements=values))
    peak = estimate_peak(times, *burdens, t_b=3)
    assert np.isnan(peak.t_min) or 0 <= peak.t_min <= last
    assert not peak.resolved or (peak.b_r > 1 and 0 < peak.t_min < last)


def test_a_simulated_peak_agrees_with_the_exact_one_which_it_never_sees():
    cell = Model(two_n0=2000, two_nb=200, t_b=20, s=0.1, h=0, generations=400)
    runs = [replicate(cell, seed=1, replicate=number) for number in range(12)]
    simulated = {side: [run[f"burden_{side}"] for run in runs] for side in ("reference", "founded")}
    row = peak_row(cell, exact=burden_curves(cell), times=runs[0]["t"], **simulated)
    blind = peak_row(cell, exact=None, times=runs[0]["t"], **simulated)
    assert row["resolved"]
    assert [row[name] for name in SIMULATED] == [blind[name] for name in SIMULATED]
    for name in ("b_r", "t_min"):
        assert abs(row[f"{name}_sim"] - row[f"{name}_exact"]) < 3 * row[f"{name}_sim_se"]


def test_a_row_without_replicates_holds_the_exact_peak_and_the_formulas():
    row = peak_row(CELL, exact=burden_curves(CELL))
    assert list(row) == list(PEAK_COLUMNS)
    assert np.isnan([row[name] for name in SIMULATED]).all()
    assert row["resolved"] is False
    assert_allclose([row["b_r_exact"], row["t_min_exact"]], [1.2174794, 773], rtol=1e-7)
    assert_allclose([row["i_b"], row["b_r_analytic"], row["t_min_analytic"]], [0.1, 1.2, 1000 / 3])
    assert_allclose([row["b_r_fitted"], row["t_min_fitted"]], [1.2174794, 773], rtol=0.01)


@pytest.mark.parametrize(
    "change",
    [
        {"h": 0.1},
        {"s": 0},
        {"growth_time": 1000},
        {"gene_mutation_rate": 1e-5},
        {"s": None, "dfe": read_dfe("exponential:0.01")},
    ],
)
def test_the_formulas_are_left_out_where_they_do_not_apply(change):
    row = peak_row(replace(CELL, **change), exact=None)
    assert np.isnan([row[name] for name in row if name.endswith(("analytic", "fitted"))]).all()


@pytest.mark.parametrize("change", [{"s": 0}, {"s": 0.1, "h": 0.5}])
def test_an_exact_curve_that_tops_out_at_one_has_no_peak_time(change):
    cell = replace(CELL, **change)
    assert_allclose(exact_peak(cell, burden_curves(cell)), [1, np.nan])


@pytest.mark.parametrize("bandwidth", [0, 0.3, 50])
def test_smoothing_keeps_a_parabola_and_its_top(bandwidth):
    x = np.log(CELL.recorded_times()[10:] + 1.5)
    parabola = 2 - (x - 3.21) ** 2
    smooth = local_quadratic(x, bandwidth) @ parabola
    assert_allclose(smooth, parabola, atol=1e-7)
    assert_allclose(summit(x, np.array([smooth, x])), [[3.21, x[-1]], [2, x[-1]]], rtol=1e-7)


BUMP_TIMES = np.arange(0, 200, 5)
BUMP = 0.3 * np.exp(-(np.log((BUMP_TIMES + 3) / 40) ** 2))  # 0.3 high, at t = 37


def peak_of_bumps(baselines):
    """Each replicate is the same bump on a baseline of its own, over a founded burden of 2."""
    reference = 2 * np.add.outer(baselines, BUMP)
    return estimate_peak(BUMP_TIMES, reference, np.full_like(reference, 2), t_b=4)


def test_the_error_of_three_replicates_is_that_of_their_mean():
    peak = peak_of_bumps([0.99, 1, 1.01])
    assert peak.b_r_se == pytest.approx(0.01 / np.sqrt(3), rel=0.15)  # 200 resamples: 5% each way


@pytest.mark.parametrize(("score", "resolved"), [(12, False), (40, True)])
def test_three_replicates_are_judged_with_two_degrees_of_freedom(score, resolved):
    deviation = 0.3 / score * np.sqrt(3)  # Student's t must pass 22.3
    assert peak_of_bumps([1 - deviation, 1, 1 + deviation]).resolved is resolved


def test_a_clear_top_below_one_is_no_peak():
    assert not peak_of_bumps([0.6, 0.601, 0.602]).resolved


def test_a_row_holds_the_estimate_for_the_models_own_bottleneck():
    times = CELL.recorded_times()
    curves = np.array(burden_curves(CELL))[:, None, times - CELL.first_time]
    reference, founded = curves * np.random.default_rng(1).normal(1, 0.01, (2, 4, len(times)))
    row = peak_row(CELL, exact=None, times=times, reference=reference, founded=founded)
    peak = estimate_peak(times, reference, founded, t_b=200)
    assert [row[name] for name in SIMULATED] == [peak.b_r, peak.b_r_se, peak.t_min, peak.t_min_se]


def test_smoothing_is_least_squares_weighted_by_nearness_and_spacing():
    x = np.linspace(0.2, 2, 15) ** 2
    y = np.sin(3 * x)
    weights = np.exp(-(((x - x[6]) / 0.8) ** 2) / 2) * np.gradient(x)
    parabola = np.polyfit(x, y, 2, w=np.sqrt(weights))
    assert (local_quadratic(x, 0.8) @ y)[6] == pytest.approx(np.polyval(parabola, x[6]))


def test_a_coupled_dip_that_ends_level_is_no_peak():
    times = CELL.recorded_times()[10:]
    dip = 0.05 * np.exp(-times / 30) * (times < 400)  # the remainders then die out
    noise = 1 + 0.01 * np.random.default_rng(1).standard_normal((12, 1))
    founded = np.full((12, len(times)), 100.0)
    least_error = np.full(len(times), 1e-7)
    peak = estimate_peak(
        times, founded * (1 - dip * noise), founded, t_b=10, least_error=least_error
    )
    assert not peak.resolved
    assert abs(peak.b_r - 1) <= 2 * peak.b_r_se < 1e-4
