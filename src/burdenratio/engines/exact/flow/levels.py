"""The levels of accuracy with gene flow: the nodes of each, and what it will cost."""

from functools import lru_cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from burdenratio.engines.exact.flow.mixing import as_moves
from burdenratio.engines.exact.flow.schedule import mixings
from burdenratio.engines.exact.nodes import place_nodes
from burdenratio.model.demography import Demography

MAX_DEMES = 3
_MAX_ENTRIES = 4e7


class FlowLimits(NamedTuple):
    """How far a result is refined."""

    tolerance: float  # the relative change between two levels; the finer one's error is a tenth
    quick_nodes: int  # so few cost next to nothing, and level 0 may as well have them
    max_nodes: int


_LIMITS = {2: FlowLimits(3e-5, 56, 640), 3: FlowLimits(3e-4, 36, 170)}  # by the demes alive at once

# Seconds on one core of an AMD EPYC with AVX2.
_START = 5e-3
_CALL = 1e-5  # the overhead of an operation on an array
_PRODUCT = 5e-11  # for each multiplication in a product of matrices
_COPY = 1e-9  # for each entry of a tensor
_SPREAD = 7e-9  # for each weight that is spread along one axis
_STENCIL = 14


@lru_cache(maxsize=16)
def demes_at_once(demography: Demography) -> int:
    """The most demes that are alive in one generation, and bear on the two populations."""
    return int(np.count_nonzero(demography.sizes, axis=1).max())


def limits(demography: Demography) -> FlowLimits:
    return _LIMITS[demes_at_once(demography)]


def max_nodes(demography: Demography, tensors: int) -> int:
    """Fewer if so many tensors must fit in memory together."""
    fitting = (_MAX_ENTRIES / tensors) ** (1 / demes_at_once(demography))
    return min(limits(demography).max_nodes, int(fitting))


def node_level(demography: Demography, level: int) -> int:
    """The level of ``place_nodes``. A tensor is costly, so large demes start below a tree's 0."""
    for first in (0, -1):
        if len(place_nodes(demography.largest, first, 0)) <= limits(demography).quick_nodes:
            return first + level
    return -2 + level


def node_count(demography: Demography, level: int, sample_size: int) -> int:
    return len(place_nodes(demography.largest, node_level(demography, level), sample_size))


@lru_cache(maxsize=64)
def seconds(
    demography: Demography, stops: tuple[int, ...] | range, level: int, sample_size: int
) -> float:
    """The predicted CPU time of one class of mutations, observed in the generations ``stops``."""
    nodes = node_count(demography, level, sample_size)
    sizes = demography.sizes[: stops[-1] + 1]
    size_changes = int(np.count_nonzero(np.diff(sizes, axis=0)))
    total = _START + size_changes * (2 * _CALL + _PRODUCT * nodes**3)

    drift_ends = set(stops)
    split = demography.split
    before = mixings(demography, [split], level, after=0)
    for generation, _, shares in chain(before, mixings(demography, stops, level, after=split)):
        drift_ends.add(generation)
        demes, parents = shares.shape
        moves = as_moves(shares, demography.largest)
        if moves is None:
            total += _SPREAD * nodes**parents * _STENCIL ** (demes - 1)
        else:
            spread = _SPREAD if demes == 2 else _SPREAD / 2  # a third axis is vectorised
            total += len(moves) * (_CALL + spread * nodes**demes)
    for demes in np.count_nonzero(sizes[list(drift_ends)], axis=1).tolist():
        total += demes * (3 * _CALL + nodes**demes * (_COPY + _PRODUCT * nodes))
    # The generations after an earlier sample are crossed again for the sums over both times.
    return total * (1 + max(stops[-1] - min(demography.ends), 0) / len(sizes))
