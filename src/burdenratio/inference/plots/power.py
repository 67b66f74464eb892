"""The sites that a test needs, or the power that they give it."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from burdenratio.formatting import MAX_CURVES, spread
from burdenratio.inference.power import power_at
from burdenratio.plots import legends, style

_SITES = "unlinked sites"
_SURE = 1 - 1e-9  # from such a power, that of fewer sites cannot be worked out


@style.styled()
def power_figure(table: pd.DataFrame) -> Figure:
    """For a few (s, h), the power against the sites. For many, the table's answer against s."""
    figure = style.new_figure(1.5 * style.COLUMN, 3)
    axes = figure.subplots()
    reference, founded = table.attrs["sample_size"]
    null = f"{_neutral(table):.6g}"
    title = f"test of $B_R$ = {null} at level {table.attrs['alpha']:g}"
    title += f", in {reference:,} and {founded:,} chromosomes"
    rows = table[np.isfinite(table["sites"])]
    if len(rows) < len(table):
        title += f"\nnot drawn: {len(table) - len(rows):,} of {len(table):,}, where $B_R$ is {null}"
    axes.set_title(title)
    if rows.empty:
        axes.set_axis_off()
        return figure
    if len(table) <= MAX_CURVES and (table["power"] < _SURE).all():
        _draw_power_curves(axes, rows)
    else:
        _draw_answers(axes, rows)
    handles, _ = axes.get_legend_handles_labels()
    below = legends.entry(f"$B_R$ < {null}", linestyle="", marker="o", markerfacecolor="white")
    is_below = rows["b_r"] < _neutral(rows)
    legends.legend_beside(figure, spread(handles, 12), [below] * bool(is_below.any()))
    return figure


def _neutral(table: pd.DataFrame) -> float:
    """The B_R that is tested against."""
    return float(table["b_r_neutral"].iloc[0]) if "b_r_neutral" in table else 1.0


def _draw_power_curves(axes: Axes, table: pd.DataFrame) -> None:
    """Each passes through its row of the table, which is the dot."""
    sites = np.geomspace(max(1, table["sites"].min() / 100), table["sites"].max() * 10, 200)
    for place, row in enumerate(table.to_dict("records")):
        s = "" if pd.isna(row["s"]) else f"$s$ = {style.number(row['s'])}, "
        power = power_at(sites / row["sites"], alpha=row["alpha"], power=row["power"])
        axes.plot(sites, power, color=f"C{place}", label=f"{s}$h$ = {_dominance(row)}")
        _draw_dots(axes, table.iloc[[place]], "sites", "power", f"C{place}")
    axes.set(xlabel=_SITES, ylabel="power", ylim=(0, 1.02))
    style.log_scale(axes, "x")


def _draw_answers(axes: Axes, table: pd.DataFrame) -> None:
    """A line for each h, or one along h if there is one s or a dfe."""
    wanted = table.attrs["power"]
    x = "s" if table["s"].nunique() > 1 else "h"
    y = "power" if wanted is None else "sites"
    table = table.sort_values(x)
    if x == "s":
        palette = legends.colours_of_h(np.unique(table["h"]))
        for h, rows in table.groupby("h"):
            axes.plot(rows[x], rows[y], color=palette[h], label=f"$h$ = {legends.value_text(h)}")
            _draw_dots(axes, rows, x, y, palette[h])
    else:
        if table["h"].isna().any():  # functions of s have no place on a scale
            table = table.assign(h=[_dominance(row) for row in table.to_dict("records")])
        else:
            axes.plot(table[x], table[y], color=style.BLUE)
        _draw_dots(axes, table, x, y, style.BLUE)
    axes.set_xlabel("selection coefficient, $s$" if x == "s" else "dominance, $h$")
    if x == "s" and table["s"].min() > 0:
        style.log_scale(axes, "x")
    if wanted is None:
        axes.set(ylabel=f"power of {table['sites'].max():,.0f} sites", ylim=(0, 1.02))
    else:
        axes.set_ylabel(f"{_SITES} for a power of {wanted:g}")
        style.log_scale(axes, "y")


def _draw_dots(axes: Axes, rows: pd.DataFrame, x: str, y: str, colour: str) -> None:
    """Open where the test would find B_R too low, which is no sign of recessive selection."""
    faces = list(np.where(rows["b_r"] < _neutral(rows), "white", colour))
    axes.scatter(rows[x], rows[y], s=14, facecolors=faces, edgecolors=colour, zorder=3)


def _dominance(row: dict[Any, Any]) -> str:
    """A function of s is named with its dfe."""
    h = row["h"] if pd.notna(row["h"]) else row["dfe"].partition(", h = ")[2] or "the dfe's own"
    return legends.value_text(h)
