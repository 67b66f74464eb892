"""A block of results, and the record that stores it.

A record has one line of JSON, then a little-endian float64 array[column, row], then the CRC-32 of
all that. The JSON gives the block's name, the array's shape and columns, and all that determines
the numbers. So a record can be recognised and checked wherever it is found.
"""

import json
import math
import re
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from burdenratio.errors import InputError
from burdenratio.model.arrays import Floats

FORMAT = 2
CHECKSUM_BYTES = 4
OPTIONAL_COLUMNS = ("inbreeding_load_reference", "inbreeding_load_founded", "load_hybrid")
"""A record need not have these. They are then read as NaN."""

_NAME = re.compile(r"([0-9a-f]{32})\.(\d{1,9})-(\d{1,9})")
_RECORD_START = re.compile(rb'\{"format": \d+, "name": "[0-9a-f]{32}\.[^\n]*\n')


class DamagedError(Exception):
    """A stored file cannot be used as it is. The message says why, after the file's name."""

    def __init__(self, why: str = "is truncated or damaged, or is still being copied") -> None:
        super().__init__(why)


class Block(NamedTuple):
    """The replicates of one task, from ``first`` up to but not including ``stop``."""

    key: str
    first: int
    stop: int

    @property
    def name(self) -> str:
        return f"{self.key}.{self.first}-{self.stop}"

    @classmethod
    def named(cls, name: str) -> "Block | None":
        match = _NAME.fullmatch(name)
        return cls(match[1], int(match[2]), int(match[3])) if match else None


def uncovered(blocks: Iterable[Block], replicates: range) -> list[range]:
    """The replicates that are in none of the blocks, which may overlap."""
    gaps, reached = [], replicates.start
    for block in sorted(blocks):
        gaps.append(range(reached, min(block.first, replicates.stop)))
        reached = max(reached, block.stop)
    return [gap for gap in (*gaps, range(reached, replicates.stop)) if gap]


class Result(NamedTuple):
    """What a block holds: a table as array[column, row], and single values that go with it."""

    table: Floats
    summary: dict[str, float]


class BlockRecord(NamedTuple):
    """A block as it is stored."""

    block: Block
    data: bytes

    @classmethod
    def of(
        cls, block: Block, result: Result, columns: Sequence[str], identity: Mapping[str, Any]
    ) -> Self:
        header = {
            "format": FORMAT,
            "name": block.name,
            "shape": result.table.shape,
            "summary": result.summary,
            **identity,
            "columns": columns,
        }
        numbers = result.table.astype("<f8", copy=False).tobytes()
        return cls(block, with_checksum(json.dumps(header).encode() + b"\n" + numbers))

    def result(self, columns: Sequence[str], path: str) -> Result:
        """The named columns, of a record that was read from ``path``."""
        if not is_whole(self.data):
            raise DamagedError
        line, _, numbers = self.data[:-CHECKSUM_BYTES].partition(b"\n")
        header = json.loads(line.decode())
        refuse_newer(header["format"], path)
        if header["name"] != self.block.name:
            raise DamagedError("holds the results of another file")
        table = np.frombuffer(numbers, "<f8").reshape(header["shape"])
        stored = header["columns"]
        if stored != list(columns):
            absent = [name for name in OPTIONAL_COLUMNS if name not in stored]
            table = np.vstack([table, np.full((len(absent), table.shape[1]), np.nan)])
            stored += absent
            if lacking := [name for name in columns if name not in stored]:
                raise InputError(
                    f"{path!r} holds {header['kind']} without {', '.join(lacking)}; "
                    "set the config's store to another folder"
                )
            table = table[[stored.index(name) for name in columns]]
        return Result(table, header["summary"])


def find_records(data: bytes, path: str) -> Iterator[tuple[int, BlockRecord]]:
    """Each sound record in the contents of a file, with its offset, whatever lies between them."""
    position = 0
    while line := _RECORD_START.search(data, position):
        position = line.start() + 1
        try:
            header = json.loads(line[0])
            end = line.end() + 8 * math.prod(header["shape"]) + CHECKSUM_BYTES
            block, candidate = Block.named(header["name"]), data[line.start() : end]
        except (ValueError, LookupError, TypeError):
            continue
        if block and is_whole(candidate):
            refuse_newer(header["format"], path)
            yield line.start(), BlockRecord(block, candidate)
            position = end


def with_checksum(content: bytes) -> bytes:
    return content + zlib.crc32(content).to_bytes(CHECKSUM_BYTES, "little")


def is_whole(data: bytes) -> bool:
    """Whether data is not empty, and ends in its checksum."""
    content, checksum = data[:-CHECKSUM_BYTES], data[-CHECKSUM_BYTES:]
    return bool(content) and zlib.crc32(content) == int.from_bytes(checksum, "little")


def refuse_newer(version: int, path: str) -> None:
    if version > FORMAT:
        raise InputError(
            f"{path!r} is in store format {version}, but this burdenratio reads formats "
            f"up to {FORMAT}; upgrade it, or set the config's store to another folder"
        )
