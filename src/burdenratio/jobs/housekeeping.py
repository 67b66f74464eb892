"""Snakemake's own files in ``.snakemake``, where a sweep's runs bear on them."""

import base64
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any

from burdenratio.sweep.run import Run, is_running

_SNAKEMAKE = Path(".snakemake")


def recover_from_kill(run: Run) -> None:
    """Remove the locks and notes of a Snakemake that was killed during this outdir's sweep.

    The default profile has ``nolock``, but a workflow that uses this one as a module may not.
    """
    killed = [str(folder).encode() for folder in run.others()]
    if not killed or is_running(run.config):
        return
    forget_runs(run)
    for lock in _SNAKEMAKE.glob("locks/*.lock"):
        with suppress(FileNotFoundError):
            locked = lock.read_bytes()
            if any(folder in locked for folder in killed):
                lock.unlink()


def freeze_configfiles(workflow: Any, run: Run) -> None:
    """Snakemake opens each --configfile again in every cluster job. Give those jobs copies."""
    files = workflow.config_settings.configfiles
    for number, path in enumerate(files):
        copy = run.folder.absolute() / f"configfile-{number}.yaml"
        shutil.copyfile(path, copy)
        files[number] = copy


def clear_up(run: Run) -> None:
    """Remove what the local rules left."""
    work = run.folder.parent
    for path in (*work.glob("*.log"), *work.glob("*.received")):
        path.unlink(missing_ok=True)
    forget_runs(run)


def forget_runs(run: Run) -> None:
    """Remove Snakemake's notes on the files of runs that are over.

    They would pile up, and make the next run's files look like a change of input.
    """
    work = run.folder.parent
    for note in (*_SNAKEMAKE.glob("metadata/*"), *_SNAKEMAKE.glob("incomplete/*")):
        with suppress(ValueError, OSError):
            subject = Path(base64.urlsafe_b64decode(note.name).decode())
            if work in subject.parents and not subject.exists():
                note.unlink()
