"""The cells that ``infer`` and ``power`` run over: one demography, many values of s and h."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import pandas as pd

from burdenratio.api.arguments import as_list
from burdenratio.api.frames import label_frame
from burdenratio.api.inputs import given_model, refuse_unknown
from burdenratio.errors import InputError
from burdenratio.model.keywords import Number, ScenarioKeywords
from burdenratio.model.model import Model
from burdenratio.model.parameters import MAX_GENERATIONS, SCENARIO
from burdenratio.model.values import split_list, whole

Values = Number | Iterable[Number]

MAX_VALUES = 100


def several(name: str, given: Values | None) -> list[Any]:
    """One value, several, or text with commas, as a list. ``Model`` validates each of them."""
    if isinstance(given, str) and ":" not in given:  # a function, "name:a,b", has commas too
        given = split_list(name, given)
    items = as_list(given)
    if not 1 <= len(items) <= MAX_VALUES:
        raise InputError(f"{name} has {len(items):,} values, but must have 1 to {MAX_VALUES}")
    return items


def grid(
    s: Values | None, h: Values | None, t_obs: Number | None, scenario: ScenarioKeywords
) -> list[Model]:
    """Distinct cells that end at the time of sampling, in the order given."""
    refuse_unknown(scenario, (*SCENARIO, "t_obs"))
    shared: dict[str, Any] = dict(scenario)
    if shared.get("demes") is None:
        hint = "It counts the generations from the end of the bottleneck to the sample"
        shared["generations"] = whole("t_obs", t_obs, 0, MAX_GENERATIONS, hint=hint)
    elif t_obs is not None:
        raise InputError("t_obs cannot be given with a demes model, which is sampled at its end")
    s_values, h_values = several("s", s), several("h", h)
    # The other cells are copies of the first, so that its files are read only once.
    first = given_model(None, shared | {"s": s_values[0], "h": h_values[0]})
    cells = [replace(first, s=one_s, h=one_h) for one_s in s_values for one_h in h_values]
    return list(dict.fromkeys(cells))


def grid_frame(rows: list[dict[str, Any]], cells: list[Model]) -> pd.DataFrame:
    """Rows that begin with a cell's labels, with what the cells share in ``attrs``."""
    columns = {str(name): values for name, values in pd.DataFrame(rows).items()}
    frame = label_frame(cells[0], columns)
    identity = cells[0].identity()
    frame.attrs = {"cell": {name: identity[name] for name in identity if name not in ("s", "h")}}
    return frame
