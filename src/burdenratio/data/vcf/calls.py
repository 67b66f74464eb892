"""Allele frequencies from the samples of a VCF: from their genotypes, or from their reads."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from burdenratio.data.sites import ENOUGH_MIXED_CALLS, Genotypes, ReadRequest, Samples, Sites
from burdenratio.data.vcf._records import Records
from burdenratio.files.notes import note_count
from burdenratio.model.arrays import Floats, divide

_DEEP = 63
_DEPTHS = np.arange(_DEEP + 1)
_DROPOUT = ((1 + _DEPTHS) / 2.0**_DEPTHS * (_DEPTHS > 0)).astype(np.float32)
"""By depth, the chance that a heterozygote has fewer than two reads of ALT."""
_READ_ERROR = 0.02


class Calls:
    """Sums over each population's samples, for the populations that have ``members``."""

    info_keys = ()

    def __init__(self, members: dict[int, list[str]], request: ReadRequest) -> None:
        self._request = request
        self._sizes = {request.names[each]: len(names) for each, names in members.items()}
        self._mixed_calls = 0
        self.populations = tuple(members)
        self.samples = list(dict.fromkeys(name for names in members.values() for name in names))
        column = {sample: index for index, sample in enumerate(self.samples)}
        self._membership = np.zeros((len(self.samples), len(members)), dtype=np.float32)
        for index, names in enumerate(members.values()):
            self._membership[[column[name] for name in names], index] = 1
        self._individuals = [
            (name, population)
            for population, names in members.items()
            if population < len(request.compared)
            for name in names
        ]
        self._individual_columns = [column[name] for name, _ in self._individuals]

    def frequencies(self, records: Records, info: object) -> Sites:
        """Sites with only the fields that the samples fill."""
        arrays = records.arrays()
        note_count("a call that FORMAT/FT filters counts as missing", records.failed_calls, "call")
        if self._request.pooled:
            return Sites(
                populations=self.populations,
                frequencies=self._from_reads(arrays),
                samples=Samples(self._sizes),
            )
        # Each is [site, sample]: a genotype's copies of ALT, and its alleles called and not called.
        alt, called, missing = arrays["alt"], arrays["called"], arrays["missing"]
        mean_depth = dropout = genotypes = None
        if (depth := _depth(arrays)) is not None:
            _drop_calls_without_reads(depth, alt, called, missing)
            known = (depth > 0) & (called > 0)
            calls = self._sums(known)
            mean_depth = divide(self._sums(depth * known), calls)
            dropout = divide(self._sums(_DROPOUT[depth.clip(0, _DEEP) * known]), calls)
        if not called.all():
            _give_missing_calls_a_ploidy(called, missing)
        if self._request.individuals:
            counts = (each[:, self._individual_columns] for each in (alt, called, missing))
            genotypes = Genotypes(self._individuals, *counts)
        alleles = self._sums(called)
        return Sites(
            populations=self.populations,
            frequencies=divide(self._sums(alt), alleles),
            called=alleles,
            missing=self._sums(missing) if missing.any() else np.zeros_like(alleles),
            depth=mean_depth,
            dropout=dropout,
            genotypes=genotypes,
            samples=self._compare_reads_with_calls(arrays),
        )

    def _sums(self, values: NDArray[Any]) -> Floats:
        """[site, population]. Single precision is quicker, and exact for counts of alleles."""
        numbers: NDArray[Any] = values.astype(np.float32 if values.itemsize == 1 else np.float64)
        sums: Floats = (numbers @ self._membership).astype(float)
        return sums

    def _from_reads(self, arrays: dict[str, NDArray[Any]]) -> Floats:
        if "alt_reads" not in arrays:
            return np.full((len(arrays["alt"]), len(self.populations)), np.nan)
        known = (arrays["ref_reads"] >= 0) & (arrays["alt_reads"] >= 0)
        ref, alt = self._sums(arrays["ref_reads"] * known), self._sums(arrays["alt_reads"] * known)
        return divide(alt, ref + alt)

    def _compare_reads_with_calls(self, arrays: dict[str, NDArray[Any]]) -> Samples:
        """An individual's reads are a binomial sample of its genotype; a pool's are not."""
        if "alt_reads" not in arrays or self._mixed_calls >= ENOUGH_MIXED_CALLS:
            return Samples(self._sizes)
        mixed = (arrays["ref_reads"] >= 2) & (arrays["alt_reads"] >= 2) & (arrays["called"] > 0)
        cells = np.flatnonzero(mixed)
        alt_reads = arrays["alt_reads"].take(cells).astype(float)
        reads = alt_reads + arrays["ref_reads"].take(cells)
        share = arrays["alt"].take(cells) / arrays["called"].take(cells)
        share = share.clip(_READ_ERROR, 1 - _READ_ERROR)
        excess = np.abs(alt_reads - reads * share)
        # Deep reads show even a slight mapping bias, so the gap must also be large in itself.
        far = (excess >= 2 * np.sqrt(reads * share * (1 - share))) & (excess >= 0.08 * reads)
        self._mixed_calls += len(reads)
        return Samples(self._sizes, mixed_calls=len(reads), contradicted_calls=int(far.sum()))


def _depth(arrays: dict[str, NDArray[Any]]) -> NDArray[Any] | None:
    """DP, or else the sum of AD; negative where neither is known."""
    if "alt_reads" not in arrays:
        return arrays.get("depth")
    ref, alt = arrays["ref_reads"], arrays["alt_reads"]
    reads = np.where((ref >= 0) & (alt >= 0), ref + alt, -1)
    if "depth" not in arrays:
        return reads
    return np.where(arrays["depth"] > 0, arrays["depth"], np.maximum(arrays["depth"], reads))


def _drop_calls_without_reads(
    depth: NDArray[Any], alt: NDArray[Any], called: NDArray[Any], missing: NDArray[Any]
) -> None:
    unread = (depth == 0) & (called > 0)
    if unread.any():
        note_count("a call with a depth of 0 reads counts as missing", unread.sum(), "call")
        missing += called * unread
        alt *= ~unread
        called *= ~unread


def _give_missing_calls_a_ploidy(called: NDArray[Any], missing: NDArray[Any]) -> None:
    """A lone ``.`` stands for as many alleles as the sample has elsewhere."""
    ploidy = called.max(axis=0)
    ploidy[ploidy == 0] = ploidy.max() or 2
    np.copyto(missing, ploidy, where=(called == 0) & (missing <= 1))
