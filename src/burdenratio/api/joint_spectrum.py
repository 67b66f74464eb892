"""``burdenratio.joint_spectrum``."""

from collections.abc import Sequence
from typing import Unpack

from burdenratio.api.spectra import is_simulated
from burdenratio.engines import exact
from burdenratio.model.arrays import Floats
from burdenratio.model.documenting import with_model_keywords
from burdenratio.model.given import given_model, joint_sample
from burdenratio.model.keywords import ModelKeywords, Number
from burdenratio.model.model import Model
from burdenratio.prediction.replicates import run_replicates
from burdenratio.prediction.spectra_files import countable


@with_model_keywords()
def joint_spectrum(
    model: Model | None = None,
    *,
    sample_size: Number | Sequence[Number],
    engine: str = "exact",
    replicates: Number = 1,
    seed: Number = 1,
    **keywords: Unpack[ModelKeywords],
) -> Floats:
    """The sites with each pair of counts in two samples: an array by (reference, founded) count.

    The samples are taken without replacement at the end of the model. Cell [0, 0] is 0. The last
    cell has the sites that fill both samples, less those that were fixed at the split.

    Parameters
    ----------
    model
        A ``Model``. Or give its keywords, which follow.
    {model keywords}
    sample_size
        Chromosomes sampled from the reference and from the founded population, or one number for
        both; at most 1,000.
    engine
        "exact" gives the expectation, and "simulate" the mean of the replicates.
    replicates
        How many independent runs to simulate.
    seed
        The same seed gives the same simulated numbers.

    Examples
    --------
    >>> model = Model(two_nb=2000, t_b=200, generations=1000, s=0.01, h=0)
    >>> sites = joint_spectrum(model, sample_size=(20, 20))
    >>> print(sites.shape, sites[1, 0].round(), sites[0, 1].round())
    (21, 21) 25411.0 19749.0
    """
    simulated = is_simulated(engine, replicates, seed)
    model = given_model(model, keywords)
    sizes = joint_sample(model, sample_size)
    if not simulated:
        return countable(exact.joint_spectrum(model, sizes))
    run = run_replicates(model, [model.last_time], replicates=replicates, seed=seed, joint=sizes)
    assert run.joint is not None
    return countable(run.joint)
