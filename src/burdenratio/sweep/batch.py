"""A batch job: compute the parts of one batch."""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from burdenratio.formatting import counted, duration
from burdenratio.sweep.checkpoints import Checkpoints
from burdenratio.sweep.config import Config
from burdenratio.sweep.plan import Part, PlannedPacks, read_batch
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
    threads: int = 1,
) -> None:
    """Compute what a retry or another sweep has not stored yet. One failure stops no other task.

    ``progress`` is told what share of the predicted time is behind, and whether a checkpoint has
    just saved that.
    """
    parts, packs = read_batch(run, number), PlannedPacks.read(run)
    store = Store(run.config.store, only=lambda name: packs.may_hold_batch(name, number))
    store.folder.require_writable()
    predicted = sum(part.seconds for part in parts)
    logger.debug(f"predicted {predicted:.3f} s for {counted(len(parts), 'task')}")
    failed, done = 0, 0.0
    started = time.monotonic()
    log = run.log_file(f"batch-{number}")

    def advance(part: Part, replicate: float, is_saved: bool) -> None:
        share = (replicate - part.first) / (part.stop - part.first)
        progress((done + share * part.seconds) / predicted, is_saved)

    checkpoints = Checkpoints(run.config.outdir, threads)
    with Worker(store.folder, packs.label(number), log, checkpoints) as worker:
        for part, task in _with_tasks(parts, run.config):
            stored = store.sound_blocks(task.key, part.stop, checked={})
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
            progress(done / predicted, False)
    if failed:
        raise BatchError(f"{failed:,} of {counted(len(parts), 'task')} in batch {number} failed")
    took = duration(time.monotonic() - started)
    logger.info(f"batch {number}: done in {took} (predicted: {duration(predicted)})")


def _with_tasks(parts: Sequence[Part], config: Config) -> Iterator[tuple[Part, Task]]:
    """Each part with its task. Neighbouring parts of one cell share its model.

    A batch of many parts, which are then small, takes its neighbours kind by kind. That is about
    8% faster, since each engine's code stays in the processor's caches.
    """
    for start in range(0, len(parts), _NEIGHBOURS):
        neighbours = parts[start : start + _NEIGHBOURS]
        if len(parts) > _MANY_PARTS:
            neighbours = sorted(neighbours, key=lambda part: part.kind)
        numbers = {part.cell for part in neighbours}
        cells = {number: numbered_cell(config, number) for number in numbers}
        for part in neighbours:
            yield part, Task.of(part.kind, cells[part.cell], config)
