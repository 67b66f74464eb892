"""The dominance h_c at which the expected B_R is 1 (Appendix VI)."""

from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from burdenratio.analysis.response import ROUNDING, expected_ratio
from burdenratio.model.arrays import Floats
from burdenratio.model.model import Model

_STEPS = 256  # of h between 0 and 1/2; inside one, B_R is taken to be linear


def crossover(cell: Model, times: ArrayLike) -> Floats:
    """h_c in [0, 1/2] at each time, whatever the cell's own h.

    It is NaN where B_R does not pass from above 1 to below it as h grows, or where the response
    near the crossing has decayed into rounding error.
    """

    @cache  # one run serves every time, and most times ask for the same few values of h
    def excess(step: int) -> Floats:
        return expected_ratio(replace(cell, h=step / (2 * _STEPS)), times) - 1

    def root(time: int) -> float:
        low, high = 0, _STEPS
        if not excess(low)[time] > ROUNDING >= excess(high)[time]:
            return np.nan
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if excess(middle)[time] > ROUNDING else (low, middle)
        above, below = excess(low)[time], excess(high)[time]
        if above - below < ROUNDING:
            return np.nan
        return float(low + above / (above - below)) / (2 * _STEPS)

    return np.array([root(time) for time in range(np.size(times))])
