"""B_R for two interacting loci (Appendix IX), from the full Wright–Fisher lattice.

The loci are unlinked and in linkage equilibrium. A genotype with i hit copies at the first and j at
the second has the fitness (1 − a)^(i + j) · (1 − e)^(ij), so e > 0 is synergistic epistasis. Each
generation has selection, then mutation of intact copies, then drift at each locus on its own.
"""

from dataclasses import dataclass

import numpy as np

from burdenratio.engines.exact._bands import binomial_table
from burdenratio.model.arrays import Floats


@dataclass(frozen=True, kw_only=True)
class TwoLoci:
    a: float
    """The loss of fitness for each hit copy."""
    e: float
    """The further loss for each pair of hit copies at different loci."""
    mutation_rate: float

    def ratio_curve(self, *, two_n0: int, two_nb: int, t_b: int, burn_in: int, last: int) -> Floats:
        """B_R at t = 0 to ``last``, from an ancestor without mutations ``burn_in`` earlier."""
        steady = self._offspring(two_n0, two_n0)
        ancestor = np.zeros((two_n0 + 1, two_n0 + 1))  # the chance of each pair of counts
        ancestor[0, 0] = 1
        for _ in range(burn_in):
            ancestor = _generation(ancestor, steady)

        reference = founded = ancestor
        for _ in range(t_b):
            reference = _generation(reference, steady)
            founded = _generation(founded, self._offspring(len(founded) - 1, two_nb))
        ratios = [_burden(reference) / _burden(founded)]
        for t in range(1, last + 1):
            reference = _generation(reference, steady)
            founded = _generation(founded, steady if t > 1 else self._offspring(two_nb, two_n0))
            ratios.append(_burden(reference) / _burden(founded))
        return np.array(ratios)

    def _offspring(self, parents: int, offspring: int) -> Floats:
        """[k, i, j]: the chance of k copies at the first locus, given the parents' counts i and j.

        The second locus is the same with i and j exchanged.
        """
        x = np.arange(parents + 1) / parents
        genotypes = np.array([(1 - x) ** 2, 2 * x * (1 - x), x**2])  # [copies, count]
        copies = np.arange(3)
        fitness = (1 - self.a) ** np.add.outer(copies, copies)
        fitness = fitness * (1 - self.e) ** np.multiply.outer(copies, copies)
        mean_fitness = genotypes.T @ fitness @ genotypes
        selected = (genotypes.T * copies / 2) @ fitness @ genotypes / mean_fitness
        gametes = (selected + self.mutation_rate * (1 - selected)).clip(max=1)
        return binomial_table(gametes.ravel(), offspring).reshape(-1, *gametes.shape)


def _generation(chances: Floats, offspring: Floats) -> Floats:
    """Given the parents, the two loci are drawn independently."""
    first = (offspring * chances).reshape(len(offspring), -1)
    second = (offspring.transpose(0, 2, 1)).reshape(len(offspring), -1)
    return first @ second.T


def _burden(chances: Floats) -> float:
    """The mean frequency at the first locus, which is also that at the second."""
    return float(chances.sum(axis=1) @ np.linspace(0, 1, len(chances)))
