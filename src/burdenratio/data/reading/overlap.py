"""The sites that more than one file has."""

import numpy as np

from burdenratio.data.sites import Sites
from burdenratio.data.sorting import Placed, Sorter
from burdenratio.files.notes import note_count
from burdenratio.model.arrays import Ints


class Overlap:
    """Sites are told apart by their place and a hash of ALT."""

    def __init__(self) -> None:
        self._sorter = Sorter()
        self._sources: dict[str, int] = {}

    def add(self, source: str, sites: Sites, places: Ints) -> None:
        if sites.positions is None:
            return
        alleles = np.zeros_like(places)
        if sites.alt is not None:
            alleles = np.fromiter(map(hash, sites.alt.tolist()), np.int64, len(places))
        number = self._sources.setdefault(source, len(self._sources))
        self._sorter.add(Placed(places, {"alleles": alleles}, number))

    def report(self) -> None:
        if len(self._sources) < 2:
            return
        for parts in self._sorter.regions():
            hashes: dict[int, list[Ints]] = {}
            for part in parts:
                hashes.setdefault(part.label, []).append(part.places ^ part.columns["alleles"])
            if len(hashes) > 1:
                of_each_file = [np.unique(np.concatenate(each)) for each in hashes.values()]
                of_all = np.sort(np.concatenate(of_each_file))
                note_count(
                    "the files overlap: a site counts once for each file that has it, in 'all' "
                    "and in any other set that spans them",
                    np.count_nonzero(of_all[1:] == of_all[:-1]),
                )
