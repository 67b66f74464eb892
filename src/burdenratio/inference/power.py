"""How much data it takes to tell B_R from 1."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from burdenratio.engines import exact
from burdenratio.model.arrays import Floats
from burdenratio.model.model import Model
from burdenratio.model.values import whole

_LARGEST_SHARE = 0.99
_RESOLUTION = 1e-7
"""The exact engine cannot tell a B_R closer to 1 than this from 1."""


class Signal(NamedTuple):
    """What two samples show of unlinked sites."""

    b_r: float
    variance: float
    """Of log B_R as measured on one site; n sites have 1/n of it."""
    sites_per_u_d: float
    """Sites with a derived allele in either sample, for each unit of mutation rate."""

    def sites_needed(self, alpha: float, power: float) -> float:
        """For a two-sided test at level ``alpha`` to succeed with probability ``power``."""
        effect = abs(math.log(self.b_r))
        if effect < _RESOLUTION:
            return math.inf
        return float(np.ceil(self.variance * ((ndtri(1 - alpha / 2) + ndtri(power)) / effect) ** 2))

    def power(self, alpha: float, sites: float) -> float:
        z = math.log(self.b_r) * math.sqrt(sites / self.variance)
        return float(ndtr(ndtri(alpha / 2) + z) + ndtr(ndtri(alpha / 2) - z))


def signal(cell: Model, samples: tuple[int, int]) -> Signal:
    """At the cell's last time, for samples of so many chromosomes of reference and founded.

    Sites form a Poisson process, so Var log B_R = Σ E[(x̂/⟨x⟩ − ŷ/⟨y⟩)²] by the delta method.
    A sample of n out of 2N has E[x̂²] = x² + x(1 − x)·(2N − n)/(n(2N − 1)): the noise of
    evolution, and that of sampling.
    """
    exact.check(cell)
    n = np.array(samples)
    two_n = cell.demography.lineage_sizes[:, cell.demography.origin + cell.last_time]
    for size, most in zip(samples, two_n.tolist(), strict=True):
        whole("sample_size", size, 1, most, hint="The population has no more chromosomes")
    # As many draws with replacement miss a singleton exactly as often, and any allele nearly so.
    draws = np.log1p(-np.minimum(n / two_n, _LARGEST_SHARE)) / np.log1p(-1 / two_n)

    def functions(p: Floats) -> Floats:
        # The fraction of a draw is kept linear, as the exact engine needs smooth functions.
        missed = (1 - p[:, None]) ** (draws // 1) * (1 - draws % 1 * p[:, None])
        return np.column_stack([p, p**2, 1 - missed])

    sums = exact.joint_average(cell, cell.last_time, functions)
    means, squares = np.array([sums[1:3, 0], sums[0, 1:3]]).T
    sampled = squares + (means - squares) * (two_n - n) / (n * (two_n - 1))
    variance = (sampled / means**2).sum() - 2 * sums[1, 1] / means.prod()
    sites = sums[3, 0] + sums[0, 4] - sums[3, 4]
    return Signal(float(means[0] / means[1]), float(variance * sites), float(sites / cell.u_d))
