"""The expected B_R of a model, for analyses that vary its parameters."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from burdenratio.engines.exact import burden_curves
from burdenratio.errors import InputError
from burdenratio.model.arrays import Floats, Ints
from burdenratio.model.model import Model

ROUNDING = 1e-8
"""The exact engine cannot tell a B_R within this of 1 from 1."""


def ratio_curve(model: Model) -> Floats:
    """B_R at t = 0, 1, 2, ... to the end of the run."""
    reference, founded = burden_curves(model)
    return (reference / founded)[-model.first_time :]


def expected_ratio(model: Model, times: ArrayLike) -> Floats:
    """B_R at the given times, in their order."""
    checked = checked_times(model, times)
    last = int(model.recorded_times(checked)[-1])
    if model.history is None and not model.reference_time:  # no later generation is needed
        model = replace(model, generations=max(last, 0))
    reference, founded = burden_curves(model)
    return (reference / founded)[checked - model.first_time]


def check_model(cell: object) -> None:
    """Refuse anything but a ``Model`` as the argument ``cell`` of a public function."""
    if not isinstance(cell, Model):
        raise InputError(f"cell is of type {type(cell).__name__}, but must be a burdenratio.Model")
    cell.refuse_s_bins("this result")


def checked_times(model: Model, times: ArrayLike) -> Ints:
    """Times within the model's run, in the order given and with any repeats."""
    given = np.array(times, dtype=object).ravel()
    return np.array([model.recorded_times([time])[0] for time in given], dtype=np.int64)
