"""The plot of one run of ``simulate`` or ``expect``."""

from __future__ import annotations

from typing import TYPE_CHECKING

from burdenratio.model.parameters import LABELS, PARAMETERS
from burdenratio.plots import legends, style
from burdenratio.plots.curves import draw_curve, draw_history, draw_responses, frame_time
from burdenratio.plots.legends import EXACT, SIMULATION

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from burdenratio.model.history import History


@style.styled
def draw_run(frame: pd.DataFrame, history: History | None = None) -> Figure:
    """Both burdens and B_R(t) from a table of `simulate` or `expect`, beside any demes history."""
    from burdenratio.analysis.pooling import pool_replicates

    simulated = "replicate" in frame
    table = pool_replicates(frame) if simulated else frame
    table = table.assign(source=SIMULATION if simulated else EXACT, t_b=frame["t_b"].iloc[0])

    figure = style.new_figure(style.PAGE if history else 5.2, 4.2)
    layout = [["history", "burden"], ["history", "b_r"]] if history else [["burden"], ["b_r"]]
    panels = figure.subplot_mosaic(layout, height_ratios=[2, 3])  # type: ignore[arg-type]
    burden, ratio = panels["burden"], panels["b_r"]
    if history:
        draw_history(panels["history"], history)

    populations = {"reference": style.INK, "founded": style.GREEN}
    for name, colour in populations.items():
        draw_curve(burden, table, colour, y=f"burden_{name}")
    frame_time(burden, table)
    burden.set(xlabel="", ylabel=r"burden, $\langle x \rangle$")
    draw_responses(ratio, table, "source", dict.fromkeys([SIMULATION, EXACT], style.VERMILION))

    source = "exact expectation"
    if simulated:
        count = frame["replicate"].nunique()
        source = f"{count:,} replicates, ± 1 standard error" if count > 1 else "one replicate"
        if "coupled" in frame:
            source = f"coupled, {source}"
    figure.suptitle(f"{_parameters(frame)}\n{source}", fontsize=9)
    handles = [legends.entry(name, color=colour) for name, colour in populations.items()]
    burden.legend(handles=handles, ncols=2, loc="lower right", bbox_to_anchor=(1, 1), borderpad=0)
    return figure


def _parameters(frame: pd.DataFrame) -> str:
    """The model in one line: numbers with their symbols, then the names of any dfe and history."""
    labels = frame.iloc[0].dropna()
    parts = []
    for name in LABELS:
        if name not in labels:
            continue
        if PARAMETERS[name].may_be_file:
            parts.append(style.plain(labels[name]))
        else:
            parts.append(f"{legends.SYMBOLS[name]} = {legends.value_text(labels[name])}")
    return ",  ".join(parts)
