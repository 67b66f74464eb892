"""Sites from VCF and BCF files, in one pass and constant memory."""

import gzip
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import cyvcf2

from burdenratio.data._scan import ImpossibleCall, Scanner
from burdenratio.data.annotations import effects_reader
from burdenratio.data.info_counts import InfoCounts, counted_populations
from burdenratio.data.polarity import UNKNOWN, no_ancestral_alleles
from burdenratio.data.populations import Populations
from burdenratio.data.sites import BATCH, Format, Ledger, Request, Sites
from burdenratio.errors import InputError

_EXTENSIONS = (".vcf", ".vcf.gz", ".vcf.bgz", ".bcf")
_BGZF_START = b"\x1f\x8b\x08\x04"
_BGZF_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")
_TAIL_BYTES = 1 << 18
_HTSLIB_ERRORS_ONLY = 1
_PATIENCE = 10_000
"""A file whose header lacks AA is refused after this many records without one."""


def is_vcf(path: Path) -> bool:
    """By name or by content. A pipe cannot be looked into, and counts as one."""
    if not path.is_file() or path.name.lower().endswith(_EXTENSIONS):
        return True
    with path.open("rb") as file:
        try:
            is_gzipped = file.peek(2).startswith(b"\x1f\x8b")
            content = gzip.GzipFile(fileobj=file) if is_gzipped else file
            start = content.read(16)
        except (EOFError, OSError, zlib.error):
            start = b""
    return start.startswith((b"##fileformat=VCF", b"BCF\2"))


def read_vcf(path: Path, request: Request, ledger: Ledger) -> Iterator[Sites]:
    source = f"VCF {str(path)!r}"
    cyvcf2.cyvcf2.set_htslib_log_level(_HTSLIB_ERRORS_ONLY)
    try:
        vcf = cyvcf2.VCF(str(path.absolute()))  # absolute, so never taken for a URL
        samples = vcf.samples
        lines = (line.info() for line in vcf.header_iter() if line.type == "INFO")
        declared = {line["ID"]: line.get("Description", "") for line in lines}
    except Exception:  # cyvcf2 raises nothing narrower for a bad header
        raise InputError(
            f"{source} is truncated or has no valid header: it must be BCF, or UTF-8 text without "
            "a byte-order mark that starts with ##fileformat=VCF and has tabs in its #CHROM line"
        ) from None
    with closing(vcf):
        _check_ending(path, len(samples), source)
        effects = None
        if request.needs_annotations:
            effects = effects_reader(declared, source, genes="genes" in request.needs)
        request.require(source, positions=True, consequences=bool(effects), genes=bool(effects))
        calls = _choose_calls(vcf, declared, request, source, ledger)
        scanner = Scanner(vcf, calls, effects, request.derived, ledger.skipped)
        yield from _batches(scanner, ledger, source, "AA" in declared)


def _choose_calls(
    vcf: Any, declared: dict[str, str], request: Request, source: str, ledger: Ledger
) -> bytes | InfoCounts:
    """Where frequencies come from: INFO's counts, or genotypes.

    For genotypes, a byte for each sample: 0 in the reference population and 1 in the founded one.
    """
    if request.populations is not None:
        if not vcf.samples:
            raise InputError(f"{source} has no genotypes; leave out --populations to use AC and AN")
        populations = Populations(request.populations, request)
        reference, founded = populations.members(vcf.samples, source, ledger)
        if len(reference) + len(founded) < len(vcf.samples):
            vcf.set_samples(sorted(reference | founded))
        return bytes(sample in founded for sample in vcf.samples)
    if vcf.samples:
        counted = {name.casefold() for name in counted_populations(declared)}
        if not counted.issuperset(map(str.casefold, request.names)):
            raise InputError(
                f"{source} has genotypes: give --populations FILE, with a sample and its "
                "population on each row"
            )
        ledger.note("without --populations, AC and AN in INFO are used and genotypes are ignored")
    return InfoCounts(declared, request.names, source, ledger)


def _batches(scanner: Scanner, ledger: Ledger, source: str, declares_aa: bool) -> Iterator[Sites]:
    unknown_before = ledger.skipped[UNKNOWN]
    polarised = False
    while not scanner.finished:
        try:
            chromosomes, positions, flipped, frequencies, effects = scanner.read(BATCH)
        except ImpossibleCall as error:
            raise InputError(f"{source}, record {_place(scanner)}: {error}") from None
        except Exception as error:
            if type(error) not in (Exception, UnicodeDecodeError):  # those are cyvcf2's
                raise
            problem = f"is truncated, or has a damaged or blank line after {_place(scanner)}"
            raise InputError(f"{source} {problem}") from None
        if chromosomes:
            polarised = True
            yield Sites(
                frequencies=frequencies,
                flipped=flipped,
                chromosomes=chromosomes,
                positions=positions,
                effects=effects or None,
            )
        unknown = ledger.skipped[UNKNOWN] - unknown_before
        hopeless = scanner.finished or (unknown > _PATIENCE and not declares_aa)
        if unknown and hopeless and not polarised:
            raise no_ancestral_alleles(source, "INFO/AA")


def _place(scanner: Scanner) -> str:
    record = scanner.record
    return "the header" if record is None else f"{record.CHROM}:{record.POS}"


def _check_ending(path: Path, samples: int, source: str) -> None:
    """Catch the two kinds of truncation that htslib reads through without an error."""
    if not path.is_file():
        return
    with path.open("rb") as file:
        start = file.read(14)
        file.seek(max(0, file.seek(0, os.SEEK_END) - _TAIL_BYTES))
        end = file.read()
    if start.startswith(_BGZF_START) and start.endswith(b"BC") and not end.endswith(_BGZF_END):
        raise InputError(f"{source} is truncated: bgzip's end marker is missing. Copy it again")
    if start.startswith(b"##") and not end.endswith(b"\n"):
        cells = end.rpartition(b"\n")[2].split(b"\t")
        if len(cells) != 9 + samples or not re.match(rb"[\d.][/|][\d.]", cells[-1]):
            raise InputError(
                f"{source} looks truncated: its last line has no newline. "
                "Copy it again, or add the newline if the file is whole"
            )


FORMAT = Format(
    name="VCF", recognises=is_vcf, options=("populations", "population_column"), read=read_vcf
)
