"""The axes of a grid: a value, a list or a range becomes sorted, distinct values."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

from burdenratio.errors import InputError
from burdenratio.model.dominance import read_dominance
from burdenratio.model.model import Model
from burdenratio.model.parameters import EXTENSIONS, PARAMETERS
from burdenratio.model.ranges import Whole
from burdenratio.model.values import positive, real, refuse_point_in_thousands, whole
from burdenratio.sweep.document import section

MAX_VALUES = 10_000
SCALES = ("linear", "log")
_RANGE_KEYS = ("from", "to", "count", "step", "scale")


def listed(axis: str, given: object) -> list[Any]:
    """The values as typed, with ranges written out. A list may mix values and ranges."""
    items = given if isinstance(given, list | tuple) else [given]
    if not items:
        raise InputError(f"{axis} is an empty list, but must have at least one value")
    values: list[Any] = []
    for item in items:
        if isinstance(item, list | tuple):
            raise InputError(f"{axis} holds a list inside a list, but must be one flat list")
        if item is None and axis not in EXTENSIONS:
            raise InputError(f"{axis} is empty or has an empty value; give a value or a list")
        values += _range(axis, item) if isinstance(item, Mapping) else [item]
        if len(values) > MAX_VALUES:
            raise InputError(f"{axis} has more than {MAX_VALUES:,} values, the limit for one axis")
    return values


def normalised(axis: str, values: list[Any], base: Model) -> tuple[Any, ...]:
    """Validate each value in a cell, and keep one of each: None, then numbers, then functions."""
    distinct = set()
    for value in values:
        cell = dataclasses.replace(base, **{axis: value})
        # A cell with one s turns a function h(s) into a number; the axis keeps the function.
        distinct.add(read_dominance(value).canonical() if axis == "h" else getattr(cell, axis))
    return tuple(sorted(distinct, key=_in_order))


def _in_order(value: object) -> tuple[bool, bool, object]:
    return value is not None, isinstance(value, str), value


def _range(axis: str, given: Mapping[str, Any]) -> list[float]:
    """Values are rounded, so that ranges that overlap share their cells."""
    keys = section(f"the range of {axis}", given, _RANGE_KEYS)
    scale = str(keys.get("scale", "linear")).lower()
    if scale not in SCALES:
        raise InputError(f"{axis}.scale is {keys['scale']}, but must be linear or log")
    if ("count" in keys) == ("step" in keys) or ("step" in keys and scale == "log"):
        raise InputError(f"the range of {axis} needs a count or, if it is linear, a step instead")
    is_whole = axis in PARAMETERS and isinstance(PARAMETERS[axis].values, Whole)
    if is_whole:
        for key, value in keys.items():
            refuse_point_in_thousands(f"{axis}.{key}", value)
    number = positive if scale == "log" else real
    first, last = (number(f"{axis}.{end}", keys.get(end)) for end in ("from", "to"))
    if "step" in keys:
        step = math.copysign(positive(f"{axis}.step", keys["step"]), last - first)
        count = int(min((last - first) / step + 1e-9, MAX_VALUES)) + 1
    else:
        count = whole(f"{axis}.count", keys["count"], 2, MAX_VALUES)
        step = (last - first) / (count - 1)
    if scale == "log":
        powers = (i / (count - 1) for i in range(1, count - 1))
        inner = (first ** (1 - power) * last**power for power in powers)
        values = [first, *(float(f"{value:.6g}") for value in inner), last]
    else:
        digits = 11 - math.floor(math.log10(max(abs(first), abs(last)) or 1))
        values = [round(first + i * step, digits) for i in range(count)]
    if is_whole:
        return [round(value, 0) for value in values]
    return values
