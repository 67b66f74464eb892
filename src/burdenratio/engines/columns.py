"""The summaries of a population, and the result columns that both engines make of them."""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from burdenratio.model.arrays import Floats, Ints
from burdenratio.model.selection import Selection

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
    """The moments and the load, each as [population, time]. They add over classes of mutations."""

    burden: Floats
    x2: Floats
    segregating: Floats
    fixed: Floats
    load: Floats

    @classmethod
    def of(cls, moments: Moments, selection: Selection) -> Self:
        """The summaries of one class of mutations."""
        return cls(**moments._asdict(), load=selection.load(moments.burden, moments.x2))


def summary_columns(times: Ints, summaries: Summaries) -> Columns:
    """A column for each summary of each population, with B_R and B_D after the burdens."""
    columns: Columns = {"t": times}
    for quantity, (reference, founded) in summaries._asdict().items():
        columns[f"{quantity}_reference"] = reference
        columns[f"{quantity}_founded"] = founded
        if quantity == "burden":
            with np.errstate(divide="ignore", invalid="ignore"):
                columns["b_r"] = reference / founded
                columns["b_d"] = reference - founded
    return columns


def spectrum_columns(times: Ints, sites: Floats) -> Columns:
    """A long table from [population, time, count − 1]. The top count includes fixed sites."""
    _, _, sample_size = sites.shape
    counts = np.arange(1, sample_size + 1)
    columns: Columns = {"t": np.repeat(times, sample_size), "count": np.tile(counts, len(times))}
    for name, spectra in zip(POPULATIONS, sites, strict=True):
        columns[f"sites_{name}"] = spectra.ravel()
    return columns
