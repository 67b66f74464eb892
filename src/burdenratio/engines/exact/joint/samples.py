"""The chance of each count of derived copies in a sample without replacement."""

from functools import lru_cache

import numpy as np

from burdenratio.engines.exact._bands import binomial_table
from burdenratio.model.arrays import Floats


def from_gametes(frequencies: Floats, size: int) -> Floats:
    """[entry, count]: a sample of the offspring is itself a draw from the gametes.

    The first row is the offspring's new mutations, one on each chromosome, as in ``chain``.
    """
    new_sites = np.zeros(size + 1)
    new_sites[1] = size
    return np.vstack([new_sites, binomial_table(frequencies, size).T])


def from_counts(counts: Floats, two_n: int, size: int) -> Floats:
    """[count in the sample, count in the population]: the hypergeometric distribution.

    It is C(c, k)·C(2N − c, size − k) up to a factor, from sums of logarithms that stay accurate at
    any 2N.
    """
    taken = np.arange(size)[:, np.newaxis]

    def log_ways(available: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            terms = np.log((available - taken).clip(min=0) / (taken + 1))
        return np.vstack([np.zeros(len(available)), terms.cumsum(axis=0)])

    logs = log_ways(counts) + log_ways(two_n - counts)[::-1]
    ways = np.exp(logs - logs.max(axis=0))
    return np.asarray(ways / ways.sum(axis=0))


@lru_cache(maxsize=4)
def inbred_counts(size: int, inbreeding: float) -> Floats:
    """[count among distinct chromosomes, count in a sample of whole individuals].

    The chromosomes are paired off, and with probability F an individual has its first one twice in
    place of its second. An odd ``size`` has one chromosome more.
    """
    pairs, odd = divmod(size, 2)
    f = inbreeding
    # One pair's copies before and after, and the chance of that if half of all alleles are derived.
    outcomes = [(0, 0, 1 / 4), (1, 0, f / 4), (1, 1, (1 - f) / 2), (1, 2, f / 4), (2, 2, 1 / 4)]
    table = np.eye(1 + odd)
    for _ in range(pairs):
        width = len(table)
        wider = np.zeros((width + 2, width + 2))
        for before, after, chance in outcomes:
            wider[before : before + width, after : after + width] += chance * table
        table = wider
    return np.asarray(table / table.sum(axis=1, keepdims=True))
