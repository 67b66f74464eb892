"""What a linked replicate will cost, and the limits past which it is refused.

Time and memory both go by rows, which are haplotypes times tiles. Sites grow with the population,
so both grow as the square of its size. The constants are for one core of an AMD EPYC with AVX-512.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from burdenratio.engines.cost import memory_limit, segregating_sites
from burdenratio.engines.interface import RunRequest
from burdenratio.engines.linked import settling
from burdenratio.engines.linked._tiles import BROOD, SLOTS, TILE_BYTES
from burdenratio.engines.linked.genome import count_regions, region_tiles
from burdenratio.engines.linked.schedule import Schedule, fork, schedules
from burdenratio.errors import InputError
from burdenratio.model.arrays import Floats, Ints
from burdenratio.model.model import Model

MAX_DAYS = 30
MAX_CROSSOVERS = 10**9  # in a generation: they are numbered in 32 bits
MAX_HAPLOTYPES = 10**8  # and so are the words of their rows

# Seconds.
_START = 5e-3  # for each class of mutations
_RECORDED_TIME = 3e-4
_CACHED_ROW = 2e-9
_ROW = 4.8e-9  # where the tiles do not fit in the cache
_TILE = 2e-7
_CROSSOVER = 3e-9  # in each tile of its region
_DRAWN_CROSSOVER = 1e-9
_GAMETE = 2e-8
_MUTATION = 4e-8
_THREAD = 1e-3  # the least work in a generation that is worth a thread

_ROW_BYTES = SLOTS // 8
_CACHE_BYTES = 16e6
_PROCESS_BYTES = 200e6
_MOST_CORES = 8  # more threads would only wait for the memory
_MORE_SITES = 1.2  # than ``segregating_sites`` counts, which is a little low even without linkage
_PROBES = 24


class _Effort(NamedTuple):
    """Of one schedule. The arrays have an entry for each probe, of which the first is at 0."""

    probes: Ints
    seconds: Floats  # of a generation
    sites: Floats
    tiles: Floats
    haplotypes: int  # for which each tile has room


def seconds(model: Model, request: RunRequest) -> float:
    """The CPU time of one replicate, however many threads share it."""
    demography, efforts = model.demography, _efforts(model)
    total = _START * len(model.effects())
    total += settling.generations(model, request.burn_in) * efforts[0].seconds[0]
    last = demography.origin + request.end(model)
    recorded = demography.origin + model.recorded_times(request.recorded_times)
    for effort, first in zip(efforts, (0, fork(demography)), strict=False):
        total += np.diff(effort.probes.clip(first, last)) @ effort.seconds[1:]
        total += np.sum(_RECORDED_TIME + np.interp(recorded, effort.probes, effort.seconds))
    return float(total)


def longest_generation(model: Model) -> float:
    """In seconds."""
    return float(sum(effort.seconds.max() for effort in _efforts(model)))


def cores(model: Model) -> int:
    return int(np.clip(_efforts(model)[0].seconds[0] / _THREAD, 1, _MOST_CORES))


def megabytes(model: Model, request: RunRequest) -> float:
    """The peak memory of a process that runs one replicate at a time."""
    assert model.morgans is not None
    total = _PROCESS_BYTES + 100 * model.demography.census.size
    for effort in _efforts(model):
        total += (effort.tiles.max() + request.threads) * _tile_bytes(effort.haplotypes)
        total += effort.haplotypes * (5 * model.morgans + 40)
        total += effort.sites.max() * (100 + request.sites)  # while they are measured
    return float(total / 1e6)


def most_tiles(model: Model) -> Callable[[int], int]:
    """How many tiles of so many haplotypes each schedule has memory for, or was predicted."""
    each = 1e6 * memory_limit() / len(_efforts(model))
    most = max(effort.tiles.max() for effort in _efforts(model))
    return lambda haplotypes: int(max(each / _tile_bytes(haplotypes), most))


def check(model: Model, request: RunRequest) -> None:
    """Refuse a replicate that is past a limit of memory, size or time."""
    assert model.morgans is not None
    advice = "Lower u_d and morgans together, for a part of the genome, or use smaller populations"
    needed = megabytes(model, request)
    if needed > memory_limit():
        raise InputError(
            f"{_described(model)} needs about {needed / 1e3:,.1f} GB of memory, but the limit is "
            f"{memory_limit() / 1e3:,.1f} GB (BURDENRATIO_MEMORY_GB sets it). {advice}"
        )
    crossovers = _largest(model) * model.morgans
    if crossovers > MAX_CROSSOVERS or _largest(model) > MAX_HAPLOTYPES:
        raise InputError(
            f"{_described(model)} has {crossovers:,.0f} crossovers in a generation; the limits are "
            f"{MAX_HAPLOTYPES:,} chromosomes and {MAX_CROSSOVERS:,} crossovers. {advice}"
        )
    days = seconds(model, request) / 86_400
    if days > MAX_DAYS:
        raise InputError(
            f"{_described(model)} takes about {days:,.0f} CPU days; the limit is {MAX_DAYS}. "
            f"{advice}"
        )


def outgrown(model: Model) -> InputError:
    return InputError(
        f"{_described(model)} ran out of memory (BURDENRATIO_MEMORY_GB sets the limit). Where "
        "linkage is tight, recessive alleles can shelter each other and pile up without end"
    )


def _described(model: Model) -> str:
    sites = max(effort.sites.max() for effort in _efforts(model))
    return (
        f"one linked replicate, with up to {_largest(model):,} chromosomes and about "
        f"{sites:,.0f} segregating sites at u_d = {model.u_d:g},"
    )


def _largest(model: Model) -> int:
    return max(effort.haplotypes for effort in _efforts(model))


def _tile_bytes(haplotypes: int) -> int:
    return TILE_BYTES + _ROW_BYTES * (haplotypes + BROOD)


@lru_cache(maxsize=16)
def _efforts(model: Model) -> list[_Effort]:
    return [_effort(model, schedule) for schedule in schedules(model.demography)]


def _effort(model: Model, schedule: Schedule) -> _Effort:
    """Each probe stands for the generations since the last."""
    assert model.morgans is not None
    haplotypes = 2 * schedule.sizes.sum(axis=1)
    last = len(haplotypes) - 1
    # Probes lie evenly, and also crowd towards the present, where populations often grow.
    spread = [np.linspace(0, last, _PROBES), last + 1 - np.geomspace(1, last + 1, _PROBES)]
    probes = np.unique(np.append(spread, haplotypes.argmax()).round().astype(np.int64))
    rates = np.where(schedule.sizes[probes] > 0, schedule.selfing[probes], 1).min(axis=1)
    sites = sum(
        segregating_sites(selection, model.u_d * share, haplotypes, probes, rates / (2 - rates))
        for selection, share in model.effects()
    ) + np.zeros(len(probes))

    sites *= _MORE_SITES
    regions = count_regions(model, sites[0])
    slots = sites + model.u_d * haplotypes[probes]
    tiles = regions * region_tiles(model, slots / regions)
    gametes = haplotypes[probes] + BROOD / 2
    cached = np.minimum(_CACHE_BYTES / (tiles * gametes * _ROW_BYTES), 1)
    row = cached * _CACHED_ROW + (1 - cached) * _ROW + _CROSSOVER * model.morgans / regions
    gamete = _GAMETE + _MUTATION * model.u_d + _DRAWN_CROSSOVER * model.morgans + tiles * row
    return _Effort(probes, gametes * gamete + tiles * _TILE, sites, tiles, int(haplotypes.max()))
