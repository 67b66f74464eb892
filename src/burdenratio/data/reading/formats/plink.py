"""Frequencies from PLINK's ``--freq``.

PLINK 1.9 writes .frq, .frq.counts and, with a row for each cluster, .frq.strat. PLINK 2 writes
.afreq and .acount.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from burdenratio.data.alleles import with_trimmed_alleles
from burdenratio.data.reading.columns import Columns, open_columns
from burdenratio.data.sites import Format, Head, ReadRequest, Sites, Texts, as_texts, listing
from burdenratio.errors import InputError
from burdenratio.files.notes import note
from burdenratio.model.arrays import Floats, divide

_CHROMOSOME, _ID = ("chr", "chrom"), ("snp", "id")
_REF, _ALT = ("a2", "ref"), ("a1", "alt", "alt1")
_FREQUENCY = ("maf", "alt_freqs", "alt1_freq")
_COUNT = ("mac", "c1", "alt_cts", "alt1_ct")
_CALLED = ("nchrobs", "obs_ct")
_POSITION_IN_ID = re.compile(r"[^:]+:(\d{1,12})(?:[:_\[].*)?")


def is_plink(head: Head) -> bool:
    columns = (_CHROMOSOME, _ID, _REF, _ALT, _FREQUENCY + _COUNT, (*_CALLED, "c2"))
    return not any(set(names).isdisjoint(head.first_row) for names in columns)


def read_plink(path: Path, request: ReadRequest) -> Iterator[Sites]:
    with open_columns(path, "PLINK file", [_CHROMOSOME, _ID, _REF, _ALT]) as table:
        cluster = table.find("clst")
        wanted = {name.casefold(): population for population, name in enumerate(request.names)}
        if cluster is None:
            wanted = {"": request.population_of(path, table.source)}
        rows_read: dict[str, int] = {}
        in_ids = None
        while count := table.advance():
            if in_ids is None:
                in_ids = all(map(_POSITION_IN_ID.fullmatch, table.texts(table.index(*_ID))))
            sites = with_trimmed_alleles(_sites(table, count, positions_in_ids=in_ids))
            clusters = as_texts([""] * count if cluster is None else table.texts(cluster))
            for name in dict.fromkeys(clusters):
                part = sites.take(np.flatnonzero(clusters == name))
                before = rows_read.get(name, 0)
                rows_read[name] = before + len(part)
                if name.casefold() in wanted:
                    identifiers = _identifiers(part.identifiers, before)
                    populations = (wanted[name.casefold()],)
                    yield replace(part, populations=populations, identifiers=identifiers)
    absent = [name for name in wanted if name not in map(str.casefold, rows_read)]
    if absent and rows_read and not request.several_files:
        raise InputError(
            f"population {request.names[wanted[absent[0]]]!r} is not a cluster of {table.source}, "
            f"which has: {listing(rows_read, 40)}"
        )


def _sites(table: Columns, count: int, *, positions_in_ids: bool) -> Sites:
    ref, alt = (as_texts(table.texts(table.index(*names))) for names in (_REF, _ALT))
    is_version_1 = table.find("a1") is not None
    if is_version_1:
        alt[alt == "0"] = "."  # no second allele was seen
    single = [row for row in range(count) if "," not in alt[row]]
    frequencies, called = np.full((2, count, 1), np.nan)
    frequencies[single, 0], called[single, 0] = _frequencies(table, single)
    identifiers, positions = table.texts(table.index(*_ID)), None
    if (column := table.find("pos")) is not None:
        positions = table.positions(column, range(count))
    elif positions_in_ids:
        found = [_POSITION_IN_ID.fullmatch(identifier) for identifier in identifiers]
        lacking = np.array([match is None for match in found])
        table.refuse(
            table.index(*_ID), lacking, range(count), "like chr:position, as the first are"
        )
        positions = np.array([int(match[1]) for match in found if match])
    provisional = table.find("provisional_ref?")
    return Sites(
        populations=(),
        frequencies=frequencies,
        called=called,
        chromosomes=table.chromosomes(table.index(*_CHROMOSOME)),
        positions=positions,
        identifiers=as_texts(identifiers) if positions is None else None,
        ref=ref,
        alt=alt,
        alt_is_minor=is_version_1 or (provisional is not None and "Y" in table.texts(provisional)),
    )


def _frequencies(table: Columns, rows: list[int]) -> tuple[Floats, Floats]:
    """ALT's frequency and the alleles called. Counts are preferred, since they are not rounded."""
    column = table.find(*_COUNT)
    if column is None:
        called = table.counts(table.index(*_CALLED), rows)
        frequencies = table.frequencies(table.index(*_FREQUENCY), rows)
        return np.where(called > 0, frequencies, np.nan), called
    alt = table.counts(column, rows)
    if (others := table.find("c2")) is not None:
        called = alt + table.counts(others, rows)
    else:
        called = table.counts(table.index(*_CALLED), rows)
    table.refuse(column, alt > called, rows, "at most the number of alleles called")
    return divide(alt, called), called


def _identifiers(given: Texts | None, before: int) -> Texts | None:
    if given is None:
        return None
    note(
        "PLINK's file has no positions, so each chromosome is one block. IDs such as 1:2345 give "
        "them, as does --freq cols=+pos in PLINK 2"
    )
    if "." in given:
        note("variants that have no ID are matched by their rows, which must correspond")
    return as_texts(
        [f"row {row}" if name == "." else name for row, name in enumerate(given, before)]
    )


FORMAT = Format(
    name="file from PLINK",
    recognises=is_plink,
    read=read_plink,
    on_ancestral=lambda: "PLINK writes none, and its A1 is the minor allele",
)
