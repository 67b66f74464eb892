"""The generations in which demes mix.

Migration is slow, so a block of generations may take all of its migration in two of them. What a
migrant adds to a later sum changes smoothly with its time of arrival. So this is a quadrature over
the block, and the best two generations are those of Gauss's rule. In a block of k they lie
√((k² − 1)/12) from the middle, which falls on whole generations for k = 7, 26, 97 and 362.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from burdenratio.model.arrays import Floats
from burdenratio.model.demography import Demography

_BLOCKS = (1, 7, 26, 97, 362)  # each level of accuracy takes the next shorter one, and 1 is exact

# The limits on a block at level 0. Three demes cost so much more that their blocks may be longer.
_LONGEST = 97
_MOST_MIGRANTS = 0.03  # the share of a deme that one block may replace
_MOST_DRIFT = 0.1  # its generations over the 2N of the smallest deme
_FEWEST_BLOCKS = 20  # in all; a short history is quick enough without them
_LEEWAY = {2: 1, 3: 4}  # times those limits, by the number of demes
_PER_DISTANCE = {2: 1, 3: 2}  # times the generations from its end to the next stop

_SERIES_TERMS = 12


class Mixing(NamedTuple):
    """Deme ``demes[i]`` takes ``shares[i, j]`` of its genes from the j-th deme alive before."""

    generation: int
    demes: tuple[int, ...]
    shares: Floats


class _Span(NamedTuple):
    """Generations from ``start`` up to but without ``end``, which all have the same parentage."""

    start: int
    end: int
    demes: tuple[int, ...]
    shares: Floats


def mixings(
    demography: Demography, stops: Sequence[int], level: int, after: int
) -> Iterator[Mixing]:
    """The mixing ``after`` a generation, up to the last of the rising ``stops`` to be observed."""
    spans = list(_spans_with_mixing(demography, stops, after))
    generations = sum(span.end - span.start for span in spans)
    for span in spans:
        start, end, demes, shares = span
        if end - start < _BLOCKS[1]:
            yield from (Mixing(generation, demes, shares) for generation in range(start, end))
            continue
        migrants = np.abs(shares - np.eye(len(demes))).sum(axis=1).max() / 2
        smallest = demography.sizes[start:end, demes].min()
        longest = min(
            _LONGEST,
            _MOST_MIGRANTS / migrants,
            _MOST_DRIFT * smallest,
            generations / _FEWEST_BLOCKS,
        )
        halves = {}  # the shares of half a block's migration, by its length
        for first, length in _blocks(span, stops[bisect_left(stops, start)], longest, level):
            if length == 1:
                yield Mixing(first, demes, shares)
                continue
            if length not in halves:
                halves[length] = _repeated(shares, length / 2)
            middle, offset = first + (length - 1) / 2, math.sqrt((length**2 - 1) / 12)
            yield Mixing(round(middle - offset), demes, halves[length])
            yield Mixing(round(middle + offset), demes, halves[length])


def _spans_with_mixing(demography: Demography, stops: Sequence[int], after: int) -> Iterator[_Span]:
    """Each stop ends a span. A generation in which a deme begins or is gone is a span by itself."""
    alive = demography.sizes[: stops[-1] + 1] > 0
    turnovers = np.flatnonzero((alive[1:] != alive[:-1]).any(axis=1)) + 1
    firsts = [descent.first for descent in demography.descents]
    changes = {after + 1, len(alive), *firsts, *turnovers.tolist(), *(turnovers + 1).tolist()}
    boundaries = sorted(change for change in changes if after < change <= len(alive))
    for start, end in pairwise(boundaries):
        demes, parents = np.flatnonzero(alive[start]), np.flatnonzero(alive[start - 1])
        shares = demography.descents[bisect_right(firsts, start) - 1].shares[np.ix_(demes, parents)]
        if np.array_equal(demes, parents) and np.array_equal(shares, np.eye(len(demes))):
            continue
        inside = stops[bisect_left(stops, start) : bisect_left(stops, end - 1)]
        for first, beyond in pairwise([start, *(stop + 1 for stop in inside), end]):
            yield _Span(first, beyond, tuple(demes.tolist()), shares)


def _blocks(span: _Span, stop: int, longest: float, level: int) -> list[tuple[int, int]]:
    """The first generation and the length of each block.

    It matters most when the latest migrants came, since drift and selection have yet to remove
    them. So blocks shorten towards the next ``stop``.
    """
    blocks = []
    end, demes = span.end, len(span.demes)
    while end > span.start:
        allowed = min(_LEEWAY[demes] * longest, _PER_DISTANCE[demes] * (stop + 1 - end))
        # Count the level down from a block that fits the span, so that every level refines it.
        wanted = _block_within(min(allowed, span.end - span.start)) - level
        length = _BLOCKS[max(0, min(wanted, _block_within(end - span.start)))]
        end -= length
        blocks.append((end, length))
    return blocks[::-1]


def _block_within(generations: float) -> int:
    """The index of the longest block that is no longer."""
    return bisect_right(_BLOCKS, generations) - 1


def _repeated(shares: Floats, generations: float) -> Floats:
    """The shares of so many generations of migration: a matrix power, by the binomial series."""
    change = shares - np.eye(len(shares))
    total = term = np.eye(len(shares))
    for order in range(_SERIES_TERMS):
        term = term @ change * (generations - order) / (order + 1)
        total = total + term
    return total
