"""Which chromosomes are counted, and how much of each set is not on autosomes."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from burdenratio.data.genome import POSITION_BITS, Genome, chromosome_key
from burdenratio.data.sites import Mask, ReadRequest, listing
from burdenratio.data.tallying.sums import BlockSums, Sums
from burdenratio.errors import argument
from burdenratio.files.notes import note
from burdenratio.model.arrays import Floats, Ints, divide

_LETTER = re.compile(r"(?:^|[_.-])(?:CHR|LG)?([XZYW]|MT)[1-9LR]?(?:$|[_.-])")
"""As in X, chrX_random, SUPER_Z, LGX, X1 and XL."""
_ROMAN_NEIGHBOUR = re.compile(r"(?:^|[_.-])(?:CHR|LG)?(?:IX|XI)$")


class SexLinked(NamedTuple):
    """The shares of the derived alleles of both populations, for each set's number."""

    on_x: Floats
    """On the X or the Z, of which one sex has two copies."""
    on_others: Floats
    """On the Y, the W or the mitochondria, which come from one parent."""
    x_names: list[str]
    other_names: list[str]


class ChromosomeChoice:
    def __init__(self, request: ReadRequest, genome: Genome) -> None:
        self._genome = genome
        self._skipped = {genome.number(name): name for name in request.skip_chromosomes}
        self._only = {genome.number(name): name for name in request.only_chromosomes}
        self.given = {
            option: chosen
            for option, chosen in (
                ("skip_chromosomes", self._skipped),
                ("only_chromosomes", self._only),
            )
            if chosen
        }

    def leaves_out(self, numbers: Ints) -> Mask:
        left_out = np.isin(numbers, list(self._skipped))
        return left_out | ~np.isin(numbers, list(self._only)) if self._only else left_out

    def sex_linked(self, entries: BlockSums) -> SexLinked:
        """The blocks of the ``entries`` must still be keys, which begin with the chromosome."""
        sums = Sums(*entries.sums)
        alleles = sums.burden_reference + sums.burden_founded
        totals = np.bincount(entries.sets, alleles).astype(float)

        def share(chromosomes: Iterable[int]) -> Floats:
            inside = np.isin(entries.blocks >> POSITION_BITS, list(chromosomes))
            there = np.bincount(entries.sets, alleles * inside).astype(float)
            return np.nan_to_num(divide(there, totals))

        x, others = self._with_letter("X", "Z"), self._with_letter("Y", "W", "MT")
        return SexLinked(share(x), share(others), list(x.values()), list(others.values()))

    def absent(self) -> list[str]:
        """A sentence for each option that names a chromosome without sites."""
        return [
            f"{argument(option)} names {listing(map(repr, names))}, which the data does not have; "
            f"it has {listing(self._genome.in_data.values())}"
            + ("; put commas between names" if re.search(r"[\s;]", "".join(names)) else "")
            for option, chosen in self.given.items()
            if (names := self._genome.absent(chosen))
        ]

    def report(self) -> None:
        for sentence in self.absent():
            note(sentence)
        names = list(self._with_letter("X", "Z", "Y", "W", "MT").values())
        if names and not self._only:
            note(
                f"sites on {listing(names)} are counted, but are not on autosomes; "
                f"{argument('skip_chromosomes', ','.join(names))} leaves them out"
            )

    def _used(self) -> dict[int, str]:
        in_data = self._genome.in_data
        left_out = self.leaves_out(np.array(list(in_data), dtype=np.int64))
        return {each: in_data[each] for each, out in zip(in_data, left_out, strict=True) if not out}

    def _with_letter(self, *letters: str) -> dict[int, str]:
        """Where chromosomes have Roman numerals, as in yeast and sticklebacks, X is the tenth."""
        found = {
            number: (match.string, match[1])
            for number, name in self._used().items()
            if (match := _LETTER.search(chromosome_key(name))) and match[1] in letters
        }
        keys = map(chromosome_key, self._genome.in_data.values())
        is_ten = bool(found) and any(map(_ROMAN_NEIGHBOUR.search, keys))
        return {each: name for each, (name, letter) in found.items() if letter != "X" or not is_ten}
