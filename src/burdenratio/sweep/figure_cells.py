"""The cells that the figures show."""

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

from burdenratio.errors import InputError
from burdenratio.formatting import MAX_CURVES, spread
from burdenratio.model.model import Model
from burdenratio.sweep.cells import Cells
from burdenratio.sweep.config import Config

T_OBS = 1000
_PAPER = {"two_n0": 20_000, "t_b": 200, "i_b": 0.1, "s": 0.01, "h": 0.0}
_PAPER_REDUCTION = 10  # 2N₀ / 2N_B
_PAPER_CROSSOVER = _PAPER | {"t_b": 100, "i_b": 0.05}


def held_values(config: Config, paper: dict[str, float] = _PAPER) -> dict[str, Any]:
    """The values of one cell: those in `figures.at`, then axis by axis the nearest the paper's."""
    cells, chosen = config.cells, config.figures.at or {}
    wanted, held = dict(paper), {}
    for axis in dict.fromkeys([*chosen, *cells.axes]):
        if axis in chosen:
            held[axis] = _named(axis, chosen[axis], cells.axes.get(axis, ()))
        else:
            held[axis] = _nearest(cells.axes[axis], wanted.get(axis))
        cells = cells.holding(**held)
        if axis == "two_n0" and held[axis]:
            wanted.setdefault("two_nb", held[axis] / _PAPER_REDUCTION)
    return held


def through_focus(config: Config, *varied: str) -> Cells:
    """The cells that differ from the focal one on these axes only."""
    held = {axis: value for axis, value in held_values(config).items() if axis not in varied}
    return config.cells.holding(**held)


def values_along(config: Config, axis: str) -> tuple[Any, ...]:
    """The values of an axis in the cells that are otherwise the focal one."""
    return through_focus(config, axis).axes.get(axis, ())


def cell_at(config: Config, paper: dict[str, float] = _PAPER) -> Callable[..., Model]:
    """A function from values of some axes to the cell that has the held values on the rest."""
    return functools.partial(config.cells.at, **held_values(config, paper))


def focal_cell(config: Config) -> Model:
    """The cell of the grid around which figures vary one or two parameters."""
    return cell_at(config)()


def cells_along(config: Config, axis: str) -> list[Model]:
    """The focal cell at each of its values along an axis, or at an even sample of them."""
    cell = cell_at(config)
    cells = [cell(**{axis: value}) for value in spread(values_along(config, axis))]
    if not cells:  # the grid lacks this axis
        return [cell()]
    return list(dict.fromkeys(cells))


def schematic_cells(config: Config) -> list[Model]:
    """The focal cell, additive and then recessive."""
    return [cell_at(config)(h=h) for h in (0.5, 0.0)]


def observation_cells(config: Config, strengths: Sequence[float]) -> dict[Any, list[Model]]:
    """The cells of response_at_t_obs: for each dominance, these values of s."""
    cell = cell_at(config)
    return {h: [cell(s=s, h=h) for s in strengths] for h in _dominances(config)}


def crossover_cells(config: Config) -> list[Model]:
    """The cells of dominance_crossover: one bottleneck and one s, for each dominance."""
    return [cell_at(config, _PAPER_CROSSOVER)(h=h) for h in _dominances(config)]


def observation_time(config: Config) -> int:
    """The recorded time nearest to `figures.t_obs`."""
    cell = focal_cell(config)
    wanted = config.figures.t_obs
    from_two_times = [each for each in config.cells.corners if each.reference_time]
    if wanted is None:
        wanted = cell.last_time if cell.history or from_two_times else T_OBS
    elif wanted > cell.last_time:
        raise InputError(
            f"figures.t_obs is {wanted:,}, but must be within the run: 0 to {cell.last_time:,}"
        )
    elif from_two_times:
        from_two_times[0].reported_times([wanted])
    return int(min(config.times or cell.recorded_times(), key=lambda time: abs(time - wanted)))


def extra_cells(config: Config) -> list[Model]:
    """The simulated cells that the figures need, which may overlap the grid.

    Raises InputError if the settings do not fit the grid.
    """
    _check_heat_map(config)
    observation_time(config)
    if not (config.simulates and config.figures.extra_cells and focal_cell(config).is_square):
        return []
    observed = observation_cells(config, spread(values_along(config, "s"))).values()
    by_figure = {
        "schematic": schematic_cells(config),
        "response_at_t_obs": list(itertools.chain(*observed)),
        "dominance_crossover": crossover_cells(config),
    }
    wanted = (cells for figure, cells in by_figure.items() if config.figures.wants(figure))
    return list(dict.fromkeys(itertools.chain(*wanted)))


def _dominances(config: Config) -> list[Any]:
    """The values of h to compare. Other models than the paper's are slow, and keep to the grid."""
    if not focal_cell(config).is_square:
        return spread(values_along(config, "h"))
    return sorted(set(config.figures.dominance))


def _check_heat_map(config: Config) -> None:
    axes = config.figures.heat_map
    if axes is not None and (axes[0] == axes[1] or not set(axes) <= config.cells.axes.keys()):
        allowed = ", ".join(config.cells.axes)
        raise InputError(
            f"figures.heat_map is [{', '.join(axes)}]: give two different axes of the grid"
            f" ({allowed})"
        )


def _named(axis: str, wanted: float | str, values: Sequence[Any]) -> Any:
    """Three digits are enough to name a value, since those of a range are not round."""
    if isinstance(wanted, str):
        return _named_by_word(axis, wanted, values)
    numbers = [value for value in values if isinstance(value, int | float)]
    if not any(math.isclose(value, wanted, rel_tol=5e-3) for value in numbers):
        closest = sorted(numbers, key=lambda value: abs(value - wanted))[:MAX_CURVES]
        allowed = "and it has none"
        if closest:
            allowed = "such as " + ", ".join(f"{value:g}" for value in sorted(closest))
        raise InputError(
            f"figures.at.{axis} is {wanted:g}, but must be a value of the grid's {axis}, {allowed}"
        )
    return _nearest(values, wanted)


def _named_by_word(axis: str, wanted: str, values: Sequence[Any]) -> str:
    """A file goes by its path, or by the end of that."""
    words = [value for value in values if isinstance(value, str)]
    found = [word for word in words if word == wanted or word.endswith(f"/{wanted}")]
    if len(found) != 1:
        allowed = ", ".join(map(str, spread(values))) or "it has none"
        raise InputError(
            f"figures.at.{axis} is {wanted}, but must be one value of the grid's {axis}: {allowed}"
        )
    return found[0]


def _nearest(values: Sequence[Any], target: float | None) -> Any:
    """The value nearest the target in ratio. An axis that the paper lacks gives its first."""
    numbers = [value for value in values if isinstance(value, int | float)]
    if target is None or not numbers:
        return next(iter(values), None)
    if target <= 0 or max(numbers) <= 0:
        return min(numbers, key=lambda value: abs(value - target))
    return min((v for v in numbers if v > 0), key=lambda value: abs(math.log(value / target)))
