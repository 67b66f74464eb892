"""How far a sweep has come, and what in a store no sweep uses."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from burdenratio.files.atomic import TEMPORARY_PREFIX
from burdenratio.sweep.attempts import failures
from burdenratio.sweep.config import Config
from burdenratio.sweep.missing import MissingWork
from burdenratio.sweep.run import Run, is_running, log_folders
from burdenratio.sweep.store import Block, Store
from burdenratio.sweep.tasks import describe, tasks_by_cell

_FILE_OVERHEAD = 2500  # the header, and half of a disk block
_ABANDONED_SECONDS = 3600


@dataclass
class Status:
    """Each cell is done, missing or failed. The costs are those of the work that is left."""

    running: bool
    done: int = 0
    missing: int = 0
    failed: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    seconds: float = 0
    store_bytes: int = 0
    table_bytes: int = 0


def sweep_status(config: Config) -> Status:
    """Compare a config with its store and logs, changing nothing."""
    missing = MissingWork(Store(config.store), Run.new(config).completion("tables").files())
    failed = failures(log_folders(config))
    status = Status(running=is_running(config))
    for tasks in tasks_by_cell(config):
        gaps = missing.gaps(tasks)
        status.seconds += sum(task.seconds() * len(gap) for task, gap in gaps)
        status.store_bytes += sum(task.bytes() * len(gap) + _FILE_OVERHEAD for task, gap in gaps)
        status.table_bytes += sum(task.bytes() * task.replicates for task in tasks)
        causes = [
            failure
            for task, gap in gaps
            for failure in failed.get(task.key, ())
            if failure.block.first < gap.stop and gap.start < failure.block.stop
            if failure.reason or not status.running
        ]
        if causes:
            reason = causes[-1].reason or "its job was stopped"
            status.failed.append(f"{describe(tasks[0].cell)}: {reason} (log: {causes[-1].log})")
        elif gaps:
            status.missing += 1
        else:
            status.done += 1
    status.problems = missing.problems()
    return status


def unused_files(configs: Iterable[Config]) -> Iterator[Path]:
    """The files in these configs' stores that none of them uses. Foreign files are left out."""
    stores: dict[Path, Store] = {}
    replicates: dict[str, int] = {}
    for config in configs:
        stores.setdefault(config.store.resolve(), Store(config.store))
        for task in (task for tasks in tasks_by_cell(config) for task in tasks):
            replicates[task.key] = max(task.replicates, replicates.get(task.key, 0))
    for path in (path for store in stores.values() for path in store.files()):
        if block := Block.named(path.name):
            if block.first >= replicates.get(block.key, 0):
                yield path
        elif path.name.startswith(TEMPORARY_PREFIX) and _is_abandoned(path):
            yield path


def _is_abandoned(path: Path) -> bool:
    try:
        return time.time() - path.stat().st_mtime > _ABANDONED_SECONDS
    except FileNotFoundError:
        return False
