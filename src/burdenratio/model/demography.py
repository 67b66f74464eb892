"""A demography: a size for each deme in each generation, and who descends from whom."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from burdenratio.model.arrays import Floats, Ints
from burdenratio.model.parameters import MIN_SIZE

_X_PER_AUTOSOME = 3 / 4


class Descent(NamedTuple):
    """From generation ``first`` on, deme i takes the share ``shares[i, j]`` of its genes from j."""

    first: int
    shares: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Demography:
    """Time runs forwards. Generation 0 is the ancestor, at balance, and the last is the end.

    ``census[g, d]`` counts deme d's chromosomes in generation g, and is 0 where d is absent.
    ``lineages[0, g]`` is the deme that stands for the reference population in generation g, and
    ``lineages[1, g]`` for the founded one. ``origin`` is the generation with t = 0.

    ``inbreeding[g, d]`` is that deme's F, and is None if all mating is random.

    ``sampled`` is None if both populations are sampled at the end. Otherwise it has the generation
    of each one's sample, and the later of the two is the end. The earlier population stays as it
    was from then on, without drift, selection or mutation, whatever becomes of its deme.

    The ``census`` counts autosomes, even if the sites are ``x_linked``.
    """

    census: Ints
    lineages: Ints
    descents: tuple[Descent, ...]
    origin: int
    inbreeding: Floats | None = None
    sampled: tuple[int, int] | None = None
    x_linked: bool = False

    @classmethod
    def bottleneck(
        cls,
        *,
        two_n0: int,
        two_nb: int,
        t_b: int,
        generations: int,
        growth_time: float | None,
        reference_time: int = 0,
    ) -> Self:
        """The paper's square bottleneck. After it both populations may grow as 2N₀·e^(t/A)."""
        # The ancestor's last generation is 0, unless the reference is sampled earlier still.
        parting = max(reference_time - t_b - generations, 0)
        origin = parting + t_b
        last = origin + generations
        reference = np.full(1 + last, two_n0)
        if growth_time is not None:
            reference[origin:] = np.rint(two_n0 * np.exp(np.arange(generations + 1) / growth_time))
        founded = reference.copy()
        founded[parting + 1 : origin + 1] = two_nb
        reference[max(last - reference_time, parting) + 1 :] = 0

        census = np.column_stack([reference, founded])
        lineages = np.repeat([[0], [1]], len(census), axis=1)
        # At first there is only deme 0, which is the ancestor of both.
        census[: parting + 1, 1] = 0
        lineages[1, : parting + 1] = 0
        from_the_ancestor = np.array([[1.0, 0.0], [1.0, 0.0]])
        return cls(
            census=census,
            lineages=lineages,
            descents=(Descent(1, from_the_ancestor), Descent(parting + 2, np.eye(2))),
            origin=origin,
            sampled=(last - reference_time, last) if reference_time else None,
        )

    def inbred(self, inbreeding: Floats) -> Self:
        """These outbred demes with F[generation, deme]."""
        inbreeding = np.where(self.census > 0, inbreeding, 0.0)
        return replace(self, inbreeding=inbreeding) if inbreeding.any() else self

    @cached_property
    def sizes(self) -> Ints:
        """[generation, deme]: the chromosomes that are drawn: 2N/(1 + F) of 2N, or ¾ on the X."""
        if self.inbreeding is None and not self.x_linked:
            return self.census
        drawn = np.rint(self.drawn(self.census)).astype(np.int64)
        return np.where(self.census > 0, drawn, 0)

    def drawn(self, census: Floats | Ints) -> Floats | Ints:
        """``sizes`` for any census of these demes, before rounding."""
        if self.x_linked:
            return (_X_PER_AUTOSOME * census).clip(min=MIN_SIZE)
        if self.inbreeding is None:
            return census
        return (census / (1 + self.inbreeding)).clip(min=MIN_SIZE)

    @property
    def ends(self) -> tuple[int, int]:
        """The generation in which the reference is sampled, and that of the founded population."""
        return self.sampled or (len(self.census) - 1, len(self.census) - 1)

    @property
    def earlier(self) -> int:
        """The population that is sampled first: 0 for the reference, 1 for the founded one."""
        return self.ends.index(min(self.ends))

    def reached(self, generations: int | Ints) -> Ints:
        """[population, ...]: these generations, or that of its sample if it was taken before."""
        return np.minimum.outer(self.ends, generations)

    @cached_property
    def split(self) -> int:
        """The last generation that the two populations share."""
        return min(int(np.count_nonzero(self.lineages[0] == self.lineages[1])) - 1, *self.ends)

    @cached_property
    def lineage_sizes(self) -> Ints:
        """The reference's drawn sizes and the founded population's, from generation 0 on."""
        return self._along_lineages(self.sizes)

    def sizes_until_sampled(self, side: int) -> Ints:
        """One of ``lineage_sizes``, for as long as that population evolves."""
        return self.lineage_sizes[side, : self.ends[side] + 1]

    @cached_property
    def lineage_inbreeding(self) -> Floats | None:
        """The reference's F and the founded population's, from generation 0 on."""
        return None if self.inbreeding is None else self._along_lineages(self.inbreeding)

    def _along_lineages(self, values: NDArray[Any]) -> NDArray[Any]:
        """[population, generation] from [generation, deme]."""
        generation_starts = np.arange(0, values.size, values.shape[1])
        along = values.take(generation_starts + self.lineages)  # twice as fast as two indices
        for side, end in enumerate(self.ends):
            along[side, end:] = along[side, end]
        return along

    def inbreeding_in(self, generations: int | Ints) -> Floats:
        """The two populations' F in one generation, or as [population, generation] in several."""
        if self.lineage_inbreeding is None:
            return np.zeros((2, *np.shape(generations)))
        return self.lineage_inbreeding[:, generations]

    @cached_property
    def same_size_from(self) -> int:
        """The generation from which both populations have the same size and F to the end.

        It is past the last generation if they end with different ones, or at different times.
        """
        if self.sampled:
            return len(self.census)
        differ = np.not_equal(*self.lineage_sizes)
        if self.lineage_inbreeding is not None:
            differ |= np.not_equal(*self.lineage_inbreeding)
        different = np.flatnonzero(differ)
        return int(different[-1]) + 1 if len(different) else self.split

    @cached_property
    def largest(self) -> int:
        return int(self.sizes.max())

    @cached_property
    def has_gene_flow(self) -> bool:
        """Whether either population takes any genes from outside its own lineage."""
        return any(
            shares[self.lineages[side, first], self.lineages[side, first - 1]] != 1
            for first, shares in self.descents
            for side, end in enumerate(self.ends)
            if first <= end
        )
