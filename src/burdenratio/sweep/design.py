"""A design: a table with a row for each cell, from a file, a list of mappings or a frame."""

import difflib
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from burdenratio.errors import InputError
from burdenratio.files.delimited import column_key, find_column, open_table
from burdenratio.files.notes import collecting_notes
from burdenratio.files.numerals import MISSING, parse_number
from burdenratio.formatting import first_few
from burdenratio.model.parameters import NAMED_AXES, PARAMETERS, symbol
from burdenratio.model.ranges import Switch, Whole
from burdenratio.sweep.axes import DECLARED, checked_value
from burdenratio.sweep.named import WITH_PLACEHOLDERS, Named, locate
from burdenratio.sweep.rows import Rows
from burdenratio.sweep.settings import SETTINGS

MAX_ROWS = 200_000
MAX_COLUMNS = 50

_NO_AXES = [name for name in (*PARAMETERS, *SETTINGS) if name not in DECLARED]
_ALIKE = 0.8
_SUBSCRIPTS = str.maketrans("₀", "0")


@dataclass
class _Table:
    """As it was given. Which columns are axes depends on the placeholders in the others."""

    source: str
    header: list[str]
    columns: list[list[Any]]
    folders: tuple[Path, ...]
    """Where the files that it names are looked for."""
    lines: list[int] = field(default_factory=list)
    """Of each row, in a file. Only there do numbers come as spreadsheets write them."""
    mark: str | None = None
    commented: int | None = None
    """The first line that begins with # and looks like a row."""


def read_design(given: object, folder: Path, named: Named, placeholders: Collection[str]) -> Rows:
    """Check each value. ``placeholders`` are those that the rest of the config has."""
    with collecting_notes() as notes:
        table = _read(given, folder, [*DECLARED, *placeholders])
    if not (table.columns and table.columns[0]):
        raise InputError(f"{table.source} has no rows, but must have one for each cell")
    places = _find(table, DECLARED)
    columns = {axis: _checked(table, axis, at, named) for axis, at in places.items()}
    names = set(placeholders)
    for axis in columns.keys() & WITH_PLACEHOLDERS:
        names.update(*(named.placeholders(axis, value) for value in set(columns[axis])))
    for name, at in _find(table, sorted(names - DECLARED.keys()), taken=places.values()).items():
        places[name], columns[name] = at, _checked(table, name, at, named)
    labels = _labels(table, places.values(), names)
    if not columns:
        raise InputError(f"{table.source} needs a column for an axis: {', '.join(DECLARED)}")
    if table.commented and 0 not in places.values():
        raise InputError(
            f"{table.source}, line {table.commented}: a line that begins with # may be a comment "
            "or a row; delete it, or begin its label in another way"
        )
    said = list(notes)
    if labels:
        said.append(f"these columns of {table.source} are only labels: {', '.join(labels)}")
    design = Rows(columns, labels, table.source, table.lines, said)
    _refuse_contradictions(design)
    said += _repeats(design)
    return design


def as_mappings(design: Rows) -> list[dict[str, Any]]:
    """JSON values that ``read_design`` reads back."""
    columns = {**design.columns, **design.labels}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _read(given: Any, folder: Path, axes: Sequence[str]) -> _Table:
    if isinstance(given, str | PathLike):
        path = Path(locate("cells", str(given), folder))
        return _from_file(path, (path.parent, folder), axes)
    if isinstance(given, list | tuple):
        return _from_mappings(given, folder)
    if hasattr(given, "columns") and hasattr(given, "iloc"):
        return _from_frame(given, folder)
    raise InputError(
        "cells must be the path of a table, or a list of rows such as {two_nb: 2000, t_b: 200}"
    )


def _from_file(path: Path, folders: tuple[Path, ...], axes: Sequence[str]) -> _Table:
    with open_table(path, "design", [(*axes, *(f"${axis}" for axis in axes))]) as file:
        _check_size(file.source, 0, len(file.columns))
        table = _Table(file.source, file.columns, [[] for _ in file.columns], folders)
        texts: dict[str, str] = {}  # so that a value that repeats is held once
        for row in file:
            table.lines.append(row.line)
            _check_size(file.source, len(table.lines), 0)
            for at, column in enumerate(table.columns):
                text = row.text(at)
                column.append(texts.setdefault(text, text))
        table.mark, table.commented = file.mark, file.commented_row
    return table


def _from_mappings(rows: Sequence[Any], folder: Path) -> _Table:
    _check_size("cells", len(rows), 0)
    for number, row in enumerate(rows, 1):
        if not isinstance(row, Mapping):
            raise InputError(
                f"cells, row {number}: {row!r} must be a mapping, such as {{s: 0.01, h: 0}}"
            )
    keys = list(dict.fromkeys(key for row in rows for key in row))
    _check_size("cells", 0, len(keys))
    columns = [[_or_none(row.get(key)) for row in rows] for key in keys]
    return _Table("cells", [str(key) for key in keys], columns, (folder,))


def _or_none(value: object) -> object:
    """Rows that came out of a frame may have pandas' ways to say "missing"."""
    return None if not isinstance(value, str) and str(value) in ("nan", "<NA>", "NaT") else value


def _from_frame(frame: Any, folder: Path) -> _Table:
    """An index that has a name counts as a column."""
    _check_size("cells", *frame.shape)
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns = [
        column.astype(object).where(column.notna(), None).tolist() for _, column in frame.items()
    ]
    return _Table("cells", [str(name) for name in frame.columns], columns, (folder,))


def _check_size(source: str, rows: int, columns: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(
            f"{source} has more than {MAX_ROWS:,} rows, which is the limit; "
            "move the axes that are crossed with all others to grid"
        )
    if columns > MAX_COLUMNS:
        raise InputError(f"{source} has {columns:,} columns, but the limit is {MAX_COLUMNS}")


def _find(table: _Table, axes: Iterable[str], taken: Collection[int] = ()) -> dict[str, int]:
    """The column of each axis that has one, whatever its case and spacing."""
    header = ["" if at in taken else name.removeprefix("$") for at, name in enumerate(table.header)]
    found = {axis: find_column(header, [axis], table.source) for axis in axes}
    places = {axis: at for axis, at in found.items() if at is not None}
    shared = [at for at in places.values() if list(places.values()).count(at) > 1]
    return {axis: at for axis, at in places.items() if at not in shared or header[at] == axis}


def _checked(table: _Table, axis: str, at: int, named: Named) -> list[Any]:
    known: dict[str, Any] = {}
    values = []
    for row, given in enumerate(table.columns[at]):
        key = given if type(given) is str else f"\0{given!r}"
        if key not in known:
            try:
                value = _as_meant(axis, given, table.mark) if table.lines else given
                known[key] = checked_value(axis, value, named, *table.folders)
            except InputError as error:
                place = Rows({}, source=table.source, lines=table.lines).place(row)
                raise InputError(f"{place}: {error}") from None
        values.append(known[key])
    return values


def _as_meant(axis: str, text: str, mark: str | None) -> object:
    """A cell of a file as a number, a name or None."""
    if axis in ("reference", "founded"):  # a deme may well be called NA
        return text or None
    if text.casefold() in MISSING and not text.startswith("#"):  # #N/A is a failed formula
        return None
    is_switch = axis in DECLARED and isinstance(DECLARED[axis].values, Switch)
    if axis in NAMED_AXES or is_switch or (axis == "h" and re.match(r"[A-Za-z$]", text)):
        return text
    is_whole = axis in DECLARED and isinstance(DECLARED[axis].values, Whole)
    if text.startswith("#") or (axis not in DECLARED and mark is None and text.endswith(".000")):
        return text  # to be refused: a placeholder may be a size, where 2.000 can mean 2000
    try:
        number = parse_number(text, mark, whole=is_whole)
    except ValueError as problem:
        raise InputError(f"{axis} is {text!r}, but {problem}") from None
    if text.endswith("%"):  # to the last digit what the decimal is, so that the key is the same
        return float(f"{number:.15g}")
    return int(number) if is_whole else number


def _labels(
    table: _Table, taken: Collection[int], placeholders: Collection[str]
) -> dict[str, list[str | None]]:
    labels: dict[str, list[str | None]] = {}
    for at, (name, column) in enumerate(zip(table.header, table.columns, strict=True)):
        if at in taken:
            continue
        texts = [None if value in (None, "") else _text(value) for value in column]
        if name:
            _refuse_near_miss(name, table.source, placeholders)
        elif not any(texts):
            continue
        name = name or f"column_{at + 1}"
        if name in labels:
            raise InputError(f"{table.source} has two columns called {name!r}; keep one")
        labels[name] = texts
    return labels


def _text(value: object) -> str:
    if isinstance(value, float):  # pandas holds whole numbers beside NaN as floats
        return str(value).removesuffix(".0")
    return str(value)


def _refuse_near_miss(name: str, source: str, placeholders: Collection[str]) -> None:
    """As a label, a misspelt parameter would leave every cell at the default without a word."""
    if name.startswith("$"):
        raise InputError(
            f"{source} has the column {name!r}, but there is no {name} in a demes model, "
            "a dfe or an h"
        )
    for key in _NO_AXES:
        if column_key(name) == key or (key in PARAMETERS and _is_misspelling(name, key)):
            raise InputError(
                f"{source} has the column {name!r}, but {key} is the same for all cells; "
                "give it in the config, or rename the column if it is only a label"
            )
    for axis in (*DECLARED, *placeholders):
        if _is_misspelling(name, axis) or _shares_words(name, axis):
            raise InputError(
                f"{source} has the column {name!r}. Did you mean {axis!r}? "
                "If it is only a label, give it a name that is less alike"
            )


def _is_misspelling(name: str, key: str) -> bool:
    """Whether it is close to the key or to its symbol, leaving aside a unit in brackets."""
    without_unit = re.sub(r"[(\[].*", "", name)
    spellings = [_squashed(key), _squashed(symbol(key))]
    return bool(difflib.get_close_matches(_squashed(without_unit), spellings, cutoff=_ALIKE))


def _shares_words(name: str, axis: str) -> bool:
    """As ``N_0`` and ``growth`` shorten an axis, and ``s_het`` and ``mutation_rate`` echo one."""
    short_forms = {_squashed(axis).removeprefix("two"), axis.rpartition("_")[0]}
    if len(_squashed(name)) > 1 and _squashed(name) in short_forms:
        return True
    words, of_axis = set(column_key(name).split("_")), set(axis.lower().split("_"))
    return of_axis <= words or len(words & of_axis) > 1


def _squashed(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold().translate(_SUBSCRIPTS))


def _refuse_contradictions(design: Rows) -> None:
    """A row must not give what it also replaces, nor leave to a default what other rows give."""
    for axis, column in design.columns.items():
        if axis not in DECLARED:
            continue
        other, has_default = DECLARED[axis].replaced_by, DECLARED[axis].default is not None
        replacing = design.columns.get(other or "", [None] * design.size)
        for row, (value, replacement) in enumerate(zip(column, replacing, strict=True)):
            if value is not None and replacement is not None:
                raise InputError(
                    f"{design.place(row)}: {axis} is {value}, but cannot be given with {other}, "
                    "which sets it"
                )
            if value is None and replacement is None and has_default and other:
                raise InputError(f"{design.place(row)}: {axis} is empty; give it a value")


def _repeats(design: Rows) -> list[str]:
    rows = zip(*design.columns.values(), *design.labels.values(), strict=True)
    first: dict[tuple[Any, ...], int] = {}
    again = [str(row) for row, each in enumerate(rows, 1) if first.setdefault(each, row) != row]
    if not again:
        return []
    return [
        f"these rows of {design.source} repeat earlier ones, and are not listed again in the "
        f"tables unless a label sets them apart: {', '.join(first_few(again))}"
    ]
