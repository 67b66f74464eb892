"""The nominal time of a coupled replicate. Like that in ``cost``, it decides results, and stays.

The constants were fitted on one core of an AMD EPYC with AVX2.
"""

import math
from typing import NamedTuple

import numpy as np

from burdenratio.engines.simulate.coupled import oversampling
from burdenratio.model.model import Model

_HISTOGRAM_COPIES = 16


class Amounts(NamedTuple):
    """The kinds of work in a run."""

    starts: float
    regroupings: float
    generations: float
    """Weighted by how busy the histograms are."""
    uncoupled_sites: float
    """Sites × generations, until the sizes agree."""
    coupled_sites: float
    """Sites × generations, from then on."""


SECONDS = Amounts(
    starts=7e-4, regroupings=1.2e-4, generations=3.5e-6, uncoupled_sites=2.5e-9, coupled_sites=1e-9
)


def seconds(model: Model, genomes: float = 1, burn_in: int | None = None) -> float:
    """The CPU time of one replicate with so many times the model's sites."""
    return float(np.dot(amounts(model, genomes, burn_in), SECONDS))


def amounts(model: Model, genomes: float, burn_in: int | None = None) -> Amounts:
    demography = model.demography
    coupled_from = min(demography.same_size_from, max(demography.ends))
    reference, founded = demography.lineage_sizes
    before = (burn_in or 0) + coupled_from
    after = len(reference) - 1 - coupled_from
    two_n_before = float(reference[: coupled_from + 1].mean())
    two_n_after = float(reference[coupled_from:].mean())
    extra_drift = float(np.abs(1 / founded - 1 / reference).sum())
    regroupings = before / 5 + after / min(max(two_n_after / 400, 4), 100) + 20

    classes = []
    for selection, share in model.effects():
        u_d = genomes * model.u_d * share
        s, h = selection.s, abs(selection.h_derived)
        # Lives end by selection on heterozygotes, by selection on homozygotes, or by drift.
        lifetime = 1 / (h * s + math.sqrt(s / two_n_before) / 1.5 + 0.9 / two_n_before)
        # The sites outside the histogram, for each chromosome of the population.
        reach = lifetime / _HISTOGRAM_COPIES
        common = 2 * u_d * math.log1p(reach / 2) * math.exp(-1 / reach)
        genes = round(genomes * (model.genes or 0) * share)
        more = oversampling(demography, 0 if genes else u_d, genes, burn_in)
        # A remainder lasts a few lifetimes. Its share grows with drift over a typical frequency.
        unmatched = min(math.sqrt(extra_drift * two_n_before / lifetime), 1)
        lasting = min(after, 3 * lifetime)
        classes.append(
            Amounts(
                starts=1,
                regroupings=regroupings,
                generations=(before + after) * min(reach + 0.1, 1) + lasting,
                uncoupled_sites=more * common * two_n_before * (before + 10),
                coupled_sites=unmatched * common * two_n_after * lasting,
            )
        )
    return Amounts(*np.sum(classes, axis=0))
