"""Two interacting loci, against the one-locus engine and the definition."""

from collections import Counter
from itertools import product

import pytest
from scipy.stats import binom

from burdenratio import expect
from burdenratio.analysis.two_loci import TwoLoci


def test_without_epistasis_each_locus_is_one_gene():
    """Selection is so strong that no gene fixes, and the burn-in reaches the engine's balance."""
    history = {"two_n0": 30, "two_nb": 6, "t_b": 3}
    found = TwoLoci(a=0.4, e=0, mutation_rate=0.001).ratio_curve(**history, burn_in=60, last=5)
    gene = {"s": 1 - 0.6**2, "h": 0.4 / (1 - 0.6**2), "gene_mutation_rate": 0.001}
    assert found == pytest.approx(expect(**history, **gene, times=range(6))["b_r"], rel=1e-6)


def test_synergy_against_the_definition_written_out():
    a, e, mu = 0.1, 0.6, 0.05

    def gametes(x, y):
        """The first locus's frequency after selection and mutation."""
        weights = {
            (i, j): binom.pmf(i, 2, x)
            * binom.pmf(j, 2, y)
            * (1 - a) ** (i + j)
            * (1 - e) ** (i * j)
            for i, j in product(range(3), repeat=2)
        }
        p = sum(weight * i / 2 for (i, _), weight in weights.items()) / sum(weights.values())
        return p + mu * (1 - p)

    def burden(sizes):
        states = {(0.0, 0.0): 1.0}
        for n in sizes:
            offspring = Counter()
            for (x, y), chance in states.items():
                first, second = (binom.pmf(range(n + 1), n, gametes(*p)) for p in ((x, y), (y, x)))
                for k, m in product(range(n + 1), repeat=2):
                    offspring[k / n, m / n] += chance * first[k] * second[m]
            states = offspring
        return sum(chance * x for (x, _), chance in states.items())

    loci = TwoLoci(a=a, e=e, mutation_rate=mu)
    found = loci.ratio_curve(two_n0=3, two_nb=2, t_b=1, burn_in=2, last=2)
    assert found[2] == pytest.approx(burden([3] * 5) / burden([3, 3, 2, 3, 3]), rel=1e-10)
