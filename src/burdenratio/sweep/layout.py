"""From the keys of a config to its cells.

Each grid is crossed with the design, if there is one, and with the axes outside ``grid``.
"""

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from burdenratio.errors import InputError
from burdenratio.model.checking import IN_WORDS
from burdenratio.model.parameters import AXES, NAMED_AXES, PARAMETERS
from burdenratio.model.placeholders import check_name
from burdenratio.model.ranges import Switch
from burdenratio.sweep.axes import DECLARED, axis_values
from burdenratio.sweep.cells import Block, Cells
from burdenratio.sweep.design import read_design
from burdenratio.sweep.document import section
from burdenratio.sweep.forms import YesOrNo
from burdenratio.sweep.named import WITH_PLACEHOLDERS, Named, locate
from burdenratio.sweep.rows import Rows, depth, is_placeholder

MAX_CELLS = 1_000_000
MAX_GRIDS = 1000

SHARED = tuple(name for name in PARAMETERS if name not in (*AXES, "placeholders"))
"""The model's parameters that are the same in every cell."""
AXES_AT_TOP = tuple(name for name in AXES if not PARAMETERS[name].required)

Grid = dict[str, tuple[Any, ...]]
"""The distinct, checked values of each axis."""


def read_cells(
    given: Mapping[str, Any], folder: Path, other_keys: Collection[str], design: Rows | None = None
) -> tuple[Cells, dict[str, Any]]:
    """The cells, and as JSON values the keys that give them again, but for a list of rows.

    A ``design`` that was read and checked before takes the place of the key ``cells``.
    """
    named, typed = Named(), _typed_grids(given, has_design="cells" in given or design is not None)
    outside = _checked({axis: given[axis] for axis in AXES_AT_TOP if axis in given}, named, folder)
    grids = [_checked(grid, named, folder) for grid in typed]
    placeholders = _placeholders([outside, *grids], named)
    if design is not None:
        for axis in design.columns.keys() & {"demes", "dfe"}:
            for name in filter(None, design.axes[axis]):
                named.add(axis, name)
    elif "cells" in given:
        design = read_design(given["cells"], folder, named, placeholders)
    named.tell_apart()

    rows = design.axes if design else {}
    for each, grid in zip(typed, grids, strict=True):
        grid |= _placeholder_axes(each, _placeholders([outside, rows, grid], named), other_keys)
        _refuse_twice(outside, rows, grid)
        _refuse_idle(grid, [{**outside, **rows, **grid}])
    together = [{**outside, **rows, **grid} for grid in grids]
    shared = _read_shared(given)
    _refuse_idle({**outside, **rows, **{name: (shared[name],) for name in shared}}, together)
    shared = _defaults(SHARED, together) | shared
    for grid, axes in zip(grids, together, strict=True):
        grid |= {axis: (value,) for axis, value in _defaults(AXES, [axes]).items()}

    cells = Cells(shared, _blocks([outside | grid for grid in grids], design), named)
    _check_size(cells)
    keys = shared | _as_written(outside, grids)
    if isinstance(given.get("cells"), str | PathLike):
        keys["cells"] = locate("cells", str(given["cells"]), folder)
    return cells, keys


def _typed_grids(given: Mapping[str, Any], *, has_design: bool) -> list[dict[str, Any]]:
    if not ("grid" in given or has_design or ("demes" in given and "dfe" in given)):
        raise InputError("grid is missing, but must give the values of two_nb, t_b, s and h")
    grids = given.get("grid", {})
    if not isinstance(grids, list | tuple):
        grids = [grids]
    if not 1 <= len(grids) <= MAX_GRIDS:
        raise InputError(
            f"grid is a list of {len(grids):,} grids, but must have 1 to {MAX_GRIDS:,}; "
            "single cells go under the key cells"
        )
    for grid in grids:
        if not isinstance(grid, Mapping):
            axes = ", ".join(DECLARED)
            raise InputError(f"grid is {grid or 'empty'}, but must hold some of: {axes}")
    return list(map(dict, grids))


def _checked(typed: Mapping[str, Any], named: Named, folder: Path) -> Grid:
    """The axes that are parameters. One that has only null is as good as not given."""
    axes = (axis for axis in DECLARED if axis in typed)
    grid = {axis: axis_values(axis, typed[axis], named, folder) for axis in axes}
    return {axis: values for axis, values in grid.items() if values != (None,)}


def _placeholders(grids: Iterable[Mapping[str, Sequence[Any]]], named: Named) -> list[str]:
    names: set[str] = set()
    for grid in grids:
        for axis in WITH_PLACEHOLDERS:
            names.update(*(named.placeholders(axis, value) for value in grid.get(axis, ())))
    for name in sorted(names):
        check_name(name)
    return sorted(names)


def _placeholder_axes(
    typed: Mapping[str, Any], placeholders: Sequence[str], other_keys: Collection[str]
) -> Grid:
    """Every other key of a grid must be a placeholder of its cells."""
    plain = {str(key).removeprefix("$"): value for key, value in typed.items()}
    if len(plain) < len(typed):
        raise InputError("grid has an axis both with and without $; keep one")
    allowed = [*DECLARED, *placeholders]
    try:
        section("grid", plain, allowed, dict.fromkeys(other_keys, "outside grid"))
    except InputError as error:
        unknown = next(key for key in plain if key not in allowed)
        if "Did you mean" in str(error) or not re.fullmatch(r"\w+", unknown):
            raise
        raise InputError(f"{error}. No demes model, dfe or h has a ${unknown} to fill") from None
    return {name: axis_values(name, plain[name], Named()) for name in placeholders if name in plain}


def _refuse_twice(outside: Collection[str], rows: Collection[str], grid: Collection[str]) -> None:
    for axis in (*outside, *grid):
        if axis in outside and axis in grid:
            raise InputError(f"{axis} is given both inside and outside grid; keep one")
        if axis in rows:
            raise InputError(f"{axis} is given both in the config and in cells; keep one")


def _refuse_idle(given: Mapping[str, Sequence[Any]], grids: Sequence[Grid]) -> None:
    """A value applies to those cells that can take it, and there must be one."""
    for name, values in given.items():
        parameter = DECLARED.get(name) or PARAMETERS.get(name)
        value = next((each for each in values if each is not None), None)
        if parameter is None or value is None:
            continue
        if (other := parameter.replaced_by) and not _any_lacks(other, grids):
            raise InputError(
                f"{name} is {value}, but cannot be given with {IN_WORDS[other]}, which sets it"
            )
        if (other := parameter.needs) and not any(any(grid.get(other, ())) for grid in grids):
            what = "a model in " if other == "demes" else ""
            raise InputError(f"{name} is given, but it needs {what}the key {other}")


def _any_lacks(axis: str, grids: Sequence[Grid]) -> bool:
    return any(None in grid.get(axis, (None,)) for grid in grids)


def _read_shared(given: Mapping[str, Any]) -> dict[str, Any]:
    shared = {}
    for name in (name for name in SHARED if name in given):
        values = PARAMETERS[name].values
        if isinstance(values, Switch):
            values = YesOrNo()
        shared[name] = values.check(name, given[name])
    return shared


def _defaults(names: Iterable[str], grids: Sequence[Grid]) -> dict[str, Any]:
    """Those of the square bottleneck, if any of these grids has a cell with one."""
    defaults = {}
    for name in names:
        parameter = PARAMETERS[name]
        is_used = parameter.replaced_by and _any_lacks(parameter.replaced_by, grids)
        if is_used and parameter.default is not None and name not in grids[0]:
            defaults[name] = parameter.default
    return defaults


def _blocks(grids: Sequence[Grid], design: Rows | None) -> tuple[Block, ...]:
    """Each gets all the axes, with None on those that only others have."""
    axes = dict.fromkeys(axis for grid in grids for axis in grid)
    blocks = []
    for grid in grids:
        block = [Rows({axis: grid.get(axis, (None,))}) for axis in axes]
        block += [design] if design else []
        blocks.append(tuple(sorted(block, key=_outermost)))
    return tuple(blocks)


def _outermost(rows: Rows) -> tuple[int, str]:
    return min((depth(axis), axis if is_placeholder(axis) else "") for axis in rows.columns)


def _check_size(cells: Cells) -> None:
    if cells.size > MAX_CELLS:
        largest = max(cells.blocks, key=lambda block: math.prod(rows.size for rows in block))
        shape = " × ".join(
            f"{rows.size:,} {'rows' if rows.source else next(iter(rows.columns))}"
            for rows in largest
        )
        shape += ", and other grids" if len(cells.blocks) > 1 else ""
        raise InputError(f"grid has {cells.size:,} cells ({shape}), but the limit is {MAX_CELLS:,}")


def _as_written(outside: Grid, grids: Sequence[Grid]) -> dict[str, Any]:
    """All axes go under grid, but for a single name that holds for all cells."""
    names = {axis: each[0] for axis, each in outside.items() if axis in NAMED_AXES and not each[1:]}
    if len(grids) > 1:
        top = {axis: list(values) for axis, values in outside.items()}
        return top | names | {"grid": list(map(_as_lists, grids))}
    grid = {axis: values for axis, values in (outside | grids[0]).items() if axis not in names}
    return names | {"grid": _as_lists(grid)}


def _as_lists(grid: Grid) -> dict[str, list[Any]]:
    return {axis: list(grid[axis]) for axis in dict.fromkeys([*DECLARED, *grid]) if axis in grid}
