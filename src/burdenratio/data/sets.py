"""The sets of sites that get a row each, and which sites belong to them."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from burdenratio.data.annotations import ANY_GENE, CLASSES, Effects
from burdenratio.data.sites import MAX_POSITION, Ledger, Sites, listing
from burdenratio.data.sources import GeneList, Source, stem
from burdenratio.data.targets import Intervals, read_genes, read_regions
from burdenratio.errors import InputError
from burdenratio.model.arrays import Ints

BY = ("consequence", "file", "region")
_NOT_IN_LIST = len(CLASSES)


class Window(NamedTuple):
    """Counted from 1, with both ends included."""

    chromosome: str
    start: int
    end: int

    def __str__(self) -> str:
        span = "" if self.end == MAX_POSITION else f":{self.start}-{self.end}"
        return self.chromosome + span


class SiteSet(NamedTuple):
    scope: str | Window
    consequence: str | None = None

    def __str__(self) -> str:
        if self.consequence is None:
            return str(self.scope)
        return self.consequence if self.scope == "all" else f"{self.scope}:{self.consequence}"


class Sets:
    """Everything, each file, gene list, BED file and window; each also by class if asked."""

    def __init__(
        self,
        files: Sequence[Source],
        *,
        by: Collection[str] = (),
        genes: Sequence[GeneList] = (),
        regions: Sequence[Source] = (),
        window: int | None = None,
    ) -> None:
        for way in by:
            if way not in BY:
                raise InputError(f"by is {way!r}, but must be {' or '.join(BY)}")
        if "region" in by and not regions:
            raise InputError("--by region needs --regions, a BED file with names in column 4")
        self._classes = CLASSES if "consequence" in by else ()
        self._window = window
        self._scopes = dict.fromkeys(["all"])
        self._files = {file: self._claim(stem(file)) for file in files if "file" in by}
        self._genes = {self._claim(each.name): read_genes(each) for each in genes}
        self._regions: dict[str, Intervals] = {
            self._claim(name or stem(source)): intervals
            for source in regions
            for name, intervals in read_regions(source, by_name="region" in by).items()
        }
        self._windows: set[Window] = set()
        self._seen_genes: set[str] = set()
        self._seen_chromosomes: dict[str, int] = {}

    @property
    def needs(self) -> frozenset[str]:
        wanted = {
            "consequences": self._classes,
            "genes": self._genes,
            "positions": self._regions or self._window,
        }
        return frozenset(need for need, reason in wanted.items() if reason)

    def in_order(self) -> list[SiteSet]:
        """Every named set, even an empty one, and the windows that held a site so far."""
        order = self._seen_chromosomes
        windows = sorted(self._windows, key=lambda window: (order[window.chromosome], window.start))
        scopes: list[str | Window] = [*self._scopes, *windows]
        return [SiteSet(scope, name) for scope in scopes for name in (None, *self._classes)]

    def members(
        self, file: Source, sites: Sites, by_chromosome: dict[str, Ints]
    ) -> Iterator[tuple[SiteSet, Ints]]:
        """Each set's rows in a batch, out of the usable rows of each chromosome."""
        rows = np.concatenate(list(by_chromosome.values()))
        effects = sites.effects or []
        ranks = np.array([effect[ANY_GENE] for effect in effects])
        yield from self._split("all", rows, ranks)
        if file in self._files:
            yield from self._split(self._files[file], rows, ranks)
        for name, genes in self._genes.items():
            list_ranks = self._ranks_in_list(genes, effects, rows)
            yield from self._split(name, np.flatnonzero(list_ranks != _NOT_IN_LIST), list_ranks)
        for chromosome, on_it in by_chromosome.items():
            self._seen_chromosomes.setdefault(chromosome, len(self._seen_chromosomes))
            if sites.positions is not None:
                for scope, inside in self._places(chromosome, sites.positions[on_it]):
                    yield from self._split(scope, on_it[inside], ranks)

    def report_unmatched(self, ledger: Ledger) -> None:
        for name, genes in self._genes.items():
            if absent := [text for gene, text in genes.items() if gene not in self._seen_genes]:
                ledger.note(
                    f"{len(absent)} of the {len(genes)} names in {name} match no site that was "
                    f"used ({listing(absent)})"
                )
        listed = {chromosome for intervals in self._regions.values() for chromosome in intervals}
        if absent := sorted(listed - self._seen_chromosomes.keys()):
            ledger.note(
                f"the regions on chromosomes {listing(absent)} hold no site; "
                f"the data has {listing(self._seen_chromosomes)}"
            )

    def _ranks_in_list(self, genes: Collection[str], effects: list[Effects], rows: Ints) -> Ints:
        """Each site's severest class in the list's own genes, not in others that overlap them."""
        ranks = np.full(len(effects), _NOT_IN_LIST)
        for row in rows.tolist():
            if listed := [gene for gene in effects[row] if gene in genes]:
                ranks[row] = min(effects[row][gene] for gene in listed)  # the severest is first
                self._seen_genes.update(listed)
        return ranks

    def _places(self, chromosome: str, positions: Ints) -> Iterator[tuple[str | Window, Ints]]:
        """The regions and windows that these positions touch, each with the indices inside it."""
        offsets = positions - 1
        first, last = int(offsets.min()), int(offsets.max())
        for name, intervals in self._regions.items():
            edges = intervals.get(chromosome)
            if edges is not None and edges[0] <= last and first < edges[-1]:
                # Starts and ends alternate, so a site inside has passed an odd number of edges.
                edges_passed = np.searchsorted(edges, offsets, side="right")
                yield name, np.flatnonzero(edges_passed % 2 == 1)
        if size := self._window:
            indices = np.maximum(offsets, 0) // size
            for index in np.unique(indices).tolist():
                window = Window(chromosome, index * size + 1, (index + 1) * size)
                self._windows.add(window)
                yield window, np.flatnonzero(indices == index)

    def _split(
        self, scope: str | Window, rows: Ints, ranks: Ints
    ) -> Iterator[tuple[SiteSet, Ints]]:
        """The whole set, and its part in each class. A rank is an index in ``CLASSES``."""
        yield SiteSet(scope), rows
        for rank, name in enumerate(self._classes):
            yield SiteSet(scope, name), rows[ranks[rows] == rank]

    def _claim(self, wanted: str) -> str:
        """A name that no other set has."""
        name, copy = wanted, 1
        while name in self._scopes or name in self._classes:
            copy += 1
            name = f"{wanted} ({copy})"
        self._scopes[name] = None
        return name
