"""The peak of B_R over the paper's formula, against the bottleneck's intensity."""

from __future__ import annotations

from typing import TYPE_CHECKING

from burdenratio.plots import legends, style
from burdenratio.plots.legends import Palette
from burdenratio.report import captions, collapse_cells, needs
from burdenratio.report.collapse_panels import (
    INTENSITY_AXIS,
    CollapsePanels,
    reference_line,
    tolerance_band,
)
from burdenratio.report.figures import CaptionedFigure

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from burdenratio.report.results import Results

NEEDS = needs.COLLAPSE


def make(results: Results) -> CaptionedFigure:
    cells = collapse_cells.in_range(results)
    formula = cells["b_r_analytic"]
    table = collapse_cells.tabulate(
        cells,
        "b_r",
        ratio=collapse_cells.scaled(cells, "b_r", formula),
        excess_ratio=collapse_cells.scaled(cells, "b_r", formula - 1, shift=-1),
    )
    caption = captions.sentences(
        "The peak of B_R for recessive alleles, over the paper's formula 1/(1 − I_B√(N₀s)/6).",
        "A: B_R itself, as in the paper. B: the size of the effect, B_R − 1.",
        "The formula fails by more than 10%, the paper's tolerance, outside the grey band.",
        captions.value_range(table["ratio_exact"], "In A the exact ratio"),
        captions.value_range(table["excess_ratio_exact"], "In B it"),
        captions.past_pole(table),
    )
    return collapse_cells.finished(results.config, draw, table, caption)


@style.styled
def draw(table: pd.DataFrame, palette: Palette) -> Figure:
    """The peak over the paper's formula against I_B, and the same for its height above 1."""
    figure = style.new_figure(style.PAGE, 3.3)
    panels = CollapsePanels(table, palette)
    left, right = figure.subplots(1, 2)
    for axes, letter, column, title, label in (
        (left, "A", "ratio", "The peak", r"$B_R\ /\ (1 - I_B \sqrt{N_0 s}/6)^{-1}$"),
        (right, "B", "excess_ratio", "Its height above 1", r"$(B_R - 1)\ /\ $(formula $-\ 1$)"),
    ):
        reference = reference_line(axes, 1, legends.FORMULA)
        band = tolerance_band(axes, 1)
        panels.draw(axes, "i_b", column, spread=True)
        axes.set(xlabel=INTENSITY_AXIS, ylabel=label, title=legends.panel_title(letter, title))
    panels.legend(figure, reference, band)
    return figure
