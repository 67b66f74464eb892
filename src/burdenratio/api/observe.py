"""B_R from data."""

import logging
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from burdenratio.data.annotations import CLASSES
from burdenratio.data.sets import Sets, SiteSet, Window, stem
from burdenratio.data.sites import MAX_POSITION, Request, listing, sample_sizes
from burdenratio.data.tally import base_pairs, tally
from burdenratio.errors import InputError
from burdenratio.inference.jackknife import summarise

File = str | PathLike[str]


def observe(
    files: File | Iterable[File],
    *,
    reference: str,
    founded: str,
    populations: File | None = None,
    population_column: str | int | None = None,
    derived: str = "aa",
    by: str | Iterable[str] = (),
    genes: File | Iterable[File] = (),
    regions: File | Iterable[File] = (),
    windows: int | str | None = None,
    neutral: str | None = None,
    block_size: int | str = 1_000_000,
    skip_chromosomes: str | Iterable[str] = (),
    sample_size: int | str | tuple[int, int] | None = None,
    unmask_fixed: bool = False,
) -> pd.DataFrame:
    """The burden ratio of each set of sites in VCFs, frequency tables or spectra.

    The arguments are the flags of ``burdenratio observe``. The frame's ``attrs`` hold the records
    ``skipped`` for each reason, the number ``flipped`` because REF is derived, the ``samples``
    of each population, and ``notes`` on what was assumed or left out, also logged as warnings.
    """
    paths, block = _paths(files), base_pairs("block_size", block_size)
    ways = [way.casefold() for way in _words(by)]
    named_files = {stem(path).casefold() for path in paths if "file" in ways}
    if neutral is not None and neutral.casefold() in {*CLASSES} - named_files:
        ways.append("consequence")
    window = None if windows is None else base_pairs("windows", windows)
    sets = Sets(paths, by=ways, genes=_paths(genes), regions=_paths(regions), window=window)
    neutral_set = None if neutral is None else _neutral_set(neutral, sets.in_order())
    request = Request(
        reference=str(reference).strip(),
        founded=str(founded).strip(),
        derived=derived.casefold(),
        populations=None if populations is None else Path(populations),
        population_column=None if population_column is None else str(population_column),
        sample_size=None if sample_size is None else sample_sizes(sample_size),
        unmask_fixed=unmask_fixed,
        needs=sets.needs,
    )
    sums, ledger = tally(
        paths, request, sets, block_size=block, skip_chromosomes=_words(skip_chromosomes)
    )
    baseline = None if neutral_set is None else sums[neutral_set]
    if neutral_set is not None and not baseline:
        ledger.note(f"the neutral set {neutral_set} has no sites, so nothing is relative to it")
    frame = pd.DataFrame(
        {"set": str(each), **summarise(blocks, baseline), **(_place(each) if window else {})}
        for each, blocks in sums.items()
    )
    if (frame["sites"] % 1 == 0).all():  # a projected spectrum holds fractions of sites
        frame["sites"] = frame["sites"].astype("int64")
    if window:
        frame = frame.astype({"start": "Int64", "end": "Int64"})
    for note in ledger.notes:
        logging.getLogger(__name__).warning(note)
    frame.attrs = {
        "skipped": dict(+ledger.skipped),
        "flipped": ledger.flipped,
        "samples": ledger.samples,
        "notes": ledger.notes,
    }
    return frame


def _paths(files: File | Iterable[File] | None) -> list[Path]:
    return [Path(files)] if isinstance(files, str | PathLike) else list(map(Path, files or ()))


def _words(value: str | Iterable[str] | None) -> list[str]:
    items = [value] if isinstance(value, str) else value or ()
    return [word.strip() for item in items for word in str(item).split(",") if word.strip()]


def _neutral_set(name: str, known: list[SiteSet]) -> SiteSet:
    for site_set in sorted(known, key=lambda each: str(each) != name):
        if str(site_set).casefold() == name.casefold():
            return site_set
    names = dict.fromkeys([*map(str, known), *CLASSES])
    raise InputError(f"neutral is {name!r}, but must be one of the sets: {listing(names, 20)}")


def _place(site_set: SiteSet) -> dict[str, Any]:
    scope = site_set.scope
    place = scope._asdict() if isinstance(scope, Window) else dict.fromkeys(Window._fields)
    if place["end"] == MAX_POSITION:  # a whole chromosome, whose length is not known
        place["end"] = None
    return {**place, "consequence": site_set.consequence}
