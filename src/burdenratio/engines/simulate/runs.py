"""One class of mutations in the two populations, from their split on."""

from bisect import bisect_right
from typing import NamedTuple, Protocol

import numpy as np

from burdenratio.engines.columns import FOUNDED, REFERENCE, Moments
from burdenratio.engines.interface import Progress
from burdenratio.engines.simulate._metapopulation import Metapopulation
from burdenratio.engines.simulate._population import Population
from burdenratio.engines.simulate.mutations import STRIDE, Mutations, follow_inbreeding
from burdenratio.model.arrays import Ints
from burdenratio.model.demography import Demography

_JOINT_STRIDE = 16  # generations of a JointRun between two calls of its Progress


class Spectrum(NamedTuple):
    """One population's sites."""

    unfixed: Ints  # entry k counts the sites with k copies
    fixed: int  # since the split


class PopulationPair(Protocol):
    """Two populations, which begin at their split. A ``side`` is REFERENCE or FOUNDED."""

    def __init__(
        self, demography: Demography, mutations: Mutations, burn_in: int | None, progress: Progress
    ) -> None: ...

    def advance_to(self, generation: int) -> None:
        """Go on to this generation of the demography. A population stops when it is sampled."""

    def moments(self, side: int) -> Moments:
        """One population's sums over sites."""

    def spectrum(self, side: int) -> Spectrum:
        """One population's sites by count."""


class TreeRun:
    """Two isolated populations. They begin as copies, and no site is followed across them."""

    def __init__(
        self, demography: Demography, mutations: Mutations, burn_in: int | None, progress: Progress
    ) -> None:
        self._sizes = [demography.sizes_until_sampled(side) for side in (REFERENCE, FOUNDED)]
        self._progress = progress
        self._generation = demography.split

        spectrum = mutations.shared_history(demography, demography.split, burn_in, progress)
        two_n = int(self._sizes[REFERENCE][demography.split])
        seeds = [mutations.seeds / side for side in (REFERENCE, FOUNDED)]
        # Each generation's new mutations are drawn at once: a call of NumPy costs more than a
        # small population's whole generation.
        self._arrivals = [np.zeros_like(sizes) for sizes in self._sizes]
        after_split = slice(demography.split + 1, None)
        for side, own in enumerate(seeds):
            means = mutations.u_d * self._sizes[side][after_split]
            self._arrivals[side][after_split] = own.generator().poisson(means)
        self._populations = [
            Population(mutations.selection, two_n, spectrum, own.sampler()) for own in seeds
        ]
        for side, population in enumerate(self._populations):
            follow_inbreeding(population, demography, side, demography.split)

    def advance_to(self, generation: int) -> None:
        for start in range(self._generation + 1, generation + 1, STRIDE):
            stop = min(start + STRIDE, generation + 1)
            for side, population in enumerate(self._populations):
                population.advance(self._sizes[side][start:stop], self._arrivals[side][start:stop])
            self._progress(stop - start)
        self._generation = generation

    def moments(self, side: int) -> Moments:
        return self._populations[side].moments()

    def spectrum(self, side: int) -> Spectrum:
        return Spectrum(self._populations[side].spectrum(), self.moments(side).fixed)


class JointRun:
    """Any demography. Each site is followed in every deme, which gene flow and a VCF both need.

    With gene flow, a site that was fixed in the two populations' ancestor can turn polymorphic
    again. Those sites stay in the table, and their number is subtracted from every summary.
    """

    def __init__(
        self, demography: Demography, mutations: Mutations, burn_in: int | None, progress: Progress
    ) -> None:
        self._demography = demography
        self._mutations = mutations
        self._progress = progress

        # While there is only one deme, its spectrum is enough, and much faster than a table.
        self._generation = _last_generation_alone(demography)
        spectrum = mutations.shared_history(demography, self._generation, burn_in, progress)
        site_counts = np.repeat(np.arange(len(spectrum)), spectrum)
        seeds = mutations.seeds / "demes"
        self._rng = seeds.generator()
        self._demes = Metapopulation(
            mutations.selection, demography.sizes[self._generation], site_counts, seeds.sampler()
        )
        if demography.inbreeding is not None:
            self._demes.set_inbreeding(demography.inbreeding[self._generation :])

        self._fixed_at_split = 0
        self.advance_to(demography.split)
        if mutations.selection.can_fix:
            self._fixed_at_split = self.spectrum(REFERENCE).fixed

    def advance_to(self, generation: int) -> None:
        demography, descents = self._demography, self._demography.descents
        first_sample = min(demography.ends)
        while self._generation < generation:
            if self._generation == first_sample:
                self._demes.hold(demography.lineages[demography.earlier, first_sample])
            # A few generations at a time, all of which draw their parents by the same shares.
            first = self._generation + 1
            begun = bisect_right(descents, first, key=lambda descent: descent.first)
            last = min(generation, self._generation + _JOINT_STRIDE)
            if begun < len(descents):
                last = min(last, descents[begun].first - 1)
            if first <= first_sample:
                last = min(last, first_sample)
            sizes = demography.sizes[first : last + 1]
            mutations = self._rng.poisson(self._mutations.u_d * sizes)
            self._demes.advance(sizes, descents[begun - 1].shares, mutations)
            self._generation = last
            self._progress(len(sizes))

    def counts(self, side: int) -> tuple[Ints, int]:
        """One population's count at every site in the table, and its size."""
        deme = self._demography.lineages[side, self._generation]
        is_held = self._generation > self._demography.ends[side]
        counts = self._demes.held_counts() if is_held else self._demes.counts(deme)
        return counts.astype(np.int64), int(self._demography.lineage_sizes[side, self._generation])

    @property
    def fixed_outside(self) -> int:
        """What must be added to the fixed sites in the table to count those since the split."""
        return self._demes.fixed_everywhere - self._fixed_at_split

    def moments(self, side: int) -> Moments:
        counts, two_n = self.counts(side)
        fixed_in_table = np.count_nonzero(counts == two_n)
        return Moments(
            burden=counts.sum() / two_n + self.fixed_outside,
            x2=np.square(counts / two_n).sum() + self.fixed_outside,
            segregating=np.count_nonzero(counts) - fixed_in_table,
            fixed=fixed_in_table + self.fixed_outside,
        )

    def spectrum(self, side: int) -> Spectrum:
        counts, two_n = self.counts(side)
        unfixed = counts[counts < two_n]
        fixed_in_table = len(counts) - len(unfixed)
        return Spectrum(np.bincount(unfixed), fixed_in_table + self.fixed_outside)


def _last_generation_alone(demography: Demography) -> int:
    """The generation before a second deme appears, or the split if that is earlier."""
    demes = np.count_nonzero(demography.sizes[: demography.split + 1], axis=1)
    with_others = np.flatnonzero(demes != 1)
    return int(with_others[0]) - 1 if len(with_others) else demography.split
