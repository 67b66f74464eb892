"""Every chosen scope, crossed with every chosen classifier."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from burdenratio.data.genome import Genome, Window
from burdenratio.data.sets import annotated, gene_lists, partitions, regions, scores
from burdenratio.data.sets.kinds import Batch, Classifier, Parts, Scope, SetChoice
from burdenratio.data.sites import Mask, listing
from burdenratio.data.sources import stem
from burdenratio.errors import InputError
from burdenratio.model.arrays import Ints

# In the order of their rows.
CLASSIFIERS: list[type[Classifier]] = [
    annotated.Annotated,
    scores.Scores,
]
SCOPES: list[type[Scope]] = [
    partitions.Everything,
    partitions.Files,
    gene_lists.GeneLists,
    regions.Regions,
    partitions.Windows,
]
EVERYTHING = 0
"""The number of the set "all", and of its part, which comes first."""

_WAYS = {way: names for kind in [*CLASSIFIERS, *SCOPES] for way, names in kind.ways.items()}


class SiteSet(NamedTuple):
    number: int
    name: str
    scope: str | Window
    consequence: str | None


class Members(NamedTuple):
    """Pairs of a set's number and a row of a batch that belongs to it."""

    sets: Ints
    rows: Ints

    def among(self, wanted: Mask) -> "Members":
        if wanted.all():
            return self
        kept = wanted[self.rows]
        return Members(self.sets[kept], self.rows[kept])


class Sets:
    """A table of sets, with a row for each part, and a column for its whole and for each class.

    The sets are numbered along the rows: part × number of columns + column.
    """

    def __init__(self, choice: SetChoice, genome: Genome) -> None:
        for way in choice.by:
            if way not in _WAYS:
                raise InputError(f"by is {way!r}, but must be {' or '.join(_WAYS)}")
        implied = [*_ways_for(choice.neutral, choice), *_ways_for(choice.selected, choice)]
        choice = replace(choice, by=[*choice.by, *implied])
        self._classifiers = [kind(choice, genome) for kind in CLASSIFIERS if kind.is_chosen(choice)]
        self._columns = [None, *(name for each in self._classifiers for name in each.names)]
        self._parts = Parts(taken=self._shown_classes())
        chosen = (kind for kind in SCOPES if kind.is_chosen(choice))
        self._scopes = [kind(choice, genome, self._parts) for kind in chosen]
        self._kinds = [*self._scopes, *self._classifiers]
        self.needs = frozenset(need for kind in self._kinds for need in kind.needs)
        self.neutral = self._named("neutral", choice.neutral)
        self.selected = self._named("selected", choice.selected)

    def members(self, batch: Batch) -> Members:
        classified = [(each, each.classify(batch)) for each in self._classifiers]
        sets, rows = [], []
        for scope in self._scopes:
            picked = scope.pick(batch)
            columns: list[slice | Ints] = [slice(None)]
            for classifier, classes in classified:
                columns += map(np.flatnonzero, classifier.within(picked, batch, classes))
            first = picked.parts * len(self._columns)
            for column, inside in enumerate(columns):
                sets.append(first[inside] + column)
                rows.append(picked.rows[inside])
        return Members(np.concatenate(sets), np.concatenate(rows))

    def finish(self) -> list[SiteSet]:
        """Every named set, even an empty one, and the windows that held a site."""
        for kind in self._kinds:
            kind.finish()
        return list(self._in_order())

    def _in_order(self) -> Iterator[SiteSet]:
        names = {None, *self._shown_classes()}
        shown = [(column, name) for column, name in enumerate(self._columns) if name in names]
        for part in (part for each in self._scopes for part in each.numbers):
            first, scope = part * len(self._columns), self._parts.names[part]
            whole = str(scope)
            prefix = "" if part == EVERYTHING else f"{whole}:"
            for column, name in shown:
                yield SiteSet(first + column, prefix + name if name else whole, scope, name)

    def _shown_classes(self) -> list[str]:
        return [name for each in self._classifiers for name in each.shown()]

    def _named(self, role: str, name: str | None) -> SiteSet | None:
        """The set of exactly this name, or else of this name in another letter case."""
        if name is None:
            return None
        for spelling in (str, str.casefold):
            for site_set in self._in_order():
                if spelling(site_set.name) == spelling(name):
                    return site_set
        classes = (name for names in _WAYS.values() for name in names)
        names = dict.fromkeys([*(each.name for each in self._in_order()), *classes])
        raise InputError(f"{role} is {name!r}, but must be one of the sets: {listing(names, 20)}")


def _ways_for(name: str | None, choice: SetChoice) -> list[str]:
    """To name a class asks for the classes, unless the user has a set of that name."""
    name = (name or "").casefold()
    ways = [way for way, classes in _WAYS.items() if name in map(str.casefold, classes)]
    taken = list(map(stem, choice.files)) if "file" in choice.by else []
    if ways != ["consequence"]:
        taken += [*map(stem, choice.regions), *(each.name for each in choice.genes)]
    return [] if name in map(str.casefold, taken) else ways
