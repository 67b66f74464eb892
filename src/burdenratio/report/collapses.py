"""The collapses: each cell's peak over what a formula predicts for it."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from burdenratio.plots import legends, style
from burdenratio.plots.legends import Palette, panel_title
from burdenratio.report.cells import CellPanels

_INTENSITY = "bottleneck intensity, $I_B = T_B/2N_B$"
_EXCESS = r"$B_R(t_\mathrm{min}) - 1$"


@style.styled
def collapse_b_r(table: pd.DataFrame, palette: Palette) -> Figure:
    """The peak over the paper's formula, against I_B."""
    figure = style.new_figure(5.8, 3.7)
    axes, panels = figure.subplots(), CellPanels(table, palette)
    reference = _reference(axes, 1, legends.FORMULA)
    panels.draw(axes, "i_b", "ratio", spread=True)
    formula = r"peak $B_R$ over the paper's $(1 - I_B \sqrt{N_0 s}/6)^{-1}$"
    axes.set(xlabel=_INTENSITY, ylabel=formula)
    panels.legend(figure, reference)
    return figure


@style.styled
def collapse_b_r_by_s(table: pd.DataFrame, palette: Palette) -> Figure:
    """For one bottleneck size, the peak itself and its ratio to the paper's formula."""
    figure = style.new_figure(style.PAGE, 2.9)
    (peak, ratio), panels = figure.subplots(1, 2), CellPanels(table, palette)
    panels.draw_formula(peak, "i_b", "excess_analytic")
    panels.draw(peak, "i_b", "excess", log=True)
    reference = _reference(ratio, 1, legends.FORMULA)
    panels.draw(ratio, "i_b", "ratio", spread=True)
    size = f"$2N_B$ = {table['two_nb'].iloc[0]:,}"
    peak.set(xlabel=_INTENSITY, ylabel=_EXCESS, title=panel_title("A", f"The peak at {size}"))
    ratio.set(
        xlabel=_INTENSITY, ylabel="peak $B_R$ / formula", title=panel_title("B", "Over the formula")
    )
    panels.legend(figure, reference)
    return figure


@style.styled
def collapse_t_min(table: pd.DataFrame, palette: Palette) -> Figure:
    """The time of the peak over the paper's formula, from two origins."""
    figure = style.new_figure(style.PAGE, 3.3)
    panels = CellPanels(table, palette)
    for axes, column, letter, origin, time in zip(
        figure.subplots(1, 2),
        ("ratio", "centred_ratio"),
        "AB",
        ("end", "middle"),
        (r"t_\mathrm{min}", r"(t_\mathrm{min} + T_B/2)"),
        strict=True,
    ):
        reference = _reference(axes, 3, "paper's factor of 3")
        axes.update_datalim([(table["i_b"].iloc[0], 0)])
        panels.draw(axes, "i_b", column, spread=True)
        axes.set(xlabel=_INTENSITY, ylabel=rf"${time}\ /\ (\sqrt{{4N_0/s}}/6)$")
        axes.set_title(panel_title(letter, f"From the bottleneck's {origin}"))
    panels.legend(figure, reference)
    return figure


@style.styled
def collapse_fitted(table: pd.DataFrame, palette: Palette) -> Figure:
    """The peak against the scaled strength z, and both its height and time over our formulas."""
    figure = style.new_figure(style.PAGE, 3.9)
    axes, panels = figure.subplot_mosaic("AB;AC"), CellPanels(table, palette)
    panels.draw(axes["A"], "z", "excess", log=True)
    strength = r"scaled strength, $z \approx I_B \sqrt{N_0 s}$"
    axes["A"].set(xlabel=strength, ylabel=_EXCESS, title=panel_title("A", "The peak against $z$"))
    for letter, column, symbol, title in (
        ("B", "excess_ratio", "$(B_R - 1)$", "The peak's height"),
        ("C", "t_min_ratio", r"$t_\mathrm{min}$", "The peak's time"),
    ):
        axes[letter].axhspan(0.95, 1.05, color=style.PALE, linewidth=0, zorder=0)
        reference = _reference(axes[letter], 1, "our formula")
        reach = 0.3 if table[f"{column}_sim"].notna().any() else 0.07
        panels.draw(axes[letter], "z", column, limits=(1 - reach, 1 + reach))
        axes[letter].set(ylabel=f"{symbol} / ours", title=panel_title(letter, title))
    axes["C"].set_xlabel(strength)
    panels.legend(figure, reference, Patch(color=style.PALE, label="within 5%"))
    return figure


def _reference(axes: Axes, level: float, label: str) -> Line2D:
    return axes.axhline(
        level, color=style.INK, label=label, zorder=1, **legends.LINES[legends.FORMULA]
    )
