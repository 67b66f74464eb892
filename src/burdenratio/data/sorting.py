"""Rows put in the genome's order, however many there are and whatever order they came in.

It is a merge sort through a temporary file. The rows are sorted in runs that fit in memory, and
each run is stored in small pieces. To read a region of the genome is then to load the pieces that
reach into it: a few if the rows came in order, and one or two from each run if they did not.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from burdenratio.files.spool import Spool, Stored
from burdenratio.model.arrays import Ints

RUN_BYTES = 1 << 24
PIECE_BYTES = 1 << 17
REGION_BYTES = 1 << 23


class Placed(NamedTuple):
    """Rows, each at a place (``data.genome``)."""

    places: Ints
    columns: dict[str, NDArray[Any]]
    label: Any = None
    """What the rows have in common. Rows of one label have the same columns."""

    def take(self, rows: Ints | slice) -> "Placed":
        columns = {name: values[rows] for name, values in self.columns.items()}
        return Placed(self.places[rows], columns, self.label)

    @property
    def nbytes(self) -> int:
        return self.places.nbytes + sum(values.nbytes for values in self.columns.values())

    def store(self, spool: Spool) -> Stored:
        """Sorted places compress far better as the steps between them."""
        return spool.put(self._replace(places=np.diff(self.places, prepend=0)))

    @staticmethod
    def load(spool: Spool, stored: Stored) -> "Placed":
        steps, columns, label = spool.get(stored)
        return Placed(steps.cumsum(), columns, label)


def in_order(parts: list[Placed]) -> Placed:
    """Parts with the same columns as one. Rows at one place keep their order."""
    first = parts[0]
    places = np.concatenate([part.places for part in parts])
    order = np.argsort(places, kind="stable")
    columns = {
        name: np.concatenate([part.columns[name] for part in parts])[order]
        for name in first.columns
    }
    return Placed(places[order], columns, first.label)


class Sorter:
    """``add`` all the rows, and then go through the ``regions``."""

    def __init__(self) -> None:
        self._spool = Spool()
        self._run: list[Placed] = []
        self._run_bytes = 0
        self._pieces: list[tuple[int, Stored]] = []
        """Each with its first place."""

    def add(self, rows: Placed) -> None:
        if not len(rows.places):
            return
        if self._run and (self._run_bytes >= RUN_BYTES or rows.label != self._run[0].label):
            self._store_run()
        self._run.append(rows)
        self._run_bytes += rows.nbytes

    def regions(self) -> Iterator[list[Placed]]:
        """All the rows of one stretch of the genome after another, in parts.

        Each part is sorted. The rows at one place are in the order in which they were added.
        """
        if self._run:
            self._store_run()
        pieces = sorted(self._pieces)
        held: dict[Stored, Placed] = {}
        loaded = 0
        for index, (_, stored) in enumerate(pieces, 1):
            held[stored] = Placed.load(self._spool, stored)
            loaded += held[stored].nbytes
            if index == len(pieces):
                yield [held[each] for each in sorted(held)]
            elif loaded >= REGION_BYTES:
                loaded = 0
                if region := _take_before(pieces[index][0], held):
                    yield region

    def _store_run(self) -> None:
        run = in_order(self._run)
        step = max(1, len(run.places) * PIECE_BYTES // self._run_bytes)
        self._run, self._run_bytes = [], 0
        for start in range(0, len(run.places), step):
            piece = run.take(slice(start, start + step))
            self._pieces.append((int(piece.places[0]), piece.store(self._spool)))


def _take_before(place: int, held: dict[Stored, Placed]) -> list[Placed]:
    """Remove the rows before a place from the pieces that are held."""
    taken = []
    for stored, piece in sorted(held.items()):
        count = int(piece.places.searchsorted(place))
        if count:
            taken.append(piece.take(slice(count)))
            held[stored] = piece.take(slice(count, None))
        if count == len(piece.places):
            del held[stored]
    return taken
