"""Many results of the exact engine, with their progress, and on several cores if that pays."""

import multiprocessing
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from typing import TypeVar

from burdenratio.data.progress import Progress
from burdenratio.formatting import duration
from burdenratio.model.model import Model

Result = TypeVar("Result")

_WORTH_PROCESSES_SECONDS = 8.0  # each one imports the package again
_TOO_EARLY_TO_TELL_SECONDS = 30.0


def cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def for_each(
    compute: Callable[[Model], Result], cells: Sequence[Model], *, processes: int, progress: bool
) -> list[Result]:
    """``compute`` for each cell, in order."""
    results, started = [], time.monotonic()
    with closing(Progress()) as screen:
        for result in _computed(compute, cells, processes):
            results.append(result)
            if progress and len(results) < len(cells):
                screen.show(_how_far(started, len(results), len(cells)))
    return results


def _computed(
    compute: Callable[[Model], Result], cells: Sequence[Model], processes: int
) -> Iterator[Result]:
    """In this process, until the time taken shows that the rest is worth sharing out."""
    started = time.monotonic()
    for done, cell in enumerate(cells, 1):
        yield compute(cell)
        helpful = min(processes, len(cells) - done)
        if helpful > 1 and _seconds_left(started, done, len(cells)) > _WORTH_PROCESSES_SECONDS:
            spawn = multiprocessing.get_context("spawn")
            with ProcessPoolExecutor(helpful, spawn, _end_with_the_parent) as pool:
                yield from pool.map(compute, cells[done:])
            return


def _how_far(started: float, done: int, total: int) -> str:
    line = f"Exact engine: {done:,} of {total:,} done"
    if time.monotonic() - started > _TOO_EARLY_TO_TELL_SECONDS:
        line += f", about {duration(_seconds_left(started, done, total))} left"
    return line


def _seconds_left(started: float, done: int, total: int) -> float:
    return (time.monotonic() - started) * (total - done) / done


def _end_with_the_parent() -> None:
    """A worker would otherwise wait for ever, once its parent is killed."""

    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=wait, daemon=True).start()
