"""Records of completed steps, by which a later run knows that a step need not be repeated.

A record holds a digest of all that a step depended on, and a stamp of each file that it read or
wrote. Unlike a marker file, it stops being valid when the config goes from A to B and back to A,
or when a stored file is deleted or overwritten.
"""

import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from burdenratio.files.atomic import atomic_path


def stamp(path: str | Path) -> str | None:
    """Text that changes whenever a file does; None if there is no file."""
    try:
        status = os.stat(path)  # noqa: PTH116 (a Path costs more than the call)
    except (FileNotFoundError, NotADirectoryError):
        return None
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


def stamps(paths: Iterable[Path]) -> dict[str, str | None]:
    return {str(path): stamp(path) for path in paths}


class Completion:
    def __init__(self, path: Path) -> None:
        self.path = path

    def write(self, digest: str, files: Mapping[str, str | None]) -> None:
        with atomic_path(self.path) as temporary:
            temporary.write_text(json.dumps({"digest": digest, "files": files}))

    def files(self) -> dict[str, str | None]:
        """Each file's stamp when the step last succeeded, under any config."""
        return dict(self._read()["files"])

    def is_valid(self, digest: str) -> bool:
        record = self._read()
        return record["digest"] == digest and all(
            stamp(path) == known for path, known in record["files"].items()
        )

    def _read(self) -> dict[str, Any]:
        try:
            record = json.loads(self.path.read_bytes())
            return {"digest": record["digest"], "files": dict(record["files"])}
        except (FileNotFoundError, ValueError, LookupError, TypeError):
            return {"digest": None, "files": {}}
