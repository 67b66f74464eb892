"""Scores such as GERP, phyloP or CADD, and the bin that each site falls in."""

from collections.abc import Iterable, Iterator
from functools import lru_cache, partial
from itertools import chain, pairwise

import numpy as np
import pandas as pd

from burdenratio.data.alleles import longer_than_a_base
from burdenratio.data.genome import MOST_CHROMOSOMES, POSITION_BITS, POSITION_MASK, Genome
from burdenratio.data.reading.parallel import Reading, read_ahead
from burdenratio.data.sets.kinds import Batch, Classifier, SetChoice
from burdenratio.data.sets.score_files import ScoredRows, read_scores
from burdenratio.data.sites import Mask, Texts, listing
from burdenratio.data.sorting import Placed, Sorter, in_order
from burdenratio.data.sources import quoted
from burdenratio.errors import InputError, argument
from burdenratio.files.notes import note_count
from burdenratio.files.spool import Spool, Stored
from burdenratio.model.arrays import Ints
from burdenratio.progress import Screen, State

MOST_SCORE_EDGES = 40
PAGE_ROWS = 4096
_PAGES_IN_MEMORY = 512
_ANY_ALLELE = ""
_NO_BIN = -1


class Scores(Classifier):
    """A bin holds the scores above one edge, up to and including the next.

    The scores of one allele along one chromosome make a track, as do those that hold for any.
    Tracks are numbered, and in a place the number of the track stands for that of the chromosome.
    """

    needs = frozenset({"positions"})
    arguments = ("scores", "score_bins")

    def __init__(self, choice: SetChoice, genome: Genome) -> None:
        edges = choice.score_bins
        if not choice.scores or not edges:
            example = argument("score_bins", "2,4")
            raise InputError(f"scores and score_bins must be given together, such as {example}")
        self._genome, self._ancestral_damage = genome, choice.ancestral_damage
        self.source = f"scores {listing(map(quoted, choice.scores))}"
        self.names = [
            f"score<={edges[0]:g}",
            *(f"score {low:g} to {high:g}" for low, high in pairwise(edges)),
            f"score>{edges[-1]:g}",
        ]
        self._edges = np.array(edges)
        self._chromosomes: dict[int, str] = {}
        self._tracks: dict[tuple[int, str], int] = {}
        self._lacks_ref = False
        sorter = Sorter()
        readings = [Reading(file, partial(read_scores, file)) for file in choice.scores]
        with read_ahead(readings, choice.processes) as files, Screen() as screen:
            done = 0
            for rows in chain.from_iterable(files):
                sorter.add(self._binned(rows))
                done += len(rows.scores)
                screen.show(State(f"Read {done:,} scores"))
        self._pages = _Pages(self._stretches(sorter))
        alleles = {allele for _, allele in self._tracks}
        self._are_for_alleles, self._are_for_any = alleles != {_ANY_ALLELE}, _ANY_ALLELE in alleles

    def classify(self, batch: Batch) -> Mask:
        """The score of a site's own ALT comes before one that holds for any allele."""
        sites, flipped = batch.sites, batch.flipped
        bins = np.full(len(batch.places), _NO_BIN)
        if self._are_for_alleles and sites.alt is not None:
            bins = self._of_change(batch.places, sites.ref, sites.alt)
            if sites.alt_is_minor and sites.ref is not None:  # the scored allele may be the major
                of_major = self._of_change(batch.places, sites.alt, sites.ref)
                is_major = (of_major != _NO_BIN) & (flipped | (bins == _NO_BIN))
                bins, flipped = np.where(is_major, of_major, bins), flipped ^ is_major
        elif not self._are_for_any:
            raise InputError(f"{self.source} has a score for each ALT, but the data has no ALT")
        is_of_ancestral = (bins != _NO_BIN) & flipped & (not self._ancestral_damage)
        if self._are_for_any:
            bins = np.where(bins == _NO_BIN, self._look_up(batch.places, None), bins)
        note_count("a site without a score is in no bin", np.sum(bins == _NO_BIN))
        message = "a site whose scored allele is the ancestral one is in no bin"
        note_count(message, is_of_ancestral.sum())
        bins[is_of_ancestral] = _NO_BIN
        return np.asarray(bins == np.arange(len(self.names))[:, None])

    def finish(self) -> None:
        self._genome.note_absent("scores", self._chromosomes)

    def _of_change(self, places: Ints, refs: Texts | None, alts: Texts) -> Ints:
        bins = self._look_up(places, _alleles(refs, alts))
        if self._lacks_ref and refs is not None:
            rows = [row for row in longer_than_a_base(refs) if bins[row] == _NO_BIN]
            if rows:
                bins[rows] = self._look_up(places[rows], alts[rows])
                note_count(
                    "the scores have no column ref, so a deletion gets the score of its ALT, which "
                    "may be that of a longer or shorter one",
                    np.sum(bins[rows] != _NO_BIN),
                )
        return bins

    def _binned(self, rows: ScoredRows) -> Placed:
        """The rows that give a score to some position, each at its first."""
        numbers = self._genome.numbers(rows.chromosomes)
        last_of_run = np.flatnonzero(np.diff(numbers, append=-1))
        names = rows.chromosomes[last_of_run]
        self._chromosomes.update(zip(numbers[last_of_run].tolist(), names, strict=True))
        keys, which = _track_keys(numbers, _alleles(rows.refs, rows.alts))
        self._lacks_ref |= rows.alts is not None and rows.refs is None
        tracks = np.array([self._tracks.setdefault(key, len(self._tracks)) for key in keys])
        if len(self._tracks) > MOST_CHROMOSOMES:
            raise InputError(
                f"{self.source} has over {MOST_CHROMOSOMES:,} different pairs of a chromosome and "
                "an ALT, the limit; leave out the indels"
            )
        lengths = rows.ends - rows.starts
        columns = {"lengths": lengths, "bins": self._edges.searchsorted(rows.scores).astype("i1")}
        binned = Placed((tracks[which] << POSITION_BITS) + rows.starts + 1, columns)
        return binned.take(np.flatnonzero((lengths > 0) & ~np.isnan(rows.scores)))

    def _stretches(self, sorter: Sorter) -> Iterator[Placed]:
        """The rows in order. One that overlaps earlier rows is made to reach as far as they do."""
        reach, last_bin = 0, _NO_BIN
        for parts in sorter.regions():
            starts, columns, _ = in_order(parts)
            reaches = np.maximum.accumulate(np.append(reach, starts + columns["lengths"]))
            bins = np.append(last_bin, columns["bins"])
            if (in_two := (starts < reaches[:-1]) & (bins[1:] != bins[:-1])).any():
                raise self._in_two_bins(int(starts[in_two.argmax()]))
            reach, last_bin = reaches[-1], bins[-1]
            yield Placed(starts, columns | {"lengths": reaches[1:] - starts})

    def _in_two_bins(self, place: int) -> InputError:
        number, _ = list(self._tracks)[place >> POSITION_BITS]
        return InputError(
            f"{self.source} puts {self._chromosomes[number]}:{place & POSITION_MASK} in two bins. "
            "If scores are for alleles, give the file a header with the columns chrom, pos, ref, "
            "alt and score"
        )

    def _look_up(self, places: Ints, alts: Texts | None) -> Ints:
        keys, which = _track_keys(places >> POSITION_BITS, alts)
        tracks = np.array([self._tracks.get(key, -1) for key in keys])  # -1 is before every page
        return self._pages.bins((tracks[which] << POSITION_BITS) + (places & POSITION_MASK))


def _alleles(refs: Texts | None, alts: Texts | None) -> Texts | None:
    """Each ALT, with the length of a longer REF: the deletions AT>A and ATT>A share their ALT."""
    if refs is None or alts is None:
        return alts
    alleles = alts.copy()
    for row in longer_than_a_base(refs):
        alleles[row] += f"/{len(refs[row])}"
    return alleles


def _track_keys(chromosomes: Ints, alts: Texts | None) -> tuple[list[tuple[int, str]], Ints]:
    """The pairs of a chromosome's number and an ALT that occur, and which of them each row has."""
    codes, spellings = (0, [_ANY_ALLELE]) if alts is None else pd.factorize(alts)
    which, pairs = pd.factorize(chromosomes * len(spellings) + codes)
    numbers_and_codes = (divmod(pair, len(spellings)) for pair in pairs.tolist())
    return [(number, spellings[code].upper()) for number, code in numbers_and_codes], which


class _Pages:
    """Sorted stretches in a temporary file, which can be looked up in any order."""

    def __init__(self, stretches: Iterable[Placed]) -> None:
        spool, firsts = Spool(), []
        self._stored: list[Stored] = []
        for rows in stretches:
            for start in range(0, len(rows.places), PAGE_ROWS):
                page = rows.take(slice(start, start + PAGE_ROWS))
                firsts.append(int(page.places[0]))
                self._stored.append(page.store(spool))
        self._firsts = np.array(firsts, dtype=np.int64)
        self._load = lru_cache(_PAGES_IN_MEMORY)(partial(Placed.load, spool))

    def bins(self, places: Ints) -> Ints:
        """That of the last stretch to start at or before each place, if it reaches so far."""
        bins = np.full(len(places), _NO_BIN)
        pages = self._firsts.searchsorted(places, side="right") - 1
        order = np.argsort(pages, kind="stable")
        for sites in np.split(order, np.flatnonzero(np.diff(pages[order])) + 1):
            if (number := pages[sites[0]]) >= 0:
                starts, columns, _ = self._load(self._stored[number])
                rows = starts.searchsorted(places[sites], side="right") - 1
                is_covered = places[sites] < starts[rows] + columns["lengths"][rows]
                bins[sites] = np.where(is_covered, columns["bins"][rows], _NO_BIN)
        return bins
