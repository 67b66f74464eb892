"""The region of (s, h) that agrees with an observed ratio."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from scipy.interpolate import PchipInterpolator

from burdenratio.inference.region import Span
from burdenratio.inference.scenarios import scenario_names, scenarios
from burdenratio.model.arrays import Floats
from burdenratio.plots import style

_SYMBOLS = {"b_r": "$B_R$", "r_xy": "$R_{xy}$"}
_S, _H = "selection coefficient, $s$", "dominance, $h$"
_POINTS = 241
_COLOURS = [style.BLUE, style.VERMILION, style.GREEN, style.ORANGE, style.PURPLE, style.INK]
_UNDER_LINES = "#D5EBF8"
_LONGEST_LABEL = 64


@style.styled()
def region(table: pd.DataFrame) -> Figure:
    """The output of ``infer``: a map, or a curve if only one of s and h varies."""
    first, parts = table.iloc[0], scenarios(table)
    symbol = _SYMBOLS[first["statistic"]]
    interval = first["observed_low"], first["observed_high"]
    colours, lines = _scenario_lines(table, symbol)
    legend_rows = 0 if len(parts) == 1 else len(lines)
    figure = style.new_figure(style.COLUMN + 0.6, 3.3 + 0.16 * legend_rows)
    axes = figure.subplots()
    selected = table[table["s"] > 0]
    if "given_h" in table.attrs and "dfe" in table:
        _draw_tests(axes, table, interval, colours)
        axes.set_ylabel(symbol)
        patch = "observed"
    elif (
        selected["s"].nunique() > 1 and selected["h"].nunique() > 1 and "given_h" not in table.attrs
    ):
        _draw_map(axes, scenarios(selected), interval, colours)
        patch = "agrees" if len(parts) == 1 else "agrees in any scenario"
        patch = patch if table["agrees"].any() else "nothing agrees"
    else:
        _draw_curves(axes, parts, interval, colours)
        axes.set_ylabel(symbol)
        patch = "observed"
    shaded = Patch(color=_shade(parts), label=f"{patch}, at {100 * first['level']:g}% confidence")
    figure.legend(
        handles=[shaded, *lines], loc="outside lower center", ncols=1 if legend_rows else 2
    )
    observed = f"{first['observed']:.4f} ± {first['observed_se']:.2g}"
    axes.set_title(f"observed {symbol} = {observed}", pad=10)
    return figure


def _scenario_lines(table: pd.DataFrame, symbol: str) -> tuple[list[str], list[Line2D]]:
    """Each scenario's colour, and the legend's lines. Too many to tell apart share one."""
    names = scenario_names(table)
    if len(names) == 1:
        labels, colours = [f"expected {symbol}"], [style.GREY]
    elif len(names) > len(_COLOURS):
        labels, colours = [f"each of {len(names):,} scenarios"], [style.BLUE] * len(names)
    else:
        labels = [style.plain(textwrap.fill(name, _LONGEST_LABEL)) for name in names]
        colours = _COLOURS[: len(names)]
    return colours, [
        Line2D([], [], color=colour, linewidth=0.8, label=label)
        for label, colour in zip(labels, colours, strict=False)
    ]


def _shade(parts: list[pd.DataFrame]) -> str:
    return style.SKY if len(parts) == 1 else _UNDER_LINES


def _draw_map(axes: Axes, parts: list[pd.DataFrame], interval: Span, colours: list[str]) -> None:
    for rows, colour in zip(parts, colours, strict=True):
        s, h, surface = _smoothed(rows)
        axes.contourf(s, h, surface, levels=interval, colors=[_shade(parts)])
        # The outline also keeps a thin region visible.
        if surface.min() < interval[1] and interval[0] < surface.max():
            outline = style.BLUE if len(parts) == 1 else colour
            width = 0.8 if len(parts) <= len(_COLOURS) else 0.3
            axes.contour(s, h, surface, levels=interval, colors=[outline], linewidths=width)
    style.log_scale(axes, "x")
    axes.set_yscale("function", functions=(_root, lambda y: y * np.abs(y)))
    ticks = [tick for tick in (0, 0.01, 0.05, 0.1, 0.2, 0.3, 0.5, 0.75, 1) if h[0] <= tick <= h[-1]]
    if len(ticks) > 2:
        axes.set_yticks(ticks, map(style.number, ticks))
    axes.set(xlabel=_S, ylabel=f"{_H} (square-root scale)", ylim=(h[0], h[-1]))
    if len(parts) == 1:
        _draw_levels(axes, s, h, surface)


def _draw_levels(axes: Axes, s: Floats, h: Floats, surface: Floats) -> None:
    # B_R is flat at 1 over much of the plane, where a contour would trace only rounding.
    levels = [
        level
        for side in ((surface.min(), 1), (1, surface.max()))
        if side[1] - side[0] > 1e-4
        for level in MaxNLocator(4).tick_values(*side)
        if side[0] + 1e-9 < level < side[1] - 1e-9
    ]
    if levels:
        lines = axes.contour(s, h, surface, levels=levels, colors=[style.GREY], linewidths=0.5)
        for label in axes.clabel(lines, fmt="%g", fontsize=7, colors=[style.INK]):
            label.set_clip_on(False)


def _smoothed(table: pd.DataFrame) -> tuple[Floats, Floats, Floats]:
    """The expected ratio on a fine grid, interpolated without overshoot in √h and in log s."""
    h = np.interp(np.linspace(0, 1, _POINTS) ** 2, (0, 1), (table["h"].min(), table["h"].max()))
    columns = [
        PchipInterpolator(_root(rows["h"].to_numpy()), rows["expected"])(_root(h))
        for _, rows in table.groupby("s")
    ]
    known = np.unique(table["s"])
    s = np.geomspace(known[0], known[-1], _POINTS)
    return s, h, PchipInterpolator(np.log(known), columns)(np.log(s)).T


def _draw_tests(axes: Axes, table: pd.DataFrame, interval: Span, colours: list[str]) -> None:
    """Neither s nor h varies, so each scenario has one point."""
    axes.axhspan(*interval, color=_shade(scenarios(table)), linewidth=0)
    axes.scatter(np.arange(len(table)), table["expected"], color=colours, s=12, zorder=2)
    axes.set_xticks([])
    axes.set_xlabel(style.plain(textwrap.fill(table["dfe"].iloc[0], _LONGEST_LABEL // 2)))


def _draw_curves(axes: Axes, parts: list[pd.DataFrame], interval: Span, colours: list[str]) -> None:
    table = pd.concat(parts)
    follows_s = "given_h" in parts[0].attrs
    x = "h" if not follows_s and (table["h"].nunique() > 1 or table["s"].isna().all()) else "s"
    axes.axhspan(*interval, color=_shade(parts), linewidth=0)
    for own, colour in zip(parts, colours, strict=True):
        curves = own.groupby("s" if x == "h" else "h", dropna=False)
        for rows in [own] if follows_s else [rows for _, rows in curves]:
            axes.plot(rows[x], rows["expected"], "o-", color=colour, linewidth=0.7, markersize=2)
    agreeing = table[table["agrees"]]
    axes.plot(agreeing[x], agreeing["expected"], "o", color=style.INK, markersize=2.5)
    axes.set_xlabel(_H if x == "h" else _S)
    if x == "s" and table["s"].min() > 0:
        style.log_scale(axes, "x")


def _root(values: Floats) -> Floats:
    roots: Floats = np.sign(values) * np.sqrt(np.abs(values))
    return roots
