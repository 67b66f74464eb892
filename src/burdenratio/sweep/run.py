"""One run of a sweep: its frozen config, its plan, and where its logs go.

Every run has a new folder, so that nothing left by a killed or edited run can mislead the next.
The folder is under ``.snakemake``, which keeps the user's paths out of the commands that
Snakemake and SLURM hand to shells.
"""

import errno
import fcntl
import json
import re
import secrets
import shutil
import time
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from burdenratio.errors import InputError
from burdenratio.sweep.completion import Completion
from burdenratio.sweep.config import Config, parse_config
from burdenratio.sweep.tasks import digest

WORK = Path(".snakemake/burdenratio")
RUN_NAME = r"\d{8}-\d{6}-[0-9a-f]{8}"
_LOGS_KEPT = 10


@dataclass(frozen=True)
class Run:
    config: Config
    folder: Path

    @classmethod
    def new(cls, config: Config) -> "Run":
        """Name a run. Nothing is written until it begins."""
        seconds, nanoseconds = divmod(time.time_ns(), 10**9)
        started = time.strftime("%Y%m%d-%H%M%S", time.gmtime(seconds))
        name = f"{started}-{nanoseconds // 10**6:03x}{secrets.token_hex(3)[:5]}"
        return cls(config, WORK / digest(str(config.outdir.resolve()))[:12] / name)

    @classmethod
    def load(cls, folder: Path) -> "Run":
        """The run as a job sees it: edits to the config since it began do not matter."""
        frozen = json.loads((folder / "config.json").read_bytes())
        config = parse_config(frozen["config"])
        if model_digest(config) != frozen["model"]:
            raise InputError("the dfe table or demes model changed under this sweep; run it again")
        return cls(config, folder)

    def begin(self) -> IO[str]:
        """Freeze the config and clear up after earlier runs. Keep the lock that is returned."""
        lock = _lock(self.config.outdir)
        if lock is None:
            raise InputError(
                f"another sweep is writing to outdir {str(self.config.outdir)!r}; "
                "wait for it, or give this one its own outdir and the same store"
            )
        for earlier in (*_runs_in(self.folder.parent), *log_folders(self.config)[:-_LOGS_KEPT]):
            shutil.rmtree(earlier, ignore_errors=True)
        self.folder.mkdir(parents=True, exist_ok=True)
        frozen = {"config": self.config.as_dict(), "model": model_digest(self.config)}
        (self.folder / "config.json").write_text(json.dumps(frozen, indent=1))
        return lock

    @property
    def plan_file(self) -> Path:
        return self.folder / "plan.json"

    def batch_file(self, number: int) -> Path:
        return self.folder / f"batch-{number}.json"

    def log_file(self, job: str) -> Path:
        return self.config.outdir / "logs" / self.folder.name / f"{job}.log"

    def completion(self, step: str) -> Completion:
        """These records belong to the outdir, and outlive the run."""
        return Completion(self.folder.parent / f"{step}.json")


def model_digest(config: Config) -> str:
    """Stands for the contents of the files that a config names."""
    return digest(next(config.cells()).identity())


def log_folders(config: Config) -> list[Path]:
    """The logs of the latest runs, oldest first."""
    return _runs_in(config.outdir / "logs")


def is_running(config: Config) -> bool:
    try:
        with (config.outdir / ".lock").open() as file:
            return not _try_lock(file, fcntl.LOCK_SH)
    except FileNotFoundError:
        return False


def _runs_in(folder: Path) -> list[Path]:
    return sorted(path for path in folder.glob("*") if re.fullmatch(RUN_NAME, path.name))


def _lock(outdir: Path) -> IO[str] | None:
    """The system releases this lock when its process dies, so it is never left stale."""
    outdir.mkdir(parents=True, exist_ok=True)
    file = (outdir / ".lock").open("a")
    if _try_lock(file, fcntl.LOCK_EX):
        return file
    file.close()
    return None


def _try_lock(file: IO[str], kind: int) -> bool:
    """Some cluster filesystems have no locks; a sweep must still run on them."""
    try:
        fcntl.flock(file, kind | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno != errno.EWOULDBLOCK
    return True
