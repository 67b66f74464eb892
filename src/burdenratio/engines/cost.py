"""What a cell will cost, predicted before it runs; and the limits past which it is refused.

The constants were measured on one core of an AMD EPYC with AVX-512.
"""

import os
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from burdenratio.errors import InputError
from burdenratio.model.arrays import Floats, Ints
from burdenratio.model.model import Model
from burdenratio.model.selection import Selection
from burdenratio.model.values import positive

MAX_ANCESTOR = 5_000_000
MAX_INFLUX = 200_000_000  # new mutations in a generation, or genes: the counts are 32-bit
MAX_HOURS = 3

_COMMON_SITE = 1.45e-9  # seconds for one site of the array
_CLASS = 4.5e-8  # for class k of the histogram, times √k
_JOINT_SITE = 5e-9  # for one site in one deme, with gene flow
_GENERATION, _JOINT_GENERATION, _START = 6e-7, 3e-5, 3e-3
_EXACT_CELL, _EXACT_CHANGE = 5e-3, 2e-4
_PROCESS_MEGABYTES = 200

_AGES = np.geomspace(0.5, 1e8, 41)
_AGE_WIDTHS, _AGE_MIDDLES = np.diff(_AGES), np.sqrt(_AGES[1:] * _AGES[:-1])
_PROBES = 24


class Work(NamedTuple):
    seconds: float
    common_sites: float  # the most that are held at once
    all_sites: float


def seconds(cell: Model, burn_in: int | None = None, *, joint: bool = False) -> float:
    """The CPU time of one simulated replicate. ``joint`` follows each site in every deme."""
    return _work(cell, burn_in or 0, joint or _has_gene_flow(cell)).seconds


def megabytes(cell: Model, *, joint: bool = False, sampled: bool = False) -> float:
    """The peak memory of a process that simulates one replicate at a time."""
    joint = joint or _has_gene_flow(cell)
    work = _work(cell, 0, joint)
    if joint:  # a table that is copied when it grows, and the summaries' temporary arrays
        size = work.all_sites * (10 * len(cell.demography.sizes[0]) + 40)
    else:
        size = work.common_sites * 12 + sampled * work.all_sites * 24
    lattices = 8 * cell.two_n0 * (4 if cell.dfe is None else 24)
    return _PROCESS_MEGABYTES + (size + lattices + 100 * (cell.last_time - cell.first_time)) / 1e6


def exact_seconds(cell: Model) -> float:
    """The exact engine's CPU time for a cell that follows another with the same selection."""
    changes = 0
    if cell.history is not None or cell.growth_time is not None:
        changes = int(np.count_nonzero(np.diff(cell.demography.lineage_sizes)))
    classes = 1 if cell.dfe is None else 2 * len(cell.effects())
    return classes * (_EXACT_CELL + changes * _EXACT_CHANGE)


def memory_limit() -> float:
    """Megabytes: this machine's memory, or BURDENRATIO_MEMORY_GB for jobs that run elsewhere."""
    if stated := os.environ.get("BURDENRATIO_MEMORY_GB"):
        return 1e3 * positive("BURDENRATIO_MEMORY_GB", stated)
    return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 1e6


def check(
    cell: Model, burn_in: int | None = None, *, joint: bool = False, sampled: bool = False
) -> None:
    """Refuse a simulation that is past a limit of size, memory or time."""
    largest = cell.demography.largest
    run = f"one replicate at u_d = {cell.u_d:g} with 2N up to {largest:,}"
    advice = "Lower u_d and raise replicates to match, or use the exact engine"
    needed = megabytes(cell, joint=joint, sampled=sampled)
    if needed > memory_limit():
        raise InputError(
            f"{run} needs about {needed / 1e3:,.0f} GB of memory, but the limit is "
            f"{memory_limit() / 1e3:,.0f} GB (BURDENRATIO_MEMORY_GB sets it). {advice}"
        )
    if cell.two_n0 > MAX_ANCESTOR:
        raise InputError(
            f"two_n0, the ancestor's size, is {cell.two_n0:,}, but must be at most "
            f"{MAX_ANCESTOR:,} in the simulator; the exact engine takes more"
        )
    if (influx := cell.genes or largest * cell.u_d) > MAX_INFLUX:
        what = "genes" if cell.genes else "new mutations in a generation"
        raise InputError(f"{run} has {influx:,.0f} {what}; the limit is {MAX_INFLUX:,}. {advice}")
    if (hours := seconds(cell, burn_in, joint=joint) / 3600) > MAX_HOURS:
        generations = len(cell.demography.sizes) - 1 + (burn_in or 0)
        raise InputError(
            f"{run}, over {generations:,} generations, takes about {hours:,.1f} hours; "
            f"the limit is {MAX_HOURS}. {advice}"
        )


def _has_gene_flow(cell: Model) -> bool:
    return cell.history is not None and cell.demography.has_gene_flow


@lru_cache(maxsize=4)
def _work(cell: Model, burn_in: int, joint: bool) -> Work:
    """Classes of effects run one after another: their times add up, their memories do not."""
    parts = []
    for selection, share in cell.effects():
        u_d = cell.u_d * share
        ancestor = _at_balance(selection, u_d, cell.two_n0)
        if joint or cell.history is not None or cell.growth_time is not None:
            work = _over_history(cell, selection, u_d, joint)
        else:  # the square bottleneck in closed form, since a sweep asks for 100,000 of them
            bottleneck = _at_balance(selection, u_d, max(cell.two_nb or 0, cell.two_n0))
            t_b = -cell.first_time
            time = ancestor.seconds * (2 * cell.last_time + t_b) + bottleneck.seconds * t_b
            work = bottleneck._replace(seconds=time)
        parts.append(work._replace(seconds=_START + work.seconds + burn_in * ancestor.seconds))
    times, common, sites = zip(*parts, strict=True)
    return Work(sum(times), max(common), max(sites))


@lru_cache(maxsize=1024)
def _at_balance(selection: Selection, u_d: float, two_n: int) -> Work:
    """One generation of one population that has always had this size."""
    return Work(*map(float, _generations(selection, u_d, np.array([two_n]), np.array([0]))[:, 0]))


def _over_history(cell: Model, selection: Selection, u_d: float, joint: bool) -> Work:
    demography = cell.demography
    count = len(demography.sizes)
    # Probes crowd towards the present, where the largest populations usually are.
    probes = count - np.unique(np.geomspace(1, count, _PROBES).round().astype(np.int64))[::-1]
    spans = np.diff(probes, prepend=-1)
    if joint:
        sites = _generations(selection, u_d, demography.sizes.sum(axis=1), probes)[2]
        demes = np.count_nonzero(demography.sizes[probes], axis=1)
        time = _JOINT_GENERATION + sites * np.where(demes > 1, demes * _JOINT_SITE, _COMMON_SITE)
        return Work(float(time @ spans), float(sites.max()), float(sites.max()))
    reference, founded = (
        _generations(selection, u_d, sizes, probes) for sizes in demography.lineage_sizes
    )
    time = reference[0] + founded[0] * (probes > demography.split)
    return Work(float(time @ spans), *np.maximum(reference, founded)[1:].max(axis=1).tolist())


def _generations(selection: Selection, u_d: float, sizes: Ints, probes: Ints) -> Floats:
    """[(seconds, common sites, all sites), probe], from a branching-process view of each cohort.

    Of the mutations that arose a generations ago, about 2/(a + 2) survive, with counts that are
    exponential with mean a/2, until drift or selection ends their lives.
    """
    n, s, h = sizes[probes, None], selection.s, abs(selection.h)
    lifetime = 1 / (h * s + np.sqrt(s / n) / 1.5 + 0.9 / n)
    born = u_d * sizes[(probes[:, None] - _AGE_MIDDLES.astype(np.int64)).clip(min=0)]
    alive = born * _AGE_WIDTHS * 2 / (_AGE_MIDDLES + 1) * np.exp(-_AGE_MIDDLES / lifetime)
    threshold = np.clip((born[:, :1] / 25) ** (2 / 3), 16, 512)
    threshold = np.minimum(threshold, np.maximum(1.5 * lifetime, 4))
    common = (alive * np.exp(-threshold * (2 / _AGE_MIDDLES + 1 / lifetime))).sum(axis=1)
    sites = alive.sum(axis=1)
    if selection.recurrence:
        sites = np.full_like(sites, u_d / selection.recurrence)
        common = np.minimum(common, sites)
    elif selection.h < 0:  # overdominance holds alleles in the population for longer
        held = np.exp(sizes[0] * s * h**2 / (1 + 2 * h))
        common, sites = common * held, sites * held
    time = _GENERATION + common * _COMMON_SITE + _CLASS * 2 / 3 * threshold[:, 0] ** 1.5
    return np.array([time, common, sites])
