"""A pack: many records in one file.

It has one line of JSON and its checksum, then an index and its checksum, then the records end to
end. The index only saves time: without it the records are still found, by searching for them.
"""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from burdenratio.files.access import reading
from burdenratio.sweep.store.blocks import (
    CHECKSUM_BYTES,
    FORMAT,
    Block,
    BlockRecord,
    DamagedError,
    find_records,
    is_whole,
    refuse_newer,
    with_checksum,
)
from burdenratio.sweep.store.folder import is_pack, with_fresh_handle

ENTRY = np.dtype(
    [("key", "S32"), ("first", "<u4"), ("stop", "<u4"), ("offset", "<u8"), ("size", "<u8")]
)
"""One block of an index, with its record's place in the file."""
Index = NDArray[np.void]

_LONGEST_HEADER = 4096


class Contents(NamedTuple):
    """The sound records of a file by their offsets, and what is wrong with it, if anything."""

    records: dict[int, BlockRecord]
    fault: str | None

    def as_index(self) -> Index:
        entries = [(*block, offset, len(data)) for offset, (block, data) in self.records.items()]
        return np.array(entries, ENTRY)


def write_pack(file: BinaryIO, name: str, records: Sequence[BlockRecord]) -> None:
    header = {"format": FORMAT, "pack": name, "blocks": len(records)}
    line = with_checksum(json.dumps(header).encode() + b"\n")
    offset = len(line) + len(records) * ENTRY.itemsize + CHECKSUM_BYTES
    entries = []
    for block, data in records:
        entries.append((*block, offset, len(data)))
        offset += len(data)
    file.write(line + with_checksum(np.array(entries, ENTRY).tobytes()))
    file.writelines(record.data for record in records)


@with_fresh_handle
def read_index(path: str) -> Index:
    """What a pack says that it holds. The records themselves are not read."""
    with reading(path) as file:
        return _read_index(file, path)


def blocks_of(index: Index) -> Iterator[tuple[Block, int, int]]:
    """Each block with its record's offset and size."""
    for key, first, stop, offset, size in index.tolist():
        yield Block(key.decode(), first, stop), offset, size


@with_fresh_handle
def read_contents(path: str) -> Contents:
    """Read and check all of a pack, or of a file of format 1."""
    with reading(path) as file:
        try:
            return Contents(_pack(file, path) if is_pack(path) else _single(file, path), None)
        except DamagedError as fault:
            file.seek(0)
            return Contents(dict(find_records(file.read(), path)), str(fault))


def _read_index(file: BinaryIO, path: str) -> Index:
    line = file.readline(_LONGEST_HEADER)
    if not is_whole(line + file.read(CHECKSUM_BYTES)):
        raise DamagedError
    header = json.loads(line)
    refuse_newer(header["format"], path)
    if header["pack"] != Path(path).name:
        raise DamagedError("holds the results of another file")
    index = file.read(header["blocks"] * ENTRY.itemsize + CHECKSUM_BYTES)
    if not is_whole(index):
        raise DamagedError
    return np.frombuffer(index, ENTRY, header["blocks"])


def _pack(file: BinaryIO, path: str) -> dict[int, BlockRecord]:
    records = {}
    for block, offset, size in blocks_of(_read_index(file, path)):
        data = file.read(size)
        if not is_whole(data):
            raise DamagedError
        records[offset] = BlockRecord(block, data)
    return records


def _single(file: BinaryIO, path: str) -> dict[int, BlockRecord]:
    records = dict(find_records(file.read(), path))
    if 0 not in records:
        raise DamagedError
    if records[0].block.name != Path(path).name:
        raise DamagedError("holds the results of another file")
    return records
