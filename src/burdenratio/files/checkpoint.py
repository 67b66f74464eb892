"""A long replicate's state, kept in a file so that it can go on after a kill.

The file is NumPy's archive of arrays, followed by the CRC-32 of all of it in hexadecimal.
"""

import time
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from burdenratio.errors import InputError
from burdenratio.files.access import naming
from burdenratio.files.atomic import atomic_path

_CHECKSUM_BYTES = 8
_CHUNK_BYTES = 2**20


class UnusableCheckpointError(InputError):
    """Is raised before anything is read from the file."""

    fault = "cannot be used"


class CheckpointFile:
    """Is due every so many ``seconds``. Its owner deletes the file once the result is safe.

    A file that was saved with another ``maker``, such as a version of the code, is refused.
    """

    def __init__(self, path: str | Path, seconds: float = 600, *, maker: str = "") -> None:
        self.path, self.seconds, self._maker = Path(path), seconds, maker
        self.last_save = time.monotonic()

    def is_due(self) -> bool:
        return time.monotonic() - self.last_save >= self.seconds

    def save(self, run: str, arrays: Mapping[str, Any]) -> None:
        with atomic_path(self.path) as temporary, temporary.open("w+b") as file:
            np.savez(file, **arrays, run=self._maker + run)
            file.write(_checksum(file, file.tell()))
        self.last_save = time.monotonic()

    @contextmanager
    def saved(self, run: str) -> Iterator[Mapping[str, NDArray[Any]] | None]:
        """The whole file is checked first. Each array is then read when it is asked for."""
        try:
            file = self.path.open("rb")
        except FileNotFoundError:
            yield None
            return
        with naming(self.path), file:
            size = file.seek(0, 2) - _CHECKSUM_BYTES
            if size <= 0 or _checksum(file, size) != file.read():
                raise self._refusal("is damaged")
            with np.lib.npyio.NpzFile(file) as arrays:
                if str(arrays["run"]) != self._maker + run:
                    raise self._refusal("belongs to another run")
                yield arrays

    def _refusal(self, fault: str) -> UnusableCheckpointError:
        error = UnusableCheckpointError(
            f"the checkpoint {str(self.path)!r} {fault}; delete it to start again"
        )
        error.fault = fault
        return error


def _checksum(file: BinaryIO, size: int) -> bytes:
    """Of a file's first ``size`` bytes, after which it is left."""
    file.seek(0)
    crc = 0
    for start in range(0, size, _CHUNK_BYTES):
        crc = zlib.crc32(file.read(min(_CHUNK_BYTES, size - start)), crc)
    return b"%08x" % crc
