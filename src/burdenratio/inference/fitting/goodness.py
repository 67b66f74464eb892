"""The test of whether a model fits its spectrum.

Most cells of a joint spectrum hold few sites, so they are pooled into bins that hold many. The
statistic is Pearson's. Fitting, the history's error and linkage all change its distribution, which
is therefore matched in mean and variance to the noise of the residuals (Rao and Scott's method).
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtrc, fdtrc

from burdenratio.inference.fitting.likelihood import Likelihood
from burdenratio.inference.fitting.neutral import NeutralFit
from burdenratio.inference.fitting.noise import LEAST_SCATTER, Noise
from burdenratio.inference.fitting.selected import SelectedStep
from burdenratio.inference.fitting.unknowns import Values
from burdenratio.model.arrays import Floats, Ints

_LEAST_VARIANCE = 10  # of a bin; for Poisson counts, its expected sites
_FIRST_COUNTS = (0, 1, 2, 3, 5, 9, 15, 25, 40, 65)
"""Of the bins along each population's axis. The full count has a bin of its own too."""


def neutral_p_value(fit: NeutralFit) -> float:
    excess, weights = _binned(fit.likelihood, fit.best.values, fit.free)
    return _p_value(excess, weights, fit.noise)


def selected_p_value(step: SelectedStep, values: Values) -> float:
    excess, weights = _binned(step.likelihood, values, step.free)
    return _p_value(excess, step.on_both_sets(values, weights), step.noise(values))


def _binned(likelihood: Likelihood, values: Values, free: list[str]) -> tuple[Floats, Floats]:
    """Each bin's excess; and [bin, cell], what a cell's adds to it once the fit has followed."""
    residuals = likelihood.residuals(likelihood.expected(values))
    slopes = likelihood.slopes(values, likelihood.inside(values, free))
    bins = _bins(likelihood.counts.used, residuals.variance)
    followed = (bins * residuals.variance) @ slopes @ residuals.influence(slopes)
    return bins @ residuals.excess, bins - followed


def _p_value(excess: Floats, weights: Floats, noise: Noise) -> float:
    """NaN if the fit has left nothing to test. ``weights`` is [bin, cell]."""
    variances, directions = np.linalg.eigh(weights * noise.expected @ weights.T)
    if variances.sum() < 0.5:
        return np.nan
    # Where the history's error is large, a direction would drown the others.
    evened = (directions / np.sqrt(variances.clip(min=1))).T
    variances = variances.clip(max=1)
    statistic = float(np.sum((evened @ excess) ** 2))

    degrees = variances.sum() ** 2 / np.sum(variances**2)
    if not noise.degrees:
        return float(chdtrc(degrees, degrees * statistic / variances.sum()))
    deviations = noise.deviations(evened @ weights)
    covariance, n = deviations.T @ deviations, noise.degrees
    total = max(np.trace(covariance), LEAST_SCATTER * variances.sum())
    # The sum of its squared eigenvalues, less what the few blocks add (Bai and Saranadasa).
    squares = n**2 / ((n - 1) * (n + 2)) * (np.sum(covariance**2) - total**2 / n)
    degrees = total**2 / max(squares, total**2 / degrees)
    return float(fdtrc(degrees, degrees * n, statistic / total))


def _bins(used: NDArray[np.bool_], variance: Floats) -> Floats:
    """[bin, cell]: each bin's cells, weighted so that its excess has a variance of 1."""
    rows, columns = (_along_an_axis(size - 1) for size in used.shape)
    in_row, in_column = np.nonzero(used)
    places, of_cell = np.unique(
        np.column_stack([rows[in_row], columns[in_column]]), axis=0, return_inverse=True
    )
    members = (np.arange(len(places))[:, np.newaxis] == of_cell.ravel()).astype(float)
    # The emptiest bin joins the emptiest of its nearest neighbours, until all are full enough.
    while len(places) > 1 and (sites := members @ variance).min() < _LEAST_VARIANCE:
        emptiest = sites.argmin()
        distances = np.abs(places - places[emptiest]).sum(axis=1)
        _, nearest, *_ = np.lexsort((sites, distances))
        members[nearest] += members[emptiest]
        members, places = np.delete(members, emptiest, 0), np.delete(places, emptiest, 0)
    return np.asarray(members / np.sqrt(members @ variance)[:, np.newaxis])


def _along_an_axis(size: int) -> Ints:
    """The bin of each count from 0 to ``size``."""
    firsts = [*(first for first in _FIRST_COUNTS if first < size), size]
    return np.searchsorted(firsts, np.arange(size + 1), side="right")
