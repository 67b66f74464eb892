"""Which allele of a record is derived, or why the record cannot be used."""

from enum import IntEnum
from functools import lru_cache
from itertools import product, starmap

import numpy as np

from burdenratio.data._letters import letters
from burdenratio.data.genome import Genome
from burdenratio.data.reading.inputs import Input
from burdenratio.data.sites import ReadRequest, Sites, Texts, listing
from burdenratio.data.tallying.fasta import Ancestor
from burdenratio.errors import InputError, argument
from burdenratio.files.notes import note, note_count
from burdenratio.model.arrays import Ints

_BASES = frozenset("ACGT")
_LETTERS = "ACGTacgt"
_NUMBER_OF_LETTER = np.array([_LETTERS.find(chr(code)) for code in range(128)])
_PATIENCE = 10_000
"""A file with no field for ancestral alleles is refused after this many records."""
_SUSPICIOUS_MISMATCHES = 0.1


class Polarity(IntEnum):
    """Every one after the first two is a reason to skip a record."""

    ALT_DERIVED = 0
    REF_DERIVED = 1
    FILTERED = 2
    MULTI_ALLELIC = 3
    NOT_SNV = 4
    INVARIANT = 5
    UNKNOWN = 6
    LOW_CONFIDENCE = 7
    MISMATCH = 8
    OUTGROUP_UNCALLED = 9
    OUTGROUP_DISAGREES = 10
    OUTGROUP_HAS_NEITHER = 11


REASONS_TO_SKIP = {
    Polarity.FILTERED: "filter",
    Polarity.MULTI_ALLELIC: "multi-allelic",
    Polarity.NOT_SNV: "not SNV",
    Polarity.INVARIANT: "not SNV",
    Polarity.UNKNOWN: "AA unknown",
    Polarity.LOW_CONFIDENCE: "AA low confidence",
    Polarity.MISMATCH: "AA mismatch",
    Polarity.OUTGROUP_UNCALLED: "outgroup not called",
    Polarity.OUTGROUP_DISAGREES: "outgroup disagrees",
    Polarity.OUTGROUP_HAS_NEITHER: "outgroup has a third allele",
}


class Polariser:
    """Gives each site its ``Polarity``, and says so if too few have an ancestral allele."""

    def __init__(self, request: ReadRequest, genome: Genome) -> None:
        self._request, self._genome = request, genome
        self._ancestor = None if request.ancestral is None else Ancestor(request.ancestral, genome)
        self._uses_aa = request.derived != "alt" and not request.outgroup
        self._of_alleles = lru_cache(maxsize=4096)(self._judge)
        judged = starmap(self._judge, product(_LETTERS, repeat=3))
        self._of_snvs = np.fromiter(judged, dtype=np.int64).reshape([len(_LETTERS)] * 3)
        """[REF, ALT, ancestral allele], each by its place in ``_LETTERS``."""
        self._in_file, self._in_all = np.zeros((2, len(Polarity)), dtype=np.int64)
        """How many sites had each polarity."""

    def polarities(self, sites: Sites, places: Ints, given: Input) -> Ints:
        if self._ancestor and (sites.ref is None or sites.positions is None):
            raise InputError(
                f"{given.source} lacks the positions and alleles that {argument('ancestral')} needs"
            )
        polarities = np.full(len(sites), Polarity.ALT_DERIVED, dtype=np.int64)
        ancestral = self._ancestor.bases(places) if self._ancestor else sites.ancestral
        if sites.ref is not None and sites.alt is not None:
            polarities = self._by_alleles(sites.ref, sites.alt, ancestral)
        if self._request.outgroup:
            has_usable_alleles = polarities == Polarity.ALT_DERIVED
            polarities = np.where(has_usable_alleles, self._by_outgroup(sites), polarities)
        if sites.passed is not None:
            polarities[~sites.passed] = Polarity.FILTERED
        counts = np.bincount(polarities, minlength=len(Polarity))
        self._in_file += counts
        self._in_all += counts
        if ancestral is None and self._in_file[Polarity.UNKNOWN] > _PATIENCE:
            self._require_ancestral(given)
        return polarities

    def end_file(self, given: Input) -> None:
        self._require_ancestral(given)
        self._in_file.fill(0)

    def _require_ancestral(self, given: Input) -> None:
        """Refuse a file none of whose sites had an ancestral allele."""
        counts = self._in_file
        if counts[Polarity.UNKNOWN] and not _used(counts) and self._ancestor is None:
            raise InputError(
                f"{given.source} has no usable ancestral alleles ({given.on_ancestral}). Polarise "
                f"with {argument('outgroup', 'NAMES')} or {argument('ancestral', 'FASTA')}. Or "
                f"pass {argument('derived', 'alt')} to take ALT as derived, which biases B_R if "
                "the reference genome is closer to one population"
            )

    def report(self) -> None:
        counts, used = self._in_all, _used(self._in_all)
        note_count(
            "'not SNV' includes invariant sites, which have no ALT", counts[Polarity.INVARIANT]
        )
        if counts[Polarity.UNKNOWN] + counts[Polarity.OUTGROUP_UNCALLED] > used:
            note("most SNVs have no ancestral allele, so the sites used may not be typical")
        if counts[Polarity.MISMATCH] > max(10, _SUSPICIOUS_MISMATCHES * used):
            note(
                "the ancestral allele is often neither REF nor ALT; it may be from another "
                "assembly or strand, and then it is often wrong where it does match"
            )
        if self._ancestor is None:
            return
        in_data, in_fasta = self._genome.in_data, self._ancestor.names
        if absent := [name for number, name in in_data.items() if number not in in_fasta]:
            problem = (
                f"{self._ancestor.source} has no sequence for {listing(absent)}; it has "
                f"{listing(in_fasta.values())}"
            )
            if len(absent) == len(in_data):
                raise InputError(problem)
            note(problem)

    def _by_alleles(self, ref: Texts, alt: Texts, ancestral: Texts | None) -> Ints:
        """Plain SNVs, which most sites are, are looked up. The rest are judged one by one."""
        if not self._uses_aa:
            ancestral = ref  # any base will do
        elif ancestral is None:
            ancestral = np.full(len(ref), None)
        numbers = [_NUMBER_OF_LETTER.take(letters(each)) for each in (ref, alt, ancestral)]
        polarities: Ints = self._of_snvs[tuple(numbers)]
        rest = np.flatnonzero(np.minimum.reduce(numbers) < 0)
        judged = map(self._of_alleles, *(each[rest].tolist() for each in (ref, alt, ancestral)))
        polarities[rest] = np.fromiter(judged, dtype=np.int64, count=len(rest))
        return polarities

    def _by_outgroup(self, sites: Sites) -> Ints:
        """The ancestral allele is the one that every call in the outgroup has."""
        frequencies = sites.frequencies[:, len(self._request.compared) :]
        lowest, highest = np.fmin.reduce(frequencies, axis=1), np.fmax.reduce(frequencies, axis=1)
        polarities = np.select(
            [highest == 0, lowest == 1, np.isnan(lowest)],
            [Polarity.ALT_DERIVED, Polarity.REF_DERIVED, Polarity.OUTGROUP_UNCALLED],
            Polarity.OUTGROUP_DISAGREES,
        )
        if sites.outgroup_has_neither is not None:
            polarities[sites.outgroup_has_neither] = Polarity.OUTGROUP_HAS_NEITHER
        return polarities

    def _judge(self, ref: str, alt: str, ancestral: str | None) -> int:
        """If the ancestral allele is not used, any two alleles that can be counted give ALT."""
        if "," in alt:
            return Polarity.MULTI_ALLELIC
        if alt == ".":
            return Polarity.INVARIANT
        ref, alt = ref.upper(), alt.upper()
        # Simulators write 0 and 1. From SLiM's trees, tskit writes no REF and a mutation's id.
        is_binary = {ref, alt} == {"0", "1"} or (ref in ("", ".") and alt.isdecimal())
        is_indel = len(ref) != len(alt) and bool(ref and alt) and _BASES.issuperset(ref + alt)
        if not ({ref, alt} <= _BASES or is_binary or (is_indel and self._request.indels)):
            return Polarity.NOT_SNV
        if not self._uses_aa:
            return Polarity.ALT_DERIVED
        if is_indel and self._ancestor:  # one base says nothing of an insertion or deletion
            return Polarity.UNKNOWN
        allele, *others = (ancestral or "").split("|")
        if is_indel and len(others) > 1 and others[0] and others[1]:
            # 1000 Genomes writes AA|REF|ALT, each without the base before the indel.
            spelled = {others[0].upper(): ref, others[1].upper(): alt}.get(allele.upper(), "")
            allele = spelled.lower() if allele.islower() else spelled
        letters = {"0", "1"} if is_binary else _BASES
        if not allele or not letters >= {*allele.upper()} or (len(allele) > 1 and not is_indel):
            return Polarity.UNKNOWN
        if self._request.derived == "aa-upper" and allele.islower():
            return Polarity.LOW_CONFIDENCE
        if allele.upper() not in (ref, alt):
            return Polarity.MISMATCH
        return Polarity.REF_DERIVED if allele.upper() == alt else Polarity.ALT_DERIVED


def _used(counts: Ints) -> int:
    return int(counts[Polarity.ALT_DERIVED] + counts[Polarity.REF_DERIVED])
