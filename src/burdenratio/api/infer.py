"""Which (s, h) agree with an observed ratio."""

import logging
import math
from functools import partial
from itertools import groupby
from operator import attrgetter
from pathlib import Path
from typing import Unpack

import pandas as pd

from burdenratio.api.grid import Scenario, Values, grid, grid_frame, several
from burdenratio.data.observed import read_observed
from burdenratio.data.sites import listing, sample_sizes
from burdenratio.errors import InputError
from burdenratio.inference.jackknife import Ratio
from burdenratio.inference.region import H_GRID, S_GRID, along_h, expected_b_r, expected_r_xy
from burdenratio.model.keywords import Number
from burdenratio.model.values import positive, real

_log = logging.getLogger(__name__)


def infer(
    observed: pd.DataFrame | str | Path | None = None,
    *,
    set: str | None = None,
    b_r: Number | None = None,
    r_xy: Number | None = None,
    se: Number | None = None,
    sample_size: int | str | tuple[int, int] | None = None,
    level: Number = 0.95,
    s: Values | None = None,
    h: Values | None = None,
    **scenario: Unpack[Scenario],
) -> pd.DataFrame:
    """One row for each (s, h): the ``expected`` ratio, and whether it ``agrees`` with the data.

    The data is the output of ``observe``, whose R_xy is used, or ``b_r`` or ``r_xy`` with ``se``.
    The other arguments are the flags of ``burdenratio infer``. Unless ``h`` is given, rows are
    added at the values of h where agreement begins and ends.
    """
    statistic, estimate = _estimate(observed, set, b_r, r_xy, se)
    confidence = real("level", level, 0.5, 0.999999, hint="For 95%, give 0.95")
    if sample_size is not None and statistic != "b_r":
        raise InputError("sample_size applies only to --b-r: R_xy does not depend on it")
    samples = None if sample_size is None else sample_sizes(sample_size)
    expected = partial(expected_b_r, samples=samples) if statistic == "b_r" else expected_r_xy
    hs = H_GRID if h is None else sorted({real("h", each) for each in several("h", h)})
    cells = grid(S_GRID if s is None and scenario.get("dfe") is None else s, hs, scenario)
    if statistic == "b_r" and samples is None:
        _log.warning(
            "the model's B_R counts every site fixed since the split. If your data lacks the "
            "sites fixed in both samples, as most VCFs do, give --sample-size or use R_xy"
        )
    rows = []
    for _, same_s in groupby(sorted(cells, key=lambda cell: cell.s or 0), attrgetter("s")):
        cell = next(same_s)
        ratios = along_h(cell, hs, expected, estimate, confidence if h is None else None)
        rows += [
            {**cell.labels(), "h": float(each), "t": cell.last_time, "expected": ratio}
            for each, ratio in ratios.items()
        ]
    frame = grid_frame(rows, cells)
    low, high = estimate.interval(confidence)
    frame.attrs["sample_size"] = samples
    return frame.assign(
        z=estimate.z(frame["expected"].to_numpy()),
        p_value=estimate.p_value(frame["expected"].to_numpy()),
        agrees=frame["expected"].between(low, high),
        statistic=statistic,
        observed=estimate.value,
        observed_se=estimate.se,
        observed_low=low,
        observed_high=high,
        level=confidence,
    )


def _estimate(
    observed: pd.DataFrame | str | Path | None,
    name: str | None,
    b_r: object,
    r_xy: object,
    se: object,
) -> tuple[str, Ratio]:
    if sum(given is not None for given in (observed, b_r, r_xy)) != 1:
        raise InputError("give one of: the output of observe, --b-r with --se, or --r-xy with --se")
    if observed is None:
        if name is not None:
            raise InputError(f"set is {name!r}, but applies only to the output of observe")
        statistic, value = ("r_xy", r_xy) if b_r is None else ("b_r", b_r)
        return statistic, Ratio(positive(statistic, value), positive("se", se))
    if se is not None:
        raise InputError(f"se is {se}, but cannot be given with the output of observe")
    if not isinstance(observed, pd.DataFrame):
        observed = pd.DataFrame(read_observed(Path(observed)))
    return "r_xy", _from_table(observed.reset_index(), name)


def _from_table(table: pd.DataFrame, name: str | None) -> Ratio:
    if not {"set", "r_xy", "r_xy_se"} <= {*table.columns}:
        raise InputError("observed must be the output of observe, with set, r_xy and r_xy_se")
    if name is None:
        name = str(table["set"].iloc[0]) if len(table) == 1 else "all"
        if len(table) > 1:
            _log.warning(f"the set 'all' is used; --set chooses among {listing(table['set'])}")
    # In a CSV, a name that looks like a formula was written with an apostrophe before it.
    rows = table[table["set"].isin([name, f"'{name}"])]
    if len(rows) != 1:
        raise InputError(
            f"set is {name!r}, but must name one row of the table: {listing(table['set'], 20)}"
        )
    row = rows.iloc[0]
    column = "r_xy_relative" if {"r_xy_relative", "r_xy_relative_se"} <= {*row.index} else "r_xy"
    if column != "r_xy":
        _log.warning("R_xy is taken relative to the neutral set, which the model puts at 1")
    value, se = float(row[column]), float(row[f"{column}_se"])
    if not (value > 0 and se > 0):
        raise InputError(
            f"the set {name!r} has {column} {value:g} and {column}_se {se:g}, but both must be "
            "above 0. Observe it with more blocks, or give --b-r or --r-xy with --se"
        )
    return Ratio(value, se, real("blocks", row["blocks"], 2) if "blocks" in row else math.inf)
