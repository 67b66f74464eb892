"""The store's folder, on a file system that other users and machines may share.

The packs lie directly in it, so whoever can write to that one folder can use the store. Format 1
kept a file for each block, as ``<first two digits of key>/<key>.<first>-<stop>``.
"""

import errno
import functools
import json
import os
import re
import secrets
import stat
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, ParamSpec, TypeVar

from burdenratio.errors import InputError
from burdenratio.files.access import read_json
from burdenratio.files.atomic import TEMPORARY_PREFIX, atomic_path
from burdenratio.sweep.store.blocks import FORMAT, Block, refuse_newer

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")

_SUFFIX = ".pack"
_PACK_NAME = re.compile(r"[0-9a-z-]+-[0-9a-f]{16}\.pack")
_SUBFOLDER_NAME = re.compile(r"[0-9a-f]{2}")
_PAUSES = (0, 0.1, 1, 5)  # seconds before each new try after a stale handle
_ABANDONED_SECONDS = 3600
_COPYING_SECONDS = 24 * 3600


def with_fresh_handle(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """Call a function again if NFS says that another machine has replaced a file under it."""

    @functools.wraps(function)
    def retrying(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Value:
        for pause in _PAUSES:
            try:
                return function(*args, **kwargs)
            except OSError as error:
                if error.errno != errno.ESTALE:
                    raise
                time.sleep(pause)
        return function(*args, **kwargs)

    return retrying


def is_pack(path: str) -> bool:
    return path.endswith(_SUFFIX)


def may_be_arriving(path: str) -> bool:
    """Whether a file has changed within a day, and so may be a copy that is not finished.

    Nothing in the file tells that from damage. Unlike its date, no copy keeps its time of change.
    """
    try:
        return time.time() - Path(path).stat().st_ctime < _COPYING_SECONDS
    except FileNotFoundError:
        return False


class Folder:
    """Nothing is written until it is asked for. A store in a newer format is refused.

    Paths are text: a Path for each would double the time to list a large store of format 1.
    """

    def __init__(self, root: Path) -> None:
        self.root = root
        self._format_file = root / "format.json"
        refuse_newer(self._declared_format(), str(root))

    def packs(self) -> list[str]:
        return [str(self.root / name) for name in _names(self.root) if _PACK_NAME.fullmatch(name)]

    def single_files(self) -> list[str]:
        """The files of format 1."""
        return [
            f"{folder}/{name}"
            for folder in self._subfolders()
            for name in _names(folder)
            if Block.named(name)
        ]

    def abandoned(self) -> list[str]:
        """The remains of writes that were killed long ago."""
        paths = [self.root / name for name in _names(self.root) if is_pack(name)]
        paths += [folder / name for folder in self._subfolders() for name in _names(folder)]
        return [str(p) for p in paths if p.name.startswith(TEMPORARY_PREFIX) and _is_old(p)]

    def require_writable(self) -> None:
        """Try a write, since permissions do not show a read-only mount or a used-up quota."""
        try:
            self._try_writing()
        except OSError as error:
            raise InputError(
                f"cannot write to the store {str(self.root)!r}: {error.strerror or error}. Get "
                "room and permission to write there, or set the config's store to another folder"
            ) from None

    def declare_format(self) -> bool:
        """Whether the store now says that it has this format, which stops older releases."""
        if self._declared_format() != FORMAT:
            with suppress(OSError), self._new_file(self._format_file) as file:
                file.write(json.dumps({"format": FORMAT}).encode() + b"\n")
        return self._declared_format() == FORMAT

    def may_replace(self, path: str) -> bool:
        """Whether this user can read a file, write its successor and then delete it."""
        parent = Path(path).parent
        if not (os.access(path, os.R_OK) and _is_writable(parent) and _is_writable(self.root)):
            return False
        try:
            folder, file = parent.stat(), Path(path).stat()
        except OSError:
            return False
        only_owners_delete = folder.st_mode & stat.S_ISVTX
        return not only_owners_delete or os.geteuid() in (0, folder.st_uid, file.st_uid)

    @with_fresh_handle
    def add_pack(self, label: str, write: Callable[[BinaryIO, str], None]) -> str:
        """Have ``write`` fill a file of a new name. It is on the disk when its path is returned."""
        path = self._new_pack_path(label)
        with self._new_file(path) as file:
            write(file, path.name)
        with suppress(OSError):  # not every file system can sync a folder
            descriptor = os.open(self.root, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
        return str(path)

    @with_fresh_handle
    def delete(self, path: str) -> None:
        Path(path).unlink(missing_ok=True)

    def delete_empty_subfolders(self) -> None:
        for folder in self._subfolders():
            with suppress(OSError):
                folder.rmdir()

    def _subfolders(self) -> list[Path]:
        """Those of format 1 that this user can look into."""
        names = filter(_SUBFOLDER_NAME.fullmatch, _names(self.root))
        return [self.root / name for name in names if os.access(self.root / name, os.R_OK)]

    def _new_pack_path(self, label: str) -> Path:
        return self.root / f"{label}-{secrets.token_hex(8)}{_SUFFIX}"

    @with_fresh_handle
    def _try_writing(self) -> None:
        self.root.mkdir(parents=True, exist_ok=True)
        trial = self._new_pack_path(f"{TEMPORARY_PREFIX}trial")
        try:
            trial.write_bytes(b"\n")
        finally:
            with suppress(OSError):
                trial.unlink()

    @contextmanager
    def _new_file(self, path: Path) -> Iterator[BinaryIO]:
        """Whoever can read the folder can read the file, whatever the writer's umask and group."""
        with atomic_path(path) as temporary, temporary.open("wb") as file:
            folder, own = self.root.stat(), temporary.stat()
            with suppress(OSError):  # the writer may not be in that group
                os.chown(temporary, -1, folder.st_gid)
            with suppress(OSError):  # some file systems have no modes
                temporary.chmod(own.st_mode | (folder.st_mode & (stat.S_IRGRP | stat.S_IROTH)))
            yield file

    @with_fresh_handle
    def _declared_format(self) -> int:
        """0 if the declaration is lost, which does no harm: each file repeats it."""
        try:
            return int(read_json(self._format_file)["format"])
        except (FileNotFoundError, PermissionError, ValueError, LookupError, TypeError):
            return 0


@with_fresh_handle
def _names(folder: Path) -> list[str]:
    try:
        return sorted(os.listdir(folder))  # noqa: PTH208
    except (FileNotFoundError, NotADirectoryError):
        return []


def _is_writable(folder: Path) -> bool:
    return os.access(folder, os.W_OK | os.X_OK)


def _is_old(path: Path) -> bool:
    try:
        return time.time() - path.stat().st_mtime > _ABANDONED_SECONDS
    except FileNotFoundError:
        return False
