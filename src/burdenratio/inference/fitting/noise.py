"""How much a weighted sum over the cells of both spectra varies from one study to the next.

Every estimate and residual is such a sum, to first order. Its variance is taken in two ways. Were
the sites unlinked, each cell would be a Poisson count. The scatter between blocks of the genome
also holds linkage, but is itself uncertain. Every test reports the larger of the two p-values.
"""

import math
from typing import NamedTuple, Self

import numpy as np
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from burdenratio.inference.fitting.counts import BothSets, SetCounts
from burdenratio.model.arrays import Floats

FEWEST_BLOCKS = 5


class Variance(NamedTuple):
    poisson: float
    between_blocks: float
    degrees: float
    """Of freedom, with which the second is known; 0 without blocks."""

    def deviate(self, distance: float) -> float:
        """The normal deviate that has the same p-value as this distance from the mean."""
        deviate = abs(distance) / math.sqrt(self.poisson)
        if self.degrees and self.between_blocks:
            tail = stdtr(self.degrees, -abs(distance) / math.sqrt(self.between_blocks))
            return min(deviate, abs(float(ndtri(tail))))
        return deviate

    def distance(self, deviate: float) -> float:
        """The inverse of ``deviate``."""
        distance = deviate * math.sqrt(self.poisson)
        if self.degrees:
            t = float(stdtrit(self.degrees, ndtr(deviate)))
            return max(distance, t * math.sqrt(self.between_blocks))
        return distance


class Noise(NamedTuple):
    """Of one set's cells, or of the selected set's followed by the neutral set's."""

    expected: Floats
    deviations: Floats
    """[block, cell], scaled so that the squares of a weighted sum add up to its variance."""
    degrees: float

    @classmethod
    def of(cls, counts: SetCounts, expected: Floats) -> Self:
        """A block deviates in its shape from the whole set, and in its size from the other blocks.

        The two are kept apart, so that a misfit does not pass for noise where blocks are unequal.
        """
        shares = counts.block_shares
        if not has_blocks(counts):
            return cls(expected, np.zeros((len(shares), len(expected))), 0)
        in_shape = counts.by_block - np.outer(shares, counts.sites)
        in_size = np.outer(shares - shares.mean(), expected)
        concentration = float(shares @ shares)  # 1 / the number of blocks, if they are equal
        deviations = (in_shape + in_size) / math.sqrt(1 - concentration)
        return cls(expected, deviations, 1 / concentration - 1)

    def followed_by(self, other: "Noise") -> "Noise":
        return Noise(
            np.concatenate([self.expected, other.expected]),
            np.hstack([self.deviations, other.deviations]),
            min(self.degrees, other.degrees),
        )

    def variance(self, weights: Floats) -> Variance:
        by_block = self.deviations @ weights
        return Variance(float(weights**2 @ self.expected), float(by_block @ by_block), self.degrees)


def has_blocks(counts: SetCounts) -> bool:
    """Whether the sites are spread over enough blocks to measure their scatter."""
    return bool(counts.block_shares @ counts.block_shares <= 1 / (FEWEST_BLOCKS - 0.5))


def carries_linkage(both: BothSets) -> bool:
    return all(map(has_blocks, both))
