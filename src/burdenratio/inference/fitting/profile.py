"""The profile likelihood of one parameter of the selected set: its tests, and its interval.

A value is tested by the deviance that is lost when the parameter is held there and the others are
fitted again. Were the sites unlinked and the history known, that would be χ² with one degree of
freedom. It is too large by the ratio of the score's real variance to its information
(Godambe's adjustment), which is worked out anew at each value. The interval spans the values that
pass, so it follows a lopsided likelihood, and stops at a bound.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from burdenratio.inference.fitting.likelihood import Optimum
from burdenratio.inference.fitting.selected import SelectedStep
from burdenratio.inference.region import ADDITIVE
from burdenratio.model.arrays import Floats

H_GRID = (0, 0.02, 0.05, 0.1, 0.2, 0.3, 0.4, ADDITIVE, 0.7, 1)
_CLOSE_ENOUGH = 0.01  # in the normal deviate at an interval's end
_MOST_TRIALS = 30


class _Trial(NamedTuple):
    optimum: Optimum
    deviate: float


class Profile:
    def __init__(self, step: SelectedStep, best: Optimum, name: str) -> None:
        self._step, self._best, self._name = step, best, name
        self._unknown = step.likelihood.unknowns[name]
        self._others = [other for other in step.free if other != name]
        self.estimate = best.values[name]
        self._trials = {self.estimate: _Trial(best, 0.0)}

    @property
    def deviates(self) -> dict[float, float]:
        """The normal deviate of each value that has been tested, in rising order of the values."""
        return {value: self._trials[value].deviate for value in sorted(self._trials)}

    @property
    def optima(self) -> list[Optimum]:
        return [trial.optimum for trial in self._trials.values()]

    def rejects_soundly(self, deviate: float) -> bool:
        """Whether the search converged at every value that fails. It might else have passed."""
        return all(optimum.converged for optimum, z in self._trials.values() if z > deviate)

    def test(self, value: float) -> float:
        """The normal deviate that has this value's p-value."""
        if value not in self._trials:
            # Start from the nearest trial on the way here, which is on the same ridge.
            ends = sorted((self.estimate, value))
            on_the_way = [tried for tried in self._trials if ends[0] <= tried <= ends[1]]
            nearest = self._trials[min(on_the_way, key=lambda tried: abs(tried - value))]
            start = nearest.optimum.values | {self._name: value}
            optimum = self._step.likelihood.maximum(start, self._others)
            self._trials[value] = _Trial(optimum, self._deviate(optimum, optimum.deviance))
        return self._trials[value].deviate

    def test_rival(self, value: float, deviance: float) -> float:
        """The same, if another model with this value reaches that deviance."""
        self.test(value)
        return self._deviate(self._trials[value].optimum, deviance)

    def scan(self, values: tuple[float, ...]) -> None:
        """Test those that are in range, outwards from the estimate."""
        for value in sorted(values, key=lambda value: abs(value - self.estimate)):
            if self._unknown.low <= value <= self._unknown.high:
                self.test(value)

    def p_value(self, value: float) -> float:
        """For this value or any tested beyond it, so that it always agrees with the interval."""
        self.test(value)
        side = value - self.estimate
        beyond = [z for tried, z in self.deviates.items() if (tried - value) * side >= 0]
        return float(2 * ndtr(-min(beyond)))

    def interval(self, deviate: float) -> tuple[float, float]:
        return self._end(-1, deviate), self._end(1, deviate)

    def _end(self, direction: int, deviate: float) -> float:
        """Step outwards from the farthest value that passes until one fails, and then close in."""
        unknown = self._unknown
        bound = unknown.high if direction > 0 else unknown.low
        for _ in range(_MOST_TRIALS):
            outwards = list(self.deviates.items())[::direction]
            last = max(place for place, (_, z) in enumerate(outwards) if z <= deviate)
            inside, z_inside = outwards[last]
            if inside == bound or deviate - z_inside < _CLOSE_ENOUGH:
                return inside
            if last + 1 == len(outwards):
                self.test(unknown.moved(inside, direction * self._stride(inside, deviate)))
                continue
            outside, z_outside = outwards[last + 1]
            gap = unknown.to_scale(outside) - unknown.to_scale(inside)
            share = (deviate - z_inside) / (z_outside - z_inside)
            if z_outside - z_inside < 30 * _CLOSE_ENOUGH or z_outside - deviate < _CLOSE_ENOUGH:
                return unknown.moved(inside, share * gap)
            self.test(unknown.moved(inside, min(max(share, 0.1), 0.9) * gap))
        return outwards[last + 1][0] if last + 1 < len(outwards) else bound

    def _stride(self, inside: float, deviate: float) -> float:
        """As far as the end would be if the profile were a parabola, but not rashly far."""
        if inside == self.estimate:
            weights, _ = self._weights(self._best)
            error = self._step.noise(self._best.values).standard_error(weights)
            return min(error.distance(deviate), 1)
        gone = abs(self._unknown.to_scale(inside) - self._unknown.to_scale(self.estimate))
        return gone * min(1.1 * deviate / max(self._trials[inside].deviate, 1e-9) - 1, 2)

    def _deviate(self, optimum: Optimum, deviance: float) -> float:
        lost = max(deviance - self._best.deviance, 0)
        weights, naive = self._weights(optimum)
        error = self._step.noise(optimum.values).standard_error(weights)
        return error.deviate(math.sqrt(lost * naive))

    def _weights(self, optimum: Optimum) -> tuple[Floats, float]:
        """The estimate as a weighted sum over both sets, and its variance by the likelihood."""
        step, values = self._step, optimum.values
        names = [self._name, *step.likelihood.inside(values, self._others)]
        residuals = step.residuals(values)
        own = residuals.influence(step.likelihood.slopes(values, names))[0]
        if not own.any():  # the parameter has no effect here
            own = np.ones_like(own)
        return step.on_both_sets(values, own), float(own**2 @ residuals.variance)
