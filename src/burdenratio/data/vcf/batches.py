"""The records of an open VCF or BCF file, in batches."""

import io
import re
from collections.abc import Iterator, Sequence

import numpy as np

from burdenratio.data.sites import BATCH
from burdenratio.data.vcf._bcf import BcfRecords
from burdenratio.data.vcf._records import BadRecord, Records
from burdenratio.data.vcf._text import TextRecords
from burdenratio.data.vcf.header import Header
from burdenratio.errors import InputError

_CHUNK_BYTES = 1 << 20
_MOST_CALLS = 1 << 19
"""In one batch, however many samples there are."""


def read_batches(
    file: io.BufferedIOBase,
    header: Header,
    samples: Sequence[str],
    keys: Sequence[str],
    source: str,
) -> Iterator[Records]:
    """With a column for each of ``samples``, in that order, and the text of the INFO ``keys``."""
    places = {sample: column for column, sample in enumerate(samples)}
    columns = np.array([places.get(sample, -1) for sample in header.samples], dtype=np.int32)
    capacity = max(1, min(BATCH, _MOST_CALLS // max(1, len(samples))))
    wanted = [key.encode() for key in keys]
    data, offset, done = b"", 0, 0 if header.is_bcf else header.lines
    finished = False
    while not finished:
        batch: TextRecords | BcfRecords
        if header.is_bcf:
            batch = BcfRecords(columns, wanted, capacity, header.contigs, header.numbers)
        else:
            batch = TextRecords(columns, wanted, capacity)
        try:
            offset = batch.parse(data, offset)
            while batch.count < capacity and not finished:
                rest = data[offset:]
                more = file.read(max(_CHUNK_BYTES, len(rest)))
                finished = not more
                data = rest + (more or _last_newline(rest, header, source))
                offset = batch.parse(data, 0)
        except BadRecord as problem:
            raise InputError(f"{source}, {_place(batch, done)}: {problem}") from None
        done += batch.lines if isinstance(batch, TextRecords) else batch.count
        if batch.count:
            yield batch


def _last_newline(rest: bytes, header: Header, source: str) -> bytes:
    """A last line may lack its newline only if it plainly ends in a whole genotype."""
    if not rest or (rest.isspace() and not header.is_bcf):
        return b""
    if header.is_bcf:
        raise InputError(f"{source} is truncated: its last record is incomplete. Copy it again")
    cells = rest.rstrip(b"\r").split(b"\t")
    is_whole = len(cells) == 9 + len(header.samples) and re.match(rb"[\d.][/|][\d.]", cells[-1])
    if not is_whole or cells[-1].count(b":") < cells[8].count(b":"):
        raise InputError(
            f"{source} looks truncated: its last line has no newline. "
            "Copy it again, or add the newline if the file is whole"
        )
    return b"\n"


def _place(batch: Records, done: int) -> str:
    """Of the record that could not be read."""
    if isinstance(batch, TextRecords):
        place = f"line {done + batch.lines}"
    else:
        place = f"record {done + batch.count + 1}"
    if len(batch.chromosomes) > batch.count:
        return f"{place}, at {batch.chromosomes[-1]}:{batch.last_position()}"
    return place
