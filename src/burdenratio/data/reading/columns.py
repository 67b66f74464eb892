"""One way to read columns in batches, from delimited text, Parquet or a DataFrame."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from burdenratio.data.genome import MAX_POSITION
from burdenratio.data.sites import BATCH, Texts, as_texts
from burdenratio.data.sources import Frame, Source, quoted
from burdenratio.errors import InputError
from burdenratio.files.delimited import (
    Required,
    Row,
    Table,
    find_column,
    missing_columns,
    open_table,
)
from burdenratio.files.notes import note
from burdenratio.files.numerals import MISSING, parse_number
from burdenratio.files.streams import open_stream
from burdenratio.model.arrays import Floats, Ints

if TYPE_CHECKING:
    import pandas as pd

    from burdenratio.data.reading.plain_lines import PlainLines

_TYPED_BATCH = 4 * BATCH


class Columns(ABC):
    """A cursor: ``advance`` loads the next batch of rows, and the other methods read from it."""

    source: str
    names: list[str]

    def find(self, *names: str) -> int | None:
        return find_column(self.names, names, self.source)

    def name(self, column: int) -> str:
        return self.names[column]

    def index(self, *names: str) -> int:
        """As ``find``, for a column that must be there."""
        column = self.find(*names)
        if column is None:
            raise missing_columns(self.names, [names], self.source)
        return column

    @abstractmethod
    def advance(self) -> int:
        """Load the next batch, and return its number of rows: 0 at the end."""

    @abstractmethod
    def texts(self, column: int) -> list[str]: ...

    @abstractmethod
    def numbers(self, column: int, rows: Sequence[int], *, whole: bool = False) -> Floats:
        """NaN where a cell is empty."""

    @abstractmethod
    def error(self, row: int, message: str) -> InputError: ...

    def refuse(
        self, column: int, wrong: NDArray[np.bool_], rows: Sequence[int], allowed: str
    ) -> None:
        """Raise for the first of the rows that is wrong, if any is."""
        if wrong.any():
            row = rows[int(wrong.argmax())]
            value = self.texts(column)[row] or "empty"
            raise self.error(row, f"{self.name(column)} is {value}, but must be {allowed}")

    def chromosomes(self, column: int) -> Texts:
        names = self.texts(column)
        if bad := {name for name in set(names) if name.casefold() in MISSING or name[0] == "#"}:
            wrong = np.array([name in bad for name in names])
            self.refuse(column, wrong, range(len(names)), "the name of a chromosome")
        return as_texts(names)

    def positions(self, column: int, rows: Sequence[int]) -> Ints:
        values = self.numbers(column, rows, whole=True)
        valid = (values >= 0) & (values <= MAX_POSITION)
        self.refuse(column, ~valid, rows, f"from 0 to {MAX_POSITION:,}")
        return values.astype(np.int64)

    def frequencies(self, column: int, rows: Sequence[int]) -> Floats:
        values = self.numbers(column, rows)
        self.refuse(column, (values < 0) | (values > 1), rows, "a frequency from 0 to 1")
        return values

    def counts(self, column: int, rows: Sequence[int]) -> Floats:
        values = self.numbers(column, rows)
        self.refuse(column, values < 0, rows, "at least 0")
        return values


@contextmanager
def open_columns(
    source: Source, what: str, required: Required, *, summed: bool = True
) -> Iterator[Columns]:
    """``what`` names the table in errors. One that lacks a ``required`` column is refused."""
    described = f"{what} {quoted(source)}"
    if isinstance(source, Frame):
        yield _having(required, _DataFrame(source.table, described))
    elif _is_parquet(source):
        import pyarrow as pa
        import pyarrow.parquet as pq

        try:
            with source.open("rb") as file:
                yield _having(required, _Parquet(pq.ParquetFile(file), described))
        except (pa.ArrowException, OSError) as error:
            raise InputError(f"cannot read {described} as Parquet: {error}") from None
    else:
        with open_table(source, what, required, summed=summed) as table:
            yield TextColumns(table)


def _is_parquet(path: Path) -> bool:
    if path.suffix.lower() in (".parquet", ".pq"):
        return True
    if not path.is_file():
        return False
    with open_stream(path, f"table {quoted(path)}") as stream:
        return stream.content.read(5) == b"PAR1\x15"


def _having(required: Required, columns: Columns) -> Columns:
    if any(columns.find(*names) is None for names in required):
        raise missing_columns(columns.names, required, columns.source)
    return columns


class TextColumns(Columns):
    """After the first rows, a batch of plain lines is split at once, and any other row by row."""

    def __init__(
        self, table: Table, rows_of: Callable[[Table], Iterator[Row]] = iter, width: int = 0
    ) -> None:
        """For a table without a header, say which of its rows are data, and how wide they are."""
        self.source, self.names = table.source, table.columns
        self._table, self._rows_of, self._width = table, rows_of, width or len(self.names)
        self._blocks = table.blocks(BATCH)
        self._rest: Iterator[Row] = iter(())
        self._plain: PlainLines | None = None
        self._noted = self._started = False

    def advance(self) -> int:
        self._plain = None
        self._rows = list(islice(self._rest, BATCH))
        while not self._rows and (lines := next(self._blocks, None)):
            if self._started:
                from burdenratio.data.reading.plain_lines import plain_lines

                self._plain = plain_lines(lines, self._table, self._width)
                if self._plain:
                    return len(lines)
            self._rest = self._rows_of(self._table)
            self._rows = list(islice(self._rest, BATCH))
        self._started = True
        self._note_short_rows()
        return len(self._rows)

    def _as_rows(self) -> list[Row]:
        if self._plain and not self._rows:
            self._rows = list(self._rows_of(self._table))
        return self._rows

    def name(self, column: int) -> str:
        return self._table.name(column)

    def _note_short_rows(self) -> None:
        """Spreadsheets drop empty cells at the end of a row, but so does a row that lost one."""
        short = (row for row in self._rows if len(row.cells) < len(self.names))
        if not self._noted and (row := next(short, None)):
            self._noted = True
            note(
                f"{self.source}, line {row.line}, has fewer cells than the header. The last ones "
                "are taken as empty; if an earlier one is missing, the columns have shifted"
            )

    def texts(self, column: int) -> list[str]:
        if self._plain:
            return self._plain.texts(column)
        return [row.text(column) for row in self._rows]

    def numbers(self, column: int, rows: Sequence[int], *, whole: bool = False) -> Floats:
        if self._plain and (numbers := self._plain.numbers(column, whole=whole)) is not None:
            return numbers if rows == range(len(numbers)) else numbers[np.array(rows, dtype=int)]
        lines = self._as_rows()
        return np.array([lines[row].number(column, whole=whole) for row in rows], dtype=float)

    def error(self, row: int, message: str) -> InputError:
        return self._as_rows()[row].error(message)


class _Typed(Columns):
    """A table whose columns have types. Numbers held as text are read as a text file's are."""

    @abstractmethod
    def _values(self, column: int) -> NDArray[Any]: ...

    def numbers(self, column: int, rows: Sequence[int], *, whole: bool = False) -> Floats:
        values = self._values(column)[np.asarray(rows, dtype=np.int64)]
        if values.dtype.kind in "iuf":
            numbers: Floats = values.astype(float)
            if not np.isinf(numbers).any() and not (whole and (numbers % 1 > 0).any()):
                return numbers
        # Cell by cell, which also finds the row of a number that is not allowed.
        texts = self.texts(column)
        return np.array([self._parse(column, row, texts[row], whole) for row in rows], dtype=float)

    def _parse(self, column: int, row: int, text: str, whole: bool) -> float:
        try:
            return parse_number(text, None, whole=whole)
        except ValueError as problem:
            raise self.error(row, f"{self.names[column]} is {text!r}, but {problem}") from None


class _Parquet(_Typed):
    def __init__(self, file: Any, source: str) -> None:
        self.source, self.names = source, file.schema_arrow.names
        self._rest = file.iter_batches(batch_size=_TYPED_BATCH)
        self._batch: Any = ()
        self._first_row = 1

    def advance(self) -> int:
        self._first_row += len(self._batch)
        self._batch = next(self._rest, ())
        return len(self._batch)

    def texts(self, column: int) -> list[str]:
        cells = self._batch.column(column).cast("string").fill_null("").to_pylist()
        return [cell.strip() for cell in cells]

    def _values(self, column: int) -> NDArray[Any]:
        return np.asarray(self._batch.column(column).to_numpy(zero_copy_only=False))

    def error(self, row: int, message: str) -> InputError:
        return InputError(f"{self.source}, row {self._first_row + row}: {message}")


class _DataFrame(_Typed):
    """A named index counts as a column. Errors give a row by its label in the index."""

    def __init__(self, frame: "pd.DataFrame", source: str) -> None:
        self._labels = frame.index
        levels = [name for name in frame.index.names if name is not None and name not in frame]
        self._frame = frame.reset_index(levels) if levels else frame
        self.source, self.names = source, [str(name).strip() for name in self._frame.columns]
        self._start = self._end = 0

    def advance(self) -> int:
        self._start = self._end
        self._end = min(self._start + _TYPED_BATCH, len(self._frame))
        return self._end - self._start

    def texts(self, column: int) -> list[str]:
        cells = self._cells(column)
        return [
            "" if missing else str(cell).strip()
            for cell, missing in zip(cells.tolist(), cells.isna().tolist(), strict=True)
        ]

    def _values(self, column: int) -> NDArray[Any]:
        return np.asarray(self._cells(column).to_numpy())

    def _cells(self, column: int) -> "pd.Series[Any]":
        return self._frame.iloc[self._start : self._end, column]

    def error(self, row: int, message: str) -> InputError:
        return InputError(f"{self.source}, row {self._labels[self._start + row]}: {message}")
