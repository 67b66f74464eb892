"""A job's work on several cores, in copies of its process.

A copy starts at once and shares the config, the log and the imports. A new process would read all
of them again, on each of a node's cores.
"""

import mmap
import multiprocessing
import os
import signal
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any, TypeVar

from burdenratio.workers import end_with_the_parent

Value = TypeVar("Value")


def shared_zeros(count: int) -> "memoryview[float]":
    """Numbers that all the copies which are made later can read and write."""
    return memoryview(mmap.mmap(-1, 8 * count)).cast("d")


def side_by_side(work: Callable[[int], Value], count: int) -> list[Value]:
    """``work(0)``, ``work(1)`` and so on, each in its own process.

    An error in one is raised once all have ended. An interrupt is passed on to them.
    """
    if count == 1:
        return [work(0)]
    fork = multiprocessing.get_context("fork")
    started: list[tuple[BaseProcess, Connection]] = []
    try:
        for number in range(count):
            receiver, sender = fork.Pipe(duplex=False)
            with sender:
                process = fork.Process(target=_send_outcome, args=(work, number, sender))
                process.start()
            started.append((process, receiver))
        outcomes = [_outcome(*each) for each in started]
    except BaseException:
        for each, _ in started:
            if each.is_alive() and each.pid:
                os.kill(each.pid, signal.SIGINT)
        raise
    finally:
        for each, receiver in started:
            each.join()
            receiver.close()
    for outcome in outcomes:
        if isinstance(outcome, Exception):
            raise outcome
    return outcomes


def _send_outcome(work: Callable[[int], object], number: int, sender: Connection) -> None:
    end_with_the_parent()
    with suppress(KeyboardInterrupt):
        try:
            outcome = work(number)
        except Exception as error:
            outcome = error
        sender.send(outcome)


def _outcome(process: BaseProcess, receiver: Connection) -> Any:
    try:
        return receiver.recv()
    except EOFError:
        process.join()
    status = process.exitcode or 0
    how = f"was killed by {signal.Signals(-status).name}" if status < 0 else "was stopped"
    if status == -signal.SIGKILL:
        return MemoryError(f"one of its processes {how}")
    return ChildProcessError(f"one of its processes {how}")
