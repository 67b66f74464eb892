"""One pass over the files, into sums for each set of sites and each block of the genome."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import chain
from operator import attrgetter
from typing import Any, NamedTuple, SupportsInt

import numpy as np

from burdenratio.data.genome import POSITION_BITS, Genome
from burdenratio.data.reading.inputs import Input, Inputs
from burdenratio.data.reading.overlap import Overlap
from burdenratio.data.sets.crossing import EVERYTHING, Sets, SiteSet
from burdenratio.data.sets.kinds import Batch, SetChoice
from burdenratio.data.sites import (
    REFERENCE,
    ReadRequest,
    Samples,
    Sites,
    as_texts,
    require,
)
from burdenratio.data.tallying.blocks import Blocks
from burdenratio.data.tallying.chromosomes import ChromosomeChoice, SexLinked
from burdenratio.data.tallying.evidence import Evidence, EvidenceTally
from burdenratio.data.tallying.individuals import Individuals
from burdenratio.data.tallying.polarity import REASONS_TO_SKIP, Polariser, Polarity
from burdenratio.data.tallying.spectra import SetSpectra, SpectraRequest, SpectraTally
from burdenratio.data.tallying.split_sites import mark_third_alleles
from burdenratio.data.tallying.substitutions import is_transition
from burdenratio.data.tallying.sums import Accumulator, BlockSums, Sums
from burdenratio.errors import InputError, argument
from burdenratio.files.notes import collecting_notes, note, note_count
from burdenratio.model.arrays import Floats, Ints


class Comparison(NamedTuple):
    """The reference population against one founded population."""

    founded: str
    sums: BlockSums
    """Of the fields of ``Sums``."""
    evidence: Evidence | None = None
    """Spectra of one population each give none."""
    sex_linked: SexLinked | None = None
    spectra: SetSpectra | None = None
    """If they were asked for."""


@dataclass(frozen=True, kw_only=True)
class Counts:
    """All that is kept of the data once it is read."""

    request: ReadRequest
    sets: tuple[SiteSet, ...]
    neutral: SiteSet | None
    selected: SiteSet | None
    comparisons: tuple[Comparison, ...]
    individuals: Mapping[str, list[Any]]
    """The columns of their table, which has no rows unless it was asked for."""
    samples: Samples
    skipped: Mapping[str, int]
    """Records, for each reason."""
    flipped: int
    """Sites used at which REF is derived."""
    notes: tuple[str, ...]


def count_sites(
    request: ReadRequest, choice: SetChoice, blocks: Blocks, spectra: SpectraRequest | None = None
) -> Counts:
    """Read the files of the ``choice``, and count their sites in each of its sets."""
    with collecting_notes() as notes:
        genome = Genome()
        sets = Sets(choice, genome)
        request = replace(request, needs=sets.needs, several_files=len(choice.files) > 1)
        tally = _Tally(request, sets, blocks, genome, spectra)
        inputs = Inputs(choice.files, request, genome, choice.processes)
        for given in inputs:
            tally.add(given)
        comparisons = tally.finish(inputs.join.gaps)
        site_sets, neutral = sets.finish(), sets.neutral
        if neutral and not all(neutral.number in each.sums.sets for each in comparisons):
            note(f"the neutral set {neutral.name} has no sites, so nothing is relative to it")
    return Counts(
        request=request,
        sets=tuple(site_sets),
        neutral=neutral,
        selected=sets.selected,
        comparisons=comparisons,
        individuals=tally.individuals.columns(site_sets, request.names),
        samples=inputs.samples,
        skipped=dict(tally.skipped),
        flipped=tally.flipped,
        notes=tuple(notes),
    )


class _Tally:
    """Sites go from their readers through polarising and the sets into sums."""

    def __init__(
        self,
        request: ReadRequest,
        sets: Sets,
        blocks: Blocks,
        genome: Genome,
        spectra: SpectraRequest | None,
    ) -> None:
        self._request, self._sets, self._blocks, self._genome = request, sets, blocks, genome
        self._chromosomes = ChromosomeChoice(request, genome)
        self._polariser = Polariser(request, genome)
        self._founded = list(range(REFERENCE + 1, len(request.compared)))  # columns in a batch
        self._sums = {each: Accumulator(len(Sums._fields)) for each in self._founded}
        self._evidence = {each: EvidenceTally(each, sets.neutral) for each in self._founded}
        self._spectra = {
            each: SpectraTally(spectra, request, each, sets, blocks)
            for each in self._founded
            if spectra
        }
        self._overlap = Overlap(indels=request.indels)
        self.individuals = Individuals()
        self.skipped: Counter[str] = Counter()
        self.flipped = 0

    def add(self, given: Input) -> None:
        for sites in mark_third_alleles(given.batches, self._request):
            batch = self._polarised(sites, given)
            for evidence in self._evidence.values():
                evidence.add_calls(batch.sites, batch.flipped)
            has_calls = np.isfinite(batch.sites.frequencies.T[: len(self._request.compared)])
            comparable = has_calls[REFERENCE] & has_calls[self._founded].any(axis=0)
            self._skip("no calls", (~comparable).sum())
            if comparable.any():
                self._add_used(batch.only(comparable), given.source)
        self._polariser.end_file(given)

    def finish(self, gaps: str) -> tuple[Comparison, ...]:
        """``gaps`` says which sites some joined files lack, which may be why none is left."""
        self._polariser.report()
        comparisons = []
        for founded, sums in self._sums.items():
            name, evidence = self._request.names[founded], self._evidence[founded]
            entries = sums.result()
            everything = entries.of_set(EVERYTHING)
            if not len(everything.sets):
                raise self._no_sites(name, gaps)
            numbering = self._blocks.numbering(everything, self._genome)
            spectra = self._spectra[founded].result(numbering) if self._spectra else None
            comparisons.append(
                Comparison(
                    founded=name,
                    sums=entries.renumbered(numbering),
                    evidence=evidence.result(numbering),
                    sex_linked=self._chromosomes.sex_linked(entries),
                    spectra=spectra,
                )
            )
        self._overlap.report()
        self._chromosomes.report()
        if self._request.transversions and not self.skipped["transition"]:
            note(f"{argument('transversions', True)} has no effect: no site is a transition")
        return tuple(comparisons)

    def _polarised(self, sites: Sites, given: Input) -> Batch:
        """Without the sites whose derived allele is not known, and those that the user left out."""
        has_positions = {"positions"} if sites.positions is not None else set()
        require(self._request.needs, sites.annotated | has_positions, given.source)
        if self._request.missing_as_ref:
            sites = _with_missing_as_ref(sites, self._request)
        places = self._places(sites)
        polarities = self._polariser.polarities(sites, places, given)
        for polarity, reason in REASONS_TO_SKIP.items():
            self._skip(reason, np.count_nonzero(polarities == polarity))
        flipped = polarities == Polarity.REF_DERIVED
        usable = flipped | (polarities == Polarity.ALT_DERIVED)
        if self._chromosomes.given:
            excluded = usable & self._chromosomes.leaves_out(places >> POSITION_BITS)
            self._skip("chromosome", excluded.sum())
            usable &= ~excluded
        if self._request.transversions:
            excluded = usable & is_transition(sites, given.source)
            self._skip("transition", excluded.sum())
            usable &= ~excluded
        return Batch(sites, places, flipped, given.file).only(usable)

    def _add_used(self, batch: Batch, source: str) -> None:
        request = self._request
        sites, places, flipped = batch.sites, batch.places, batch.flipped
        self.flipped += int(flipped.sum())
        self._overlap.add(source, sites, places)
        members = self._sets.members(batch)
        if sites.effects is not None:
            remarks = filter(None, map(attrgetter("remarks"), sites.effects.tolist()))
            for remark, count in Counter(chain.from_iterable(remarks)).items():
                note_count(remark, count)
        blocks = self._blocks.keys(sites, places)
        alt = np.ascontiguousarray(sites.frequencies.T[: len(request.compared)])
        derived = np.where(flipped, 1 - alt, alt)  # [population, site]
        has_calls = np.isfinite(derived)
        for founded, sums in self._sums.items():
            note_count(
                f"a site with no call in {request.names[founded]} is left out of its rows",
                (~has_calls[founded]).sum(),
            )
            pair = derived[[REFERENCE, founded]]
            called = members.among(has_calls[founded])
            terms = _terms(pair, sites.weights)
            sums.add(called.sets, blocks[called.rows], terms.take(called.rows, axis=1))
            self._evidence[founded].add_used(sites, flipped, pair, blocks, called)
            if self._spectra:
                self._spectra[founded].add(sites, pair, blocks, called, source)
        if request.individuals:
            called_in_all = members.among(np.logical_and.reduce(has_calls))
            self.individuals.add(sites.genotypes, flipped, called_in_all)

    def _skip(self, reason: str, count: SupportsInt) -> None:
        if count:
            self.skipped[reason] += int(count)

    def _places(self, sites: Sites) -> Ints:
        if self._chromosomes.given and sites.chromosomes is None:
            option = argument(next(iter(self._chromosomes.given)))
            raise InputError(f"{option} is given, but the data has no chromosomes")
        names = as_texts([""] * len(sites)) if sites.chromosomes is None else sites.chromosomes
        places = self._genome.numbers(names, in_data=True) << POSITION_BITS
        return places if sites.positions is None else places + sites.positions

    def _no_sites(self, founded: str, gaps: str) -> InputError:
        reasons = ", ".join(f"{why} {count:,}" for why, count in self.skipped.items())
        cause = f"skipped {reasons}" if reasons else "no records"
        cause = "; ".join([cause, *self._chromosomes.absent()])
        if len(self._request.founded) > 1:
            return InputError(f"no site can be used for {founded}: {cause}")
        return InputError(f"no site can be used: {cause}{gaps and '; '}{gaps}")


def _with_missing_as_ref(sites: Sites, request: ReadRequest) -> Sites:
    """Every allele that was not called becomes REF. ``called`` and ``missing`` stay as read."""
    option = argument("missing_as_ref", True)
    if sites.ref is None and np.isnan(sites.frequencies).any():
        note(f"the table has no REF, so {option} takes an empty cell as 0")
    if request.outgroup:
        note_count(
            f"where the outgroup has no call, {option} makes REF ancestral",
            np.isnan(sites.frequencies[:, len(request.compared) :]).all(axis=1).sum(),
        )
    frequencies = sites.frequencies
    if sites.called is not None and sites.missing is not None:
        alleles = np.maximum(sites.called + sites.missing, 1)
        frequencies = np.rint(frequencies * sites.called) / alleles
    genotypes = sites.genotypes
    if genotypes is not None:
        called = genotypes.called + genotypes.missing
        genotypes = genotypes._replace(called=called, missing=np.zeros_like(called))
    return replace(sites, frequencies=np.nan_to_num(frequencies), genotypes=genotypes)


def _terms(derived: Floats, weights: Floats | None) -> Floats:
    """What each site adds to the sums: a row for each field of ``Sums``."""
    x, y = derived
    terms = Sums(
        sites=np.ones_like(x),
        burden_reference=x,
        burden_founded=y,
        reference_not_founded=x * (1 - y),
        founded_not_reference=y * (1 - x),
    )
    above_one = (x > 1) | (y > 1)
    if above_one.any():
        terms.reference_not_founded[above_one] = np.nan
        terms.founded_not_reference[above_one] = np.nan
        note("R_xy is undefined for a set in which a cumulative frequency is above 1")
    return np.array(terms) if weights is None else np.array(terms) * weights
