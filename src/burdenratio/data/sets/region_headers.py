"""What a header says of a table of regions: which columns hold them, and from where they count."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice, pairwise
from typing import NamedTuple

from burdenratio.data.sites import listing
from burdenratio.errors import InputError
from burdenratio.files.delimited import Row, Table, column_key
from burdenratio.files.notes import note

# As ``column_key`` spells them. The longer names are those of GRanges and BioMart.
_CHROMOSOME = r"chr|chromo?|chromosome|contig|scaffold|seqnames?|chromosome(/scaffold)?_name"
_START = r"(chrom_?)?start|\w+_start_\(bp\)|start_position"
_END = r"(chrom_?)?end|\w+_end_\(bp\)|end_position"
_POSITION = r"position|pos|bp"
_NAME = r"(gene_|external_gene_)?name|gene|(\w+_)?symbol"
_WIDTH = r"width|length"
_TITLE_ROWS = 20
NAME_THE_COLUMNS = "Give it a header, without #, that has chrom, start and end, or chrom and pos"


class HeadedRows(NamedTuple):
    rows: Iterator[Row]
    """With their columns in BED's order."""
    counts_from_one: bool


def by_header(table: Table, *, is_called_bed: bool) -> HeadedRows:
    """The rows as they are, unless a header names the columns of their places."""
    rest = iter(table)
    head = list(islice(rest, _TITLE_ROWS))
    for index, header in enumerate(head):
        below = head[index + 1 :]
        first = next(filter(_has_a_number, below), None)  # not a row of units
        if first is None:
            break
        names = ["", *header.cells] if _has_row_names(header, first) else header.cells
        if place := _place_columns(names, first):
            rows = (row for row in chain(below, rest) if row.cells != header.cells)
            return HeadedRows(
                _in_bed_order(chain([header._replace(cells=names)], rows), names, place),
                len(place) == 3 and _counts_from_one(names, first, place, is_called_bed),
            )
    for header, first in pairwise(head):  # in words that are not known, over BED's columns
        if len(header.cells) > 2 and not _has_a_number(header) and _has_numbers(first, [1, 2]):
            counts_from_one = _counts_from_one(header.cells, first, [0, 1, 2], is_called_bed)
            return HeadedRows(chain(head, rest), counts_from_one)
    return HeadedRows(chain(head, rest), counts_from_one=False)


def names_chromosome_first(header: list[str], first: Row) -> bool:
    """For columns in BED's order. A header is refused if it, or the row, suggests another."""
    header = [name.lstrip("# ") for name in header if name != "#"]
    column = _find(header, _CHROMOSOME)
    numbers = [_whole_number(first, at) for at in (1, 2, 3)]
    whole = [number for number in numbers if number is not None]
    # The start and the end could then be the third and fourth columns, after a name and chromosome.
    is_ambiguous = len(whole) == len(numbers) and whole == sorted(whole)
    is_ambiguous &= _find(header, _START) != 1
    may_have_row_names = len(first.cells) == len(header) + 1 and first.cells[0].isdecimal()
    may_be_elsewhere = len(first.cells) == len(header) and column != 0
    if (may_be_elsewhere and column) or (is_ambiguous and (may_be_elsewhere or may_have_row_names)):
        raise InputError(
            f"{first.table.source} has the columns {listing(header)}, which do not show where the "
            f"regions are. {NAME_THE_COLUMNS}"
        )
    return column == 0


def _has_a_number(row: Row) -> bool:
    return any(_has_numbers(row, [at]) for at in range(1, len(row.cells)))


def _has_numbers(row: Row, columns: list[int]) -> bool:
    return all(_whole_number(row, at) is not None for at in columns)


def _find(names: list[str], pattern: str) -> int | None:
    found = (at for at, name in enumerate(names) if re.fullmatch(pattern, column_key(name)))
    return next(found, None)


def _whole_number(row: Row, column: int | None) -> float | None:
    try:
        value = None if column is None else row.number(column, whole=True)
    except InputError:
        return None
    return value if value is not None and value >= 0 else None


def _place_columns(names: list[str], first: Row) -> list[int]:
    """Of the chromosome, start and end, or else the chromosome and position; or none."""
    for patterns in ((_CHROMOSOME, _START, _END), (_CHROMOSOME, _POSITION)):
        columns = [at for each in patterns if (at := _find(names, each)) is not None]
        if len(columns) == len(patterns):
            return columns if _has_numbers(first, columns[1:]) else []
    return []


def _has_row_names(header: Row, first: Row) -> bool:
    """R's ``write.table`` numbers the rows, in a first column that has no heading."""
    if len(first.cells) != len(header.cells) + 1 or not first.cells[0].isdecimal():
        return False
    place = _place_columns(["", *header.cells], first)
    limits = [first.number(at, whole=True) for at in place[1:]]
    return len(limits) == 2 and limits[0] <= limits[1]


def _in_bed_order(rows: Iterable[Row], names: list[str], place: list[int]) -> Iterator[Row]:
    has_width_for_name = len(names) > 3 and column_key(names[3]) == "width"
    if place == list(range(len(place))) and not has_width_for_name:
        yield from rows
        return
    name = _find(names, _NAME) if len(place) == 3 else None
    columns = place if name is None else [*place, name]
    for row in rows:
        yield row._replace(cells=[row.cells[at] if at < len(row.cells) else "" for at in columns])


def _counts_from_one(names: list[str], first: Row, place: list[int], is_called_bed: bool) -> bool:
    """By a column of widths, or else by whose names the columns have. Says what is assumed."""
    source = first.table.source
    start, end = (first.number(at, whole=True) for at in place[1:])
    width = _whole_number(first, _find(names, _WIDTH))
    chromosome_name, start_name = (column_key(names[at]) for at in place[:2])
    if width == end - start or start_name.startswith("chrom"):
        return False
    is_biomart = chromosome_name.endswith("_name") and start_name != "start"
    if width == end - start + 1 or chromosome_name == "seqnames" or is_biomart:
        note(f"by its columns, {source} counts from 1, as GRanges and BioMart do, and not as BED")
        return True
    if not is_called_bed:
        note(
            f"{source} is read as BED, with the columns {listing(names[at] for at in place)} as "
            "chromosome, start and end. BED's starts count from 0. If these count from 1, take 1 "
            "from each, or every region loses its first base"
        )
    return False
