"""Burdens from a spectrum of each population on its own, as studies often deposit them.

Σx is the sum of each entry times its frequency. Which sites the populations share is not known,
and nor is where they lie, so there is no R_xy, no error, and nothing to check.
"""

import re
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import NamedTuple

import numpy as np

from burdenratio.data.reading.formats import FORMATS, format_of
from burdenratio.data.reading.formats.spectrum import SpectrumFile, read_spectrum_file
from burdenratio.data.sets.crossing import EVERYTHING, SiteSet
from burdenratio.data.sets.kinds import SetChoice
from burdenratio.data.sites import REFERENCE, ReadRequest, Samples, listing
from burdenratio.data.sources import Source, named_in, quoted, stem
from burdenratio.data.tallying.blocks import Blocks, BlocksOfSites
from burdenratio.data.tallying.spectra import SpectraRequest
from burdenratio.data.tallying.sums import BlockSums, Sums
from burdenratio.data.tallying.tally import Comparison, Counts
from burdenratio.errors import InputError, argument
from burdenratio.files.notes import collecting_notes, note
from burdenratio.model.arrays import Floats

_USABLE = {"reference", "founded", "derived", "unmask_fixed", "files", "by", "neutral", "processes"}
"""The fields of ``ReadRequest`` and ``SetChoice`` that may be given with such spectra."""
_ENOUGH_SITES = 5


class _Burden(NamedTuple):
    burden: float
    sites: float
    has_every_site: bool
    """Also those without a derived allele."""


def is_separate_spectrum(file: Source) -> bool:
    if not isinstance(file, Path) or format_of(file) is not FORMATS["spectrum"]:
        return False
    with collecting_notes():  # they are made again when the file is read in earnest
        return read_spectrum_file(file).entries.ndim == 1


def count_separate_spectra(
    request: ReadRequest, choice: SetChoice, blocks: Blocks, spectra: SpectraRequest | None
) -> Counts:
    """Files whose names differ only in the population make a set, and "all" adds the sets up."""
    _refuse_unusable(request, choice, blocks, spectra)
    with collecting_notes() as notes:
        note(
            "each spectrum is of one population, so there is no R_xy, no error and no check of "
            "the data. Sites that are fixed in a sample are counted, even if they are masked, "
            "since the other may lack them; those fixed in both draw B_R towards 1"
        )
        burdens = _read(choice.files, request)
        shown = list(burdens) if len(burdens) > 1 else []
        sets = [SiteSet(number, name, name, None) for number, name in enumerate(["all", *shown])]
        comparisons = []
        for founded, name in enumerate(request.founded, REFERENCE + 1):
            parts = [
                _sums(own[REFERENCE], own[founded], request, name, part)
                for part, own in burdens.items()
            ]
            sums = np.column_stack([sum(parts), *parts[: len(shown)]])
            numbers = np.arange(EVERYTHING, len(sets))
            comparisons.append(Comparison(name, BlockSums(numbers, np.zeros_like(numbers), sums)))
    return Counts(
        request=request,
        sets=tuple(sets),
        neutral=_named(choice.neutral, sets),
        selected=None,
        comparisons=tuple(comparisons),
        individuals={},
        samples=Samples(),
        skipped={},
        flipped=0,
        notes=tuple(notes),
    )


def _refuse_unusable(
    request: ReadRequest, choice: SetChoice, blocks: Blocks, spectra: SpectraRequest | None
) -> None:
    if spectra:
        raise InputError("a joint spectrum cannot be made from a spectrum of each population")
    given = [
        argument(field.name)
        for options in (request, choice)
        for field in fields(options)
        if field.name not in _USABLE and getattr(options, field.name)
    ]
    given += [argument("by", way) for way in choice.by if way != "file"]
    if isinstance(blocks, BlocksOfSites):
        given.append(argument("blocks"))
    if given:
        raise InputError(f"{given[0]} cannot be given with a spectrum of each population")


def _read(files: Sequence[Source], request: ReadRequest) -> dict[str, dict[int, _Burden]]:
    """For each set and population."""
    burdens: dict[str, dict[int, _Burden]] = {}
    for path in files:
        if isinstance(path, Path) and not path.is_file():
            raise InputError(f"{quoted(path)} is not a file")
        if not (isinstance(path, Path) and is_separate_spectrum(path)):
            raise InputError(
                f"{quoted(files[0])} is a spectrum of one population, so {quoted(path)} must be too"
            )
        file = read_spectrum_file(path)
        population = _population(file, path, request)
        name = request.names[population]
        own = burdens.setdefault("" if len(files) == len(request.names) else _set(path, name), {})
        if population in own:
            raise InputError(f"{file.source} is the second of {name} for one set; give one")
        own[population] = _burden(file)
    for part, own in burdens.items():
        if lacking := [name for index, name in enumerate(request.names) if index not in own]:
            raise InputError(
                f"there is no spectrum of {listing(lacking)}{part and f' for {part!r}'}, but B_R "
                "needs a joint spectrum, or one of each population. The names of one set's files "
                "may differ only in the population"
            )
    if len(burdens) == 1:
        return {"all": burdens.popitem()[1]}
    return {part or "other": own for part, own in burdens.items()}


def _population(file: SpectrumFile, path: Path, request: ReadRequest) -> int:
    """The one that the file names, or else that it is named after."""
    wanted = [name.casefold() for name in request.names]
    if file.names and file.names[0].casefold() in wanted:
        return wanted.index(file.names[0].casefold())
    population = named_in(path, request.names)
    if population is None:
        raise InputError(
            f"{file.source} seems to be of one population. B_R needs a joint spectrum, or a file "
            f"for each of {listing(request.names)} with just that word in its name. A joint "
            'spectrum from realSFS must start with its shape, such as: 21 31 unfolded "A" "B"'
        )
    return population


def _set(path: Path, population: str) -> str:
    """``anoa_HIGH`` for ``anoa_NO_HIGH.sfs`` and the population NO."""
    word = rf"(?<![^\W_]){re.escape(population)}(?![^\W_])[\W_]?"
    return re.sub(word, "", stem(path), flags=re.IGNORECASE).strip("_.- ")


def _burden(file: SpectrumFile) -> _Burden:
    entries = file.counted(fixed=True)
    file.note_inner_masks()
    size = len(entries) - 1
    if not entries[size // 2 + 1 :].any():
        problem = f"{file.source} has no allele above a frequency of a half"
        if entries[size // 4 + 1 :].sum() >= _ENOUGH_SITES:
            raise InputError(f"{problem}, so it is folded, but burdens need an unfolded spectrum")
        note(f"{problem}; if that is because it is folded, its burden is wrong")
    elif not entries[-1]:
        note(f"{file.source} has no fixed sites; if they were left out, its burden is too low")
    note(f"{file.source} is read as unfolded, for {size} chromosomes")
    without_allele = 0 if file.masked[0] else max(file.entries[0], 0)
    burden = float(entries @ np.arange(size + 1)) / size
    return _Burden(burden, entries.sum() + without_allele, without_allele > 0)


def _sums(x: _Burden, y: _Burden, request: ReadRequest, founded: str, part: str) -> Floats:
    if x.has_every_site and y.has_every_site and abs(x.sites - y.sites) >= 0.5 and y.burden:
        note(
            f"the spectra of {part!r} have different totals: {x.sites:,.0f} sites in "
            f"{request.reference} and {y.sites:,.0f} in {founded}. B_R is the ratio of the burdens "
            "as they stand. If the gap is of sites that were not covered, the ratio per site is "
            f"fairer: {x.burden / x.sites / (y.burden / y.sites):.6f}"
        )
    return np.array(Sums(*np.array([max(x.sites, y.sites), x.burden, y.burden, np.nan, np.nan])))


def _named(name: str | None, sets: Sequence[SiteSet]) -> SiteSet | None:
    if name is None:
        return None
    for each in sets:
        if each.name.casefold() == name.casefold():
            return each
    names = listing((each.name for each in sets), 20)
    raise InputError(f"neutral is {name!r}, but must be one of the sets: {names}")
