"""Sites from VCF and BCF files, in one pass and constant memory."""

import codecs
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from burdenratio.data.alleles import with_trimmed_alleles
from burdenratio.data.genome import MAX_POSITION
from burdenratio.data.reading.formats.plink import note_numbered_x
from burdenratio.data.sites import Format, Head, ReadRequest, Sites, as_texts, require
from burdenratio.data.sources import named_in
from burdenratio.data.vcf._records import without_stand_in
from burdenratio.data.vcf.ancestral import AncestralAlleles
from burdenratio.data.vcf.annotators import Annotators
from burdenratio.data.vcf.batches import read_batches
from burdenratio.data.vcf.calls import Calls
from burdenratio.data.vcf.header import BCF, Header, read_header
from burdenratio.data.vcf.info_counts import InfoCounts, populations_in_info
from burdenratio.data.vcf.populations import Populations
from burdenratio.errors import InputError, argument
from burdenratio.files.notes import note
from burdenratio.files.streams import open_stream

_STARTS = (b"##fileformat=VCF", b"#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT", BCF)
_PROVISIONAL = "PR"
"""PLINK marks with this key a record whose REF may be no more than the major allele."""


def is_vcf(head: Head) -> bool:
    """By its name too, so that a damaged one is refused as a VCF."""
    by_name = head.name.endswith((".vcf", ".bcf"))
    return by_name or head.content.removeprefix(codecs.BOM_UTF8).startswith(_STARTS)


def read_vcf(path: Path, request: ReadRequest) -> Iterator[Sites]:
    source = f"VCF {str(path)!r}"
    with open_stream(path, source) as stream:
        try:
            header = read_header(stream.content, source)
        except InputError as error:
            if path.is_file():
                raise
            raise InputError(f"{error}. A pipe must be a VCF; give a table as a file") from None
        annotators = Annotators(
            header.info if request.needs_annotations else {}, request.needs, source
        )
        counter = _choose_counter(path, header, request, source)
        if len(counter.populations) == len(request.names):
            require(request.needs, {"positions", *annotators.meets}, source)
        ancestors = AncestralAlleles(header.info, request)
        keys = [*ancestors.keys, _PROVISIONAL, *annotators.keys, *counter.info_keys]
        if request.several_files and "END" in header.info:
            keys.append("END")
        keys = list(dict.fromkeys(keys))
        if header.program.startswith("PLINKv1"):
            note_numbered_x(header.contigs.values(), source, request)
        is_empty, has_field = True, False
        for records in read_batches(stream.content, header, counter.samples, keys, source):
            is_empty = False
            has_field |= records.has_reads if request.pooled else records.has_genotypes
            texts = (each[: records.count] for each in records.info)  # the rest is room for more
            info = dict(zip(keys, texts, strict=True))
            arrays = records.arrays()
            alts = records.alts
            if "<" in "".join(alts):
                alts = list(map(without_stand_in, alts))
            sites = replace(
                counter.frequencies(records, info),
                chromosomes=as_texts(records.chromosomes),
                positions=arrays["positions"],
                ref=as_texts(records.refs),
                alt=as_texts(alts),
                ancestral=ancestors.read(info, records.refs, alts),
                alt_is_minor=info[_PROVISIONAL].count(None) < records.count,
                passed=arrays["passed"].view(bool),
                effects=annotators.effects(info, records.chromosomes, records.refs, alts),
                annotated=annotators.meets,
                share_read=stream.share_read(),
            )
            sites = with_trimmed_alleles(sites, records.long_rows)
            yield _with_ends(sites, info["END"], source) if "END" in info else sites
    if counter.samples and not is_empty and not has_field:
        raise _lacks_field(source, request)
    if not is_empty:
        annotators.finish()


def _with_ends(sites: Sites, texts: list[str | None], source: str) -> Sites:
    """INFO/END, for the records without ALT. In others it is only the end of the variant."""
    assert sites.positions is not None
    ends = sites.positions.copy()
    for row in np.flatnonzero(sites.alt == ".").tolist():
        text = texts[row] or "."
        if text.isdecimal() and ends[row] <= int(text[:20]) <= MAX_POSITION:
            ends[row] = int(text)
        elif text != ".":
            raise InputError(
                f"{source}: a block at {ends[row]} has END={text[:20]}, which must be a position "
                "at or after its start"
            )
    return replace(sites, ends=ends)


def _choose_counter(
    path: Path, header: Header, request: ReadRequest, source: str
) -> Calls | InfoCounts:
    """Where frequencies come from: the samples, or INFO."""
    option = argument("populations")
    if request.populations and header.samples:
        return Calls(Populations(request, header.samples).members(source), request)
    if request.populations:
        raise InputError(f"{source} has no genotypes; leave out {option} to use AC and AN")
    in_info = {name.casefold() for name in populations_in_info(header.info)}
    needs_samples = request.pooled or request.individuals
    if header.samples and (needs_samples or {*map(str.casefold, request.names)} - in_info):
        population = named_in(path, request.names) if request.several_files else None
        if population is None:
            raise InputError(
                f"{source} has genotypes: give {argument('populations', 'FILE')}, with a sample "
                "and its population on each row"
            )
        name = request.names[population]
        note(f"without {option}, all samples of {source} are taken to be {name}")
        return Calls({population: header.samples}, request)
    if needs_samples:
        needing = argument("pooled", True) if request.pooled else argument("individuals")
        raise InputError(f"{source} has no samples, which {needing} needs")
    if header.samples:
        note(f"without {option}, AC and AN in INFO are used and genotypes are ignored")
    return InfoCounts(header.info, request, source)


def _lacks_field(source: str, request: ReadRequest) -> InputError:
    pooled = argument("pooled", True)
    if request.pooled:
        return InputError(f"{source} has no AD in FORMAT, the counts of reads that {pooled} needs")
    return InputError(
        f"{source} has no GT in FORMAT, and likelihoods and dosages are not read. Call genotypes, "
        f"give each population's frequencies from ANGSD, or for pools with AD give {pooled}"
    )


FORMAT = Format(
    name="VCF",
    recognises=is_vcf,
    options=("populations", "population_column", "pooled", "individuals"),
    read=read_vcf,
    on_ancestral=lambda: "INFO/AA",
)
