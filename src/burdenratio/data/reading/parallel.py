"""Files read ahead by other processes, while this one counts what they have read.

Workers only parse. Their batches, and the notes made along with each, come back in the order of
the files, so all that follows is exactly what it would be in one process.
"""

import pickle
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

from burdenratio.data.sources import Source
from burdenratio.files.notes import Notes, collecting_notes, note, note_count
from burdenratio.files.spool import Spool
from burdenratio.workers import messages_from

Item = TypeVar("Item")

BYTES_FOR_A_WORKER = 1 << 23
"""Less is read sooner than a process starts."""


class Reading(NamedTuple, Generic[Item]):
    file: Source
    read: Callable[[], Iterator[Item]]
    """It must be picklable."""


@contextmanager
def read_ahead(readings: Sequence[Reading[Item]], processes: int) -> Iterator[list[Iterator[Item]]]:
    """The items of each reading, to be taken in turn and each to its end.

    This process reads the first file, so that progress and mistakes show at once, and any pipes.
    """
    items: list[Iterator[Item]] = [each.read() for each in readings]
    sizes = {
        index: file.stat().st_size
        for index, (file, _) in enumerate(readings)
        if index > 0 and isinstance(file, Path) and is_for_any_process(file)
    }
    workers = min(processes, len(sizes), sum(sizes.values()) // BYTES_FOR_A_WORKER)
    with ExitStack() as stack:
        for worker in range(workers if processes > 1 else 0):
            own = list(sizes)[worker::workers]
            reads = [readings[index].read for index in own]
            messages = stack.enter_context(messages_from(_read_files, reads))
            for index in own:
                items[index] = _received(messages, otherwise=items[index])
        yield items


def is_for_any_process(path: Path) -> bool:
    """A pipe can be read only once, and ``/dev/fd/3`` is another file in each process."""
    return path.is_file() and not str(path.absolute()).startswith(("/dev/fd", "/dev/std", "/proc/"))


def _read_files(reads: Iterable[Callable[[], Iterator[Any]]]) -> Iterator[Any]:
    """In a worker. Each file is read to its end, since its turn may be long in coming."""
    for read in reads:
        spool = Spool()
        try:
            stored = [spool.put(pickle.dumps(each)) for each in _with_notes(read())]
        except Exception:
            # The main process then reads the file itself. If the fault is in the file, it meets
            # it at the same point as ever; if the temporary folder is full, it needs none.
            yield False
        else:
            yield True
            yield from map(spool.get, stored)


def _with_notes(items: Iterator[Item]) -> Iterator[tuple[Notes, Item | None]]:
    """The notes made before each item, and last those made before the end, with None."""
    while True:
        with collecting_notes() as notes:
            item = next(items, None)
        yield notes, item
        if item is None:
            return


def _received(messages: Iterator[Any], otherwise: Iterator[Item]) -> Iterator[Item]:
    if not next(messages):
        yield from otherwise
        return
    for notes, item in map(pickle.loads, messages):
        for message in notes.plain:
            note(message)
        for (message, noun), count in notes.counts.items():
            note_count(message, count, noun)
        if item is None:
            return
        yield item
