"""The CPU time of the simulator as it is today, predicted before it runs.

It sets the size and the time limit of jobs, and never a result, so it may follow the code's speed.
The constants were fitted on one core of an AMD EPYC with AVX-512, and ``benchmarks/forecasts.py``
measures how well they do.
"""

import math

import numpy as np

from burdenratio.engines import cost, coupled_cost
from burdenratio.engines.columns import REFERENCE
from burdenratio.engines.interface import RunRequest
from burdenratio.engines.simulate.coupled import oversampling
from burdenratio.model.model import Model

_REPLICATE = 6e-4
_CLASS = 4e-4
_CLASS_WITH_GENE_FLOW = 1e-3
_HALF_BUSY_SITES = 300  # with few sites, most of the histogram is empty and costs nothing
_SMALL_SIZE = 200  # here a site takes twice as long as in a large population
_COUPLED = coupled_cost.Amounts(
    starts=6e-4,
    regroupings=2.5e-5,
    generations=1.8e-6,
    uncoupled_sites=2.3e-9,
    coupled_sites=1.3e-9,
)

_GENES_OVER_SITES = 1.2
_HISTOGRAM_COPIES = 16
_COMMON_GENE = 4e-10  # in a generation
_COMMON_GENE_COUPLED = 1.5e-9  # until the sizes agree

_BALANCE = 1e-3  # the ancestor's expected spectrum, for one class
_BALANCE_COUNT = 2e-6  # for each count that an allele can reach
_REACH = 60  # 2N·s·p² of the commonest allele


def seconds(model: Model, request: RunRequest) -> float:
    """The time of one replicate."""
    simulating = _coupled_seconds if request.coupled else _independent_seconds
    time = simulating(cost.without_genes(model), request)
    if model.genes:
        time = _GENES_OVER_SITES * time + _common_genes_seconds(model, request)
    return _REPLICATE + time + cost.recording_seconds(model, request)


def _independent_seconds(model: Model, request: RunRequest) -> float:
    enlarged, classes = cost.enlarged(model, request.genomes), len(model.effects())
    joint = request.pairs_sites or model.has_gene_flow
    generations = cost.seconds(enlarged, request.burn_in, joint=joint) - classes * cost.START
    if joint:
        return classes * _CLASS_WITH_GENE_FLOW + generations
    sites = cost.sites(enlarged) / classes
    busy = sites / (sites + _HALF_BUSY_SITES) * (1 + _SMALL_SIZE / max(model.two_n0, _SMALL_SIZE))
    return classes * _CLASS + generations * max(busy, 0.2)


def _coupled_seconds(model: Model, request: RunRequest) -> float:
    amounts = coupled_cost.amounts(model, request.genomes, request.burn_in)
    # The unmatched sites gain no mutations, so they do not multiply as the populations grow.
    demography = model.demography
    sizes = demography.lineage_sizes[REFERENCE, min(demography.same_size_from, *demography.ends) :]
    unmatched = amounts.coupled_sites * min(sizes[0] / sizes.mean(), 1)
    return float(np.dot(amounts._replace(coupled_sites=unmatched), _COUPLED))


def _common_genes_seconds(model: Model, request: RunRequest) -> float:
    """A gene that is hit often has so many copies that it is followed by itself."""
    assert model.genes
    assert model.gene_mutation_rate
    demography, genes = model.demography, request.genomes * model.genes
    hits = model.two_n0 * model.gene_mutation_rate  # in a generation
    common = 0.0
    for selection, share in model.effects():
        s, h = selection.s, abs(selection.h)
        lifetime = 1 / (h * s + math.sqrt(s / model.two_n0) + 1 / model.two_n0)
        common += genes * share * min(hits * lifetime / _HISTOGRAM_COPIES, 5 * hits, 1)
    if not request.coupled:
        return _COMMON_GENE * common * len(demography.sizes)
    more = oversampling(demography, 0, genes, request.burn_in)
    return _COMMON_GENE_COUPLED * common * more * (demography.same_size_from + 10)


def shared_seconds(model: Model) -> float:
    """The time of the ancestor's expected spectrum, from which each replicate draws its own."""
    two_n = model.two_n0
    counts = (
        two_n / math.sqrt(1 + two_n * selection.s / _REACH) for selection, _ in model.effects()
    )
    return sum(_BALANCE + _BALANCE_COUNT * count for count in counts)
