"""The time of the peak over the paper's formula, against the bottleneck's intensity.

The paper calls it t_min, because B_R peaks when the founded population's burden is lowest.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from burdenratio.plots import style
from burdenratio.plots.legends import Palette, panel_title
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

NEEDS = needs.COLLAPSE  # the catalogue skips the figure for a sweep that lacks these


def make(results: Results) -> CaptionedFigure:
    cells = collapse_cells.in_range(results)
    formula = cells["t_min_analytic"]
    table = collapse_cells.tabulate(
        cells,
        "t_min",
        ratio=collapse_cells.scaled(cells, "t_min", formula),
        centred_ratio=collapse_cells.scaled(cells, "t_min", formula, shift=cells["t_b"] / 2),
    )
    caption = captions.sentences(
        "The time t_min of the peak over the paper's formula √(4N₀/s)/6,",
        "with the paper's empirical factor of 3 dashed, in a grey band of ± 10%.",
        "A: counted from the end of the bottleneck, as in the paper. B: from its middle.",
        captions.value_range(table["ratio_exact"], "In A the exact ratio"),
        captions.value_range(table["centred_ratio_exact"], "In B it"),
    )
    return collapse_cells.finished(results.config, draw, table, caption)


@style.styled
def draw(table: pd.DataFrame, palette: Palette) -> Figure:
    """The time of the peak over the paper's formula, from two origins."""
    figure = style.new_figure(style.PAGE, 3.3)
    panels = CollapsePanels(table, palette)
    left, right = figure.subplots(1, 2)
    for axes, letter, column, origin, time in (
        (left, "A", "ratio", "end", r"t_\mathrm{min}"),
        (right, "B", "centred_ratio", "middle", r"(t_\mathrm{min} + T_B/2)"),
    ):
        reference = reference_line(axes, 3, "paper's factor of 3")
        band = tolerance_band(axes, 3)
        axes.update_datalim([(table["i_b"].iloc[0], 0)])  # so that the axis starts at 0
        panels.draw(axes, "i_b", column, spread=True)
        axes.set(xlabel=INTENSITY_AXIS, ylabel=rf"${time}\ /\ (\sqrt{{4N_0/s}}/6)$")
        axes.set_title(panel_title(letter, f"From the bottleneck's {origin}"))
    panels.legend(figure, reference, band)
    return figure
