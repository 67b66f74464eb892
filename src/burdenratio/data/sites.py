"""What every reader is asked for, and the batches of sites that it gives back."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from burdenratio.data.sources import Source, named_in, quoted
from burdenratio.errors import InputError, argument
from burdenratio.model.arrays import Floats, Ints

BATCH = 8192
"""Sites per batch: enough to hide NumPy's overhead, few enough to stay in the cache."""
REFERENCE = 0
"""The reference population's place in ``ReadRequest.names``, and so its column in a batch."""
DERIVED = ("aa", "aa-upper", "alt")
ENOUGH_MIXED_CALLS = 100_000
"""To tell pools from individuals."""

Texts = NDArray[np.object_]
Mask = NDArray[np.bool_]
Sheet = Path | list[list[str]]
"""A populations file, or its rows."""


@dataclass(frozen=True, kw_only=True)
class ReadRequest:
    """Which populations to read and how. ``count_sites`` fills in the last two fields."""

    reference: str
    founded: tuple[str, ...]
    outgroup: tuple[str, ...] = ()
    derived: str = "aa"
    ancestral: tuple[Path, ...] | dict[str, str] | None = None
    """FASTA files, or each chromosome's sequence."""
    populations: tuple[Sheet, ...] = ()
    population_column: str | None = None
    sample_size: tuple[int, int] | None = None
    unmask_fixed: bool = False
    pooled: bool = False
    indels: bool = False
    transversions: bool = False
    skip_chromosomes: tuple[str, ...] = ()
    only_chromosomes: tuple[str, ...] = ()
    missing_as_ref: bool = False
    individuals: bool = False
    several_files: bool = False
    """Then a file may hold only some of the populations."""
    needs: frozenset[str] = frozenset()
    """What the sets depend on: positions, consequence, impact, sift or genes."""

    def __post_init__(self) -> None:
        if self.derived not in DERIVED:
            raise InputError(f"derived is {self.derived!r}, but must be {' or '.join(DERIVED)}")
        if not self.founded or not all(self.compared):
            raise InputError("reference and founded must each name a population")
        for name, count in Counter(name.casefold() for name in self.names).items():
            if count > 1:
                raise InputError(
                    f"{name!r} is given twice, but reference, founded and outgroup must differ"
                )
        outgroup, ancestral = argument("outgroup"), argument("ancestral")
        if self.outgroup and self.ancestral is not None:
            raise InputError(f"{outgroup} and {ancestral} each polarise the sites; give one")
        if self.derived == "alt" and (self.outgroup or self.ancestral is not None):
            raise InputError(
                f"{argument('derived', 'alt')} cannot be given with {outgroup} or {ancestral}"
            )
        if self.pooled and self.individuals:
            raise InputError(
                f"{argument('individuals')} cannot be given with {argument('pooled', True)}: "
                "a pool has no genotype"
            )

    @property
    def compared(self) -> tuple[str, ...]:
        return (self.reference, *self.founded)

    @property
    def names(self) -> tuple[str, ...]:
        """The populations, in the order of a batch's columns."""
        return (*self.compared, *self.outgroup)

    @property
    def needs_annotations(self) -> bool:
        return bool(self.needs - {"positions"})

    def population_of(self, file: Source, described: str) -> int:
        """The population of a file that holds only one, and does not say which."""
        population = named_in(file, self.names)
        if population is None:
            raise InputError(
                f"{described} holds one population, so its name must hold one of "
                f"{listing(self.names)}. Give a file for each population, and call the "
                f"populations after their files, such as {quoted(file)}"
            )
        return population


def require(needs: Iterable[str], available: Iterable[str], source: str) -> None:
    """Refuse data that lacks the positions or annotations that the sets need."""
    for need in sorted(set(needs).difference(available)):
        explained = {
            "positions": f"chromosomes and positions, which {argument('regions')}, "
            f"{argument('scores')} and {argument('windows')} need",
            "consequence": f"consequences, which {argument('by', 'consequence')} needs: annotate "
            "a VCF with VEP, SnpEff or bcftools csq, or give a table a column 'consequence'",
            "impact": f"impacts, which {argument('by', 'impact')} needs: annotate a VCF with VEP, "
            "SnpEff or bcftools csq, or give a table a column 'impact'",
            "sift": f"SIFT predictions, which {argument('by', 'sift')} needs: annotate a VCF with "
            "SIFT4G or with VEP's --sift, or give a table a column 'sift'",
            "genes": f"gene names, which {argument('genes')} needs: annotate a VCF with VEP or "
            "SnpEff, give a table a column 'gene', or give the genes' positions with "
            + argument("regions"),
        }
        raise InputError(f"{source} has no {explained[need]}")


class Samples(NamedTuple):
    """What VCFs show of their samples as a whole."""

    in_population: Mapping[str, int] = {}
    """The most that any one file has."""
    mixed_calls: int = 0
    """Calls that have reads of both alleles."""
    contradicted_calls: int = 0
    """Those among them whose shares of reads do not fit the genotype."""

    def plus(self, later: "Samples") -> "Samples":
        most = dict(Counter(self.in_population) | Counter(later.in_population))
        if self.mixed_calls >= ENOUGH_MIXED_CALLS:
            return self._replace(in_population=most)
        contradicted = self.contradicted_calls + later.contradicted_calls
        return Samples(most, self.mixed_calls + later.mixed_calls, contradicted)


class Genotypes(NamedTuple):
    """Counts of alleles, [site, sample]."""

    samples: list[tuple[str, int]]
    """Each one's name and population."""
    alt: NDArray[np.uint8]
    called: NDArray[np.uint8]
    missing: NDArray[np.uint8]


@dataclass(frozen=True, kw_only=True)
class Sites:
    """A batch of sites as a file has them. Whatever the file does not hold is None."""

    populations: tuple[int, ...]
    """The places in ``ReadRequest.names`` of the populations that the file holds."""
    frequencies: Floats
    """Of ALT, [site, population]: NaN where a population has no call."""
    called: Floats | None = None
    """Alleles called, [site, population]."""
    missing: Floats | None = None
    """Alleles not called, [site, population]."""
    depth: Floats | None = None
    """The mean number of reads of a call, [site, population]."""
    dropout: Floats | None = None
    """The chance that a heterozygote is missed at those depths, [site, population]."""
    genotypes: Genotypes | None = None
    samples: Samples | None = None
    chromosomes: Texts | None = None
    positions: Ints | None = None
    """Counted from 1, as in a VCF."""
    ends: Ints | None = None
    """The last position that each row covers: a gVCF's block without ALT may cover many."""
    identifiers: Texts | None = None
    """What tells the sites apart, if they have no positions."""
    ref: Texts | None = None
    """Without alleles or an outgroup, the frequencies are taken to be of the derived allele."""
    alt: Texts | None = None
    ancestral: Texts | None = None
    alt_is_minor: bool = False
    """ALT was chosen by its frequency, so REF need not be the reference genome's allele."""
    ref_is_genomic: Mask | None = None
    """For a file that names major and minor alleles beside the reference genome's: where REF is."""
    is_cumulative: bool = False
    """A row is a gene, and its frequencies are sums over alleles."""
    passed: Mask | None = None
    outgroup_has_neither: Mask | None = None
    """Another record at the place shows that the outgroup has a third allele. No reader sets it."""
    weights: Floats | None = None
    """How many sites each row stands for."""
    effects: Texts | None = None
    """The ``Effects`` of each ALT."""
    annotated: frozenset[str] = frozenset()
    """Which of the needs of a ``ReadRequest`` those effects meet."""
    share_read: float | None = None
    """Of the file, once this batch is read."""

    def __len__(self) -> int:
        return len(self.frequencies)

    def take(self, rows: Ints | slice) -> "Sites":
        taken: dict[str, Any] = {
            name: value[rows] if isinstance(rows, slice) else value.take(rows, axis=0)
            for name, value in vars(self).items()
            if isinstance(value, np.ndarray)
        }
        if calls := self.genotypes:
            taken["genotypes"] = Genotypes(
                calls.samples, calls.alt[rows], calls.called[rows], calls.missing[rows]
            )
        return replace(self, **taken)


class Head(NamedTuple):
    """The start of a file, by which its format is known."""

    name: str
    """In lower case, without the extension of a compression."""
    content: bytes
    """Decompressed."""
    first_row: list[str]
    """The words of the first line that is neither empty nor a remark, in lower case."""


@dataclass(frozen=True, kw_only=True)
class Format:
    """A kind of file that ``observe`` reads."""

    name: str
    """As in "the file is a ..."."""
    recognises: Callable[[Head], bool]
    options: tuple[str, ...] = ()
    """The fields of ``ReadRequest`` that belong to it, and are refused if no file can use them."""
    read: Callable[[Any, ReadRequest], Iterator[Sites]]
    """From a file's path to its sites. Only the table's is ever given a ``Frame`` instead."""
    on_ancestral: Callable[[], str] = str
    """Where such a file has its ancestral alleles, for the error if it has none."""


def as_texts(values: Sequence[Any]) -> Texts:
    """An array of the objects themselves, which is cheap to index and to copy."""
    return np.fromiter(values, dtype=object, count=len(values))


def listing(names: Iterable[str], most: int = 5) -> str:
    """The first few names, for a message."""
    names = list(names)
    return ", ".join(names[:most]) + (", ..." if len(names) > most else "")
