"""Frequencies from PLINK's ``--freq``.

PLINK 1.9 writes .frq, .frq.counts and, with a row for each cluster, .frq.strat. PLINK 2 writes
.afreq and .acount.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from burdenratio.data.alleles import with_trimmed_alleles
from burdenratio.data.genome import chromosome_key
from burdenratio.data.reading.columns import Columns, open_columns
from burdenratio.data.sites import Format, Head, ReadRequest, Sites, Texts, as_texts, listing
from burdenratio.errors import InputError, argument
from burdenratio.files.delimited import column_key
from burdenratio.files.notes import note
from burdenratio.model.arrays import Floats, divide

_CHROMOSOME, _ID = ("chr", "chrom"), ("snp", "id")
_REF, _ALT = ("a2", "ref"), ("a1", "alt", "alt1")
_FREQUENCY = ("maf", "alt1_freq", "alt_freqs", "freqs")
_COUNT = ("mac", "c1", "alt1_ct", "alt_cts", "cts")
_OF_EACH_ALLELE = ("freqs", "cts")
_CALLED = ("nchrobs", "obs_ct")
_PLACE_IN_ID = re.compile(r"(?P<chromosome>[^:]+):(?P<position>\d{1,12})(?!:[-+]$)([:_\[].*)?")
"""Not Stacks' locus:column:strand."""
_REF_THEN_ALT = re.compile(r"[^,=]+,(?P<alt>\d+(\.\d+)?(e[-+]\d\d)?|nan)")
_NOT_AUTOSOMES = ("X", "Y", "XY", "MT")
_HUMAN_X, _HUMAN_MT = 23, 26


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
        chromosomes: set[str] = set()
        while count := table.advance():
            if in_ids is None:
                in_ids = all(_places_in_ids(table))
            sites = with_trimmed_alleles(_sites(table, count, request, positions_in_ids=in_ids))
            if table.find("a1") is not None and sites.chromosomes is not None:
                chromosomes.update(sites.chromosomes.tolist())
            clusters = as_texts([""] * count if cluster is None else table.texts(cluster))
            for name in dict.fromkeys(clusters):
                part = sites.take(np.flatnonzero(clusters == name))
                before = rows_read.get(name, 0)
                rows_read[name] = before + len(part)
                if name.casefold() in wanted:
                    identifiers = _identifiers(part.identifiers, before)
                    populations = (wanted[name.casefold()],)
                    yield replace(part, populations=populations, identifiers=identifiers)
    note_numbered_x(chromosomes, table.source, request)
    absent = [name for name in wanted if name not in map(str.casefold, rows_read)]
    if absent and rows_read and not request.several_files:
        raise InputError(
            f"population {request.names[wanted[absent[0]]]!r} is not a cluster of {table.source}, "
            f"which has: {listing(rows_read, 40)}"
        )


def note_numbered_x(chromosomes: Iterable[str], source: str, request: ReadRequest) -> None:
    """PLINK 1.9 writes X as the number after the last autosome: 23, unless it is told a species."""
    numbers = {int(name) for name in chromosomes if name.isdecimal() and len(name) < 9}
    is_skipped = str(_HUMAN_X) in request.skip_chromosomes
    if _HUMAN_X in numbers and max(numbers) <= _HUMAN_MT and not is_skipped:
        note(
            f"{source} has chromosome 23, which is counted as an autosome, but is PLINK 1.9's name "
            f"for the human X. If it is, give PLINK --output-chr MT, or give "
            f"{argument('skip_chromosomes', '23,24,26')}"
        )


def _places_in_ids(table: Columns) -> list[re.Match[str] | None]:
    """None where an ID holds no position. One that starts with a number must start with CHR."""
    chromosomes, identifiers = (table.texts(table.index(*names)) for names in (_CHROMOSOME, _ID))
    places = list(map(_PLACE_IN_ID.fullmatch, identifiers))
    for row, place in enumerate(places):
        named = place["chromosome"] if place else ""
        is_other_number = named.isdecimal() and named != chromosomes[row]
        if is_other_number and chromosome_key(named) != chromosome_key(chromosomes[row]):
            places[row] = None
    return places


def _sites(table: Columns, count: int, request: ReadRequest, *, positions_in_ids: bool) -> Sites:
    ref, alt = (as_texts(table.texts(table.index(*names))) for names in (_REF, _ALT))
    is_version_1 = table.find("a1") is not None
    if is_version_1:
        alt[alt == "0"] = "."  # no second allele was seen
    single = [row for row in range(count) if "," not in alt[row]]
    frequencies, called = np.full((2, count, 1), np.nan)
    frequencies[single, 0], called[single, 0] = _frequencies(table, single)
    identifiers, positions = table.texts(table.index(*_ID)), None
    chromosomes = table.chromosomes(table.index(*_CHROMOSOME))
    if (column := table.find("pos")) is not None:
        positions = table.positions(column, range(count))
    elif positions_in_ids:
        found = _places_in_ids(table)
        lacking = np.array([match is None for match in found])
        table.refuse(
            table.index(*_ID), lacking, range(count), "like chr:position, as the first are"
        )
        positions = np.array([int(match["position"]) for match in found if match])
        named = as_texts([match["chromosome"] for match in found if match])
        for name in set(named.tolist()):
            if chromosome_key(name) in _NOT_AUTOSOMES:  # which PLINK 1.9 gives numbers
                is_kept = ~np.isin(chromosomes, request.skip_chromosomes)
                chromosomes[(named == name) & is_kept] = name
    elif request.ancestral is not None:
        raise InputError(
            f"{table.source} has no positions, which {argument('ancestral')} needs: IDs such as "
            f"{identifiers[0]} are not all CHR:POS. Make them so with PLINK 2's --set-all-var-ids "
            "@:#, or give it --freq cols=+pos"
        )
    provisional = table.find("provisional_ref?")
    return Sites(
        populations=(),
        frequencies=frequencies,
        called=called,
        chromosomes=chromosomes,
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
        frequencies = _of_alt(table, table.index(*_FREQUENCY), rows)
        table.refuse(table.index(*_FREQUENCY), frequencies > 1, rows, "a frequency from 0 to 1")
        return np.where(called > 0, frequencies, np.nan), called
    alt = _of_alt(table, column, rows)
    if (others := table.find("c2")) is not None:
        called = alt + table.counts(others, rows)
    else:
        called = table.counts(table.index(*_CALLED), rows)
    table.refuse(column, alt > called, rows, "at most the number of alleles called")
    return divide(alt, called), called


def _of_alt(table: Columns, column: int, rows: list[int]) -> Floats:
    """PLINK 2's FREQS and CTS have REF's number, and then ALT's after a comma."""
    if column_key(table.name(column)) not in _OF_EACH_ALLELE:
        return table.counts(column, rows)
    texts = table.texts(column)
    found = [_REF_THEN_ALT.fullmatch(texts[row]) for row in rows]
    lacking = np.array([match is None for match in found], dtype=bool)
    table.refuse(column, lacking, rows, "two numbers, as cols=+freq writes them")
    return np.array([float(match["alt"]) for match in found if match])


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
