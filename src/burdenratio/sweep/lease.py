"""One sweep at a time in an outdir, with no lock to clear after a crash.

``flock`` would be enough, but on a cluster's file system it can be missing, or hold on one node
only. So the holder also signs the file ``.lock``, and renews the signature every few seconds.
What counts is that the signature changes, and not its time: another machine's clock may be off.
"""

import errno
import fcntl
import json
import logging
import os
import socket
import threading
import time
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import IO, NamedTuple

import psutil

from burdenratio.errors import InputError
from burdenratio.files.access import naming, read_json

logger = logging.getLogger(__name__)

RENEW_SECONDS = 4.0
SILENT_SECONDS = 30.0
"""A holder on another machine that renews nothing for this long is taken to be dead."""

_SIGNATURE_BYTES = 400  # always the same, so that renewing needs no room on a full disk


class Holder(NamedTuple):
    host: str
    pid: int
    born: float
    """When the process started, since process IDs are used again."""
    renewed: float

    @classmethod
    def this_process(cls) -> "Holder":
        return cls(socket.gethostname(), os.getpid(), psutil.Process().create_time(), time.time())

    @classmethod
    def of(cls, path: Path) -> "Holder | None":
        """Opening the file anew makes NFS show what another machine last wrote."""
        try:
            return cls(*read_json(path))
        except (FileNotFoundError, ValueError, TypeError):
            return None

    @property
    def is_here(self) -> bool:
        return self.host == socket.gethostname()

    def holds(self, outdir: Path) -> bool:
        """False once a sweep elsewhere has taken over, as it may while this one is suspended."""
        latest = Holder.of(outdir / ".lock")
        return latest is not None and latest._replace(renewed=0) == self._replace(renewed=0)

    def runs_here(self) -> bool:
        try:
            process = psutil.Process(self.pid)
            is_same: bool = abs(process.create_time() - self.born) < 2
            return is_same and process.status() != "zombie"
        except psutil.Error:
            return False


class Lease(AbstractContextManager["Lease"]):
    """The right to write to an outdir, until it is closed or its process dies."""

    def __init__(self, outdir: Path) -> None:
        outdir.mkdir(parents=True, exist_ok=True)
        self._path = outdir / ".lock"
        self._file = os.fdopen(os.open(self._path, os.O_RDWR | os.O_CREAT, 0o666), "r+b", 0)
        self.holder = Holder.this_process()
        self._closed = threading.Event()
        try:
            if not _try_lock(self._file, fcntl.LOCK_EX) or _has_live_holder(self._path):
                other = Holder.of(self._path)
                where = f" (process {other.pid} on {other.host})" if other else ""
                raise InputError(
                    f"another sweep{where} is writing to outdir {str(outdir)!r}; "
                    "wait for it, or give this one its own outdir and the same store"
                )
            self._sign()
        except BaseException:
            self._file.close()
            raise
        self._renewing = threading.Thread(target=self._renew, daemon=True)
        self._renewing.start()

    def is_held(self) -> bool:
        return self.holder.holds(self._path.parent)

    def close(self) -> None:
        self._closed.set()
        self._renewing.join()
        with suppress(OSError), self._file:
            if self.is_held():
                self._file.truncate(0)

    def __exit__(self, *_: object) -> None:
        self.close()

    def _sign(self) -> None:
        signature = json.dumps(self.holder._replace(renewed=time.time()))
        with naming(self._path):
            os.pwrite(self._file.fileno(), signature.encode().ljust(_SIGNATURE_BYTES), 0)
            os.fsync(self._file.fileno())

    def _renew(self) -> None:
        while not self._closed.wait(RENEW_SECONDS):
            with suppress(OSError):
                if self.is_held():
                    self._sign()


def is_leased(outdir: Path) -> bool:
    """Whether a sweep seems to be running. This takes seconds at most, and changes nothing."""
    path = outdir / ".lock"
    try:
        with path.open("rb") as file:
            if not _try_lock(file, fcntl.LOCK_SH):
                return True
    except FileNotFoundError:
        return False
    holder = Holder.of(path)
    if holder is None:
        return False
    return holder.runs_here() if holder.is_here else _renews(holder, path, 2 * RENEW_SECONDS)


def _has_live_holder(path: Path) -> bool:
    holder = Holder.of(path)
    if holder is None:
        return False
    if holder.is_here:
        return holder.runs_here()
    logger.warning(f"waiting up to {SILENT_SECONDS:g} s for a sign of the sweep on {holder.host}")
    return _renews(holder, path, SILENT_SECONDS)


def _renews(holder: Holder, path: Path, seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        time.sleep(RENEW_SECONDS / 4)
        if (latest := Holder.of(path)) != holder:
            return latest is not None
    return False


def _try_lock(file: IO[bytes], kind: int) -> bool:
    """False only if another process has the lock, and not if the file system has no locks."""
    try:
        fcntl.flock(file, kind | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno != errno.EWOULDBLOCK
    return True
