"""Chromosomes and lengths, and a site's place in the genome as one integer."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from burdenratio.data.sites import Texts, listing
from burdenratio.errors import InputError
from burdenratio.files.notes import note
from burdenratio.model.arrays import Ints
from burdenratio.model.values import refuse_point_in_thousands, whole

MAX_POSITION = 10**12
POSITION_BITS = 40
"""A place is a chromosome's number, shifted by so many bits, plus a position."""
POSITION_MASK = 2**POSITION_BITS - 1

MOST_CHROMOSOMES = 2**23 - 1
_PREFIXES = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9}
_NUMBER = re.compile(r"\d{1,3}([.,]\d+)?(E\+\d\d)?")


class Window(NamedTuple):
    """Counted from 1, with both ends included."""

    chromosome: str
    start: int
    end: int

    def __str__(self) -> str:
        span = "" if self.end == MAX_POSITION else f":{self.start}-{self.end}"
        return self.chromosome + span


class Genome:
    """Numbers the chromosomes, so that all spellings of one agree in every file."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}
        self._by_spelling: dict[str, int] = {}
        self.in_data: dict[int, str] = {}
        """Those that have sites, in the order and the spelling in which they were first met."""

    def number(self, name: str) -> int:
        if name not in self._by_spelling:
            if len(self._numbers) == MOST_CHROMOSOMES:
                raise InputError(f"there are over {MOST_CHROMOSOMES:,} chromosomes, the limit")
            key = chromosome_key(name)
            self._by_spelling[name] = self._numbers.setdefault(key, len(self._numbers))
        return self._by_spelling[name]

    def numbers(self, names: Texts, *, in_data: bool = False) -> Ints:
        """Neighbouring sites mostly share a chromosome, so each run of them is looked up once."""
        starts = np.flatnonzero(np.concatenate([[True], names[1:] != names[:-1]]))
        numbers = [self.number(name) for name in names[starts]]
        if in_data:
            for number, name in zip(numbers, names[starts], strict=True):
                self.in_data.setdefault(number, name)
        return np.repeat(numbers, np.diff(starts, append=len(names)))

    def absent(self, chromosomes: Mapping[int, str]) -> list[str]:
        """The names of those that have no site."""
        return [name for number, name in chromosomes.items() if number not in self.in_data]

    def note_absent(self, what: str, chromosomes: Mapping[int, str]) -> None:
        if absent := sorted(self.absent(chromosomes)):
            note(
                f"the {what} on chromosomes {listing(absent)} hold no site; "
                f"the data has {listing(self.in_data.values())}"
            )


def chromosome_key(name: str) -> str:
    """One spelling for ``chr1`` and ``1``, for ``chrM`` and ``MT``, and for ``1.0`` and ``1``."""
    key = re.sub(r"^CHR(OMOSOME_?)?(?=.)", "", name.upper())
    if _NUMBER.fullmatch(key) and (number := float(key.replace(",", "."))).is_integer():
        return str(int(number))
    return "MT" if key == "M" else key


def base_pairs(name: str, value: object) -> int:
    """A length such as ``500000``, ``500kb``, ``1.5Mb`` or ``chromosome``."""
    text = str(value).strip().casefold()
    if text == "chromosome":
        return MAX_POSITION
    if length := re.fullmatch(r"(?P<number>\d{1,15}\.?\d*)\s*(?P<prefix>[kmg]?)(?:b|bp)?", text):
        if not length["prefix"]:
            refuse_point_in_thousands(name, length["number"])
        value = round(float(length["number"]) * _PREFIXES[length["prefix"]], 3)
    return whole(name, value, 1, MAX_POSITION, hint="Give base pairs, or a length such as 500kb")
