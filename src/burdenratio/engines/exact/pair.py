"""The two populations of a cell, for one kind of mutation at one level of accuracy."""

import numpy as np

from burdenratio.engines.exact.chain import chain_for
from burdenratio.engines.exact.lineage import Lineage
from burdenratio.model.arrays import Floats, Ints
from burdenratio.model.model import Model
from burdenratio.model.selection import Selection


class Pair:
    """Results are for a mutation rate of 1, or for one gene."""

    def __init__(self, cell: Model, selection: Selection, level: int, sample_size: int) -> None:
        demography = cell.demography
        sizes, split = demography.lineage_sizes, demography.split
        self._first_time, self._sample_size = cell.first_time, sample_size
        self._chain = chain = chain_for(selection, demography.largest, level, sample_size)
        self.selection, self.nodes = selection, chain.nodes

        parents, two_n = chain.ancestor(int(sizes[0, 0])), int(sizes[0, split])
        if split:
            parents = chain.without_fixed(Lineage(chain, sizes[0, :split]).cross(parents), two_n)
        self._first_row = chain.observables(two_n, sample_size) @ parents
        self._at_split = parents @ chain.power(two_n)
        self._lineages = [Lineage(chain, side[split + 1 :], -cell.first_time) for side in sizes]

    def burden_curves(self) -> Floats:
        """[population, generation since the split]."""
        blocks = (side.burdens(self._at_split) for side in self._lineages)
        return np.array([np.concatenate([self._first_row[:1], *later]) for later in blocks])

    def observe(self, times: Ints) -> Floats:
        """[population, time, observable]: the moments, or else a sample's spectrum."""
        steps = times - self._first_time
        first = [self._first_row[None]] if steps[0] == 0 else []
        blocks = (side.observe(self._at_split, self._sample_size, steps) for side in self._lineages)
        return np.array([np.concatenate(first + later) for later in blocks])

    def products(self, times: Ints, values: Floats) -> Floats:
        """[time, i, j]: Σ E[fᵢ(x)·fⱼ(y)] over sites, for the rows f₁, f₂, ... and f₀ = 1.

        Only the ancestor's sites can be in both populations. Entry [0, 0] is 0.
        """
        functions = np.concatenate([np.zeros((len(values), 1)), values], axis=1)
        x, y = (side.backward(functions, times - self._first_time) for side in self._lineages)
        state = self._at_split
        result = np.zeros((len(times), len(values) + 1, len(values) + 1))
        result[:, 1:, 0], result[:, 0, 1:] = x @ state, y @ state
        result[:, 1:, 1:] = (x[..., 1:] * state[1:]) @ y[..., 1:].transpose(0, 2, 1)
        return result
