"""The files that say which sites to test: lists of genes and BED files."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple, cast

import numpy as np

from burdenratio.data.annotations import gene_key
from burdenratio.data.columns import open_columns
from burdenratio.data.sites import MAX_POSITION, chromosome_key
from burdenratio.data.sources import Frame, GeneList, Source, quoted
from burdenratio.errors import InputError
from burdenratio.files.delimited import find_column, open_table
from burdenratio.model.arrays import Ints

Intervals = dict[str, Ints]
"""For each chromosome, the rising edges start, end, start, end, ... of disjoint intervals."""

_GENE_COLUMNS = (
    *("gene", "symbol", "gene_symbol", "gene_name", "hgnc_symbol", "approved_symbol", "genes"),
    *("gene_id", "ensembl_gene_id", "ensembl_id"),
)
_TITLE_ROWS = 10
# The numbers are the names that pandas gives to the columns of a BED file without a header.
_REGION_COLUMNS = (
    ("chromosome", "chrom", "chr", "contig", "0"),
    ("start", "chromstart", "1"),
    ("end", "chromend", "2"),
    ("name", "3"),
)


def read_genes(gene_list: GeneList) -> dict[str, str]:
    """A list's symbols or IDs in lower case, each with its spelling as given."""
    if isinstance(gene_list.genes, Path):
        with open_table(gene_list.genes, "gene list") as table:
            rows = [row.cells for row in table]
        source = table.source
        names = _gene_cells(rows, source)
    else:
        source = f"gene list {gene_list.name!r}"
        names = gene_list.genes
    genes = {gene_key(name): name for name in names if name}
    if not genes:
        raise InputError(f"{source} names no gene")
    return genes


def _gene_cells(rows: list[list[str]], source: str) -> list[str]:
    for index, header in enumerate(rows[:_TITLE_ROWS]):
        if (column := find_column(header, _GENE_COLUMNS, source)) is not None:
            return [row[column] for row in rows[index + 1 :] if len(row) > column]
    filled = [[cell for cell in row if cell] for row in rows]
    if len(rows) > 1 and any(len(row) > 1 for row in filled[1:]):
        raise InputError(
            f"{source} has several columns; give it a header that calls one of them 'gene', "
            "or put one gene on each line"
        )
    return [cell for row in filled for cell in row]


class _Region(NamedTuple):
    """As in a BED file: counted from 0, without the end."""

    name: str
    chromosome: str
    start: int
    end: int


def read_regions(source: Source, *, by_name: bool) -> dict[str, Intervals]:
    """The intervals of a BED file or a frame: under each name in it, or all under ``""``."""
    if isinstance(source, Frame):
        what, regions = "table", _frame_regions(source, by_name)
    else:
        what, regions = "BED file", _bed_regions(source, by_name)
    spans: dict[str, dict[str, list[tuple[int, int]]]] = defaultdict(lambda: defaultdict(list))
    for region in regions:
        spans[region.name][chromosome_key(region.chromosome)].append((region.start, region.end))
    if not spans:
        raise InputError(
            f"{what} {quoted(source)} has no row with a chromosome, a start and an end"
        )
    return {
        name: {chromosome: _merged(pairs) for chromosome, pairs in chromosomes.items()}
        for name, chromosomes in spans.items()
    }


def _bed_regions(path: Path, by_name: bool) -> Iterator[_Region]:
    started = False
    with open_table(path, "BED file") as table:
        for row in table:
            is_title = not started and not any(cell[:1].isdigit() for cell in row.cells[1:3])
            if is_title or row.cells[0].partition(" ")[0] in ("track", "browser"):
                continue
            started = True
            name = row.text(3) if by_name else ""
            start, end = row.number(1, whole=True), row.number(2, whole=True)
            if not _is_interval(start, end):
                raise row.error(_not_an_interval(row.text(1), row.text(2)))
            yield _Region(name, row.cells[0], int(start), int(end))


def _frame_regions(frame: Frame, by_name: bool) -> Iterator[_Region]:
    required = _REGION_COLUMNS if by_name else _REGION_COLUMNS[:3]
    with open_columns(frame, "table", required) as table:
        chromosome_column, start_column, end_column, *name_column = (
            cast(int, table.find(*names)) for names in required
        )
        while count := table.advance():
            rows = list(range(count))
            chromosomes = table.texts(chromosome_column)
            starts = table.numbers(start_column, rows, whole=True)
            ends = table.numbers(end_column, rows, whole=True)
            names = table.texts(*name_column) if by_name else [""] * count
            for row in rows:
                if not chromosomes[row]:
                    raise table.error(row, "the chromosome is empty")
                if not _is_interval(starts[row], ends[row]):
                    start, end = table.texts(start_column)[row], table.texts(end_column)[row]
                    raise table.error(row, _not_an_interval(start, end))
                yield _Region(names[row], chromosomes[row], int(starts[row]), int(ends[row]))


def _is_interval(start: float, end: float) -> bool:
    return 0 <= start < end <= MAX_POSITION


def _not_an_interval(start: str, end: str) -> str:
    return (
        f"the interval is {start or 'empty'} to {end or 'empty'}, but must "
        "have 0 <= start < end: BED counts from 0 and leaves out the end"
    )


def _merged(pairs: list[tuple[int, int]]) -> Ints:
    edges: list[int] = []
    for start, end in sorted(pairs):
        if edges and start <= edges[-1]:
            edges[-1] = max(edges[-1], end)
        else:
            edges += [start, end]
    return np.array(edges, dtype=np.int64)
