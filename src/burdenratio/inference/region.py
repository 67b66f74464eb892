"""Which kinds of selection agree with an observed ratio, by the exact engine."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from burdenratio.engines import exact
from burdenratio.inference.jackknife import Ratio
from burdenratio.model.arrays import Floats
from burdenratio.model.model import Model

S_GRID = tuple(float(f"{s:.2g}") for s in np.logspace(-5, 0, 21))
# Under strong selection B_R falls within h ~ 1/√(2N·s) of 0, so the grid is finest there.
H_GRID = (0, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.5, 0.7, 1)

_JUST_INSIDE = 0.999


def expected_r_xy(cell: Model) -> float:
    return exact.ratios(cell, cell.last_time).r_xy


def expected_b_r(cell: Model, samples: tuple[int, int] | None = None) -> float:
    """B_R at the cell's last time; with sample sizes, over the sites not fixed in both samples."""
    if samples is None:
        return exact.ratios(cell, cell.last_time).b_r
    n_reference, n_founded = samples

    def functions(p: Floats) -> Floats:
        return np.column_stack([p, p**n_reference, p**n_founded])

    # Entry [f, g] is Σ E[f(x)·g(y)]. The constant 1 comes before the functions above.
    products = exact.joint_average(cell, cell.last_time, functions)
    one, frequency, fixed_in_reference, fixed_in_founded = range(4)
    fixed_in_both = products[fixed_in_reference, fixed_in_founded]
    burden_reference = products[frequency, one] - fixed_in_both
    burden_founded = products[one, frequency] - fixed_in_both
    return float(burden_reference / burden_founded)


def along_h(
    cell: Model,
    grid: Sequence[float],
    expected: Callable[[Model], float],
    observed: Ratio,
    edges_at: float | None,
) -> dict[float, float]:
    """The expected ratio for each h of a rising grid.

    With a confidence level in ``edges_at``, also for each h at which agreement begins or ends, so
    that a region narrower than the grid's steps is not missed.
    """

    @cache
    def ratio(h: float) -> float:
        return expected(replace(cell, h=h))

    def excess(h: float, target: float) -> float:
        return ratio(h) - target

    values = list(grid)
    if edges_at is not None:
        for bound in observed.interval(edges_at):
            # Aim just inside the interval, so that the h found agrees in spite of rounding.
            target = observed.value * (bound / observed.value) ** _JUST_INSIDE
            for low, high in pairwise(grid):
                if excess(low, target) * excess(high, target) < 0:
                    values.append(brentq(excess, low, high, args=(target,), xtol=1e-9, rtol=1e-6))
    return {h: ratio(h) for h in sorted(values)}
