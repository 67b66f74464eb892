"""Objects put aside in a temporary file, so that they take no memory until they are needed."""

import os
import pickle
import tempfile
import weakref
from contextlib import suppress
from typing import IO, Any, NamedTuple

_BYTES_IN_MEMORY = 1 << 22


class Stored(NamedTuple):
    """Where an object is in its spool."""

    offset: int
    length: int
    unpacked_length: int


class Spool:
    """The file has no name, so it goes when the spool does, even if the process is killed."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(_BYTES_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, _discard, self._file)

    def put(self, value: object) -> Stored:
        import pyarrow as pa

        pickled = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
        packed = pa.compress(pickled, "lz4")
        try:
            offset = self._file.seek(0, os.SEEK_END)
            self._file.write(packed)
            self._file.flush()
        except OSError as error:
            raise no_room(error) from None
        return Stored(offset, len(packed), len(pickled))

    def get(self, stored: Stored) -> Any:
        import pyarrow as pa

        self._file.seek(stored.offset)
        packed = self._file.read(stored.length)
        return pickle.loads(pa.decompress(packed, stored.unpacked_length, "lz4"))


def no_room(error: OSError) -> OSError:
    """For a failure to write a temporary file."""
    return OSError(
        f"cannot write a temporary file in {tempfile.gettempdir()}: {error.strerror}. "
        "Set TMPDIR to a folder with more room"
    )


def _discard(file: IO[bytes]) -> None:
    with suppress(OSError):  # closing tries again to write what a full disk refused
        file.close()
