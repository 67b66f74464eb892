"""Which (s, h) agree with an observed ratio."""

from typing import Unpack

import pandas as pd

from burdenratio.api.arguments import File, source
from burdenratio.inference.histories import Models, histories
from burdenratio.inference.observation import observation
from burdenratio.inference.region_table import Trials, region_table
from burdenratio.model.documenting import with_model_keywords
from burdenratio.model.given import as_list, refuse_unknown
from burdenratio.model.keywords import Number, Numbers, ScenariosKeywords
from burdenratio.model.parameters import SCENARIO
from burdenratio.model.values import real, switch, whole


@with_model_keywords(SCENARIO, several=True)
def infer(
    observed: pd.DataFrame | File | None = None,
    *,
    model: Models | None = None,
    t_obs: Numbers | None = None,
    set: str | None = None,
    b_r: Number | None = None,
    r_xy: Number | None = None,
    se: Number | None = None,
    founded_on_top: bool = False,
    sample_size: int | str | tuple[int, int] | None = None,
    level: Number = 0.95,
    s: Numbers | None = None,
    h: Numbers | None = None,
    neutral_share: Numbers | None = None,
    processes: Number = 1,
    progress: bool = False,
    **scenario: Unpack[ScenariosKeywords],
) -> pd.DataFrame:
    """One row for each (s, h): the ``expected`` ratio, and whether it ``agrees`` with the data.

    If the history is uncertain, give several. Every combination of the lists is a ``scenario``
    with rows of its own, and ``agrees_any`` says whether any of them allows that (s, h).

    Parameters
    ----------
    observed
        The output of ``observe``, as a DataFrame or a file. Its R_xy is used, relative to the
        neutral set if it has one. Or give ``b_r`` or ``r_xy``, with ``se``.
    {model keywords}
    model
        A ``Model`` or a list of them, such as bootstrap fits, in place of the history's keywords.
        Each is sampled at its end, unless ``t_obs`` is given. Its s, h and dfe are not used.
    t_obs
        Generations from the end of the bottleneck to the sample, or a list. A demes model is
        sampled at its end instead.
    set
        The row of ``observed`` to use. The default is "all". If the table has several founded
        populations, write "POPULATION/SET".
    b_r
        An observed B_R, reference / founded.
    r_xy
        An observed R_xy, reference / founded. Prefer it to B_R, since it does not depend on which
        fixed sites the data holds.
    se
        The standard error of ``b_r`` or ``r_xy``.
    founded_on_top
        The ratio given is founded / reference, as many papers print it. It is inverted, and the
        table has reference / founded as always.
    sample_size
        With ``b_r``: the data lacks the sites fixed in both samples of so many chromosomes. One
        number, or (reference, founded).
    level
        The confidence of the interval that an expected ratio must lie in to agree.
    s
        The selection coefficients to try. The default is 21 values from 1e-5 to 1.
    h
        The dominance coefficients to try. The default is 16 values from 0 to 1, and for each s
        those at which agreement begins and ends. One function of s, such as "henn2016", is tested
        as it is. So is a ``dfe`` whose table has a column of h.
    neutral_share
        The share of the set's new mutations that are neutral, or a list. Their share of the
        variable sites is larger.
    processes
        How many a long run may use. It never changes the numbers. With more than one, a script
        must keep its work under ``if __name__ == "__main__":``.
    progress
        Whether a long run shows its progress.

    Returns
    -------
    pandas.DataFrame
        Its ``attrs`` hold the lowest and highest ratio that ``additive`` alleles give, at any s
        or at those given. With a ``dfe`` and no ``h``, they hold each scenario's ``best_h``.

    Examples
    --------
    >>> table = infer(r_xy=1.11, se=0.01, two_nb=2000, t_b=200, t_obs=100, s=0.01, h=[0, 0.5])
    >>> table["agrees"].tolist()
    [True, False]
    >>> table = infer(r_xy=1.11, se=0.01, two_nb=[2000, 4000], t_b=200, t_obs=100, s=0.01, h=0)
    >>> table[["two_nb", "agrees", "agrees_any"]]
       two_nb  agrees  agrees_any
    0    2000    True        True
    1    4000   False        True
    """
    refuse_unknown(scenario, (*SCENARIO, "t_obs"))
    seen = observation(
        None if observed is None else source("observed", observed, "observed"),
        set_name=set,
        founded=as_list(scenario.get("founded")),
        b_r=b_r,
        r_xy=r_xy,
        se=se,
        sample_size=sample_size,
        founded_on_top=switch("founded_on_top", founded_on_top),
    )
    trials = Trials.checked(s=s, h=h, neutral_share=neutral_share, dfe=scenario.get("dfe"))
    return region_table(
        seen,
        histories(model, t_obs, scenario, s=trials.s_values[0], h=trials.h_values[0]),
        trials,
        level=real("level", level, 0.5, 0.999999, hint="For 95%, give 0.95"),
        processes=whole("processes", processes, 1, 1024),
        progress=switch("progress", progress),
    )
