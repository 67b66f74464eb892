"""The dominance h_c at which the expected B_R is 1 (Appendix VI)."""

from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from burdenratio.analysis.response import ROUNDING, check_model, checked_times, expected_ratio
from burdenratio.model.arrays import Floats
from burdenratio.model.model import Model

_STEPS = 256  # of h between 0 and 1/2; inside one, B_R is taken to be linear
_STEP = 0.5 / _STEPS


def crossover(cell: Model, times: ArrayLike) -> Floats:
    """The dominance h_c, from 0 to 1/2, at which the exact B_R is 1, for each time.

    It is NaN where B_R does not pass from above 1 to below it as h grows, or where the response
    near the crossing has decayed into rounding error.

    Parameters
    ----------
    cell
        A ``Model``. Its own h is ignored.
    times
        One time or several, within the model's run. The result is in their order.

    Examples
    --------
    >>> model = Model(two_n0=2000, two_nb=200, t_b=10, s=0.1, h=0)
    >>> crossover(model, [0, 20]).round(2).tolist()
    [0.33, 0.33]
    """
    check_model(cell)
    checked = checked_times(cell, times)

    @cache  # one run serves every time, and most times ask for the same few values of h
    def excess(step: int) -> Floats:
        """B_R - 1 at every time, for h = step × _STEP."""
        return expected_ratio(replace(cell, h=step * _STEP), checked) - 1

    def root(index: int) -> float:
        """h_c at one of the times: bisect down to one step of h, and interpolate within it."""
        low, high = 0, _STEPS
        if not excess(low)[index] > ROUNDING >= excess(high)[index]:
            return np.nan
        while high - low > 1:
            middle = (low + high) // 2
            if excess(middle)[index] > ROUNDING:
                low = middle
            else:
                high = middle
        above, below = excess(low)[index], excess(high)[index]
        if above - below < ROUNDING:
            return np.nan
        return float(low + above / (above - below)) * _STEP

    return np.array([root(index) for index in range(len(checked))])
