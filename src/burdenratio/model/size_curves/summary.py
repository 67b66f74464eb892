"""What ``history`` prints of its model."""

import math

import demes

from burdenratio.errors import argument
from burdenratio.formatting import tabulated, wrapped

_STYLES = {
    "deme": "",
    "from": ",.0f",
    "to": ",.0f",
    "epochs": ",",
    "first_ne": ",.0f",
    "smallest_ne": ",.0f",
    "last_ne": ",.0f",
}


def graph_text(graph: demes.Graph) -> str:
    graph = graph.in_generations()
    root = graph.demes[0].epochs[0]
    start = (
        "Times are generations ago, and Ne counts diploid individuals. The population starts in "
        f"mutation-selection balance at Ne = {root.start_size:,.0f}, the size that it has before "
        f"generation {root.end_time:,.0f}. If the curve is not reliable that far back, cut it with "
        f"{argument('oldest')}."
    )
    present = [deme.name for deme in graph.demes if deme.end_time == 0]
    if len(present) == 1:
        use = f"To compare samples from two times, give this model {argument('reference_time')}."
    else:
        use = (
            f"Choose among {' and '.join(present)} with {argument('reference')} and "
            f"{argument('founded')}."
        )
    table = tabulated(map(_row, graph.demes), _STYLES)
    parts = [wrapped(graph.description), table, wrapped(start), wrapped(use)]
    return "\n\n".join(filter(None, parts))


def _row(deme: demes.Deme) -> dict[str, object]:
    return {
        "deme": deme.name,
        "from": math.nan if deme.start_time == math.inf else deme.start_time,
        "to": deme.end_time,
        "epochs": len(deme.epochs),
        "first_ne": deme.epochs[0].start_size,
        "smallest_ne": min(min(epoch.start_size, epoch.end_size) for epoch in deme.epochs),
        "last_ne": deme.epochs[-1].end_size,
    }
