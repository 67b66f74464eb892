"""Which selection coefficient shows most at a given time (section 3.3 and Appendix III)."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from burdenratio.analysis.response import ROUNDING, expected_ratio
from burdenratio.model.arrays import Floats
from burdenratio.model.model import Model

_PER_DECADE = 4
_SPLINE_POINTS = 4001


def s_max(cell: Model, times: ArrayLike) -> Floats:
    """The s from 1/2N₀ to 1 with the largest expected B_R at each time, whatever the cell's own s.

    It is good to about 2%, and NaN where no s puts B_R above 1.
    """
    s = selection_grid(cell)
    return top_s(s, np.array([expected_ratio(replace(cell, s=each), times) - 1 for each in s]))


def selection_grid(cell: Model) -> Floats:
    """Values of s, even in their logarithm, from 1/2N₀ to the largest that the cell's h allows."""
    highest = 1 / cell.h if isinstance(cell.h, float) and cell.h > 1 else 1
    count = math.ceil(_PER_DECADE * math.log10(cell.two_n0)) + 1
    return highest * np.geomspace(1 / cell.two_n0, 1, count)


def top_s(s: Floats, values: Floats) -> Floats:
    """Where each column of values[s, column] is largest, by a spline in log s; NaN if not > 0."""
    from scipy.interpolate import CubicSpline

    fine = np.geomspace(s[0], s[-1], _SPLINE_POINTS)
    best = CubicSpline(np.log(s), values)(np.log(fine)).argmax(axis=0)
    return np.where(values.max(axis=0) > ROUNDING, fine[best], np.nan)
