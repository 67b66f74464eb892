"""Sites from tables of allele frequencies or counts."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from burdenratio.data.annotations import CLASSES, OTHER, Effects, class_of, effects_of
from burdenratio.data.columns import Columns, open_columns
from burdenratio.data.polarity import FILTERED, UNKNOWN, no_ancestral_alleles, polarise
from burdenratio.data.sites import MAX_POSITION, Format, Ledger, Request, Sites, listing
from burdenratio.data.sources import Source
from burdenratio.errors import InputError
from burdenratio.files.numerals import MISSING
from burdenratio.model.arrays import Floats, Ints

_MOST_TERMS = 100
_AFFIXES = ("af", "daf", "caf", "freq", "frequency", "ac")
_OPTIONAL = {
    "chromosome": ("chromosome", "chrom", "chr", "contig"),
    "position": ("position", "pos", "bp"),
    "ref": ("ref", "ref_allele", "reference_allele"),
    "alt": ("alt", "alt_allele", "alternate_allele"),
    "aa": ("aa", "ancestral", "ancestral_allele", "anc"),
    "filter": ("filter",),
    "sites": ("sites",),
    "consequence": ("consequence", "class", "annotation"),
    "gene": ("gene", "symbol", "gene_symbol", "gene_name"),
    "gene_id": ("gene_id",),
}


def read_table(source: Source, request: Request, ledger: Ledger) -> Iterator[Sites]:
    required = [_spellings(name) for name in request.names]
    with open_columns(source, "table", required) as table:
        yield from _Reader(table, request, ledger).batches()
    if isinstance(source, Path) and _ends_in_a_number(source):
        ledger.note(f"{table.source} has no newline after its last number; was it cut short?")


def _ends_in_a_number(path: Path) -> bool:
    with path.open("rb") as file:
        compressed = file.read(2) == b"\x1f\x8b"
        file.seek(-4, os.SEEK_END)
        end = file.read()
    return not compressed and end != b"PAR1" and end[-1:] in b"0123456789."


def _spellings(name: str) -> list[str]:
    return [name, *(f"{affix}_{name}" for affix in _AFFIXES), *(f"{name}_{a}" for a in _AFFIXES)]


class _Population:
    """A column of frequencies, or of counts out of AN or out of a fixed sample size."""

    def __init__(self, table: Columns, name: str, size: int | None) -> None:
        column = table.find(*_spellings(name))
        assert column is not None
        self._table, self._column, self._size = table, column, size
        self.name = table.names[column]
        self.words = re.split(r"[\s_.-]+", self.name.casefold())
        self._called = None
        if "ac" in self.words:
            called = "_".join("an" if word == "ac" else word for word in self.words)
            self._called = table.find(called)
            if self._called is not None and size is not None:
                raise InputError(
                    f"{table.source} has its own sample sizes in {table.names[self._called]}; "
                    "leave out --sample-size"
                )
            if self._called is None and size is None:
                raise InputError(
                    f"{table.source} has counts in {self.name}, but no column {called!r} of "
                    "called alleles; add it, or give --sample-size"
                )

    def frequencies(self, rows: list[int]) -> Floats:
        counted = self._called is not None or self._size is not None
        values = self._table.numbers(self._column, rows, whole=counted)
        if self._called is not None:
            called = self._table.numbers(self._called, rows, whole=True)
            allowed = f"from 0 to {self._table.names[self._called]}"
            self._refuse((values < 0) | (values > called), rows, allowed)
            return values / np.where(called > 0, called, np.nan)
        if self._size is not None:
            allowed = f"from 0 to the sample size, {self._size}"
            self._refuse((values < 0) | (values > self._size), rows, allowed)
            return values / self._size
        self._refuse(values < 0, rows, "at least 0")
        if "caf" not in self.words:
            allowed = (
                "a frequency from 0 to 1. For counts give --sample-size; "
                "a column of sums over a gene's alleles must be called caf_POPULATION"
            )
            self._refuse(values > 1, rows, allowed)
        return values

    def _refuse(self, wrong: NDArray[np.bool_], rows: list[int], allowed: str) -> None:
        _refuse(self._table, self._column, wrong, rows, allowed)


class _Reader:
    def __init__(self, table: Columns, request: Request, ledger: Ledger) -> None:
        self._table, self._request, self._ledger = table, request, ledger
        sizes = request.sample_size or (None, None)
        self._populations = [
            _Population(table, name, size) for name, size in zip(request.names, sizes, strict=True)
        ]
        taken = [population.name for population in self._populations]
        if taken[0] == taken[1]:
            raise InputError(f"reference and founded are both column {taken[0]} of {table.source}")
        found = {role: table.find(*names) for role, names in _OPTIONAL.items()}
        # A population may be called "ref" or "anc"; its column then has no other role.
        self._columns = {
            role: column
            for role, column in found.items()
            if column is not None and table.names[column] not in taken
        }
        self._has_positions = {"chromosome", "position"} <= self._columns.keys()
        request.require(
            table.source,
            positions=self._has_positions,
            consequences="consequence" in self._columns,
            genes="gene" in self._columns or "gene_id" in self._columns,
        )
        if "chromosome" in self._columns and not self._has_positions:
            ledger.note("the table has no positions, so each chromosome is one block")
        self._rule = self._choose_rule()
        self._other_terms: set[str] = set()

    def _choose_rule(self) -> str | None:
        """How to polarise; None if the columns already refer to the derived allele."""
        columns = " and ".join(population.name for population in self._populations)
        derived = ["daf" in population.words for population in self._populations]
        if all(derived):
            return None
        if not {"ref", "alt"} <= self._columns.keys():
            if self._request.derived != "alt":
                self._ledger.note(
                    f"the table has no ref and alt columns to polarise, so {columns} are taken "
                    "to refer to the derived allele"
                )
            return None
        if any(derived):
            raise InputError(
                f"{self._table.source}: of {columns}, one refers to the derived allele and the "
                "other to ALT; give both the same way"
            )
        if self._request.derived != "alt" and any("caf" in p.words for p in self._populations):
            raise InputError(
                f"{self._table.source}: {columns} include sums over alleles, which cannot be "
                "polarised; give --derived alt"
            )
        if self._request.derived != "alt" and "aa" not in self._columns:
            raise no_ancestral_alleles(self._table.source, "a column 'aa'")
        return self._request.derived

    def batches(self) -> Iterator[Sites]:
        unknown_before = self._ledger.skipped[UNKNOWN]
        polarised = False
        while count := self._table.advance():
            verdicts = self._verdicts(count)
            self._ledger.skipped.update(v for v in verdicts if isinstance(v, str))
            if rows := [row for row, verdict in enumerate(verdicts) if isinstance(verdict, bool)]:
                polarised = True
                yield self._sites(rows, [verdicts[row] is True for row in rows])
        if not polarised and self._ledger.skipped[UNKNOWN] > unknown_before:
            raise no_ancestral_alleles(self._table.source, "in the column 'aa'")
        if terms := sorted(self._other_terms - {"", "other"}):
            self._ledger.note(
                f"these consequences count as 'other': {listing(terms, 20)}. The classes are "
                f"{', '.join(CLASSES[:OTHER])}, or their Sequence Ontology terms"
            )

    def _verdicts(self, count: int) -> list[bool | str]:
        """For each row, whether REF is the derived allele, or the reason to skip it."""
        rows = list(range(count))
        verdicts: list[bool | str] = [False] * count
        if self._rule is not None:
            alleles = zip(*(self._texts(role, rows) for role in ("ref", "alt", "aa")), strict=True)
            verdicts = [polarise(ref, alt, aa, self._rule) for ref, alt, aa in alleles]
        for row, text in enumerate(self._texts("filter", rows)):
            if text.upper() not in ("", ".", "PASS"):
                verdicts[row] = FILTERED
        return verdicts

    def _sites(self, rows: list[int], flipped: list[bool]) -> Sites:
        frequencies = np.column_stack([each.frequencies(rows) for each in self._populations])
        return Sites(
            frequencies=frequencies,
            flipped=np.array(flipped),
            chromosomes=self._chromosomes(rows) if "chromosome" in self._columns else None,
            positions=self._positions(rows) if self._has_positions else None,
            weights=self._weights(rows) if "sites" in self._columns else None,
            effects=self._effects(rows) if self._request.needs_annotations else None,
        )

    def _texts(self, role: str, rows: list[int]) -> list[str]:
        if role not in self._columns:
            return [""] * len(rows)
        texts = self._table.texts(self._columns[role])
        return [texts[row] for row in rows]

    def _chromosomes(self, rows: list[int]) -> list[str]:
        names = self._texts("chromosome", rows)
        empty = np.array([name.casefold() in MISSING or name[0] == "#" for name in names])
        _refuse(self._table, self._columns["chromosome"], empty, rows, "the name of a chromosome")
        return names

    def _positions(self, rows: list[int]) -> Ints:
        values = self._table.numbers(self._columns["position"], rows, whole=True)
        valid = (values >= 0) & (values <= MAX_POSITION)
        _refuse(self._table, self._columns["position"], ~valid, rows, f"from 0 to {MAX_POSITION:,}")
        return values.astype(np.int64)

    def _weights(self, rows: list[int]) -> Floats:
        counted = self._request.sample_size is not None
        values = self._table.numbers(self._columns["sites"], rows, whole=counted)
        _refuse(self._table, self._columns["sites"], ~(values >= 0), rows, "at least 0")
        return values

    def _effects(self, rows: list[int]) -> list[Effects]:
        terms, *genes = (self._texts(role, rows) for role in ("consequence", "gene", "gene_id"))
        if "consequences" in self._request.needs and len(self._other_terms) < _MOST_TERMS:
            self._other_terms.update(term for term in set(terms) if class_of(term) == OTHER)
        return [
            effects_of(term, re.split("[,;&|]", ",".join(names)))
            for term, *names in zip(terms, *genes, strict=True)
        ]


def _refuse(
    table: Columns, column: int, wrong: NDArray[np.bool_], rows: list[int], allowed: str
) -> None:
    if wrong.any():
        row = rows[int(wrong.argmax())]
        value = table.texts(column)[row] or "empty"
        raise table.error(row, f"{table.names[column]} is {value}, but must be {allowed}")


FORMAT = Format(
    name="table", recognises=lambda path: True, options=("sample_size",), read=read_table
)
