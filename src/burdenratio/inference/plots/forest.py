"""Observed ratios, one row for each set."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from burdenratio.plots import style

_MOST_ROWS = 60
_LONGEST_NAME = 40


def ratio_column(table: pd.DataFrame) -> str:
    """B_R relative to the neutral set where that was asked for, else B_R."""
    return "b_r_relative" if "b_r_relative" in table else "b_r"


def ratio_label(table: pd.DataFrame, reference: str, founded: str) -> str:
    relative = ", relative to the neutral set" if "b_r_relative" in table else ""
    return f"$B_R$, {style.plain(reference)} / {style.plain(founded)}{relative}"


def colours(rows: pd.DataFrame, ratio: str) -> list[str]:
    """Coloured where the 95% interval leaves out 1."""
    sides = [rows[f"{ratio}_low"] > 1, rows[f"{ratio}_high"] < 1]
    return list(np.select(sides, [style.RECESSIVE, style.ADDITIVE], style.GREY))


@style.styled
def forest(table: pd.DataFrame, reference: str, founded: str) -> Figure:
    """The output of ``observe``, with 95% intervals. An open dot has no error estimate."""
    ratio = ratio_column(table)
    rows = table.head(_MOST_ROWS)
    names = [_shortened(name) for name in rows["set"]]
    width = style.COLUMN + 0.06 * max(map(len, names))
    figure = style.new_figure(width, 0.95 + 0.2 * len(rows))
    axes = figure.subplots()
    axes.axvline(1, color=style.INK, linewidth=0.6)
    drawn = rows[ratio].where(rows[ratio] > 0)
    low, high = rows[f"{ratio}_low"], rows[f"{ratio}_high"]
    places, edges = np.arange(len(rows)), colours(rows, ratio)
    faces = np.where(low.notna(), edges, "white")
    axes.hlines(places, low, high, color=edges)
    axes.scatter(drawn, places, s=16, facecolors=list(faces), edgecolors=edges, zorder=3)
    # One wild interval must not flatten the others: it runs off the edge instead.
    spread = pd.concat([drawn, pd.Series([1.0])])
    left = max(np.nanmin([*spread, *low]), spread.min() / 4)
    right = min(np.nanmax([*spread, *high]), spread.max() * 4)
    margin = max((right / left) ** 0.06, 1.002)
    axes.set_xlim(left / margin, right * margin)
    if right / left > 3:
        style.log_scale(axes, "x")
    axes.set(ylim=(len(rows) - 0.5, -0.5), xlabel=ratio_label(table, reference, founded))
    axes.set_yticks(places, map(style.plain, names))
    counts = axes.secondary_yaxis("right")
    counts.set_yticks(places, [f"{sites:,.0f}" for sites in rows["sites"]])
    counts.spines["right"].set_visible(False)
    axes.spines["left"].set_visible(False)
    for side in (axes, counts):
        side.tick_params(axis="y", length=0)
    axes.annotate("sites", (1, 1), (3.5, 3), "axes fraction", "offset points", fontsize=8)
    legend = "95% intervals" + (
        "; open: no error estimate" if (low.isna() & drawn.notna()).any() else ""
    )
    if len(table) > _MOST_ROWS:
        legend += f"; {_MOST_ROWS} of {len(table):,} sets"
    axes.set_title(legend, fontsize=8)
    return figure


def _shortened(name: str) -> str:
    half = _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[:half]}…{name[-half:]}"
