"""The sites that count more than once, since several files have them or one repeats them."""

import numpy as np

from burdenratio.data._letters import letters
from burdenratio.data.sites import Sites, Texts
from burdenratio.data.sorting import Placed, Sorter
from burdenratio.files.notes import note_count
from burdenratio.model.arrays import Ints

_HASH_OF_LETTER = np.array([hash(chr(code)) for code in range(128)])


class Overlap:
    """Sites are told apart by their place and a hash of their alleles."""

    def __init__(self, *, indels: bool) -> None:
        self._fields = ("alt", "ref") if indels else ("alt",)  # ALT alone tells SNVs apart
        self._sorter = Sorter()
        self._sources: dict[str, int] = {}
        self._last_place, self._all_increase = -1, True

    def add(self, source: str, sites: Sites, places: Ints) -> None:
        if sites.positions is None:
            return
        self._all_increase &= bool(
            places[0] > self._last_place and (places[1:] > places[:-1]).all()
        )
        self._last_place = places[-1]
        hashes = np.zeros_like(places)
        if sites.alt is not None:
            for field in self._fields:
                hashes = 3 * hashes + _hashes(getattr(sites, field))
        number = self._sources.setdefault(source, len(self._sources))
        self._sorter.add(Placed(places, {"hashes": hashes}, number))

    def report(self) -> None:
        if self._all_increase:
            return
        repeated = shared = 0
        for parts in self._sorter.regions():
            places = np.sort(np.concatenate([part.places for part in parts]), kind="stable")
            if np.diff(places).all():
                continue
            by_file: dict[int, list[Ints]] = {}
            for part in parts:
                by_file.setdefault(part.label, []).append(part.places ^ part.columns["hashes"])
            of_each = np.concatenate([_distinct(np.concatenate(each)) for each in by_file.values()])
            repeated += len(places) - len(of_each)
            shared += len(of_each) - len(_distinct(of_each))
        note_count(
            "the files overlap: a site counts once for each file that has it, in 'all' and in "
            "any other set that spans them",
            shared,
        )
        note_count(
            "a site that a file repeats counts each time; if the records are copies, "
            "`bcftools norm -d exact` removes them",
            repeated,
            "repeat",
        )


def _hashes(alleles: Texts) -> Ints:
    codes = letters(alleles)
    hashes: Ints = _HASH_OF_LETTER.take(codes)
    rest = np.flatnonzero(codes == 0)
    hashes[rest] = list(map(hash, alleles[rest].tolist()))
    return hashes


def _distinct(values: Ints) -> Ints:
    """Several times as fast as ``np.unique``, for values that are nearly all distinct."""
    values = np.sort(values)
    return values.compress(np.append(True, values[1:] != values[:-1]))
