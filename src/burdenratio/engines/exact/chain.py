"""The Wright–Fisher chain of one class of mutations, on nodes instead of on all 2N counts.

A *state* stands for one generation's expected spectrum. It is the vector

    [mutation rate, weight of the node at frequency 0, ..., weight of the node at frequency 1].

Σ weight·f(node) is the expected sum of f(frequency) over sites, for any smooth f. The weights come
from interpolation, so some are negative, and none is a number of sites by itself. The mutation rate
never changes. It is in the state so that one matrix both moves the old sites and adds the new ones.
For genes it is 0, because their mutation is part of the change in frequency.

A *function* of frequency has the same layout: what the next generation's new mutations add to it,
if they count, and then its value at each node. Its sum over sites is ``state @ function``.

A transition matrix works in both directions:

- ``state @ matrix`` is the state one generation later;
- ``matrix @ function`` is the function *taken back* one generation: its expected value among the
  offspring, given the frequency among the parents.

Either way the sum one generation later is ``state @ matrix @ function``.
"""

import copy
from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import Self

import numpy as np

from burdenratio.engines.columns import Moments
from burdenratio.engines.exact._bands import Interpolator, binomial_table
from burdenratio.engines.exact.cache import ArrayCache, remembered
from burdenratio.engines.exact.nodes import END_COPIES, place_nodes
from burdenratio.model.arrays import Floats
from burdenratio.model.selection import Selection

# The entries of a state or a function.
RATE = 0
NODES = slice(1, None)
_FREQUENCY_0, _FREQUENCY_1 = 1, -1

# A gene that practically never fixes would spend an infinite time at the nodes. So genes also leave
# at this rate, which adds a relative error of this size times the time to reach balance.
LEAK = 1e-14
_NEGLIGIBLE = 1e-100  # products of smaller entries would be subnormal numbers, which are slow


class Chain:
    """For populations of at most ``largest`` chromosomes, at one ``level`` of accuracy.

    It observes the moments if ``sample_size`` is 0, and otherwise the spectrum of such a sample.
    """

    def __init__(self, selection: Selection, largest: int, level: float, sample_size: int) -> None:
        self.selection = selection
        self.level = level
        self.sample_size = sample_size
        self.nodes = place_nodes(largest, level, sample_size)
        self._cache = ArrayCache()
        self._gametes = selection.next_frequency(self.nodes)  # each node's p′, after selection
        self._interpolator = Interpolator(self.nodes, END_COPIES / largest)

    def inbred(self, inbreeding: float) -> Self:
        """The chain for parents with another F, on the same nodes and with the same cache."""
        if inbreeding == self.selection.inbreeding:
            return self
        other = copy.copy(self)
        other.selection = self.selection.inbred(inbreeding)
        other._gametes = other.selection.next_frequency(self.nodes)
        return other

    def cached(self, key: Hashable, compute: Callable[[], Floats]) -> Floats:
        """An array that belongs to this chain, computed only if it is not at hand."""
        return self._cache.get((self.selection.inbreeding, key), compute)

    def transition(self, two_n: int, doublings: int = 0) -> Floats:
        """The matrix of 2**doublings generations, each of ``two_n`` offspring chromosomes."""
        return self._doubled(two_n, doublings) if doublings else self._one_generation(two_n)

    @remembered
    def _doubled(self, two_n: int, doublings: int) -> Floats:
        half = self.transition(two_n, doublings - 1)
        square = half @ half
        square[np.abs(square) < _NEGLIGIBLE] = 0
        return square

    @remembered
    def _one_generation(self, two_n: int) -> Floats:
        """A node's row is the binomial distribution of its offspring, spread over the nodes."""
        size = len(self.nodes) + 1
        first_nodes, bands = self._interpolator.binomial_rows(self._gametes, two_n)
        # All bands have the same width, so the last ones run past the matrix with zeros.
        _, width = bands.shape
        padded = np.zeros((size, size + width))
        columns = _FREQUENCY_0 + first_nodes[:, None] + np.arange(width)
        np.put_along_axis(padded[NODES], columns, bands, axis=1)
        matrix = padded[:, :size].copy()

        matrix[RATE, RATE] = 1
        if not self.selection.recurrence:  # 2N new sites for each unit of rate, with one copy each
            matrix[RATE, NODES] = two_n * self._interpolator.weights(1 / two_n)
        return matrix

    def observables(self, two_n: int, inbreeding: float) -> Floats:
        """[observable, entry]: functions of the *parents* that describe ``two_n`` offspring.

        The observables are the fields of ``Moments``, or the sites with 1, 2, ... copies in a
        sample. Whether a site is lost or fixed is not a smooth function of its frequency, so the
        offspring's own state cannot count sites. The chance of it is smooth in the parents'.
        ``inbreeding`` is the offspring's F, which matters to a sample of them.
        """
        if self.sample_size:
            return self._sample_functions(inbreeding)
        return self._moment_functions(two_n)

    @remembered
    def burden_function(self) -> Floats:
        """The function of the parents that gives their offspring's burden, at any size."""
        return np.append(1, self._gametes)

    @remembered
    def _moment_functions(self, two_n: int) -> Floats:
        p = self._gametes
        fixed = p**two_n
        present = -np.expm1(two_n * np.log1p(-p))  # 1 − (1 − p)^2N
        old_sites = Moments(
            burden=p, x2=p**2 + p * (1 - p) / two_n, segregating=present - fixed, fixed=fixed
        )
        new_sites = Moments(burden=1, x2=1 / two_n, segregating=two_n, fixed=0)
        return np.column_stack([new_sites, old_sites])

    @remembered
    def _sample_functions(self, inbreeding: float) -> Floats:
        """A sample of the offspring is itself a draw from the gametes, whatever 2N is."""
        size = self.sample_size
        # Each distinct chromosome has one new mutation. An autozygous individual has it twice.
        autozygous = inbreeding * (size // 2)
        new_sites = np.zeros(size)
        new_sites[0] = size - 2 * autozygous
        if autozygous:
            new_sites[1] = autozygous
            old_sites = _inbred_table(self._gametes, size, inbreeding)
        else:
            old_sites = binomial_table(self._gametes, size)
        return np.column_stack([new_sites, old_sites[1:]])

    @remembered
    def ancestor(self, two_n: int) -> Floats:
        """The state of the ancestor's parents at balance: for a mutation rate of 1, or one gene.

        At balance a node's weight is the influx times the time that each arrival spends there.
        For transitions Q among the nodes that can be left, those times solve
        times·(I − Q) = arrivals. A site arrives as one copy, and leaves by loss or fixation. A gene
        arrives intact and leaves only by fixation, when an intact one takes its place. Without
        that renewal there would be no balance, as every gene fixes in the end.
        """
        matrix = self.transition(two_n)
        is_gene = self.selection.recurrence > 0
        transient = slice(
            _FREQUENCY_0 if is_gene else _FREQUENCY_0 + 1,
            _FREQUENCY_1 if self.selection.can_fix else None,
        )
        within = matrix[transient, transient]
        identity = np.eye(len(within))
        state = np.zeros(len(matrix))
        if is_gene:
            intact = identity[0]
            state[transient] = np.linalg.solve(((1 + LEAK) * identity - within).T, intact)
            state /= state.sum() - self._fixed_in_offspring(state, two_n)  # one unfixed gene
        else:
            state[transient] = np.linalg.solve((identity - within).T, matrix[RATE, transient])
            state[RATE] = 1
        return self.without_fixed(state, two_n)

    def without_fixed(self, parents: Floats, two_n: int) -> Floats:
        """The same state, except that its ``two_n`` offspring have no site fixed for good.

        Those sites are subtracted at frequency 1, from where they would never move. The weight
        there may turn negative, and is cancelled by the sites that fix in the next generation.
        """
        parents = parents.copy()
        parents[_FREQUENCY_1] -= self._fixed_in_offspring(parents, two_n)
        return parents

    def _fixed_in_offspring(self, parents: Floats, two_n: int) -> float:
        if not self.selection.can_fix:
            return 0.0
        return float(parents[NODES] @ self._gametes**two_n)


def _inbred_table(p: Floats, size: int, inbreeding: float) -> Floats:
    """Entry [k, i] is the chance of k copies in a sample of whole individuals, at frequency p[i].

    An odd ``size`` has one chromosome more. The count is a sum over individuals, so its Fourier
    transform is a power of one individual's. Row 0 lacks 1, which keeps a lost site exactly at 0.
    """
    z = np.exp(-2j * np.pi * np.fft.rfftfreq(size + 1))[:, np.newaxis]
    chromosome = 1 + p * (z - 1)
    individual = chromosome**2 + inbreeding * p * (1 - p) * (z - 1) ** 2
    sample = individual ** (size // 2) * chromosome ** (size % 2)
    return np.fft.irfft(sample - 1, size + 1, axis=0)


# Consecutive models with the same selection share a chain: its matrices and its ancestor.
chain_for = lru_cache(maxsize=4)(Chain)
