"""The summaries of a population, and the result columns that both engines make of them."""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from burdenratio.model import loads
from burdenratio.model.arrays import Floats, Ints
from burdenratio.model.selection import HEMIZYGOUS_INDIVIDUALS, Selection

Columns = dict[str, NDArray[Any]]

# An array's population axis has this order.
POPULATIONS = ("reference", "founded")
REFERENCE, FOUNDED = 0, 1


class Moments(NamedTuple):
    """Sums over sites, where x is the derived allele's frequency. Each is a number or an array."""

    burden: Any  # ⟨x⟩
    x2: Any  # ⟨x²⟩
    segregating: Any  # sites with 0 < x < 1
    fixed: Any  # sites with x = 1


class Summaries(NamedTuple):
    """The moments and the loads, each as [population, time]. They add over classes of mutations."""

    burden: Floats
    x2: Floats
    segregating: Floats
    fixed: Floats
    load: Floats
    inbreeding_load: Floats

    @classmethod
    def of(cls, moments: Moments, selection: Selection, inbreeding: Floats) -> Self:
        """The summaries of one class of mutations, where F is ``inbreeding[population, time]``."""
        s, h, x, x2 = selection.s, selection.h, moments.burden, moments.x2
        inbreeding_load = loads.inbreeding_load(s, h, x, x2)
        # A male loses s·x on the X, as a wholly inbred female would. The load is the sexes' mean.
        exposed = HEMIZYGOUS_INDIVIDUALS if selection.x_linked else inbreeding
        load = loads.outbred_load(s, h, x, x2) + exposed * inbreeding_load
        return cls(*moments, load=load, inbreeding_load=inbreeding_load)


def summary_columns(times: Ints, summaries: Summaries, **joint: Floats) -> Columns:
    """A column for each summary of each population, B_R and B_D, and any ``joint`` columns."""
    reference, founded = summaries.burden
    with np.errstate(divide="ignore", invalid="ignore"):
        b_r = reference / founded
    return {
        "t": times,
        **_in_each(burden=summaries.burden),
        "b_r": b_r,
        "b_d": reference - founded,
        **_in_each(x2=summaries.x2, segregating=summaries.segregating, fixed=summaries.fixed),
        **_in_each(load=summaries.load),
        **joint,
        **_in_each(inbreeding_load=summaries.inbreeding_load),
        **_in_each(fitness=loads.fitness(summaries.load)),
    }


def _in_each(**quantities: Floats) -> Columns:
    """Two columns for each array[population, time]."""
    columns = {}
    for quantity, values in quantities.items():
        columns[f"{quantity}_reference"] = values[REFERENCE]
        columns[f"{quantity}_founded"] = values[FOUNDED]
    return columns


def spectrum_columns(times: Ints, sites: Floats) -> Columns:
    """A long table from [population, time, count − 1]. The top count includes fixed sites."""
    _, _, sample_size = sites.shape
    counts = np.arange(1, sample_size + 1)
    columns: Columns = {"t": np.repeat(times, sample_size), "count": np.tile(counts, len(times))}
    return columns | _in_each(sites=sites.reshape(len(POPULATIONS), -1))


def joint_cells(copies: Ints, sizes: tuple[int, int], more_fixed: int) -> Ints:
    """The joint spectrum of ``copies[site, population]``, with ``more_fixed`` in both samples."""
    sites = np.zeros(np.add(sizes, 1), dtype=np.int64)
    np.add.at(sites, tuple(copies.T), 1)
    sites[0, 0] = 0
    sites[-1, -1] += more_fixed
    return sites
