"""Which of a VCF's samples belong to the two populations."""

import unicodedata
from collections import Counter
from pathlib import Path

from burdenratio.data.sites import Ledger, Request, listing
from burdenratio.errors import InputError
from burdenratio.files.delimited import find_column, open_table


class Populations:
    """A populations file, with or without a header: the columns are found by what they hold."""

    def __init__(self, given: Path | list[list[str]], request: Request) -> None:
        if isinstance(given, Path):
            with open_table(given, "populations file") as table:
                rows = [row.cells for row in table]
                self.source = table.source
        else:
            rows = given
            self.source = "the populations given"
        if not rows:
            raise InputError(f"{self.source} is empty")
        width = max(map(len, rows))
        self._rows = [row + [""] * (width - len(row)) for row in rows]
        self._columns = list(zip(*self._rows, strict=True))
        self._request = request

    def members(self, samples: list[str], vcf: str, ledger: Ledger) -> tuple[set[str], set[str]]:
        """The reference's and the founded population's samples, out of a VCF's."""
        column, listed = self._match(samples, vcf)
        members = []
        for name in self._request.names:
            rows = self._rows_of(name, listed, column)
            present = {sample for row in rows if (sample := listed[row]) is not None}
            absent = [self._rows[row][column] for row in rows if listed[row] is None]
            if not present:
                raise InputError(f"no sample of {name} ({listing(absent)}) is in {vcf}")
            if absent:
                ledger.note(
                    f"{len(absent)} of the samples of {name} are not in the VCF "
                    f"({listing(absent)}); {len(present)} are used"
                )
            members.append(present)
            ledger.samples[name] = max(len(present), ledger.samples.get(name, 0))
        reference, founded = members
        if both := sorted(reference & founded):
            raise InputError(
                f"{self.source} puts {listing(both)} in both {' and '.join(self._request.names)}; "
                "the two populations must not overlap"
            )
        if unlisted := sorted(set(samples).difference(listed)):
            ledger.note(
                f"{len(unlisted)} of the VCF's samples are not in the populations file and are "
                f"left out ({listing(unlisted)})"
            )
        return reference, founded

    def _match(self, samples: list[str], vcf: str) -> tuple[int, list[str | None]]:
        """The column that names most of the VCF's samples, and the sample on each row.

        Letter case is ignored, unless it is all that tells two of the VCF's samples apart.
        """
        spellings = Counter(sample.casefold() for sample in samples)
        known = {name.casefold(): name for name in samples if spellings[name.casefold()] == 1}
        known |= {name.strip(): name for name in samples}
        matches = [
            [known.get(cell) or known.get(cell.casefold()) for cell in cells]
            for cells in self._columns
        ]
        best = max(matches, key=lambda found: len(set(found) - {None}))
        if not any(best):
            raise InputError(
                f"{self.source} names none of the samples of {vcf} ({listing(samples)}); "
                "each row needs a sample and its population"
            )
        return matches.index(best), best

    def _rows_of(self, name: str, listed: list[str | None], sample_column: int) -> list[int]:
        """The rows of one population, or of several joined by commas."""
        columns = self._label_columns(sample_column)
        whole = any(_folded(name) == _folded(cell) for c in columns for cell in self._columns[c])
        labels = [name] if whole else [label.strip() for label in name.split(",")]
        rows: set[int] = set()
        for label in labels:
            column, found = self._find(label, columns)
            own = {listed[row] for row in found} - {None}
            for sample, other in zip(listed, self._columns[column], strict=True):
                if sample in own and _folded(other) not in ("", _folded(label)):
                    raise InputError(f"{self.source} puts {sample} in both {label} and {other}")
            rows.update(found)
        return sorted(rows)

    def _find(self, label: str, columns: list[int]) -> tuple[int, list[int]]:
        found = {}
        for column in columns:
            cells = enumerate(self._columns[column])
            if rows := [row for row, cell in cells if _folded(cell) == _folded(label)]:
                found[column] = rows
        if not found:
            counts = Counter(cell for column in columns for cell in self._columns[column] if cell)
            known = sorted(cell for cell, count in counts.items() if count > 1) or sorted(counts)
            raise InputError(
                f"population {label!r} is not in {self.source}, which has: {listing(known, 40)}"
            )
        if len({tuple(rows) for rows in found.values()}) > 1:
            raise InputError(
                f"population {label!r} means different samples in columns "
                f"{' and '.join(str(column + 1) for column in found)} of {self.source}; "
                "choose one with --population-column"
            )
        return next(iter(found.items()))

    def _label_columns(self, sample_column: int) -> list[int]:
        others = [column for column in range(len(self._columns)) if column != sample_column]
        chosen = self._request.population_column
        if chosen is None:
            return others
        if chosen.isdecimal() and int(chosen) - 1 in others:
            return [int(chosen) - 1]
        for row in self._rows[:20]:
            if (column := find_column(row, [chosen], self.source)) is not None:
                return [column]
        raise InputError(
            f"population_column is {chosen!r}, but must be a name in the header of {self.source} "
            f"or one of the numbers {listing((str(column + 1) for column in others), 20)}"
        )


def _folded(label: str) -> str:
    """One spelling for the ways that a population's name gets typed."""
    return unicodedata.normalize("NFKC", label).casefold().rstrip(".")
