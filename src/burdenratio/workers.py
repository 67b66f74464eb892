"""Work shared out over processes. A worker that is killed raises ``BrokenProcessPool``."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from burdenratio.progress import Screen, State

Task = TypeVar("Task")
Result = TypeVar("Result")

_START_SECONDS = 1.0  # of a process, which imports the package again


def cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def for_each(
    step: str,
    compute: Callable[[Task], Result],
    tasks: Sequence[Task],
    *,
    processes: int,
    progress: bool,
) -> list[Result]:
    """``compute`` for each task, in order. ``step`` names them in the line of progress."""
    results = []
    with Screen() as screen:
        for done, result in enumerate(_computed(compute, tasks, processes), 1):
            results.append(result)
            if progress:
                screen.show(State(f"{step}: {done:,} of {len(tasks):,}", done / len(tasks)))
    return results


def _computed(
    compute: Callable[[Task], Result], tasks: Sequence[Task], processes: int
) -> Iterator[Result]:
    """In this process, until the time taken shows that the rest is worth sharing out."""
    started = time.monotonic()
    for done, task in enumerate(tasks, 1):
        yield compute(task)
        helpful = min(processes, len(tasks) - done)
        if helpful > 1 and _worth_processes(started, done, len(tasks)):
            spawn = multiprocessing.get_context("spawn")
            with ProcessPoolExecutor(helpful, spawn, end_with_the_parent) as pool:
                yield from pool.map(compute, tasks[done:])
            return


def _worth_processes(started: float, done: int, total: int) -> bool:
    taken = time.monotonic() - started  # the first tasks are slow, and say little about the rest
    left = taken * (total - done) / done
    return taken > _START_SECONDS and left > 4 * _START_SECONDS


@contextmanager
def messages_from(
    produce: Callable[[Task], Iterator[Result]], task: Task
) -> Iterator[Iterator[Result]]:
    """What ``produce`` yields in a process of its own, which waits until each is taken.

    The caller must know when the last has come. The process is ended when the block is left.
    """
    spawn = multiprocessing.get_context("spawn")
    receiving, sending = spawn.Pipe(duplex=False)
    worker = spawn.Process(target=_send_all, args=(produce, task, sending), daemon=True)
    with receiving:
        with sending:
            worker.start()
        try:
            yield _receive_all(receiving)
        finally:
            worker.kill()
            worker.join()


def _send_all(produce: Callable[[Task], Iterator[Result]], task: Task, pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears it too, and ends this process
    end_with_the_parent()
    with suppress(BrokenPipeError, MemoryError):  # the parent is gone, or will say that this is
        for message in produce(task):
            pipe.send(message)


def _receive_all(pipe: Connection) -> Iterator[Any]:
    while True:
        try:
            message = pipe.recv()
        except (EOFError, OSError):
            raise BrokenProcessPool("a worker process ended before its work was done") from None
        yield message


def end_with_the_parent() -> None:
    """A worker would otherwise wait for ever, once its parent is killed."""

    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=wait, daemon=True).start()
