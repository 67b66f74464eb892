"""The cells that the paper simulates."""

from dataclasses import replace
from functools import cache
from itertools import product

import pandas as pd

from burdenratio.analysis.response import ratio_curve
from burdenratio.engines.exact import burden_curves
from burdenratio.model.model import Model

TWO_N0 = 20_000
S = (0.001, 0.01, 0.02, 0.1, 1.0)
T_OBS = 1000
"""The paper does not give its time of observation."""

EXAMPLE = Model(two_n0=TWO_N0, two_nb=2000, t_b=200, s=0.01, h=0, generations=5000)
"""The bottleneck of its time series, which stands in wherever a claim names none."""

INVISIBLE = 0.01
"""In B_R: under two standard deviations of a run of the paper's 10⁸ sites."""
SAME_H = 0.05

ASYMPTOTIC = "The claim is only asymptotic, and is tried in its own range below"
GUESSED = "The parameters are our guess, and others are tried below"


def ancestral_burden(*, s: float, h: float) -> float:
    """The burden at balance in a population of the paper's 2N₀."""
    reference, _ = burden_curves(replace(EXAMPLE, s=s, h=h, generations=0))
    return float(reference[0])


@cache
def grid() -> pd.DataFrame:
    """Its 250 cells, each with its exact B_R at every t ≥ 0 (`curve`) and that curve's extremes."""
    rows = []
    for s, h, two_nb, t_b in product(
        S, (0, 0.5), (2000, 1000, 400, 200, 100), (200, 100, 50, 20, 10)
    ):
        model = replace(EXAMPLE, two_nb=two_nb, t_b=t_b, s=s, h=h)
        curve = ratio_curve(model)
        extremes = {"peak": curve.max(), "t_min": curve.argmax(), "lowest": curve.min()}
        rows.append({**model.labels(), "i_b": model.i_b, "curve": curve, **extremes})
    return pd.DataFrame(rows)
