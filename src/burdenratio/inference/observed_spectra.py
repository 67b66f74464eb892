"""The joint spectra of the data: as files, and by block for a fit."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from burdenratio.data.tallying.tally import Counts
from burdenratio.errors import InputError
from burdenratio.files.atomic import check_distinct
from burdenratio.files.fs import write_fs
from burdenratio.inference.checks import findings_of
from burdenratio.model.arrays import Floats

_LONGEST_NAME = 50
"""In characters, each of which may take four of the 255 bytes of a file's name."""


class StudySpectra(NamedTuple):
    """Two sets on the same blocks, in the genome's order: [block, reference count, founded count].

    The two corners hold what the data has there, and are not masked.
    """

    selected: Floats
    neutral: Floats
    too_few: tuple[float, float]
    """The sites of each that were left out for want of calls."""
    shared: float
    """The sites that are in both sets."""
    checks: Mapping[str, str]
    """The cause and the remedy for each flag of either set."""


def study_spectra(counts: Counts, table: pd.DataFrame) -> StudySpectra:
    """``table`` is that of ``observe`` for the same ``counts``."""
    spectra, selected, neutral = counts.comparisons[0].spectra, counts.selected, counts.neutral
    assert spectra is not None
    assert selected is not None
    assert neutral is not None
    for each in (selected, neutral):
        if each.number not in spectra.by_set:
            raise InputError(f"the set {each.name!r} has no site with enough calls for a spectrum")
    blocks = sorted({block for own in spectra.by_set.values() for block in own})
    return StudySpectra(
        selected=spectra.in_blocks(selected.number, blocks),
        neutral=spectra.in_blocks(neutral.number, blocks),
        too_few=(spectra.too_few.get(selected.number, 0), spectra.too_few.get(neutral.number, 0)),
        shared=spectra.shared,
        checks=findings_of(table[table["set"].isin([selected.name, neutral.name])]),
    )


def save_spectra(counts: Counts, folder: Path, inputs: Iterable[object]) -> list[Path]:
    """A file for each set and founded population. An empty set has a spectrum of zeros."""
    rows = [(comparison, each) for comparison in counts.comparisons for each in counts.sets]
    several = len(counts.comparisons) > 1
    names = [f"{pair.founded}.{each.name}" if several else each.name for pair, each in rows]
    paths = [folder / f"{name}.fs" for name in _file_names(names)]
    check_distinct(paths, inputs)
    for path, (comparison, each) in zip(paths, rows, strict=True):
        spectra = comparison.spectra
        assert spectra is not None
        too_few = spectra.too_few.get(each.number, 0)
        write_fs(
            path,
            spectra.in_blocks(each.number, [0])[0],
            [counts.request.reference, comparison.founded],
            f"the set {each.name}; sites left out for want of calls: {too_few:.0f}",
        )
    return paths


def _file_names(names: Iterable[str]) -> list[str]:
    """Names that any system allows, and that differ even where letter case does not count."""
    chosen: dict[str, str] = {}
    for name in names:
        in_words = name.replace("<=", " to ").replace(">", " above ")
        wanted = re.sub(r"[^\w.-]+", "_", in_words).lstrip("._")[:_LONGEST_NAME] or "set"
        free, copy = wanted, 1
        while free.casefold() in chosen:
            copy += 1
            free = f"{wanted}_{copy}"
        chosen[free.casefold()] = free
    return list(chosen.values())
