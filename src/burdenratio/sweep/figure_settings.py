"""The config's `figures:` key, and the cells that the figures show."""

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from burdenratio.errors import InputError
from burdenratio.formatting import MAX_CURVES, spread
from burdenratio.model.model import Model
from burdenratio.model.parameters import AXES

if TYPE_CHECKING:
    from burdenratio.sweep.config import Config

Axis = Literal[AXES]  # type: ignore[valid-type]

_T_OBS = 1000
_PAPER = {"two_n0": 20_000, "t_b": 200, "s": 0.01, "h": 0.0}
_PAPER_REDUCTION = 10  # 2N₀ / 2N_B
_PAPER_CROSSOVER = _PAPER | {"t_b": 100}


class FigureSettings(BaseModel):
    """What the figures show. No setting changes a cell, so none reruns a simulation."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True
    )

    at: dict[Axis, float] = Field(default_factory=dict)
    """Where figures hold the axes that they do not vary; else nearest to the paper's values."""
    t_obs: Annotated[int, Field(ge=0)] | None = None
    """The time of observation; else 1,000, or the present of a demes history."""
    dominance: tuple[Annotated[float, Field(ge=0, le=1)], ...] = Field(
        default=(0.0, 0.1, 0.2, 0.3, 0.4, 0.5), min_length=1, max_length=8
    )
    """The values of h in response_at_t_obs and dominance_crossover."""
    max_intensity: Annotated[float, Field(gt=0)] = 0.1
    """The collapses leave out bottlenecks with I_B above this."""
    heat_map: tuple[Axis, Axis] | None = None
    """The heat map's x and y; else the two longest axes of the grid."""
    extra_cells: bool = True
    """Whether to simulate cells beyond the grid. Without them, those curves are exact only."""


def held_values(config: "Config", paper: dict[str, float] = _PAPER) -> dict[str, Any]:
    """One value for each axis of the grid: the one in `figures.at`, or nearest the paper's."""
    for axis, value in config.figures.at.items():
        _check_held(axis, value, config.grid.get(axis, ()))
    wanted: dict[Any, float] = {**paper, **config.figures.at}
    if "two_n0" in config.grid:
        two_n0 = _nearest(config.grid["two_n0"], wanted["two_n0"])
        wanted.setdefault("two_nb", two_n0 / _PAPER_REDUCTION)
    return {axis: _nearest(values, wanted.get(axis)) for axis, values in config.grid.items()}


def cell_at(config: "Config", paper: dict[str, float] = _PAPER) -> Callable[..., Model]:
    """A function from values of some axes to the cell that has the held values on the rest."""
    return functools.partial(config.cell, **held_values(config, paper))


def focal_cell(config: "Config") -> Model:
    """The cell of the grid around which figures vary one or two parameters."""
    return cell_at(config)()


def cells_along(config: "Config", axis: str) -> list[Model]:
    """The focal cell at each of the grid's values of an axis, or at an even sample of them."""
    cell = cell_at(config)
    cells = [cell(**{axis: value}) for value in spread(config.grid.get(axis, ()))]
    if not cells:  # the grid lacks this axis
        return [cell()]
    return list(dict.fromkeys(cells))


def schematic_cells(config: "Config") -> list[Model]:
    """The focal cell, additive and then recessive."""
    return [cell_at(config)(h=h) for h in (0.5, 0.0)]


def observation_cells(config: "Config") -> dict[Any, list[Model]]:
    """The cells of response_at_t_obs: for each dominance, values of s from the grid."""
    cell = cell_at(config)
    strengths = spread(config.grid["s"])
    return {h: [cell(s=s, h=h) for s in strengths] for h in _dominances(config)}


def crossover_cells(config: "Config") -> list[Model]:
    """The cells of dominance_crossover: one bottleneck and one s, for each dominance."""
    return [cell_at(config, _PAPER_CROSSOVER)(h=h) for h in _dominances(config)]


def observation_time(config: "Config") -> int:
    """The recorded time nearest to `figures.t_obs`."""
    cell = focal_cell(config)
    wanted = config.figures.t_obs
    if wanted is None:
        wanted = cell.last_time if cell.history else _T_OBS
    elif wanted > cell.last_time:
        raise InputError(
            f"figures.t_obs is {wanted:,}, but must be within the run: 0 to {cell.last_time:,}"
        )
    return int(min(cell.recorded_times(), key=lambda time: abs(time - wanted)))


def extra_cells(config: "Config") -> list[Model]:
    """The simulated cells that the figures need, which may overlap the grid.

    Raises InputError if the settings do not fit the grid.
    """
    _check_heat_map(config)
    observation_time(config)
    if not (focal_cell(config).is_square and config.figures.extra_cells):
        return []
    if config.engine == "exact":
        return []
    cells = [schematic_cells(config), *observation_cells(config).values(), crossover_cells(config)]
    return list(dict.fromkeys(itertools.chain(*cells)))


def _dominances(config: "Config") -> list[Any]:
    """The values of h to compare. Other models than the paper's are slow, and keep to the grid."""
    if not focal_cell(config).is_square:
        return spread(config.grid["h"])
    return sorted(set(config.figures.dominance))


def _check_heat_map(config: "Config") -> None:
    axes = config.figures.heat_map
    if axes is not None and (axes[0] == axes[1] or not all(config.grid.get(a) for a in axes)):
        allowed = ", ".join(axis for axis, values in config.grid.items() if values)
        raise InputError(
            f"figures.heat_map is [{', '.join(axes)}]: give two different axes of the grid"
            f" ({allowed})"
        )


def _check_held(axis: str, wanted: float, values: Sequence[Any]) -> None:
    """Three digits are enough to name a value, since those of a range are not round."""
    numbers = [value for value in values if isinstance(value, int | float)]
    if not any(math.isclose(value, wanted, rel_tol=5e-3) for value in numbers):
        closest = sorted(numbers, key=lambda value: abs(value - wanted))[:MAX_CURVES]
        allowed = "and it has none"
        if closest:
            allowed = "such as " + ", ".join(f"{value:g}" for value in sorted(closest))
        raise InputError(
            f"figures.at.{axis} is {wanted:g}, but must be a value of the grid's {axis}, {allowed}"
        )


def _nearest(values: Sequence[Any], target: float | None) -> Any:
    """The value nearest the target in ratio. An axis that the paper lacks gives its first."""
    numbers = [value for value in values if isinstance(value, int | float)]
    if target is None or not numbers:
        return next(iter(values), None)
    if target <= 0 or max(numbers) <= 0:
        return min(numbers, key=lambda value: abs(value - target))
    return min((v for v in numbers if v > 0), key=lambda value: abs(math.log(value / target)))
