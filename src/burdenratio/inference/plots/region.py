"""The region of (s, h) that agrees with an observed ratio."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from scipy.interpolate import PchipInterpolator

from burdenratio.model.arrays import Floats
from burdenratio.plots import style

_SYMBOLS = {"b_r": "$B_R$", "r_xy": "$R_{xy}$"}
_S, _H = "selection coefficient, $s$", "dominance, $h$"
_POINTS = 241


@style.styled
def region(table: pd.DataFrame) -> Figure:
    """The output of ``infer``: a map, or a curve if only one of s and h varies."""
    first = table.iloc[0]
    symbol = _SYMBOLS[first["statistic"]]
    interval = first["observed_low"], first["observed_high"]
    figure = style.new_figure(style.COLUMN + 0.6, 3.3)
    axes = figure.subplots()
    selected = table[table["s"] > 0]
    if selected["s"].nunique() > 1 and selected["h"].nunique() > 1:
        _draw_map(axes, selected, interval)
    else:
        _draw_curve(axes, table, interval)
        axes.set_ylabel(symbol)
    agreeing = f"agrees, at {100 * first['level']:g}% confidence"
    handles = [
        Patch(color=style.SKY, label=agreeing if table["agrees"].any() else f"nothing {agreeing}"),
        Line2D([], [], color=style.GREY, linewidth=0.7, label=f"expected {symbol}"),
    ]
    figure.legend(handles=handles, loc="outside lower center", ncols=2)
    observed = f"{first['observed']:.4f} ± {first['observed_se']:.2g}"
    axes.set_title(f"observed {symbol} = {observed}", pad=10)
    return figure


def _draw_map(axes: Axes, table: pd.DataFrame, interval: tuple[float, float]) -> None:
    s, h, surface = _smoothed(table)
    axes.contourf(s, h, surface, levels=interval, colors=[style.SKY])
    if surface.min() < interval[1] and interval[0] < surface.max():  # keeps a thin region visible
        axes.contour(s, h, surface, levels=interval, colors=[style.BLUE], linewidths=0.8)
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
    style.log_scale(axes, "x")
    axes.set_yscale("function", functions=(_root, lambda y: y * np.abs(y)))
    ticks = [tick for tick in (0, 0.01, 0.05, 0.1, 0.2, 0.3, 0.5, 0.75, 1) if h[0] <= tick <= h[-1]]
    if len(ticks) > 2:
        axes.set_yticks(ticks, map(style.number, ticks))
    axes.set(xlabel=_S, ylabel=f"{_H} (square-root scale)", ylim=(h[0], h[-1]))
    if levels:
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


def _draw_curve(axes: Axes, table: pd.DataFrame, interval: tuple[float, float]) -> None:
    x = "h" if table["h"].nunique() > 1 or table["s"].isna().all() else "s"
    axes.axhspan(*interval, color=style.SKY, linewidth=0)
    for _, rows in table.groupby("s" if x == "h" else "h", dropna=False):
        axes.plot(rows[x], rows["expected"], "o-", color=style.GREY, linewidth=0.7, markersize=2)
    agreeing = table[table["agrees"]]
    axes.plot(agreeing[x], agreeing["expected"], "o", color=style.INK, markersize=2.5)
    axes.set_xlabel(_H if x == "h" else _S)
    if x == "s" and table["s"].min() > 0:
        style.log_scale(axes, "x")


def _root(values: Floats) -> Floats:
    roots: Floats = np.sign(values) * np.sqrt(np.abs(values))
    return roots
