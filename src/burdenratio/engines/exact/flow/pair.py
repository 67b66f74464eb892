"""The two populations of a model with gene flow, for one class of mutations at one level."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from heapq import merge
from typing import NamedTuple

import numpy as np

from burdenratio.engines.columns import FOUNDED, REFERENCE, Moments
from burdenratio.engines.exact._bands import Interpolator
from burdenratio.engines.exact.chain import NODES, Chain
from burdenratio.engines.exact.flow.drift import Drift
from burdenratio.engines.exact.flow.levels import node_level
from burdenratio.engines.exact.flow.mixing import Mixer
from burdenratio.engines.exact.flow.schedule import Mixing, mixings
from burdenratio.engines.exact.nodes import END_COPIES
from burdenratio.engines.exact.pair import JointSums
from burdenratio.model.arrays import Floats, Ints
from burdenratio.model.model import Model
from burdenratio.model.selection import Selection


class Gametes(NamedTuple):
    """The gametes from which a ``generation`` is drawn, after they have mixed."""

    generation: int
    demes: tuple[int, ...]
    weights: Floats  # an axis for each deme
    rate: float  # of the new mutations that are still to join them


Both = tuple[Gametes, Gametes]
"""The gametes of the reference, and those of the founded population."""
_SIDES = (REFERENCE, FOUNDED)


class _Grid(NamedTuple):
    """What all classes of mutations share."""

    neutral: Chain
    interpolator: Interpolator
    mixer: Mixer


@lru_cache(maxsize=3)
def _grid_for(largest: int, level: int, sample_size: int) -> _Grid:
    neutral = Chain(Selection(s=0, h=0), largest, level, sample_size)
    interpolator = Interpolator(neutral.nodes, END_COPIES / largest)
    return _Grid(neutral, interpolator, Mixer(neutral.nodes, interpolator, largest))


class FlowPair:
    """Two populations among demes that exchange genes. It answers as a ``Pair`` does.

    Every sum is net of the sites that were fixed at the split. Genes from a deme that had already
    branched off can make such a site polymorphic again, and it then counts less than nothing.
    """

    def __init__(self, model: Model, selection: Selection, level: int, sample_size: int) -> None:
        demography = model.demography
        accuracy = (demography.largest, node_level(demography, level), sample_size)
        self._neutral, interpolator, self._mixer = _grid_for(*accuracy)
        self._demography = demography
        self._level = level
        self._drift = Drift(selection, self._neutral, interpolator, demography)
        self.selection = selection
        self.nodes = self._neutral.nodes

        root = int(demography.lineages[REFERENCE, 0])
        parents = Chain(selection, *accuracy).ancestor(int(demography.sizes[0, root]))
        gametes = parents @ self._drift.selecting(selection.inbreeding)
        rate = 0.0 if selection.recurrence else 1.0
        ancestor = Gametes(0, (root,), gametes[NODES], rate)
        (at_split,) = self._follow(ancestor, [demography.split])

        # Subtract the fixed sites where every deme is at 1, from where they would never move.
        self._fixed_at_split = self._fixed(at_split)
        at_split.weights[(-1,) * len(at_split.demes)] -= self._fixed_at_split.weights.sum()
        self._at_split = at_split

    def burden_curves(self) -> Floats:
        """[population, generation]: the burden in every generation from the split on."""
        generations = np.arange(self._demography.split, len(self._demography.sizes))
        times = generations - self._demography.origin
        return np.transpose([self._burdens(both) for both in self._at(times)])

    def observe(self, times: Ints) -> Floats:
        """[population, time, observable]: the chain's observables."""
        return np.stack([self._observe(both) for both in self._at(times)], axis=1)

    def moments_and_xy(self, times: Ints) -> tuple[Moments, Floats]:
        """Each moment as [population, time], and ⟨xy⟩ at each time after the split."""
        observed, xy = [], []
        for both, weighted in self._with_weighted(times, self.nodes[np.newaxis]):
            observed.append(self._observe(both))
            by_node = self.nodes @ self._joint(both[REFERENCE]) if weighted is None else weighted[0]
            xy.append(by_node @ self.nodes)
        return Moments(*np.transpose(observed)), np.array(xy)

    def reverted(self, times: Ints) -> Floats:
        """[population, time]: Σ (1 − frequency) over the sites that were fixed at the split."""
        fixed = self._fixed_at_split
        if len(fixed.demes) == 1 or not self.selection.can_fix:
            return np.zeros((2, len(times)))
        burdens = [self._burdens(both) for both in self._at(times, start=fixed)]
        return np.asarray(fixed.weights.sum() - np.transpose(burdens))

    def joint_sums(self, times: Ints, values: Floats) -> JointSums:
        """Sums of the functions whose ``values[i, node]`` are given, and of their products.

        Each function must be 0 at frequency 0. Given their gametes, two demes draw independently.
        """
        rows = []
        for both, weighted in self._with_weighted(times, values):
            draws = [self._neutral.transition(two_n)[:, NODES] for two_n in self._sizes(both)]
            reference, founded = (self._state(both[side], side) @ draws[side] for side in _SIDES)
            reference_draw, founded_draw = (draw[NODES] for draw in draws)
            if weighted is not None and self._demography.earlier == REFERENCE:
                product = weighted @ founded_draw @ values.T
            elif weighted is not None:
                product = values @ reference_draw.T @ weighted.T
            elif both[REFERENCE].generation == self._demography.split:  # they are still one draw
                product = values @ np.diag(reference) @ values.T
            else:
                joint = reference_draw.T @ self._joint(both[REFERENCE]) @ founded_draw
                product = values @ joint @ values.T
            rows.append((values @ reference, values @ founded, product))
        return JointSums(*map(np.array, zip(*rows, strict=True)))

    def _at(self, times: Ints, start: Gametes | None = None) -> Iterator[Both]:
        """At each time. After a population is sampled, its gametes stay the same."""
        reached = self._demography.reached(self._demography.origin + times)
        walk = self._follow(start or self._at_split, np.unique(reached).tolist())
        earlier = later = next(walk)
        for generations in reached.T.tolist():
            while later.generation < max(generations):
                later = next(walk)
                if later.generation == min(generations):
                    earlier = later
            yield (earlier, later) if self._demography.earlier == REFERENCE else (later, earlier)

    def _with_weighted(self, times: Ints, values: Floats) -> Iterator[tuple[Both, Floats | None]]:
        """The same, and after the earlier sample also [i, node] for the other population's gametes.

        There each site is multiplied by the function ``values[i]`` of its frequency at that sample.
        The engine is linear, so it carries those weights on like any others. That gives the sums
        over both times without an axis for the earlier population.
        """
        generations = self._demography.origin + times
        afterwards = generations[generations > min(self._demography.ends)].tolist()
        earlier = self._demography.earlier
        walks: list[Iterator[Gametes]] = []
        for both in self._at(times):
            if both[REFERENCE] is both[FOUNDED]:
                yield both, None
                continue
            walks = walks or [self._follow_weighted(both[earlier], f, afterwards) for f in values]
            yield both, np.array([self._state(next(walk), 1 - earlier)[NODES] for walk in walks])

    def _follow_weighted(
        self, sites: Gametes, values: Floats, stops: Sequence[int]
    ) -> Iterator[Gametes]:
        generation, demes, weights, rate = sites
        sampled = int(self._demography.lineages[self._demography.earlier, generation])
        weights = self._drift.advance_weighted(
            weights, demes, generation, rate, sampled=sampled, values=values
        )
        return self._follow(Gametes(generation + 1, demes, weights, 0.0), stops, mixed=False)

    def _follow(
        self, sites: Gametes, stops: Sequence[int], *, mixed: bool = True
    ) -> Iterator[Gametes]:
        """The same sites, and any new ones, in each of the generations ``stops``.

        ``mixed`` is false if the gametes have yet to mix in their own generation.
        """
        generation, demes, weights, rate = sites
        after = generation if mixed else generation - 1
        schedule = mixings(self._demography, stops, self._level, after=after)
        # Within a generation, mixing comes before the stop.
        events: Iterable[Mixing | int] = merge(schedule, stops, key=_generation_of)
        for event in events:
            weights = self._drift.advance(weights, demes, generation, _generation_of(event), rate)
            generation = _generation_of(event)
            if isinstance(event, Mixing):
                demes, weights = event.demes, self._mixer.mix(weights, event.shares)
            else:
                yield Gametes(generation, demes, weights, rate)

    def _fixed(self, sites: Gametes) -> Gametes:
        """Those sites that the reference's draw fixes for good."""
        two_n = self._demography.lineage_sizes[REFERENCE, sites.generation]
        axis = self._axis(sites, REFERENCE)
        fixed = np.zeros_like(sites.weights)
        if self.selection.can_fix:
            chance = self.nodes**two_n
            np.moveaxis(fixed, axis, -1)[..., -1] = np.moveaxis(sites.weights, axis, -1) @ chance
        return sites._replace(weights=fixed, rate=0.0)

    def _axis(self, sites: Gametes, side: int) -> int:
        return sites.demes.index(self._demography.lineages[side, sites.generation])

    def _state(self, sites: Gametes, side: int) -> Floats:
        """One population's gametes, as a state of the neutral chain."""
        return np.append(sites.rate, _marginal(sites.weights, [self._axis(sites, side)]))

    def _joint(self, sites: Gametes) -> Floats:
        """[the reference's node, the founded population's], summed over any third deme."""
        if sites.generation == self._demography.split:
            return np.diag(self._state(sites, REFERENCE)[NODES])
        return _marginal(sites.weights, [self._axis(sites, side) for side in _SIDES])

    def _sizes(self, both: Both) -> list[int]:
        return [int(self._demography.lineage_sizes[side, both[side].generation]) for side in _SIDES]

    def _observe(self, both: Both) -> Floats:
        """[population, observable]."""
        inbreeding = self._demography.inbreeding_in(max(each.generation for each in both)).tolist()
        functions = list(map(self._neutral.observables, self._sizes(both), inbreeding))
        return np.array([functions[side] @ self._state(both[side], side) for side in _SIDES])

    def _burdens(self, both: Both) -> list[float]:
        burden = self._neutral.burden_function()
        return [float(self._state(both[side], side) @ burden) for side in _SIDES]


def _marginal(weights: Floats, axes: list[int]) -> Floats:
    """The weights on these axes, in this order, summed over the others."""
    others = [axis for axis in range(weights.ndim) if axis not in axes]
    summed_over = tuple(range(len(axes), weights.ndim))
    return np.asarray(weights.transpose(axes + others).sum(axis=summed_over))


def _generation_of(event: Mixing | int) -> int:
    return event.generation if isinstance(event, Mixing) else event
