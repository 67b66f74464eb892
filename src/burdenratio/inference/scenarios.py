"""The output of ``infer``, by scenario: one history with one neutral share."""

from itertools import groupby

import pandas as pd

from burdenratio.inference.region import Span, hull
from burdenratio.model.parameters import LABELS

_DESCRIBING = (*(name for name in LABELS if name not in ("s", "h")), "t", "neutral_share")
_SET_BY_DEMES = ("two_n0", "t")


def scenarios(table: pd.DataFrame) -> list[pd.DataFrame]:
    """The rows of each."""
    return [rows for _, rows in table.groupby("scenario")] if "scenario" in table else [table]


def agreeing_spans(rows: pd.DataFrame) -> list[Span]:
    """The stretches of h that any scenario allows, among the rows of one s.

    Each scenario's own stretches are found first. Two neighbouring rows of different scenarios can
    both agree, and yet have a gap between them.
    """
    spans = []
    for own in scenarios(rows):
        for agrees, run in groupby(zip(own["agrees"], own["h"], strict=True), lambda row: row[0]):
            if agrees:
                values = [h for _, h in run]
                spans.append((values[0], values[-1]))
    merged: list[Span] = []
    for span in sorted(spans):
        if merged and span[0] <= merged[-1][1]:
            merged[-1] = hull([merged[-1], span])
        else:
            merged.append(span)
    return merged


def scenario_names(table: pd.DataFrame) -> list[str]:
    """Each one's number, and what sets it apart."""
    firsts = pd.concat([rows.head(1) for rows in scenarios(table)])
    describing = [*_DESCRIBING, *table.attrs.get("placeholders", ())]
    varying = [
        name for name in describing if name in firsts and firsts[name].nunique(dropna=False) > 1
    ]
    names = []
    for number, row in enumerate(firsts.to_dict("records"), 1):
        described = [name for name in varying if not pd.isna(row[name])]
        parts = []
        if "reference_time" in described and not pd.isna(row.get("demes")):  # it may set t
            described = [name for name in described if name != "t"]
        if "demes" in described:
            parts.append(row["demes"])
            described = [name for name in described if name not in ("demes", *_SET_BY_DEMES)]
        if "dfe" in described:
            parts.append(row["dfe"])
            described.remove("dfe")
        parts += [f"{name} = {row[name]:.10g}" for name in described]
        names.append(f"({number}) {', '.join(parts)}".strip())
    return names
