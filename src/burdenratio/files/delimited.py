"""Delimited tables as people save them: any separator, titles, comments and empty rows."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import lru_cache
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from burdenratio.errors import InputError
from burdenratio.files.lines import read_lines
from burdenratio.files.notes import note
from burdenratio.files.numerals import decimal_mark, parse_number

Required = Sequence[Sequence[str]]
"""The columns that a header must have, each given by the names that it may go by."""

SPACES = " "
_SEPARATORS = ("\t", ";", ",", "|", SPACES)
_ONE_COLUMN = "\n"
"""As a separator, it splits no line."""
_LINES_INSPECTED = 2000
_LINES_BEFORE_HEADER = 200
_COLUMNS_SHOWN = 40
_CHARACTERS_SHOWN = 600
_SUMMARIES = frozenset(("total", "sum", "grand total", "subtotal", "mean", "average", "median"))
_SPREADSHEET_ERROR = re.compile(r"#N/A|#[A-Z/0]+[!?]")
_NUMBER = re.compile(r"-?\d+([.,]\d+)?")
_WORD = re.compile(r'"([^"]*)"|(\S+)')


@contextmanager
def open_table(
    path: str | Path, what: str, required: Required = (), *, summed: bool = True
) -> Iterator["Table"]:
    """Stream a table. Its header is the first row with every ``required`` column.

    With nothing required the table has no header, and yields every row. ``what`` names the
    file in errors. Where its rows will be ``summed``, a row of totals or means is refused.
    Otherwise a row may have any name, such as "total" or "#1".
    """
    with closing(read_lines(path, what)) as lines:
        yield Table(lines, f"{what} {str(path)!r}", required, summed=summed)


def find_column(columns: Sequence[str], names: Iterable[str], source: str) -> int | None:
    """The index of the first of ``names`` among ``columns``, whatever its case and spacing."""
    keys = [column_key(column) for column in columns]
    for name in names:
        found = [index for index, key in enumerate(keys) if key == column_key(name)]
        if len(found) > 1:
            found = [index for index in found if columns[index] == name] or found
        if len(found) > 1:
            raise InputError(f"{source} has {len(found)} columns called {name!r}; keep one")
        if found:
            return found[0]
    return None


class MissingColumnsError(InputError):
    """A header lacks a required column."""


def missing_columns(columns: Sequence[str], required: Required, source: str) -> InputError:
    wanted = []
    for name, *other_names in _absent(columns, required):
        if other_names:
            wanted.append(f"{name!r} (or {', '.join(other_names[:3])})")
        else:
            wanted.append(repr(name))
    shown = ", ".join(columns[:_COLUMNS_SHOWN])[:_CHARACTERS_SHOWN] or "none"
    if len(columns) > _COLUMNS_SHOWN:
        shown += ", ..."
    return MissingColumnsError(
        f"{source} needs a column {' and '.join(wanted)}; its columns are: {shown}"
    )


class Row(NamedTuple):
    table: "Table"
    line: int
    cells: list[str]

    def text(self, column: int) -> str:
        if column >= len(self.cells):
            raise self.error(f"the row ends before {self.table.name(column)}; is it cut short?")
        return self.cells[column]

    def number(self, column: int, *, whole: bool = False) -> float:
        """The cell's value; NaN if it is empty or marked as missing."""
        text = self.text(column)
        try:
            return parse_number(text, self.table.mark, whole=whole)
        except ValueError as problem:
            raise self.error(f"{self.table.name(column)} is {text!r}, but {problem}") from None

    def error(self, message: str) -> InputError:
        return InputError(f"{self.table.source}, line {self.line}: {message}")


class _Header(NamedTuple):
    """A line, split by one separator, that may be the header."""

    columns: list[str]
    separator: str
    line: int
    columns_absent: int
    """How many of the required columns it lacks."""
    rows_as_wide: int
    follows_row_as_wide: bool

    def looks_like_data(self) -> bool:
        """A row of data may hold a column's name too, as the allele or population A."""
        numbers = [cell for cell in self.columns if _NUMBER.fullmatch(cell)]
        if self.columns_absent:
            return bool(numbers)
        return self.follows_row_as_wide and any(cell.startswith("0.") for cell in numbers)

    def doubts(self) -> tuple[int | str, ...]:
        """What counts against it, the gravest first."""
        return (
            self.looks_like_data(),
            self.columns_absent,
            len(self.columns) < 2,
            self.columns_absent > 0 and any(cell[:1].isdigit() for cell in self.columns),
            self.separator == SPACES,
            -self.rows_as_wide,  # a title may name the columns too, but is seldom of their width
            self.line,
            self.separator,  # only to settle a tie
        )


class Table:
    """Rows of trimmed cells, to be iterated once. The layout is found from the first lines."""

    def __init__(
        self,
        lines: Iterable[str],
        source: str,
        required: Required = (),
        *,
        summed: bool = True,
        is_row: Callable[[list[str]], bool] | None = None,
    ) -> None:
        """Without a header, the separator is the one by which most lines pass ``is_row``."""
        self.source = source
        self.columns: list[str] = []
        self.commented_header: list[str] = []
        """The cells of the last comment above the first row, as in a file from PLINK 2."""
        self.commented_row: int | None = None
        """The first comment below the header that has a cell for each column."""
        self.names_with_hash: Collection[str] = ()
        """A line that starts with one of these is a row, and no comment."""
        self._summed, self._required = summed, required
        self._noted_comment = False
        rest = iter(lines)
        head = list(islice(rest, _LINES_INSPECTED))
        declared = re.fullmatch(r'"?sep=(.)"?\s*', head[0]) if head else None
        if declared:  # Excel's way to state the separator
            head[0] = "\n"
        separators = (declared[1],) if declared else _SEPARATORS
        self._skipped = 0
        if required:
            self._find_header(head, separators, required)
        else:
            self.separator = _commonest_separator(head, separators, is_row)
        body = head[self._skipped :]
        self.mark = decimal_mark(cell for line in body for cell in _split(line, self.separator))
        self._lines = chain(body, rest)

    @property
    def _is_csv(self) -> bool:
        return bool(self.columns) and self.separator != SPACES

    def name(self, column: int) -> str:
        return self.columns[column] if self.columns else f"column {column + 1}"

    def __iter__(self) -> Iterator[Row]:
        """The rows of data: not empty rows, comments, or the header where it is repeated."""
        started = False
        for row in self._csv_rows() if self._is_csv else self._rows_of_one_line():
            if not any(row.cells) or row.cells == self.columns:
                continue
            if _is_comment(row.cells) and not self._is_row_despite_hash(row):
                if not started:
                    self.commented_header = row.cells
                continue
            started = True
            if self.columns:
                self._check(row)
            yield row

    def _is_row_despite_hash(self, row: Row) -> bool:
        """If it could be either a row or a comment, it is a comment, and a note says so."""
        if row.cells[0] in self.names_with_hash:
            return True
        if len(row.cells) != len(self.columns) or not any(row.cells[1:]):
            return False
        has_numbers = any(_NUMBER.match(cell) for cell in row.cells[1:])
        if has_numbers and not self._summed:
            return True
        # No value in a required column starts with #, but a label may.
        starts_with_label = len(_absent(self.columns[:1], self._required)) == len(self._required)
        if has_numbers and starts_with_label and not self._noted_comment:
            self._noted_comment = True
            note(
                f"{self.source}, line {row.line}, begins with #, so it and any like it are left "
                "out as comments, though it has every column. If it is a row, take the # away"
            )
        self.commented_row = self.commented_row or row.line
        return False

    def blocks(self, size: int) -> Iterator[list[str]]:
        """So many lines at a time. Until the next are taken, iterating gives the rows of these.

        Where a quoted cell may run over several lines, a block with a quotation mark is the last,
        and iterating then gives all the rows that are left.
        """
        rest = self._lines
        while lines := list(islice(rest, size)):
            is_last = self._is_csv and '"' in "".join(lines)
            self._lines = chain(lines, rest if is_last else ())
            yield lines
            if is_last:
                return
            self._skipped += len(lines)

    def _find_header(self, head: list[str], separators: Sequence[str], required: Required) -> None:
        """Try each early line with each separator, and take the likeliest header."""
        candidates = []
        for separator in separators:
            rows = [_trimmed(_split(line, separator)) for line in head[:_LINES_BEFORE_HEADER]]
            rows_of_width = Counter(len(row) for row in rows if row)
            widths_above: set[int] = set()
            for index, row in enumerate(rows):
                if row:
                    candidate = _Header(
                        columns=row,
                        separator=separator,
                        line=index + 1,
                        columns_absent=len(_absent(row, required)),
                        rows_as_wide=rows_of_width[len(row)],
                        follows_row_as_wide=len(row) in widths_above,
                    )
                    candidates.append(candidate)
                    widths_above.add(len(row))
        if not candidates:
            raise InputError(f"{self.source} is empty")
        header = min(candidates, key=_Header.doubts)
        if header.columns_absent:
            raise missing_columns(header.columns, required, self.source)
        self.columns = header.columns
        self.separator = header.separator
        self._skipped = header.line

    def _rows_of_one_line(self) -> Iterator[Row]:
        for number, line in enumerate(self._lines, self._skipped + 1):
            cells = _trimmed(_split(line, self.separator))
            if len(cells) == 1 and self.separator == "\t":  # spaces typed for a tab
                cells = _split(line, SPACES)
            yield Row(self, number, cells)

    def _csv_rows(self) -> Iterator[Row]:
        """Rows in which a quoted cell may run over several lines."""
        reader = csv.reader(self._lines, delimiter=self.separator, skipinitialspace=True)
        last_line = self._skipped
        try:
            for cells in reader:
                row = Row(self, last_line + 1, [cell.strip() for cell in cells])
                last_line = self._skipped + reader.line_num
                if last_line > row.line and self._swallows_rows(cells):
                    raise row.error("a quotation mark is never closed")
                yield row
        except csv.Error as error:
            unreadable = Row(self, last_line + 1, [])
            raise unreadable.error(f"{error}; is a quotation mark unclosed?") from None

    def _swallows_rows(self, cells: list[str]) -> bool:
        """Whether a cell of several lines holds what look like whole rows."""
        separators_in_a_row = len(self.columns) - 1
        if separators_in_a_row == 0:
            return False
        later_lines = (line for cell in cells for line in cell.split("\n")[1:])
        return any(line.count(self.separator) >= separators_in_a_row for line in later_lines)

    def _check(self, row: Row) -> None:
        width = len(self.columns)
        too_long = any(row.cells[width:])
        # Between spaces an empty cell leaves no trace, so the cells after it would shift.
        too_short = self.separator == SPACES and len(row.cells) < width
        if too_long or too_short:
            hint = "; put quotes around a decimal comma" if self.separator == "," else ""
            raise row.error(f"{len(_trimmed(row.cells))} cells, but the header has {width}{hint}")
        label = row.cells[0] or next(filter(None, row.cells))
        if self._summed and is_summary(label):
            raise row.error(f"{label!r} looks like a row of totals or means; delete it")


def is_summary(label: str) -> bool:
    """Whether a row with this label sums up other rows."""
    return label.casefold().rstrip(":s") in _SUMMARIES


def _commonest_separator(
    lines: list[str], separators: Sequence[str], is_row: Callable[[list[str]], bool] | None
) -> str:
    """The separator that makes most rows; failing that, the first that splits most lines."""
    if is_row is not None:
        made = {each: sum(is_row(_split(line, each)) for line in lines) for each in separators}
        # Spaces also split what tabs do, and more, so any other separator that works comes first.
        if working := [each for each in separators if made[each] > max(made.values()) / 2]:
            return working[0]
    for separator in separators:
        rows = [_split(line, separator) for line in lines]
        rows = [row for row in rows if any(row) and not _is_comment(row)]
        rows_split = sum(len(row) > 1 for row in rows)
        if rows_split > len(rows) / 2:
            return separator
    return _ONE_COLUMN


def _split(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return [quoted or bare for quoted, bare in _WORD.findall(line)]
    if separator == _ONE_COLUMN:
        return [line.strip().strip('"').strip()]
    if '"' not in line or len(line) > csv.field_size_limit():
        return [cell.strip() for cell in line.split(separator)]
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _trimmed(cells: list[str]) -> list[str]:
    """Without the empty cells at the end."""
    while cells and not cells[-1]:
        cells = cells[:-1]
    return cells


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith(("#", "```")) and not _SPREADSHEET_ERROR.fullmatch(cells[0])


def _absent(columns: Sequence[str], required: Required) -> Required:
    keys = set(map(column_key, columns))
    return [names for names in required if keys.isdisjoint(map(column_key, names))]


@lru_cache(maxsize=4096)
def column_key(name: str) -> str:
    """One spelling for ``Gene ID``, ``gene.id``, ``#gene_id`` and bcftools' ``[3]GENE_ID``."""
    unnumbered = re.sub(r"^#?\s*\[\d+\]", "", name)
    return re.sub(r"[\s_.-]+", "_", unnumbered.casefold()).strip("_#")
