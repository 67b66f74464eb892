"""What a kind of set is given, and what it must answer."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from burdenratio.data.genome import Genome, Window
from burdenratio.data.sites import Mask, Sites
from burdenratio.data.sources import GeneList, Source
from burdenratio.model.arrays import Ints


@dataclass(frozen=True, kw_only=True)
class SetChoice:
    """The arguments of ``observe`` that ask for sets."""

    files: Sequence[Source] = ()
    by: Sequence[str] = ()
    genes: Sequence[GeneList] = ()
    regions: Sequence[Source] = ()
    windows: int | None = None
    scores: Sequence[Source] = ()
    score_bins: Sequence[float] = ()
    ancestral_damage: bool = False
    neutral: str | None = None
    processes: int = 1
    """How many may read the files and the scores."""
    selected: str | None = None
    """The set that is fitted beside the neutral one."""


class Batch(NamedTuple):
    """Sites that have been polarised."""

    sites: Sites
    places: Ints
    flipped: Mask
    """Where REF is the derived allele."""
    file: Source | None
    """None for the sites joined from a file for each population."""

    def only(self, wanted: Mask) -> "Batch":
        if wanted.all():
            return self
        rows = np.flatnonzero(wanted)
        return Batch(self.sites.take(rows), self.places[rows], self.flipped[rows], self.file)


class Picked(NamedTuple):
    """Pairs of a part's number and a row of a batch that lies in that part."""

    parts: Ints
    rows: Ints
    labels: Ints | None = None
    """Each pair's ``Label``s, if only some of a site's annotations hold in the part."""


class SetKind:
    ways: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    """The words of ``by`` that ask for it, each with the classes that it gives, if any."""
    arguments: ClassVar[tuple[str, ...]] = ()
    """The fields of ``SetChoice`` that ask for it too."""
    needs: frozenset[str] = frozenset()
    """What the data must have (``sites.require``)."""

    @classmethod
    def is_chosen(cls, choice: SetChoice) -> bool:
        is_given = any(getattr(choice, name) for name in cls.arguments)
        return is_given or any(way in choice.by for way in cls.ways)

    def finish(self) -> None:
        """After the last batch, such as to note what matched no site."""


class Classifier(SetKind, ABC):
    def __init__(self, choice: SetChoice, genome: Genome) -> None:
        self.names = [name for way in self.ways if way in choice.by for name in self.ways[way]]

    @abstractmethod
    def classify(self, batch: Batch) -> Mask:
        """[class, site], in the order of ``names``. A site may be in several classes, or none."""

    def within(self, picked: Picked, batch: Batch, classes: Mask) -> Mask:
        """[class, pair], given what ``classify`` found."""
        return classes.take(picked.rows, axis=1)

    def shown(self) -> list[str]:
        """The classes that get rows."""
        return self.names


class Parts:
    """Numbers the parts of all scopes, each under a name that no other set has."""

    def __init__(self, taken: Iterable[str]) -> None:
        self.names: list[str | Window] = []
        self._taken: set[str | Window] = set(taken)

    def add(self, wanted: str | Window) -> int:
        name, copy = wanted, 1
        while name in self._taken:
            copy += 1
            name = f"{wanted} ({copy})"
        self._taken.add(name)
        self.names.append(name)
        return len(self.names) - 1


class Scope(SetKind, ABC):
    numbers: list[int]
    """Of its parts, in the order of their rows."""

    @abstractmethod
    def __init__(self, choice: SetChoice, genome: Genome, parts: Parts) -> None: ...

    @abstractmethod
    def pick(self, batch: Batch) -> Picked: ...
