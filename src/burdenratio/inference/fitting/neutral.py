"""The first step: the history, from the neutral set."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np

from burdenratio.engines import exact
from burdenratio.errors import InputError
from burdenratio.inference.fitting.counts import SetCounts
from burdenratio.inference.fitting.likelihood import Likelihood, Optimum
from burdenratio.inference.fitting.noise import Noise
from burdenratio.inference.fitting.residuals import Residuals
from burdenratio.inference.fitting.unknowns import FitPlan, Values
from burdenratio.inference.region import ADDITIVE
from burdenratio.model.arrays import Floats
from burdenratio.model.model import Model
from burdenratio.workers import for_each

_SCATTER = 1.0  # of the further starts, on each placeholder's scale
_NEAR_THE_EDGE = 0.01


@dataclass(frozen=True, eq=False)
class HistoryShape:
    """A demes model with placeholders."""

    keywords: Mapping[str, Any]
    """Of a ``Model``, but for the placeholders' values and selection."""
    placeholders: tuple[str, ...]

    def model(self, values: Values) -> Model:
        numbers = {name: values[name] for name in self.placeholders}
        return Model(**self.keywords, placeholders=numbers or None, s=0, h=ADDITIVE)

    def check(self, values: Values) -> None:
        exact.check(self.model(values))

    def neutral_spectrum(self, sizes: tuple[int, int], values: Values) -> Floats:
        return _neutral_spectrum(self, sizes, tuple(values[name] for name in self.placeholders))


@lru_cache(maxsize=64)
def _neutral_spectrum(
    shape: HistoryShape, sizes: tuple[int, int], numbers: tuple[float, ...]
) -> Floats:
    model = shape.model(dict(zip(shape.placeholders, numbers, strict=True)))
    return exact.spectrum_table(model, sizes, 0.0, ADDITIVE)


@dataclass(frozen=True, kw_only=True)
class NeutralFit:
    shape: HistoryShape
    likelihood: Likelihood
    best: Optimum
    free: list[str]

    @cached_property
    def expected(self) -> Floats:
        return self.likelihood.expected(self.best.values)

    @cached_property
    def residuals(self) -> Residuals:
        return self.likelihood.residuals(self.expected)

    @cached_property
    def slopes(self) -> Floats:
        """[cell, free parameter], of ln(expected)."""
        return self.likelihood.slopes(self.best.values, self.free)

    @cached_property
    def influence(self) -> Floats:
        """[free parameter, cell]"""
        return self.residuals.influence(self.slopes)

    @cached_property
    def noise(self) -> Noise:
        return Noise.of(self.likelihood.counts, self.expected)

    def interval(self, name: str, deviate: float) -> tuple[float, float]:
        """So many standard errors to either side: in the logarithm, or for a share in itself.

        It may pass the ends of the range that was searched.
        """
        error = self.noise.standard_error(self.influence[self.free.index(name)])
        reach = error.distance(deviate)
        value, offset = self.best.values[name], self.likelihood.unknowns[name].offset
        if offset:
            return max(0, value - reach * (value + offset)), value + reach * (value + offset)
        factor = math.exp(min(reach, 100))
        return value / factor, value * factor


def fit_neutral(
    counts: SetCounts,
    shape: HistoryShape,
    plan: FitPlan,
    *,
    starts: int,
    processes: int,
    progress: bool,
) -> NeutralFit:
    """The best of the searches from the given start and from others around it."""
    likelihood = Likelihood(
        counts=counts,
        spectrum=partial(shape.neutral_spectrum, counts.sizes),
        residuals=partial(Residuals.poisson, counts.sites),
        unknowns=plan.neutral,
        rate="u_neutral",
        mispolarised="mispolarised_neutral",
    )
    free = [name for name in plan.neutral if plan.is_fitted(name)]
    optima = for_each(
        "Fitting the history, starts",
        partial(_search, likelihood, free),
        _starts(likelihood, [name for name in free if name in plan.placeholders], starts),
        processes=processes,
        progress=progress,
    )
    best = min(optima, key=lambda optimum: optimum.deviance)
    return NeutralFit(shape=shape, likelihood=likelihood, best=best, free=free)


def is_stopped(likelihood: Likelihood, values: Values, name: str) -> bool:
    """Whether a parameter can go no further: its range ends, or the model turns invalid.

    A rate or a proportion of 0 does not count, since nothing lies beyond it.
    """
    at_zero = likelihood.unknowns[name].moved(values[name], -_NEAR_THE_EDGE) == 0
    steps = [_NEAR_THE_EDGE] if at_zero else [_NEAR_THE_EDGE, -_NEAR_THE_EDGE]
    return any(likelihood.neighbour(values, name, step) is None for step in steps)


def _search(likelihood: Likelihood, free: list[str], start: Values) -> Optimum:
    """The edge of the valid models halts every parameter, so the others then go on alone."""
    optimum = likelihood.maximum(start, free)
    moving = [name for name in free if not is_stopped(likelihood, optimum.values, name)]
    if moving == free:
        return optimum
    return likelihood.maximum(likelihood.maximum(optimum.values, moving).values, free)


def _starts(likelihood: Likelihood, placeholders: list[str], count: int) -> list[Values]:
    """The given start, which must be valid, and those around it that are. They are seeded."""
    unknowns = likelihood.unknowns
    given = {name: unknown.start for name, unknown in unknowns.items()}
    likelihood.spectrum(given)
    starts, rng = [given], np.random.default_rng(0)
    for steps in rng.normal(0, _SCATTER, (20 * count, len(placeholders))).tolist():
        if len(starts) == count or not placeholders:
            break
        trial = given | {
            name: unknowns[name].moved(given[name], step)
            for name, step in zip(placeholders, steps, strict=True)
        }
        with suppress(InputError):
            likelihood.spectrum(trial)
            starts.append(trial)
    return starts
