"""Records of completed steps, by which a later run knows that a step need not be repeated.

A record holds a digest of all that a step depended on, a stamp of each stored file that it read,
and a checksum of each file that it wrote. Unlike a marker file, it stops being valid when the
config changes, or when any of those files is deleted or overwritten.
"""

import os
import zlib
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, Self

from burdenratio.files.access import read_json, reading
from burdenratio.files.atomic import write_json


def stamp(path: str | Path) -> str | None:
    """Text that changes whenever a file does; None if there is no file."""
    try:
        status = os.stat(path)  # noqa: PTH116 (a Path costs more than the call)
    except (FileNotFoundError, NotADirectoryError):
        return None
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


def checksum(path: str | Path) -> str | None:
    """Text that stands for a file's contents; None if there is no file."""
    size = crc = 0
    try:
        with reading(path) as file:
            while chunk := file.read(1 << 20):
                size, crc = size + len(chunk), zlib.crc32(chunk, crc)
    except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
        return None
    return f"{size} {crc:08x}"


class Checksums:
    """Remembers checksums, so that a large file is read again only if its stamp has changed."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._changed = False
        self._known: dict[str, tuple[str | None, str | None]] = {}
        with suppress(OSError, ValueError, TypeError):
            saved = dict(read_json(path))
            self._known = {name: (a, b) for name, (a, b) in saved.items()}

    def of(self, path: str) -> str | None:
        now = stamp(path)
        if now is None:
            return None
        before, known = self._known.get(path, (None, None))
        if now != before:
            known = checksum(path)
            self._known[path] = (now, known)
            self._changed = True
        return known

    def save(self) -> None:
        """A failure costs only the time to read the files again."""
        if self._changed:
            with suppress(OSError):
                write_json(self._path, self._known, sync=False)
            self._changed = False


class Completion(NamedTuple):
    """A step's record."""

    digest: str | None
    read: dict[str, str | None]
    """The stamp of each stored file."""
    written: dict[str, str | None]
    """The checksum of each output."""

    @classmethod
    def load(cls, path: str | Path) -> Self:
        """A missing or damaged record is that of a step that was never done."""
        try:
            record = cls(**read_json(path))
            return cls(record.digest, dict(record.read), dict(record.written))
        except (FileNotFoundError, ValueError, TypeError):
            return cls(None, {}, {})

    def save(self, path: str | Path) -> None:
        write_json(path, self._asdict())
