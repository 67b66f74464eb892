"""The plan: the work that the store lacks, packed into batches of about equal duration."""

import itertools
import logging
import math
import secrets
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from burdenratio.engines.cost import memory_limit
from burdenratio.files.access import read_json
from burdenratio.files.atomic import write_json
from burdenratio.formatting import counted, duration
from burdenratio.model.caveats import sweep_caveats
from burdenratio.sweep.effort import settle_efforts
from burdenratio.sweep.missing import MissingWork
from burdenratio.sweep.run import Run
from burdenratio.sweep.store import Folder, heal, is_pack, migrate, warn_of
from burdenratio.sweep.tasks import numbered_tasks
from burdenratio.sweep.worker import SAVE_SECONDS
from burdenratio.sweep.workload import Workload

logger = logging.getLogger(__name__)

MAX_BATCHES = 2000
LONGEST_DEFAULT_SECONDS = 1800

_WORTH_A_START = 30  # seconds in a batch
_BATCHES_PER_SLOT = 8  # enough that the slots finish together although predictions are rough
_FURTHER_CORE = 0.4  # a cautious guess of what each one after the first adds to a replicate's speed
_SNAKEMAKE_MEGABYTES = 400  # on a cluster, two of its processes wrap each job
_MEGABYTES_PER_BLOCK = 3e-4  # while the store's index is sorted


class Part(NamedTuple):
    """Replicates of one task that are computed and stored together."""

    kind: str
    cell: int
    """Its number, which every job can turn into the cell."""
    first: int
    stop: int
    seconds: float
    megabytes: float
    cores: int = 1
    """The most that one replicate can use well."""
    resumes: bool = False
    """Whether a replicate can go on from a checkpoint."""


class Cost(NamedTuple):
    """What a job is predicted to take."""

    seconds: float
    """Of CPU."""
    megabytes: float
    cores: int = 1
    resumable_seconds: float = 0.0
    """The part of the time that can be spread over several jobs."""

    @property
    def seconds_by_the_clock(self) -> float:
        return self.seconds / (1 + _FURTHER_CORE * (self.cores - 1))

    def runtime(self, attempt: int) -> int:
        """Minutes to ask for: room for a node three times as slow, doubled on each retry."""
        return math.ceil(3 + 3 * self.seconds_by_the_clock / 60) << (attempt - 1)

    def mem_mb(self, attempt: int) -> int:
        return math.ceil(_SNAKEMAKE_MEGABYTES + 1.5 * self.megabytes) << (attempt - 1)


class _Cores(NamedTuple):
    """Replicates side by side waste less than threads do, so only a long one gets more cores."""

    most: float
    seconds_each: float
    """A replicate gets a core for each such time that it takes."""
    megabytes_each: float
    """And one for each such memory, so that the jobs which run at once on this machine fit it."""

    def of(self, part: Part) -> int:
        replicate = part.seconds / (part.stop - part.first)
        for_time = min(round(replicate / self.seconds_each), part.cores)
        for_memory = math.ceil(part.megabytes / self.megabytes_each)
        return int(min(max(for_time, for_memory, 1), self.most))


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
    longest: float = math.inf,
    site_cores: float | None = None,
) -> Plan:
    """Freeze a plan for ``slots`` jobs at a time, none worth starting for under ``shortest`` s.

    ``longest`` is what a site's time limit allows a batch, and overrides ``job_minutes``.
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

    total = workload.computing
    # Each start costs about a second, so a short sweep has only two batches for each slot.
    worthwhile = max(min(total / (2 * slots), _WORTH_A_START), shortest)
    target = min(max(total / (_BATCHES_PER_SLOT * slots), worthwhile), LONGEST_DEFAULT_SECONDS)
    if run.config.job_minutes is not None:
        target = 60 * run.config.job_minutes
    target = max(min(target, longest), total / MAX_BATCHES)
    blocks = (piece for part in parts for piece in _split(part, min(SAVE_SECONDS, target / 2)))
    if site_cores is None:
        cores = _Cores(slots, max(total / slots, shortest), memory_limit() / slots)
    else:
        wanted = target if run.config.job_minutes else min(LONGEST_DEFAULT_SECONDS, longest)
        cores = _Cores(site_cores, wanted, math.inf)
    batches = [
        _write_batch(run, number, batch, cores)
        for number, batch in enumerate(pack(blocks, total, target))
    ]
    # The tables step may have to replace a file that is damaged after this check.
    megabytes = max((batch.megabytes for batch in batches), default=0)
    megabytes += 4 * workload.largest_cell_bytes / 1e6
    megabytes += _MEGABYTES_PER_BLOCK * (len(store) + len(parts))
    plan = Plan(batches, tables=Cost(workload.gathering, 400 + megabytes))
    write_json(run.plan_file, vars(plan), sync=False)
    work = f" in {counted(len(batches), 'job')}, about {duration(total)} of CPU" if parts else ""
    logger.info(
        f"{counted(cells, 'cell')}: {cells - incomplete:,} stored, {incomplete:,} to compute{work}"
    )
    return plan


def pack(parts: Iterable[Part], total: float, target: float) -> Iterator[list[Part]]:
    """Cut parts of ``total`` seconds into even batches of about ``target``.

    The order is kept, since neighbouring cells share their matrices and their ancestor.
    """
    count = max(1, math.ceil(total / target - 1e-9))
    elapsed = 0.0

    def batch_number(part: Part) -> int:
        nonlocal elapsed
        elapsed += part.seconds
        return min(int(count * (elapsed - part.seconds / 2) / total), count - 1)

    return (list(batch) for _, batch in itertools.groupby(parts, batch_number))


def read_batch(run: Run, number: int) -> list[Part]:
    return [Part(*part) for part in read_json(run.batch_file(number))]


def _write_batch(run: Run, number: int, parts: list[Part], cores: _Cores) -> Cost:
    write_json(run.batch_file(number), parts, sync=False)
    long_runs = [part for part in parts if part.resumes]
    return Cost(
        seconds=sum(part.seconds for part in parts),
        megabytes=max(part.megabytes for part in parts),
        cores=max(map(cores.of, long_runs), default=1),
        resumable_seconds=sum(part.seconds for part in long_runs),
    )


def _split(part: Part, seconds: float) -> Iterator[Part]:
    """Split a part by replicate into parts of at most ``seconds``, or of one replicate."""
    if part.seconds <= seconds:
        yield part
        return
    each = part.seconds / (part.stop - part.first)
    size = max(1, int(seconds / each))
    for first in range(part.first, part.stop, size):
        stop = min(first + size, part.stop)
        yield part._replace(first=first, stop=stop, seconds=each * (stop - first))
