"""The sites of one region of the genome, made from the rows that each file has there."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from burdenratio.data.annotations import Effects
from burdenratio.data.genome import POSITION_BITS, POSITION_MASK
from burdenratio.data.reading.matching import Alleles, number_sites
from burdenratio.data.sites import Genotypes, Mask, Sites, Texts, as_texts
from burdenratio.data.sorting import Placed
from burdenratio.errors import InputError
from burdenratio.model.arrays import Ints

_UNKNOWN = {"ancestral": None, "effects": Effects(0, {})}
_BY_POPULATION = ("frequencies", "called", "missing", "depth", "dropout")
_BY_SAMPLE = ("sample_alt", "sample_called", "sample_missing")
_AS_READ = (*_BY_POPULATION, *_UNKNOWN, "identifiers", "ref", "alt", "passed", "ref_is_genomic")
_LARGE_SAMPLE = 1000
"""Chromosomes, assumed where a file does not say, to judge whether any of them has an allele."""


class Holding(NamedTuple):
    """The label of a file's rows: what they have data of."""

    source: str
    populations: tuple[int, ...]
    samples: list[tuple[str, int]]
    columns: tuple[str, ...]


def as_rows(sites: Sites, places: Ints, source: str) -> Placed:
    """What the join needs of a batch."""
    columns = {name: each for name in _AS_READ if (each := getattr(sites, name)) is not None}
    if calls := sites.genotypes:
        columns |= zip(_BY_SAMPLE, (calls.alt, calls.called, calls.missing), strict=True)
    if sites.ends is not None and sites.positions is not None:
        columns["reach"] = sites.ends - sites.positions
    if sites.alt_is_minor or sites.ref_is_genomic is not None:
        copies = sites.frequencies * (_LARGE_SAMPLE if sites.called is None else sites.called)
        columns["is_fixed"] = (copies < 0.5).any(axis=1) & ~(copies >= 0.5).any(axis=1)
    samples = calls.samples if calls else []
    return Placed(places, columns, Holding(source, sites.populations, samples, tuple(columns)))


def given_twice(sources: str) -> InputError:
    return InputError(
        f"{sources} give one population twice at some sites. All its samples must be in one file: "
        "call them together, or use `bcftools merge`. Files of regions must not overlap"
    )


class AllFiles:
    """What must be known of all the files before any region is joined."""

    def __init__(self) -> None:
        self.populations: set[int] = set()
        self.columns_of_any: set[str] = set()
        self.columns_of_all: set[str] = set(_BY_POPULATION)
        self.ploidy: dict[tuple[str, int], int] = {}
        self.annotated: frozenset[str] = frozenset()
        self.alt_is_minor = self.is_cumulative = False

    def add(self, sites: Sites, rows: Placed) -> None:
        self.populations.update(sites.populations)
        self.columns_of_any.update(rows.columns)
        self.columns_of_all.intersection_update(rows.columns)
        if calls := sites.genotypes:
            most = (calls.called + calls.missing).max(axis=0).tolist()
            for sample, alleles in zip(calls.samples, most, strict=True):
                self.ploidy[sample] = max(alleles, self.ploidy.get(sample, 0))
        self.annotated |= sites.annotated
        self.alt_is_minor |= sites.alt_is_minor
        self.is_cumulative |= sites.is_cumulative


class Compound(NamedTuple):
    """A record that may hold variants which another file would write more briefly."""

    place: int
    ref: str
    alt: str
    populations: tuple[int, ...]


class JoinedRegion:
    """The parts' rows stand one after another, and each belongs to one of the joined sites.

    A site has the alleles of its first row. A sample whose file lacks it has a missing genotype.
    """

    def __init__(self, parts: list[Placed], files: AllFiles) -> None:
        self._parts, self._files = parts, files
        self.has_positions = "identifiers" not in files.columns_of_any
        rows = self._match()
        count = len(self.places)
        self.times_given = np.zeros((count, len(files.populations)), dtype=np.uint8)
        """[site, population]"""
        self._fields: dict[str, Any] = {"passed": np.ones(count, dtype=bool)}
        for name in files.columns_of_all:
            self._fields[name] = np.full(self.times_given.shape, np.nan)
        self._samples = {sample: column for column, sample in enumerate(files.ploidy)}
        self._genotypes = np.zeros((len(_BY_SAMPLE), count, len(self._samples)), dtype=np.uint8)
        self._genotypes[-1] = list(files.ploidy.values())
        ends = np.cumsum([len(part.places) for part in parts])[:-1]
        for part, *own in zip(parts, *(np.split(each, ends) for each in rows), strict=True):
            self.fill(part, *own)
        self._annotate(*rows)

    def fill(self, part: Placed, sites: Ints, swapped: Mask, lacks_alt: Mask) -> None:
        """Give each of the sites the calls of a row. A swapped row counts the site's REF."""
        columns, cells = part.columns, np.ix_(sites, np.array(part.label.populations))
        self.times_given[cells] += 1
        frequencies = columns["frequencies"] * ~lacks_alt[:, None]
        columns = columns | {
            "frequencies": np.where(swapped[:, None], 1 - frequencies, frequencies)
        }
        for name in self._files.columns_of_all:
            self._fields[name][cells] = columns[name]
        if "passed" in columns:  # a site is filtered if any file filters it
            self._fields["passed"][sites] &= columns["passed"]
        if samples := [self._samples[each] for each in part.label.samples]:
            alt, called, missing = (columns[name] for name in _BY_SAMPLE)
            alt = np.where(swapped[:, None], called - alt, alt)
            self._genotypes[:, sites[:, None], samples] = alt, called, missing

    def is_variant(self) -> Mask:
        return np.ones(len(self.places), dtype=bool) if self.alt is None else self.alt != "."

    def sites(self, chromosome_names: Callable[[Ints], Texts], *, genotypes: bool) -> Sites:
        return Sites(
            populations=tuple(sorted(self._files.populations)),
            chromosomes=chromosome_names(self.places >> POSITION_BITS),
            positions=self.places & POSITION_MASK if self.has_positions else None,
            ref=self.ref,
            alt=self.alt,
            genotypes=Genotypes(list(self._samples), *self._genotypes) if genotypes else None,
            alt_is_minor=self._files.alt_is_minor,
            is_cumulative=self._files.is_cumulative,
            annotated=self._files.annotated,
            **self._fields,
        )

    def _match(self) -> tuple[Ints, Mask, Mask]:
        """Find the sites. For each row: its site, whether it is swapped, and if it has no ALT."""
        kinds, kind = self._numbered("populations")
        places = keys = np.concatenate([part.places for part in self._parts])
        if not self.has_positions:
            keys = places + pd.factorize(self._column("identifiers"))[0]
        self.ref: Texts | None = None
        self.alt: Texts | None = None
        self.compounds: list[Compound] = []
        if "ref" not in self._files.columns_of_any:
            self._refuse_shared([keys, kind])
            site, first = number_sites([keys], kind)
            self.places: Ints = places[first]
            return site, np.zeros(len(site), dtype=bool), np.zeros(len(site), dtype=bool)
        ref, alt = self._column("ref"), self._column("alt")
        alleles = Alleles(keys, ref, alt, alt_is_minor=self._files.alt_is_minor)
        self._refuse_shared([keys, kind, alleles.ref_code, alleles.alt_code])
        if self.has_positions:
            self.compounds = [
                Compound(int(places[row]), alleles.ref[row], alleles.alt[row], kinds[kind[row]])
                for row in np.flatnonzero(alleles.is_compound).tolist()
            ]
        lacks_alt = np.zeros(len(keys), dtype=bool)
        if "is_fixed" in self._files.columns_of_any:
            is_fixed = self._column("is_fixed", False)
            lacks_alt = alleles.drop_guesses(is_fixed, kind)
            alleles.pair_fixed_differences(is_fixed, self._column("ref_is_genomic", False))
        alleles.share()
        site, first = number_sites([keys, *alleles.pair().values()], kind)
        self.places, self.ref, self.alt = places[first], alleles.ref[first], alleles.alt[first]
        return site, (alleles.ref_code != alleles.ref_code[first][site]) ^ alleles.turned, lacks_alt

    def _numbered(self, field: str) -> tuple[list[Any], Ints]:
        """The values that a field of ``Holding`` has here, and which of them each row has."""
        numbers: dict[Any, int] = {}
        own = [numbers.setdefault(getattr(each.label, field), len(numbers)) for each in self._parts]
        return list(numbers), np.repeat(own, [len(part.places) for part in self._parts])

    def _refuse_shared(self, keys: list[Ints]) -> None:
        """Two files with the same ``keys`` in a row may each hold a part of one population."""
        holdings = {(part.label.source, part.label.populations) for part in self._parts}
        if len(holdings) == len({populations for _, populations in holdings}):
            return
        sources, source = self._numbered("source")
        site, first = number_sites(keys, source)
        if len(first) < len(site):
            rows = np.flatnonzero(site == np.bincount(site).argmax())[:2]
            raise given_twice(" and ".join(sources[number] for number in source[rows]))

    def _annotate(self, sites: Ints, swapped: Mask, lacks_alt: Mask) -> None:
        """Each site gets the first ancestral allele, and the first effects, that a row knows."""
        for name in self._files.columns_of_any & _UNKNOWN.keys():
            values = self._column(name, _UNKNOWN[name])
            if name == "ancestral":
                known = values.astype(bool) & (values != ".")
            else:
                known = np.array([bool(each.labels) for each in values.tolist()])
                known &= ~swapped & ~lacks_alt & (self._column("alt", "") != ".")
            rows = np.flatnonzero(known)[::-1]
            self._fields[name] = as_texts([_UNKNOWN[name]]).repeat(len(self.places))
            self._fields[name][sites[rows]] = values[rows]

    def _column(self, name: str, otherwise: object = None) -> Any:
        filler = np.array([otherwise]) if isinstance(otherwise, bool) else as_texts([otherwise])
        return np.concatenate(
            [
                part.columns[name] if name in part.columns else filler.repeat(len(part.places))
                for part in self._parts
            ]
        )
