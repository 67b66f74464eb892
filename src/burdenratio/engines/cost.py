"""The simulator's nominal time and its memory, and the limits past which a model is refused.

Nominal seconds are a fixed measure of work. They decide how much a ``precision`` simulates, and so
the keys and the numbers of stored results. Leave them as they are when the code gets faster:
``forecast`` turns them into the time to expect today.

The constants were measured on one core of an AMD EPYC with AVX-512, but those for gene flow on a
slower one with AVX2.
"""

import os
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from burdenratio.engines.interface import RunRequest
from burdenratio.errors import InputError
from burdenratio.model.arrays import Floats, Ints
from burdenratio.model.model import Model, Sampling
from burdenratio.model.selection import Selection
from burdenratio.model.values import positive

MAX_ANCESTOR = 5_000_000
MAX_INFLUX = 200_000_000  # new mutations in a generation, or genes: the counts are 32-bit
MAX_HOURS = 3

# Seconds of the simulator.
START = 3e-3  # to draw the ancestor of one class of mutations
_GENERATION = 6e-7  # for a generation without any sites
_COMMON_SITE = 1.45e-9  # for one site of the array
_CLASS = 4.5e-8  # for class k of the histogram, times √k
_JOINT_GENERATION = 2e-6  # for a generation without any sites, with gene flow
_JOINT_SITE = 4e-9  # for one site in one deme, with gene flow

# Seconds to record both populations at one time, for one class of mutations.
_SUMMARY = 6e-6
_SUMMARISED_SITE = 1e-8  # with gene flow
_SAMPLE = 1.6e-4
_SAMPLED_CHROMOSOME = 1.9e-8  # at one site
_MOST_SAMPLED_ONE_BY_ONE = 10
_SAMPLED_INBRED_SITE = 7e-8

_PROCESS_MEGABYTES = 200

# Sites are counted in cohorts by their age in generations, and at a few generations, the probes.
_AGES = np.geomspace(0.5, 1e8, 41)
_AGE_WIDTHS = np.diff(_AGES)
_AGE_MIDDLES = np.sqrt(_AGES[1:] * _AGES[:-1])
_PROBES = 24


class Work(NamedTuple):
    """The time that some generations take, and the most sites that they hold at once."""

    seconds: float
    common_sites: float  # those held one by one, outside the histogram
    all_sites: float
    sites_of_all_classes: float = 0


class _ProbedWork(NamedTuple):
    """The work of a single generation, at each probe."""

    seconds: Floats
    common_sites: Floats
    all_sites: Floats


def seconds(model: Model, burn_in: int | None = None, *, joint: bool = False) -> float:
    """The nominal time of one replicate. ``joint`` follows each site in every deme."""
    return _work(model, burn_in or 0, joint or model.has_gene_flow).seconds


def megabytes(model: Model, *, joint: bool = False, sampled: bool = False) -> float:
    """The peak memory of a process that simulates one replicate at a time."""
    joint = joint or model.has_gene_flow
    work = _work(model, 0, joint)
    if joint:  # a table that is copied when it grows, and the summaries' temporary arrays
        demes = len(model.demography.sizes[0])
        site_bytes = work.all_sites * (10 * demes + 40)
    else:
        site_bytes = work.common_sites * 12
        if sampled:  # a sample lists the histogram's sites one by one as well
            site_bytes += work.all_sites * 24
    ancestral_spectra = 4 if model.dfe is None else 24
    spectrum_bytes = 8 * model.two_n0 * ancestral_spectra
    history_bytes = 100 * (model.last_time - model.first_time)
    return _PROCESS_MEGABYTES + (site_bytes + spectrum_bytes + history_bytes) / 1e6


def sites(model: Model) -> float:
    """The most sites that segregate in a population at once."""
    return _work(model, 0, model.has_gene_flow).sites_of_all_classes


def enlarged(model: Model, genomes: int) -> Model:
    """A model with as many sites as that many genomes of this one."""
    return model if genomes == 1 else replace(model, u_d=genomes * model.u_d)


def without_genes(model: Model) -> Model:
    """A model with as many segregating sites. A gene that is hit again gains no site."""
    if not model.genes:
        return model
    unlimited = replace(model, gene_mutation_rate=None)
    return replace(unlimited, u_d=model.u_d * min(model.genes / sites(unlimited), 1))


def recording_seconds(model: Model, request: RunRequest) -> float:
    """The nominal time of one replicate's spectra, and of its summaries at chosen times."""
    time = 0.0
    if request.recorded_times:
        summary = _SUMMARY * len(model.effects())
        if model.has_gene_flow:
            summary += _SUMMARISED_SITE * request.genomes * sites(model)
        time += summary * len(request.recorded_times)
    if request.spectra:
        time += _sampling_seconds(model, request.spectra, request.genomes)
    return time


def _sampling_seconds(model: Model, sampling: Sampling, genomes: int) -> float:
    demography = model.demography
    sizes = demography.lineage_sizes
    populations = sizes[:, demography.origin + sampling.times].sum() / sizes.max()
    sampled = genomes * sites(without_genes(model)) * populations
    each = _SAMPLED_CHROMOSOME * min(sampling.size, _MOST_SAMPLED_ONE_BY_ONE)
    if demography.inbreeding is not None:
        each += _SAMPLED_INBRED_SITE
    return float(_SAMPLE * len(model.effects()) * len(sampling.times) + each * sampled)


def memory_limit() -> float:
    """Megabytes: this machine's memory, or BURDENRATIO_MEMORY_GB for jobs that run elsewhere."""
    if stated := os.environ.get("BURDENRATIO_MEMORY_GB"):
        return 1e3 * positive("BURDENRATIO_MEMORY_GB", stated)
    return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 1e6


def check(
    model: Model, burn_in: int | None = None, *, joint: bool = False, sampled: bool = False
) -> None:
    """Refuse a simulation that is past a limit of size, memory or time."""
    largest = model.demography.largest
    run = f"one replicate at u_d = {model.u_d:g} with 2N up to {largest:,}"
    advice = "Lower u_d and raise replicates to match, or use the exact engine"
    needed = megabytes(model, joint=joint, sampled=sampled)
    if needed > memory_limit():
        raise InputError(
            f"{run} needs about {needed / 1e3:,.0f} GB of memory, but the limit is "
            f"{memory_limit() / 1e3:,.0f} GB (BURDENRATIO_MEMORY_GB sets it). {advice}"
        )
    if model.two_n0 > MAX_ANCESTOR:
        raise InputError(
            f"two_n0, the ancestor's size, is {model.two_n0:,}, but must be at most "
            f"{MAX_ANCESTOR:,} in the simulator; the exact engine takes more"
        )
    influx = model.genes or largest * model.u_d
    if influx > MAX_INFLUX:
        what = "genes" if model.genes else "new mutations in a generation"
        raise InputError(f"{run} has {influx:,.0f} {what}; the limit is {MAX_INFLUX:,}. {advice}")
    hours = seconds(model, burn_in, joint=joint) / 3600
    if hours > MAX_HOURS:
        generations = len(model.demography.sizes) - 1 + (burn_in or 0)
        raise InputError(
            f"{run}, over {generations:,} generations, takes about {hours:,.1f} hours; "
            f"the limit is {MAX_HOURS}. {advice}"
        )


def segregating_sites(
    selection: Selection, u_d: float, sizes: Ints, probes: Ints, inbreeding: Floats
) -> Floats:
    """Roughly, in the generations ``probes`` of ``sizes``, in which F is ``inbreeding``."""
    return _probe(selection, u_d, sizes, probes, inbreeding).all_sites


def _has_square_history(model: Model) -> bool:
    further = model.is_inbred or model.reference_time or model.x_linked
    return model.demes is None and model.growth_time is None and not further


@lru_cache(maxsize=4)
def _work(model: Model, burn_in: int, joint: bool) -> Work:
    """Classes of effects run one after another: their times add up, their memories do not."""
    classes = []
    for selection, share in model.effects():
        u_d = model.u_d * share
        ancestor = _at_balance(selection, u_d, round(model.two_n0 / (1 + selection.inbreeding)))
        if _has_square_history(model) and not joint:
            # In closed form, since a sweep asks for 100,000 of these.
            bottleneck = _at_balance(selection, u_d, max(model.two_nb or 0, model.two_n0))
            t_b = -model.first_time
            time = ancestor.seconds * (2 * model.last_time + t_b) + bottleneck.seconds * t_b
            work = bottleneck._replace(seconds=time)
        else:
            work = _over_history(model, selection, u_d, joint)
        classes.append(work._replace(seconds=START + work.seconds + burn_in * ancestor.seconds))
    return Work(
        seconds=sum(work.seconds for work in classes),
        common_sites=max(work.common_sites for work in classes),
        all_sites=max(work.all_sites for work in classes),
        sites_of_all_classes=sum(work.all_sites for work in classes),
    )


@lru_cache(maxsize=1024)
def _at_balance(selection: Selection, u_d: float, two_n: int) -> Work:
    """One generation of one population that has always had this size."""
    work = _probe(
        selection,
        u_d,
        sizes=np.array([two_n]),
        probes=np.array([0]),
        inbreeding=np.array([selection.inbreeding]),
    )
    return Work(work.seconds.item(), work.common_sites.item(), work.all_sites.item())


def _over_history(model: Model, selection: Selection, u_d: float, joint: bool) -> Work:
    """The whole demography, in which each probe stands for the generations since the last."""
    demography = model.demography
    generations = len(demography.sizes)
    # Probes crowd towards the present, where the largest populations usually are.
    before_the_end = np.unique(np.geomspace(1, generations, _PROBES).round().astype(np.int64))
    probes = generations - before_the_end[::-1]
    spans = np.diff(probes, prepend=-1)
    inbreeding = demography.inbreeding_in(probes)
    if joint:
        everyone = demography.sizes.sum(axis=1)
        sites = _probe(selection, u_d, everyone, probes, inbreeding.min(axis=0)).all_sites
        demes = np.count_nonzero(demography.sizes[probes], axis=1)
        time = _JOINT_GENERATION + sites * np.where(demes > 1, demes * _JOINT_SITE, _COMMON_SITE)
        most = float(sites.max())
        return Work(seconds=float(time @ spans), common_sites=most, all_sites=most)
    reference, founded = (
        _probe(selection, u_d, sizes, probes, own)
        for sizes, own in zip(demography.lineage_sizes, inbreeding, strict=True)
    )
    time = reference.seconds + np.where(probes > demography.split, founded.seconds, 0)
    return Work(
        seconds=float(time @ spans),
        common_sites=float(max(reference.common_sites.max(), founded.common_sites.max())),
        all_sites=float(max(reference.all_sites.max(), founded.all_sites.max())),
    )


def _probe(
    selection: Selection, u_d: float, sizes: Ints, probes: Ints, inbreeding: Floats
) -> _ProbedWork:
    """The work at some generations of ``sizes``, from a branching-process view of each cohort.

    Of the mutations that arose a generations ago, about 2/(a + 2) survive, with counts that are
    exponential with mean a/2, until drift or selection ends their lives. ``inbreeding`` is F at
    each probe.
    """
    s, h = selection.s, abs(selection.h)
    two_n = sizes[probes, None]
    # Lives end by selection on a rare allele, by selection on a common one, or by drift.
    when_rare = s * (h + inbreeding[:, None] * (1 - h))
    lifetime = 1 / (when_rare + np.sqrt(s / two_n) / 1.5 + 0.9 / two_n)

    # These arrays are [probe, cohort], the youngest cohort first.
    birth_generation = (probes[:, None] - _AGE_MIDDLES.astype(np.int64)).clip(min=0)
    born = u_d * sizes[birth_generation]
    alive = born * _AGE_WIDTHS * 2 / (_AGE_MIDDLES + 1) * np.exp(-_AGE_MIDDLES / lifetime)

    # The count at which the simulator's histogram ends, and the sites above it.
    newborn = born[:, :1]
    threshold = np.clip((newborn / 25) ** (2 / 3), 16, 512)
    threshold = np.minimum(threshold, np.maximum(1.5 * lifetime, 4))
    common_sites = (alive * np.exp(-threshold * (2 / _AGE_MIDDLES + 1 / lifetime))).sum(axis=1)
    all_sites = alive.sum(axis=1)
    if selection.recurrence:
        all_sites = np.full_like(all_sites, u_d / selection.recurrence)
        common_sites = np.minimum(common_sites, all_sites)
    elif selection.h < 0:  # overdominance holds alleles in the population for longer
        held = np.exp(sizes[0] * s * h**2 / (1 + 2 * h))
        common_sites = common_sites * held
        all_sites = all_sites * held

    histogram_seconds = _CLASS * 2 / 3 * threshold.ravel() ** 1.5  # the integral of √k
    time = _GENERATION + common_sites * _COMMON_SITE + histogram_seconds
    return _ProbedWork(seconds=time, common_sites=common_sites, all_sites=all_sites)
