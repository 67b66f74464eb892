"""The ratio that ``infer`` explains: given as a number, or in the output of ``observe``."""

import logging
import math
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import pandas as pd

from burdenratio.data.reading.columns import open_columns
from burdenratio.data.sites import listing
from burdenratio.data.sources import Source
from burdenratio.errors import InputError, argument, as_called
from burdenratio.inference.checks.inheritance import SEX_CHROMOSOME, without_sex_chromosome
from burdenratio.inference.expected import R_XY, Statistic
from burdenratio.inference.jackknife import Ratio
from burdenratio.model.given import label, sample_sizes
from burdenratio.model.model import Model
from burdenratio.model.values import positive, real

_log = logging.getLogger(__name__)
_TEXTS = ("set", "flags", "founded")
_NUMBERS = ("r_xy", "r_xy_se", "r_xy_relative", "r_xy_relative_se", "blocks")


class Observation(NamedTuple):
    statistic: Statistic
    ratio: Ratio
    flags: str = ""
    """The checks that its data fails."""
    is_from_table: bool = False
    founded_on_top: bool = False
    """Whether ``ratio`` is the inverse of the one that was given."""

    def under(self, models: Sequence[Model]) -> Self:
        """With only the flags that these models do not allow for. Warns of those."""
        flags, x_linked = self.flags, argument("x_linked", True)
        if all(model.x_linked for model in models):
            if self.is_from_table and SEX_CHROMOSOME not in flags:
                _log.warning(
                    f"{x_linked} is given, but `observe` did not find these sites on a chromosome "
                    "named X or Z. If they are autosomal, the region is wrong"
                )
            flags = without_sex_chromosome(flags)
        if flags == SEX_CHROMOSOME:
            _log.warning(
                f"the set is flagged ({flags}), but the model is autosomal: give {x_linked}"
            )
        elif flags:
            remedy = as_called(
                command="`observe` printed", python="`interpret` of that table gives"
            )
            _log.warning(
                f"the set is flagged ({flags}): its ratio may be an artefact, and then so is "
                f"this region. {remedy} the likely cause and the remedy"
            )
        return self._replace(flags=flags)


def observation(
    observed: Source | None,
    *,
    set_name: str | None,
    founded: list[object],
    b_r: object,
    r_xy: object,
    se: object,
    sample_size: object,
    founded_on_top: bool = False,
) -> Observation:
    """One row of ``observed``, or else one of the two ratios with its error."""
    if sum(given is not None for given in (observed, b_r, r_xy)) != 1:
        raise InputError(
            f"give one of: the output of observe, {_ratio('b_r')}, or {_ratio('r_xy')}"
        )
    if sample_size is not None and b_r is None:
        raise InputError(
            f"sample_size applies only to {argument('b_r')}: R_xy does not depend on it"
        )
    if observed is None:
        if set_name is not None:
            raise InputError(f"set is {set_name!r}, but applies only to the output of observe")
        name, value = ("r_xy", r_xy) if b_r is None else ("b_r", b_r)
        statistic = Statistic(name, None if sample_size is None else sample_sizes(sample_size))
        ratio, error = positive(name, value), positive("se", se)
        if founded_on_top:  # the error of the logarithm stays the same
            ratio, error = 1 / ratio, error / ratio / ratio
        return Observation(statistic, Ratio(ratio, error), founded_on_top=founded_on_top)
    if founded_on_top:
        raise InputError(
            f"founded_on_top applies only to {argument('b_r')} or {argument('r_xy')}: the output "
            "of observe always has the reference on top",
            about="founded_on_top",
        )
    if se is not None:
        raise InputError(f"se is {se}, but cannot be given with the output of observe")
    table = _read_observed(observed)
    row = _row(table, None if set_name is None else label("set", set_name), founded)
    statistic = R_XY._replace(relative="r_xy_relative" in row and "r_xy_relative_se" in row)
    if statistic.relative:
        _log.warning("R_xy is taken relative to the neutral set, in the data and in the model")
    estimate = _from_row(row, "r_xy_relative" if statistic.relative else "r_xy")
    return Observation(statistic, estimate, str(row.get("flags", "")), is_from_table=True)


def _ratio(name: str) -> str:
    return f"{argument(name)} with {argument('se')}"


def _read_observed(source: Source) -> pd.DataFrame:
    """The sets' names, and those columns of R_xy, flags and populations that the table has."""
    required = [("set",), ("r_xy",), ("r_xy_se",)]
    columns: dict[str, list[Any]] = {}
    with open_columns(source, "the output of observe", required, summed=False) as table:
        while count := table.advance():
            for name in (*_TEXTS, *_NUMBERS):
                if (at := table.find(name)) is not None:
                    cells = table.texts(at) if name in _TEXTS else table.numbers(at, range(count))
                    columns.setdefault(name, []).extend(cells)
    return pd.DataFrame(columns)


def _row(table: pd.DataFrame, name: str | None, founded: list[object]) -> "pd.Series[Any]":
    if table.empty:
        raise InputError("the output of observe has a header, but no rows")
    # In a CSV, a name that looks like a formula was written with an apostrophe before it.
    sets = table["set"].str.replace(r"^'(?=\s*[-=+@])", "", regex=True)
    if name is None:
        name = str(sets.iloc[0]) if sets.nunique() == 1 else "all"
        if sets.nunique() > 1:
            others = listing(sets.unique())
            _log.warning(f"the set 'all' is used; {argument('set')} chooses among {others}")
    in_full = table["founded"] + "/" + sets if "founded" in table else sets
    for names, wanted in (
        (sets, name),
        (table["set"], name),
        (in_full, name),
        *((in_full, f"{deme}/{name}") for deme in founded),
    ):
        for matches in (names == wanted, names.str.casefold() == wanted.casefold()):
            if matches.sum() == 1:
                return table[matches].iloc[0]
    raise InputError(f"set is {name!r}, but must name one row of the table: {listing(in_full, 20)}")


def _from_row(row: "pd.Series[Any]", column: str) -> Ratio:
    name = row["set"]
    value, se = float(row[column]), float(row[f"{column}_se"])
    if not (value > 0 and se > 0):
        raise InputError(
            f"the set {name!r} has {column} {value:g} and {column}_se {se:g}, but both must be "
            f"above 0. Observe it with more blocks, or give {argument('b_r')} or {_ratio('r_xy')}"
        )
    blocks = real("blocks", row["blocks"], 2) if "blocks" in row else math.inf
    return Ratio(value, se, blocks)
