"""The spectrum of a distribution of effects, as a weighted sum over a table in s and h.

The table spans every s from 0 to 1 and every h from 0 to 1, so nothing lies beyond its ends but
s > 1, which is lethal as s = 1 is. The weights always add up to 1.
"""

import math

import numpy as np
from numpy.polynomial import chebyshev

from burdenratio.engines.exact.epochs import lagrange_weights
from burdenratio.inference.region import ADDITIVE
from burdenratio.model.arrays import Floats
from burdenratio.model.quadrature import Density

_S_SPACING = 0.4  # in ln(s + 1/2N)
_FEWEST_S = 8
_NEIGHBOURS = 6  # values of s in one interpolation
_H_NODES = 17  # fewer miss the rare cells of nearly lethal, nearly recessive alleles
_SLICES = 300  # of the distribution, for its integral
_NEGLIGIBLE = 1e-7  # of a spectrum's sites


class EffectGrid:
    """The nodes of the table, for populations of about ``two_n`` chromosomes.

    A spectrum is interpolated by polynomials in ln(s + 1/2N) and in ln(h + 1/√(1 + 2Ns)), where it
    is smooth: below that h, homozygotes take over. So each s has values of h of its own.
    """

    def __init__(self, two_n: int) -> None:
        neutral = 1 / two_n
        count = max(_FEWEST_S, math.ceil(math.log1p(two_n) / _S_SPACING) + 1)
        positions = np.linspace(0, math.log1p(two_n), count)
        self.s: Floats = np.minimum(neutral * np.expm1(positions), 1)
        """[s]"""
        self._strength = np.sqrt(1 + two_n * self.s)
        points = chebyshev.chebpts2(_H_NODES)
        exponents = np.outer(np.log1p(self._strength), (points + 1) / 2)
        self.h: Floats = np.minimum(np.expm1(exponents) / self._strength[:, np.newaxis], 1)
        """[s, h]"""
        self._from_chebyshev = np.linalg.inv(chebyshev.chebvander(points, _H_NODES - 1))

        # The distribution is cut into thin slices, with one for all below and one for all above.
        self._edges = np.geomspace(neutral / 1000, 1, _SLICES)
        middles = np.concatenate([[0], np.sqrt(self._edges[1:] * self._edges[:-1]), [1]])
        self._slice_weights = _local_weights(np.log1p(two_n * middles), positions)

    def s_weights(self, density: Density) -> Floats:
        """[s]: each node's share of the mutations."""
        slices = np.diff(np.concatenate([[0], density.cdf(self._edges), [1]]))
        return np.asarray(slices @ self._slice_weights)

    def h_weights(self, h: Floats) -> Floats:
        """[s, h]: those that interpolate to ``h``, which has a value for each s."""
        position = 2 * np.log1p(self._strength * h) / np.log1p(self._strength) - 1
        polynomials = np.cos(np.outer(np.arccos(position.clip(-1, 1)), np.arange(_H_NODES)))
        return np.asarray(polynomials @ self._from_chebyshev)


class EffectTable:
    """The spectra at the nodes, as [s, h, reference count, founded count].

    They are interpolated over h as logarithms, since under strong selection most cells fall by
    many powers of ten between h = 0 and h = ½.
    """

    def __init__(self, grid: EffectGrid, spectra: Floats) -> None:
        self._grid, self._shape = grid, spectra.shape[2:]
        cells = spectra.reshape(*grid.h.shape, -1)
        self._floor = _NEGLIGIBLE * cells.sum(axis=2).min(axis=1, keepdims=True)
        self._logarithms = np.log(cells + self._floor[:, np.newaxis])
        self._last_h, self._by_s = b"", np.empty(0)

    def summed(self, density: Density, h: Floats, neutral_share: float = 0) -> Floats:
        """The spectrum of a distribution of s, with an ``h`` for each of the grid's s."""
        if h.tobytes() != self._last_h:
            logarithms = self._grid.h_weights(h)[:, np.newaxis] @ self._logarithms
            self._last_h, self._by_s = h.tobytes(), np.exp(logarithms[:, 0]) - self._floor
        weights = (1 - neutral_share) * self._grid.s_weights(density)
        weights[0] += neutral_share
        return np.reshape(weights @ self._by_s, self._shape)


def _local_weights(x: Floats, nodes: Floats) -> Floats:
    """[x, node]. A spline would spread the many sites of weak selection to where there are few."""
    first = (nodes.searchsorted(x) - _NEIGHBOURS // 2).clip(0, len(nodes) - _NEIGHBOURS)
    near = first[:, np.newaxis] + np.arange(_NEIGHBOURS)
    weights = np.zeros((len(x), len(nodes)))
    np.put_along_axis(weights, near, lagrange_weights(x, nodes[near]), axis=1)
    return weights


def falling_rate(h: float, at_s: float) -> float:
    """The rate with which ½ / (1 + rate·s) is ``h`` at ``at_s``. For h = 0 it is merely huge."""
    return (ADDITIVE / max(h, 1e-12) - 1) / at_s
