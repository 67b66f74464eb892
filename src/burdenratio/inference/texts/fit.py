"""The output of ``fit`` in a few lines, for a person."""

import math
from typing import Any

import pandas as pd

from burdenratio.errors import argument
from burdenratio.formatting import aligned, wrapped
from burdenratio.inference.fitting.effects import falling_rate
from burdenratio.inference.fitting.findings import IF_HELD
from burdenratio.inference.fitting.noise import FEWEST_BLOCKS
from burdenratio.inference.fitting.unknowns import DISTRIBUTIONS

_VERDICTS = {
    "recessive": "Additive alleles are ruled out (p = {:.2g}) in favour of recessive ones.",
    "dominant": "Additive alleles are ruled out (p = {:.2g}) in favour of dominant ones.",
    "additive not ruled out": "Additive alleles are not ruled out (p = {:.2g}).",
}


def fit_text(table: pd.DataFrame) -> str:
    paragraphs = [*_conclusions(table), _assumptions(table)]
    return "\n\n".join([_estimates(table), _fits(table), *map(wrapped, paragraphs)])


def _estimates(table: pd.DataFrame) -> str:
    columns = ["parameter", "estimate", "low", "high"]
    rows = [[name, *map(_number, numbers)] for name, *numbers in table[columns].to_numpy()]
    lines = zip(aligned([columns, *rows]).splitlines(), ["", *table["note"]], strict=True)
    return "\n".join(f"{line}  {note}".rstrip() for line, note in lines)


def _number(value: float) -> str:
    if math.isnan(value):
        return "-"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"


def _fits(table: pd.DataFrame) -> str:
    rows = [["set", "sites", "blocks", "log_likelihood", "p_value of the fit"]]
    for name, each in table.attrs["sets"].items():
        numbers = f"{each['sites']:,.0f} {each['blocks']} {each['log_likelihood']:.1f}".split()
        rows.append([name, *numbers, _p_value(each["p_value"])])
    return aligned(rows)


def _p_value(value: float) -> str:
    return "-" if math.isnan(value) else f"{value:.2g}"


def _conclusions(table: pd.DataFrame) -> list[str]:
    if findings := table.attrs["findings"]:
        causes = [f"{flag}: {finding}" for flag, finding in findings.items()]
        return ["This fit gives no conclusion about dominance.", *causes]
    (h,) = table[table["parameter"] == "h"].to_dict("records")
    if not h["conclusion"]:
        return [f"The model fits with h held at {h['estimate']:g}, which is no test of that value."]
    interval = f"{100 * table.attrs['level']:g}% interval {h['low']:.2g} to {h['high']:.2g}"
    verdict = _VERDICTS[h["conclusion"].removesuffix(IF_HELD)].format(h["p_value"])
    return [f"h = {h['estimate']:.2g}, with the {interval}. {verdict}", *_held_effects(table)]


def _held_effects(table: pd.DataFrame) -> list[str]:
    """They trade off against h, and a wrong one often passes the test of fit."""
    is_effect = table["parameter"].isin(DISTRIBUTIONS[table.attrs["dfe"]])
    held = table[is_effect & (table["note"] == "held")]
    if held.empty:
        return []
    values = " and ".join(f"{row.parameter} = {row.estimate:g}" for row in held.itertuples())
    return [
        f"That holds only if {values} exactly. A small error there, as in a value from another "
        "study, can overturn the conclusion while the model still fits. Fit again without it."
    ]


def _assumptions(table: pd.DataFrame) -> str:
    attrs: dict[Any, Any] = table.attrs
    if attrs["history_is_fitted"]:
        carried, left_out = ["the error of the fitted history"], []
    else:
        carried, left_out = [], ["They take the history as known."]
    if table["carries_linkage"].all():
        carried.append("linkage")
    else:
        left_out.append(
            f"They leave out linkage, which needs sites in {FEWEST_BLOCKS} or more blocks of the "
            "genome, so they are too narrow if the sites are linked."
        )
        if any(each["projected"] for each in attrs["sets"].values()):
            left_out.append(
                "The counts are not whole, as after projection. Such counts vary less than the "
                "tests of fit suppose, so a high p-value there is weak evidence of a good fit."
            )
    beyond = f"Besides sampling noise, the intervals carry {' and '.join(carried)}."
    sentences = [beyond if carried else "The intervals carry only sampling noise.", *left_out]
    dominance = "that h is the same at every s"
    if (at_s := attrs["falling_h"]) is not None:
        (h,) = table.loc[table["parameter"] == "h", "estimate"]
        form = argument("h", f"inverse:0.5,{falling_rate(h, at_s):.4g}")
        dominance = f"that h can fall from 1/2 as s rises ({form}); the row h is at s = {at_s:g}"
    sentences.append(f"The fit assumes a {attrs['dfe']} distribution of s, and {dominance}.")
    return " ".join(sentences)
