import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.special import dawsn
from scipy.stats import binom

from burdenratio.engines.exact import expectation, spectra
from burdenratio.model.model import Model
from burdenratio.theory.moments import recessive_moment
from burdenratio.theory.spectrum import (
    additive_spectrum,
    kimura_moment,
    kimura_spectrum,
    recessive_spectrum,
)

pytestmark = pytest.mark.filterwarnings("error")
X = np.array([1e-7, 1e-4, 0.003, 0.1, 0.5, 0.9, 0.999])


def ancestor(two_n, s, h):
    return Model(two_n0=two_n, two_nb=two_n, t_b=1, s=s, h=h, generations=0)


def test_the_neutral_spectrum_is_theta_over_x():
    assert_allclose(kimura_spectrum(X, two_n=500, s=0, h=0.3, u_d=2), 2000 / X, rtol=1e-12)


@pytest.mark.parametrize("h", [-1, 0, 0.2, 0.5 - 1e-12, 0.5, 0.8, 1, 3])
@pytest.mark.parametrize("gamma", [1e-6, 3, 100])
def test_any_dominance_matches_adaptive_quadrature(h, gamma):
    def weight(y):
        return np.exp(2 * gamma * h * y + gamma * (1 - 2 * h) * y**2)

    tails = np.array([quad(weight, x, 1, epsabs=0, epsrel=1e-12)[0] for x in (0, *X)])
    printed = 2e4 / weight(X) / (X * (1 - X)) * tails[1:] / tails[0]
    assert_allclose(kimura_spectrum(X, two_n=1e4, s=gamma / 1e4, h=h), printed, rtol=1e-9)


@pytest.mark.parametrize("gamma", [0.01, 50, 1e4, 1e6])
def test_the_two_special_cases_match_their_closed_forms(gamma):
    scale, root, model = 4e6 / (X * (1 - X)), np.sqrt(gamma), {"two_n": 2e6, "s": gamma / 2e6}
    additive = np.exp(-gamma * X) * np.expm1(-gamma * (1 - X)) / np.expm1(-gamma)
    recessive = np.exp(-gamma * X**2) - np.exp(-gamma) * dawsn(root * X) / dawsn(root)
    assert_allclose(additive_spectrum(X, **model), scale * additive, rtol=1e-8)
    assert_allclose(recessive_spectrum(X, **model), scale * recessive, rtol=1e-8)


@settings(derandomize=True, deadline=None, max_examples=150)
@given(s=st.floats(0, 1), h=st.floats(0, 1), two_n=st.integers(2, 10**6))
def test_selection_only_thins_the_spectrum_and_never_overflows(s, h, two_n):
    share = kimura_spectrum(X, two_n=two_n, s=s, h=h) * X * (1 - X) / (2 * two_n)
    assert np.all((share >= 0) & (share <= 1 + 1e-9))
    assert np.all(np.diff(share) <= 1e-9)


@pytest.mark.parametrize("h", [0, 0.25, 0.5, 1])
def test_the_spectrum_matches_the_exact_engine(h):
    two_n, s, sample = 4000, 0.002, 20
    exact = spectra(ancestor(two_n, s, h), [-1], sample)["sites_reference"][:10]

    x = (np.arange(4000) + 0.5) / 4000
    sampling = binom.pmf(np.arange(1, 11)[:, None], sample, x)
    diffusion = np.mean(sampling * kimura_spectrum(x, two_n=two_n, s=s, h=h), axis=1)
    assert_allclose(diffusion, exact, rtol=0.01)


@pytest.mark.parametrize("h", [0, 0.1, 0.5, 1])
@pytest.mark.parametrize("s", [0.0001, 0.001, 0.005])
def test_its_moments_match_the_exact_engine(s, h):
    exact = expectation(ancestor(20_000, s, h), [-1])
    found = kimura_moment([1, 2], two_n=20_000, s=s, h=h)
    assert_allclose(found, [*exact["burden_reference"], *exact["x2_reference"]], rtol=0.01)


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_strong_selection_gives_the_gaussian_moments(order):
    model = {"two_n": 1e7, "s": 0.1, "u_d": 3}
    assert_allclose(kimura_moment(order, h=0, **model), recessive_moment(order, **model), rtol=2e-3)


def test_the_strong_recessive_form_drops_only_one_minus_x():
    x, model = X[:4], {"two_n": 20_000, "s": 0.05}
    strong = recessive_spectrum(x, **model, strong=True)
    assert_allclose(strong, recessive_spectrum(x, **model) * (1 - x), rtol=1e-9)


def test_it_broadcasts_and_is_nan_outside_the_open_interval():
    values = kimura_spectrum([-0.1, 0, 0.5, 1], two_n=100, s=[[0.01], [0.1]], h=0)
    assert np.isnan(values).tolist() == [[True, True, False, True]] * 2
