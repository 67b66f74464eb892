"""A sweep's config: what it may hold, its defaults, and the cells that it stands for."""

import dataclasses
import itertools
import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from burdenratio.errors import InputError
from burdenratio.model.dfe import Dfe
from burdenratio.model.history import History
from burdenratio.model.model import Model
from burdenratio.model.parameters import AXES, EXTENSIONS, PARAMETERS
from burdenratio.model.ranges import Described, Switch
from burdenratio.model.values import real, whole
from burdenratio.sweep import axes
from burdenratio.sweep.document import read_document, section
from burdenratio.sweep.figure_settings import FigureSettings, extra_cells
from burdenratio.sweep.settings import ENGINES, MAX_REPLICATES, PRECISIONS, SETTINGS

MAX_CELLS = 1_000_000
MAX_RUNS = 10_000_000
"""The limit on cells × replicates."""
MAX_SPECTRUM_ROWS = 5_000_000
"""Of one cell, whose results are held in memory together."""

DEFAULTS: dict[str, Any] = {"u_d": 0.1}
"""The model's parameters whose default in a sweep is not the model's own."""
_SHARED = tuple(name for name in PARAMETERS if name not in AXES)
"""The model's parameters that are the same in every cell."""
_AXES_AT_TOP = tuple(name for name in AXES if not PARAMETERS[name].required)
_OPTIONAL_AXES = tuple(name for name in AXES if name in EXTENSIONS)
_INNER_AXES = tuple(
    name for name in dict.fromkeys([*_OPTIONAL_AXES, *AXES]) if PARAMETERS[name].after_split
)
"""The axes that vary fastest in the tables, with the last one fastest of all."""
KEYS = (*SETTINGS, *_AXES_AT_TOP, *_SHARED, "grid", "spectra", "figures")


@dataclass(frozen=True, kw_only=True)
class Spectra:
    """Site frequency spectra to record, for a sample of chromosomes from each population."""

    sample_size: int
    times: tuple[int, ...]

    def as_dict(self) -> dict[str, Any]:
        return {"sample_size": self.sample_size, "times": list(self.times)}


@dataclass(frozen=True, kw_only=True)
class Config:
    """A validated config. ``grid`` holds only the axes in use, each sorted and distinct."""

    outdir: Path
    store: Path
    engine: str
    seed: int
    replicates: int
    """Of each cell. With a ``precision`` it is the least."""
    coupled: bool
    precision: float | None
    max_cell_seconds: float
    """The ceiling on the predicted CPU time that a cell may take to reach the precision."""
    most_replicates: int
    """What the limits allow each cell."""
    grid: dict[str, tuple[Any, ...]]
    shared: dict[str, Any]
    """The checked value of each model parameter that is not an axis."""
    shared_as_written: dict[str, Any]
    """The same as JSON values. A file stands by its path."""
    spectra: Spectra | None
    figures: FigureSettings
    job_minutes: float | None

    @property
    def u_d(self) -> float:
        return float(self.shared["u_d"])

    @property
    def generations(self) -> int:
        return int(self.shared["generations"])

    @property
    def dfe(self) -> Dfe | None:
        return self.shared.get("dfe")

    @property
    def history(self) -> History | None:
        return self.shared.get("demes")

    @property
    def reports_effort(self) -> bool:
        """Whether the tables say how each cell was simulated, which may then differ."""
        return self.engine == "simulate" and (self.coupled or self.precision is not None)

    def cell(self, **values: Any) -> Model:
        """The cell at one value of each axis."""
        return Model(**self.shared, **values)

    def cells(self) -> Iterator[Model]:
        """Every cell once. Neighbours have the same ancestor, so that the engines share work."""
        inner = {axis: self.grid[axis] for axis in _INNER_AXES if axis in self.grid}
        outer = {axis: values for axis, values in self.grid.items() if axis not in inner}
        seen = set()  # a function h(s) can meet a listed h
        for ancestor in _combinations(outer):
            cells = (self.cell(**ancestor, **rest) for rest in _combinations(inner))
            first = next(cells)
            if first not in seen:
                seen.add(first)
                yield first
                yield from cells

    def corners(self) -> Iterator[Model]:
        """The cells at the ends of every axis: a limit that any cell breaks, one of these does."""
        ends = {axis: _ends(values) for axis, values in self.grid.items()}
        return (self.cell(**values) for values in _combinations(ends))

    def as_dict(self) -> dict[str, Any]:
        """The config as JSON values with defaults filled in, which ``parse_config`` reads back."""
        values = {
            "outdir": str(self.outdir),
            "engine": self.engine,
            "seed": self.seed,
            "u_d": self.u_d,
            "replicates": self.replicates,
            "store": str(self.store),
            **self.shared_as_written,
            "coupled": self.coupled or None,
            "precision": self.precision,
            "max_cell_seconds": None if self.precision is None else self.max_cell_seconds,
            "grid": {axis: list(values) for axis, values in self.grid.items()},
            "spectra": None if self.spectra is None else self.spectra.as_dict(),
            "figures": self.figures.model_dump(mode="json", exclude_none=True),
            "job_minutes": self.job_minutes,
        }
        return {key: value for key, value in values.items() if value is not None}


def load_config(path: str | Path) -> Config:
    """Read and validate a config file."""
    return parse_config(read_document(path), Path(path).parent)


def parse_config(document: Mapping[str, Any], folder: Path = Path()) -> Config:
    """Validate a config. Files that it names are looked for in ``folder``, then from here."""
    given = section("the config", document, KEYS, dict.fromkeys(AXES, "under grid"))
    for key, value in given.items():
        if value is None and key not in ("figures", *_OPTIONAL_AXES):
            raise InputError(f"{key} is empty; give it a value, or remove its line")
    given = {**DEFAULTS, **given}
    engine = str(_setting("engine", given)).lower()
    if engine not in ENGINES:
        raise InputError(f"engine is {given['engine']}, but must be simulate or exact")
    replicates = _setting("replicates", given)
    shared = _read_shared(given, folder)
    listed = _list_axes(given)
    base = Model(**shared, **{axis: values[0] for axis, values in listed.items()})
    grid = {axis: axes.normalised(axis, values, base) for axis, values in listed.items()}
    spectra = _read_spectra(given["spectra"], base, grid) if "spectra" in given else None
    _check_size(grid, replicates if engine == "simulate" else 1, spectra)
    outdir = _folder("outdir", _setting("outdir", given))
    config = Config(
        outdir=outdir,
        store=_folder("store", given.get("store", outdir / "store")),
        engine=engine,
        seed=_setting("seed", given),
        replicates=replicates,
        coupled=_setting("coupled", given),
        precision=_read_precision(given),
        max_cell_seconds=_setting("max_cell_seconds", given),
        most_replicates=_most_replicates(spectra),
        grid=grid,
        shared={name: getattr(base, name) for name in _SHARED},
        shared_as_written=_as_written(shared, base),
        spectra=spectra,
        figures=_read_figures(given.get("figures") or {}),
        job_minutes=_setting("job_minutes", given),
    )
    for cell in config.corners():
        if spectra:
            cell.sampling(spectra.sample_size, spectra.times)
    extra_cells(config)
    return config


def _list_axes(given: Mapping[str, Any]) -> dict[str, list[Any]]:
    if "grid" not in given and not ("demes" in given and "dfe" in given):
        raise InputError("grid is missing, but must give the values of two_nb, t_b, s and h")
    grid = section("grid", given.get("grid", {}), AXES, dict.fromkeys(KEYS, "outside grid"))
    for axis in _AXES_AT_TOP:
        parameter = PARAMETERS[axis]
        if axis in given and axis in grid:
            raise InputError(f"{axis} is given both inside and outside grid; keep one")
        if axis in given:
            grid[axis] = given[axis]
        elif parameter.default is not None and parameter.replaced_by not in given:
            grid.setdefault(axis, parameter.default)
    listed = {axis: axes.listed(axis, grid[axis]) for axis in AXES if axis in grid}
    return {axis: values for axis, values in listed.items() if any(v is not None for v in values)}


def _check_size(
    grid: Mapping[str, tuple[Any, ...]], replicates: int, spectra: Spectra | None
) -> None:
    cells = math.prod(map(len, grid.values()))
    if cells > MAX_CELLS:
        shape = " × ".join(f"{len(values):,} {axis}" for axis, values in grid.items())
        raise InputError(f"grid has {cells:,} cells ({shape}), but the limit is {MAX_CELLS:,}")
    if cells * replicates > MAX_RUNS:
        raise InputError(
            f"replicates is {replicates:,} for {cells:,} cells, but cells × replicates must be at "
            f"most {MAX_RUNS:,}; a higher u_d gives the same precision in fewer replicates"
        )
    if spectra and spectra.sample_size * len(spectra.times) * replicates > MAX_SPECTRUM_ROWS:
        raise InputError(
            f"spectra has sample_size {spectra.sample_size:,} at {len(spectra.times):,} times for "
            f"{replicates:,} replicates, but their product must be at most {MAX_SPECTRUM_ROWS:,}"
        )


def _setting(name: str, given: Mapping[str, Any]) -> Any:
    """The checked value of one of ``SETTINGS``, or its default."""
    setting = SETTINGS[name]
    if name not in given:
        return setting.default
    if setting.needs and setting.needs not in given:
        raise InputError(f"{name} is given, but it limits only a {setting.needs}; add one")
    if isinstance(setting.values, Switch):
        return _switch(name, _text(name, given[name]))
    return setting.values.check(name, given[name])


def _read_precision(given: Mapping[str, Any]) -> float | None:
    if "precision" not in given:
        return None
    hint = "For 1%, give 0.01"
    return real("precision", given["precision"], PRECISIONS.low, PRECISIONS.high, hint=hint)


def _most_replicates(spectra: Spectra | None) -> int:
    if spectra is None:
        return MAX_REPLICATES
    return min(MAX_REPLICATES, MAX_SPECTRUM_ROWS // (spectra.sample_size * len(spectra.times)))


def _read_shared(given: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """The model's keywords that the config gives for all cells."""
    shared = {}
    for name in (name for name in _SHARED if name in given):
        parameter, value = PARAMETERS[name], given[name]
        if parameter.needs and parameter.needs not in given:
            raise InputError(f"{name} is given, but it needs a model in the key {parameter.needs}")
        if isinstance(parameter.values, Switch):
            value = _switch(name, _text(name, value))
        elif isinstance(parameter.values, Described):
            value = _text(name, value)
        shared[name] = _locate(value, folder) if parameter.may_be_file else value
    return shared


def _locate(name: str, folder: Path) -> str:
    """The path from here of a file that is in ``folder``; any other name as it is."""
    if not os.path.isfile(folder / name):  # noqa: PTH113 (never raises)
        return name
    path = (folder / name).absolute()
    return str(path.relative_to(Path.cwd()) if Path.cwd() in path.parents else path)


def _as_written(shared: Mapping[str, Any], base: Model) -> dict[str, Any]:
    """Names and switches as they were given, and numbers as they were checked or filled in."""
    written = {}
    for name in _SHARED:
        parameter = PARAMETERS[name]
        if isinstance(parameter.values, Switch | Described):
            written[name] = shared.get(name)
        elif parameter.replaced_by not in shared:
            written[name] = getattr(base, name)
    return written


def _read_spectra(given: object, base: Model, grid: Mapping[str, tuple[Any, ...]]) -> Spectra:
    keys = section("spectra", given, ("sample_size", "times"))
    shortest = dataclasses.replace(base, t_b=grid.get("t_b", [None])[0])
    times = shortest.recorded_times(keys.get("times", base.last_time))
    size = whole("spectra.sample_size", keys.get("sample_size"), 1)
    return Spectra(sample_size=size, times=tuple(times.tolist()))


def _read_figures(given: object) -> FigureSettings:
    keys = section("figures", given, FigureSettings.model_fields)
    if keys.get("t_obs") is not None:
        keys["t_obs"] = whole("figures.t_obs", keys["t_obs"], 0)
    if "dominance" in keys:
        keys["dominance"] = axes.listed("figures.dominance", keys["dominance"])
    if "at" in keys:
        section("figures.at", keys["at"], AXES)
    try:
        return FigureSettings.model_validate(keys)
    except ValidationError as error:
        first = error.errors()[0]
        field = ".".join(["figures", *(part for part in first["loc"] if isinstance(part, str))])
        raise InputError(f"{field} is {first['input']}: {first['msg']}") from None


def _text(name: str, value: object) -> str:
    if isinstance(value, list | Mapping) or not str(value).strip() or "\0" in str(value):
        raise InputError(f"{name} is {value!r}, but must be a single name")
    return str(value)


def _switch(name: str, value: str) -> bool:
    try:
        return TypeAdapter(bool).validate_python(value)
    except ValidationError:
        raise InputError(f"{name} is {value}, but must be true or false") from None


def _folder(name: str, value: object) -> Path:
    path = Path(os.path.expanduser(_text(name, value)))  # noqa: PTH111 (never raises)
    nearest = next(part for part in (path, *path.absolute().parents) if os.path.lexists(part))
    if not nearest.is_dir():
        raise InputError(f"{name} is {value}, but {str(nearest)!r} is not a folder")
    return path


def _ends(values: tuple[Any, ...]) -> tuple[Any, ...]:
    numbers = [value for value in values if isinstance(value, int | float)]
    others = [value for value in values if not isinstance(value, int | float)]
    return tuple(dict.fromkeys([*numbers[:1], *numbers[-1:], *others]))


def _combinations(grid: Mapping[str, tuple[Any, ...]]) -> Iterator[dict[str, Any]]:
    return (dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values()))
