"""One class of mutations carried through a demography, from the ancestor on."""

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from burdenratio.engines.exact.balance import spectrum_at_balance
from burdenratio.engines.simulate._metapopulation import Metapopulation
from burdenratio.engines.simulate._population import Population
from burdenratio.engines.simulate.seeds import Seeds
from burdenratio.model.arrays import Floats, Ints
from burdenratio.model.demography import Demography
from burdenratio.model.selection import Selection

# Called with the generations just finished. It may raise, to stop a run.
Progress = Callable[[int], None]

_STRIDE = 250  # generations between two calls of a Progress


@dataclass(frozen=True, kw_only=True)
class Mutations:
    """A class of mutations: infinite sites at the rate ``u_d``, or else a number of ``genes``."""

    selection: Selection
    u_d: float
    genes: int
    seeds: Seeds

    def ancestor(self, two_n: int, burn_in: int | None, progress: Progress) -> Population:
        """One draw from the balance, or the end of a burn-in that began without mutations."""
        rng = (self.seeds / "start").generator()
        if burn_in is not None:
            spectrum = np.array([self.genes])
        elif self.selection.recurrence:
            spectrum = rng.multinomial(self.genes, spectrum_at_balance(self.selection, two_n))
        else:
            # A mean of exactly 0 takes no random number: rounding must not shift the stream.
            spectrum = rng.poisson(self.u_d * spectrum_at_balance(self.selection, two_n) + 1e-30)
            spectrum[0] = 0
        ancestor = Population(self.selection, two_n, spectrum, (self.seeds / "ancestor").sampler())
        if burn_in:
            # Every gene would fix in the end. The balance is that of a genome which keeps its
            # number of genes by replacing those, so a burn-in must replace them too.
            replace_fixed = self.selection.recurrence > 0 and self.selection.can_fix
            sizes = np.broadcast_to(two_n, burn_in)
            self.evolve(ancestor, sizes, rng, progress, replace_fixed=replace_fixed)
        return ancestor

    def evolve(
        self,
        population: Population,
        sizes: Ints,
        rng: np.random.Generator,
        progress: Progress,
        *,
        replace_fixed: bool = False,
    ) -> None:
        """Advance by one generation for each size. ``rng`` draws the numbers of new mutations."""
        for start in range(0, len(sizes), _STRIDE):
            part = np.ascontiguousarray(sizes[start : start + _STRIDE])
            population.advance(part, rng.poisson(self.u_d * part), replace_fixed)
            progress(len(part))


def _trunk(
    mutations: Mutations, sizes: Ints, burn_in: int | None, progress: Progress
) -> tuple[Ints, int]:
    """The spectrum after one population's ``sizes``, without the sites that are fixed for good."""
    population = mutations.ancestor(int(sizes[0]), burn_in, progress)
    mutations.evolve(population, sizes[1:], (mutations.seeds / "trunk").generator(), progress)
    spectrum, two_n = population.spectrum(), int(sizes[-1])
    if (fixed := population.moments()[3]) and not mutations.selection.can_fix:
        spectrum = np.append(np.pad(spectrum, (0, two_n - len(spectrum))), fixed)
    return spectrum, two_n


class TreeRun:
    """Two isolated populations. They begin as copies, and no site is followed across them."""

    def __init__(
        self, demography: Demography, mutations: Mutations, burn_in: int | None, progress: Progress
    ) -> None:
        self._sizes, self._mutations, self._progress = demography.lineage_sizes, mutations, progress
        self._generation = demography.split
        spectrum, two_n = _trunk(
            mutations, self._sizes[0, : demography.split + 1], burn_in, progress
        )
        seeds = [mutations.seeds / side for side in (0, 1)]
        self._rngs = [side.generator() for side in seeds]
        self._populations = [
            Population(mutations.selection, two_n, spectrum, side.sampler()) for side in seeds
        ]

    def advance_to(self, generation: int) -> None:
        ahead = self._sizes[:, self._generation + 1 : generation + 1]
        self._mutations.evolve(
            self._populations[0], ahead[0], self._rngs[0], lambda _: self._progress(0)
        )
        self._mutations.evolve(self._populations[1], ahead[1], self._rngs[1], self._progress)
        self._generation = generation

    def moments(self) -> Floats:
        """[population, (⟨x⟩, ⟨x²⟩, segregating, fixed)]."""
        return np.array([population.moments() for population in self._populations])

    def spectrum(self, side: int) -> tuple[Ints, int]:
        """One population's sites by count, below fixation; and its fixed sites."""
        return self._populations[side].spectrum(), self._populations[side].moments()[3]


class JointRun:
    """Any demography. Each site is followed in every deme, which gene flow and a VCF both need.

    With gene flow, a site that was fixed in the two populations' ancestor can turn polymorphic
    again. Those sites stay in the table, and their number is subtracted from every summary.
    """

    def __init__(
        self, demography: Demography, mutations: Mutations, burn_in: int | None, progress: Progress
    ) -> None:
        self._demography, self._mutations, self._progress = demography, mutations, progress
        alone = np.count_nonzero(demography.sizes[: demography.split + 1], axis=1) == 1
        self._generation = len(alone) - 1 if alone.all() else int(alone.argmin()) - 1
        sizes = demography.lineage_sizes[0, : self._generation + 1]
        spectrum, _ = _trunk(mutations, sizes, burn_in, progress)
        self._rng = (mutations.seeds / "demes").generator()
        self._demes = Metapopulation(
            mutations.selection,
            demography.sizes[self._generation],
            np.repeat(np.arange(len(spectrum)), spectrum),
            (mutations.seeds / "demes").sampler(),
        )
        self._fixed_before = 0
        self.advance_to(demography.split)
        if mutations.selection.can_fix:
            self._fixed_before = self.spectrum(0)[1]

    def advance_to(self, generation: int) -> None:
        descents = self._demography.descents
        for g in range(self._generation + 1, generation + 1):
            descent = descents[bisect_right(descents, g, key=lambda descent: descent.first) - 1]
            sizes = self._demography.sizes[g]
            self._demes.step(sizes, descent.shares, self._rng.poisson(self._mutations.u_d * sizes))
            self._progress(1)
        self._generation = generation

    def counts(self, side: int) -> tuple[Ints, int]:
        """One population's count at every site in the table, and its size."""
        deme = self._demography.lineages[side, self._generation]
        counts = self._demes.counts(deme).astype(np.int64)
        return counts, int(self._demography.sizes[self._generation, deme])

    @property
    def fixed_outside(self) -> int:
        """What must be added to the fixed sites in the table to count those since the split."""
        return self._demes.fixed_everywhere - self._fixed_before

    def moments(self) -> Floats:
        rows = []
        for counts, two_n in map(self.counts, (0, 1)):
            fixed = np.count_nonzero(counts == two_n)
            x, x2 = counts.sum() / two_n, np.square(counts / two_n).sum()
            rows.append([x, x2, np.count_nonzero(counts) - fixed, fixed])
        return np.asarray(rows + self.fixed_outside * np.array([1, 1, 0, 1]))

    def spectrum(self, side: int) -> tuple[Ints, int]:
        counts, two_n = self.counts(side)
        below = counts[counts < two_n]
        return np.bincount(below), len(counts) - len(below) + self.fixed_outside
