"""The figures of a sweep that are made of curves of B_R."""

from typing import TYPE_CHECKING

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from burdenratio.plots import legends, style
from burdenratio.plots.curves import B_R, draw_curve, draw_history, draw_responses, mark_unity
from burdenratio.plots.legends import EXACT, SIMULATION, Palette, panel_title

if TYPE_CHECKING:
    from burdenratio.model.history import History

S_AXIS = "selection coefficient, $s$"


@style.styled
def response_by_s(table: pd.DataFrame, palette: Palette) -> Figure:
    """B_R(t) for each s. A square bottleneck's early peaks get a panel of logarithmic time."""
    both = table["t_b"].notna().all() and table["t"].max() > 1
    figure = style.new_figure(style.PAGE if both else 4.8, 2.9)
    linear, *others = figure.subplots(1, 2 if both else 1, sharey=True, squeeze=False)[0]
    for logarithmic in others:
        draw_responses(logarithmic, table, "s", palette, log_time=True)
        logarithmic.set(title=panel_title("B", "Logarithmic time"), ylabel="")
        linear.set_title(panel_title("A", "Linear time"))
    draw_responses(linear, table, "s", palette)
    computed = table.loc[table["source"].isin([EXACT, SIMULATION]), "b_r"]
    if computed.max() > 2 and linear.get_ylim()[0] > 0.3:
        style.log_scale(linear, "y")
    _legend(figure, table, "s", palette)
    return figure


@style.styled
def response_at_t_obs(table: pd.DataFrame) -> Figure:
    """B_R against s at one time, for each h. A second panel may magnify the region near 1."""
    curves, s_max = table[table["b_r"].notna()], table["s_max"].dropna()
    palette = legends.colours_of_h(curves["h"])
    reach = _reach_near_unity(curves)
    figure = style.new_figure(style.PAGE if reach else 4.8, 2.9)
    panels = figure.subplots(1, 2 if reach else 1, sharex=True, squeeze=False)[0]
    for axes in panels:
        for h, rows in curves.groupby("h", sort=False):
            simulated = rows["source"] == SIMULATION
            draw_curve(axes, rows[~simulated], palette[h], x="s")
            _draw_points(axes, rows[simulated], palette[h], list(palette).index(h))
        for s in s_max:
            axes.axvline(s, color=style.INK, linewidth=0.7, linestyle="-.", zorder=0.6)
        mark_unity(axes)
        axes.set_xlabel(S_AXIS)
    style.log_scale(panels[0], "x")
    title = f"At $t$ = {table['t'].iloc[0]:,}"
    panels[0].set(ylabel=B_R, title=panel_title("A", title) if reach else title)
    if reach:
        panels[1].set_title(panel_title("B", "The same, near $B_R$ = 1"))
        panels[1].set_ylim(1 - reach, 1 + reach)
    marks = [legends.entry(r"paper's $s_\mathrm{max}$", linewidth=0.7, linestyle="-.")] * len(s_max)
    sources = legends.source_entries(curves["source"]) + marks
    legends.legend_beside(figure, legends.colour_entries("h", palette, palette), sources)
    return figure


def _draw_points(axes: Axes, rows: pd.DataFrame, colour: str, place: int) -> None:
    """Points with error bars, each h a little right of the last so that all of them show."""
    s = rows["s"] * 1.05**place
    axes.errorbar(
        s, rows["b_r"], rows["b_r_se"], fmt="o", color=colour, markersize=2.6, elinewidth=0.7
    )


def _reach_near_unity(curves: pd.DataFrame) -> float | None:
    """Far enough to show the dip of additive alleles, or None if no curve needs magnifying."""
    exact = curves[curves["source"] == EXACT]
    rows = exact if len(exact) else curves
    heights = (rows["b_r"] - 1).abs().groupby(rows["h"], sort=False).max()
    reaches = [1.3 * (1 - rows["b_r"].min()), heights.max() / 10, 3 * curves["b_r_se"].median()]
    reach = float(pd.Series(reaches).max())
    return reach if heights.min() < reach < heights.max() / 2 else None


@style.styled
def dominance_crossover(table: pd.DataFrame) -> Figure:
    """B_R(t) for each h above, and below it the h at which B_R = 1."""
    curves, crossings = table[table["h"].notna()], table[table["h"].isna()]
    palette = legends.colours_of_h(curves["h"])
    figure = style.new_figure(5.4, 4.6)
    above, below = figure.subplots(2, 1, sharex=True, height_ratios=[3, 2])
    draw_responses(above, curves, "h", palette, log_time=True)

    draw_curve(below, crossings[crossings["source"] != SIMULATION], style.INK, y="h_c")
    bounds = []
    for column, marker, label in (
        ("h_c_above", "^", "$h_c$ is above"),
        ("h_c_below", "v", "$h_c$ is below"),
    ):
        if crossings[column].notna().any():
            look = {"marker": marker, "linestyle": "", "color": style.GREY, "markersize": 3}
            below.plot(crossings["t"], crossings[column], **look)
            bounds.append(legends.entry(f"simulation: {label}", **look))
    if crossings.empty:
        note = "$B_R$ does not fall through 1 as $h$ goes from 0 to 1/2"
        below.text(0.5, 0.5, note, transform=below.transAxes, ha="center", va="center")
    below.axhline(0.5, color=style.GREY, linewidth=0.6, zorder=0.5)
    below.set(xlabel=above.get_xlabel(), ylabel="crossover, $h_c$")
    below.set_ylim(-0.02, max(0.5, curves["h"].max()) + 0.03)
    below.set_title(panel_title("B", "The dominance at which $B_R$ = 1"))
    above.set(xlabel="", title=panel_title("A", "The response by dominance"))
    sources = legends.source_entries(table["source"])
    legends.legend_beside(figure, legends.colour_entries("h", palette, palette), sources, bounds)
    return figure


@style.styled
def growth(table: pd.DataFrame) -> Figure:
    """The founded population's size and B_R(t) for each growth time; inf is constant size."""
    times = sorted(table["growth_time"].unique())
    palette = {**legends.ramp(times[:-1]), times[-1]: style.VERMILION}
    figure = style.new_figure(style.PAGE, 2.8)
    size, ratio = figure.subplots(1, 2, width_ratios=[2, 3])
    draw_responses(ratio, table, "growth_time", palette)
    for time, rows in table[table["source"] == EXACT].groupby("growth_time"):
        size.plot(rows["t"], rows["two_n"], color=palette[time])
    size.set(yscale="log", xlabel=ratio.get_xlabel(), ylabel="chromosomes, $2N$")
    size.set_title(panel_title("A", "The founded population"))
    ratio.set_title(panel_title("B", "The response"))
    growing = [
        legends.entry(f"$a$ = {style.number(time)}", color=palette[time], linewidth=2.5)
        for time in times[:-1]
    ]
    constant = legends.entry("no growth", color=palette[times[-1]], linewidth=2.5)
    legends.legend_beside(figure, [*growing, constant], legends.source_entries(table["source"]))
    return figure


@style.styled
def history(table: pd.DataFrame, model: "History") -> Figure:
    """A demes history beside B_R(t) for each h."""
    palette = legends.colours_of_h(table["h"])
    figure = style.new_figure(style.PAGE, 3.2)
    tubes, ratio = figure.subplots(1, 2)
    draw_history(tubes, model)
    draw_responses(ratio, table, "h", palette)
    tubes.set_title(panel_title("A", "The history"))
    ratio.set_title(panel_title("B", "The response"))
    _legend(figure, table, "h", palette)
    return figure


@style.styled
def dfe_contributions(table: pd.DataFrame) -> Figure:
    """B_R(t) under a distribution of effects, and which s make up B_D at one time."""
    curves, parts = table[table["s"].isna()], table[table["s"].notna()]
    palette = legends.colours_of_h(curves["h"])
    figure = style.new_figure(style.PAGE, 2.9)
    ratio, share = figure.subplots(1, 2)
    draw_responses(ratio, curves, "h", palette)
    time = parts["t"].iloc[0]
    ratio.axvline(time, color=style.GREY, linewidth=0.6, linestyle=":")

    for h, rows in parts.groupby("h", sort=False):
        smooth, classes = (rows[rows[name].notna()] for name in ("b_d_per_decade", "b_d"))
        share.plot(smooth["s"], smooth["b_d_per_decade"], color=palette[h])
        share.fill_between(
            smooth["s"], smooth["b_d_per_decade"], color=palette[h], alpha=0.15, linewidth=0
        )
        share.vlines(classes["s"], 0, classes["b_d"], color=palette[h], linewidth=0.9)
        share.plot(classes["s"], classes["b_d"], "D", color=palette[h], markersize=3)
    share.axhline(0, color=style.GREY, linewidth=0.6, zorder=0.5)
    style.log_scale(share, "x")
    unit = "per tenfold range of $s$" if parts["b_d_per_decade"].notna().any() else "of each class"
    share.set(xlabel=S_AXIS, ylabel=f"$B_D/U_d$ {unit}")
    ratio.set_title(panel_title("A", "All mutations together"))
    share.set_title(panel_title("B", f"Contributions to $B_D$ at $t$ = {time:,}"))
    classes_entry = legends.entry("one class of $s$", marker="D", markersize=3, linestyle="")
    sources = legends.source_entries(table["source"]) + [classes_entry] * bool(parts["b_d"].count())
    legends.legend_beside(figure, legends.colour_entries("h", palette, palette), sources)
    return figure


def _legend(figure: Figure, table: pd.DataFrame, axis: str, palette: Palette) -> None:
    colours = legends.colour_entries(axis, table[axis].unique(), palette)
    legends.legend_beside(figure, colours, legends.source_entries(table["source"]))
