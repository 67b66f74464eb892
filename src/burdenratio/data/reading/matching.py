"""Which rows of the files that are joined are the same site, by their places and alleles."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from burdenratio.data.sites import Mask, Texts
from burdenratio.model.arrays import Ints


class Alleles:
    """Each row's REF and ALT, as text and as numbers that ignore the letters' case."""

    def __init__(self, places: Ints, ref: Texts, alt: Texts, *, alt_is_minor: bool) -> None:
        self._places, self.ref, self.alt = places, ref, alt
        codes, spellings = pd.factorize(np.concatenate([ref, alt]))
        same, alleles = pd.factorize(np.array([each.upper() for each in spellings], dtype=object))
        self.ref_code, self.alt_code = same[codes].reshape(2, -1)
        self._is_absent = ((alleles == ".") | (alleles == ""))[self.alt_code]
        self._is_several = np.array(["," in allele for allele in alleles])[self.alt_code]
        lengths = np.array(list(map(len, alleles)))
        ref_length, alt_length = lengths[self.ref_code], lengths[self.alt_code]
        self.is_compound: Mask = (ref_length > 1) & (self._is_several | (ref_length == alt_length))
        """A row that may hold variants which another file would write more briefly."""
        self._is_indel = (ref_length != alt_length) & ~self._is_absent & ~self._is_several
        self._is_indel &= not alt_is_minor
        """Such a row has a direction: A>AT and AT>A are two variants, unless REF is only major."""
        self.turned = np.zeros(len(places), dtype=bool)

    def drop_guesses(self, is_fixed: Mask, populations: Ints) -> Mask:
        """Take away an ALT that no sample has, where another file names another; say which rows'.

        ANGSD names a minor allele even where a population is fixed, so that one means nothing.
        """
        rows = np.flatnonzero(~self._is_absent)
        table = pd.DataFrame({"place": self._places, **self.pair(), "is_fixed": is_fixed})
        table = table.assign(populations=populations).iloc[rows]
        with_same_alleles = table.groupby(["place", "one", "other"], sort=False)["is_fixed"]
        at_place = table.groupby("place", sort=False)["populations"]
        rows_at_place = at_place.transform("size")
        dropped = np.zeros_like(is_fixed)
        dropped[rows] = (
            with_same_alleles.transform("all")
            & (with_same_alleles.transform("size") < rows_at_place)
            & (at_place.transform("nunique") == rows_at_place)  # no file has a row for each ALT
            & ~self._is_several[rows]
        )
        self.alt[dropped], self.alt_code[dropped] = ".", -1
        self._is_absent |= dropped
        return dropped

    def pair_fixed_differences(self, is_fixed: Mask, ref_is_genomic: Mask) -> None:
        """Populations that are fixed for different major alleles make a variant between them.

        Its REF is the reference genome's allele, if that is known to be one of the two.
        """
        rows = np.flatnonzero(is_fixed & self._is_absent)
        rows = rows[~np.isin(self._places[rows], self._places[~self._is_absent])]
        rows = rows[np.argsort(~ref_is_genomic[rows], kind="stable")]
        alleles = self._table(rows, self.ref_code).drop_duplicates(["place", "allele"])
        pairs = alleles.groupby("place").nth(0).merge(alleles.groupby("place").nth(1), on="place")
        first, second = pairs["row_x"].to_numpy(), pairs["row_y"].to_numpy()
        self.alt[first], self.alt_code[first] = self.ref[second], self.ref_code[second]
        self._is_absent[first] = False

    def share(self) -> None:
        """Let rows take the alleles that others have at their place.

        A row without ALT takes those of an SNV; it is ``turned`` if its one allele is that ALT.
        A row beside one with several ALTs becomes multi-allelic too, as `bcftools merge` makes it.
        """
        absent, several = self._is_absent, self._is_several
        own_ref, own_alt = self.ref_code.copy(), self.alt_code.copy()
        is_offered = ~absent & ~self._is_indel
        for takers, givers, allele in (
            (~several, several, own_ref),
            (absent, is_offered, own_alt),
            (absent, is_offered & ~several, own_ref),
        ):
            if takers.any() and givers.any():
                offers = self._table(np.flatnonzero(givers), allele).drop_duplicates(
                    ["place", "allele"]
                )
                pairs = self._table(np.flatnonzero(takers), own_ref).merge(
                    offers, on=["place", "allele"]
                )
                to, source = pairs["row_x"].to_numpy(), pairs["row_y"].to_numpy()
                for values in (self.ref_code, self.alt_code, self.ref, self.alt):
                    values[to] = values[source]
                self.turned[to], self._is_indel[to] = allele is own_alt, False

    def pair(self) -> dict[str, Ints]:
        """Numbers for each row's two alleles, whichever of them is REF, except in an indel."""
        ref, alt = self.ref_code, self.alt_code
        swap = (ref > alt) & ~self._is_indel
        return {"one": np.where(swap, alt, ref), "other": np.where(swap, ref, alt)}

    def _table(self, rows: Ints, allele: Ints) -> pd.DataFrame:
        return pd.DataFrame({"place": self._places[rows], "allele": allele[rows], "row": rows})


def number_sites(keys: Sequence[Ints], populations: Ints) -> tuple[Ints, Ints]:
    """Each row's site, numbered in the order of the ``keys``, and each site's first row.

    Rows with the same ``populations`` never share a site: one that a file repeats, as SLiM's may,
    is matched with the same repeat in the others.
    """
    order, is_new = _sorted([*keys, populations])
    if not is_new.all():
        steps = np.arange(len(order))
        repeats = np.empty_like(order)
        repeats[order] = steps - np.maximum.accumulate(steps * is_new)
        keys = [*keys, repeats]
    order, is_new = _sorted(keys)
    sites = np.empty_like(order)
    sites[order] = is_new.cumsum() - 1
    return sites, order[is_new]


def _sorted(keys: Sequence[Ints]) -> tuple[Ints, Mask]:
    """The rows in order, and whether each then differs from the one before."""
    order = np.lexsort(keys[::-1])
    is_new = np.arange(len(order)) == 0
    for key in keys:
        is_new[1:] |= np.diff(key[order]) != 0
    return order, is_new
