"""``power``'s variance for two samples of different sizes, against simulated sites."""

import numpy as np
import pytest

from burdenratio import Model
from burdenratio.engines.simulate import sample_sites
from burdenratio.inference.power import signal


@pytest.mark.parametrize("samples", [(20, 2), (2, 20)])
def test_the_variance_of_log_b_r(samples):
    model = Model(two_n0=100, two_nb=20, t_b=10, generations=5, s=0.2, h=0, u_d=300)
    counts = sample_sites(model, sample_size=20, seed=1, replicate=0)
    frequencies = np.random.default_rng(1).hypergeometric(counts, 20 - counts, samples) / samples
    terms = (frequencies @ ([1, -1] / frequencies.sum(axis=0))) ** 2
    found = signal(model, samples)
    predicted = found.variance / (found.sites_per_u_d * model.u_d)
    # The terms' own noise, and twice that of the burdens which are squared in them.
    error = np.hypot(np.sqrt(np.sum(terms**2)), 2 * terms.sum() ** 1.5)
    assert abs(terms.sum() - predicted) < 4 * error < 0.2 * predicted
