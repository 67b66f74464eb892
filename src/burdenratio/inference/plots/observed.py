"""Observed ratios: a row for each set, or a map of windows along the genome."""

import textwrap
from typing import Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from burdenratio.inference.checks.inheritance import SEX_CHROMOSOME
from burdenratio.inference.texts.observed import ALPHA
from burdenratio.plots import style

_MOST_ROWS = 60
_LONGEST_NAME = 40
_LARGEST_EXPONENT = 100
_MOST_LABELS = 30
_WIDEST = 20
"""In the map, intervals beyond this factor from 1 run off the edge."""


def observed_figure(table: pd.DataFrame, *, as_forest: bool) -> Figure:
    """The map if the table has windows with sites, and otherwise the forest plot."""
    mapped = "chromosome" in table and table["chromosome"][table["sites"] > 0].notna().any()
    draw = window_map if mapped and not as_forest else forest
    founded = "founded" if "founded" in table else table.attrs["founded"][0]
    return draw(table, table.attrs["reference"], founded)


def _ratio_column(table: pd.DataFrame) -> str:
    """B_R relative to the neutral set where that was asked for, else B_R."""
    return "b_r_relative" if "b_r_relative" in table else "b_r"


def _ratio_label(table: pd.DataFrame, reference: str, founded: str, symbol: str = "$B_R$") -> str:
    relative = ",\nrelative to the neutral set" if "b_r_relative" in table else ""
    return f"{symbol}, {style.plain(reference)} / {style.plain(founded)}{relative}"


def colours(rows: pd.DataFrame, ratio: str) -> list[str]:
    """Coloured where the 95% interval leaves out 1, or with a history every additive ratio.

    Data that fails a check is never coloured.
    """
    sound = rows["flags"] == ""
    if rows.attrs.get("x_linked") and (on_x := rows["flags"] == SEX_CHROMOSOME).any():
        sound = on_x
    sides = [sound & (rows[f"{ratio}_low"] > 1), sound & (rows[f"{ratio}_high"] < 1)]
    if "p_value_additive" in rows:
        r_xy = rows["r_xy_relative" if "r_xy_relative" in rows else "r_xy"]
        differs = sound & (rows["p_value_additive"] < ALPHA)
        is_above = r_xy > rows["r_xy_additive_high"]
        sides = [differs & is_above, differs & ~is_above]
    return list(np.select(sides, [style.RECESSIVE, style.ADDITIVE], style.GREY))


def _flag_notice(table: pd.DataFrame) -> str:
    """A line for a figure's heading, so that a flagged result does not travel without it."""
    flags = dict.fromkeys(flag for each in table["flags"].unique() for flag in each.split(";"))
    if table.attrs.get("x_linked"):
        flags.pop(SEX_CHROMOSOME, None)
    names = ", ".join(filter(None, flags))
    return "\n" + textwrap.fill(f"flagged, and so in grey: {names}", 90) if names else ""


@style.styled()
def forest(table: pd.DataFrame, reference: str, founded: str) -> Figure:
    """B_R and R_xy from ``observe``, with 95% intervals. An open dot has no error estimate."""
    b_r = _ratio_column(table)
    r_xy = b_r.replace("b_r", "r_xy")
    rows = _with_interval(table, r_xy)
    if "founded" in rows:  # a set's populations stand together
        rows = rows.iloc[np.argsort(rows.groupby("founded").cumcount(), kind="stable")]
        rows = rows.assign(set=rows["set"] + ", " + rows["founded"])
    rows = rows.head(_MOST_ROWS)
    names = [_shortened(name) for name in rows["set"]]
    width = 1.5 * style.COLUMN + 0.06 * max(map(len, names))
    figure = style.new_figure(width, 1.15 + 0.2 * len(rows))
    left, right = figure.subplots(1, 2, sharey=True)
    for axes, ratio, symbol in ((left, b_r, "$B_R$"), (right, r_xy, "$R_{xy}$")):
        _draw_ratios(axes, rows, ratio)
        axes.set_xlabel(_ratio_label(table, reference, founded, symbol))
    places = np.arange(len(rows))
    left.set_ylim(len(rows) - 0.5, -0.5)
    left.set_yticks(places, map(style.plain, names))
    counts = right.secondary_yaxis("right")
    counts.set_yticks(places, [f"{sites:,.0f}" for sites in rows["sites"]])
    counts.spines["right"].set_visible(False)
    counts.tick_params(axis="y", length=0)
    right.annotate("sites", (1, 1), (3.5, 3), "axes fraction", "offset points", fontsize=8)
    legend = "95% intervals"
    if "p_value_additive" in rows:
        legend += "; shaded: additive alleles of any s"
    if (rows[f"{b_r}_low"].isna() & (rows[b_r] > 0)).any():
        legend += "; open: no error estimate"
    if len(table) > _MOST_ROWS:
        legend += f"; {_MOST_ROWS} of {len(table):,} sets"
    figure.suptitle(legend + _flag_notice(table), fontsize=8)
    return figure


def _with_interval(table: pd.DataFrame, ratio: str) -> pd.DataFrame:
    """R_xy's interval, by the quantile of Student's t that B_R's has."""
    b_r = _ratio_column(table)
    quantile = np.log(table[f"{b_r}_high"] / table[b_r]) * table[b_r] / table[f"{b_r}_se"]
    half_width = (quantile * table[f"{ratio}_se"] / table[ratio]).mask(table[f"{ratio}_se"] == 0, 0)
    factor = np.exp(half_width.clip(upper=_LARGEST_EXPONENT))
    return table.assign(
        **{f"{ratio}_low": table[ratio] / factor, f"{ratio}_high": table[ratio] * factor}
    )


def _draw_ratios(axes: Axes, rows: pd.DataFrame, ratio: str) -> None:
    axes.axvline(1, color=style.INK, linewidth=0.6)
    drawn = rows[ratio].where(rows[ratio] > 0)
    low, high = rows[f"{ratio}_low"], rows[f"{ratio}_high"]
    places, edges = np.arange(len(rows)), colours(rows, ratio)
    faces = np.where(low.notna(), edges, "white")
    axes.hlines(places, low, high, color=edges)
    axes.scatter(drawn, places, s=16, facecolors=list(faces), edgecolors=edges, zorder=3)
    # One wild interval must not flatten the others: it runs off the edge instead.
    spread = pd.concat([drawn, pd.Series([1.0])])
    if ratio.startswith("r_xy") and "p_value_additive" in rows:
        least, most = rows["r_xy_additive_low"], rows["r_xy_additive_high"]
        axes.barh(places, most - least, height=1, left=least, color=style.PALE, zorder=0)
        spread = pd.concat([spread, least, most])
    left = max(np.nanmin([*spread, *low]), spread.min() / 4)
    right = min(np.nanmax([*spread, *high]), spread.max() * 4)
    _frame_ratios(axes, "x", left, right)
    axes.spines["left"].set_visible(False)
    axes.tick_params(axis="y", length=0)


def _shortened(name: str) -> str:
    half = _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[:half]}…{name[-half:]}"


@style.styled()
def window_map(table: pd.DataFrame, reference: str, founded: str) -> Figure:
    """The windows in the output of ``observe``, with a panel for each class of consequence."""
    windows = table[table["chromosome"].notna()].fillna({"end": 1})  # whole chromosomes
    ends = windows.groupby("chromosome", sort=False)["end"].max().astype(float)
    starts = windows.groupby("chromosome", sort=False)["start"].min().astype(float) - 1
    lengths = ends - starts
    offsets = lengths.cumsum() - lengths if len(lengths) > 1 else starts
    middle = (windows["start"] - 1 + windows["end"]).astype(float) / 2
    windows = windows.assign(x=(middle + windows["chromosome"].map(offsets - starts)) / 1e6)
    filled = windows[windows["sites"] > 0]
    titles = filled["consequence"].fillna("all sites")
    if "founded" in filled:
        titles += ", " + filled["founded"]
    panels = list(filled.groupby(titles, sort=False))

    figure = style.new_figure(style.PAGE, 1.2 + 1.25 * len(panels))
    stack = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    for axes, (name, rows) in zip(stack, panels, strict=True):
        for offset, length in list(zip(offsets / 1e6, lengths / 1e6, strict=True))[1::2]:
            axes.axvspan(offset, offset + length, color=style.PALE, linewidth=0)
        _draw_windows(axes, rows, _ratio_column(table))
        axes.set_title(style.plain(name))
    _label_genome(stack[-1], offsets / 1e6, lengths / 1e6)
    figure.supylabel(_ratio_label(table, reference, founded), size=9)
    test = "additive alleles are ruled out" if "p_value_additive" in table else "they leave out 1"
    legend = f"95% intervals, coloured if {test}; open: no error estimate"
    stack[0].set_title(legend + _flag_notice(table), loc="right", fontsize=8)
    return figure


def _draw_windows(axes: Axes, rows: pd.DataFrame, ratio: str) -> None:
    rows = rows[rows[ratio] > 0]
    low, high, edges = rows[f"{ratio}_low"], rows[f"{ratio}_high"], colours(rows, ratio)
    faces = list(np.where(low.notna(), edges, "white"))
    axes.axhline(1, color=style.INK, linewidth=0.6)
    axes.vlines(rows["x"], low, high, color=edges, linewidth=0.7)
    axes.scatter(rows["x"], rows[ratio], s=9, facecolors=faces, edgecolors=edges, zorder=3)
    bottom = np.nanmin([1, *rows[ratio], *low.clip(lower=1 / _WIDEST)])
    top = np.nanmax([1, *rows[ratio], *high.clip(upper=_WIDEST)])
    _frame_ratios(axes, "y", bottom, top)


def _frame_ratios(axes: Axes, which: Literal["x", "y"], low: float, high: float) -> None:
    """Show these ratios with a margin, on a logarithmic scale if they are far apart."""
    margin = max((high / low) ** 0.06, 1.002)
    axes.set(**{f"{which}lim": (low / margin, high * margin)})
    if high / low > 3:
        style.log_scale(axes, which)


def _label_genome(axes: Axes, offsets: "pd.Series[float]", lengths: "pd.Series[float]") -> None:
    axes.set_xlim(offsets.iloc[0], offsets.iloc[-1] + lengths.iloc[-1])
    if len(lengths) == 1:
        axes.set_xlabel(f"position on chromosome {style.plain(lengths.index[0])} (Mb)")
        return
    labelled = (offsets + lengths / 2).iloc[:: -(-len(lengths) // _MOST_LABELS)]
    rotation = 90 if max(map(len, labelled.index)) > 3 else 0
    axes.set_xticks(labelled, map(style.plain, labelled.index), rotation=rotation)
    axes.tick_params(axis="x", length=0)
    axes.set_xlabel("chromosome")
