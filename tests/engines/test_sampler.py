"""Every draw must be scipy's binomial quantile of its own uniform, on every instruction set."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy import stats

from burdenratio import InputError
from burdenratio.engines.simulate._metapopulation import Metapopulation
from burdenratio.engines.simulate._population import Population
from burdenratio.engines.simulate._sampler import Sampler
from burdenratio.model.selection import Selection

DRAWS = 30_000


def sampler(seed=1):
    return Sampler(np.random.SeedSequence(seed))


def random_parameters(kind):
    rng = np.random.default_rng(2)
    n = (10 ** rng.uniform(0, 9, DRAWS)).astype(int)
    small = np.minimum(10 ** rng.uniform(-3, 1.5, DRAWS) / n, 1)
    return {
        "small mean": (n, small),
        "near fixation": (n, 1 - small),
        "large mean": (n, 10 ** rng.uniform(-4, 0, DRAWS)),
        "few trials": (rng.integers(0, 200, DRAWS), rng.random(DRAWS)),
        "certain": (n, rng.integers(0, 2, DRAWS).astype(float)),
    }[kind]


@pytest.mark.usefixtures("instruction_set")
@pytest.mark.parametrize(
    "kind", ["small mean", "near fixation", "large mean", "few trials", "certain"]
)
def test_each_draw_is_the_quantile_of_its_uniform(kind):
    n, p = random_parameters(kind)
    k, u = sampler().binomials(n, p), sampler().uniforms(DRAWS)
    assert (stats.binom.cdf(k - 1, n, p) < u).all()
    assert (u <= stats.binom.cdf(k, n, p)).all()


@pytest.mark.usefixtures("instruction_set")
def test_a_lone_unsure_draw_whose_chance_of_zero_is_minute():
    # P(0) is 2⁻¹¹⁵ here, and one draw in 3,000 is left to the scalar search.
    k, u = sampler().binomials(np.full(300_000, 115), 0.5), sampler().uniforms(300_000)
    assert (k == np.searchsorted(stats.binom.cdf(np.arange(116), 115, 0.5), u)).all()


@pytest.mark.usefixtures("instruction_set")
@pytest.mark.parametrize(("n", "p"), [(20_000, 5e-5), (20_000, 0.01), (100, 0.97), (10**6, 0.4)])
def test_draws_follow_the_binomial_distribution(n, p):
    draws = sampler(3).binomials(np.full(400_000, n), p)
    edges = np.unique(stats.binom.ppf(np.linspace(1e-4, 1 - 1e-4, 60), n, p))
    expected = np.diff(stats.binom.cdf(edges, n, p), prepend=0, append=1) * len(draws)
    observed = np.bincount(np.searchsorted(edges, draws), minlength=len(expected))
    possible = expected > 0
    assert stats.chisquare(observed[possible], expected[possible]).pvalue > 1e-3


@pytest.mark.usefixtures("instruction_set")
def test_uniforms_are_uncorrelated_within_and_between_lanes():
    u = sampler().uniforms(200_000)
    assert stats.kstest(u, "uniform").pvalue > 1e-3
    for lag in (1, 2, 8, 16, 512):
        assert abs(np.corrcoef(u[lag:], u[:-lag])[0, 1]) < 4 / np.sqrt(len(u))


@pytest.mark.usefixtures("instruction_set")
@pytest.mark.parametrize(
    ("parents", "offspring", "s", "h", "mu", "f"),
    [
        (20_000, 20_000, 0.01, 0, 0, 0),
        (20_000, 20_000, 1, 0, 0, 0),
        (20_000, 100, 0.1, 0.5, 0, 0),
        (200, 20_000, 0.999, 1, 0, 0),
        (300_000, 306_000, 0.01, 3, 0, 0),
        (5_000, 5_000, 0.02, -0.5, 1e-3, 0),
        (20_000, 20_000, 0.1, 0.1, 0, 0.3),
        (20_000, 10_000, 1, 0, 0, 0.99),
        (20_000, 20_000, 1, 0.2, 1e-3, 1),
        (5_000, 5_000, 0.5, -1, 0, 0.5),
    ],
)
def test_a_generation_of_common_sites_is_selection_then_a_quantile(
    gametes, parents, offspring, s, h, mu, f
):
    counts = np.geomspace(17, parents // 2, 5_000).astype(int)
    counts = np.sort(np.concatenate([counts, parents + 16 - counts]))
    selection = Selection(s=s, h=h, recurrence=mu, inbreeding=f)
    population = Population(selection, parents, np.bincount(counts), sampler())
    population.advance(np.array([offspring]), np.array([0]))

    u = sampler().uniforms(len(counts))
    expected = stats.binom.ppf(u, offspring, gametes(counts / parents, s, h, mu, f)).astype(int)
    spectrum = population.spectrum()
    found = np.repeat(np.arange(1, len(spectrum)), spectrum[1:])
    assert found.tolist() == sorted(expected[(expected > 0) & (expected < offspring)])
    assert population.moments().fixed == (expected == offspring).sum()


def assert_drawn_as_binomials(selection, sizes, sites):
    """Advance fresh sites by one generation for each size, beside the draws that scipy confirms."""
    population = Population(selection, sizes[0], np.zeros(1, dtype=np.int64), sampler())
    binomials, rng = sampler().binomials, np.random.default_rng(4)
    for parents, offspring in pairwise(sizes):
        counts = (16 * (parents / 32) ** rng.random(sites)).astype(int)
        counts[::4] = parents + 15 - counts[::4]
        population.add_sites(counts, np.ones_like(counts))
        population.advance(np.array([offspring]), np.array([0]))
        expected = binomials(offspring, selection.next_frequency(counts / parents))
        found = np.repeat(*population.take_sites())
        assert np.array_equal(found[found > 0], np.sort(expected[expected > 0]))


@pytest.mark.usefixtures("instruction_set")
@pytest.mark.parametrize(("s", "h"), [(0.01, 0), (0.4, 0.6), (1, 0)])
def test_a_table_of_the_series_serves_only_the_size_that_it_was_made_for(s, h):
    sizes = [1000, 1000, 1000, 8000, 8000, 1000, 1000]
    assert_drawn_as_binomials(Selection(s=s, h=h), sizes, 200_000)


@settings(max_examples=20, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    two_n=st.integers(40, 5000),
    s=st.floats(0, 1),
    h=st.floats(-1, 1),
    mu=st.sampled_from([0, 1e-5, 0.01]),
    sites=st.integers(1, 100_000),
)
def test_any_selection_gives_the_binomial_draws(instruction_set, two_n, s, h, mu, sites):
    assert_drawn_as_binomials(Selection(s=s, h=h, recurrence=mu), [two_n] * 3, sites)


@pytest.mark.usefixtures("instruction_set")
@pytest.mark.parametrize(("two_n", "migrants"), [(3, 0.3), (20_000, 1e-4), (10**9, 1e-9)])
def test_a_generation_with_gene_flow_is_selection_then_mixing_then_a_quantile(
    gametes, two_n, migrants
):
    sites, s, h = 496, 0.05, 0.2  # few enough for each deme to draw them all in one pass
    rare = np.geomspace(1, two_n // 2, sites // 2).astype(int)
    counts = np.concatenate([rare, two_n - rare])
    demes = Metapopulation(Selection(s=s, h=h), np.array([two_n, 0]), counts, sampler())
    uniforms, p = sampler(), np.array([counts / two_n, np.zeros(sites)])
    founding, migrating = [[1, 0], [1, 0]], [[1 - migrants, migrants], [0.5, 0.5]]
    for second_size, shares in [(2, founding), (two_n, np.eye(2)), (two_n, migrating)]:
        sizes, shares = np.array([[two_n, second_size]]), np.array(shares, dtype=float)
        demes.advance(sizes, shares, np.zeros_like(sizes))

        u = [uniforms.uniforms(p.shape[1]) for _ in range(2)]
        expected = stats.binom.ppf(u, sizes.T, np.minimum(shares @ gametes(p, s, h), 1))
        expected = expected[:, (expected > 0).any(axis=0) & (expected < sizes.T).any(axis=0)]
        assert [demes.counts(deme).tolist() for deme in range(2)] == expected.tolist()
        p = expected / sizes.T


@pytest.mark.usefixtures("instruction_set")
@pytest.mark.parametrize(("count", "offspring"), [(1, 2_000), (12, 2_000), (9, 30), (3, 90_000)])
def test_a_class_of_the_histogram_moves_by_the_binomial(gametes, count, offspring):
    sites = 200_000
    population = Population(Selection(s=0.2, h=0.3), 2_000, sites * np.bincount([count]), sampler())
    population.advance(np.array([offspring]), np.array([0]))
    observed = population.spectrum()[1:]
    p = gametes(np.array(count / 2_000), 0.2, 0.3)
    expected = sites * stats.binom.pmf(np.arange(1, len(observed) + 1), offspring, p)
    large = expected > 5
    observed, expected = (np.append(x[large], sites - x[large].sum()) for x in (observed, expected))
    assert stats.chisquare(observed, expected).pvalue > 1e-3


def test_an_unknown_instruction_set_is_refused(monkeypatch):
    monkeypatch.setenv("BURDENRATIO_SIMD", "mmx")
    with pytest.raises(InputError, match=r"mmx.*portable"):
        sampler()
