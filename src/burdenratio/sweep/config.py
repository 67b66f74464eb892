"""A sweep's config: what it may hold, its defaults, and the cells that it stands for."""

from collections.abc import Mapping
from dataclasses import dataclass, is_dataclass, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from burdenratio.errors import InputError
from burdenratio.model.model import Model, Sampling
from burdenratio.model.parameters import AXES, EXTENSIONS, NAMED_AXES
from burdenratio.model.s_ranges import ranges_between
from burdenratio.sweep.axes import DECLARED
from burdenratio.sweep.cells import Cells
from burdenratio.sweep.design import as_mappings
from burdenratio.sweep.document import read_document, section
from burdenratio.sweep.figure_settings import COLLAPSE_MAX_INTENSITY, COLLAPSE_MAX_S, FigureSettings
from burdenratio.sweep.forms import Directory, checked, with_variables
from burdenratio.sweep.layout import AXES_AT_TOP, SHARED, read_cells
from burdenratio.sweep.rows import Rows
from burdenratio.sweep.settings import MAX_REPLICATES, SETTINGS, Settings

MAX_RUNS = 10_000_000
"""The limit on cells × replicates."""
MAX_CELL_ROWS = 5_000_000
"""Of one cell, whose results are held in memory together."""

DEFAULTS: dict[str, Any] = {"u_d": 0.1}
"""The model's parameters whose default in a sweep is not the model's own."""
_MOST_ROWS_QUOTED = 200
_OPTIONAL_AXES = tuple(name for name in AXES if name in EXTENSIONS and name not in NAMED_AXES)
_SECTIONS = ("spectra", "figures")
_PLAIN = tuple(name for name in SETTINGS if name not in _SECTIONS)
KEYS = (*_PLAIN, *AXES_AT_TOP, *SHARED, "cells", "grid", *_SECTIONS)
_WRITTEN_FIRST = ("outdir", "engine", "seed", "u_d", "replicates", "store", *SHARED)


@dataclass(frozen=True, kw_only=True)
class Config(Settings):
    """A validated config."""

    cells: Cells
    cell_keys: dict[str, Any]
    """The keys that give the cells, as JSON values. A file stands by its path, and rows that
    came from no file are left out."""

    @property
    def u_d(self) -> float:
        return float(self.cells.shared["u_d"])

    @property
    def generations(self) -> int:
        """After a square bottleneck, or else after the split of the first history."""
        if "generations" in self.cells.shared:
            return int(self.cells.shared["generations"])
        return self.cells.by_number(0).generations

    @property
    def s_bins(self) -> tuple[float, ...]:
        """Those of every cell with a dfe."""
        return tuple(self.cells.shared.get("s_bins", ()))

    @property
    def simulates(self) -> bool:
        """Whether the cells have replicates, whichever simulator runs them."""
        return self.engine == "simulate"

    @cached_property
    def has_linkage(self) -> bool:
        """Whether any cell is linked."""
        return any(self.cells.axes.get("morgans", ()))

    @property
    def reports_effort(self) -> bool:
        """Whether the tables say how each cell was simulated, which may then differ."""
        return self.simulates and (self.coupled or self.precision is not None)

    def sampling(self, cell: Model) -> Sampling | None:
        """The spectra, as the engines take them. By default, of a cell's last generation."""
        if self.spectra is None:
            return None
        return Sampling(np.array(self.spectra.times or [cell.last_time]), self.spectra.sample_size)

    def check_times(self, cell: Model) -> None:
        """Refuse a time that is not in the cell's run, and a sample that it is too small for."""
        if self.times:
            cell.reported_times([self.times[0], self.times[-1]])
        if self.spectra:
            cell.unlinked.sampling(self.spectra.sample_size, self.spectra.times)

    def least_replicates(self, cell: Model) -> int:
        """What a cell gets even without a ``precision``."""
        if self.collapse_replicates and _is_in_collapse(cell):
            return max(self.replicates, self.collapse_replicates)
        return self.replicates

    @cached_property
    def most_replicates(self) -> int:
        """What the limits allow each cell."""
        tables = 1 + len(ranges_between(self.s_bins))
        rows = max(_spectrum_rows(self), tables * len(self.times or [0]))
        return min(MAX_REPLICATES, MAX_CELL_ROWS // rows)

    def as_dict(self, *, rows: bool = True) -> dict[str, Any]:
        """The config as JSON values with defaults filled in, which ``parse_config`` reads back.

        Without ``rows``, a design that came from no file is left out.
        """
        values = dict(self.cell_keys)
        if rows and self.cells.design and "cells" not in values:
            values["cells"] = as_mappings(self.cells.design)
        for name, key in SETTINGS.items():
            is_idle = key.needs and getattr(self, key.needs) is None
            is_off = key.default is False and not getattr(self, name)
            if not (is_idle or is_off):
                values[name] = _as_json(getattr(self, name))
        return {key: values[key] for key in (*_WRITTEN_FIRST, *KEYS) if values.get(key) is not None}

    def in_brief(self) -> dict[str, Any]:
        """The same for a report or a table's metadata, which cannot hold any number of rows."""
        design = self.cells.design
        if design is None or design.size <= _MOST_ROWS_QUOTED:
            return self.as_dict()
        return {"cells": f"{design.size:,} rows, too many to list"} | self.as_dict(rows=False)


def load_config(path: str | Path) -> Config:
    """Read and validate a config file."""
    return parse_config(read_document(path), Path(path).parent)


def parse_config(document: Mapping[str, Any], folder: Path = Path()) -> Config:
    """Validate a config. Files that it names are looked for in ``folder``, then from here.

    Of its cells this tries the corners. ``check_runnable`` tries all.
    """
    config = _read(_with_variables(document), folder, design=None)
    config.cells.check(config.check_times, every_row=False)
    return replace(config, cells=config.cells.without_idle_nulls())


def frozen(config: Config) -> dict[str, Any]:
    """JSON values from which a job gets the same cells, whatever becomes of a design's file."""
    rows = config.cells.design
    design = rows and {"columns": rows.columns, "labels": rows.labels, "source": rows.source}
    notes = rows.notes if rows else ()
    return {"config": config.as_dict(rows=False), "design": design, "notes": notes}


def thawed(values: Mapping[str, Any]) -> Config:
    """The config that was ``frozen``. No row is checked again, and no history is worked out."""
    design = values["design"] and Rows(**values["design"], notes=values["notes"])
    config = _read(values["config"], Path(), design)
    return replace(config, cells=config.cells.without_idle_nulls())


def _with_variables(document: Mapping[str, Any]) -> Mapping[str, Any]:
    """They are filled in once, so that no job or later reader of the run needs the environment."""
    filled = dict(document)
    for name, key in SETTINGS.items():
        if isinstance(key.values, Directory) and isinstance(filled.get(name), str | PathLike):
            filled[name] = with_variables(name, str(filled[name]))
    return filled


def _read(document: Mapping[str, Any], folder: Path, design: Rows | None) -> Config:
    given = section("the config", document, KEYS, dict.fromkeys(DECLARED, "under grid"))
    for key, value in given.items():
        if value is None and key not in ("figures", *_OPTIONAL_AXES):
            raise InputError(f"{key} is empty; give it a value, or remove its line")
    settings = checked(SETTINGS, given)
    settings["figures"] = settings.get("figures") or FigureSettings()
    if "store" not in settings:
        settings["store"] = Directory().check("store", settings["outdir"] / "store")
    if settings.get("times", [0])[-1] < 0:
        raise InputError("times has only times inside the bottleneck; add one from 0 on")
    cells, cell_keys = read_cells({**DEFAULTS, **given}, folder, KEYS, design)
    config = Config(**settings, cells=cells, cell_keys=cell_keys)
    _check_size(config)
    return config


def _is_in_collapse(cell: Model) -> bool:
    if not (cell.is_square and cell.h == 0 and cell.s):
        return False
    return cell.s <= COLLAPSE_MAX_S and cell.i_b <= COLLAPSE_MAX_INTENSITY


def _check_size(config: Config) -> None:
    cells = config.cells.size
    key = "collapse_replicates"
    if (config.collapse_replicates or 0) <= config.replicates:
        key = "replicates"
    replicates = getattr(config, key) if config.simulates else 1
    if cells * replicates > MAX_RUNS:
        raise InputError(
            f"{key} is {replicates:,} for {cells:,} cells, but cells × replicates must be at "
            f"most {MAX_RUNS:,}; a higher u_d gives the same precision in fewer replicates"
        )
    if replicates > config.most_replicates:
        rows = f"times has {len(config.times or ()):,} values"
        if config.s_bins:
            rows += f" in each of {len(config.s_bins) + 1} ranges of s and in their total,"
        if (spectra := config.spectra) and replicates * _spectrum_rows(config) > MAX_CELL_ROWS:
            times = len(spectra.times or [0])
            rows = f"spectra has sample_size {spectra.sample_size:,} at {times:,} times"
        raise InputError(
            f"{rows} for {replicates:,} replicates, but their product must be at most "
            f"{MAX_CELL_ROWS:,}"
        )


def _spectrum_rows(config: Config) -> int:
    """Of one replicate."""
    return config.spectra.sample_size * len(config.spectra.times or [0]) if config.spectra else 0


def _as_json(value: Any) -> Any:
    if is_dataclass(value):
        return {name: _as_json(each) for name, each in vars(value).items() if each is not None}
    if isinstance(value, tuple):
        return list(value)
    return str(value) if isinstance(value, Path) else value
