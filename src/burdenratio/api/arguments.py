"""The arguments of ``observe``, ``infer`` and ``power``, from whatever type a caller gives."""

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from burdenratio.data.sets.scores import MOST_SCORE_EDGES
from burdenratio.data.sites import Sheet
from burdenratio.data.sources import Frame, GeneList, Source, stem
from burdenratio.data.tallying.spectra import LARGEST_PROJECTION, SpectraRequest
from burdenratio.errors import InputError, argument
from burdenratio.files.atomic import check_output
from burdenratio.model.given import as_list, is_several, label, sample_sizes, wrong_type
from burdenratio.model.lists import split_list
from burdenratio.model.values import real

File = str | PathLike[str]
Populations: TypeAlias = (
    "File | Iterable[File] | Mapping[str, str | Iterable[str]] | pd.Series[Any] | pd.DataFrame"
)


def words(name: str, value: object) -> list[str]:
    """Names from a list, from text with commas, or from both."""
    if value is None:
        return []
    joined = ",".join(label(name, item) for item in as_list(value))
    return [word.strip() for word in joined.split(",") if word.strip()]


def source(name: str, value: object, frame_name: str) -> Source:
    """A file, or a DataFrame that will go by ``frame_name``."""
    if isinstance(value, pd.DataFrame):
        return Frame(frame_name, value)
    return _path(name, value, "a file or a DataFrame")


def sources(name: str, value: object, frame_name: str) -> list[Source]:
    """Files and DataFrames. In a list of several, a frame's name ends in its place, from 1."""
    items = [] if value is None else as_list(value)
    if len(items) == 1:
        return [source(name, items[0], frame_name)]
    return [source(name, item, f"{frame_name} {place}") for place, item in enumerate(items, 1)]


def gene_lists(value: object) -> list[GeneList]:
    """From files, or from a dict that gives each set's genes or file."""
    if value is None:
        return []
    if not isinstance(value, Mapping):
        allowed = "a file, a list of files, or a dict of named lists of genes"
        paths = [_path("genes", item, allowed) for item in as_list(value)]
        return [GeneList(stem(path), path) for path in paths]
    lists = []
    for key, genes in value.items():
        name = label("a key of genes", key)
        if not name:
            raise InputError("a key of genes is empty, but must name its set")
        if is_several(genes):
            names = [_cell(f"a gene in genes[{key!r}]", gene) for gene in genes]
            lists.append(GeneList(name, names))
        else:
            lists.append(GeneList(name, _path(f"genes[{key!r}]", genes, "a list or a file")))
    return lists


def population_sheets(value: object) -> tuple[Sheet, ...]:
    """Populations files, or the rows that one would have."""
    if value is None:
        return ()
    if isinstance(value, pd.DataFrame):
        named = value.reset_index() if value.index.name else value
        table = [list(named.columns), *named.astype(object).itertuples(index=False)]
        return ([[_text(cell) for cell in row] for row in table],)
    if not isinstance(value, Mapping | pd.Series):
        allowed = "files, a dict, a Series or a DataFrame"
        return tuple(_path("populations", each, allowed) for each in as_list(value))
    rows = []
    for key, item in value.items():
        name = label("a key of populations", key)
        if is_several(item):  # a population and its samples
            rows += [[_cell(f"a sample in populations[{key!r}]", each), name] for each in item]
        else:  # a sample and its population
            rows.append([name, _cell(f"populations[{key!r}]", item)])
    if not rows:
        raise InputError("populations is empty, but must give each sample's population")
    return (rows,)


def sequences(value: object) -> tuple[Path, ...] | dict[str, str] | None:
    """FASTA files or folders of them, or each chromosome's bases."""
    if value is None:
        return None
    if not isinstance(value, Mapping):
        paths = (_path("ancestral", each, "a FASTA file or a dict") for each in as_list(value))
        return tuple(paths) or None
    for name, bases in value.items():
        if not isinstance(bases, str):
            raise wrong_type(f"ancestral[{name!r}]", bases, "a string of bases")
    return {label("a key of ancestral", name): bases for name, bases in value.items()}


def score_edges(value: object) -> list[float]:
    parts = split_list("score_bins", value) if isinstance(value, str) else as_list(value)
    edges = [real("score_bins", part) for part in parts]
    if not 1 <= len(edges) <= MOST_SCORE_EDGES or edges != sorted(set(edges)):
        raise InputError(
            f"score_bins is {','.join(map(str, parts)) or 'empty'}, but must be 1 to "
            f"{MOST_SCORE_EDGES} rising numbers",
            about="score_bins",
        )
    return edges


def file_or_switch(name: str, value: object) -> Path | None:
    """The file, if it is one and not True or False."""
    if value is None or isinstance(value, bool | np.bool_):
        return None
    return _path(name, value, "a file, or True")


def spectra_request(spectra: object, projection: object) -> SpectraRequest | None:
    """For a folder that can be written to."""
    size = projection_size(projection)
    if spectra is None:
        if size:
            raise InputError(f"{argument('projection')} needs {argument('spectra')}")
        return None
    folder = _path("spectra", spectra, "a folder")
    if folder.suffix.lower() == ".fs":
        raise InputError(
            f"spectra is {str(folder)!r}, but must be a folder, since each set gets a file",
            about="spectra",
        )
    check_output(folder / "all.fs", "spectrum", (".fs",))
    return SpectraRequest(size)


def projection_size(value: object) -> tuple[int, int] | None:
    return None if value is None else sample_sizes(value, "projection", LARGEST_PROJECTION)


def _cell(name: str, value: Any) -> str:
    """A name, or nothing for a missing value, as an empty cell of a file would give."""
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    return label(name, value)


def _text(cell: Any) -> str:
    return "" if pd.isna(cell) else str(cell).removesuffix(".0")


def _path(name: str, value: object, allowed: str) -> Path:
    if not isinstance(value, str | PathLike):
        raise wrong_type(name, value, allowed)
    return Path("/dev/stdin" if str(value) == "-" else value)
