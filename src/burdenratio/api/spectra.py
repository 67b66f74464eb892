"""``burdenratio.spectra``."""

from typing import Unpack

import pandas as pd

from burdenratio.engines import exact
from burdenratio.errors import InputError
from burdenratio.model.documenting import with_model_keywords
from burdenratio.model.given import given_model
from burdenratio.model.keywords import ModelKeywords, Number
from burdenratio.model.model import Model
from burdenratio.model.times import Times
from burdenratio.model.values import switch
from burdenratio.prediction.frames import expected_frame
from burdenratio.prediction.replicates import checked_runs, run_replicates


@with_model_keywords()
def spectra(
    model: Model | None = None,
    *,
    sample_size: Number,
    times: Times = None,
    engine: str = "exact",
    replicates: Number = 1,
    seed: Number = 1,
    coupled: bool = False,
    **keywords: Unpack[ModelKeywords],
) -> pd.DataFrame:
    """Each population's site frequency spectrum: one row for each time and count.

    The counts run from 1 to ``sample_size``. The top one includes sites fixed since the split.

    Parameters
    ----------
    model
        A ``Model``. Or give its keywords, which follow.
    {model keywords}
    sample_size
        Chromosomes sampled from each population.
    times
        When to sample; by default at the end.
    engine
        "exact" gives the expectation, and "simulate" a spectrum for each replicate.
    replicates
        How many independent runs to simulate.
    seed
        The same seed gives the same simulated numbers.
    coupled
        Let the two simulated populations share their noise, as in ``simulate``.

    Examples
    --------
    >>> table = spectra(two_nb=2000, t_b=200, s=0.01, h=0, sample_size=4, times=[0])
    >>> table["count"].tolist()
    [1, 2, 3, 4]
    """
    simulated = is_simulated(engine, replicates, seed)
    model = given_model(model, keywords)
    sampling = model.sampling(sample_size, times)
    if not simulated:
        if switch("coupled", coupled):
            raise InputError("coupled applies only to engine='simulate'")
        return expected_frame(model, exact.spectra(model, sampling.times, sampling.size))
    return run_replicates(
        model, sampling.times, replicates=replicates, seed=seed, coupled=coupled, spectra=sampling
    ).spectra


def is_simulated(engine: object, replicates: object, seed: object) -> bool:
    """The simulator's arguments are checked even if the engine is the exact one."""
    if str(engine) not in ("exact", "simulate"):
        raise InputError(f"engine is {engine}, but must be exact or simulate")
    checked_runs(replicates, seed)
    return engine == "simulate"
