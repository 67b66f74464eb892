"""A table of fitness effects, with the columns s, h (optional) and weight."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from burdenratio.errors import InputError
from burdenratio.files.delimited import find_column, missing_columns, open_table
from burdenratio.model.parameters import SELECTION_COEFFICIENTS
from burdenratio.model.values import real

if TYPE_CHECKING:
    import pandas as pd

MAX_CLASSES = 2000

_HEAVIEST = 1e290
"""Any number of such weights can be added without overflow."""
_COLUMNS = ("s", "h", "weight")
_REQUIRED = [("s",), ("weight",)]

Rows = Iterable[tuple[str, Mapping[str, object]]]
"""Each row's place, as an error names it, and its values by column."""


class EffectClass(NamedTuple):
    """Mutations of one effect."""

    s: float
    h: float | None
    """None where the model supplies it."""
    share: float
    """Of all mutations."""


def from_file(path: Path) -> tuple[EffectClass, ...]:
    with open_table(path, "table of effects", _REQUIRED) as table:
        columns = _find_columns(table.columns, table.source)
        rows = (
            (f"line {row.line}", {name: row.number(at) for name, at in columns.items()})
            for row in table
        )
        return _classes(rows, table.source)


def from_frame(frame: "pd.DataFrame") -> tuple[EffectClass, ...]:
    source = "the table of effects"
    columns = _find_columns([str(name) for name in frame.columns], source)
    chosen = frame.iloc[:, list(columns.values())].set_axis(list(columns), axis="columns")
    rows = (
        (f"row {label}", dict(zip(columns, values, strict=True)))
        for label, *values in chosen.itertuples()
    )
    return _classes(rows, source)


def from_json(classes: Any) -> tuple[EffectClass, ...]:
    """Classes as ``Dfe.to_json`` wrote them. Scaling their shares again could round them."""
    try:
        stored = [EffectClass(*values) for values in classes]
    except TypeError:
        raise InputError("the dfe's classes must each be a list of s, h and share") from None
    checked = tuple(
        EffectClass(
            s=SELECTION_COEFFICIENTS.check("s", each.s),
            h=None if each.h is None else real("h", each.h, 0, 1),
            share=real("share", each.share, 0, 1),
        )
        for each in stored
    )
    if len(checked) > MAX_CLASSES or not math.isclose(sum(each.share for each in checked), 1):
        raise InputError(f"the dfe must have up to {MAX_CLASSES:,} classes whose shares sum to 1")
    return checked


def _find_columns(header: list[str], source: str) -> dict[str, int]:
    found = {name: find_column(header, [name], source) for name in _COLUMNS}
    if found["s"] is None or found["weight"] is None:
        raise missing_columns(header, _REQUIRED, source)
    return {name: at for name, at in found.items() if at is not None}


def _classes(rows: Rows, source: str) -> tuple[EffectClass, ...]:
    """The classes in a fixed order, with repeated ones merged and shares that sum to 1."""
    weights: dict[tuple[float, float | None], list[float]] = defaultdict(list)
    for place, row in rows:
        given = {name: "" if str(value) == "nan" else value for name, value in row.items()}
        try:
            s = SELECTION_COEFFICIENTS.check("s", given["s"])
            h = real("h", given["h"], 0, 1) if "h" in given else None
            weights[s, h].append(real("weight", given["weight"], 0, _HEAVIEST))
            if len(weights) > MAX_CLASSES:
                raise InputError(f"a table can have at most {MAX_CLASSES:,} classes of effects")
        except InputError as error:
            raise InputError(f"{source}, {place}: {error}") from None
    total = math.fsum(weight for parts in weights.values() for weight in parts)
    if total == 0:
        raise InputError(f"{source} needs at least one row with a weight above 0")
    classes = [
        EffectClass(s, h, share=math.fsum(parts) / total)
        for (s, h), parts in sorted(weights.items())
    ]
    return tuple(each for each in classes if each.share > 0)
