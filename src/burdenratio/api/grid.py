"""The cells that ``infer`` and ``power`` run over: one demography, many values of s and h."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import pandas as pd

from burdenratio.api.inputs import given_model, refuse_unknown
from burdenratio.errors import InputError
from burdenratio.model.keywords import Number, ScenarioKeywords
from burdenratio.model.model import Model
from burdenratio.model.parameters import MAX_GENERATIONS, SCENARIO
from burdenratio.model.values import split_list, whole

Values = Number | Iterable[Number]

MAX_VALUES = 100


class Scenario(ScenarioKeywords, total=False):
    """What the cells share. ``t_obs`` is the t at which the populations were sampled."""

    t_obs: Number | None


def several(name: str, given: Values | None) -> list[Any]:
    """One value, several, or text with commas, as a list. ``Model`` validates each of them."""
    if isinstance(given, str):
        given = [given] if ":" in given else split_list(name, given)  # a function has commas too
    items = list(given) if isinstance(given, Iterable) else [given]
    if not 1 <= len(items) <= MAX_VALUES:
        raise InputError(f"{name} has {len(items):,} values, but must have 1 to {MAX_VALUES}")
    return items


def grid(s: Values | None, h: Values | None, scenario: Scenario) -> list[Model]:
    """Distinct cells that end at the time of sampling, in the order given."""
    refuse_unknown(scenario, (*SCENARIO, "t_obs"))
    model: dict[str, Any] = dict(scenario)
    t_obs = model.pop("t_obs", None)
    if model.get("demes") is None:
        hint = "It counts the generations from the end of the bottleneck to the sample"
        model["generations"] = whole("t_obs", t_obs, 0, MAX_GENERATIONS, hint=hint)
    elif t_obs is not None:
        raise InputError("t_obs cannot be given with a demes model, which is sampled at its end")
    pairs = [{"s": one, "h": other} for one in several("s", s) for other in several("h", h)]
    first = given_model(None, model | pairs[0])
    return list(dict.fromkeys(replace(first, **pair) for pair in pairs))


def grid_frame(rows: list[dict[str, Any]], cells: list[Model]) -> pd.DataFrame:
    """Rows that begin with a cell's labels, with what the cells share in ``attrs``."""
    frame = pd.DataFrame(rows).astype({"s": float, "h": float})
    if cells[0].history is not None:
        frame = frame.astype({"two_nb": "Int64", "t_b": "Int64"})
    frame.attrs = {"cell": {k: v for k, v in cells[0].identity().items() if k not in ("s", "h")}}
    return frame
