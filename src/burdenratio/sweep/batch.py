"""A batch job: compute the tasks of one batch, and log each so that `status` can report it."""

import logging
import re
import time
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from burdenratio.errors import InputError
from burdenratio.formatting import counted, duration
from burdenratio.model.parameters import AXES
from burdenratio.sweep.plan import read_batch
from burdenratio.sweep.run import Run
from burdenratio.sweep.store import Block, DamagedError, Result, Store
from burdenratio.sweep.units import Unit

logger = logging.getLogger(__name__)

_PROGRESS_SECONDS = 15
_EVENT = re.compile(r"\S+ \S+ (started|computed|failed) ([0-9a-f]{32})\.(\d+)-(\d+)\W*(.*)")


class BatchError(Exception):
    """Some tasks failed. The others are stored."""


class Failure(NamedTuple):
    """A block whose latest attempt raised an error or, if there is no ``reason``, never ended."""

    block: Block
    reason: str | None
    log: Path


def run_batch(run: Run, number: int) -> None:
    """Compute what a retry or another sweep has not stored yet. One failure stops no other task."""
    store = Store(run.config.store)
    tasks = read_batch(run, number)
    predicted = sum(task.seconds for task in tasks)
    logger.debug(f"predicted {predicted:.3f} s for {counted(len(tasks), 'task')}")
    failed, done = 0, 0.0
    started = reported = time.monotonic()
    for task in tasks:
        cell = run.config.cell(**dict(zip(AXES, task.values, strict=True)))
        unit = Unit(task.kind, cell, run.config)
        block = Block(unit.key, task.first, task.stop)
        try:
            store.read(block)
        except DamagedError:
            failed += not _attempt(unit, block, store)
        done += task.seconds
        if time.monotonic() - reported > _PROGRESS_SECONDS:
            reported = time.monotonic()
            logger.info(f"batch {number}: {done / predicted:.0%}")
    if failed:
        raise BatchError(f"{failed:,} of {counted(len(tasks), 'task')} in batch {number} failed")
    took = duration(time.monotonic() - started)
    logger.info(f"batch {number}: done in {took} (predicted: {duration(predicted)})")


def compute(unit: Unit, block: Block, store: Store) -> Result:
    """Compute and store a block, with a line in the log before and after."""
    logger.debug(f"started {block.name}: {unit.describe()}")
    started = time.process_time()
    try:
        result = unit.compute(block, store)
    except Exception as error:
        expected = isinstance(error, InputError | OSError)
        reason = str(error) if expected else repr(error)
        logger.debug(f"failed {block.name}: {reason}", exc_info=not expected)
        raise
    logger.debug(f"computed {block.name} in {time.process_time() - started:.4f} s")
    return result


def failures(log_folders: Iterable[Path]) -> dict[str, list[Failure]]:
    """By key, the blocks whose latest attempt in these runs' logs did not succeed."""
    latest: dict[Block, Failure] = {}
    for log in (log for folder in log_folders for log in sorted(folder.glob("*.log"))):
        with log.open(encoding="utf-8", errors="replace") as lines:
            for event in filter(None, map(_EVENT.match, lines)):
                outcome, key, first, stop, text = event.groups()
                block = Block(key, int(first), int(stop))
                if outcome == "computed":
                    latest.pop(block, None)
                else:
                    latest[block] = Failure(block, text if outcome == "failed" else None, log)
    by_key: dict[str, list[Failure]] = {}
    for block, failure in latest.items():
        by_key.setdefault(block.key, []).append(failure)
    return by_key


def _attempt(unit: Unit, block: Block, store: Store) -> bool:
    try:
        compute(unit, block, store)
    except OSError:
        raise  # a full disk would fail every later task too, each after its whole computation
    except Exception as error:
        logger.error(f"error in the {unit.describe()}: {error or repr(error)}")
        return False
    return True
