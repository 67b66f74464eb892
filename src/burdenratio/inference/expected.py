"""The ratio that a model expects of a set of sites, by the exact engine."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from burdenratio.engines import exact
from burdenratio.model.arrays import Floats
from burdenratio.model.model import Model


class Statistic(NamedTuple):
    """What was measured."""

    name: str
    """Either "b_r" or "r_xy"."""
    samples: tuple[int, int] | None = None
    """For B_R: the sites that are fixed in both samples of these sizes are left out."""
    relative: bool = False
    """Whether it is divided by the same ratio of neutral sites."""


B_R, R_XY = Statistic("b_r"), Statistic("r_xy")


def expected(cell: Model, statistic: Statistic, neutral_share: float = 0.0) -> float:
    """At the cell's last time, if ``neutral_share`` of the new mutations have s = 0 instead.

    Sites are unlinked, so the two kinds add to the ratio's top and bottom separately.
    """
    if statistic.relative:
        plain = statistic._replace(relative=False)
        return expected(cell, plain, neutral_share) / neutral_ratio(cell, plain)
    top, bottom = _top_and_bottom(cell, statistic)
    if neutral_share:
        neutral = _top_and_bottom(replace(cell, dfe=None, s=0, h=0), statistic)
        top = (1 - neutral_share) * top + neutral_share * neutral[0]
        bottom = (1 - neutral_share) * bottom + neutral_share * neutral[1]
    return top / bottom


def neutral_ratio(history: Model, statistic: Statistic) -> float:
    """It is 1, unless one population is sampled later, and so has had longer to gain mutations."""
    if statistic.relative or history.demography.sampled is None:
        return 1.0
    return expected(replace(history, dfe=None, s=0, h=0), statistic)


@lru_cache(maxsize=4096)  # the sets of one study, and all neutral shares, ask for the same cells
def _top_and_bottom(cell: Model, statistic: Statistic) -> tuple[float, float]:
    if statistic.samples is not None:
        return _burdens_without_fixed(cell, *statistic.samples)
    x, y, xy = exact.burdens_and_product(cell, cell.last_time)
    return (x, y) if statistic == B_R else (x - xy, y - xy)


def _burdens_without_fixed(cell: Model, n_reference: int, n_founded: int) -> tuple[float, float]:
    inbreeding = cell.demography.inbreeding_in(cell.demography.origin + cell.last_time)

    def functions(p: Floats) -> Floats:
        fills = [
            (p * p + f * p * (1 - p)) ** (n // 2) * p ** (n % 2)  # every individual is homozygous
            for n, f in zip((n_reference, n_founded), inbreeding, strict=True)
        ]
        return np.column_stack([p, *fills])

    # Entry [f, g] is Σ E[f(x)·g(y)]. The constant 1 comes before the functions above.
    products = exact.joint_average(cell, cell.last_time, functions)
    one, frequency, fixed_in_reference, fixed_in_founded = range(4)
    fixed_in_both = products[fixed_in_reference, fixed_in_founded]
    burden_reference = products[frequency, one] - fixed_in_both
    burden_founded = products[one, frequency] - fixed_in_both
    return float(burden_reference), float(burden_founded)
