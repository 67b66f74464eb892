"""The expected B_R of a cell, for analyses that vary the cell."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from burdenratio.engines.exact import burden_curves
from burdenratio.model.arrays import Floats
from burdenratio.model.model import Model

ROUNDING = 1e-8
"""The exact engine cannot tell a B_R within this of 1 from 1."""


def ratio_curve(cell: Model) -> Floats:
    """B_R at t = 0, 1, 2, ... to the end of the run."""
    reference, founded = burden_curves(cell)
    return (reference / founded)[-cell.first_time :]


def expected_ratio(cell: Model, times: ArrayLike) -> Floats:
    """B_R at the given times, in their order."""
    times = np.ravel(times)
    last = int(cell.recorded_times(times.tolist())[-1])
    if cell.history is None:  # no later generation is needed
        cell = replace(cell, generations=max(last, 0))
    reference, founded = burden_curves(cell)
    return (reference / founded)[times.astype(np.int64) - cell.first_time]
