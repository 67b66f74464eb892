"""The Poisson likelihood of one set's spectrum, and its maximum."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.special import kl_div

from burdenratio.errors import InputError
from burdenratio.inference.fitting.counts import SetCounts
from burdenratio.inference.fitting.unknowns import Unknown, Values
from burdenratio.model.arrays import Floats

STEP = 1e-3
"""Of a finite difference, on a parameter's scale."""
_FLOOR = 1e-12  # of all sites: no cell is impossible
_TOLERANCE = 1e-6  # of the deviance, which is about the number of cells
_MOST_STEPS = 200


class Optimum(NamedTuple):
    values: Values
    deviance: float
    """Twice the log-likelihood that is lost against a model that fits every cell."""
    converged: bool


@dataclass(frozen=True, kw_only=True)
class Likelihood:
    counts: SetCounts
    spectrum: Callable[[Values], Floats]
    """For a mutation rate of 1. It raises ``InputError`` where the values make no valid model."""
    unknowns: Mapping[str, Unknown]
    rate: str
    """The name of the set's mutation rate."""
    mispolarised: str
    """The name of its share of mispolarised sites."""

    def expected(self, values: Values, spectrum: Floats | None = None) -> Floats:
        """The sites in each used cell; with a ``spectrum``, from that one."""
        spectrum = self.spectrum(values) if spectrum is None else spectrum
        cells = values[self.rate] * self.counts.as_seen(spectrum, values[self.mispolarised])
        return np.asarray(np.maximum(cells, _FLOOR * cells.sum()))

    def neighbour(self, values: Values, name: str, step: float) -> Values | None:
        """The values with one of them moved, unless that leaves its range or the valid models."""
        unknown = self.unknowns[name]
        moved = values | {name: unknown.moved(values[name], step)}
        try:
            self.spectrum(moved)
        except InputError:
            return None
        return moved if unknown.low < moved[name] < unknown.high else None

    def nudged(self, values: Values, name: str) -> tuple[Values, float]:
        """A neighbour for a finite difference, and the step to it."""
        for step in (STEP, -STEP):
            if moved := self.neighbour(values, name, step):
                return moved, step
        raise InputError(
            f"the demes model is valid with {name} = {values[name]:g}, but not just above or below "
            "that, so it cannot be fitted. Proportions, for one, must add up to 1: use a pulse"
        )

    def slopes(self, values: Values, names: Sequence[str]) -> Floats:
        """[cell, parameter]: the derivatives of ``expected``, on the parameters' scales."""
        here = self.expected(values)
        slopes = np.empty((len(here), len(names)))
        for column, name in enumerate(names):
            if name == self.rate:
                slopes[:, column] = here
            else:
                moved, step = self.nudged(values, name)
                slopes[:, column] = (self.expected(moved) - here) / step
        return slopes

    def maximum(self, start: Values, free: Sequence[str]) -> Optimum:
        """The best values of the ``free`` parameters, with the others as in ``start``.

        The deviance is a sum of squares, one for each cell, so least squares finds its minimum.
        A free mutation rate needs no search: at its best, the model has as many sites as the data.
        """
        searched = {name: self.unknowns[name] for name in free if name != self.rate}
        sites = self.counts.sites

        def at(steps: Floats) -> tuple[Values, Floats]:
            values = start | {
                name: unknown.moved(start[name], step)
                for (name, unknown), step in zip(searched.items(), steps.tolist(), strict=True)
            }
            expected = self.expected(values)
            factor = float(sites.sum() / expected.sum()) if self.rate in free else 1
            return values | {self.rate: factor * values[self.rate]}, factor * expected

        def residuals(steps: Floats) -> Floats:
            try:
                return deviance_residuals(sites, at(steps)[1])
            except InputError:  # the optimiser then tries a shorter step
                return np.full(len(sites), np.inf)

        def jacobian(steps: Floats) -> Floats:
            values, expected = at(steps)
            slopes = self.slopes(values, list(searched))
            if self.rate in free:
                slopes -= np.outer(expected, slopes.sum(axis=0) / expected.sum())
            return np.asarray(_residual_slopes(sites, expected)[:, np.newaxis] * slopes)

        # The optimiser's first step is as long as its start is far from 0, so start at about 1.
        origin, converged = np.ones(len(searched)), True
        best = origin
        if searched:
            ends = [
                [each.to_scale(end) - each.to_scale(start[name]) for end in (each.low, each.high)]
                for name, each in searched.items()
            ]
            found = least_squares(
                lambda position: residuals(position - origin),
                origin,
                lambda position: jacobian(position - origin),
                bounds=tuple(origin + np.transpose(ends)),
                ftol=_TOLERANCE,
                max_nfev=_MOST_STEPS,
            )
            best, converged = found.x, bool(found.success)
        values, expected = at(best - origin)
        return Optimum(values, 2 * float(kl_div(sites, expected).sum()), converged)


def deviance_residuals(sites: Floats, expected: Floats) -> Floats:
    """Their squares add up to the deviance. Where a cell has many sites, it is a normal deviate."""
    return np.asarray(np.sign(sites - expected) * np.sqrt(2 * kl_div(sites, expected).clip(min=0)))


def _residual_slopes(sites: Floats, expected: Floats) -> Floats:
    """The derivative of each residual by its expected sites."""
    residuals = deviance_residuals(sites, expected)
    limit = -1 / np.sqrt(expected)  # where the two are equal
    return np.divide(1 - sites / expected, residuals, out=limit, where=np.abs(residuals) > 1e-4)


def influence(slopes: Floats, expected: Floats) -> Floats:
    """[parameter, cell]: how far one more site in a cell moves each estimate.

    A parameter that the others can stand in for gets a huge influence, and so a huge error.
    """
    deviation = np.sqrt(expected)[:, np.newaxis]
    left, singular, right = np.linalg.svd(slopes / deviation, full_matrices=False)
    return np.asarray(right.T / singular.clip(min=1e-8) @ (left / deviation).T)
