"""How far a set's sites are from those expected, cell by cell.

The neutral set's cells are Poisson counts. The selected set is judged given the sites that both
sets have in each cell, so its cells are binomial. That is the same as to let each cell have a free
factor that both sets share, as polyDFE does for one population. A flaw of the history distorts both
spectra much alike, so it then moves h far less.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy.special import gammaln, kl_div, xlogy

from burdenratio.model.arrays import Floats


class Residuals(NamedTuple):
    excess: Floats
    """Observed less expected sites. It is also the log-likelihood's slope in ln(expected)."""
    variance: Floats
    """Of the excess, if the sites are unlinked."""
    deviates: Floats
    """Their squares add up to the deviance. With many sites, each is a normal deviate."""

    @classmethod
    def poisson(cls, sites: Floats, expected: Floats) -> Self:
        excess = sites - expected
        return cls(excess, expected, _deviates(excess, kl_div(sites, expected)))

    @classmethod
    def binomial(cls, sites: Floats, expected: Floats, others: Floats, of_others: Floats) -> Self:
        """``others`` are the other set's sites, and ``of_others`` those that it expects."""
        factor = (sites + others) / (expected + of_others)
        own, theirs = factor * expected, factor * of_others
        excess, lost = sites - own, kl_div(sites, own) + kl_div(others, theirs)
        return cls(excess, own * of_others / (expected + of_others), _deviates(excess, lost))

    @property
    def deviance(self) -> float:
        """Twice the log-likelihood that is lost against a model that fits every cell."""
        return float(self.deviates @ self.deviates)

    @property
    def slopes(self) -> Floats:
        """Of the deviates, in ln(expected)."""
        limit = -np.sqrt(self.variance)  # where there is no excess
        return np.divide(-self.excess, self.deviates, out=limit, where=np.abs(self.deviates) > 1e-4)

    def influence(self, slopes: Floats) -> Floats:
        """[parameter, cell]: how far an excess of one site moves each estimate.

        ``slopes`` is [cell, parameter], of ln(expected). A parameter that the others can stand in
        for gets a huge influence, and so a huge error.
        """
        scaled = np.sqrt(self.variance)[:, np.newaxis] * slopes
        _, singular, axes = np.linalg.svd(scaled, full_matrices=False)
        return np.asarray(axes.T / singular.clip(min=1e-6) ** 2 @ (axes @ slopes.T))


def _deviates(excess: Floats, lost: Floats) -> Floats:
    return np.asarray(np.sign(excess) * np.sqrt(2 * lost.clip(min=0)))


def perfect_log_likelihood(sites: Floats) -> float:
    """Of Poisson counts that are just as expected."""
    return float(np.sum(xlogy(sites, sites) - sites - gammaln(sites + 1)))
