"""Which kinds of selection agree with an observed ratio, by the exact engine."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from burdenratio.engines import exact
from burdenratio.inference.jackknife import Ratio
from burdenratio.model.model import Model

S_GRID = tuple(float(f"{s:.2g}") for s in np.logspace(-5, 0, 21))
# Under strong selection B_R falls within h ~ 1/√(2N·s) of 0, so the grid is finest there.
H_GRID = (0, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.5, 0.7, 1)

_JUST_INSIDE = 0.999


def expected_r_xy(cell: Model) -> float:
    return float(exact.expectation(cell, [cell.last_time])["r_xy"][0])


def expected_b_r(cell: Model, samples: tuple[int, int] | None = None) -> float:
    """B_R at the cell's last time; with sample sizes, over the sites not fixed in both samples."""
    if samples is None:
        return float(exact.expectation(cell, [cell.last_time])["b_r"][0])
    sums = exact.joint_average(
        cell, cell.last_time, lambda p: p[:, None] ** np.array([1, *samples])
    )
    fixed_in_both = sums[2, 3]
    return float((sums[1, 0] - fixed_in_both) / (sums[0, 1] - fixed_in_both))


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
    ratio = cache(lambda h: expected(replace(cell, h=h)))
    values = list(grid)
    if edges_at is not None:
        for bound in observed.interval(edges_at):
            target = observed.value * (bound / observed.value) ** _JUST_INSIDE
            values += [
                brentq(lambda h, to: ratio(h) - to, low, high, args=(target,), xtol=1e-9, rtol=1e-6)
                for low, high in pairwise(grid)
                if (ratio(low) - target) * (ratio(high) - target) < 0
            ]
    return {h: ratio(h) for h in sorted(values)}
