"""How many sites it takes to tell B_R from 1."""

from typing import Unpack

import pandas as pd

from burdenratio.inference.histories import grid, sampled, several
from burdenratio.inference.power import power_table
from burdenratio.model.documenting import with_model_keywords
from burdenratio.model.given import refuse_unknown, sample_sizes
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
        The level of the two-sided test of B_R = 1. With samples from two times, the test is of
        ``b_r_neutral``, the ratio of neutral alleles.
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
    refuse_unknown(scenario, (*SCENARIO, "t_obs"))
    s_values, h_values = several("s", s), several("h", h)
    history = sampled({**scenario, "t_obs": t_obs}, s=s_values[0], h=h_values[0])
    return power_table(
        grid(history, s_values, h_values),
        sample_sizes(sample_size),
        alpha=real("alpha", alpha, 1e-12, 0.2),
        power=real("power", power, 0.5, 0.999999, hint="For 80%, give 0.8"),
        sites=None if sites is None else whole("sites", sites, 1, 10**15),
    )
