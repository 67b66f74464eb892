"""How much a weighted sum over the cells of both spectra varies from one study to the next.

Every estimate and residual is such a sum, to first order. Its variance is the scatter between
blocks of the genome, which holds linkage. Without blocks, each cell is taken as a Poisson count.
"""

import math
from typing import NamedTuple, Self

import numpy as np
from scipy.linalg import block_diag
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from burdenratio.inference.fitting.counts import BothSets, SetCounts
from burdenratio.model.arrays import Floats

FEWEST_BLOCKS = 5
LEAST_SCATTER = 0.5
"""Of the Poisson variance. Blocks can show less if they lack the rare sites that weigh most."""
_SMALLEST_TAIL = 1e-300


class StandardError(NamedTuple):
    size: float
    degrees: float
    """Of freedom, with which the blocks give it; 0 for Poisson noise, which is known."""

    def deviate(self, distance: float) -> float:
        """The normal deviate that has the same p-value as this distance from the mean."""
        ratio = abs(distance) / self.size
        if not self.degrees:
            return ratio
        return abs(float(ndtri(max(stdtr(self.degrees, -ratio), _SMALLEST_TAIL))))

    def distance(self, deviate: float) -> float:
        """The inverse of ``deviate``."""
        ratio = float(stdtrit(self.degrees, ndtr(deviate))) if self.degrees else deviate
        return ratio * self.size


class Noise(NamedTuple):
    """Of one set's cells, or of the selected set's followed by the neutral set's."""

    expected: Floats
    by_block: Floats
    """[block, cell], scaled so that the squares of a weighted sum add up to its variance."""
    of_totals: Floats
    """[set, cell]: the same for the Poisson noise that blocks hide if their sizes were chosen."""
    degrees: float

    @classmethod
    def of(cls, counts: SetCounts, expected: Floats) -> Self:
        """A block deviates in its shape from the whole set, and in its size from the other blocks.

        The two are kept apart, so that a misfit does not pass for noise where blocks are unequal.
        """
        shares = counts.block_shares
        concentration = float(shares @ shares)  # 1 / the number of blocks, if they are equal
        degrees = 1 / concentration - 1 if _has_blocks(counts) else 0
        scale = 1 / math.sqrt(1 - concentration) if degrees else 0
        in_shape = scale * (counts.by_block - np.outer(shares, counts.sites))
        in_size = scale * (shares - shares.mean())
        hidden = math.sqrt(max(1 / counts.sites.sum() - in_size @ in_size, 0))
        by_block = in_shape + np.outer(in_size, expected)
        return cls(expected, by_block, hidden * expected[np.newaxis], degrees)

    def followed_by(self, other: "Noise") -> "Noise":
        return Noise(
            expected=np.concatenate([self.expected, other.expected]),
            by_block=np.hstack([self.by_block, other.by_block]),
            of_totals=block_diag(self.of_totals, other.of_totals),
            degrees=min(self.degrees, other.degrees),
        )

    def deviations(self, weights: Floats) -> Floats:
        """Of the sums that ``weights`` gives, along its last axis: a row for each block and set."""
        return np.concatenate([self.by_block @ weights.T, self.of_totals @ weights.T])

    def standard_error(self, weights: Floats) -> StandardError:
        variance = float(weights**2 @ self.expected)
        if self.degrees:
            variance = max(float(np.sum(self.deviations(weights) ** 2)), LEAST_SCATTER * variance)
        return StandardError(math.sqrt(variance), self.degrees)


def _has_blocks(counts: SetCounts) -> bool:
    """Whether the sites are spread over enough blocks to measure their scatter."""
    return bool(counts.block_shares @ counts.block_shares <= 1 / (FEWEST_BLOCKS - 0.5))


def carries_linkage(both: BothSets) -> bool:
    return all(map(_has_blocks, both))
