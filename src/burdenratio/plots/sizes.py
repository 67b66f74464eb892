"""The sizes of a demes model through time."""

import math
from itertools import cycle

import demes
import numpy as np
from matplotlib.figure import Figure

from burdenratio.plots import legends, style

_POINTS_OF_A_SLOPE = 30


@style.styled()
def draw_sizes(graph: demes.Graph) -> Figure:
    """Both axes are logarithmic, as in the plots of the programs that estimate such curves."""
    graph = graph.in_generations()
    figure = style.new_figure(5, 3.2)
    axes = figure.subplots()
    changes = [epoch.end_time for deme in graph.demes for epoch in deme.epochs if epoch.end_time]
    youngest, oldest = min(changes, default=3) / 3, 3 * max(changes, default=100)
    living = cycle(style.CYCLE)
    entries = []
    for deme in graph.demes:
        colour = style.GREY if deme.end_time else next(living)
        ages, sizes = _line(deme, youngest, oldest)
        axes.plot(ages, sizes, color=colour)
        entries.append(legends.entry(style.plain(deme.name), color=colour))
    for split in {deme.start_time for deme in graph.demes} - {math.inf}:
        axes.axvline(split, color=style.GREY, linestyle=":", linewidth=0.7)
    axes.set(xlabel="generations ago", ylabel="$N_e$, in diploid individuals")
    style.log_scale(axes, "y")
    axes.set_xlim(youngest, oldest)
    style.log_scale(axes, "x")
    legends.legend_below(figure, entries)
    return figure


def _line(deme: demes.Deme, youngest: float, oldest: float) -> tuple[list[float], list[float]]:
    ages, sizes = [], []
    for epoch in deme.epochs:
        start, end = min(epoch.start_time, oldest), max(epoch.end_time, youngest)
        within = []
        if epoch.start_size != epoch.end_size:
            within = np.geomspace(start, end, _POINTS_OF_A_SLOPE)[1:-1].tolist()
        ages += [start, *within, end]
        sizes += [epoch.start_size, *map(deme.size_at, within), epoch.end_size]
    return ages, sizes
