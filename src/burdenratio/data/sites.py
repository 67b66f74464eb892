"""What every reader is asked for, and the batches of sites that it gives back."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from burdenratio.data.annotations import Effects
from burdenratio.errors import InputError
from burdenratio.model.arrays import Floats, Ints
from burdenratio.model.values import whole

BATCH = 4096
"""Sites per batch: enough to hide NumPy's overhead, few enough to stay in the cache."""
MAX_POSITION = 10**12
DERIVED = ("aa", "aa-upper", "alt")

_PREFIXES = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9}
_NUMBER = re.compile(r"\d{1,3}([.,]\d+)?(E\+\d\d)?")


@dataclass(frozen=True, kw_only=True)
class Request:
    """Which populations to read and how. ``needs`` holds what the sets depend on."""

    reference: str
    founded: str
    derived: str = "aa"
    populations: Path | list[list[str]] | None = None
    """A populations file, or its rows."""
    population_column: str | None = None
    sample_size: tuple[int, int] | None = None
    unmask_fixed: bool = False
    needs: frozenset[str] = frozenset()

    def __post_init__(self) -> None:
        if self.derived not in DERIVED:
            raise InputError(f"derived is {self.derived!r}, but must be {' or '.join(DERIVED)}")
        if not self.reference or not self.founded:
            raise InputError("reference and founded must each name a population")
        if self.reference.casefold() == self.founded.casefold():
            raise InputError(f"reference and founded are both {self.founded!r}, but must differ")

    @property
    def names(self) -> tuple[str, str]:
        return self.reference, self.founded

    @property
    def needs_annotations(self) -> bool:
        return "consequences" in self.needs or "genes" in self.needs

    def require(self, source: str, **available: bool) -> None:
        """Refuse a file that lacks the positions, consequences or genes that the sets need."""
        for need in sorted(self.needs):
            if not available.get(need):
                raise InputError(f"{source} has no {_NEEDED_FOR[need]}")


_NEEDED_FOR = {
    "positions": "chromosomes and positions, which --regions and --windows need",
    "consequences": "consequences, which --by consequence needs: annotate a VCF with VEP or "
    "SnpEff, or give a table a column 'consequence'",
    "genes": "gene names, which --genes needs: annotate a VCF with VEP or SnpEff, give a table a "
    "column 'gene', or give the genes' positions with --regions",
}


@dataclass(frozen=True, kw_only=True)
class Sites:
    """A batch of sites. Whatever a file does not hold is None."""

    frequencies: Floats
    """[site, population]: NaN where a population has no call."""
    flipped: NDArray[np.bool_] | None = None
    """Where the frequencies are of the ancestral allele, not the derived one."""
    chromosomes: list[str] | None = None
    positions: Ints | None = None
    """Counted from 1, as in a VCF."""
    weights: Floats | None = None
    """How many sites each row stands for."""
    effects: list[Effects] | None = None


@dataclass
class Ledger:
    """What was left out or assumed on the way, for the user to see."""

    skipped: Counter[str] = field(default_factory=Counter)
    flipped: int = 0
    samples: dict[str, int] = field(default_factory=dict)
    """For each population, the most that any VCF had."""
    notes: list[str] = field(default_factory=list)

    def note(self, message: str) -> None:
        if message not in self.notes:
            self.notes.append(message)

    def skip(self, reason: str, count: int) -> None:
        if count:
            self.skipped[reason] += count


@dataclass(frozen=True, kw_only=True)
class Format:
    """A kind of file that ``observe`` reads."""

    name: str
    """As in "the file is a ..."."""
    recognises: Callable[[Path], bool]
    options: tuple[str, ...] = ()
    """The fields of ``Request`` that belong to it, and are refused if no file can use them."""
    read: Callable[[Any, Request, Ledger], Iterator[Sites]]
    """From a file's path to its sites. Only the table's is ever given a ``Frame`` instead."""


def chromosome_key(name: str) -> str:
    """One spelling for ``chr1`` and ``1``, for ``chrM`` and ``MT``, and for ``1.0`` and ``1``."""
    key = name.upper().removeprefix("CHR")
    if _NUMBER.fullmatch(key) and (number := float(key.replace(",", "."))).is_integer():
        return str(int(number))
    return "MT" if key == "M" else key


def base_pairs(name: str, value: object) -> int:
    """A length such as ``500000``, ``500kb``, ``1.5Mb`` or ``chromosome``."""
    text = str(value).strip().casefold()
    if text == "chromosome":
        return MAX_POSITION
    if length := re.fullmatch(r"(?P<number>\d{1,15}\.?\d*)\s*(?P<prefix>[kmg]?)(?:b|bp)?", text):
        value = round(float(length["number"]) * _PREFIXES[length["prefix"]], 3)
    return whole(name, value, 1, MAX_POSITION, hint="Give base pairs, or a length such as 500kb")


def listing(names: Iterable[str], most: int = 5) -> str:
    """The first few names, for a message."""
    names = list(names)
    return ", ".join(names[:most]) + (", ..." if len(names) > most else "")
