"""One population's frequencies from vcftools' ``--freq`` or ``--counts``."""

import math
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from burdenratio.data.alleles import with_trimmed_alleles
from burdenratio.data.genome import MAX_POSITION
from burdenratio.data.sites import BATCH, Format, Head, ReadRequest, Sites, as_texts
from burdenratio.errors import argument
from burdenratio.files.delimited import Row, open_table
from burdenratio.files.numerals import parse_number

_HEADER = ["chrom", "pos", "n_alleles", "n_chr"]
_ROUNDING = 0.011


class _Site(NamedTuple):
    chromosome: str
    position: int
    ref: str
    alt: str
    frequency: float
    called: float


def is_frq(head: Head) -> bool:
    return head.first_row[:4] == _HEADER


def read_frq(path: Path, request: ReadRequest) -> Iterator[Sites]:
    # A row has a cell for each allele, and the header only one, so it is read as having none.
    with open_table(path, "vcftools file") as table:
        population = request.population_of(path, table.source)
        rows = (row for row in table if [cell.casefold() for cell in row.cells[:4]] != _HEADER)
        while batch := [_site(row) for row in islice(rows, BATCH)]:
            chromosomes, positions, ref, alt, frequencies, called = zip(*batch, strict=True)
            sites = Sites(
                populations=(population,),
                frequencies=np.array(frequencies)[:, None],
                called=np.array(called)[:, None],
                chromosomes=as_texts(chromosomes),
                positions=np.array(positions),
                ref=as_texts(ref),
                alt=as_texts(alt),
            )
            yield with_trimmed_alleles(sites)


def _site(row: Row) -> _Site:
    """Each allele's cell is like ``A:0.25`` or ``A:3``; after ``--freq2`` it has no letter."""
    position, alleles, called = (row.number(column, whole=True) for column in (1, 2, 3))
    cells = row.cells[len(_HEADER) :]
    if not (0 <= position <= MAX_POSITION and called >= 0 and 0 < alleles == len(cells)):
        raise row.error("a row must have CHROM, POS, N_ALLELES, N_CHR and a cell for each allele")
    names = [cell.rpartition(":")[0] or str(number) for number, cell in enumerate(cells)]
    frequency = math.nan
    if called:
        try:
            amounts = [parse_number(cell.rpartition(":")[2], row.table.mark) for cell in cells]
        except ValueError as problem:
            raise row.error(f"an allele's frequency or count {problem}") from None
        total = called if sum(amounts) == called else 1
        if not (min(amounts) >= 0 and abs(sum(amounts) - total) < _ROUNDING):
            raise row.error("the alleles must add up to 1, or to N_CHR; is the row cut short?")
        frequency = min(sum(amounts[1:]) / total, 1)
    return _Site(
        row.cells[0], int(position), names[0], ",".join(names[1:]) or ".", frequency, called
    )


FORMAT = Format(
    name="file from vcftools",
    recognises=is_frq,
    read=read_frq,
    on_ancestral=lambda: (
        "vcftools marks none in a .frq file; after its --derived the second allele is the derived "
        f"one, and {argument('derived', 'alt')} is right"
    ),
)
