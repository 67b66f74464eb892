"""Observed ratios, with errors from the delete-one-block jackknife."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr, stdtrit

from burdenratio.model.arrays import Floats

MIN_BLOCKS = 5
"""With fewer blocks a ratio gets no error."""

Blocks = Mapping[int, Floats]
"""For each block, the sums over its sites of 1, x, y, x(1 − y) and y(1 − x)."""

_B_R, _R_XY = (1, 2), (3, 4)


class Ratio(NamedTuple):
    """An estimate. Tests and intervals take its logarithm to follow Student's t.

    ``blocks`` sets the degrees of freedom; infinitely many give the normal distribution.
    """

    value: float
    se: float
    blocks: float = math.inf

    def z(self, expected: Floats | float) -> Floats:
        """How many standard errors the estimate lies above ``expected``."""
        with np.errstate(divide="ignore", invalid="ignore"):
            gap = np.log(np.divide(self.value, expected))
            scores: Floats = np.where((gap == 0) & (self.se == 0), 0, gap * self.value / self.se)
        return scores

    def p_value(self, expected: Floats | float = 1.0) -> Floats:
        """Two-sided."""
        tails: Floats = 2 * stdtr(self.blocks - 1, -np.abs(self.z(expected)))
        return tails

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        if not (self.value > 0 and self.se >= 0):
            return math.nan, math.nan
        factor = math.exp(
            min(700, stdtrit(self.blocks - 1, (1 + level) / 2) * self.se / self.value)
        )
        return self.value / factor, self.value * factor


def summarise(blocks: Blocks, neutral: Blocks | None = None) -> dict[str, float]:
    """One set's row of ``observe``. With a ``neutral`` set, also its ratios divided by those."""
    sums = _stack(blocks)
    sites, reference, founded = sums.sum(axis=0)[:3]
    b_r, r_xy = (_estimate(_ratios(sums, pair), len(blocks)) for pair in (_B_R, _R_XY))
    low, high = b_r.interval()
    row = {
        "sites": sites,
        "burden_reference": reference,
        "burden_founded": founded,
        "b_r": b_r.value,
        "b_r_se": b_r.se,
        "b_d": reference - founded,
        "r_xy": r_xy.value,
        "r_xy_se": r_xy.se,
        "p_value": float(b_r.p_value()),
        "b_r_low": low,
        "b_r_high": high,
        "blocks": len(blocks),
    }
    return row if neutral is None else row | _relative(blocks, neutral)


def _relative(blocks: Blocks, neutral: Blocks) -> dict[str, float]:
    """Each block leaves both sets at once, so the noise that they share cancels."""
    union = dict.fromkeys([*blocks, *neutral], np.zeros(5))
    own, other = _stack({**union, **blocks}), _stack({**union, **neutral})
    count = min(len(blocks), len(neutral))
    with np.errstate(divide="ignore", invalid="ignore"):
        b_r, r_xy = (
            _estimate(_ratios(own, pair) / _ratios(other, pair), count) for pair in (_B_R, _R_XY)
        )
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


def _stack(blocks: Blocks) -> Floats:
    return np.array(list(blocks.values()), dtype=float).reshape(-1, 5)


def _ratios(sums: Floats, pair: tuple[int, int]) -> Floats:
    """The ratio of two columns' totals, followed by the same without each block in turn."""
    totals = sums.sum(axis=0)
    above, below = np.vstack((totals, totals - sums))[:, pair].T
    ratios: Floats = above / np.where(below > 0, below, np.nan)
    return ratios


def _estimate(ratios: Floats, blocks: int) -> Ratio:
    value, without = float(ratios[0]), ratios[1:]
    if blocks < MIN_BLOCKS or not (np.isfinite(without) & (without > 0)).all():
        return Ratio(value if math.isfinite(value) else math.nan, math.nan, blocks)
    return Ratio(value, math.sqrt((len(without) - 1) * without.var()), blocks)
