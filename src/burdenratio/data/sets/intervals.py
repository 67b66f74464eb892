"""Labelled stretches of the genome, which may overlap, and the sites that lie in each."""

import numpy as np

from burdenratio.model.arrays import Ints


class Intervals:
    """The genome is cut at every start and end, and each piece keeps the labels that cover it.

    A site then costs one binary search, however many intervals and chromosomes there are.
    """

    def __init__(self, starts: Ints, ends: Ints, labels: Ints) -> None:
        """Places (``data.genome``), with the start included and the end left out."""
        starts, ends, labels = _merged(starts, ends, labels)
        self._edges = np.unique(np.concatenate([starts, ends]))
        first, last = (np.searchsorted(self._edges, each, side="right") for each in (starts, ends))
        intervals, pieces = ranges(first, last - first)
        self._labels = labels[intervals[np.argsort(pieces, kind="stable")]]
        self._counts = np.bincount(pieces, minlength=len(self._edges) + 1)
        self._offsets = np.cumsum(self._counts) - self._counts

    def covering(self, places: Ints) -> tuple[Ints, Ints]:
        """Pairs of an index in ``places`` and a label that covers that place."""
        pieces = np.searchsorted(self._edges, places, side="right")
        rows, entries = ranges(self._offsets[pieces], self._counts[pieces])
        return rows, self._labels[entries]


def _merged(starts: Ints, ends: Ints, labels: Ints) -> tuple[Ints, Ints, Ints]:
    """Intervals of one label that overlap or touch become one."""
    edges, labels = np.concatenate([starts, ends]), np.tile(labels, 2)
    steps = np.repeat([1, -1], len(starts))
    order = np.lexsort((-steps, edges, labels))
    edges, labels, steps = edges[order], labels[order], steps[order]
    depth = np.cumsum(steps)
    opens = (steps == 1) & (depth == 1)
    return edges[opens], edges[depth == 0], labels[opens]


def ranges(firsts: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """The ranges written out: for each of their numbers, which range it is in, and the number."""
    owners = np.repeat(np.arange(len(firsts)), counts)
    return owners, np.arange(len(owners)) + (firsts - (np.cumsum(counts) - counts))[owners]
