"""The joint frequency spectrum of each set, projected down where calls are missing.

A site with k derived alleles among N that were called adds to the spectrum of n ≤ N chromosomes
the hypergeometric chance of each count, as if every subsample of n had been drawn. A site with
fewer than n calls is left out.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, softmax
from threadpoolctl import threadpool_limits

from burdenratio.data.sets.crossing import EVERYTHING, Members, Sets
from burdenratio.data.sites import BATCH, REFERENCE, ReadRequest, Sites
from burdenratio.data.tallying.blocks import Blocks, BlocksOfLength
from burdenratio.errors import InputError, argument
from burdenratio.files.notes import note, note_count
from burdenratio.model.arrays import Floats, Ints

LARGEST_PROJECTION = 1000
_MOST_CELLS = 2**26
"""Of all spectra together, which then take 512 MiB."""
_ROWS_HELD = 2**18
"""So many are held before they are projected. The first lot decides the default sample size."""
_SHARE_LEFT_OUT = 0.05
"""Of the sites, for each population, at the default sample size."""
_ANY_SIZE = 2**30
"""The calls of a population that has none, but is taken to be all REF."""


class SpectraRequest(NamedTuple):
    size: tuple[int, int] | None
    """Chromosomes of the reference and of the founded population; by default the data decides."""
    largest_default: int = 100


class SetSpectra(NamedTuple):
    """Unless they were asked for by block, all of a set's sites are in block 0."""

    size: tuple[int, int]
    by_set: Mapping[int, Mapping[int, Floats]]
    """For each set's number and block that holds a site: [reference count, founded count]."""
    too_few: Mapping[int, float]
    """For each set's number, the sites that were left out for want of calls."""
    shared: float
    """The sites that are in both sets, if two were asked for by block."""

    def in_blocks(self, number: int, blocks: list[int]) -> Floats:
        """[block, reference count, founded count]"""
        own, empty = self.by_set.get(number, {}), np.zeros(np.add(self.size, 1))
        return np.array([own.get(block, empty) for block in blocks])


class _SiteCounts(NamedTuple):
    """A row for each site in each of its sets."""

    sets: Ints
    blocks: Ints
    derived: Ints
    """[row, population]"""
    called: Ints
    """[row, population]"""
    weights: Floats

    def take(self, rows: Ints) -> "_SiteCounts":
        return _SiteCounts._make(column[rows] for column in self)


class SpectraTally:
    """For one founded population."""

    def __init__(
        self, wanted: SpectraRequest, request: ReadRequest, founded: int, sets: Sets, blocks: Blocks
    ) -> None:
        self._wanted, self._size, self._request = wanted, wanted.size, request
        self._pair = [REFERENCE, founded]
        blocked = [sets.selected, sets.neutral] if sets.selected and sets.neutral else []
        self._blocked_sets = {each.number: each.name for each in blocked}
        """Without any, every set has one spectrum, for all its blocks together."""
        self._can_project = not blocked or isinstance(blocks, BlocksOfLength)
        """Blocks of equal sites are known only after the last site, so all are held until then."""
        self._held: list[_SiteCounts] = []
        self._spectra: dict[tuple[int, int], Floats] = {}
        self._too_few: Counter[int] = Counter()
        self._shared = 0.0
        self._most_called = np.zeros(2, dtype=np.int64)

    def add(
        self, sites: Sites, derived: Floats, blocks: Ints, members: Members, source: str
    ) -> None:
        """``derived`` is [population, site], and ``members`` has the sites with calls in both."""
        sets, rows = members
        if self._blocked_sets:
            wanted = np.isin(sets, list(self._blocked_sets))
            sets, rows = sets[wanted], rows[wanted]
        else:
            blocks = np.zeros_like(blocks)
        called = self._called(sites, source)[rows]
        copies = derived.T[rows] * called
        # PLINK and vcftools round their frequencies to four digits or more.
        if (np.abs(copies - np.rint(copies)) > 0.01 + 1e-4 * called).any():
            raise _no_counts(f"the frequencies in {source} are estimates, not counts")
        weights = np.ones(len(rows)) if sites.weights is None else sites.weights[rows]
        if self._blocked_sets:
            self._shared += weights[np.bincount(rows)[rows] == len(self._blocked_sets)].sum()
        counts = np.rint(copies).astype(np.int64), called.astype(np.int64)
        self._held.append(_SiteCounts(sets, blocks[rows], *counts, weights))
        if self._can_project and sum(len(each.sets) for each in self._held) >= _ROWS_HELD:
            self._project_held()

    def result(self, numbering: Callable[[Ints], Ints]) -> SetSpectra:
        if self._blocked_sets:
            self._held = [each._replace(blocks=numbering(each.blocks)) for each in self._held]
        if self._held:
            self._project_held()
        assert self._size is not None
        names = [self._request.names[population] for population in self._pair]
        chromosomes = f"{self._size[0]} chromosomes of {names[0]} and {self._size[1]} of {names[1]}"
        if self._too_few and not self._spectra:
            raise InputError(
                f"no site has calls for {chromosomes}. The most that each has are "
                f"{self._most_called[0]} and {self._most_called[1]}; lower {argument('projection')}"
            )
        if self._wanted.size is None and (self._most_called > self._size).any():
            note(
                f"the spectra are projected down to {chromosomes}; {argument('projection')} "
                "chooses other sizes"
            )
        for number, name in (self._blocked_sets or {EVERYTHING: "all"}).items():
            note_count(
                f"the spectrum of '{name}' leaves out sites without calls for {chromosomes}",
                round(self._too_few[number]),
            )
        by_set: dict[int, dict[int, Floats]] = {}
        for (number, block), spectrum in self._spectra.items():
            by_set.setdefault(number, {})[block] = spectrum
        shared = self._shared / max(len(self._blocked_sets), 1)  # each has a row for every set
        return SetSpectra(self._size, by_set, dict(self._too_few), shared)

    def _called(self, sites: Sites, source: str) -> Floats:
        """[site, population]"""
        if self._request.pooled:
            raise _no_counts("a pool has only counts of reads")
        if sites.called is None or sites.is_cumulative:
            raise _no_counts(f"{source} has only frequencies")
        called = sites.called[:, self._pair]
        if self._request.missing_as_ref and sites.missing is not None:
            called = called + sites.missing[:, self._pair]
        return np.where(called > 0, called, _ANY_SIZE)

    def _project_held(self) -> None:
        held = _SiteCounts(*map(np.concatenate, zip(*self._held, strict=True)))
        self._held = []
        if self._size is None:
            self._size = self._default_size(held, 0), self._default_size(held, 1)
        most = held.called.max(axis=0, initial=0, where=held.called < _ANY_SIZE)
        self._most_called = np.maximum(self._most_called, most)
        enough = (held.called[:, 0] >= self._size[0]) & (held.called[:, 1] >= self._size[1])
        numbers, which = np.unique(held.sets[~enough], return_inverse=True)
        left_out = np.bincount(which, held.weights[~enough])
        self._too_few.update(dict(zip(numbers.tolist(), left_out.tolist(), strict=True)))
        order = np.lexsort((held.blocks, held.sets))
        order = order[enough[order]]
        with threadpool_limits(1, "blas"):  # on a busy machine, threads make it many times slower
            for start in range(0, len(order), BATCH):
                self._add_projected(held.take(order[start : start + BATCH]), self._size)

    def _add_projected(self, sites: _SiteCounts, size: tuple[int, int]) -> None:
        for key, spectrum in _projected(sites, size):
            self._spectra[key] = self._spectra.get(key, 0) + spectrum
            if len(self._spectra) * spectrum.size > _MOST_CELLS:
                raise self._too_many()

    def _default_size(self, held: _SiteCounts, side: int) -> int:
        known = (held.called[:, side] < _ANY_SIZE) & (held.weights > 0)
        sizes, which = np.unique(held.called[known, side], return_inverse=True)
        sites = np.bincount(which, held.weights[known])
        with_fewer = np.cumsum(sites) - sites
        reached = sizes[with_fewer <= _SHARE_LEFT_OUT * sites.sum()]
        return min(int(reached.max(initial=1)), self._wanted.largest_default)

    def _too_many(self) -> InputError:
        fewer = f"fewer blocks, by {argument('blocks')}" if self._blocked_sets else "fewer sets"
        return InputError(
            f"{len(self._spectra):,} spectra of this size have over {_MOST_CELLS:,} entries, the "
            f"limit. Give a smaller {argument('projection')}, or {fewer}"
        )


def _projected(
    sites: _SiteCounts, size: tuple[int, int]
) -> Iterator[tuple[tuple[int, int], Floats]]:
    """The spectrum of each run of rows that share a set and a block."""
    reference, founded = (
        subsamples(sites.derived[:, side], sites.called[:, side], size[side]) for side in (0, 1)
    )
    reference *= sites.weights[:, None]
    ends = np.flatnonzero(np.diff(sites.sets, append=-1) | np.diff(sites.blocks, append=-1)) + 1
    for start, end in zip([0, *ends[:-1]], ends, strict=True):
        key = int(sites.sets[start]), int(sites.blocks[start])
        yield key, reference[start:end].T @ founded[start:end]


def subsamples(derived: Ints, called: Ints, size: int) -> Floats:
    """[site, count]: the chance of each count among ``size`` of the alleles called."""
    pairs, which = np.unique(called << 32 | derived, return_inverse=True)
    alleles, copies = np.divmod(pairs[:, None], 2**32)
    counts = np.arange(size + 1)
    # Up to a factor for each site, C(copies, count) · C(alleles − copies, size − count).
    factorials = (counts, copies - counts, size - counts, alleles - copies - size + counts)
    chances: Floats = softmax(-sum(gammaln(each + 1) for each in factorials), axis=1)
    return chances[which]


def _no_counts(problem: str) -> InputError:
    return InputError(
        f"a spectrum needs counts of alleles, but {problem}. Give genotypes, AC and AN for each "
        f"population, a table of counts with {argument('sample_size')}, or a joint spectrum"
    )
