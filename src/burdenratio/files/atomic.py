"""Writes that either happen whole or leave the old file alone."""

import json
import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from burdenratio.errors import InputError
from burdenratio.files.access import naming

TEMPORARY_PREFIX = ".tmp-"


@contextmanager
def atomic_path(path: str | Path, *, sync: bool = True) -> Iterator[Path]:
    """Yield a temporary path with the same extension, and rename it to ``path`` on success.

    ``sync=False`` skips waiting for the disk: for files that carry their own checksum.
    """
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f"{TEMPORARY_PREFIX}{secrets.token_hex(6)}-{path.name[-100:]}")
    try:
        with naming(path):
            yield temporary
            if sync:
                with temporary.open("rb") as written:
                    os.fsync(written.fileno())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def write_json(path: str | Path, value: object, *, sync: bool = True) -> None:
    with atomic_path(path, sync=sync) as temporary:
        temporary.write_text(json.dumps(value))


def check_output(path: str | Path, what: str, extensions: tuple[str, ...]) -> Path:
    """Refuse, before any work is done, a path that could not be written afterwards."""
    path = Path(path)
    if not path.name.lower().endswith(extensions):
        raise InputError(f"{what} {str(path)!r} must end in {' or '.join(extensions)}")
    if path.is_dir():
        raise InputError(f"{what} {str(path)!r} is a folder; give the name of a file")
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if not folder.is_dir() or not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"{what} {str(path)!r}: {str(folder)!r} is not a folder you can write to")
    return path


def check_distinct(outputs: Iterable[Path | None], inputs: Iterable[object]) -> None:
    """Refuse outputs that would overwrite an input, or each other. An input need not be a file."""
    taken = {Path(path).resolve(): "an input" for path in inputs if isinstance(path, str | Path)}
    for path in filter(None, outputs):
        if other := taken.get(path.resolve()):
            raise InputError(f"output {str(path)!r} is also {other}; choose another name")
        taken[path.resolve()] = "another output"
