"""The second step: h and the distribution of effects, from the selected set."""

import copy
from functools import partial

import numpy as np

from burdenratio.engines.exact import spectrum_table
from burdenratio.inference.fitting.counts import SetCounts
from burdenratio.inference.fitting.effects import EffectGrid, EffectTable, falling_rate
from burdenratio.inference.fitting.likelihood import Likelihood, Optimum
from burdenratio.inference.fitting.neutral import HistoryShape, NeutralFit
from burdenratio.inference.fitting.noise import Noise
from burdenratio.inference.fitting.residuals import Residuals
from burdenratio.inference.fitting.unknowns import (
    DISTRIBUTIONS,
    FAMILIES,
    WITH_NEUTRAL,
    FitPlan,
    Values,
)
from burdenratio.inference.region import ADDITIVE
from burdenratio.model.arrays import Floats
from burdenratio.model.quadrature import Density
from burdenratio.workers import for_each

_START_STEPS = ((0, 0), (0, -3), (1.5, -1.5), (-0.5, 3))
"""From the start of the distribution's two parameters, on their scales."""


class SelectedStep:
    """The selected set's likelihood under the fitted history, and how that history's error acts.

    There is a table of spectra for the fitted history, and one with each placeholder nudged.
    """

    def __init__(
        self,
        counts: SetCounts,
        neutral: NeutralFit,
        plan: FitPlan,
        *,
        processes: int,
        progress: bool,
    ) -> None:
        self.neutral = neutral
        fitted = neutral.best.values
        nudged = {
            name: neutral.likelihood.nudged(fitted, name)
            for name in neutral.free
            if name in plan.placeholders
        }
        self._grid = EffectGrid(neutral.shape.model(fitted).demography.largest)
        self._table, *others = for_each(
            "Tabulating spectra over s and h, histories",
            partial(_table, neutral.shape, counts.sizes, self._grid),
            [fitted, *(values for values, _ in nudged.values())],
            processes=processes,
            progress=progress,
        )
        self._nudged = {
            name: (table, step)
            for (name, (_, step)), table in zip(nudged.items(), others, strict=True)
        }
        self._follow(counts, plan)

    def _follow(self, counts: SetCounts, plan: FitPlan) -> None:
        self._plan = plan
        self._last: tuple[tuple[float, ...], Floats] = ((), np.empty(0))
        self.free = [name for name in plan.selected if plan.is_fitted(name)]
        self.likelihood = Likelihood(
            counts=counts,
            spectrum=self._spectrum,
            residuals=partial(
                Residuals.binomial,
                counts.sites,
                others=self.neutral.likelihood.counts.sites,
                of_others=self.neutral.expected,
            ),
            unknowns=plan.selected,
            rate="u_d",
            mispolarised="mispolarised_selected",
        )

    def additive_rivals(self) -> dict[str, Optimum]:
        """The best fit of h = ½ with each of the richest distributions.

        There are none if any of the distribution is held, since the user then vouches for it.
        """
        if self._plan.holds_effects:
            return {}
        rivals = {}
        for dfe in (family + WITH_NEUTRAL for family in FAMILIES):
            if dfe != self._plan.dfe:
                rival = copy.copy(self)  # which shares the tables
                rival._follow(self.likelihood.counts, self._plan.additive(dfe))
                rivals[dfe] = rival.search()
        return rivals

    def search(self) -> Optimum:
        """The best of several starts."""
        unknowns = self._plan.selected
        given = {name: unknown.start for name, unknown in unknowns.items()}
        if self._plan.mutation_ratio:
            given["u_d"] = self._plan.mutation_ratio * self.neutral.best.values["u_neutral"]
        optima = []
        for steps in _START_STEPS:
            moved = zip(FAMILIES[self._plan.family], steps, strict=True)
            start = given | {
                name: unknowns[name].moved(given[name], step)
                for name, step in moved
                if name in self.free
            }
            optima.append(self.likelihood.maximum(start, self.free))
        return min(optima, key=lambda optimum: optimum.deviance)

    def residuals(self, values: Values) -> Residuals:
        return self.likelihood.residuals(self.likelihood.expected(values))

    def noise(self, values: Values) -> Noise:
        """Of the selected set's cells, followed by the neutral set's."""
        selected, neutral = self.likelihood.counts, self.neutral.likelihood.counts
        both, share = selected.sites + neutral.sites, self._selected_share(values)
        return Noise.of(selected, both * share).followed_by(Noise.of(neutral, both * (1 - share)))

    def on_both_sets(self, values: Values, weights: Floats) -> Floats:
        """The weights on the sites of both sets that amount to ``weights`` on the cells' excess.

        The neutral sites act in two ways: in their own cell, and through the fitted history.
        """
        here, share = self.likelihood.expected(values), self._selected_share(values)
        slopes = -self.neutral.slopes  # of ln(selected / neutral), by the first step's parameters
        for column, name in enumerate(self.neutral.free):
            if name in self._nudged:
                table, step = self._nudged[name]
                moved = self.likelihood.expected(values, self._summed(table, values))
                slopes[:, column] += (moved / here - 1) / step
            elif name == "u_neutral" and self._plan.mutation_ratio:
                slopes[:, column] = 0
        by_history = (weights * self.residuals(values).variance) @ slopes @ self.neutral.influence
        return np.concatenate([weights * (1 - share), -weights * share - by_history], axis=-1)

    def _selected_share(self, values: Values) -> Floats:
        """Of the sites that are expected in each cell."""
        expected = self.likelihood.expected(values)
        return expected / (expected + self.neutral.expected)

    def _spectrum(self, values: Values) -> Floats:
        key = tuple(values[name] for name in ("h", *DISTRIBUTIONS[self._plan.dfe]))
        if key != self._last[0]:
            self._last = key, self._summed(self._table, values)
        return self._last[1]

    def _summed(self, table: EffectTable, values: Values) -> Floats:
        family, at_s = self._plan.family, self._plan.falling_h
        density = Density(family, *(values[name] for name in FAMILIES[family]))
        h = np.full_like(self._grid.s, values["h"])
        if at_s is not None:
            h = ADDITIVE / (1 + falling_rate(values["h"], at_s) * self._grid.s)
        return table.summed(density, h, values.get("neutral_share", 0))


def _table(
    shape: HistoryShape, sizes: tuple[int, int], grid: EffectGrid, values: Values
) -> EffectTable:
    model = shape.model(values)
    return EffectTable(grid, spectrum_table(model, sizes, grid.s[:, np.newaxis], grid.h))
