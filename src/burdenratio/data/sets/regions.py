"""Sets from BED files, Picard's interval lists, and lists of positions."""

import re
from collections.abc import Iterator
from contextlib import closing
from itertools import chain, islice
from pathlib import Path
from typing import ClassVar, NamedTuple

import numpy as np

from burdenratio.data.genome import MAX_POSITION, POSITION_BITS, Genome
from burdenratio.data.reading.columns import open_columns
from burdenratio.data.sets.intervals import Intervals
from burdenratio.data.sets.kinds import Batch, Parts, Picked, Scope, SetChoice
from burdenratio.data.sets.region_headers import NAME_THE_COLUMNS, by_header, names_chromosome_first
from burdenratio.data.sites import listing
from burdenratio.data.sources import Frame, Source, quoted, stem
from burdenratio.errors import InputError, argument
from burdenratio.files.delimited import Row, Table, find_column
from burdenratio.files.lines import read_lines
from burdenratio.files.notes import note
from burdenratio.formatting import counted

# The numbers are the names that pandas gives to the columns of a BED file without a header.
CHROMOSOME = ("chromosome", "chrom", "chr", "contig", "scaffold", "chromo", "0")
START, END = ("start", "chromstart", "1"), ("end", "chromend", "2")
POSITION = ("position", "pos", "bp")
_NAME = ("name", "3")
_SPAN = re.compile(r"(?P<chromosome>\S+):(?P<first>\d[\d,]*)(-(?P<last>\d[\d,]*))?")
_NUMBER = re.compile(r"\d[\d.,'’\s]*(e\+?\d+)?", re.IGNORECASE)
_DECIMAL = re.compile(r"-?\d*[.,]\d+")
_NOT_DATA = re.compile(r"(track|browser|@[A-Z]{2})(\s|$)")
_LIKE_A_CHROMOSOME = re.compile(
    r"(?i)(chr|scaf|contig|lg|n[cw]_)[a-z_]*\d[\d.]*|\d\d?|(chr)?[xyzw]"
)
_LINES_INSPECTED = 100
_BLOCK_COUNT, _BLOCK_SIZES, _BLOCK_STARTS = 9, 10, 11


class Region(NamedTuple):
    """As in a BED file: counted from 0, without the end."""

    name: str
    chromosome: str
    start: int
    end: int


class RegionList(NamedTuple):
    regions: list[Region]
    is_guessed: bool = False
    """Nothing shows that the first column, which was taken as the chromosome, is that."""


class Regions(Scope):
    """A part for each file, or for each name in it."""

    ways: ClassVar = {"region": ()}
    needs = frozenset({"positions"})
    arguments = ("regions",)

    def __init__(self, choice: SetChoice, genome: Genome, parts: Parts) -> None:
        if not choice.regions:
            raise InputError(
                f"{argument('by', 'region')} needs {argument('regions')}, a BED file with names in "
                "column 4"
            )
        self._genome, self.numbers = genome, []
        self._chromosomes: dict[int, str] = {}
        self._guessed: list[tuple[Source, dict[int, str]]] = []
        rows = []
        for source in choice.regions:
            numbers: dict[str, int] = {}
            chromosomes = {}
            regions, is_guessed = read_regions(source, by_name="region" in choice.by)
            for name, chromosome, start, end in regions:
                if name not in numbers:
                    numbers[name] = parts.add(name or stem(source))
                number = genome.number(chromosome)
                chromosomes[number] = chromosome
                first = (number << POSITION_BITS) + 1
                rows.append((first + start, first + end, numbers[name]))
            self.numbers += numbers.values()
            self._chromosomes |= chromosomes
            if is_guessed:
                self._guessed.append((source, chromosomes))
        self._intervals = Intervals(*np.array(rows).T)

    def pick(self, batch: Batch) -> Picked:
        rows, parts = self._intervals.covering(batch.places)
        return Picked(parts, rows)

    def finish(self) -> None:
        for source, chromosomes in self._guessed:
            if chromosomes.keys().isdisjoint(self._genome.in_data):
                raise InputError(
                    f"the first column of {quoted(source)} has {listing(chromosomes.values())}, "
                    f"but the data's chromosomes are {listing(self._genome.in_data.values())}. "
                    + NAME_THE_COLUMNS
                )
        self._genome.note_absent("regions", self._chromosomes)


def read_regions(source: Source, *, by_name: bool) -> RegionList:
    """The name is empty unless it is asked for and the row has one."""
    if isinstance(source, Frame):
        what, found = "table", RegionList(list(_frame_regions(source, by_name)))
    else:
        what, found = "BED file", _file_regions(source, by_name)
    regions = found.regions
    if not regions:
        raise InputError(
            f"{what} {quoted(source)} has no row with a chromosome and a position, or with a "
            f"chromosome, a start and an end. {NAME_THE_COLUMNS}"
        )
    empty = sum(region.start == region.end for region in regions)
    if empty == len(regions):
        note(
            f"each row of {what} {quoted(source)} starts where it ends, which in BED holds no "
            "site, so they are taken as single positions that count from 1"
        )
        moved = [region._replace(start=max(region.start - 1, 0)) for region in regions]
        return found._replace(regions=moved)
    if empty:
        note(
            f"{what} {quoted(source)} has rows that start where they end, and so hold no site: "
            f"BED counts from 0 and leaves out the end ({counted(empty, 'row')})"
        )
    return found


def is_title(row: Row) -> bool:
    """Whether a line above the first place is a title or header, and not a damaged place."""
    has_place = any(cell[:1].isdigit() for cell in row.cells[1:3])
    return not has_place and not (
        len(row.cells) <= 4 and _LIKE_A_CHROMOSOME.fullmatch(row.cells[0])
    )


def _is_row(cells: list[str]) -> bool:
    if len(cells) > 1 and _NUMBER.fullmatch(cells[1]) and not _SPAN.match(cells[0]):
        return len(cells[0].split()) < 3
    return _SPAN.fullmatch(cells[0]) is not None if cells else False


def _file_regions(path: Path, by_name: bool) -> RegionList:
    regions, is_guessed, is_called_bed = [], False, ".bed" in path.name.lower()
    with closing(read_lines(path, "BED file", note_guess=by_name)) as lines:
        head = list(islice(lines, _LINES_INSPECTED))
        is_picard = any(line.startswith(("@HD", "@SQ")) for line in head)
        data = (_as_row(line) for line in chain(head, lines))
        table = Table(data, f"BED file {str(path)!r}", is_row=_is_row)
        header: list[str] = []
        lists_positions = None
        rows, counts_from_one = by_header(table, is_called_bed=is_called_bed)
        for row in rows:
            cells = row.cells
            span = _SPAN.fullmatch(cells[0])
            if span and not (len(cells) > 1 and _NUMBER.fullmatch(cells[1])):
                regions.append(_span(row, span, by_name))
                continue
            if len(cells) < 3 or not _NUMBER.fullmatch(cells[2]):  # BED allows spaces among tabs
                words = " ".join(cells).split()
                if len(words) > 2 and words[1].isdecimal() and words[2].isdecimal():
                    row = row._replace(cells=words)
            if lists_positions is None:
                if is_title(row):
                    header = row.cells
                    continue
                names = header or table.commented_header
                lists_positions = _lists_positions(row, names, by_name)
                is_guessed = not (is_picard or _starts_with_chromosome(row, names, is_called_bed))
            if row.cells == header:
                continue
            if not row.cells[0]:
                raise row.error("the chromosome is empty")
            if lists_positions:
                regions.append(_position(row, len(header or table.commented_header)))
            else:
                regions += _interval(row, by_name, is_picard, is_picard or counts_from_one)
    return RegionList(regions, is_guessed)


def _starts_with_chromosome(first: Row, header: list[str], is_called_bed: bool) -> bool:
    """Whether the header shows that, or without one the file's name or its first cell does."""
    if len(header) > 1:
        return names_chromosome_first(header, first)
    return is_called_bed or _LIKE_A_CHROMOSOME.fullmatch(first.cells[0]) is not None


def _as_row(line: str) -> str:
    """Without the lines that only a browser reads, and with the commas out of ``chr1:1,000``."""
    if _NOT_DATA.match(line):
        return "\n"
    span = re.match(r"\S+:\d{1,3}(,\d{3})*(-\d{1,3}(,\d{3})*)?(?=\s|$)", line)
    return span[0].replace(",", "") + line[span.end() :] if span else line


def _lists_positions(first: Row, header: list[str], by_name: bool) -> bool:
    """Whether the rows are single sites, by the first of them and the header."""
    source = first.table.source
    headed = find_column(header, POSITION, source) == 1 and find_column(header, END, source) is None
    has_score = len(first.cells) > 2 and _DECIMAL.fullmatch(first.cells[-1])
    if has_score and not by_name:
        advice = (
            f"{source} ends in what looks like a score; {argument('scores')} and "
            f"{argument('score_bins')} divide by it"
        )
        if not (headed or _NUMBER.fullmatch(first.cells[2])) or len(first.cells) == 3:
            raise InputError(advice)
        note(f"{advice}, while {argument('regions')} takes all its sites")
    if by_name and (headed or len(first.cells) < 4):
        raise InputError(
            f"{argument('by', 'region')} needs names in column 4, but {source} has none"
        )
    return headed or len(first.cells) == 2


def _span(row: Row, span: re.Match[str], by_name: bool) -> Region:
    """``chr1:50-150`` or ``chr1:50``, counted from 1 with both ends, as samtools has it."""
    first, last = (
        int(each.replace(",", "")) for each in (span["first"], span["last"] or span["first"])
    )
    if not 0 < first <= last <= MAX_POSITION:
        raise row.error(f"{span[0]} must have 1 <= start <= end")
    name = row.cells[1] if by_name and len(row.cells) > 1 else ""
    return Region(name, span["chromosome"], first - 1, last)


def _position(row: Row, header_width: int) -> Region:
    if len(row.cells) > max(2, header_width):
        raise row.error("the first row has only a chromosome and a position; is it cut short?")
    position = row.number(1, whole=True)
    if not 0 < position <= MAX_POSITION:
        raise row.error(f"the position is {row.text(1) or 'empty'}, but must count from 1")
    return Region("", row.cells[0], int(position) - 1, int(position))


def _interval(row: Row, by_name: bool, is_picard: bool, from_one: bool) -> Iterator[Region]:
    """Picard has the name in column 5. Of BED12, only the blocks count."""
    start, end = row.number(1, whole=True) - from_one, row.number(2, whole=True)
    if not is_interval(start, end):
        raise row.error(not_an_interval(row.text(1), row.text(2)))
    cells, name_column = row.cells, 4 if is_picard else 3
    name = cells[name_column] if by_name and len(cells) > name_column else ""
    whole = Region("" if name == "." else name, cells[0], int(start), int(end))
    if (
        len(cells) <= _BLOCK_STARTS
        or cells[5] not in ("+", "-", ".")
        or not cells[_BLOCK_COUNT].isdecimal()
    ):
        yield whole
        return
    lists = [cells[column].rstrip(",").split(",") for column in (_BLOCK_STARTS, _BLOCK_SIZES)]
    if not all(
        len(each) == int(cells[_BLOCK_COUNT]) and all(map(str.isdecimal, each)) for each in lists
    ):
        raise row.error("BED12 must have as many block sizes and starts as column 10 says")
    for offset, size in zip(*lists, strict=True):
        block_start = whole.start + int(offset)
        if block_start + int(size) > whole.end:
            raise row.error("a block of BED12 runs past the end of its interval")
        yield whole._replace(start=block_start, end=block_start + int(size))


def _frame_regions(frame: Frame, by_name: bool) -> Iterator[Region]:
    with open_columns(frame, "table", [CHROMOSOME]) as table:
        position = table.find(*POSITION) if table.find(*END) is None else None
        while count := table.advance():
            rows = range(count)
            chromosomes = table.chromosomes(table.index(*CHROMOSOME))
            if position is None:
                columns = table.index(*START), table.index(*END)
                starts, ends = (table.numbers(column, rows, whole=True) for column in columns)
            else:
                columns = position, position
                ends = table.numbers(position, rows, whole=True)
                starts = ends - 1
            names = table.texts(table.index(*_NAME)) if by_name else [""] * count
            for row in rows:
                if not is_interval(starts[row], ends[row]):
                    start, end = (table.texts(column)[row] for column in columns)
                    raise table.error(row, not_an_interval(start, end))
                yield Region(names[row], chromosomes[row], int(starts[row]), int(ends[row]))


def is_interval(start: float, end: float) -> bool:
    """One of no length marks an insertion, and holds no site."""
    return 0 <= start <= end <= MAX_POSITION


def not_an_interval(start: str, end: str) -> str:
    return (
        f"the interval is {start or 'empty'} to {end or 'empty'}, but must "
        "have 0 <= start <= end: BED counts from 0 and leaves out the end"
    )
