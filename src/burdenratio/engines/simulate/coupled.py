"""Two populations simulated so that the noise which they share cancels in their difference.

Once both have the same size and F, a site with k copies in one is as good as any site with k copies
in the other. So such sites are matched, and each pair evolves as one site. New mutations are
matched from the start. That leaves three isolated parts:

    reference = matched + the reference's remainder
    founded   = matched + the founded population's remainder

The difference between the populations lies in the remainders alone, which are small and gain no
mutations. The matched sites only scale B_R − 1, so one in every few is enough to stand for them.

Two more steps cut the noise of the drift that is left. Within each part, sites with similar counts
take opposite random numbers, U and 1 − U, so that where one drifts up the other drifts down. And a
short bottleneck is cheap but noisy, so it is run with several times the sites, of which an even
selection goes on.

Populations that are sampled at different times are never matched, and take only those two steps.

Every site that is followed is still an exact Wright–Fisher chain, so every mean is unbiased. But
the spread between replicates is far below that between real populations.
"""

from dataclasses import replace

import numpy as np

from burdenratio.engines.columns import FOUNDED, REFERENCE, Moments
from burdenratio.engines.interface import Progress
from burdenratio.engines.simulate._matching import every_nth, pair_off
from burdenratio.engines.simulate._population import Population
from burdenratio.engines.simulate.mutations import Mutations, follow_inbreeding
from burdenratio.engines.simulate.runs import Spectrum
from burdenratio.errors import InputError
from burdenratio.model.arrays import Ints
from burdenratio.model.demography import Demography
from burdenratio.model.model import Model

# Sites are sorted and matched again every few generations, before neighbours have drifted apart.
_SHORTEST_GAP = 4
_LONGEST_GAP = 100
_GAP_PER_CHROMOSOME = 1 / 400
_GAP_PER_GENERATION_COUPLED = 1 / 4

_NO_ARRIVALS = np.zeros(_LONGEST_GAP, dtype=np.int64)

_MATCHED_PER_UNMATCHED = 0.3  # of burden
FEWEST_MATCHED = 1000  # sites

# The extra sites before the sizes agree may cost as much as this many ordinary generations.
_OVERSAMPLED_GENERATIONS = 500
_SETTING_UP_GENERATIONS = 10  # what drawing, sorting and matching the sites costs
_MOST_OVERSAMPLED_INFLUX = 100_000  # new mutations in a generation, which bounds the memory


def coupling_obstacle(model: Model) -> str | None:
    """Why a model cannot be coupled, or None if it can."""
    demography = model.demography
    if demography.has_gene_flow:
        return "it has gene flow, so that a site's fate depends on its count in the other demes"
    if demography.sampled:
        return None
    reference, founded = demography.inbreeding_in(len(demography.sizes) - 1)
    if reference != founded:
        return (
            f"its two populations end with different inbreeding (F = {reference:g} and "
            f"{founded:g}), so that selection never treats a site alike in both"
        )
    if demography.same_size_from >= len(demography.sizes):
        reference, founded = demography.lineage_sizes[:, -1]
        return (
            f"its two populations end at different sizes ({reference:,} and {founded:,} "
            "chromosomes), and sites can be matched only from when the sizes agree"
        )
    return None


def check_coupling(model: Model) -> None:
    if obstacle := coupling_obstacle(model):
        raise InputError(f"this model cannot be coupled: {obstacle}. Simulate it without coupling")


class CoupledRun:
    """A ``PopulationPair`` for a tree whose sizes come to agree, or that has two times."""

    def __init__(
        self, demography: Demography, mutations: Mutations, burn_in: int | None, progress: Progress
    ) -> None:
        self._demography = demography
        self._sizes = demography.lineage_sizes
        self._own_sizes = [demography.sizes_until_sampled(side) for side in (REFERENCE, FOUNDED)]
        self._selection = mutations.selection
        self._u_d = mutations.u_d
        self._oversampling = oversampling(demography, mutations.u_d, mutations.genes, burn_in)
        self._progress = progress
        self._generation = demography.split
        self._same_size_from = demography.same_size_from

        self._seeds = mutations.seeds / "coupled"
        self._rngs = [(self._seeds / side).generator() for side in (REFERENCE, FOUNDED)]
        self._matched_rng = (self._seeds / "matched").generator()
        oversampled = replace(
            mutations,
            u_d=self._oversampling * mutations.u_d,
            genes=self._oversampling * mutations.genes,
        )
        spectrum = oversampled.shared_history(demography, demography.split, burn_in, progress)
        # Until the sizes agree nothing is matched, and each remainder is a whole population.
        self._remainders = [self._new_part(side, side, spectrum) for side in (REFERENCE, FOUNDED)]
        self._matched: Population | None = None
        self._thinning = 1
        """How many matched sites each one in ``_matched`` stands for."""
        self._regroup()

    def advance_to(self, generation: int) -> None:
        while self._generation < generation:
            self._evolve_to(min(generation, self._next_regrouping))
            if self._generation == self._next_regrouping:
                self._regroup()

    def moments(self, side: int) -> Moments:
        own = self._remainders[side].moments()
        if self._matched is None:
            return Moments(*(moment / self._oversampling for moment in own))
        matched, weight = self._matched.moments(), self._thinning
        return Moments(
            burden=weight * matched.burden + own.burden,
            x2=weight * matched.x2 + own.x2,
            segregating=weight * matched.segregating + own.segregating,
            fixed=weight * matched.fixed + own.fixed,
        )

    def spectrum(self, side: int) -> Spectrum:
        own = self._remainders[side]
        if self._matched is None:
            rng = (self._seeds / f"spectrum {side} at {self._generation}").generator()
            sites = np.append(own.spectrum(), own.moments().fixed)
            kept = every_nth(sites, self._oversampling, rng)
            return Spectrum(kept[:-1], int(kept[-1]))
        parts = [own.spectrum(), self._thinning * self._matched.spectrum()]
        unfixed = np.zeros(max(map(len, parts)), dtype=np.int64)
        for part in parts:
            unfixed[: len(part)] += part
        return Spectrum(unfixed, self.moments(side).fixed)

    def _new_part(self, name: int | str, side: int, spectrum: Ints) -> Population:
        two_n = int(self._sizes[REFERENCE, self._generation])
        sampler = (self._seeds / name).sampler()
        part = Population(self._selection, two_n, spectrum, sampler, opposed=True)
        follow_inbreeding(part, self._demography, side, self._generation)
        return part

    def _evolve_to(self, generation: int) -> None:
        steps = generation - self._generation
        for part, side, arrivals in self._parts:
            sizes = self._own_sizes[side][self._generation + 1 : generation + 1]
            part.advance(sizes, arrivals[self._generation - self._last_regrouping :])
        self._progress(steps)
        self._generation = generation

    def _regroup(self) -> None:
        """Match what can be matched, and put similar counts side by side.

        The schedule depends on the sizes alone, so the recorded times change no number.
        """
        now = self._generation
        gap = _GAP_PER_CHROMOSOME * int(self._sizes[:, now : now + 2].min())
        if now < self._same_size_from:
            for remainder in self._remainders:
                remainder.sort()
            self._next_regrouping = min(now + _within_limits(gap), self._same_size_from)
        else:
            self._match()
            elapsed = now - self._same_size_from
            gap = min(gap, _GAP_PER_GENERATION_COUPLED * elapsed)
            self._next_regrouping = now + _within_limits(gap)
        self._last_regrouping = now
        self._parts = self._parts_with_arrivals(slice(now + 1, self._next_regrouping + 1))

    def _parts_with_arrivals(self, generations: slice) -> list[tuple[Population, int, Ints]]:
        """Each part, the side whose sizes it has, and its new mutations in these generations."""
        sizes = self._sizes[:, generations]
        if self._matched is None:
            rate = self._oversampling * self._u_d
            return [
                (self._remainders[side], side, _arrivals(self._rngs[side], rate, sizes[side]))
                for side in (REFERENCE, FOUNDED)
            ]
        new = _arrivals(self._matched_rng, self._u_d / self._thinning, sizes[REFERENCE])
        remainders = [(remainder, REFERENCE, _NO_ARRIVALS) for remainder in self._remainders]
        return [(self._matched, REFERENCE, new), *remainders]

    def _match(self) -> None:
        """Move each pair of sites with equal counts from the remainders to the matched part."""
        reference, founded = self._remainders
        reference_counts, reference_sites = reference.take_sites()
        founded_counts, founded_sites = founded.take_sites()
        counts, pairs = pair_off(reference_counts, reference_sites, founded_counts, founded_sites)
        if self._matched is None:  # the extra sites end here
            self._matched = self._new_part("matched", REFERENCE, np.zeros(1, dtype=np.int64))
            reference_sites, founded_sites, pairs = (
                every_nth(sites, self._oversampling, self._matched_rng)
                for sites in (reference_sites, founded_sites, pairs)
            )
        reference.add_sites(reference_counts, reference_sites)
        founded.add_sites(founded_counts, founded_sites)
        self._thin_further(self._matched, counts, pairs)
        self._matched.add_sites(counts, every_nth(pairs, self._thinning, self._matched_rng))
        self._matched.sort()

    def _thin_further(self, matched: Population, new_counts: Ints, new_pairs: Ints) -> None:
        """Follow fewer matched sites if, with the new pairs, there are twice as many as needed.

        An error in them moves B_R − 1 by only B_R − 1 times as much as the same error in a
        remainder. So it pays to follow about as much matched burden as there is unmatched.
        """
        two_n = int(self._sizes[REFERENCE, self._generation])
        followed = matched.moments()
        burden = followed.burden + new_counts @ new_pairs / two_n / self._thinning
        sites = followed.segregating + new_pairs[new_counts > 0].sum() / self._thinning
        if sites < 2 * FEWEST_MATCHED:
            return
        unmatched = sum(remainder.moments().burden for remainder in self._remainders)
        factor = int(
            burden / max(_MATCHED_PER_UNMATCHED * unmatched, FEWEST_MATCHED * burden / sites)
        )
        if factor > 1:
            counts, sites_with_count = matched.take_sites()
            matched.add_sites(counts, every_nth(sites_with_count, factor, self._matched_rng))
            self._thinning *= factor


def oversampling(demography: Demography, u_d: float, genes: int, burn_in: int | None) -> int:
    """How many times its sites a run has until the two sizes agree."""
    generations = (burn_in or 0) + demography.same_size_from + _SETTING_UP_GENERATIONS
    largest = int(demography.lineage_sizes[:, : demography.same_size_from + 1].max())
    influx = max(genes / 20, u_d * largest, 1)  # a mutation leaves about 20 sites segregating
    affordable = min(_OVERSAMPLED_GENERATIONS / generations, _MOST_OVERSAMPLED_INFLUX / influx)
    return max(int(affordable), 1)


def _arrivals(rng: np.random.Generator, rate: float, sizes: Ints) -> Ints:
    """Each generation's new mutations. NumPy gives the same draws sooner for a single mean."""
    if len(distinct := set(sizes.tolist())) == 1:
        return rng.poisson(rate * distinct.pop(), len(sizes))
    return rng.poisson(rate * sizes)


def _within_limits(gap: float) -> int:
    return int(min(max(gap, _SHORTEST_GAP), _LONGEST_GAP))
