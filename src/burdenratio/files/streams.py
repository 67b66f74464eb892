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
from burdenratio.files.foreign import START_BYTES, refuse_foreign

ZIP = b"PK\x03\x04"
_BGZF_START = re.compile(rb"\x1f\x8b\x08\x04.{8}BC", re.DOTALL)
_BGZF_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")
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
    """Undo gzip, bgzip, bzip2 or xz, and refuse a format that nothing here reads.

    ``source`` names the file in errors, also those of reading.
    """
    try:
        with Path(path).open("rb", buffering=_BUFFER_BYTES) as raw:
            assert isinstance(raw, io.BufferedReader)
            content = _decompressed(raw, source)
            start = content.peek(START_BYTES)
            if not start.startswith(ZIP):  # which may be a workbook
                refuse_foreign(start, source)
            yield Stream(content, raw)
    except (EOFError, zlib.error, lzma.LZMAError, OSError) as error:
        if isinstance(error, OSError) and error.strerror:
            raise InputError(f"cannot read {source}: {error.strerror}") from None
        raise InputError(f"{source} is truncated or damaged; copy it again") from None


def _decompressed(
    raw: io.BufferedReader, source: str
) -> io.BufferedReader | gzip.GzipFile | bz2.BZ2File | lzma.LZMAFile:
    start = raw.peek(16)[:16]
    if _BGZF_START.match(start):
        if not raw.seekable():
            return gzip.GzipFile(fileobj=_BgzippedPipe(raw, source), mode="rb")
        raw.seek(max(0, raw.seek(0, os.SEEK_END) - len(_BGZF_END)))
        _check_end(raw.read(), source)
        raw.seek(0)
    if start.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=raw)
    if re.match(rb"BZh\d1AY&SY", start):
        return bz2.BZ2File(raw)
    if start.startswith(b"\xfd7zXZ\0"):
        return lzma.LZMAFile(raw)
    return raw


def _check_end(last_bytes: bytes, source: str) -> None:
    """A bgzipped file cut between two blocks is sound gzip, but lacks the last, empty block."""
    if last_bytes != _BGZF_END:
        raise InputError(f"{source} is truncated: bgzip's end marker is missing. Copy it again")


class _BgzippedPipe(io.BufferedIOBase):
    """Its end can be checked only once it has been reached."""

    def __init__(self, pipe: io.BufferedReader, source: str) -> None:
        self._pipe, self._source = pipe, source
        self._last_bytes = b""

    def read(self, size: int | None = -1) -> bytes:
        data = self._pipe.read(size)
        if size and not data:
            _check_end(self._last_bytes, self._source)
        self._last_bytes = (self._last_bytes + data)[-len(_BGZF_END) :]
        return data
