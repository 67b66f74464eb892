"""From a model's keywords as they are given to their checked values."""

from collections.abc import Mapping
from typing import Any

from burdenratio.errors import InputError
from burdenratio.model.demes_source import read_template
from burdenratio.model.dfe import Dfe, placeholders_of, read_dfe
from burdenratio.model.dominance import read_dominance
from burdenratio.model.history import History, read_history
from burdenratio.model.parameters import PARAMETERS
from burdenratio.model.placeholders import Placeholders, checked_numbers, filled, names_in
from burdenratio.model.selection import Selection

IN_WORDS = {"demes": "a demes model", "dfe": "a dfe", "morgans": "a map in morgans"}


def checked_values(given: Mapping[str, Any]) -> dict[str, Any]:
    """Every parameter's value, with defaults and placeholders filled in and files read."""
    values = dict(given)
    if isinstance(values["demes"], History):
        _keep_history(values)
    _check_each(values)
    numbers = _placeholder_numbers(values)
    h_template = values["h"] if numbers and names_in(values["h"]) else None
    if h_template:
        values["h"] = filled(h_template, numbers)
    if values["demes"] is not None:
        history = read_history(
            values["demes"],
            reference=values["reference"],
            founded=values["founded"],
            migration=values["migration"],
            reference_time=values["reference_time"],
            numbers=numbers,
        )
        values.update(history.implied, **history.settings, demes=history)
    if values["dfe"] is not None:
        values["dfe"] = read_dfe(values["dfe"], numbers)
        values["h"] = values["dfe"].accept_dominance(values["h"])
    else:
        if type(values["h"]) is not float:  # reading is slow, and a sweep has many cells
            values["h"] = read_dominance(values["h"]).at(values["s"])
        selection = Selection(s=values["s"], h=values["h"])
        selection.check_balance(values["two_n0"])
        values["h"] = selection.h
    h = (h_template, (values["s"], values["h"])) if h_template else None
    values["placeholders"] = Placeholders(numbers, h) if numbers else None
    return values


def _check_each(values: dict[str, Any]) -> None:
    """Fill in the defaults, and check each value against its own declaration."""
    for name, parameter in PARAMETERS.items():
        value = values[name]
        if parameter.replaced_by and values[parameter.replaced_by] is not None:
            if value is not None:
                raise InputError(
                    f"{name} is {value}, but cannot be given with "
                    f"{IN_WORDS[parameter.replaced_by]}, which sets it",
                    about=name,
                )
        elif value is None and not parameter.required:
            values[name] = parameter.default
        else:
            values[name] = parameter.values.check(name, value)
            idle = parameter.needs and values[parameter.needs] is None
            if idle and values[name] is not parameter.default:
                raise InputError(
                    f"{name} applies only to {IN_WORDS[str(parameter.needs)]}, but none is given",
                    about=name,
                )


def _placeholder_numbers(values: dict[str, Any]) -> dict[str, float]:
    """The value of each placeholder. What was filled before is made ready to be filled again."""
    given, demes, dfe = values["placeholders"], values["demes"], values["dfe"]
    if given is not None:
        if isinstance(demes, History) and demes.source.template.placeholders:
            values["demes"] = demes = demes.source.template
        if isinstance(dfe, Dfe) and dfe.template:
            values["dfe"] = dfe = dfe.template
        if isinstance(given, Placeholders) and given.h and given.h[1] == (values["s"], values["h"]):
            values["h"] = given.h[0]
    places = dict.fromkeys(names_in(values["h"]), "h")
    if dfe is not None:
        places |= dict.fromkeys(placeholders_of(dfe), "the dfe")
    if demes is not None and not isinstance(demes, History):
        values["demes"] = template = read_template(demes)
        places |= dict.fromkeys(template.placeholders, f"demes model {template.origin}")
    return checked_numbers(given, places) if places or given is not None else {}


def _keep_history(values: dict[str, Any]) -> None:
    """Undo what a demes model filled in, when ``dataclasses.replace`` passes it back.

    The demes model is then read already, and the sizes that it implies must not count as given.
    """
    history = values["demes"]
    for name, implied in history.implied.items():
        if values[name] == implied:
            values[name] = None
    for name, chosen in history.settings.items():
        if values[name] is None:
            values[name] = chosen
