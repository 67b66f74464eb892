"""The two populations of a model, for one class of mutations at one level of accuracy."""

import hashlib
from collections.abc import Callable, Hashable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from burdenratio.engines.columns import FOUNDED, REFERENCE, Moments
from burdenratio.engines.exact.chain import NODES, chain_for
from burdenratio.engines.exact.lineage import Lineage
from burdenratio.model.arrays import Floats, Ints
from burdenratio.model.model import Model
from burdenratio.model.selection import Selection


class JointSums(NamedTuple):
    """Expected sums over sites, for the frequency x in the reference and y in the founded."""

    reference: Floats  # [time, i]: Σ fᵢ(x)
    founded: Floats  # [time, j]: Σ fⱼ(y)
    product: Floats  # [time, i, j]: Σ fᵢ(x)·fⱼ(y)


class Pair:
    """Two populations that are isolated after their split.

    Results are for a mutation rate of 1, or for one gene. ``times`` are the model's t. With a
    ``sample_size``, ``observe`` gives a sample's spectrum in place of the moments. A population
    that has been sampled gives the values of that generation at every later time.
    """

    def __init__(self, model: Model, selection: Selection, level: int, sample_size: int) -> None:
        demography = model.demography
        chain = chain_for(selection, demography.largest, level, sample_size)
        self.selection = selection
        self.nodes = chain.nodes
        self._split_time = model.first_time

        # Follow the shared history as far as the parents of the last shared generation. Sites that
        # are fixed by that generation are in both populations for good, and are not counted.
        #     ancestor()     is the state of generation -1, the parents of generation 0;
        #     sizes[:split]  take it to generation split - 1, the parents of the split;
        #     one more step  gives generation split, from which each lineage starts.
        split = demography.split
        shared_sizes = demography.lineage_sizes[REFERENCE]
        size_at_split = int(shared_sizes[split])
        parents = chain.ancestor(int(shared_sizes[0]))
        if split > 0:
            # Generation -1 is at the same balance as generation 0.
            trunk, _ = demography.inbreeding_in(np.arange(-1, split).clip(min=0))
            parents = Lineage(chain, shared_sizes[:split], trunk).advance(parents)
            chain = chain.inbred(float(trunk[-1]))
            parents = chain.without_fixed(parents, size_at_split)

        inbreeding_at_split = float(demography.inbreeding_in(split)[REFERENCE])
        self._observed_at_split = chain.observables(size_at_split, inbreeding_at_split) @ parents
        self._state_at_split = parents @ chain.transition(size_at_split)
        self._chain = chain
        self._demography = demography
        history = hashlib.sha256(shared_sizes)
        if demography.lineage_inbreeding is not None:
            history.update(demography.lineage_inbreeding[REFERENCE].tobytes())
        self._reference_history = (history.digest(), split, model.first_time, demography.ends)

    def burden_curves(self) -> Floats:
        """[population, generation]: the burden in every generation from the split on."""
        at_split = [Moments(*self._observed_at_split).burden]

        generations = len(self._demography.sizes) - self._demography.split

        def curve(lineage: Lineage) -> Floats:
            burdens = np.concatenate([at_split, *lineage.burdens(self._state_at_split)])
            if len(burdens) < generations:
                return np.pad(burdens, (0, generations - len(burdens)), mode="edge")
            return burdens

        return np.array(self._in_both(curve, "burden curve"))

    def observe(self, times: Ints) -> Floats:
        """[population, time, observable]: the chain's observables."""

        def observed(lineage: Lineage, steps: Ints) -> Floats:
            blocks = lineage.observe(self._state_at_split, steps)
            if steps[0] == 0:
                blocks.insert(0, self._observed_at_split[np.newaxis])
            return np.concatenate(blocks)

        return np.array(self._at(times, observed, "observed"))

    def weights(self, times: Ints) -> Floats:
        """[population, time, node]: the spectrum, as the sites that each node stands for."""
        states = self._at(
            times, lambda lineage, steps: lineage.states(self._state_at_split, steps), "states"
        )
        return np.array(states)[..., NODES]

    def moments(self, times: Ints) -> Moments:
        """Each moment as [population, time]."""
        return Moments(*self.observe(times).transpose(2, 0, 1))

    def joint_sums(self, times: Ints, values: Floats) -> JointSums:
        """Sums of the functions whose ``values[i, node]`` are given, and of their products.

        Each function must be 0 at frequency 0. A product then needs a site in both populations,
        which was there at the split. Given its frequency then, the two drift independently. So the
        product's mean is the product of the two functions, each taken back to the split.
        """
        rate_entries = np.zeros((len(values), 1))  # no offspring's mutations are counted
        functions = np.concatenate([rate_entries, values], axis=1)
        reference, founded = self._at(
            times,
            lambda lineage, steps: lineage.take_back(functions, steps),
            ("functions at the split", functions.tobytes()),
        )
        state = self._state_at_split
        weighted_reference = reference[..., NODES] * state[NODES]
        return JointSums(
            reference=reference @ state,
            founded=founded @ state,
            product=weighted_reference @ founded[..., NODES].transpose(0, 2, 1),
        )

    def _at(
        self, times: Ints, compute: Callable[[Lineage, Ints], Floats], name: Hashable
    ) -> list[Floats]:
        """Each population's row for each time. ``compute`` gives them for steps from the split."""
        steps = times - self._split_time

        def rows(lineage: Lineage) -> Floats:
            if steps[-1] <= lineage.length:
                return compute(lineage, steps)
            reached, each_times_row = np.unique(steps.clip(max=lineage.length), return_inverse=True)
            return compute(lineage, reached)[each_times_row]

        return self._in_both(rows, (name, steps.tobytes()))

    def _in_both(self, compute: Callable[[Lineage], Floats], name: Hashable) -> list[Floats]:
        """``compute`` in the reference and in the founded population.

        Models that differ only in the founded one share the reference's result, under ``name``.
        """
        key = (self._reference_history, name)
        reference = self._chain.cached(key, lambda: compute(self._reference))
        return [reference, compute(self._founded)]

    @cached_property
    def _reference(self) -> Lineage:
        return self._lineage(REFERENCE)

    @cached_property
    def _founded(self) -> Lineage:
        return self._lineage(FOUNDED)

    def _lineage(self, side: int) -> Lineage:
        split, inbreeding = self._demography.split, self._demography.lineage_inbreeding
        sizes = self._demography.sizes_until_sampled(side)[split + 1 :]
        return Lineage(
            self._chain,
            sizes,
            None if inbreeding is None else inbreeding[side, split:][: len(sizes) + 1],
            boundary=min(-self._split_time, len(sizes)),
        )
