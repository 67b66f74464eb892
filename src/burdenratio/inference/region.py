"""Which kinds of selection agree with an observed ratio."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from burdenratio.inference.expected import Statistic, expected
from burdenratio.inference.jackknife import Ratio
from burdenratio.model.model import Model

S_GRID = tuple(float(f"{s:.2g}") for s in np.logspace(-5, 0, 21))
# Under strong selection B_R falls within h ~ 1/√(2N·s) of 0, so the grid is finest there.
H_GRID = (0, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.5, 0.7, 1)
ADDITIVE = 0.5

_JUST_INSIDE = 0.999

Span = tuple[float, float]


class Curve(NamedTuple):
    """For one history, neutral share and s."""

    ratios: dict[float, float]
    """The expected ratio by h, in rising order."""
    additive: float
    best_h: float | None
    """With a dfe, where h alone is unknown: the h whose ratio is nearest to the observed one."""


@dataclass(frozen=True, kw_only=True)
class Search:
    """The values of h that agree with one observation."""

    statistic: Statistic
    observed: Ratio
    neutral_shares: Sequence[float]
    grid: Sequence[float]
    """Rising values of h."""
    edges_at: float | None
    """A confidence level, to add each h at which agreement begins or ends. A region narrower than
    the grid's steps is then not missed."""

    def curves(self, cell: Model) -> list[Curve]:
        """One for each neutral share. The cell's own h is ignored."""
        return [self._curve(cell, share) for share in self.neutral_shares]

    def _curve(self, cell: Model, neutral_share: float) -> Curve:
        def ratio(h: float) -> float:
            return expected(replace(cell, h=h), self.statistic, neutral_share)

        values, best_h, observed = list(self.grid), None, self.observed.value
        if self.edges_at is not None:
            for bound in self.observed.interval(self.edges_at):
                # Aim just inside the interval, so that the h found agrees in spite of rounding.
                values += self._crossings(ratio, observed * (bound / observed) ** _JUST_INSIDE)
            if cell.dfe is not None:
                candidates = self._crossings(ratio, observed) or self.grid
                best_h = float(min(candidates, key=lambda h: abs(ratio(h) - observed)))
        return Curve({h: ratio(h) for h in sorted(values)}, ratio(ADDITIVE), best_h)

    def _crossings(self, ratio: Callable[[float], float], target: float) -> list[float]:
        def excess(h: float) -> float:
            return ratio(h) - target

        return [
            brentq(excess, low, high, xtol=1e-9, rtol=1e-6)
            for low, high in pairwise(self.grid)
            if excess(low) * excess(high) < 0
        ]


def range_over_s(ratios: Sequence[float]) -> Span:
    """The lowest and highest ratio at any s, from those at ``S_GRID`` and the neutral 1.

    A mixture's ratio lies between those of its parts, so this bounds every distribution of s too.
    """
    values = [1.0, *ratios]
    for extreme in (int(np.argmin(ratios)), int(np.argmax(ratios))):
        if 0 < extreme < len(ratios) - 1:  # the true one is the vertex of a parabola in log s
            near = slice(extreme - 1, extreme + 2)
            a, b, c = np.polyfit(np.log(S_GRID[near]), np.subtract(ratios[near], 1), 2)
            values.append(float(1 + c - b**2 / (4 * a)))
    return min(values), max(values)


def hull(spans: Iterable[Span]) -> Span:
    lows, highs = zip(*spans, strict=True)
    return min(lows), max(highs)
