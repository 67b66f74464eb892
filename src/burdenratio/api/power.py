"""How many sites it takes to tell B_R from 1."""

from typing import Unpack

import pandas as pd

from burdenratio.api.arguments import sample_sizes
from burdenratio.api.grid import grid, grid_frame, several, shared_identity
from burdenratio.api.histories import checked, sampled
from burdenratio.api.inputs import log_caveats, refuse_unknown
from burdenratio.inference.power import signal
from burdenratio.model.documenting import with_model_keywords
from burdenratio.model.keywords import Number, Numbers, ScenarioKeywords
from burdenratio.model.parameters import SCENARIO
from burdenratio.model.values import real, whole


@with_model_keywords(SCENARIO)
def power(
    *,
    t_obs: Number | None = None,
    sample_size: int | str | tuple[int, int],
    s: Numbers | None = None,
    h: Numbers | None = None,
    alpha: Number = 0.05,
    power: Number = 0.8,
    sites: int | str | None = None,
    **scenario: Unpack[ScenarioKeywords],
) -> pd.DataFrame:
    """One row for each (s, h): the unlinked ``sites`` that reach ``power``, and their ``u_d``.

    Parameters
    ----------
    {model keywords}
    t_obs
        Generations from the end of the bottleneck to the sample. A demes model is sampled at its
        end instead.
    sample_size
        Chromosomes sampled from each population, or (reference, founded).
    s
        One selection coefficient or several. Fitnesses are 1, 1 − hs and 1 − s.
    h
        One dominance coefficient or several: 0 is recessive, 0.5 additive.
    alpha
        The level of the two-sided test of B_R = 1.
    power
        The wanted chance of a significant result.
    sites
        Give the power of this many sites instead. A site counts if either sample has a derived
        allele there.

    Examples
    --------
    >>> table = power(two_nb=2000, t_b=200, t_obs=100, s=0.01, h=0, sample_size=40)
    >>> table["sites"].tolist()
    [3088.0]
    """
    level = real("alpha", alpha, 1e-12, 0.2)
    wanted = real("power", power, 0.5, 0.999999, hint="For 80%, give 0.8")
    available = None if sites is None else whole("sites", sites, 1, 10**15)
    samples = sample_sizes(sample_size)
    refuse_unknown(scenario, (*SCENARIO, "t_obs"))
    s_values, h_values = several("s", s), several("h", h)
    (history,) = checked([sampled({**scenario, "t_obs": t_obs}, s=s_values[0], h=h_values[0])])
    cells = grid(history, s_values, h_values)
    log_caveats(cells)
    rows = []
    for cell in cells:
        found = signal(cell, samples)
        if available is None:
            count, chance = found.sites_needed(level, wanted), wanted
        else:
            count, chance = available, found.power(level, available)
        rows.append(
            {
                **cell.labels(),
                "t": cell.last_time,
                "sample_size_reference": samples[0],
                "sample_size_founded": samples[1],
                "b_r": found.b_r,
                "alpha": level,
                "power": chance,
                "sites": float(count),
                "u_d": count / found.sites_per_u_d,
            }
        )
    frame = grid_frame(rows, history)
    frame.attrs = {"cell": shared_identity(history)}
    return frame
