"""The config's JSON schema, with which editors complete and check a config as it is typed.

It is made from the declarations. After changing one, run

    python -m burdenratio.sweep.schema > config/config.schema.json

A sweep does not read it: ``parse_config`` checks more, and explains better.
"""

import json
import math
from typing import Any

from burdenratio.model.dominance import PRESETS
from burdenratio.model.parameters import AXES, EXTENSIONS, PARAMETERS, Parameter
from burdenratio.model.ranges import Positive, Range, Real, Switch, Whole
from burdenratio.sweep.axes import MAX_VALUES, SCALES
from burdenratio.sweep.config import DEFAULTS, KEYS
from burdenratio.sweep.figure_settings import FigureSettings
from burdenratio.sweep.settings import ENGINES, SETTINGS, Setting

Schema = dict[str, Any]

_DECLARED: dict[str, Parameter | Setting] = {**PARAMETERS, **SETTINGS}
_RANGE = {"$ref": "#/definitions/range"}


def config_schema() -> Schema:
    """In draft 7 of JSON Schema, which every editor reads."""
    keys = {name: _key(name) for name in KEYS if name in _DECLARED}
    keys["engine"]["enum"] = list(ENGINES)
    keys["grid"] = _section(
        "The axes. The sweep has a cell for every combination of their values.",
        {axis: _key(axis) for axis in AXES},
    )
    keys["spectra"] = _spectra()
    keys["figures"] = _figures()
    replacing = dict.fromkeys(each.replaced_by for each in PARAMETERS.values())
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "$comment": "Made by python -m burdenratio.sweep.schema; do not edit.",
        **_section("The config of a burdenratio sweep.", keys),
        "dependencies": {
            name: [each.needs] for name, each in _DECLARED.items() if each.needs in keys
        },
        "allOf": [_replacement(key) for key in replacing if key],
        "definitions": {"range": _range()},
    }


def _key(name: str) -> Schema:
    declared = _DECLARED[name]
    values = _value(declared.values)
    if name == "h":
        values["examples"] = list(PRESETS)
    if name in AXES:
        values = _axis(values, may_be_null=name in EXTENSIONS)
    default = DEFAULTS.get(name, declared.default)
    described: Schema = {"description": declared.help}
    if default is not None:
        described["default"] = default
    return described | values


def _value(values: Range) -> Schema:
    schema: Schema
    match values:
        case Whole():
            schema = {"type": "integer", "minimum": values.low, "maximum": values.high}
        case Real():
            schema = {"type": "number", "minimum": values.low, "maximum": values.high}
        case Positive():
            schema = {"type": "number", "exclusiveMinimum": 0, "maximum": values.high}
        case Switch():
            schema = {"type": "boolean"}
        case _:  # a name, which may consist of digits, or a value of h
            schema = {"type": ["string", "number"]}
    return {word: value for word, value in schema.items() if value not in (-math.inf, math.inf)}


def _axis(value: Schema, *, may_be_null: bool = False) -> Schema:
    """A value, a range, or a list of those."""
    forms = [value, _RANGE]
    if may_be_null:
        forms.append({"type": "null"})
    return {"anyOf": [*forms, {"type": "array", "minItems": 1, "items": {"anyOf": forms}}]}


def _section(description: str, keys: dict[str, Schema]) -> Schema:
    return {
        "description": description,
        "type": "object",
        "properties": keys,
        "additionalProperties": False,
    }


def _range() -> Schema:
    keys = {
        "from": {"description": "The first value.", "type": "number"},
        "to": {"description": "The last value.", "type": "number"},
        "count": {"description": "How many values.", **_value(Whole(2, MAX_VALUES))},
        "step": {"description": "In place of count, on a linear scale.", **_value(Positive())},
        "scale": {"description": "How the values are spaced.", "enum": list(SCALES)},
    }
    return _section("Evenly spaced values.", keys) | {
        "required": ["from", "to"],
        "oneOf": [{"required": ["count"]}, {"required": ["step"]}],
    }


def _spectra() -> Schema:
    keys = {
        "sample_size": {"description": "Chromosomes from each population.", **_value(Whole(1))},
        "times": {
            "description": "When to sample; else the last generation.",
            "type": ["integer", "array", "string"],
            "items": {"type": "integer"},
        },
    }
    return _section("Site frequency spectra to record.", keys) | {"required": ["sample_size"]}


def _figures() -> Schema:
    keys = FigureSettings.model_json_schema()["properties"]
    for key in keys.values():
        del key["title"]
    # These are read in other forms than the ones in which FigureSettings holds them.
    forms = {
        "at": _section("", {axis: {"type": "number"} for axis in AXES}),
        "dominance": _axis(keys["dominance"]["items"]),
        "heat_map": {"type": "array", "items": {"enum": list(AXES)}, "minItems": 2, "maxItems": 2},
    }
    for name, form in forms.items():
        keys[name] = form | {"description": keys[name]["description"]}
    return _section(str(FigureSettings.__doc__), keys) | {"type": ["object", "null"]}


def _replacement(key: str) -> Schema:
    """With ``key``, what it replaces cannot be given. Without it, some of that must be."""
    replaced = [name for name, each in PARAMETERS.items() if each.replaced_by == key]
    refused = {name: {"type": "null"} if name in EXTENSIONS else False for name in replaced}
    rule: Schema = {
        "if": {"required": [key]},
        "then": {"properties": {**refused, "grid": {"properties": refused}}},
    }
    if required := [name for name in replaced if PARAMETERS[name].required]:
        rule["else"] = {"required": ["grid"], "properties": {"grid": {"required": required}}}
    return rule


if __name__ == "__main__":
    print(json.dumps(config_schema(), indent=2))
