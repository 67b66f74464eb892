"""The figure of which s contribute to B_D under a distribution of effects."""

from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator

from burdenratio.engines import exact
from burdenratio.model.dominance import read_dominance
from burdenratio.model.model import Model
from burdenratio.plots.legends import EXACT
from burdenratio.report import responses
from burdenratio.report.plate import Plate, held, sentences, sources
from burdenratio.report.results import Results, labelled
from burdenratio.sweep.figure_settings import cells_along, observation_time

_STEPS = 120


def dfe_contributions(results: Results) -> Plate:
    config = results.config
    cells, time = cells_along(config, "h"), observation_time(config)
    curves = results.curves(cells)
    table = pd.concat([curves, *(contributions(cell, time) for cell in cells)], ignore_index=True)
    table = table.reindex(columns=[*curves, "b_d_per_decade", "b_d"])
    caption = sentences(
        "A distribution of effects. A: B_R over time, of all mutations together.",
        f"B: which s make up B_D, the reference's burden minus the founded one's, at t = {time:,}",
        "(dotted in A), from the exact engine and per unit of U_d. The area under a curve, with",
        "the heights of any diamonds (classes that have a single s), adds up to B_D.",
        held(cells[0], "h"),
        sources(config, curves),
    )
    return Plate(responses.dfe_contributions(table), table, caption)


def contributions(cell: Model, time: int) -> pd.DataFrame:
    """B_D/U_d by s: `b_d` for a discrete class, `b_d_per_decade` for the continuous part."""
    dfe = cell.dfe
    assert dfe is not None
    nodes = pd.DataFrame(exact.contributions(cell, time))
    nodes["effect"] = (nodes["burden_reference"] - nodes["burden_founded"]) / cell.u_d
    discrete = nodes["s"].isin([1.0, *(s for s, _, _ in dfe.atoms)])
    classes = (nodes["effect"] * nodes["weight"])[discrete].groupby(nodes["s"]).sum()
    classes = classes[classes.index > 0]
    parts = [labelled(cell, EXACT, t=time, s=classes.index, b_d=classes.to_numpy())]
    if dfe.density is None:
        return parts[0]

    # B_D is smooth in ln(s + 1/2N) between the steps of h(s), so a few nodes give all of it.
    neutral, share = 1 / cell.two_n0, 1 - sum(share for _, _, share in dfe.atoms)
    for low, high in pairwise((0.0, *read_dominance(cell.h).breaks, 1.0)):
        piece = nodes[~discrete & nodes["s"].between(low, high, inclusive="left")].sort_values("s")
        if len(piece) < 2:
            continue
        effect = PchipInterpolator(np.log(piece["s"] + neutral), piece["effect"])
        edges = np.geomspace(low or min(neutral / 10, high / 10), high, _STEPS + 1)
        s = np.sqrt(edges[1:] * edges[:-1])
        density = share * np.diff(dfe.density.cdf(edges)) / np.diff(np.log10(edges))
        per_decade = density * effect(np.log(s + neutral))
        parts.append(labelled(cell, EXACT, t=time, s=s, b_d_per_decade=per_decade))
    return pd.concat([part for part in parts if len(part)], ignore_index=True)
