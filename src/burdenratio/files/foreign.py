"""Formats that are not read, known by their first bytes, and what to do with each."""

import re
from typing import NamedTuple

from burdenratio.errors import InputError

START_BYTES = 4096
"""Enough of a file's start to know it by."""


class _Foreign(NamedTuple):
    start: bytes
    """A regular expression."""
    name: str
    remedy: str


_CALL_VARIANTS = (
    "call variants from it, as with `bcftools mpileup -f REF.fa FILE | bcftools call -m`"
)
_COMMENTS = rb"(((#|track |browser )[^\n]*|\r?)\n)*"
_GFF_ROW = rb"([^\t\n]+\t){3}\d+\t\d+\t[^\t\n]+\t[-+.?]\t[012.]\t[^\t\n]*(ID=|Parent=|_id \")"
_FOREIGN = (
    _Foreign(rb".{257}ustar(\x0000|  \0)", "a tar archive", "unpack it with `tar -xf FILE`"),
    _Foreign(rb"PK\x03\x04", "a zip archive", "unpack it with `unzip FILE`, or save it as CSV"),
    _Foreign(rb"7z\xbc\xaf\x27\x1c", "a 7-Zip archive", "unpack it with `7z x FILE`"),
    _Foreign(rb"\x28\xb5\x2f\xfd", "compressed with Zstandard", "unpack it with `zstd -d FILE`"),
    _Foreign(rb"\x1f\x8b\x08", "still compressed with gzip", "unpack it with `gzip -dc FILE`"),
    _Foreign(
        rb"\x26\xfc\x8f\x88",
        "a bigWig file",
        "convert it with `bigWigToBedGraph FILE scores.bedGraph`",
    ),
    _Foreign(rb"\xeb\xf2\x89\x87", "a bigBed file", "convert it with `bigBedToBed FILE out.bed`"),
    _Foreign(
        _COMMENTS + rb"(variable|fixed)Step\s",
        "a wiggle file",
        "convert it with `wiggletools write_bg scores.bedGraph FILE`",
    ),
    _Foreign(
        rb"##gff-version|" + _COMMENTS + _GFF_ROW,
        "a GFF or GTF file",
        "make a BED file of the features that you want, as with "
        """`awk -F'\\t' -v OFS='\\t' '$3 == "CDS" {print $1, $4 - 1, $5}' FILE`""",
    ),
    _Foreign(rb"\x43\x27\x41\x1a", "a 2bit file", "convert it with `twoBitToFa FILE out.fa`"),
    _Foreign(rb"BAM\x01", "a BAM file of reads", _CALL_VARIANTS),
    _Foreign(rb"CRAM[\x01-\x04]", "a CRAM file of reads", _CALL_VARIANTS),
    _Foreign(rb"(TBI|CSI|BAI)\x01", "an index", "give the file that it indexes"),
    _Foreign(
        rb"\x6c\x1b[\0\x01]",
        "PLINK's binary .bed file",
        "convert it with `plink2 --bfile PREFIX --export vcf`",
    ),
    _Foreign(
        rb"\x6c\x1b", "PLINK 2's .pgen file", "convert it with `plink2 --pfile PREFIX --export vcf`"
    ),
    _Foreign(rb"\x89KAS\r\n", "a tree sequence", "convert it with `tskit vcf FILE`"),
    _Foreign(
        rb"(RD[AX][23]\n)?X\n\0\0\0[\x02\x03]",
        "a data file of R",
        "load it in R, and save it with `write.csv`",
    ),
    _Foreign(
        rb"version https://git-lfs",
        "only a pointer to a file in Git LFS",
        "fetch the file with `git lfs pull`",
    ),
    _Foreign(
        rb"(?i)\s*<(!DOCTYPE html|html[\s>])",
        "a web page, as a failed download leaves",
        "download the file itself",
    ),
)


def refuse_foreign(content: bytes, source: str) -> None:
    """Refuse a file of one of these formats, given its content or the start of it."""
    start = content[:START_BYTES]
    for kind in _FOREIGN:
        if re.match(kind.start, start, re.DOTALL):
            raise InputError(f"{source} is {kind.name}; {kind.remedy}")
