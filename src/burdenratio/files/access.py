"""Using files so that every error of the file system names its path.

Python names a file that cannot be opened, but not one that fails later, as on a full disk.
"""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO


@contextmanager
def naming(path: str | Path) -> Iterator[None]:
    """An error of the system that names no file is put down to this one."""
    try:
        yield
    except OSError as error:
        if error.errno and error.filename is None:
            error.filename = os.fspath(path)
        raise


@contextmanager
def reading(path: str | Path) -> Iterator[BinaryIO]:
    with naming(path), Path(path).open("rb") as file:
        yield file


def read_bytes(path: str | Path) -> bytes:
    with reading(path) as file:
        return file.read()


def read_json(path: str | Path) -> Any:
    return json.loads(read_bytes(path))
