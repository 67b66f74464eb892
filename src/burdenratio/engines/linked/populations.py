"""The two populations of one replicate, and what can be measured in them."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from burdenratio.engines.columns import FOUNDED, REFERENCE, Summaries, joint_cells
from burdenratio.engines.interface import PhasedSites
from burdenratio.engines.linked import start
from burdenratio.engines.linked._diploids import Diploids
from burdenratio.engines.linked._tiles import Tiles
from burdenratio.engines.linked.genome import LinkedGenome
from burdenratio.engines.linked.schedule import Schedule, fork, schedules
from burdenratio.engines.simulate.seeds import Seeds
from burdenratio.model import loads
from burdenratio.model.arrays import Floats, Ints
from burdenratio.model.model import Model


class _Group(NamedTuple):
    """Individuals whose sites are in the same tiles."""

    individuals: Diploids
    schedule: Schedule


class LinkedPopulations:
    """Call ``begin`` or ``restore`` first. A ``side`` is REFERENCE or FOUNDED.

    Generations are those of the demography, and the ancestor settles in the ones before 0.
    ``most_tiles`` gives the limit on a group's tiles from its number of haplotypes.
    """

    def __init__(
        self, model: Model, seeds: Seeds, *, threads: int, most_tiles: Callable[[int], int]
    ) -> None:
        self._model, self._seeds = model, seeds
        self._threads, self._most_tiles = threads, most_tiles
        self._schedules = schedules(model.demography)
        self._spectra = start.expected_spectra(model)
        self.genome = LinkedGenome.of(model, sum(each.sum() for each in self._spectra))
        self.generation = 0
        self._groups: list[_Group] = []
        # With gene flow, sites that were fixed at the split can turn polymorphic again. They stay
        # in the tiles, and are subtracted from every summary. These are their places and classes.
        self._fixed_at_split = np.empty((2, 0), dtype=np.int64)

    def _add_group(self) -> Diploids:
        number, genome = len(self._groups), self.genome
        schedule = self._schedules[number]
        haplotypes = schedule.most_haplotypes
        most = self._most_tiles(haplotypes)
        tiles = Tiles(genome.heterozygous, genome.homozygous, haplotypes, most)
        sampler = (self._seeds / number).sampler()
        individuals = Diploids(genome, tiles, sampler, schedule.sizes.shape[1], self._threads)
        self._groups.append(_Group(individuals, schedule))
        return individuals

    def begin(self, generation: int, *, at_balance: bool) -> None:
        """With the sites of the unlinked balance at linkage equilibrium, or with none."""
        sizes, sites = self._schedules[0].sizes[0], start.NO_SITES
        if at_balance:
            rng = (self._seeds / "start").generator()
            two_n, haplotypes = start.drawn(self._model), 2 * sizes.sum()
            sites = start.draw_sites(self._spectra, two_n, haplotypes, self.genome.regions, rng)
        self._add_group().deal(sizes, *sites)
        self.generation = generation
        self._split_if_due()

    def advance_towards(self, generation: int) -> int:
        """Go on to this generation, or stop earlier where something changes. Returns how far."""
        demography, before = self._model.demography, self.generation
        events = (generation, demography.split, *demography.ends)
        last = min(each for each in events if each > before)
        for individuals, schedule in self._groups:
            if last >= len(schedule.sizes):  # it has been sampled
                continue
            stretch = schedule.stretch(before + 1, last)
            individuals.advance(*stretch)
            self.generation = before + len(stretch.sizes)
        self._split_if_due()
        return self.generation - before

    def _split_if_due(self) -> None:
        if self.generation == self._model.demography.split:
            ancestor, haplotypes = self._haplotypes(REFERENCE)
            ancestor.tiles.forget_fixed()
            copies, _ = ancestor.tiles.tally(haplotypes)
            self._fixed_at_split = np.array(ancestor.tiles.sites())[:, copies == len(haplotypes)]
        if len(self._schedules) > 1 and self.generation == fork(self._model.demography):
            state = self._groups[0].individuals.state()
            self._add_group().restore(state.__getitem__, stream=False)

    def state(self) -> dict[str, NDArray[Any]]:
        """All that ``restore`` needs. It is valid until the next generation."""
        arrays = {
            "generation": np.array(self.generation),
            "groups": np.array(len(self._groups)),
            "fixed at split": self._fixed_at_split,
        }
        for number, (individuals, _) in enumerate(self._groups):
            arrays |= {f"{number} {name}": each for name, each in individuals.state().items()}
        return arrays

    def restore(self, read: Callable[[str], NDArray[Any]]) -> None:
        self.generation, self._fixed_at_split = int(read("generation")), read("fixed at split")
        for _ in range(int(read("groups"))):
            prefix = f"{len(self._groups)} "
            self._add_group().restore(lambda name, at=prefix: read(at + name), stream=True)

    def _deme(self, side: int) -> tuple[Diploids, int]:
        individuals, schedule = self._groups[min(side, len(self._groups) - 1)]
        return individuals, int(schedule.lineages[side, max(self.generation, 0)])

    def _haplotypes(self, side: int) -> tuple[Diploids, NDArray[np.int32]]:
        individuals, deme = self._deme(side)
        return individuals, individuals.haplotypes(deme)

    def _by_class(self, effects: Ints, values: Ints | None = None) -> Floats:
        return np.bincount(effects, values, minlength=len(self.genome.s)).astype(float)

    def _fixed_outside(self, tiles: Tiles) -> Floats:
        """By class, what to add to the fixed sites in the tiles to count those since the split."""
        (_, fixed), (_, at_split) = tiles.fixed(), self._fixed_at_split
        return self._by_class(fixed) - self._by_class(at_split)

    def summaries(self, side: int) -> Summaries:
        """One population's, each with an entry for each class. The load is its genotypes' own."""
        individuals, haplotypes = self._haplotypes(side)
        tiles, two_n, s, h = individuals.tiles, len(haplotypes), self.genome.s, self.genome.h
        copies, homozygotes = tiles.tally(haplotypes)
        _, effects = tiles.sites()
        outside = self._fixed_outside(tiles)
        burden = self._by_class(effects, copies) / two_n + outside
        x2 = self._by_class(effects, np.square(copies)) / two_n**2 + outside
        homozygous = homozygotes / (two_n / 2) + outside
        return Summaries(
            burden=burden,
            x2=x2,
            segregating=self._by_class(effects[(copies > 0) & (copies < two_n)]),
            fixed=self._by_class(effects[copies == two_n]) + outside,
            load=s * (2 * h * (burden - homozygous) + homozygous),
            inbreeding_load=loads.inbreeding_load(s, h, burden, x2),
        )

    def mean_fitness(self, side: int) -> float:
        """Relative to a genome that has only the mutations fixed before the split."""
        individuals, deme = self._deme(side)
        fixed = self._fixed_outside(individuals.tiles) @ self.genome.homozygous
        with np.errstate(over="ignore"):  # overdominance makes a cost negative
            fitnesses = np.exp(individuals.log_fitnesses(deme) - fixed * self.genome.cost_unit)
        return float(fitnesses.mean())

    def _sample(
        self, side: int, size: int, rng: np.random.Generator
    ) -> tuple[Tiles, NDArray[np.int32]]:
        """Whole individuals, and one more haplotype if the size is odd."""
        individuals, haplotypes = self._haplotypes(side)
        pairs = rng.choice(haplotypes.reshape(-1, 2), (size + 1) // 2, replace=False)
        return individuals.tiles, pairs.ravel()[:size]

    def sample_spectrum(self, side: int, size: int, rng: np.random.Generator) -> Ints:
        """[count − 1]: the sites with each number of derived copies in a sample."""
        tiles, haplotypes = self._sample(side, size, rng)
        copies, _ = tiles.tally(haplotypes)
        spectrum = np.bincount(copies, minlength=size + 1)
        spectrum[size] += int(self._fixed_outside(tiles).sum())
        return spectrum[1:]

    def sample_joint_spectrum(self, sizes: tuple[int, int], rng: np.random.Generator) -> Ints:
        """[reference count, founded count], less the sites that were fixed at the split."""
        found = []
        for side, size in enumerate(sizes):
            tiles, haplotypes = self._sample(side, size, rng)
            (segregating, _), (fixed, _) = tiles.sites(), tiles.fixed()
            copies, _ = tiles.tally(haplotypes)
            found.append((np.append(segregating, fixed), np.append(copies, [size] * len(fixed))))
        _, copies = _side_by_side(found, np.int64)
        return joint_cells(copies, sizes, -len(self._fixed_at_split[0]))

    def sample_sites(self, size: int, rng: np.random.Generator) -> PhasedSites:
        """The sites where either sample has a derived allele, newly fixed ones too."""
        everyone = np.packbits(np.ones(size, dtype=bool))
        found = []
        for side in (REFERENCE, FOUNDED):
            tiles, haplotypes = self._sample(side, size, rng)
            (segregating, _), (fixed, _) = tiles.sites(), tiles.fixed()
            alleles = np.vstack([tiles.alleles(haplotypes), np.tile(everyone, (len(fixed), 1))])
            carried = alleles.any(axis=1)
            found.append((np.append(segregating, fixed)[carried], alleles[carried]))

        places, joint = _side_by_side(found, np.uint8)
        unchanged = np.isin(places, self._fixed_at_split[0]) & (joint == everyone).all(axis=(1, 2))
        chromosomes, positions = self.genome.locate(places[~unchanged])
        return PhasedSites(self.genome.chromosomes, chromosomes, positions, joint[~unchanged])


def _side_by_side(found: list[tuple[Ints, NDArray[Any]]], dtype: type) -> tuple[Ints, NDArray[Any]]:
    """From each population's places and its values there: all places, and [place, population]."""
    places = np.union1d(*(own for own, _ in found))
    joint: NDArray[Any] = np.zeros((len(places), 2, *found[0][1].shape[1:]), dtype=dtype)
    for side, (own, values) in enumerate(found):
        joint[places.searchsorted(own), side] = values
    return places, joint
