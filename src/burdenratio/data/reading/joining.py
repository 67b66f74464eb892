"""Sites from files that each hold only some of the populations, matched by place and alleles.

The files' rows are sorted through a temporary file, and joined one region at a time. So they may
come in any order, and memory does not grow with them.
"""

from collections.abc import Iterator

import numpy as np

from burdenratio.data.alleles import trimmed
from burdenratio.data.genome import POSITION_BITS, Genome
from burdenratio.data.reading.joined_region import AllFiles, JoinedRegion, as_rows, given_twice
from burdenratio.data.sets.intervals import ranges
from burdenratio.data.sites import BATCH, ReadRequest, Sites, Texts, as_texts, listing
from burdenratio.data.sorting import Placed, Sorter
from burdenratio.errors import InputError, argument
from burdenratio.files.notes import note, note_count
from burdenratio.model.arrays import Ints


class Join:
    """Batches that wait for the other populations."""

    def __init__(self, request: ReadRequest, genome: Genome) -> None:
        self._request, self._genome = request, genome
        self._sorter, self._files = Sorter(), AllFiles()
        self._has: dict[str, bool] = {}
        self._chromosomes: dict[int, str] = {}
        self.sources: dict[str, None] = {}
        self.gaps = ""
        """How many sites each population's files lack, in words."""

    def add(self, sites: Sites, source: str) -> None:
        if sites.chromosomes is None or (sites.positions is None and sites.identifiers is None):
            raise InputError(
                f"{source} lacks a population, and has no chromosomes and positions by which to "
                "match it with another file"
            )
        if sites.weights is not None:
            raise InputError(f"{source} has a column 'sites', so it must hold every population")
        for what, values in (("positions", sites.positions), ("alleles", sites.ref)):
            if self._has.setdefault(what, values is not None) != (values is not None):
                other = next(iter(self.sources))
                raise InputError(f"only one of {other} and {source} has {what} to match sites by")
        numbers = self._genome.numbers(sites.chromosomes)
        for row in np.flatnonzero(np.diff(numbers, prepend=-1)).tolist():
            self._chromosomes.setdefault(int(numbers[row]), sites.chromosomes[row])
        # Without positions, all the rows of a chromosome are at one place, and so in one region.
        places = numbers << POSITION_BITS
        if sites.positions is not None:
            places += sites.positions
        rows = as_rows(sites, places, source)
        self._files.add(sites, rows)
        self._sorter.add(rows)
        self.sources[source] = None

    def batches(self) -> Iterator[Sites]:
        """Every site that any file has, by place. A population that lacks it has no call there."""
        files, request = self._files, self._request
        refuse_absent(files.populations, request, listing(self.sources))
        self._genome.numbers(as_texts(list(self._chromosomes.values())), in_data=True)
        blocks, hidden, gaps = _Blocks(), _HiddenVariants(), _Gaps(request, files.alt_is_minor)
        for parts in self._sorter.regions():
            region = JoinedRegion(parts, files)
            if region.times_given.max() > 1:
                raise given_twice(listing(self.sources))
            hidden.mark(region)
            # A major allele, unlike REF, need not be the allele that a block has.
            if all(self._has.values()) and not files.alt_is_minor:
                blocks.fill(region, parts)
            gaps.add(region)
            sites = region.sites(self._names, genotypes=request.individuals)
            for start in range(0, len(sites), BATCH):
                yield sites.take(slice(start, start + BATCH))
        self.gaps = gaps.in_words()
        if self.gaps:
            note(self.gaps)

    def _names(self, chromosomes: Ints) -> Texts:
        numbers, counts = np.unique(chromosomes, return_counts=True)
        return as_texts([self._chromosomes[each] for each in numbers.tolist()]).repeat(counts)


def refuse_absent(held: set[int], request: ReadRequest, source: str) -> None:
    if absent := [name for population, name in enumerate(request.names) if population not in held]:
        raise InputError(
            f"{source} must be joined with {' and '.join(absent)}, but no file has sites under "
            "such a sample, column or name"
        )


class _Blocks:
    """A gVCF's block gives its calls to the variants that other files have inside it.

    Any other row without ALT is a block of one base.
    """

    def __init__(self) -> None:
        self._unfinished: list[Placed] = []
        """Those that reach past the last region."""

    def fill(self, region: JoinedRegion, parts: list[Placed]) -> None:
        without_alt = (each.take(np.flatnonzero(each.columns["alt"] == ".")) for each in parts)
        blocks = self._unfinished + [each for each in without_alt if len(each.places)]
        self._unfinished = []
        if not blocks:
            return
        wanting = np.flatnonzero(region.is_variant() & ~region.times_given.all(axis=1))
        places = region.places[wanting]
        for part in blocks:
            ends = part.places + part.columns.get("reach", 0)
            first = places.searchsorted(part.places)
            rows, inside = ranges(first, places.searchsorted(ends, side="right") - first)
            sites = wanting[inside]
            lacked = ~region.times_given[np.ix_(sites, part.label.populations)].any(axis=1)
            for pair in np.flatnonzero(lacked & (places[inside] == part.places[rows])).tolist():
                assert region.ref is not None
                base = part.columns["ref"][rows[pair]][:1].upper()
                lacked[pair] = base in ("N", region.ref[sites[pair]][:1].upper())
            neither = np.zeros(lacked.sum(), dtype=bool)
            region.fill(part.take(rows[lacked]), sites[lacked], swapped=neither, lacks_alt=neither)
            if len(beyond := np.flatnonzero(ends > region.places[-1])):
                self._unfinished.append(part.take(beyond))


class _HiddenVariants:
    """A file that has AT>GT,A or AT>GC does not lack A>G, though it has no such record."""

    def __init__(self) -> None:
        self._holders: dict[tuple[int, str, str], set[int]] = {}
        """For a place, REF and ALT, the populations that have them inside a longer record."""

    def mark(self, region: JoinedRegion) -> None:
        """Make those sites multi-allelic, as they would be in a file of all the samples."""
        for place, ref, alts, populations in region.compounds:
            for alt in alts.upper().split(","):
                for shift, old, new in _variants_in(ref.upper(), alt):
                    self._holders.setdefault((place + shift, old, new), set()).update(populations)
        if not self._holders or region.ref is None or region.alt is None:
            return
        is_near = np.isin(region.places, [place for place, _, _ in self._holders])
        count = 0
        for site in np.flatnonzero(is_near & ~region.times_given.all(axis=1)).tolist():
            key = int(region.places[site]), region.ref[site].upper(), region.alt[site].upper()
            holders = list(self._holders.get(key, ()))
            if not region.times_given[site, holders].all():
                region.alt[site] += ",*"
                region.times_given[site, holders] = 1
                count += 1
        message = "a variant that another file has inside a longer record counts as multi-allelic"
        note_count(message, count)
        last = region.places[-1]
        self._holders = {key: each for key, each in self._holders.items() if key[0] > last}


def _variants_in(ref: str, alt: str) -> list[tuple[int, str, str]]:
    """An indel, or each base that differs; with how far after the record's position it is."""
    shift, ref, alt = trimmed(ref, alt)
    if len(ref) != len(alt):
        return [(shift, ref, alt)]
    return [(at, a, b) for at, (a, b) in enumerate(zip(ref, alt, strict=True), shift) if a != b]


class _Gaps:
    """Counts the variants that each population's files lack."""

    def __init__(self, request: ReadRequest, alt_is_minor: bool) -> None:
        self._request, self._alt_is_minor = request, alt_is_minor
        self._lacking = np.zeros(len(request.names), dtype=np.int64)
        self._variants = self._with_other_alleles = 0

    def add(self, region: JoinedRegion) -> None:
        is_variant, is_given = region.is_variant(), region.times_given > 0
        self._variants += int(is_variant.sum())
        is_incomplete = is_variant & ~is_given.all(axis=1)
        if not is_incomplete.any():
            return
        if self._request.missing_as_ref and self._alt_is_minor:
            raise InputError(
                f"{argument('missing_as_ref', True)} needs to know REF, but the files name major "
                "and minor alleles. Give ANGSD -ref, or compute every population's frequencies at "
                "the same sites"
            )
        self._lacking += (~is_given[is_incomplete]).sum(axis=0)
        if region.has_positions:
            is_first = np.diff(region.places, prepend=-1) > 0
            at_place = np.logical_or.reduceat(is_given, np.flatnonzero(is_first))
            self._with_other_alleles += int(
                at_place[(is_first.cumsum() - 1)[is_incomplete]].all(axis=1).sum()
            )

    def in_words(self) -> str:
        pairs = zip(self._request.names, self._lacking.tolist(), strict=True)
        counts = " and ".join(f"{name} lacks {count:,}" for name, count in pairs if count)
        if not counts:
            return ""
        if self._with_other_alleles:
            counts += f" (at {self._with_other_alleles:,}, only the alleles differ)"
        remedy = f"{argument('missing_as_ref', True)} takes them as REF"
        if self._alt_is_minor:
            remedy = "compute every population's frequencies at the same sites"
        outcome = (
            "Those are skipped, which loses each population's private alleles if a file lists only "
            f"its own variants; {remedy}"
        )
        if self._request.missing_as_ref:
            outcome = "Those are taken as REF, which is right only where the samples had reads"
        return f"the files cover different sites: of {self._variants:,}, {counts}. {outcome}"
