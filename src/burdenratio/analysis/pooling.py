"""Replicates pooled into one curve, with its standard error."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from burdenratio.model.arrays import Floats

if TYPE_CHECKING:
    import pandas as pd


class Pooled(NamedTuple):
    """One value for each time. B_R is NaN where the founded population has no mutation."""

    b_r: Floats
    b_r_se: Floats


def pool(reference: Floats, founded: Floats, least_error: Floats | float = 0) -> Pooled:
    """The ratio of the mean burdens, from array[replicate, time]. The error is the delta method's.

    ``least_error`` is added to it in quadrature.
    """
    replicates = len(founded)
    mean_founded = founded.mean(axis=0)
    mean_founded = np.where(mean_founded > 0, mean_founded, np.nan)
    b_r = reference.mean(axis=0) / mean_founded
    if replicates == 1:
        return Pooled(b_r, np.full_like(b_r, np.nan))
    deviation = (reference - b_r * founded).std(axis=0, ddof=1)
    return Pooled(b_r, np.hypot(deviation / np.sqrt(replicates) / mean_founded, least_error))


def one_more_site(founded: Floats, founded_x2: Floats, genomes: int = 1) -> Floats:
    """How far one more site of a typical frequency would move the pooled B_R, at each time.

    This is the least error of a coupled run. Its remainders can die out in every replicate, which
    leaves no spread at all, although a longer list of replicates might have kept a site.
    """
    total = founded.sum(axis=0)
    total = np.where(total > 0, total, np.inf)
    typical_frequency = founded_x2.sum(axis=0) / total
    return np.asarray(typical_frequency / (genomes * total))


def pool_replicates(rows: "pd.DataFrame", genomes: int = 1) -> "pd.DataFrame":
    """One cell's mean burdens and B_R(t), from a table with one replicate after another."""
    import pandas as pd

    times = rows["t"].unique()

    def by_replicate(column: str) -> Floats:
        return rows[column].to_numpy(float).reshape(-1, len(times))

    reference, founded = by_replicate("burden_reference"), by_replicate("burden_founded")
    least_error: Floats | float = 0
    if "coupled" in rows and rows["coupled"].any():
        least_error = one_more_site(founded, by_replicate("x2_founded"), genomes)
    burdens = {"burden_reference": reference.mean(axis=0), "burden_founded": founded.mean(axis=0)}
    return pd.DataFrame({"t": times, **burdens, **pool(reference, founded, least_error)._asdict()})
