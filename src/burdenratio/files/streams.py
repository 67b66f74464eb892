"""The bytes of a file or pipe, however it is compressed."""

import bz2
import gzip
import io
import lzma
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from burdenratio.errors import InputError

_BGZF_START = re.compile(rb"\x1f\x8b\x08\x04.{8}BC", re.DOTALL)
_BGZF_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")
_ZSTANDARD = b"\x28\xb5\x2f\xfd"
_BUFFER_BYTES = 1 << 17


class Stream(NamedTuple):
    content: io.BufferedIOBase
    raw: io.BufferedReader

    def share_read(self) -> float | None:
        """From 0 to 1; None for a pipe."""
        size = os.fstat(self.raw.fileno()).st_size
        return self.raw.tell() / size if self.raw.seekable() and size else None


@contextmanager
def open_stream(path: str | Path, source: str) -> Iterator[Stream]:
    """Undo gzip, bgzip, bzip2 or xz. ``source`` names the file in errors, also those of reading."""
    try:
        with Path(path).open("rb", buffering=_BUFFER_BYTES) as raw:
            assert isinstance(raw, io.BufferedReader)
            yield Stream(_decompressed(raw, source), raw)
    except (EOFError, zlib.error, lzma.LZMAError, OSError) as error:
        if isinstance(error, OSError) and error.strerror:
            raise InputError(f"cannot read {source}: {error.strerror}") from None
        raise InputError(f"{source} is truncated or damaged; copy it again") from None


def _decompressed(raw: io.BufferedReader, source: str) -> io.BufferedIOBase:
    start = raw.peek(16)[:16]
    # A bgzipped file that was cut between two blocks is sound gzip, but lacks the last, empty one.
    if _BGZF_START.match(start) and raw.seekable():
        raw.seek(max(0, raw.seek(0, os.SEEK_END) - len(_BGZF_END)))
        if raw.read() != _BGZF_END:
            raise InputError(f"{source} is truncated: bgzip's end marker is missing. Copy it again")
        raw.seek(0)
    if start.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=raw)
    if re.match(rb"BZh\d1AY&SY", start):
        return bz2.BZ2File(raw)
    if start.startswith(b"\xfd7zXZ\0"):
        return lzma.LZMAFile(raw)
    if start.startswith(_ZSTANDARD):
        raise InputError(f"{source} is compressed with Zstandard; unpack it with `zstd -d`")
    return raw
