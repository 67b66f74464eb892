"""The plan: the work that the store lacks, packed into batches of about equal duration."""

import logging
import math
import secrets
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from burdenratio.engines.cost import memory_limit
from burdenratio.files.access import read_json
from burdenratio.files.atomic import write_json
from burdenratio.formatting import counted, duration
from burdenratio.model.caveats import sweep_caveats
from burdenratio.sweep.effort import settle_efforts
from burdenratio.sweep.missing import MissingWork
from burdenratio.sweep.packing import (
    MAX_BATCHES,
    PARTS_IN_A_LANE,
    Allowance,
    Cost,
    Lane,
    Part,
    Threads,
    pack,
    pack_side_by_side,
)
from burdenratio.sweep.run import Run
from burdenratio.sweep.store import Folder, heal, is_pack, migrate, warn_of
from burdenratio.sweep.tasks import numbered_tasks
from burdenratio.sweep.worker import SAVE_SECONDS
from burdenratio.sweep.workload import Workload

logger = logging.getLogger(__name__)

LONGEST_DEFAULT_SECONDS = 1800

_WORTH_A_START = 30  # seconds in a batch
_BATCHES_PER_SLOT = 8  # enough that the slots finish together although predictions are rough
_MEGABYTES_PER_BLOCK = 3e-4  # while the store's index is sorted
_ANYTHING = Allowance()


@dataclass(frozen=True)
class Plan:
    """The cost of each batch, and of the step that gathers their results."""

    batches: list[Cost]
    tables: Cost

    @classmethod
    def read(cls, path: str | Path) -> "Plan":
        record = read_json(path)
        return cls([Cost(*batch) for batch in record["batches"]], Cost(*record["tables"]))


@dataclass(frozen=True)
class PlannedPacks:
    """Which packs a batch must look into, and which it can leave closed.

    Those that the plan saw lack its work, and so do those of the plan's other batches.
    """

    plan_name: str
    seen: frozenset[str]

    @classmethod
    def new(cls, paths: Iterable[str]) -> "PlannedPacks":
        """For a plan that saw these stored files."""
        names = frozenset(Path(path).name for path in paths if is_pack(path))
        return cls(secrets.token_hex(4), names)

    def label(self, batch: int) -> str:
        """How the names of a batch's own packs begin."""
        return f"{self.plan_name}-{batch}"

    def may_hold_batch(self, pack_name: str, batch: int) -> bool:
        if pack_name.startswith(f"{self.plan_name}-"):
            return pack_name.startswith(f"{self.label(batch)}-")
        return pack_name not in self.seen

    def write(self, run: Run) -> None:
        write_json(self._file(run), [self.plan_name, sorted(self.seen)], sync=False)

    @classmethod
    def read(cls, run: Run) -> "PlannedPacks":
        """If a shared file system does not show the file yet, a batch looks into every pack."""
        try:
            plan_name, seen = read_json(cls._file(run))
        except (OSError, ValueError):
            return cls.new([])
        return cls(plan_name, frozenset(seen))

    @staticmethod
    def _file(run: Run) -> Path:
        return run.plan_file.with_name("packs.json")


def make_plan(
    run: Run,
    *,
    slots: int,
    shortest: float,
    allowed: Allowance = _ANYTHING,
    site_cores: float | None = None,
) -> Plan:
    """Freeze a plan for ``slots`` jobs at a time, none worth starting for under ``shortest`` s.

    ``site_cores`` is the most that a cluster gives one job. Without it the run is local, and the
    slots are this machine's cores.
    """
    for caveat in (*run.config.cells.notes(), *sweep_caveats(run.config.cells.corners)):
        logger.info(f"note: {caveat}")
    settle_efforts(run.config)
    migrate(Folder(run.config.store))
    missing = MissingWork(run)
    store = missing.store
    parts: list[Part] = []
    cells = incomplete = 0
    workload = Workload(shares_tasks=run.config.has_linkage)
    for number, tasks in numbered_tasks(run.config):
        cells += 1
        workload.add_cell(tasks)
        if gaps := missing.gaps(tasks):
            if not parts:
                store.folder.require_writable()
            for task, gap in gaps:
                if seconds := workload.add_gap(task, gap):
                    needs = (task.megabytes(), task.cores(), task.engine.resumes)
                    parts.append(Part(task.kind, number, gap.start, gap.stop, seconds, *needs))
            incomplete += 1
    warn_of(missing.problems())
    healed = heal(store)
    PlannedPacks.new([*store.paths, *healed]).write(run)

    total, each, job_minutes = workload.computing, allowed.cores or 1, run.config.job_minutes
    all_cores = slots if site_cores is None else slots * each
    target = 60 * job_minutes if job_minutes else _default_seconds(total, all_cores, shortest)
    target = max(min(target, allowed.seconds), total / (MAX_BATCHES * each))
    if site_cores is None:
        memory = memory_limit() / slots
        threads = Threads(allowed.cores or slots, max(total / slots, shortest), memory)
        allowed = allowed._replace(megabytes=memory * each)
    else:
        wanted = target if job_minutes else min(LONGEST_DEFAULT_SECONDS, allowed.seconds)
        threads = Threads(allowed.cores or site_cores, wanted, math.inf)
    batches: list[Cost] = []
    for lanes, cores in _batches(parts, target, threads, allowed):
        write_json(run.batch_file(len(batches)), lanes, sync=False)
        batches.append(Cost.of(lanes, cores))
    # The tables step may have to replace a file that is damaged after this check.
    megabytes = max((part.megabytes for part in parts), default=0)
    megabytes += 4 * workload.largest_cell_bytes / 1e6
    megabytes += _MEGABYTES_PER_BLOCK * (len(store) + len(parts))
    plan = Plan(batches, tables=Cost(workload.gathering, 400 + megabytes))
    write_json(run.plan_file, vars(plan), sync=False)
    work = ""
    if parts:
        work = f" in {_describe(batches, allowed.cores)}, about {duration(total)} of CPU"
    logger.info(
        f"{counted(cells, 'cell')}: {cells - incomplete:,} stored, {incomplete:,} to compute{work}"
    )
    return plan


def _default_seconds(total: float, cores: int, shortest: float) -> float:
    """Of a lane. Each start costs about a second, so a short sweep has only two for each core."""
    worthwhile = max(min(total / (2 * cores), _WORTH_A_START), shortest)
    return min(max(total / (_BATCHES_PER_SLOT * cores), worthwhile), LONGEST_DEFAULT_SECONDS)


def _batches(
    parts: list[Part], target: float, threads: Threads, allowed: Allowance
) -> Iterator[tuple[list[Lane], int]]:
    """The lanes and the cores of each."""
    total = sum(part.seconds for part in parts)
    if allowed.cores and allowed.cores > 1:
        pieces = _split(parts, min(target, total / allowed.cores) / PARTS_IN_A_LANE)
        for lanes in pack_side_by_side(list(pieces), target, threads, allowed):
            yield lanes, allowed.cores
        return
    for batch in pack(_split(parts, target / 2), total, target):
        cores = max(map(threads.of, batch))
        yield [Lane(batch, cores)], cores


def _split(parts: list[Part], seconds: float) -> Iterator[Part]:
    return (piece for part in parts for piece in part.split(min(SAVE_SECONDS, seconds)))


def _describe(batches: list[Cost], cores: int | None) -> str:
    jobs = counted(len(batches), "job")
    if not cores or cores == 1:
        return jobs
    busy = sum(batch.busy * batch.seconds for batch in batches)
    busy /= sum(batch.seconds for batch in batches)
    return f"{jobs} of {cores} cores ({busy:.0%} busy)"


def read_batch(run: Run, number: int) -> list[Lane]:
    lanes = read_json(run.batch_file(number))
    return [Lane([Part(*part) for part in parts], threads) for parts, threads in lanes]
