"""Observed ratios, with standard errors from the delete-one-block jackknife.

With x and y the frequencies of a derived allele in the reference and the founded population,

    B_R = Σx / Σy        and        R_xy = Σx(1 − y) / Σy(1 − x),

summed over a set of sites. Linked sites are not independent, so the genome is cut into blocks that
nearly are. A ratio is computed again g times, each time without one of the g blocks. If those
values are θ₁, ..., θ_g, its variance is (g − 1)/g · Σ(θᵢ − mean θ)². Every block has the same
weight, and the estimate itself is the plain ratio over all blocks, not corrected for bias.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr as student_t_cdf
from scipy.special import stdtrit as student_t_quantile

from burdenratio.data.sums import Blocks, Sums, block_table
from burdenratio.model.arrays import Floats

MIN_BLOCKS = 5
"""With fewer blocks a ratio gets no error."""

_LARGEST_EXPONENT = 700  # exp() overflows a little above this


class Ratio(NamedTuple):
    """An estimate and its standard error.

    Tests and intervals take its logarithm, whose error is se / value, to follow Student's t with
    ``blocks`` − 1 degrees of freedom. Infinitely many blocks give the normal distribution.
    """

    value: float
    se: float
    blocks: float = math.inf

    def z(self, expected: Floats | float) -> Floats:
        """How many standard errors the estimate lies above ``expected``, on the log scale."""
        with np.errstate(divide="ignore", invalid="ignore"):
            log_difference = np.log(np.divide(self.value, expected))
            scores = log_difference * self.value / self.se
        exactly_as_expected = (log_difference == 0) & (self.se == 0)
        return np.where(exactly_as_expected, 0, scores)

    def p_value(self, expected: Floats | float = 1.0) -> Floats:
        """Two-sided."""
        tails: Floats = 2 * student_t_cdf(self.blocks - 1, -np.abs(self.z(expected)))
        return tails

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        """The confidence interval, which is symmetric on the log scale."""
        if not (self.value > 0 and self.se >= 0):
            return math.nan, math.nan
        quantile = student_t_quantile(self.blocks - 1, (1 + level) / 2)
        log_half_width = quantile * self.se / self.value
        factor = math.exp(min(_LARGEST_EXPONENT, log_half_width))
        return self.value / factor, self.value * factor


class _Totals(NamedTuple):
    """A set's sums over the whole genome, and over the genome less each block in turn."""

    all_blocks: Sums
    without_each_block: Sums


Statistic = Callable[[Sums], Floats]


def _b_r(sums: Sums) -> Floats:
    return _divide(sums.burden_reference, sums.burden_founded)


def _r_xy(sums: Sums) -> Floats:
    return _divide(sums.reference_not_founded, sums.founded_not_reference)


def summarise(blocks: Blocks, neutral: Blocks | None = None) -> dict[str, float]:
    """One set's row of ``observe``. With a ``neutral`` set, also its ratios divided by those."""
    totals = _totals(blocks)
    sums = totals.all_blocks

    def estimate(statistic: Statistic) -> Ratio:
        return _jackknife(statistic(sums), statistic(totals.without_each_block), len(blocks))

    b_r, r_xy = estimate(_b_r), estimate(_r_xy)
    low, high = b_r.interval()
    row = {
        "sites": float(sums.sites),
        "burden_reference": float(sums.burden_reference),
        "burden_founded": float(sums.burden_founded),
        "b_r": b_r.value,
        "b_r_se": b_r.se,
        "b_d": float(sums.burden_reference - sums.burden_founded),
        "r_xy": r_xy.value,
        "r_xy_se": r_xy.se,
        "p_value": float(b_r.p_value()),
        "b_r_low": low,
        "b_r_high": high,
        "blocks": len(blocks),
    }
    if neutral is not None:
        row |= _relative_to_neutral(blocks, neutral)
    return row


def _relative_to_neutral(blocks: Blocks, neutral: Blocks) -> dict[str, float]:
    """The set's ratios divided by the neutral set's.

    Each block that holds a site of either set is deleted from both at once, so the noise that they
    share cancels. The quotient is known no better than its poorer part, so the set with fewer
    blocks gives the degrees of freedom.
    """
    # Both sets get the same blocks in the same order, with sums of 0 where they have no site.
    empty_blocks = dict.fromkeys([*blocks, *neutral], np.zeros(len(Sums._fields)))
    own = _totals(empty_blocks | blocks)
    baseline = _totals(empty_blocks | neutral)
    fewer_blocks = min(len(blocks), len(neutral))

    def estimate(statistic: Statistic) -> Ratio:
        value = _divide(statistic(own.all_blocks), statistic(baseline.all_blocks))
        without_each_block = _divide(
            statistic(own.without_each_block), statistic(baseline.without_each_block)
        )
        return _jackknife(value, without_each_block, fewer_blocks)

    b_r, r_xy = estimate(_b_r), estimate(_r_xy)
    low, high = b_r.interval()
    return {
        "b_r_relative": b_r.value,
        "b_r_relative_se": b_r.se,
        "r_xy_relative": r_xy.value,
        "r_xy_relative_se": r_xy.se,
        "p_value_relative": float(b_r.p_value()),
        "b_r_relative_low": low,
        "b_r_relative_high": high,
    }


def _totals(blocks: Blocks) -> _Totals:
    each_block = block_table(blocks)
    all_blocks = each_block.sum(axis=0)
    without_each_block = all_blocks - each_block
    return _Totals(Sums(*all_blocks), Sums(*without_each_block.T))


def _jackknife(value: Floats, without_each_block: Floats, blocks: int) -> Ratio:
    """A ratio, with its error from the values that it takes without each block.

    There is no error if the blocks are too few, or if one holds all of a population's derived
    alleles, so that the ratio is 0 or undefined without it.
    """
    always_defined = (np.isfinite(without_each_block) & (without_each_block > 0)).all()
    se = math.nan
    if blocks >= MIN_BLOCKS and always_defined:
        g = len(without_each_block)
        se = math.sqrt((g - 1) * without_each_block.var())  # var() is Σ(θᵢ − mean θ)² / g
    return Ratio(float(value) if np.isfinite(value) else math.nan, se, blocks)


def _divide(numerator: Floats, denominator: Floats) -> Floats:
    """NaN where the denominator is not above 0."""
    return numerator / np.where(denominator > 0, denominator, np.nan)
