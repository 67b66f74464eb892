"""Allele frequencies from a VCF's INFO, as gnomAD, ExAC and ``bcftools +fill-tags`` give them."""

import math
from collections.abc import Collection, Mapping

import numpy as np

from burdenratio.data.sites import Mask, ReadRequest, Sites, listing
from burdenratio.data.vcf._records import STAND_INS, Records, without_stand_in
from burdenratio.errors import InputError
from burdenratio.files.notes import note
from burdenratio.model.arrays import Floats, divide

Info = Mapping[str, list[str | None]]
"""For each key, its text in each record of a batch."""


class InfoCounts:
    """AC / AN for each population that has them, or else AF."""

    samples = ()

    def __init__(self, declared: Collection[str], request: ReadRequest, source: str) -> None:
        self._source = source
        known = populations_in_info(declared)
        self._keys: dict[int, tuple[str, ...]] = {}
        for population, name in enumerate(request.names):
            found = [label for label in known if label.casefold() == name.casefold()]
            if found:
                self._keys[population] = known[name if name in found else found[0]]
        absent = [name for index, name in enumerate(request.names) if index not in self._keys]
        if absent and not (self._keys and request.several_files):
            raise InputError(
                f"{source} has no counts AC_{absent[0]} and AN_{absent[0]} in INFO, nor "
                f"AF_{absent[0]}; it has them for: "
                f"{listing(sorted(known, key=len), 20) or 'no population'}"
            )
        self.populations = tuple(self._keys)
        self.info_keys = [key for keys in self._keys.values() for key in keys]

    def frequencies(self, records: Records, info: Info) -> Sites:
        """Sites with only the fields that INFO fills."""
        usable = records.arrays()["passed"].astype(bool)
        usable &= ["," not in alt or "," not in without_stand_in(alt) for alt in records.alts]
        frequencies, called = [], []
        for keys in self._keys.values():
            alt, *rest = (self._numbers(records, key, info[key], usable) for key in keys)
            out_of = rest[0] if rest else np.ones(records.count)
            if (wrong := (alt < 0) | (alt > out_of)).any():
                row = int(wrong.argmax())
                most = f"{keys[1]}, {out_of[row]:g}" if rest else "1"
                problem = f"{keys[0]} is {alt[row]:g}, but must be from 0 to {most}"
                raise self._error(records, row, problem)
            frequencies.append(divide(alt, out_of))
            called += rest
        return Sites(
            populations=self.populations,
            frequencies=np.column_stack(frequencies),
            called=np.column_stack(called) if len(called) == len(frequencies) else None,
        )

    def _numbers(self, records: Records, key: str, texts: list[str | None], usable: Mask) -> Floats:
        values = np.full(records.count, math.nan)
        for row in np.flatnonzero(usable).tolist():
            text, comma, second = (texts[row] or ".").partition(",")
            if comma and records.alts[row].startswith(STAND_INS):
                text = second
            if comma and "," not in records.alts[row]:
                note(
                    "some records have one ALT but several counts in AC. The first is taken, which "
                    "is wrong for the later alleles of a site that was split without its counts; "
                    "`bcftools norm -m-` on the original file splits both"
                )
            try:
                values[row] = math.nan if text == "." else float(text)
            except ValueError:
                raise self._error(records, row, f"{key} is {text}, but must be a number") from None
        return values

    def _error(self, records: Records, row: int, problem: str) -> InputError:
        place = f"{records.chromosomes[row]}:{records.arrays()['positions'][row]}"
        return InputError(f"{self._source}, record {place}: {problem}")


def populations_in_info(declared: Collection[str]) -> dict[str, tuple[str, ...]]:
    """Each population that these INFO keys name, with its keys for AC and AN, or for AF."""
    counts: dict[str, tuple[str, ...]] = {}
    frequencies: dict[str, tuple[str, ...]] = {}
    for key in declared:
        if key.startswith("AC_") and f"AN{key[2:]}" in declared:
            counts[key[3:]] = key, f"AN{key[2:]}"
        elif key.endswith("_AC") and f"{key[:-2]}AN" in declared:
            counts[key[:-3]] = key, f"{key[:-2]}AN"
        elif key.startswith("AF_"):
            frequencies[key[3:]] = (key,)
        elif key.endswith("_AF"):
            frequencies[key[:-3]] = (key,)
    with_counts = {name.casefold() for name in counts}
    return counts | {n: keys for n, keys in frequencies.items() if n.casefold() not in with_counts}
