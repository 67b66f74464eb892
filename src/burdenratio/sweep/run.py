"""One run of a sweep: its frozen config, its plan, and where its logs go.

Every run has a new folder, so that nothing left by a killed or edited run can mislead the next.
The folder is under ``.snakemake``, which keeps the user's paths out of the commands that
Snakemake and SLURM hand to shells.
"""

import re
import secrets
import shutil
import time
from dataclasses import dataclass
from pathlib import Path

from burdenratio.errors import InputError
from burdenratio.files.access import read_json
from burdenratio.files.atomic import write_json
from burdenratio.sweep.config import Config, frozen, thawed
from burdenratio.sweep.digests import digest
from burdenratio.sweep.lease import Lease

WORK = Path(".snakemake/burdenratio")
_RUN_NAME = r"\d{8}-\d{6}-[0-9a-f]{8}"
_LOGS_KEPT = 10
_ABANDONED_KEPT = 3
_ON_CLUSTER = "on-cluster"
_STAGING = ".staging-"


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
        values = read_json(folder / "config.json")
        config = thawed(values)
        if digest(config.cells.named.contents()) != values["model"]:
            raise InputError("the dfe table or demes model changed under this sweep; run it again")
        return cls(config, folder)

    def begin(self, *, on_cluster: bool = False) -> Lease:
        """Freeze the config and clear up after earlier runs. Close the lease that is returned."""
        lease = Lease(self.config.outdir)
        try:
            self._clear_earlier_runs()
            values = frozen(self.config) | {"model": digest(self.config.cells.named.contents())}
            write_json(self.folder / "config.json", values, sync=False)
            if on_cluster:
                (self.folder / _ON_CLUSTER).touch()
        except BaseException:
            lease.close()
            raise
        return lease

    def end(self) -> None:
        """Remove what only the run's jobs needed, once none of them is left."""
        for folder in (self.folder, self.staging):
            shutil.rmtree(folder, ignore_errors=True)

    def others(self) -> list[Path]:
        """The folders of this outdir's runs that began and have not ended, oldest first."""
        return [folder for folder in _runs_in(self.folder.parent) if folder != self.folder]

    def _clear_earlier_runs(self) -> None:
        """A killed run may have left jobs in a cluster's queue, and those still need its folder."""
        killed = self.others()
        kept = [folder for folder in killed if (folder / _ON_CLUSTER).exists()][-_ABANDONED_KEPT:]
        stale = [folder for folder in killed if folder not in kept]
        stale += log_folders(self.config)[:-_LOGS_KEPT]
        stale += self.config.outdir.glob(f"{_STAGING}*")
        for folder in stale:
            shutil.rmtree(folder, ignore_errors=True)

    @property
    def staging(self) -> Path:
        """Where jobs write the outputs, which are then renamed into the outdir."""
        return self.config.outdir / f"{_STAGING}{self.folder.name}"

    @property
    def plan_file(self) -> Path:
        return self.folder / "plan.json"

    def batch_file(self, number: int) -> Path:
        return self.folder / f"batch-{number}.json"

    def done_file(self, job: str) -> Path:
        """The output of a job's rule."""
        return self.folder / f"{job}.done"

    def progress_file(self, job: str) -> Path:
        return self.folder / f"{job}.progress"

    def saved_file(self, job: str) -> Path:
        """Holds the share of a batch that was done when it last wrote a checkpoint."""
        return self.folder / f"{job}.saved"

    def log_file(self, job: str) -> Path:
        return self.config.outdir / "logs" / self.folder.name / f"{job}.log"

    def completion_file(self, step: str) -> Path:
        """These records belong to the outdir, and outlive the run."""
        return self.folder.parent / f"{step}.json"


def model_digest(config: Config) -> str:
    """Stands for the contents of a design, and of the files that a config names."""
    design = config.cells.design
    return digest([config.cells.named.contents(), design and design.digest])


def log_folders(config: Config) -> list[Path]:
    """The logs of the latest runs, oldest first."""
    return _runs_in(config.outdir / "logs")


def _runs_in(folder: Path) -> list[Path]:
    return sorted(path for path in folder.glob("*") if re.fullmatch(_RUN_NAME, path.name))
