"""Which (s, h) agree with an observed ratio."""

import logging
import math
from functools import partial
from itertools import groupby
from operator import attrgetter
from typing import Any, Unpack

import pandas as pd

from burdenratio.api.arguments import File, label, sample_sizes, source
from burdenratio.api.grid import Values, grid, grid_frame, several
from burdenratio.data.observed import read_observed
from burdenratio.data.sites import listing
from burdenratio.errors import InputError
from burdenratio.inference.jackknife import Ratio
from burdenratio.inference.region import H_GRID, S_GRID, along_h, expected_b_r, expected_r_xy
from burdenratio.model.documenting import with_model_keywords
from burdenratio.model.keywords import Number, ScenarioKeywords
from burdenratio.model.parameters import SCENARIO
from burdenratio.model.values import positive, real

_log = logging.getLogger(__name__)


@with_model_keywords(SCENARIO)
def infer(
    observed: pd.DataFrame | File | None = None,
    *,
    t_obs: Number | None = None,
    set: str | None = None,
    b_r: Number | None = None,
    r_xy: Number | None = None,
    se: Number | None = None,
    sample_size: int | str | tuple[int, int] | None = None,
    level: Number = 0.95,
    s: Values | None = None,
    h: Values | None = None,
    **scenario: Unpack[ScenarioKeywords],
) -> pd.DataFrame:
    """One row for each (s, h): the ``expected`` ratio, and whether it ``agrees`` with the data.

    Parameters
    ----------
    observed
        The output of ``observe``, as a DataFrame or a file. Its R_xy is used, relative to the
        neutral set if it has one. Or give ``b_r`` or ``r_xy``, with ``se``.
    {model keywords}
    t_obs
        Generations from the end of the bottleneck to the sample. A demes model is sampled at its
        end instead.
    set
        The row of ``observed`` to use. The default is "all". If the table has several founded
        populations, write "POPULATION/SET".
    b_r
        An observed B_R, reference / founded.
    r_xy
        An observed R_xy, reference / founded: invert one that has the founded population on top.
        Prefer it to B_R, since it does not depend on which fixed sites the data holds.
    se
        The standard error of ``b_r`` or ``r_xy``.
    sample_size
        With ``b_r``: the data lacks the sites fixed in both samples of so many chromosomes. One
        number, or (reference, founded).
    level
        The confidence of the interval that an expected ratio must lie in to agree.
    s
        The selection coefficients to try. The default is 21 values from 1e-5 to 1.
    h
        The dominance coefficients to try. The default is 16 values from 0 to 1, and for each s
        those at which agreement begins and ends.

    Examples
    --------
    >>> table = infer(r_xy=1.11, se=0.01, two_nb=2000, t_b=200, t_obs=100, s=0.01, h=[0, 0.5])
    >>> table["agrees"].tolist()
    [True, False]
    """
    statistic, estimate, flags = _estimate(observed, set, b_r, r_xy, se, scenario.get("founded"))
    if flags:
        _log.warning(
            f"the set is flagged ({flags}): its ratio may be an artefact, and then so is this "
            "region. `observe` printed the likely cause and the remedy"
        )
    confidence = real("level", level, 0.5, 0.999999, hint="For 95%, give 0.95")
    if sample_size is not None and statistic != "b_r":
        raise InputError("sample_size applies only to --b-r: R_xy does not depend on it")
    samples = None if sample_size is None else sample_sizes(sample_size)
    expected = partial(expected_b_r, samples=samples) if statistic == "b_r" else expected_r_xy
    hs = H_GRID if h is None else sorted({real("h", each) for each in several("h", h)})
    if s is None and scenario.get("dfe") is None:
        s = S_GRID
    cells = grid(s, hs, t_obs, scenario)
    if statistic == "b_r" and samples is None:
        _log.warning(
            "the model's B_R counts every site fixed since the split. If your data lacks the "
            "sites fixed in both samples, as most VCFs do, give --sample-size or use R_xy"
        )
    rows = []
    for _, same_s in groupby(sorted(cells, key=lambda cell: cell.s or 0), attrgetter("s")):
        cell = next(same_s)  # any will do, since along_h sets h
        edges_at = confidence if h is None else None
        ratios = along_h(cell, hs, expected, estimate, edges_at)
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
        flags=flags,
    )


def _estimate(
    observed: object,
    name: str | None,
    b_r: object,
    r_xy: object,
    se: object,
    founded: object,
) -> tuple[str, Ratio, str]:
    """Which statistic was observed, "b_r" or "r_xy", its estimate, and the checks that it fails."""
    if sum(given is not None for given in (observed, b_r, r_xy)) != 1:
        raise InputError("give one of: the output of observe, --b-r with --se, or --r-xy with --se")
    if observed is None:
        if name is not None:
            raise InputError(f"set is {name!r}, but applies only to the output of observe")
        statistic, value = ("r_xy", r_xy) if b_r is None else ("b_r", b_r)
        return statistic, Ratio(positive(statistic, value), positive("se", se)), ""
    if se is not None:
        raise InputError(f"se is {se}, but cannot be given with the output of observe")
    table = pd.DataFrame(read_observed(source("observed", observed, "observed")))
    row = _row(table, None if name is None else label("set", name), founded)
    return "r_xy", _from_row(row), str(row.get("flags", ""))


def _row(table: pd.DataFrame, name: str | None, founded: object) -> "pd.Series[Any]":
    if table.empty:
        raise InputError("the output of observe has a header, but no rows")
    # In a CSV, a name that looks like a formula was written with an apostrophe before it.
    sets = table["set"].str.replace(r"^'(?=\s*[-=+@])", "", regex=True)
    if name is None:
        name = str(sets.iloc[0]) if sets.nunique() == 1 else "all"
        if sets.nunique() > 1:
            _log.warning(f"the set 'all' is used; --set chooses among {listing(sets.unique())}")
    in_full = table["founded"] + "/" + sets if "founded" in table else sets
    for names, wanted in (
        (sets, name),
        (table["set"], name),
        (in_full, name),
        (in_full, f"{founded}/{name}"),
    ):
        for matches in (names == wanted, names.str.casefold() == wanted.casefold()):
            if matches.sum() == 1:
                return table[matches].iloc[0]
    raise InputError(f"set is {name!r}, but must name one row of the table: {listing(in_full, 20)}")


def _from_row(row: "pd.Series[Any]") -> Ratio:
    name = row["set"]
    column = "r_xy"
    if "r_xy_relative" in row and "r_xy_relative_se" in row:
        column = "r_xy_relative"
        _log.warning("R_xy is taken relative to the neutral set, which the model puts at 1")
    value, se = float(row[column]), float(row[f"{column}_se"])
    if not (value > 0 and se > 0):
        raise InputError(
            f"the set {name!r} has {column} {value:g} and {column}_se {se:g}, but both must be "
            "above 0. Observe it with more blocks, or give --b-r or --r-xy with --se"
        )
    blocks = real("blocks", row["blocks"], 2) if "blocks" in row else math.inf
    return Ratio(value, se, blocks)
