"""The peak of B_R over the paper's formula, against the bottleneck's intensity."""

from __future__ import annotations

from typing import TYPE_CHECKING

from burdenratio.plots import legends, style
from burdenratio.plots.legends import Palette
from burdenratio.report import captions, collapse_cells, needs
from burdenratio.report.collapse_panels import INTENSITY_AXIS, CollapsePanels, reference_line
from burdenratio.report.figures import CaptionedFigure

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from burdenratio.report.results import Results

NEEDS = needs.COLLAPSE


def make(results: Results) -> CaptionedFigure:
    cells = collapse_cells.in_range(results)
    table = collapse_cells.tabulate(
        cells, "b_r", ratio=collapse_cells.scaled(cells, "b_r", cells["b_r_analytic"])
    )
    caption = captions.sentences(
        "The peak of B_R for recessive alleles, over the paper's formula 1/(1 − I_B√(N₀s)/6).",
        captions.value_range(table["ratio_exact"], "The exact ratio"),
        captions.past_pole(table),
    )
    return collapse_cells.finished(results.config, draw, table, caption)


@style.styled
def draw(table: pd.DataFrame, palette: Palette) -> Figure:
    """The peak over the paper's formula, against I_B."""
    figure = style.new_figure(5.8, 3.7)
    axes = figure.subplots()
    panels = CollapsePanels(table, palette)
    reference = reference_line(axes, 1, legends.FORMULA)
    panels.draw(axes, "i_b", "ratio", spread=True)
    formula = r"peak $B_R$ over the paper's $(1 - I_B \sqrt{N_0 s}/6)^{-1}$"
    axes.set(xlabel=INTENSITY_AXIS, ylabel=formula)
    panels.legend(figure, reference)
    return figure
