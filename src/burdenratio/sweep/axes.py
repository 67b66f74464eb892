"""The axes of a grid: a value, a list or a range becomes sorted, distinct values."""

import dataclasses
import math
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, TypeGuard

from burdenratio.errors import InputError
from burdenratio.model.dfe import placeholders_of, read_dfe
from burdenratio.model.dominance import read_dominance
from burdenratio.model.parameters import (
    AXES,
    EXTENSIONS,
    INTENSITY,
    NAMED_AXES,
    PARAMETERS,
    Parameter,
)
from burdenratio.model.placeholders import check_value, names_in
from burdenratio.model.ranges import Positive, Range, Real, Schema, Switch, Whole
from burdenratio.model.values import positive, refuse_point_in_thousands
from burdenratio.sweep.document import section
from burdenratio.sweep.forms import Choice, YesOrNo, checked, text
from burdenratio.sweep.named import Named
from burdenratio.sweep.rows import distinct

DECLARED = {**{axis: PARAMETERS[axis] for axis in AXES}, "i_b": INTENSITY}
"""Every axis that is not a placeholder."""

MAX_VALUES = 10_000
RANGE_KEYS = {
    "from": Parameter(help="The first value.", values=Real(), required=True),
    "to": Parameter(help="The last value.", values=Real(), required=True),
    "count": Parameter(help="How many values.", values=Whole(2, MAX_VALUES)),
    "step": Parameter(help="In place of count, on a linear scale.", values=Positive()),
    "scale": Parameter(help="How the values are spaced.", values=Choice(("linear", "log"))),
}


@dataclasses.dataclass(frozen=True)
class Listed(Range):
    """A value, a range, or a list of those."""

    each: Range
    most: int = MAX_VALUES

    def check(self, name: str, value: object) -> tuple[Any, ...]:
        values = listed(name, value)
        if len(values) > self.most:
            raise InputError(f"{name} has {len(values):,} values, but the limit is {self.most:,}")
        return tuple(self.each.check(name, item) for item in values)

    def schema(self) -> Schema:
        forms = [self.each.schema(), {"$ref": "#/definitions/range"}]
        return {"anyOf": [*forms, {"type": "array", "minItems": 1, "items": {"anyOf": forms}}]}


def listed(axis: str, given: object) -> list[Any]:
    """The values as typed, with ranges written out. A list may mix values and ranges."""
    items = list(given) if _is_list(given) else [given]
    if not items:
        raise InputError(f"{axis} is an empty list, but must have at least one value")
    values: list[Any] = []
    for item in items:
        if _is_list(item):
            raise InputError(f"{axis} holds a list inside a list, but must be one flat list")
        if item is None and axis not in EXTENSIONS:
            raise InputError(f"{axis} is empty or has an empty value; give a value or a list")
        if isinstance(item, Mapping) and axis not in NAMED_AXES:
            values += _range(axis, item)
        else:
            values.append(item)
        if len(values) > MAX_VALUES:
            raise InputError(f"{axis} has more than {MAX_VALUES:,} values, the limit for one axis")
    return values


def axis_values(axis: str, given: object, named: Named, *folders: Path) -> tuple[Any, ...]:
    """The checked values of a grid's axis: one of each, in order."""
    values = [checked_value(axis, value, named, *folders) for value in listed(axis, given)]
    if axis == "dfe":  # one distribution can be spelt in several ways
        meanings: dict[object, Any] = {}
        for value in values:
            is_whole = value is not None and not named.is_file(value) and not placeholders_of(value)
            meanings.setdefault(read_dfe(value) if is_whole else value, value)
        values = list(meanings.values())
    return distinct(axis, values)


def checked_value(axis: str, value: object, named: Named, *folders: Path) -> Any:
    """A number, a name, or a file's path from here. A function h(s) gets its one spelling."""
    if value is None:
        return None
    if axis not in DECLARED:
        return check_value(axis, value)
    if axis == "h":
        return str(value).strip() if names_in(value) else read_dominance(value).canonical()
    if isinstance(DECLARED[axis].values, Switch):
        return YesOrNo().check(axis, value)
    if axis not in NAMED_AXES:
        return DECLARED[axis].values.check(axis, value)
    if not isinstance(value, str | PathLike | int | list | Mapping):
        kind = type(value).__name__
        raise InputError(f"{axis} is of type {kind}, but in a sweep must be a name or a path")
    name = text(axis, value)
    return named.add(axis, name, *folders) if DECLARED[axis].may_be_file else name


def _is_list(given: object) -> TypeGuard[Iterable[Any]]:
    """From Python, an array, a column or a ``range`` will do."""
    return isinstance(given, list | tuple | range) or getattr(given, "ndim", 0) == 1


def _range(axis: str, given: Mapping[str, Any]) -> list[float]:
    """Values are rounded, so that ranges that overlap share their cells."""
    typed = section(f"the range of {axis}", given, RANGE_KEYS)
    is_whole = axis in PARAMETERS and isinstance(PARAMETERS[axis].values, Whole)
    if is_whole:
        for key, value in typed.items():
            refuse_point_in_thousands(f"{axis}.{key}", value)
    keys = checked(RANGE_KEYS, typed, f"{axis}.")
    first, last, scale = keys["from"], keys["to"], keys.get("scale", "linear")
    if ("count" in keys) == ("step" in keys) or ("step" in keys and scale == "log"):
        raise InputError(f"the range of {axis} needs a count or, if it is linear, a step instead")
    if "step" in keys:
        step = math.copysign(keys["step"], last - first)
        count = int(min((last - first) / step + 1e-9, MAX_VALUES)) + 1
    else:
        count = keys["count"]
        step = (last - first) / (count - 1)
    if scale == "log":
        for end in ("from", "to"):
            positive(f"{axis}.{end}", typed[end])
        powers = (i / (count - 1) for i in range(1, count - 1))
        inner = (first ** (1 - power) * last**power for power in powers)
        values = [first, *(float(f"{value:.6g}") for value in inner), last]
    else:
        digits = 11 - math.floor(math.log10(max(abs(first), abs(last)) or 1))
        values = [round(first + i * step, digits) for i in range(count)]
    if is_whole:
        return [round(value, 0) for value in values]
    return values
