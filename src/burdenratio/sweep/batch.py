"""A batch job: compute the parts of one batch, on all of the job's cores."""

import logging
import time
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from itertools import accumulate, chain

from burdenratio.formatting import counted, duration
from burdenratio.sweep.checkpoints import Checkpoints
from burdenratio.sweep.forks import shared_zeros, side_by_side
from burdenratio.sweep.packing import Part
from burdenratio.sweep.plan import PlannedPacks, read_batch
from burdenratio.sweep.run import Run
from burdenratio.sweep.store import Block, Store, uncovered
from burdenratio.sweep.tasks import Task, numbered_cell
from burdenratio.sweep.worker import Worker

logger = logging.getLogger(__name__)

_NEIGHBOURS = 100
_MANY_PARTS = 1000


class BatchError(Exception):
    """Some tasks failed. The others are stored."""


def run_batch(
    run: Run,
    number: int,
    progress: Callable[[float, bool], None] = lambda *_: None,
    cores: int = 1,
) -> None:
    """Compute what a retry or another sweep has not stored yet. One failure stops no other task.

    ``progress`` is told what share of the predicted time is behind, and whether that share has
    just been saved by a checkpoint.
    """
    started = time.monotonic()
    batch = _Batch(run, number, cores, progress)
    tasks = counted(len(batch.parts), "task")
    logger.debug(f"predicted {batch.seconds:.3f} s for {tasks}, with processes={batch.processes}")
    if failed := sum(side_by_side(batch.compute, batch.processes)):
        raise BatchError(f"{failed:,} of {tasks} in batch {number} failed")
    took = duration(time.monotonic() - started)
    predicted = duration(max(lane.seconds for lane in batch.lanes))
    logger.info(f"batch {number}: done in {took} (predicted: {predicted})")


class _Batch:
    """Each process computes its own lane, and then helps with the others from their ends.

    So the cores stay busy if a prediction is wrong, and a job that has fewer than were planned
    still does it all. There is no lock: two that take a part at the same instant both store it.
    """

    def __init__(
        self, run: Run, number: int, cores: int, progress: Callable[[float, bool], None]
    ) -> None:
        self.lanes = read_batch(run, number)
        self.parts = [part for lane in self.lanes for part in _in_best_order(lane.parts)]
        self.seconds = sum(part.seconds for part in self.parts)
        self.processes = min(len(self.lanes), cores)
        self._config, self._cores, self._progress = run.config, cores, progress
        self._log = run.log_file(f"batch-{number}")
        packs = PlannedPacks.read(run)
        self._label = packs.label(number)
        self._store = Store(run.config.store, only=lambda name: packs.may_hold_batch(name, number))
        self._store.folder.require_writable()
        self._cell = lru_cache(_NEIGHBOURS)(partial(numbered_cell, run.config))
        self._is_taken = shared_zeros(len(self.parts))
        self._done = shared_zeros(self.processes)  # predicted seconds
        self._saved = shared_zeros(self.processes)  # those, at the last checkpoint

    def compute(self, process: int) -> int:
        """Do one process's share, and count the tasks that failed."""
        planned = sum(lane.threads for lane in self.lanes[: self.processes])
        threads = max(self.lanes[process].threads * self._cores // planned, 1)
        checkpoints = Checkpoints(self._config.outdir, threads)
        failed, done = 0, 0.0

        def advance(part: Part, replicate: float, is_saved: bool) -> None:
            share = (replicate - part.first) / (part.stop - part.first)
            self._report(process, done + share * part.seconds, is_saved=is_saved)

        with Worker(self._store.folder, self._label, self._log, checkpoints) as worker:
            for part in self._parts_of(process):
                task = Task.of(part.kind, self._cell(part.cell), self._config)
                stored = self._store.sound_blocks(task.key, part.stop, checked={})
                try:
                    for gap in uncovered(stored, range(part.first, part.stop)):
                        block = Block(task.key, gap.start, gap.stop)
                        worker.compute(task, block, part.seconds, partial(advance, part))
                except OSError:
                    raise  # a full disk would fail every later task too, each after its computation
                except Exception as error:
                    logger.error(f"error in the {task.describe()}: {error or repr(error)}")
                    failed += 1
                done += part.seconds
                self._report(process, done, is_saved=False)
        return failed

    def _parts_of(self, process: int) -> Iterator[Part]:
        """A lane's first part is left to its own process, which has the threads for it."""
        starts = list(accumulate((len(lane.parts) for lane in self.lanes), initial=0))
        own, reserved = range(starts[process], starts[process + 1]), set(starts[: self.processes])
        others = (place for place in reversed(range(len(self.parts))) if place not in reserved)
        for place in chain(own, others):
            if not self._is_taken[place]:
                self._is_taken[place] = True
                yield self.parts[place]

    def _report(self, process: int, seconds: float, *, is_saved: bool) -> None:
        self._done[process] = seconds
        if is_saved:
            self._saved[process] = seconds
        self._progress(sum(self._saved if is_saved else self._done) / self.seconds, is_saved)


def _in_best_order(parts: list[Part]) -> Iterator[Part]:
    """A lane of many parts, which are then small, takes its neighbours kind by kind.

    That is about 8% faster, since each engine's code stays in the processor's caches.
    """
    if len(parts) <= _MANY_PARTS:
        yield from parts
        return
    for start in range(0, len(parts), _NEIGHBOURS):
        yield from sorted(parts[start : start + _NEIGHBOURS], key=lambda part: part.kind)
