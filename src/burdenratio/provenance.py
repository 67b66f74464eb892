"""Which function a table came from, and whether its rows still mean what they did.

pandas hands ``attrs`` on to a table that is filtered, sorted or even averaged. So they alone do
not show that a table can be drawn or put into words.
"""

from typing import TYPE_CHECKING

import pandas as pd

from burdenratio.errors import InputError
from burdenratio.model.s_ranges import EVERY_S, SRange, ranges_between
from burdenratio.model.values import switch

if TYPE_CHECKING:
    import demes

# The columns that tell a table's rows apart, where it has them.
_KEYS = {
    "expect": ("s_low", "t"),
    "simulate": ("s_low", "replicate", "t"),
    "observe": ("set", "founded"),
    "infer": ("scenario", "s", "h"),
    "fit": ("parameter",),
    "power": ("s", "h", "dfe"),
}
_FUNCTIONS = "expect, simulate, observe, infer, fit or power"


def marked(table: pd.DataFrame, command: str) -> pd.DataFrame:
    """The table, with its origin in its ``attrs``."""
    table.attrs.update(command=command, columns=list(table), rows=len(table))
    return table


def recognised(table: pd.DataFrame) -> tuple[str, pd.DataFrame]:
    """The function that made a table, and the table with just the columns that it was given."""
    if not {"command", "columns", "rows"} <= table.attrs.keys():
        raise InputError(
            f"table lacks the attrs of a result of {_FUNCTIONS}. Parquet keeps them, but a CSV "
            "does not, nor does a concatenation of different results: give one result at a time. "
            "A file from a release without plot and interpret must be made again"
        )
    command, columns = table.attrs["command"], table.attrs["columns"]
    if command not in _KEYS:
        raise InputError(f"table is from {command}, but must be from {_FUNCTIONS}")
    rows = table.reset_index([name for name in table.index.names if name not in (None, *table)])
    if missing := [name for name in columns if name not in rows]:
        raise InputError(f"table lacks columns that {command} gave it: {', '.join(missing)}")
    rows = rows[columns].reset_index(drop=True)
    rows.attrs.pop("individuals", None)  # pandas would copy them all at every step
    if rows.empty:
        raise InputError("table has no rows")
    if any(rows[name].dtype.kind not in "iu" for name in ("t", "replicate") if name in rows):
        raise InputError(f"table holds averages or the like, but must hold rows of {command}")
    keys = [name for name in _KEYS[command] if name in rows]
    if rows.duplicated(keys).any():
        raise InputError(
            f"table has several rows with the same {' and '.join(keys)}: give one result at a time"
        )
    if command in ("expect", "simulate", "infer"):  # the others' rows can stand in any order
        rows = rows.sort_values(keys, ignore_index=True)
    parts = by_s_range(rows).values()
    if sum(map(len, parts)) < len(rows):
        raise InputError(f"table holds sums over ranges of s, but must hold rows of {command}")
    if command == "simulate":
        replicates = rows["replicate"].nunique()
        if any(len(part) != replicates * part["t"].nunique() for part in parts):
            raise InputError("table's replicates differ in their times, so a mean would be biased")
    if command == "infer":
        require_every_row(rows, "a region needs the values that do not agree too")
    if command == "fit":
        require_every_row(rows, "each estimate holds only beside the others")
    return command, rows


def from_history(result: object, **switches: object) -> "demes.Graph":
    """The one result that is not a table, and to which none of their ``switches`` applies."""
    import demes

    if not isinstance(result, demes.Graph):
        raise InputError(
            f"table is of type {type(result).__name__}, but must be a DataFrame from {_FUNCTIONS}, "
            "or the model that history returned"
        )
    for name, value in switches.items():
        if switch(name, value):
            raise InputError(f"{name} applies only to a table, not to a demes model")
    return result


def by_s_range(table: pd.DataFrame) -> dict[SRange, pd.DataFrame]:
    """The rows of each range of s that a table has. Without ``s_bins``, one range has them all."""
    if "s_low" not in table:
        return {EVERY_S: table}
    parts = {}
    for s_range in ranges_between(table.attrs["cell"]["s_bins"]):
        labels = pd.Series(s_range.labels())
        parts[s_range] = table[(table[labels.index] == labels).all(axis="columns")]
    return {s_range: rows for s_range, rows in parts.items() if len(rows)}


def require_every_row(table: pd.DataFrame, reason: str) -> None:
    if len(table) != table.attrs["rows"]:
        raise InputError(
            f"table has {len(table):,} rows where {table.attrs['command']} gave "
            f"{table.attrs['rows']:,}, but {reason}. Give the whole table"
        )


def switch_for(command: str, name: str, value: object, *, only: tuple[str, ...]) -> bool:
    """A switch that ``only`` the tables of some functions have."""
    if switch(name, value) and command not in only:
        raise InputError(f"{name} applies only to a table of {' or '.join(only)}, not of {command}")
    return bool(value)
