"""Sites from tables of allele frequencies or counts."""

import os
import re
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from burdenratio.data.alleles import with_trimmed_alleles
from burdenratio.data.annotations import (
    CLASSES,
    IMPACTS,
    Label,
    effects_of,
    labels_of,
    split_terms,
    term_labels,
)
from burdenratio.data.reading.columns import Columns, open_columns
from burdenratio.data.reading.summary_rows import SummaryRows
from burdenratio.data.sites import Format, Mask, ReadRequest, Sites, Texts, as_texts, listing
from burdenratio.data.sources import Source, named_in
from burdenratio.errors import InputError, argument
from burdenratio.files.delimited import MissingColumnsError, column_key
from burdenratio.files.notes import note
from burdenratio.files.numerals import MISSING
from burdenratio.model.arrays import Floats, divide

_MOST_TERMS = 100
_AFFIXES = ("af", "daf", "caf", "freq", "frequency", "ac", "maf")
_OPTIONAL = {
    "chromosome": ("chromosome", "chrom", "chr", "contig", "chromo", "scaffold", "seqname"),
    "position": ("position", "pos", "bp"),
    "ref": ("ref", "ref_allele", "reference_allele"),
    "alt": ("alt", "alt_allele", "alternate_allele"),
    "major": ("major", "major_allele"),
    "minor": ("minor", "minor_allele"),
    "aa": ("aa", "ancestral", "ancestral_allele", "anc"),
    "filter": ("filter", "filter_pass"),
    "sites": ("sites",),
    "consequence": ("consequence", "class", "annotation", "exonicfunc_refgene"),
    "impact": ("impact", "annotation_impact"),
    "sift": ("sift", "sift_prediction", "sift_pred", "sift_score"),
    "gene": ("gene", "symbol", "gene_symbol", "gene_name", "gene_refgene"),
    "gene_id": ("gene_id",),
}
_MEETS = {
    "consequence": {"consequence", "impact"},
    "impact": {"impact"},
    "sift": {"sift"},
    "gene": {"genes"},
    "gene_id": {"genes"},
}
_PASSED = {"filter": ("", ".", "pass"), "filter_pass": ("true", "t", "1", "yes", "pass")}


def read_table(source: Source, request: ReadRequest) -> Iterator[Sites]:
    names = dict(enumerate(map(_spellings, request.names)))
    with ExitStack() as stack:
        try:
            table = stack.enter_context(open_columns(source, "table", list(names.values())))
        except MissingColumnsError:
            if not request.several_files:
                raise
            # Then it may hold fewer populations, or only the one that it is named after.
            if (own := named_in(source, request.names)) is not None:
                names[own] += _AFFIXES
            any_of_them = [name for each in names.values() for name in each]
            table = stack.enter_context(open_columns(source, "table", [any_of_them]))
        found = {population: table.find(*each) for population, each in names.items()}
        columns = {population: at for population, at in found.items() if at is not None}
        yield from _TableReader(table, columns, request).batches()
    if isinstance(source, Path) and _ends_in_a_number(source):
        note(f"{table.source} has no newline after its last number; was it cut short?")


def _spellings(name: str) -> list[str]:
    """What a population's column may be called, in order of preference."""
    key = column_key(name)
    return [name, *(f"{affix}_{key}" for affix in _AFFIXES), *(f"{key}_{a}" for a in _AFFIXES)]


def _ends_in_a_number(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(256)
        file.seek(max(0, file.seek(0, os.SEEK_END) - 4))
        end = file.read()
    is_text = not start.startswith((b"\x1f\x8b", b"BZh", b"\xfd7z", b"PAR1", b"PK\3\4"))
    return is_text and end[-1:] in b"0123456789."


class _PopulationColumn:
    """Frequencies, or counts out of AN or a fixed sample size."""

    def __init__(self, table: Columns, column: int, size: int | None) -> None:
        self._table, self.column, self._size = table, column, size
        self.name = table.names[column]
        self.words = column_key(self.name).split("_")
        self._called = None
        if "ac" in self.words:
            called = "_".join("an" if word == "ac" else word for word in self.words)
            self._called = table.find(called)
            if self._called is not None and size is not None:
                raise InputError(
                    f"{table.source} has its own sample sizes in {table.names[self._called]}; "
                    f"leave out {argument('sample_size')}"
                )
            if self._called is None and size is None:
                raise InputError(
                    f"{table.source} has counts in {self.name}, but no column {called!r} of "
                    f"called alleles; add it, or give {argument('sample_size')}"
                )

    def read(self, rows: list[int]) -> tuple[Floats, Floats]:
        """The numbers as they stand, and what they are out of: 1 for a frequency."""
        table, column = self._table, self.column
        values = table.numbers(column, rows, whole=self.is_counted)
        if self._called is not None:
            called = table.numbers(self._called, rows, whole=True)
            allowed = f"from 0 to {table.names[self._called]}"
            table.refuse(column, (values < 0) | (values > called), rows, allowed)
            return values, called
        if self._size is not None:
            allowed = f"from 0 to the sample size, {self._size}"
            table.refuse(column, (values < 0) | (values > self._size), rows, allowed)
            return values, np.full(len(rows), float(self._size))
        table.refuse(column, values < 0, rows, "at least 0")
        if "caf" not in self.words:
            allowed = (
                f"a frequency from 0 to 1. For counts give {argument('sample_size')}; "
                "a column of sums over a gene's alleles must be called caf_POPULATION"
            )
            table.refuse(column, values > 1, rows, allowed)
        return values, np.ones(len(rows))

    @property
    def is_counted(self) -> bool:
        return self._called is not None or self._size is not None


class _TableReader:
    def __init__(self, table: Columns, columns: dict[int, int], request: ReadRequest) -> None:
        self._table, self._request = table, request
        if request.sample_size and request.outgroup:
            raise InputError(
                f"{argument('sample_size')} cannot be given with {argument('outgroup')}; "
                "give AC and AN columns"
            )
        sizes = request.sample_size or (None, None)
        self._held = tuple(columns)
        self._populations = [
            _PopulationColumn(table, column, sizes[population > 0])
            for population, column in columns.items()
        ]
        self._taken = list(columns.values())
        if twice := [at for at in self._taken if self._taken.count(at) > 1]:
            name = table.names[twice[0]]
            raise InputError(f"reference and founded are both column {name} of {table.source}")
        self._columns: dict[str, int] = {}
        for role, names in _OPTIONAL.items():
            # A population may be called "ref" or "AA"; its column then has no other role.
            for at in map(table.find, names):
                if at is not None and at not in self._taken:
                    self._columns[role] = at
                    break
        if "chromosome" in self._columns and "position" not in self._columns:
            note("the table has no positions, so each chromosome is one block")
        self._alleles = self._choose_alleles()
        self._other_terms: set[str] = set()
        self._is_annotated = False
        self._summaries = SummaryRows(table)

    def _choose_alleles(self) -> tuple[str, str] | None:
        """The roles of the other allele and of the one counted; None if that is the derived one."""
        request, source = self._request, self._table.source
        columns = " and ".join(population.name for population in self._populations)
        derived = ["daf" in population.words for population in self._populations]
        pairs = [("ref", "alt"), ("major", "minor")]
        pair = next((pair for pair in pairs if {*pair} <= self._columns.keys()), None)
        if all(derived):
            return None
        if pair is None:
            if request.derived != "alt" and not request.outgroup:
                note(
                    f"the table has no ref and alt columns to polarise, so {columns} are taken "
                    "to refer to the derived allele"
                )
            return None
        if any(derived):
            raise InputError(
                f"{source}: of {columns}, one refers to the derived allele and the other to ALT; "
                "give both the same way"
            )
        if request.derived != "alt" and self._any_called("caf"):
            raise InputError(
                f"{source}: {columns} include sums over alleles, which cannot be polarised; "
                f"give {argument('derived', 'alt')}"
            )
        if pair == pairs[0] and {*pairs[1]} <= self._columns.keys():
            pair = pairs[1] if self._any_called("maf") else pair
        elif pair == pairs[0] and self._any_called("maf"):
            note(f"{columns} are taken to refer to ALT, even where that is not minor")
        return pair

    def _any_called(self, word: str) -> bool:
        return any(word in population.words for population in self._populations)

    def batches(self) -> Iterator[Sites]:
        count = self._table.advance()
        if count:
            self._find_annotations_by_content()
        while count:
            yield with_trimmed_alleles(self._sites(count))
            count = self._table.advance()
        self._summaries.finish()
        if (
            self._request.needs_annotations
            and not self._request.several_files
            and not self._is_annotated
        ):
            note(f"{self._table.source} has no annotation in any row")
        if terms := sorted(self._other_terms - {"", "other"}):
            note(
                f"these consequences count as 'other': {listing(terms, 20)}. The classes are "
                f"{', '.join(CLASSES[:-1])}, or their Sequence Ontology terms"
            )

    def _find_annotations_by_content(self) -> None:
        """Studies give these columns many names, but fill them with the annotators' words."""
        for role in ("consequence", "impact"):
            if role not in self._request.needs or role in self._columns:
                continue
            shares = {}
            for column in set(range(len(self._table.names))).difference(self._taken):
                cells = [cell for cell in self._table.texts(column) if cell.lower() not in MISSING]
                if role == "impact":
                    shares[column] = sum(cell.upper() in IMPACTS for cell in cells), len(cells)
                else:
                    known = (term_labels(cell.partition("&")[0]) is not None for cell in cells)
                    shares[column] = sum(known), len(cells)
            best = max(shares, key=lambda column: shares[column][0], default=None)
            if best is not None and shares[best][0] > shares[best][1] / 2:
                self._columns[role] = best
                note(f"the column {self._table.names[best]} is taken as the {role}")

    def _sites(self, count: int) -> Sites:
        table, columns = self._table, self._columns
        fields: dict[str, Any] = {}
        usable = fields["passed"] = self._passed(count)
        if self._alleles is not None:
            fields["ref"], fields["alt"] = (as_texts(self._texts(role)) for role in self._alleles)
            usable = usable & np.array(["," not in alt for alt in fields["alt"]])
            if "aa" in columns:
                fields["ancestral"] = as_texts(self._texts("aa"))
        rows = np.flatnonzero(usable).tolist()
        amounts, out_of = np.full((2, count, len(self._populations)), np.nan)
        for index, population in enumerate(self._populations):
            amounts[rows, index], out_of[rows, index] = population.read(rows)
        self._summaries.check(amounts, self._taken)
        if all(population.is_counted for population in self._populations):
            fields["called"] = out_of
        if "chromosome" in columns:
            fields["chromosomes"] = table.chromosomes(columns["chromosome"])
            if "position" in columns:
                fields["positions"] = table.positions(columns["position"], range(count))
        if "sites" in columns:
            counted = self._request.sample_size is not None
            weights = fields["weights"] = np.zeros(count)
            weights[rows] = table.numbers(columns["sites"], rows, whole=counted)
            table.refuse(columns["sites"], ~(weights >= 0), range(count), "at least 0")
        if self._request.needs_annotations:
            fields["effects"] = self._effects(count)
        return Sites(
            populations=self._held,
            frequencies=divide(amounts, out_of),
            alt_is_minor=self._alleles == ("major", "minor"),
            is_cumulative=self._any_called("caf"),
            annotated=frozenset(need for role in columns for need in _MEETS.get(role, ())),
            **fields,
        )

    def _texts(self, role: str) -> list[str]:
        return self._table.texts(self._columns[role])

    def _passed(self, count: int) -> Mask:
        if "filter" not in self._columns:
            return np.ones(count, dtype=bool)
        passing = _PASSED[column_key(self._table.names[self._columns["filter"]])]
        return np.array([text.casefold() in passing for text in self._texts("filter")])

    def _effects(self, count: int) -> Texts:
        roles = ["consequence", "impact", "sift"]
        if "genes" in self._request.needs:
            roles += ["gene", "gene_id"]
        cells = [self._texts(role) if role in self._columns else [""] * count for role in roles]
        if "consequence" in self._request.needs and len(self._other_terms) < _MOST_TERMS:
            in_a_class = Label.lof | Label.missense | Label.synonymous
            others = (each for each in set(cells[0]) if not labels_of(each) & in_a_class)
            self._other_terms.update(term for each in others for term in split_terms(each))
        self._is_annotated = self._is_annotated or any(map(any, cells))
        rows = list(zip(*cells, strict=True))
        effects = {
            row: effects_of(row[0], row[1], row[2], re.split("[,;&|]", ",".join(row[3:])))
            for row in set(rows)
        }
        return as_texts([effects[row] for row in rows])


FORMAT = Format(
    name="table",
    recognises=lambda head: True,
    options=("sample_size",),
    read=read_table,
    on_ancestral=lambda: "a column 'aa'",
)
