"""Curves of B_R, and the tubes of a demes history.

A curve table has one row for each point drawn: a `source` (simulation, exact or a formula), the
parameters, `t`, `b_r` and, for a simulation with replicates, `b_r_se`.
"""

from __future__ import annotations

import copy
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from burdenratio.plots import legends, style
from burdenratio.plots.legends import EXACT, SIMULATION, Palette

if TYPE_CHECKING:
    import demes
    import pandas as pd
    from matplotlib.axes import Axes

    from burdenratio.model.history import History


AFTER_BOTTLENECK = "generations since the bottleneck, $t$"
AFTER_SPLIT = "generations since the split, $t$"
_FEW_POINTS = 6  # a line through so few says where they are
_STEPS_OF_A_TUBE = 12  # in an epoch whose size changes
EPOCH_LINE: dict[str, Any] = {"color": style.GREY, "alpha": 0.4, "linewidth": 0.5, "zorder": 0.4}
S_AXIS = "selection coefficient, $s$"
B_R = "burden ratio, $B_R$"


def draw_curve(
    axes: Axes,
    table: pd.DataFrame,
    colour: str,
    x: str = "t",
    y: str = "b_r",
    *,
    marked: bool = False,
) -> None:
    """Lines for the exact values and formulas, dots in a band of one error for the simulation.

    A line shows where its points are if they are few, or if it is ``marked``.
    """
    for source, rows in table.groupby("source", sort=False):
        if source != SIMULATION:
            marker = "_" if marked or len(rows) <= _FEW_POINTS else ""
            look: dict[str, Any] = {"color": colour, "marker": marker} | legends.LINES[str(source)]
            axes.plot(rows[x], rows[y], **look)
            continue
        axes.plot(rows[x], rows[y], "o", color=colour, markersize=1.9, markeredgewidth=0)
        if f"{y}_se" in rows:
            low, high = rows[y] - rows[f"{y}_se"], rows[y] + rows[f"{y}_se"]
            axes.fill_between(rows[x], low, high, color=colour, alpha=0.22, linewidth=0)


def draw_responses(
    axes: Axes, table: pd.DataFrame, by: str, palette: Palette, *, log_time: bool = False
) -> None:
    """B_R(t) in one colour for each value of the column `by`."""
    log_time = log_time and table["t"].max() > 1
    shown = table[table["t"] > 0] if log_time else table
    for value, rows in shown.groupby(by, sort=False):
        draw_curve(axes, rows, palette[value])
    mark_level(axes, 1)
    frame_time(axes, shown)
    axes.set_ylabel(B_R)
    _keep_formulas_from_setting_limits(axes, shown)
    if log_time:
        style.log_scale(axes, "x")


def mark_level(axes: Axes, level: float) -> None:
    """A faint line behind the curves, such as B_R = 1."""
    axes.axhline(level, color=style.GREY, linewidth=0.6, zorder=0.5)


def frame_time(axes: Axes, table: pd.DataFrame) -> None:
    """Label the axis of time, and shade the bottleneck."""
    start = table["t"].min()
    if start < 0:
        axes.axvspan(start, 0, **style.SHADED)
    axes.set_xlabel(AFTER_SPLIT if table["t_b"].isna().all() else AFTER_BOTTLENECK)
    axes.set_xmargin(0.01)


def epoch_boundaries(history: History) -> list[int]:
    """The times t, between the split and the end, at which an epoch or gene flow changes."""
    graph, last = history.graph, history.implied["generations"]
    present = last + min(history.ages)
    ages = [epoch.end_time for deme in graph.demes for epoch in deme.epochs]
    ages += [age for flow in graph.migrations for age in (flow.start_time, flow.end_time)]
    ages += [pulse.time for pulse in graph.pulses]
    return sorted({t for age in ages if age < present and 0 < (t := present - round(age)) < last})


def mark_epochs(axes: Axes, history: History | None) -> None:
    """A faint vertical line at each boundary that lies within the times drawn."""
    if history is None:
        return
    first, last = axes.get_xlim()
    times = [t for t in epoch_boundaries(history) if first <= t <= last]
    axes.vlines(times, 0, 1, transform=axes.get_xaxis_transform(), **EPOCH_LINE)


def _keep_formulas_from_setting_limits(axes: Axes, table: pd.DataFrame) -> None:
    """Near its pole the paper's formula would flatten every other curve."""
    computed = table[table["source"].isin([SIMULATION, EXACT])]
    errors = computed["b_r_se"].fillna(0) if "b_r_se" in computed else 0
    highest = (computed["b_r"] + errors).max()
    if highest > 1 and table["b_r"].max() - 1 > 1.5 * (highest - 1):
        lowest = min(table["b_r"].min(), (computed["b_r"] - errors).min(), 1)
        axes.set_ylim(lowest - 0.05 * (highest - lowest), 1 + 1.5 * (highest - 1))


def draw_history(axes: Axes, history: History) -> None:
    """The demes as tubes, with the two that are compared in colour."""
    import demesdraw

    graph = history.graph
    colours = dict.fromkeys((deme.name for deme in graph.demes), style.GREY)
    if history.reference is not None:
        colours[history.reference] = style.INK
    colours[history.founded] = style.GREEN
    oldest = max(epoch.end_time for deme in graph.demes for epoch in deme.epochs)
    oldest = max(
        [oldest, *history.ages, *(deme.start_time for deme in graph.demes if deme.ancestors)]
    )
    youngest = min(age for age in (graph[history.founded].start_time, *history.ages) if age)
    recent = youngest < oldest / 10  # too young to see on linear time
    epochs = [epoch for deme in graph.demes for epoch in deme.epochs]
    sizes = [size for epoch in epochs for size in (epoch.start_size, epoch.end_size)]
    widths = _with_log_sizes(graph, unit=min(sizes) / 2)
    demesdraw.tubes(
        widths, ax=axes, colours=colours, log_time=recent, seed=1, num_lines_per_migration=3
    )
    smallest, largest = (f"{2 * size:,.0f}" for size in (min(sizes), max(sizes)))
    axes.set_xlabel(f"logarithmic widths, from $2N$ = {smallest} to {largest}", size="small")
    roles = {history.reference: "reference", history.founded: "founded"}
    names = [label.get_text() for label in axes.get_xticklabels()]
    crowded = len(names) > 3
    joint = ", " if crowded else "\n"
    labels = [name + (f"{joint}{roles[name]}" if name in roles else "") for name in names]
    axes.set_xticklabels(labels, rotation=90 if crowded else 0)
    axes.set_ylabel("generations ago")
    for role, age in zip(("reference", "founded"), history.ages, strict=True):
        if age and history.ages[0] != history.ages[1]:
            axes.axhline(age, color=style.INK, linestyle="--", linewidth=0.6)
            axes.text(
                0.01, age, f"{role} sampled", transform=axes.get_yaxis_transform(), va="bottom"
            )
            axes.set_ylim(top=max(axes.get_ylim()[1], 1.2 * age))
    for text in axes.texts:
        text.set_fontsize("small")


def _with_log_sizes(graph: demes.Graph, unit: float) -> demes.Graph:
    """The graph with ln(size / unit) for each size, so that growth cannot hide a bottleneck."""
    scaled = copy.deepcopy(graph)
    for deme in scaled.demes:
        deme.epochs = [piece for epoch in deme.epochs for piece in _straight_pieces(epoch, unit)]
    return scaled


def _straight_pieces(epoch: demes.Epoch, unit: float) -> list[demes.Epoch]:
    """The logarithm of an exponential size is one straight line. A linear size takes several."""
    times = [epoch.start_time, epoch.end_time]
    if epoch.size_function == "linear":
        times = np.linspace(epoch.start_time, epoch.end_time, _STEPS_OF_A_TUBE + 1).tolist()
    widths = np.log(np.linspace(epoch.start_size, epoch.end_size, len(times)) / unit)
    pieces = []
    for span, ends in zip(pairwise(times), pairwise(widths), strict=True):
        piece = copy.copy(epoch)
        piece.start_time, piece.end_time = span
        piece.start_size, piece.end_size = ends
        if epoch.size_function == "exponential":
            piece.size_function = "linear"
        pieces.append(piece)
    return pieces
