"""The rows of a file of scores, whose columns are found by their names or by what they hold."""

import operator
import re
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from itertools import chain, islice, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from burdenratio.data.alleles import longer_than_a_base, trimmed
from burdenratio.data.reading.columns import Columns, TextColumns, open_columns
from burdenratio.data.sets.region_headers import by_header
from burdenratio.data.sets.regions import CHROMOSOME, END, POSITION, START, is_title
from burdenratio.data.sites import Texts, as_texts
from burdenratio.data.sources import Source, quoted
from burdenratio.errors import InputError
from burdenratio.files.delimited import Row, Table, column_key
from burdenratio.files.lines import read_lines
from burdenratio.files.notes import note
from burdenratio.model.arrays import Floats, Ints

_SCORE = (
    *("score", "gerp", "gerp_score", "gerp_rs", "rs", "rs_score", "phylop", "phastcons"),
    *("phred", "cadd", "cadd_phred"),
)
_REF = ("ref", "ref_allele", "reference_allele")
_ALT = ("alt", "alt_allele", "alternate_allele", "alternate")
_NUMBER = re.compile(r"[-+−]?[\d.,]*\d(e[-+]?\d+)?", re.IGNORECASE)
_ALLELE = re.compile(r"[ACGTN]+", re.IGNORECASE)
_ROWS_INSPECTED = 200


class ScoredRows(NamedTuple):
    """As in a BED file: counted from 0, without the end."""

    chromosomes: Texts
    starts: Ints
    ends: Ints
    scores: Floats
    alts: Texts | None
    """None if the scores hold for any allele."""
    refs: Texts | None


class _Layout(NamedTuple):
    """The columns of a table of scores. Without ``start``, ``end`` is a position."""

    chromosome: int
    start: int | None
    end: int
    score: int
    alt: int | None = None
    ref: int | None = None
    counts_from_one: bool = False
    """Then ``start`` is a position too, unlike BED's."""


def read_scores(source: Source) -> Iterator[ScoredRows]:
    with _open(source) as (table, layout):
        count = table.advance()
        if not count:
            raise InputError(f"scores {quoted(source)} has no rows")
        if layout.alt is None:
            layout = _with_unnamed_alleles(table, layout)
        if _starts_are_ends(table, layout, range(count)):
            layout = layout._replace(counts_from_one=True)
        while count:
            rows = range(count)
            chromosomes = table.chromosomes(layout.chromosome)
            ends = table.positions(layout.end, rows)
            starts = ends - 1 if layout.start is None else table.positions(layout.start, rows)
            table.refuse(layout.end, (starts > ends) | (starts < 0), rows, "past the start")
            if layout.counts_from_one:
                starts = np.maximum(starts - 1, 0)
            elif (starts == ends).any():
                note(f"{table.source} has rows that start where they end, which in BED is no site")
            scores = table.numbers(layout.score, rows)
            alts, refs = (
                None if column is None else as_texts(table.texts(column))
                for column in (layout.alt, layout.ref)
            )
            yield _with_trimmed_alleles(ScoredRows(chromosomes, starts, ends, scores, alts, refs))
            count = table.advance()


def _with_trimmed_alleles(rows: ScoredRows) -> ScoredRows:
    """As the data's are. A variant of several bases is scored at its first."""
    if rows.alts is not None and rows.refs is not None:
        for row in longer_than_a_base(rows.refs):
            shift, rows.refs[row], rows.alts[row] = trimmed(rows.refs[row], rows.alts[row])
            rows.starts[row] += shift
            rows.ends[row] = rows.starts[row] + 1
    return rows


@contextmanager
def _open(source: Source) -> Iterator[tuple[Columns, _Layout]]:
    """A text file is read only once, since it may be a pipe."""
    if not isinstance(source, Path) or source.suffix.lower() in (".parquet", ".pq"):
        with open_columns(source, "scores", [CHROMOSOME[:-1]]) as table:
            yield table, _layout_by_name(table)
        return
    described = f"scores {quoted(source)}"
    with closing(read_lines(source, "scores")) as rest:
        seen: list[str] = []
        start = Table(_keeping(rest, seen), described)
        head = [row for row in islice(start, _ROWS_INSPECTED) if _is_data(row) is not None]
        lines = chain(seen, rest)
        is_called_bed = ".bed" in source.name.lower()
        from_one = by_header(Table(seen, described), is_called_bed=is_called_bed).counts_from_one
        headers = [start.commented_header, *(row.cells for row in head if not _is_data(row))]
        if any(column_key(cell) in CHROMOSOME[:-1] for cells in headers for cell in cells):
            table = TextColumns(Table(lines, described, [CHROMOSOME[:-1]]))
            layout = _layout_by_name(table)
        else:
            rows = [row for row in head if _is_data(row)]
            layout = _layout_by_content(rows, described)
            width = max(len(row.cells) for row in rows)
            data_rows = partial(_data_rows, first_line=rows[0].line, width=width)
            table = TextColumns(Table(lines, described), data_rows, width)
        yield table, layout._replace(counts_from_one=from_one and layout.start is not None)


def _keeping(lines: Iterator[str], kept: list[str]) -> Iterator[str]:
    for line in lines:
        kept.append(line)
        yield line


def _is_data(row: Row) -> bool | None:
    """None for a line that only a genome browser reads."""
    if re.match(r"(track|browser)\b", row.cells[0]):
        return None
    return not is_title(row)


def _data_rows(table: Table, *, first_line: int, width: int) -> Iterator[Row]:
    for row in table:
        if row.line >= first_line and _is_data(row) is not None:
            if len(row.cells) > width:
                raise row.error(f"{len(row.cells)} cells, but the first rows have {width}")
            yield row


def _layout_by_name(table: Columns) -> _Layout:
    chromosome, start = table.index(*CHROMOSOME), table.find(*START[:-1])
    end = table.index(*POSITION) if start is None else table.index(*END)
    alt, ref = table.find(*_ALT), table.find(*_REF)
    others = set(range(len(table.names))) - {chromosome, start, end, alt, ref}
    is_only_one = len(others) == 1 and table.find(*_SCORE) is None
    score = others.pop() if is_only_one else table.index(*_SCORE)
    return _Layout(chromosome, start, end, score, alt, None if alt is None else ref)


def _layout_by_content(rows: list[Row], source: str) -> _Layout:
    """BED if the third column holds ends. The score is the one other column of numbers."""
    if not rows:
        raise InputError(f"{source} has no row with a chromosome, a position and a score")
    width = max(len(row.cells) for row in rows)
    is_bed = width > 3 and all(
        row.text(2).removesuffix(".0").isdecimal() and row.number(2) >= row.number(1, whole=True)
        for row in rows
    )
    numeric = [
        column
        for column in range(3 if is_bed else 2, width)
        if any(column < len(row.cells) and _NUMBER.fullmatch(row.cells[column]) for row in rows)
    ]
    if len(numeric) != 1:
        raise InputError(
            f"{source} has {len(numeric)} columns that could be the score; give it a header with "
            "chrom, pos (or start and end) and score"
        )
    return _Layout(0, 1, 2, numeric[0]) if is_bed else _Layout(0, None, 1, numeric[0])


def _starts_are_ends(table: Columns, layout: _Layout, rows: range) -> bool:
    """As in ANNOVAR's tables, where only the rows of indels have a length."""
    if layout.start is None or layout.counts_from_one:
        return False
    if np.mean(table.positions(layout.end, rows) == table.positions(layout.start, rows)) <= 0.5:
        return False
    note(
        f"most rows of {table.source} start where they end, which in BED is no site, so starts "
        "are taken to count from 1"
    )
    return True


def _are_mostly_bases(cells: list[str]) -> bool:
    return sum(bool(_ALLELE.fullmatch(cell)) for cell in cells) > len(cells) / 2


def _with_unnamed_alleles(table: Columns, layout: _Layout) -> _Layout:
    """Two columns of bases that never agree look like REF and ALT, as in CADD's files.

    They are taken to be if the file has no header to say otherwise.
    """
    between = range(layout.end + 1, layout.score)
    cells = {column: [text.upper() for text in table.texts(column)] for column in between}
    of_bases = [column for column in between if _are_mostly_bases(cells[column])]
    for ref, alt in pairwise(of_bases):
        if any(map(operator.eq, cells[ref], cells[alt])):
            continue
        both = f"{table.name(ref)} and {table.name(alt)} of {table.source}"
        if table.names:
            note(
                f"{both} look like alleles, but a score counts for any allele at its place; if it "
                "is for one allele, call that column alt"
            )
            return layout
        note(
            f"{both} are taken as REF and ALT, and a score counts only for its ALT; if that is "
            "wrong, give the file a header"
        )
        return layout._replace(alt=alt, ref=ref)
    return layout
