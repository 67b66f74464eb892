"""A batch job: compute the parts of one batch, and record each attempt."""

import logging
import time
from collections.abc import Callable

from burdenratio.errors import InputError
from burdenratio.formatting import counted, duration
from burdenratio.sweep.attempts import Attempt, Attempts
from burdenratio.sweep.plan import read_batch
from burdenratio.sweep.run import Run
from burdenratio.sweep.store import Block, DamagedError, Result, Store
from burdenratio.sweep.tasks import Task

logger = logging.getLogger(__name__)


class BatchError(Exception):
    """Some tasks failed. The others are stored."""


def run_batch(run: Run, number: int, progress: Callable[[float], None] = lambda _: None) -> None:
    """Compute what a retry or another sweep has not stored yet. One failure stops no other task.

    ``progress`` is told after each part what share of the predicted time is behind.
    """
    store = Store(run.config.store)
    attempts = Attempts(run.log_file(f"batch-{number}"))
    parts = read_batch(run, number)
    predicted = sum(part.seconds for part in parts)
    logger.debug(f"predicted {predicted:.3f} s for {counted(len(parts), 'task')}")
    failed, done = 0, 0.0
    started = time.monotonic()
    for part in parts:
        task = Task(part.kind, run.config.cell(**part.values), run.config)
        block = Block(task.key, part.first, part.stop)
        try:
            if not _is_stored(block, store):
                compute(task, block, store, attempts)
        except OSError:
            raise  # a full disk would fail every later task too, each after its whole computation
        except Exception as error:
            logger.error(f"error in the {task.describe()}: {error or repr(error)}")
            failed += 1
        done += part.seconds
        progress(done / predicted)
    if failed:
        raise BatchError(f"{failed:,} of {counted(len(parts), 'task')} in batch {number} failed")
    took = duration(time.monotonic() - started)
    logger.info(f"batch {number}: done in {took} (predicted: {duration(predicted)})")


def compute(task: Task, block: Block, store: Store, attempts: Attempts) -> Result:
    """Compute and store a block, and record how that went."""
    attempts.add(Attempt(block, task.kind, "started"))
    started = time.process_time()
    try:
        result = task.compute(block, store)
    except Exception as error:
        expected = isinstance(error, InputError | OSError)
        reason = str(error) if expected else repr(error)
        logger.debug(f"the {task.describe()} failed: {reason}", exc_info=not expected)
        attempts.add(Attempt(block, task.kind, "failed", reason=reason))
        raise
    attempts.add(Attempt(block, task.kind, "computed", seconds=time.process_time() - started))
    return result


def _is_stored(block: Block, store: Store) -> bool:
    try:
        store.read(block)
    except DamagedError:
        return False
    return True
