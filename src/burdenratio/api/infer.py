"""Which (s, h) agree with an observed ratio."""

import logging
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

import pandas as pd

from burdenratio.api.arguments import File, as_list, sample_sizes
from burdenratio.api.grid import grid, grid_frame, several, shared_identity
from burdenratio.api.histories import Models, histories, numbers
from burdenratio.api.inputs import log_caveats, refuse_unknown
from burdenratio.api.observation import observation
from burdenratio.api.workers import for_each
from burdenratio.errors import InputError
from burdenratio.inference.expected import B_R, Statistic
from burdenratio.inference.region import H_GRID, S_GRID, Curve, Search, Span, additive_range, hull
from burdenratio.model.documenting import with_model_keywords
from burdenratio.model.keywords import Number, Numbers, ScenariosKeywords
from burdenratio.model.model import Model
from burdenratio.model.parameters import LABELS, SCENARIO
from burdenratio.model.values import real, switch, whole

MAX_ROWS = 10**6

Scenario = list[Curve]
"""One history and neutral share, with a curve for each s."""

_log = logging.getLogger(__name__)


@with_model_keywords(SCENARIO, several=True)
def infer(
    observed: pd.DataFrame | File | None = None,
    *,
    model: Models | None = None,
    t_obs: Numbers | None = None,
    set: str | None = None,
    b_r: Number | None = None,
    r_xy: Number | None = None,
    se: Number | None = None,
    sample_size: int | str | tuple[int, int] | None = None,
    level: Number = 0.95,
    s: Numbers | None = None,
    h: Numbers | None = None,
    neutral_share: Numbers | None = None,
    processes: Number = 1,
    progress: bool = False,
    **scenario: Unpack[ScenariosKeywords],
) -> pd.DataFrame:
    """One row for each (s, h): the ``expected`` ratio, and whether it ``agrees`` with the data.

    If the history is uncertain, give several. Every combination of the lists is a ``scenario``
    with rows of its own, and ``agrees_any`` says whether any of them allows that (s, h).

    Parameters
    ----------
    observed
        The output of ``observe``, as a DataFrame or a file. Its R_xy is used, relative to the
        neutral set if it has one. Or give ``b_r`` or ``r_xy``, with ``se``.
    {model keywords}
    model
        A ``Model`` or a list of them, such as bootstrap fits, in place of the history's keywords.
        Each is sampled at its end, unless ``t_obs`` is given. Its s, h and dfe are not used.
    t_obs
        Generations from the end of the bottleneck to the sample, or a list. A demes model is
        sampled at its end instead.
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
    neutral_share
        The share of the set's new mutations that are neutral, or a list. Their share of the
        variable sites is larger.
    processes
        How many a long run may use. It never changes the numbers. With more than one, a script
        must keep its work under ``if __name__ == "__main__":``.
    progress
        Whether a long run shows its progress.

    Returns
    -------
    pandas.DataFrame
        Its ``attrs`` hold the lowest and highest ratio that ``additive`` alleles give, at any s
        or at those given. With a ``dfe`` and no ``h``, they hold each scenario's ``best_h``.

    Examples
    --------
    >>> table = infer(r_xy=1.11, se=0.01, two_nb=2000, t_b=200, t_obs=100, s=0.01, h=[0, 0.5])
    >>> table["agrees"].tolist()
    [True, False]
    >>> table = infer(r_xy=1.11, se=0.01, two_nb=[2000, 4000], t_b=200, t_obs=100, s=0.01, h=0)
    >>> table[["two_nb", "agrees", "agrees_any"]]
       two_nb  agrees  agrees_any
    0    2000    True        True
    1    4000   False        True
    """
    refuse_unknown(scenario, (*SCENARIO, "t_obs"))
    founded = as_list(scenario.get("founded"))
    name, estimate, flags = observation(observed, set, b_r, r_xy, se, founded)
    if flags:
        _log.warning(
            f"the set is flagged ({flags}): its ratio may be an artefact, and then so is this "
            "region. `observe` printed the likely cause and the remedy"
        )
    confidence = real("level", level, 0.5, 0.999999, hint="For 95%, give 0.95")
    if sample_size is not None and name != "b_r":
        raise InputError("sample_size applies only to --b-r: R_xy does not depend on it")
    search = Search(
        statistic=Statistic(name, None if sample_size is None else sample_sizes(sample_size)),
        observed=estimate,
        neutral_shares=[0.0] if neutral_share is None else _shares(neutral_share),
        grid=H_GRID if h is None else sorted({real("h", each) for each in several("h", h)}),
        edges_at=confidence if h is None else None,
    )
    every_s = s is None and scenario.get("dfe") is None
    s_values = several("s", S_GRID if every_s else s)
    models = histories(model, t_obs, scenario, s=s_values[0], h=search.grid[0])
    rows = len(models) * len(search.neutral_shares) * len(s_values) * len(search.grid)
    if rows > MAX_ROWS:
        raise InputError(f"these lists make {rows:,} rows, but the limit is {MAX_ROWS:,}")
    cells = [_one_for_each_s(history, s_values, search) for history in models]
    log_caveats(cell for own in cells for cell in own)
    if search.statistic == B_R:
        _log.warning(
            "the model's B_R counts every site fixed since the split. If your data lacks the "
            "sites fixed in both samples, as most VCFs do, give --sample-size or use R_xy"
        )
    workers = partial(
        for_each,
        processes=whole("processes", processes, 1, 1024),
        progress=switch("progress", progress),
    )
    curves = search.curves((cell for own in cells for cell in own), workers)
    found = [  # equal histories share their curves, but not their names
        [replace(curves[cell][share], cell=cell) for cell in own]
        for own in cells
        for share in range(len(search.neutral_shares))
    ]

    frame = _table(found, with_shares=neutral_share is not None)
    ratios = frame["expected"].to_numpy()
    low, high = estimate.interval(confidence)
    frame = frame.assign(
        z=estimate.z(ratios),
        p_value=estimate.p_value(ratios),
        agrees=frame["expected"].between(low, high),
    )
    if len(found) > 1:
        frame["agrees_any"] = _agrees_any(frame)
    frame = frame.assign(
        statistic=name,
        observed=estimate.value,
        observed_se=estimate.se,
        observed_low=low,
        observed_high=high,
        level=confidence,
        flags=flags,
    )
    identities = [shared_identity(history) for history in models]
    frame.attrs = {"cells": identities} if len(models) > 1 else {"cell": identities[0]}
    frame.attrs["sample_size"] = search.statistic.samples
    frame.attrs["additive"] = hull(_additive(each, search.statistic, every_s) for each in found)
    if found[0][0].best_h is not None:
        frame.attrs["best_h"] = [curve.best_h for (curve,) in found]
    return frame


def _shares(given: Numbers) -> list[float]:
    hint = "For a tenth, give 0.1"
    values = several("neutral_share", numbers("neutral_share", given))
    return [real("neutral_share", each, 0, 0.999, hint=hint) for each in values]


def _one_for_each_s(history: Model, s_values: list[Any], search: Search) -> list[Model]:
    """In rising order. Whatever is wrong with an h is wrong with the lowest or the highest."""
    cells = grid(history, s_values, [search.grid[0], search.grid[-1]])
    return sorted({cell.s: cell for cell in cells}.values(), key=lambda cell: cell.s or 0)


def _table(found: list[Scenario], *, with_shares: bool) -> pd.DataFrame:
    frames = []
    for number, curves in enumerate(found, 1):
        history = curves[0].cell
        shared: dict[str, float] = {"t": history.last_time}
        if with_shares:
            shared["neutral_share"] = curves[0].neutral_share
        if len(found) > 1:
            shared["scenario"] = number
        rows = [
            {**curve.cell.labels(), "h": float(h), **shared, "expected": ratio}
            for curve in curves
            for h, ratio in sorted(curve.ratios.items())
        ]
        frames.append(grid_frame(rows, history))
    frame = pd.concat(frames, ignore_index=True)
    labels = [name for name in LABELS if name in frame]  # not every history need have all of them
    return frame[[*labels, *frame.columns.drop(labels)]]


def _agrees_any(frame: pd.DataFrame) -> "pd.Series[bool]":
    """A row that only one scenario has is an edge of its region, and agrees with it."""
    return frame.groupby(["s", "h"], dropna=False)["agrees"].transform("any")


def _additive(curves: Scenario, statistic: Statistic, every_s: bool) -> Span:
    ratios = [curve.additive for curve in curves]
    if every_s:
        return additive_range(curves[0].cell, ratios, statistic, curves[0].neutral_share)
    return min(ratios), max(ratios)
