"""Which kinds of selection agree with an observed ratio."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

from burdenratio.inference.expected import Statistic, expected, neutral_ratio
from burdenratio.inference.jackknife import Ratio
from burdenratio.model.model import Model

S_GRID = tuple(float(f"{s:.2g}") for s in np.logspace(-5, 0, 21))
# Under strong selection B_R falls within h ~ 1/√(2N·s) of 0, so the grid is finest there.
H_GRID = (0, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.5, 0.7, 1)
ADDITIVE = 0.5

_JUST_INSIDE = 0.999

Span = tuple[float, float]
H = float | str | None
"""A number, a function of s, or None for that of each class in a table of effects."""
ForEach = Callable[[str, Callable[[Any], Any], Sequence[Any]], list[Any]]
"""Takes the name of a step, a function and its tasks, and gives the function's results in order."""


@dataclass(kw_only=True)
class Curve:
    """The expected ratio along h, for one history, s and neutral share."""

    cell: Model
    """Its own h is ignored."""
    neutral_share: float
    ratios: dict[H, float]
    additive: float
    best_h: float | None = None
    """With a dfe, where h alone is unknown: the h whose ratio is nearest to the observed one."""


class _Crossing(NamedTuple):
    """Two neighbouring values of h, between which a curve passes the ratio ``target``."""

    curve: Curve
    target: float
    low: float
    high: float


@dataclass(frozen=True, kw_only=True)
class Search:
    """The values of h that agree with one observation."""

    statistic: Statistic
    observed: Ratio
    neutral_shares: Sequence[float]
    grid: Sequence[Any]
    """Rising values of h, or one ``H`` that is not a number."""
    edges_at: float | None
    """A confidence level, to add each h at which agreement begins or ends. A region narrower than
    the grid's steps is then not missed."""

    def curves(self, cells: Iterable[Model], for_each: ForEach) -> dict[Model, list[Curve]]:
        """For each cell, a curve for each neutral share."""
        found = self._on_grid(list(dict.fromkeys(cells)), for_each)
        if self.edges_at is not None:
            self._refine(
                [curve for own in found.values() for curve in own], self.edges_at, for_each
            )
        return found

    def _on_grid(self, cells: list[Model], for_each: ForEach) -> dict[Model, list[Curve]]:
        # The histories come innermost, since those with the same s and h share their matrices.
        points = [(cell, h) for h in dict.fromkeys([*self.grid, ADDITIVE]) for cell in cells]
        points.sort(key=lambda point: point[0].s or 0)
        ratios = dict(zip(points, for_each("The grid", self._at, points), strict=True))
        return {
            cell: [
                Curve(
                    cell=cell,
                    neutral_share=share,
                    ratios={h: ratios[cell, h][share] for h in self.grid},
                    additive=ratios[cell, ADDITIVE][share],
                )
                for share in self.neutral_shares
            ]
            for cell in cells
        }

    def _at(self, point: tuple[Model, H]) -> dict[float, float]:
        """The ratio for each neutral share."""
        cell, h = point
        if h is not None and cell.dfe is not None and cell.dfe.sets_h:
            cell = replace(cell, dfe=cell.dfe.without_h(), h=h)
        else:
            cell = replace(cell, h=h)
        return {share: expected(cell, self.statistic, share) for share in self.neutral_shares}

    def _refine(self, curves: list[Curve], level: float, for_each: ForEach) -> None:
        """Add the edges of the region to each curve, and with a dfe the best h."""
        observed = self.observed.value
        # Aim just inside the interval, so that the h found agrees in spite of rounding.
        bounds = self.observed.interval(level)
        targets = [observed * (bound / observed) ** _JUST_INSIDE for bound in bounds]
        edges = [each for curve in curves for each in self._crossings(curve, targets)]
        fitted = [curve for curve in curves if curve.cell.dfe is not None]
        fits = [each for curve in fitted for each in self._crossings(curve, [observed])]
        for curve in fitted:  # this stands if the curve never reaches the observed ratio
            misses = {h: abs(curve.ratios[h] - observed) for h in self.grid}
            curve.best_h = float(min(misses, key=misses.__getitem__))

        solved = for_each("The edges", self._solve, [*edges, *fits])
        for edge, (h, ratio) in zip(edges, solved[: len(edges)], strict=True):
            edge.curve.ratios[h] = ratio
        for fit, (h, _) in zip(fits, solved[len(edges) :], strict=True):
            fit.curve.best_h = h

    def _crossings(self, curve: Curve, targets: list[float]) -> Iterator[_Crossing]:
        for target in targets:
            for low, high in pairwise(self.grid):
                if (curve.ratios[low] - target) * (curve.ratios[high] - target) < 0:
                    yield _Crossing(curve, target, low, high)

    def _solve(self, crossing: _Crossing) -> tuple[float, float]:
        """The h of the crossing, and its ratio."""
        curve, target, low, high = crossing

        def ratio(h: float) -> float:
            if h in curve.ratios:
                return curve.ratios[h]
            return expected(replace(curve.cell, h=h), self.statistic, curve.neutral_share)

        h = brentq(lambda h: ratio(h) - target, low, high, xtol=1e-9, rtol=1e-6)
        return h, ratio(h)


def additive_range(
    history: Model, on_grid: Sequence[float], statistic: Statistic, neutral_share: float = 0.0
) -> Span:
    """The lowest and highest ratio of additive alleles at any s, given those at ``S_GRID``.

    A mixture's ratio lies between those of its parts, so this bounds every distribution of s too.
    """
    s_values, ratios = list(S_GRID), list(on_grid)
    # The ratio only nears the neutral one once selection is weaker than drift, or has had no time
    # to act since the split. In large populations that parted long ago, that s is below the grid.
    scale = min(history.last_time - history.first_time, history.demography.largest)
    while s_values[0] * scale > 0.1:
        s_values.insert(0, s_values[0] * S_GRID[0] / S_GRID[1])
        cell = replace(history, s=s_values[0], h=ADDITIVE)
        ratios.insert(0, expected(cell, statistic, neutral_share))
    values = [neutral_ratio(history, statistic), *ratios]
    for extreme in (int(np.argmin(ratios)), int(np.argmax(ratios))):
        if 0 < extreme < len(ratios) - 1:  # the true one is the vertex of a parabola in log s
            near = slice(extreme - 1, extreme + 2)
            log_s = np.log(np.divide(s_values[near], s_values[extreme]))
            a, b, _ = np.polyfit(log_s, np.subtract(ratios[near], ratios[extreme]), 2)
            values.append(float(ratios[extreme] - b**2 / (4 * a)))
    return min(values), max(values)


def hull(spans: Iterable[Span]) -> Span:
    lows, highs = zip(*spans, strict=True)
    return min(lows), max(highs)
