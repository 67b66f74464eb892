"""Which of a VCF's samples belong to each population."""

import unicodedata
from collections import Counter
from functools import cached_property
from pathlib import Path

from burdenratio.data.sites import ReadRequest, Sheet, listing
from burdenratio.data.sources import named_in, stem
from burdenratio.errors import InputError, argument
from burdenratio.files.delimited import find_column, open_table
from burdenratio.files.notes import note

_SAMPLE_COLUMNS = ("sample", "sample_id", "sample_name", "iid", "individual", "ind", "indv", "id")
_HEADER_ROWS = 20


class Populations:
    """The populations files of a request, for a VCF with these samples."""

    def __init__(self, request: ReadRequest, samples: list[str]) -> None:
        self._request, self._samples = request, samples
        self._sheets = [_Sheet(given, request, samples) for given in request.populations]
        self._source = " or ".join(sheet.source for sheet in self._sheets)

    def members(self, vcf: str) -> dict[int, list[str]]:
        """The samples of each population that this VCF holds, by its place in the request."""
        request, samples = self._request, self._samples
        known = _spellings(samples)
        for sheet in self._sheets:
            sheet.match(known)
        listed = {sample for sheet in self._sheets for sample in sheet.samples if sample}
        if not listed and not request.outgroup:
            raise InputError(
                f"{self._source} names none of the samples of {vcf} ({listing(samples)}); "
                "each row needs a sample and its population"
            )
        members = {}
        for population, name in enumerate(request.names):
            is_outgroup = population >= len(request.compared)
            if present := self._present(name, known if is_outgroup else None, vcf):
                members[population] = [sample for sample in samples if sample in present]
        if not members:
            raise InputError(f"no sample of {listing(request.names)} is in {vcf}")
        self._refuse_overlap(members)
        used = {sample for names in members.values() for sample in names}
        if unlisted := sorted(set(samples) - listed - used):
            note(
                f"{len(unlisted)} of the VCF's samples are not in the populations file and are "
                f"left out ({listing(unlisted)})"
            )
        if blank := sorted({name for sheet in self._sheets for name in sheet.unlabelled} - used):
            note(
                f"{len(blank)} of the samples have an empty cell for their population and are left "
                f"out ({listing(blank)}); if cells were merged, fill in every row"
            )
        return members

    def _present(self, name: str, samples: dict[str, str] | None, vcf: str) -> set[str]:
        """The samples of one population, or of several joined by commas.

        An outgroup may also be one of the VCF's ``samples``.
        """
        whole = any(sheet.has(name) for sheet in self._sheets)
        present, absent = set(), []
        for label in [name] if whole else [label.strip() for label in name.split(",")]:
            sheets = [sheet for sheet in self._sheets if sheet.has(label)]
            if not sheets and samples is not None:
                if sample := samples.get(label) or samples.get(label.casefold()):
                    present.add(sample)
                    continue
                if self._request.several_files:
                    continue
            if not sheets:
                raise self._not_listed(label, is_outgroup=samples is not None)
            for sheet in sheets:
                for typed, sample in sheet.rows_of(label):
                    if sample is None:
                        absent.append(typed)
                    else:
                        present.add(sample)
        if not present and not self._request.several_files:
            raise InputError(
                f"no sample of {name} ({listing(absent)}) is in {vcf}; if each population has its "
                "own VCF, give them all"
            )
        if present and absent:
            note(
                f"{len(absent)} of the samples of {name} are not in the VCF "
                f"({listing(absent)}); {len(present)} are used"
            )
        return present

    def _not_listed(self, label: str, *, is_outgroup: bool) -> InputError:
        known = [name for sheet in self._sheets for name in sheet.labels()]
        message = f"population {label!r} is not in {self._source}, which has: {listing(known, 40)}"
        if is_outgroup:
            message += ". Nor is it a sample of the VCF"
        elif any(sheet.is_a_list for sheet in self._sheets):
            message += (
                ". A list of samples is one population, named after its file: give "
                f"{argument('populations')} once for each"
            )
        return InputError(message)

    def _refuse_overlap(self, members: dict[int, list[str]]) -> None:
        """Only founded populations may share samples, or outgroups, as a pool and its part do."""
        names, compared = self._request.names, len(self._request.compared)
        for first, samples in members.items():
            for second in (other for other in members if other > first):
                may_share = first > 0 and (first < compared) == (second < compared)
                if not may_share and (both := sorted(set(samples) & set(members[second]))):
                    raise InputError(
                        f"{self._source} puts {listing(both)} in both {names[first]} and "
                        f"{names[second]}; the two populations must not overlap"
                    )


class _Sheet:
    """A populations file, with or without a header: the columns are found by what they hold."""

    def __init__(self, given: Sheet, request: ReadRequest, samples: list[str]) -> None:
        self._given, self._request = given, request
        if isinstance(given, Path):
            with open_table(given, "populations file") as table:
                table.names_with_hash = {*samples, *request.names}
                rows = [row.cells for row in table]
            self.source, self._headers = table.source, [table.commented_header]
        else:
            rows, self.source, self._headers = given, "the populations given", []
        if not rows:
            raise InputError(f"{self.source} is empty")
        self._headers += rows[:_HEADER_ROWS]
        width = max(map(len, rows))
        self._columns = list(zip(*(row + [""] * (width - len(row)) for row in rows), strict=True))
        self._sample_column = 0
        self.samples: list[str | None] = []
        """The VCF's sample on each row."""
        self.unlabelled: set[str] = set()

    def match(self, known: dict[str, str]) -> None:
        """Find the column that names most of a VCF's samples."""
        matches = [
            [known.get(cell) or known.get(cell.casefold()) for cell in cells]
            for cells in self._columns
        ]
        counts = [len(set(found) - {None}) for found in matches]
        best = [column for column, count in enumerate(counts) if count == max(counts)]
        headed = self._headed(_SAMPLE_COLUMNS)
        if headed is not None and headed < len(counts) and counts[headed] > max(counts) / 2:
            best = [headed]
        if any(matches[column] != matches[best[0]] for column in best):
            raise InputError(
                f"columns {' and '.join(str(column + 1) for column in best)} of {self.source} "
                "could each hold the samples; give the right one the header 'sample'"
            )
        self._sample_column, self.samples = best[0], matches[best[0]]

    @cached_property
    def _label_columns(self) -> list[int]:
        others = [column for column in range(len(self._columns)) if column != self._sample_column]
        chosen = self._request.population_column
        if chosen is None:
            # A column that repeats the samples, as PLINK's family IDs may, names no populations.
            return [c for c in others if self._columns[c] != self._columns[self._sample_column]]
        if chosen.isdecimal() and int(chosen) - 1 in others:
            return [int(chosen) - 1]
        column = self._headed([chosen])
        if column is None or column >= len(self._columns):
            raise InputError(
                f"population_column is {chosen!r}, but must be a name in the header of "
                f"{self.source} or one of the numbers "
                f"{listing((str(column + 1) for column in others), 20)}",
                about="population_column",
            )
        return [column]

    @property
    def is_a_list(self) -> bool:
        return not self._label_columns and isinstance(self._given, Path)

    def labels(self) -> list[str]:
        if self.is_a_list and isinstance(self._given, Path):
            return [stem(self._given)]
        cells = (cell for column in self._label_columns for cell in self._columns[column])
        counts = Counter(filter(None, cells))
        return sorted(cell for cell, count in counts.items() if count > 1) or sorted(counts)

    def has(self, label: str) -> bool:
        if self.is_a_list and isinstance(self._given, Path):
            labels = [part.strip() for name in self._request.names for part in name.split(",")]
            named = named_in(self._given, labels := list(dict.fromkeys(labels)))
            return named is not None and labels[named] == label
        return bool(self._rows_by_column(label))

    def rows_of(self, label: str) -> list[tuple[str, str | None]]:
        """A population's samples as they are typed here, each with the VCF's name or None."""
        typed = self._columns[self._sample_column]
        if self.is_a_list:
            pairs = zip(typed, self.samples, strict=True)
            return [pair for pair in pairs if pair[1] or _folded(pair[0]) not in _SAMPLE_COLUMNS]
        found = self._rows_by_column(label)
        if len({tuple(rows) for rows in found.values()}) > 1:
            raise InputError(
                f"population {label!r} means different samples in columns "
                f"{' and '.join(str(column + 1) for column in found)} of {self.source}; "
                f"choose one with {argument('population_column')}"
            )
        column, rows = next(iter(found.items()))
        own = {self.samples[row] for row in rows} - {None}
        for sample, other in zip(self.samples, self._columns[column], strict=True):
            if sample in own and _folded(other) not in ("", _folded(label)):
                raise InputError(f"{self.source} puts {sample} in both {label} and {other}")
            if sample and not other:
                self.unlabelled.add(sample)
        return [(typed[row], self.samples[row]) for row in rows]

    def _rows_by_column(self, label: str) -> dict[int, list[int]]:
        found, wanted = {}, _folded(label)
        for column in self._label_columns:
            cells = enumerate(self._columns[column])
            if rows := [row for row, cell in cells if _folded(cell) == wanted]:
                found[column] = rows
        return found

    def _headed(self, names: tuple[str, ...] | list[str]) -> int | None:
        columns = (find_column(row, names, self.source) for row in self._headers)
        return next((column for column in columns if column is not None), None)


def _spellings(samples: list[str]) -> dict[str, str]:
    """Letter case is ignored, unless it is all that tells two samples apart."""
    alike = Counter(sample.casefold() for sample in samples)
    known = {name.casefold(): name for name in samples if alike[name.casefold()] == 1}
    return known | {name.strip(): name for name in samples}


def _folded(label: str) -> str:
    """One spelling for the ways that a population's name gets typed."""
    return unicodedata.normalize("NFKC", label).casefold().rstrip(".")
