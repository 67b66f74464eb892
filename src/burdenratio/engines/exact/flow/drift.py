"""Drift, mutation and selection within the demes, between one mixing and the next."""

from itertools import groupby

import numpy as np

from burdenratio.engines.exact._bands import Interpolator
from burdenratio.engines.exact.cache import ArrayCache, remembered
from burdenratio.engines.exact.chain import NODES, RATE, Chain
from burdenratio.engines.exact.epochs import lagrange_weights
from burdenratio.model.arrays import Floats, Ints
from burdenratio.model.demography import Demography
from burdenratio.model.selection import Selection

_EVERY_SIZE_BELOW = 32
_DOUBLINGS = 28  # anchors reach 32·2²⁸ chromosomes, well above the largest size allowed
_NEIGHBOURS = 6
_NEGLIGIBLE = 1e-100  # products of smaller entries would be subnormal numbers, which are slow


class Drift:
    """For one class of mutations, in the demes of a demography.

    A generation's matrix is the ``neutral`` chain's, which all classes share, followed by
    selection. Neutral matrices are built only at some sizes, the anchors, and interpolated in 1/2N.
    """

    def __init__(
        self,
        selection: Selection,
        neutral: Chain,
        interpolator: Interpolator,
        demography: Demography,
    ) -> None:
        self._selection = selection
        self._neutral = neutral
        self._interpolator = interpolator
        self._sizes = sizes = demography.sizes
        self._inbreeding = demography.inbreeding
        self.cached = ArrayCache().get

        # For each size: the first of its anchors, and the share of each in its matrix.
        self._anchors = _anchor_sizes(per_doubling=int(neutral.level) + 5)
        distinct = np.unique(sizes[sizes > 0])
        firsts = (self._anchors.searchsorted(distinct) - _NEIGHBOURS // 2).clip(min=0)
        neighbours = self._anchors[firsts[:, np.newaxis] + np.arange(_NEIGHBOURS)]
        shares = lagrange_weights(1 / distinct, 1 / neighbours)
        blends = zip(firsts.tolist(), shares, strict=True)
        self._blends = dict(zip(distinct.tolist(), blends, strict=True))

    @remembered
    def selecting(self, inbreeding: float) -> Floats:
        """The matrix from the state of a generation with this F to that of its gametes."""
        nodes = self._neutral.nodes
        gametes = self._selection.inbred(inbreeding).next_frequency(nodes)
        matrix = np.eye(len(nodes) + 1)
        matrix[NODES, NODES] = [self._interpolator.weights(p) for p in gametes]
        return matrix

    def advance(
        self, weights: Floats, demes: tuple[int, ...], start: int, end: int, rate: float
    ) -> Floats:
        """From the gametes that form generation ``start`` to those that would form ``end``."""
        if start == end:
            return weights
        matrices = [self._matrix(deme, start, end) for deme in demes]
        return _moved(weights, matrices, [rate] * len(demes))

    def advance_weighted(
        self,
        weights: Floats,
        demes: tuple[int, ...],
        generation: int,
        rate: float,
        *,
        sampled: int,
        values: Floats,
    ) -> Floats:
        """Through one generation, with each site multiplied by a function of its frequency there.

        ``values`` has the function at each node. The frequency is that of the deme ``sampled``,
        after its draw and before selection. At 0 the function is 0, which removes the new
        mutations of the other demes.
        """
        inbreeding = 0.0 if self._inbreeding is None else self._inbreeding[generation, sampled]
        draw = self._neutral.transition(int(self._sizes[generation, sampled]))
        matrices = [self._matrix(deme, generation, generation + 1) for deme in demes]
        weighted_draw = draw * np.append(0, values)
        matrices[demes.index(sampled)] = weighted_draw @ self.selecting(float(inbreeding))
        return _moved(weights, matrices, [rate if deme == sampled else 0 for deme in demes])

    def _matrix(self, deme: int, start: int, end: int) -> Floats:
        """The product of one deme's matrices, for the generations from ``start`` to ``end`` − 1."""
        sizes = self._sizes[start:end, deme].tolist()
        inbreeding = [0.0] * len(sizes)
        if self._inbreeding is not None:
            inbreeding = self._inbreeding[start:end, deme].tolist()
        runs = groupby(zip(sizes, inbreeding, strict=True))
        powers = (self._power(two_n, f, len(list(run))) for (two_n, f), run in runs)
        product = next(powers)
        for count, power in enumerate(powers, start=1):
            product = product @ power
            if count % 8 == 0:
                product[np.abs(product) < _NEGLIGIBLE] = 0
        return product

    def _power(self, two_n: int, inbreeding: float, generations: int) -> Floats:
        if generations > 1:
            return self._several_generations(two_n, inbreeding, generations)
        first, shares = self._blends[two_n]
        anchors = self._anchor_matrices(first, inbreeding)
        return np.asarray(shares @ anchors).reshape(len(self._neutral.nodes) + 1, -1)

    @remembered
    def _several_generations(self, two_n: int, inbreeding: float, generations: int) -> Floats:
        half = self._power(two_n, inbreeding, generations // 2)
        power = half @ half
        if generations % 2:
            power = power @ self._power(two_n, inbreeding, 1)
        power[np.abs(power) < _NEGLIGIBLE] = 0
        return power

    @remembered
    def _anchor_matrices(self, first: int, inbreeding: float) -> Floats:
        """[anchor, entry of its matrix]."""
        anchors = self._anchors[first : first + _NEIGHBOURS].tolist()
        return np.array([self._at_anchor(two_n, inbreeding).ravel() for two_n in anchors])

    @remembered
    def _at_anchor(self, two_n: int, inbreeding: float) -> Floats:
        return self._neutral.transition(two_n) @ self.selecting(inbreeding)


def _moved(weights: Floats, matrices: list[Floats], rates: list[float]) -> Floats:
    """The weights after each axis's matrix, with the new mutations of each at its own rate."""
    shape = weights.shape
    for matrix in matrices:  # each product takes the first axis, and makes it the last
        weights = weights.reshape(shape[0], -1).T @ matrix[NODES, NODES]
    weights = weights.reshape(shape)
    for axis, (matrix, rate) in enumerate(zip(matrices, rates, strict=True)):
        in_this_deme_only = tuple(slice(None) if d == axis else 0 for d in range(len(shape)))
        weights[in_this_deme_only] += rate * matrix[RATE, NODES]
    return weights


def _anchor_sizes(per_doubling: int) -> Ints:
    """Every small size, and then a geometric series."""
    doublings = np.arange(_DOUBLINGS * per_doubling) / per_doubling
    large = (_EVERY_SIZE_BELOW * 2**doublings).astype(np.int64)
    return np.union1d(np.arange(1, _EVERY_SIZE_BELOW), large)
