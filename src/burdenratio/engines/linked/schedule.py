"""A demography in whole individuals, for one population of the kernel or for two."""

from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from burdenratio.model.arrays import Floats, Ints
from burdenratio.model.demography import Demography, Descent


class Stretch(NamedTuple):
    """Some generations in a row, as the arguments of ``Diploids.advance``."""

    sizes: Ints
    shares: Floats
    selfing: Floats


class Schedule(NamedTuple):
    """Demes that share their sites. Every generation before 0 is like generation 0."""

    sizes: Ints  # [generation, deme], in individuals
    selfing: Floats  # [generation, deme]
    descents: tuple[Descent, ...]
    lineages: Ints  # [side, generation]: the deme that stands for each of the two populations

    @property
    def most_haplotypes(self) -> int:
        return 2 * int(self.sizes.sum(axis=1).max())

    def stretch(self, first: int, last: int) -> Stretch:
        """The generations from ``first`` to ``last``, or to where their parentage changes."""
        begun = bisect_right(self.descents, first, key=lambda descent: descent.first)
        if begun < len(self.descents):
            last = min(last, self.descents[begun].first - 1)
        shares = self.descents[begun - 1].shares if begun else np.eye(self.sizes.shape[1])
        generations = np.arange(first, last + 1).clip(min=0)
        return Stretch(self.sizes[generations], shares, self.selfing[generations])


def schedules(demography: Demography) -> list[Schedule]:
    """One for both populations, or one for each, which ends when that population is sampled.

    Demes that exchange genes need one schedule. Isolated populations soon have few sites in common,
    and apart neither needs slots for the other's. The second begins at the ``fork``.
    """
    sizes = (demography.census + 1) // 2
    inbreeding = np.zeros(sizes.shape) if demography.inbreeding is None else demography.inbreeding
    selfing = 2 * inbreeding / (1 + inbreeding)
    if demography.has_gene_flow:
        return [
            Schedule(sizes[: end + 1], selfing[: end + 1], demography.descents, demography.lineages)
            for end in dict.fromkeys(demography.ends)
        ]
    alone = np.zeros_like(demography.lineages)
    own_demes = (
        (np.arange(end + 1), demes[: end + 1], None)
        for end, demes in zip(demography.ends, demography.lineages, strict=True)
    )
    return [Schedule(sizes[own], selfing[own], (), alone) for own in own_demes]


def fork(demography: Demography) -> int:
    """The generation in which any second schedule begins, as a copy of the first."""
    return min(demography.ends) if demography.has_gene_flow else demography.split
