"""The likelihood of one set's spectrum, and its maximum."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from burdenratio.errors import InputError
from burdenratio.inference.fitting.counts import SetCounts
from burdenratio.inference.fitting.residuals import Residuals
from burdenratio.inference.fitting.unknowns import Unknown, Values
from burdenratio.model.arrays import Floats

STEP = 1e-3
"""Of a finite difference, on a parameter's scale."""
NEGLIGIBLE_DEVIANCE = 0.05
_FLOOR = 1e-12  # of all sites: no cell is impossible
_TOLERANCE = 1e-6  # of the deviance, which is about the number of cells
_MOST_STEPS = 200


class Optimum(NamedTuple):
    values: Values
    deviance: float
    converged: bool


@dataclass(frozen=True, kw_only=True)
class Likelihood:
    counts: SetCounts
    spectrum: Callable[[Values], Floats]
    """For a mutation rate of 1. It raises ``InputError`` where the values make no valid model."""
    residuals: Callable[[Floats], Residuals]
    """From the expected sites."""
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
        """[cell, parameter]: the derivatives of ln(expected), on the parameters' scales."""
        here = self.expected(values)
        slopes = np.ones((len(here), len(names)))
        for column, name in enumerate(names):
            if name != self.rate:
                moved, step = self.nudged(values, name)
                slopes[:, column] = (self.expected(moved) / here - 1) / step
        return slopes

    def inside(self, values: Values, names: Sequence[str]) -> list[str]:
        """Those parameters that follow a small change in the data. One on a bound stays there."""
        return [name for name in names if self.unknowns[name].bound_at(values[name]) is None]

    def maximum(self, start: Values, free: Sequence[str]) -> Optimum:
        """The best values of the ``free`` parameters, with the others as in ``start``.

        The deviance is a sum of squares, one for each cell, so least squares finds its minimum.
        """
        unknowns = {name: self.unknowns[name] for name in free}
        # The optimiser's first step is as long as its start is far from 0, so positions start at 1.
        origin = np.ones(len(free))

        def at(position: Floats) -> tuple[Values, Floats]:
            steps = dict(zip(free, (position - origin).tolist(), strict=True))
            values = start | {
                name: unknowns[name].moved(start[name], step) for name, step in steps.items()
            }
            expected = self.expected(values)
            if self.rate not in free:
                return values, expected
            # A free rate is measured from the one that gives as many sites as there are. It would
            # otherwise have to follow the other parameters along a narrow, curved ridge.
            factor = math.exp(steps[self.rate]) * float(self.counts.sites.sum() / expected.sum())
            return values | {self.rate: factor * values[self.rate]}, factor * expected

        def deviates(position: Floats) -> Floats:
            try:
                return self.residuals(at(position)[1]).deviates
            except InputError:  # the optimiser then tries a shorter step
                return np.full(len(self.counts.sites), np.inf)

        def jacobian(position: Floats) -> Floats:
            values, expected = at(position)
            slopes = self.slopes(values, free)
            if self.rate in free:
                slopes -= expected @ slopes / expected.sum()
                slopes[:, free.index(self.rate)] = 1
            return np.asarray(self.residuals(expected).slopes[:, np.newaxis] * slopes)

        best, converged = origin, True
        if free:
            ends = [
                [each.to_scale(end) - each.to_scale(start[name]) for end in (each.low, each.high)]
                for name, each in unknowns.items()
            ]
            bounds = tuple(origin + np.transpose(ends))
            found = least_squares(
                deviates, origin, jacobian, bounds, ftol=_TOLERANCE, max_nfev=_MOST_STEPS
            )
            best, converged = found.x, bool(found.success)
        values, expected = at(best)
        deviance = self.residuals(expected).deviance
        return Optimum(values, deviance, converged or deviance < NEGLIGIBLE_DEVIANCE)
