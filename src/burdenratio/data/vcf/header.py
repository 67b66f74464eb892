"""The header of a VCF or BCF file."""

import codecs
import io
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import chain

from burdenratio.data.sites import listing
from burdenratio.errors import InputError

BCF = b"BCF\2"
_COLUMNS = ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO"]
_DECLARATION = re.compile(r"##(?P<kind>INFO|FORMAT|FILTER|contig)=<.*?\bID=(?P<name>[^,>]+)")
_LONGEST_BCF_HEADER = 1 << 30


@dataclass
class Header:
    is_bcf: bool
    lines: int = 0
    program: str = ""
    """That wrote the file, from its line ##source."""
    samples: list[str] = field(default_factory=list)
    info: dict[str, str] = field(default_factory=dict)
    """The description of each INFO key."""
    contigs: dict[int, str] = field(default_factory=dict)
    numbers: dict[str, int] = field(default_factory=lambda: {"PASS": 0})
    """By these numbers BCF's records refer to chromosomes, and to keys and filters."""


def read_header(file: io.BufferedIOBase, source: str) -> Header:
    """Read up to the first record."""
    start = file.read(len(BCF))
    header = Header(is_bcf=start == BCF)
    lines: Iterable[bytes]
    if header.is_bcf:
        length = int.from_bytes(file.read(5)[1:], "little")  # after the minor version
        lines = file.read(min(length, _LONGEST_BCF_HEADER)).split(b"\n")
    else:
        first = start.removeprefix(codecs.BOM_UTF8) + file.readline(1 << 24)
        if re.search(rb"\r[^\r\n]", first):
            raise InputError(
                f"{source} ends its lines in carriage returns, as old Macs did; convert it with "
                "`tr '\\r' '\\n' < FILE`"
            )
        lines = chain([first], iter(file.readline, b""))
    for line in lines:
        header.lines += 1
        if line.startswith(b"##"):
            _declare(line.decode(errors="replace").rstrip(), header)
        elif line.startswith(b"#CHROM\t"):
            header.samples = _samples(line, source)
            return header
        elif line.strip():
            break
    raise InputError(
        f"{source} is truncated or has no valid header: it must be BCF, or UTF-8 text that starts "
        "with ##fileformat=VCF and has tabs in its #CHROM line"
    )


def _declare(line: str, header: Header) -> None:
    if line.startswith("##source="):
        header.program = line.partition("=")[2]
    declared = _DECLARATION.match(line)
    if declared is None:
        return
    name, stated = declared["name"], re.search(r",IDX=(\d{1,9})>$", line)
    if declared["kind"] == "contig":
        header.contigs[int(stated[1]) if stated else len(header.contigs)] = name
    else:
        header.numbers.setdefault(name, int(stated[1]) if stated else len(header.numbers))
    if declared["kind"] == "INFO":
        description = re.search(r'Description="((?:[^"\\]|\\.)*)', line)
        header.info[name] = description[1] if description else ""


def _samples(line: bytes, source: str) -> list[str]:
    try:
        columns = line.decode().rstrip("\0\r\n\t").split("\t")
    except UnicodeDecodeError:
        raise InputError(f"{source} must have its samples' names in UTF-8") from None
    if columns[: len(_COLUMNS)] != _COLUMNS or columns[8:9] not in ([], ["FORMAT"]):
        raise InputError(
            f"{source} is truncated or has no valid header: its columns must start with "
            f"{' '.join(_COLUMNS)}, and FORMAT before any samples"
        )
    samples = columns[len(_COLUMNS) + 1 :]
    if repeated := [name for name, count in Counter(samples).items() if count > 1]:
        raise InputError(
            f"{source} has more than one sample called {listing(repeated)}; "
            "rename them with `bcftools reheader -s`"
        )
    return samples
