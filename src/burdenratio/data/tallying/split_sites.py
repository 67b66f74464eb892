"""The outgroup at a site whose alleles are split over several records.

A split writes any other ALT as REF. So where the outgroup has G, the record A>T shows it as 0/0,
and only the record A>G beside it says that A is not ancestral.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from burdenratio.data.sites import Mask, ReadRequest, Sites


class _Variant(NamedTuple):
    ref: str
    alt: str

    def excludes(self, other: "_Variant") -> bool:
        """Whether a chromosome with this ALT has neither allele of another record at its place.

        An indel leaves the base before it alone, so it excludes only other indels.
        """
        if other == self or self.alt == ".":
            return False
        return self.alt == "*" or self.changes_first_base == other.changes_first_base

    @property
    def changes_first_base(self) -> bool:
        return self.ref[:1] != self.alt[:1]


def mark_third_alleles(batches: Iterator[Sites], request: ReadRequest) -> Iterator[Sites]:
    """Fill in ``outgroup_has_neither``. A site's records may lie in two neighbouring batches."""
    if not request.outgroup:
        yield from batches
        return
    before = current = None
    for after in chain(batches, [None]):
        if current is not None:
            nearby = [each for each in (before, current, after) if each is not None]
            yield replace(current, outgroup_has_neither=_has_neither(current, nearby, request))
        before, current = current, after


def _has_neither(sites: Sites, nearby: list[Sites], request: ReadRequest) -> Mask | None:
    if sites.positions is None or sites.alt is None:
        return None
    lacks_alt = ~_outgroup_has_alt(sites, request)
    in_outgroup: dict[tuple[str, int], list[_Variant]] = defaultdict(list)
    for each in nearby:
        assert each.positions is not None
        has_alt = np.flatnonzero(_outgroup_has_alt(each, request))
        for row in has_alt[np.isin(each.positions[has_alt], sites.positions[lacks_alt])]:
            place, variant = _record(each, row)
            in_outgroup[place].append(variant)
    has_neither = np.zeros(len(sites), dtype=bool)
    shares_a_position = np.isin(sites.positions, [position for _, position in in_outgroup])
    for row in np.flatnonzero(lacks_alt & shares_a_position):
        place, variant = _record(sites, row)
        has_neither[row] = any(each.excludes(variant) for each in in_outgroup.get(place, ()))
    return has_neither


def _outgroup_has_alt(sites: Sites, request: ReadRequest) -> Mask:
    return np.asarray((sites.frequencies[:, len(request.compared) :] > 0).any(axis=1))


def _record(sites: Sites, row: np.intp) -> tuple[tuple[str, int], _Variant]:
    assert sites.chromosomes is not None
    assert sites.positions is not None
    assert sites.ref is not None
    assert sites.alt is not None
    place = sites.chromosomes[row], int(sites.positions[row])
    return place, _Variant(sites.ref[row].upper(), sites.alt[row].upper())
