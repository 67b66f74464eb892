"""The table that ``infer`` returns."""

import logging
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import pandas as pd

from burdenratio.errors import InputError, argument
from burdenratio.inference.expected import B_R, Statistic, neutral_ratio
from burdenratio.inference.histories import grid, numbers, several, shared_identity
from burdenratio.inference.observation import Observation
from burdenratio.inference.region import H_GRID, S_GRID, Curve, Search, Span, additive_range, hull
from burdenratio.model.caveats import log_caveats
from burdenratio.model.comparison import compared
from burdenratio.model.dfe import placeholders_of, read_dfe
from burdenratio.model.dominance import read_dominance
from burdenratio.model.keywords import Numbers
from burdenratio.model.model import Model
from burdenratio.model.parameters import LABELS
from burdenratio.model.values import real
from burdenratio.prediction.frames import label_frame, with_placeholders
from burdenratio.provenance import marked
from burdenratio.workers import for_each

MAX_ROWS = 10**6

Scenario = list[Curve]
"""One history and neutral share, with a curve for each s."""

_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Trials:
    """The kinds of selection that are tried under each history."""

    s_values: list[Any]
    h_values: list[Any]
    """Rising numbers, or one given ``H``: a function of s, or None if the dfe sets it."""
    neutral_shares: list[float] | None
    every_s: bool
    """Neither s nor a dfe was given, so that ``s_values`` stand for any s."""
    every_h: bool

    @classmethod
    def checked(
        cls, *, s: Numbers | None, h: Numbers | None, neutral_share: Numbers | None, dfe: object
    ) -> Self:
        shares = None
        if neutral_share is not None:
            hint = "For a tenth, give 0.1"
            given = several("neutral_share", numbers("neutral_share", neutral_share))
            shares = [real("neutral_share", each, 0, 0.999, hint=hint) for each in given]
        every_s = s is None and dfe is None
        is_in_dfe = dfe is not None and not placeholders_of(dfe) and read_dfe(dfe).sets_h
        h_values = [None] if h is None and is_in_dfe else _dominances(H_GRID if h is None else h)
        return cls(
            s_values=several("s", S_GRID if every_s else s),
            h_values=h_values,
            neutral_shares=shares,
            every_s=every_s,
            every_h=h is None and not is_in_dfe,
        )

    @property
    def has_given_h(self) -> bool:
        """Whether h follows from s, so that one model is tested and no h is sought."""
        return not isinstance(self.h_values[0], float)


def _dominances(given: Numbers) -> list[Any]:
    values = {read_dominance(each).canonical() for each in several("h", given)}
    if len(values) > 1 and any(isinstance(each, str) for each in values):
        raise InputError(
            "h has a function of s among other values, but a function must be tested by itself",
            about="h",
        )
    return sorted(values)


def region_table(
    seen: Observation,
    models: list[Model],
    trials: Trials,
    *,
    level: float,
    processes: int,
    progress: bool,
) -> pd.DataFrame:
    """A row for each history, neutral share, s and h."""
    search = Search(
        statistic=seen.statistic,
        observed=seen.ratio,
        neutral_shares=trials.neutral_shares or [0.0],
        grid=trials.h_values,
        edges_at=level if trials.every_h else None,
    )
    rows = len(models) * len(search.neutral_shares) * len(trials.s_values) * len(search.grid)
    if rows > MAX_ROWS:
        raise InputError(f"these lists make {rows:,} rows, but the limit is {MAX_ROWS:,}")
    cells = [_one_for_each_s(history, trials) for history in models]
    seen = seen.under(models)
    log_caveats(cell for own in cells for cell in own)
    if seen.statistic == B_R:
        _log.warning(
            "the model's B_R counts every site fixed since the split. If your data lacks the sites "
            f"fixed in both samples, as most VCFs do, give {argument('sample_size')} or use R_xy"
        )
    workers = partial(for_each, processes=processes, progress=progress)
    curves = search.curves((cell for own in cells for cell in own), workers)
    found = [  # equal histories share their curves, but not their names
        [replace(curves[cell][share], cell=cell) for cell in own]
        for own in cells
        for share in range(len(search.neutral_shares))
    ]
    frame = _judged(_table(found, with_shares=trials.neutral_shares is not None), seen, level)

    identities = [shared_identity(history) for history in models]
    frame.attrs = {"cells": identities} if len(models) > 1 else {"cell": identities[0]}
    frame.attrs.update(
        observed=(seen.statistic.name, seen.ratio.value, seen.ratio.se, level),
        compared=compared(models),
        sample_size=seen.statistic.samples,
        additive=hull(_additive(each, seen.statistic, trials.every_s) for each in found),
        neutral=[neutral_ratio(history, seen.statistic) for history in models],
        every_s=trials.every_s,
    )
    if seen.founded_on_top:
        frame.attrs["founded_on_top"] = True
    if trials.has_given_h:
        frame.attrs["given_h"] = trials.h_values[0] or "that of each class"
    if found[0][0].best_h is not None:
        frame.attrs["best_h"] = [curve.best_h for (curve,) in found]
    return marked(with_placeholders(frame, models), "infer")


def _one_for_each_s(history: Model, trials: Trials) -> list[Model]:
    """In rising order. Whatever is wrong with an h is wrong with the lowest or the highest."""
    cells = grid(history, trials.s_values, [trials.h_values[0], trials.h_values[-1]])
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
            curve.cell.labels()
            | ({"h": h} if isinstance(h, float) else {})
            | shared
            | {"expected": ratio}
            for curve in curves
            for h, ratio in sorted(curve.ratios.items())
        ]
        frames.append(label_frame(history, pd.DataFrame(rows)))
    frame = pd.concat(frames, ignore_index=True)
    labels = [name for name in LABELS if name in frame]  # not every history need have all of them
    return frame[[*labels, *frame.columns.drop(labels)]]


def _judged(frame: pd.DataFrame, seen: Observation, level: float) -> pd.DataFrame:
    """With the columns that compare each expected ratio with the observed one."""
    ratios = frame["expected"].to_numpy()
    low, high = seen.ratio.interval(level)
    frame = frame.assign(
        z=seen.ratio.z(ratios),
        p_value=seen.ratio.p_value(ratios),
        agrees=frame["expected"].between(low, high),
    )
    if "scenario" in frame:
        # A row that only one scenario has is an edge of its region, and agrees with it.
        frame["agrees_any"] = frame.groupby(["s", "h"], dropna=False)["agrees"].transform("any")
    return frame.assign(
        statistic=seen.statistic.name,
        observed=seen.ratio.value,
        observed_se=seen.ratio.se,
        observed_low=low,
        observed_high=high,
        level=level,
        flags=seen.flags,
    )


def _additive(curves: Scenario, statistic: Statistic, every_s: bool) -> Span:
    ratios = [curve.additive for curve in curves]
    if every_s:
        return additive_range(curves[0].cell, ratios, statistic, curves[0].neutral_share)
    return min(ratios), max(ratios)
