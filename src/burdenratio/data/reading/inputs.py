"""The files that were given: checked, read in turn, and joined where they must be."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from burdenratio.data.genome import Genome
from burdenratio.data.reading.formats import FORMATS, format_of
from burdenratio.data.reading.joining import Join, refuse_absent
from burdenratio.data.reading.parallel import Reading, is_for_any_process, read_ahead
from burdenratio.data.sites import ReadRequest, Samples, Sites, listing
from burdenratio.data.sources import Frame, Source, quoted
from burdenratio.errors import InputError, argument
from burdenratio.files.notes import collecting_notes
from burdenratio.progress import Screen, State


class Input(NamedTuple):
    file: Source | None
    """None for the sites joined from a file for each population."""
    source: str
    """What messages call it."""
    on_ancestral: str
    batches: Iterator[Sites]


class Inputs:
    """Each file in turn, and last the join of those that lack a population."""

    def __init__(
        self, files: Sequence[Source], request: ReadRequest, genome: Genome, processes: int
    ) -> None:
        _check_files(files)
        self._request = request
        sheets = [each for each in request.populations if isinstance(each, Path)]
        self._processes = processes if all(map(is_for_any_process, sheets)) else 1
        self._formats = {file: format_of(file) for file in files}
        self._check_options()
        self.join = Join(request, genome)
        self.samples = Samples()
        self._records = 0

    def __iter__(self) -> Iterator[Input]:
        on_ancestral = ""
        readings = [
            Reading(file, partial(kind.read, file, self._request))
            for file, kind in self._formats.items()
        ]
        with Screen() as screen, read_ahead(readings, self._processes) as read:
            for (file, kind), batches in zip(self._formats.items(), read, strict=True):
                source = f"{kind.name} {quoted(file)}"
                hint = kind.on_ancestral()
                yield Input(file, source, hint, self._whole_batches(batches, file, source, screen))
                if source in self.join.sources:
                    on_ancestral = on_ancestral or hint
        if self.join.sources:
            source = f"the join of {listing(self.join.sources)}"
            yield Input(None, source, on_ancestral, self.join.batches())

    def _whole_batches(
        self, batches: Iterator[Sites], file: Source, source: str, screen: Screen
    ) -> Iterator[Sites]:
        """Those that hold every population. The others are kept for the join."""
        for sites in batches:
            self._records += len(sites)
            part = "in" if sites.share_read is None else f"{sites.share_read:.0%} of"
            screen.show(State(f"Read {self._records:,} records, {part} {file.name}"))
            if sites.samples:
                self.samples = self.samples.plus(sites.samples)
            if len(sites.populations) == len(self._request.names):
                yield sites
                continue
            if not self.join.sources:
                self._check_populations(source)
            self.join.add(sites, source)

    def _check_populations(self, source: str) -> None:
        """By the start of each file, so that a mistyped name is refused before all are read."""
        if not all(isinstance(file, Frame) or file.is_file() for file in self._formats):
            return  # a pipe can be read only once
        held: set[int] = set()
        with collecting_notes():  # they are made again when the files are read in earnest
            for file, kind in self._formats.items():
                for sites in islice(kind.read(file, self._request), len(self._request.names)):
                    held.update(sites.populations)
                if len(held) == len(self._request.names):
                    return
        refuse_absent(held, self._request, source)

    def _check_options(self) -> None:
        """Refuse an option that belongs only to formats which none of the files has."""
        in_use = {option for each in self._formats.values() for option in each.options}
        file, kind = next(iter(self._formats.items()))
        for owner in FORMATS.values():
            for option in owner.options:
                if option not in in_use and getattr(self._request, option):
                    raise InputError(
                        f"{argument(option)} is for a {owner.name}, "
                        f"but {quoted(file)} is a {kind.name}"
                    )


def _check_files(files: Sequence[Source]) -> None:
    if not files:
        raise InputError("give at least one VCF, frequency table or spectrum")
    seen: set[Path | int] = set()
    for file in files:
        if isinstance(file, Path):
            if file.is_dir():
                raise InputError(f"{quoted(file)} is a folder")
            if not file.exists():
                raise InputError(f"{quoted(file)} is not a file")
            if file.suffix.lower() in (".tbi", ".csi"):
                raise InputError(f"{quoted(file)} is an index; give only the files of variants")
        identity = id(file.table) if isinstance(file, Frame) else file.resolve()
        if identity in seen:
            raise InputError(f"{quoted(file)} is given twice, which would count its sites twice")
        seen.add(identity)
