"""Which figures there are, and which of them a sweep can have.

The answer depends on the config alone, so a workflow knows its outputs before anything runs.
"""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from burdenratio.sweep.figure_settings import focal_cell
from burdenratio.theory import fitted

if TYPE_CHECKING:
    from burdenratio.sweep.config import Config

COLLAPSE_MAX_S = 0.1
"""The paper's formulas are not meant for stronger selection."""

Obstacle = Callable[["Config"], str | None]


def _square_bottleneck(config: "Config") -> str | None:
    if config.history is not None:
        return "it needs a square bottleneck, and this sweep has a demes history"
    return None


def _single_s(config: "Config") -> str | None:
    if config.dfe is not None:
        return "it needs single values of s, and this sweep has a distribution of effects"
    return None


def _formula_range(config: "Config") -> str | None:
    grid, limit = config.grid, config.figures.max_intensity
    for axis in ("growth_time", "gene_mutation_rate"):
        if None not in (grid.get(axis) or (None,)):
            return f"the formulas leave out {axis}, and every cell has one"
    if 0 not in grid["h"]:
        return "the formulas are for h = 0, which is not in the grid"
    if not any(0 < s <= COLLAPSE_MAX_S for s in grid["s"]):
        return f"the formulas are for 0 < s ≤ {COLLAPSE_MAX_S}, and the grid has no such s"
    sizes = [size for size in grid["two_nb"] if size < max(grid["two_n0"])]
    if not sizes:
        return "the formulas are for a bottleneck, and no two_nb is below two_n0"
    if min(grid["t_b"]) / max(sizes) > limit:
        return f"every cell has I_B above figures.max_intensity ({limit:g})"
    return "no generations follow the bottleneck" if config.generations == 0 else None


def _fitted_range(config: "Config") -> str | None:
    names = ("two_n0", "two_nb", "t_b", "s")
    axes = dict(zip(names, np.ix_(*(config.grid[name] for name in names)), strict=True))
    mild = axes["t_b"] / axes["two_nb"] <= config.figures.max_intensity
    if not (mild & np.isfinite(fitted.t_min(**axes))).any():
        return "no cell is within the range of our formulas"
    return None


def _constant_size(config: "Config") -> str | None:
    if focal_cell(config).growth_time is not None:
        return "it shows populations that do not grow; see the figure named growth"
    return None


def _several_s(config: "Config") -> str | None:
    """The exact engine fills in more values of s only for the paper's model, where it is quick."""
    if not focal_cell(config).is_square and sum(s > 0 for s in config.grid["s"]) < 2:
        return "with a demes history, growth or genes it needs two or more values of s above 0"
    return None


def _crossing(config: "Config") -> str | None:
    cell = focal_cell(config)
    if not cell.is_square:
        return "it needs a cell without growth_time or gene_mutation_rate"
    if cell.s == 0 or cell.two_nb == cell.two_n0:
        return "with s = 0 or no change of size, B_R is 1 at every h"
    return "no generations follow the bottleneck" if config.generations == 0 else None


def _two_axes(config: "Config") -> str | None:
    if config.figures.heat_map is None and sum(len(v) > 1 for v in config.grid.values()) < 2:
        return "it needs two axes with more than one value each"
    return None


def _growth(config: "Config") -> str | None:
    if all(value is None for value in config.grid.get("growth_time", ())):
        return "the grid has no growth_time"
    return None


def _distribution(config: "Config") -> str | None:
    if config.dfe is None:
        return "the sweep has no distribution of effects (dfe)"
    if focal_cell(config).demography.has_gene_flow:
        return "it needs the exact engine, which cannot run this history's gene flow"
    return None


def _history(config: "Config") -> str | None:
    return "the sweep has no demes history" if config.history is None else None


_COLLAPSE = (_square_bottleneck, _single_s, _formula_range)
_OBSTACLES: dict[str, tuple[Obstacle, ...]] = {
    "schematic": (_square_bottleneck, _single_s, _constant_size),
    "history": (_history,),
    "response_by_s": (_single_s,),
    "response_at_t_obs": (_single_s, _several_s),
    "collapse_b_r": _COLLAPSE,
    "collapse_b_r_by_s": _COLLAPSE,
    "collapse_t_min": _COLLAPSE,
    "collapse_fitted": (*_COLLAPSE, _fitted_range),
    "dominance_crossover": (_square_bottleneck, _single_s, _crossing),
    "peak_heat_map": (_two_axes,),
    "growth": (_growth,),
    "dfe_contributions": (_distribution,),
}

FIGURES = tuple(_OBSTACLES)
"""Every figure's name, in the report's order."""


def skipped(config: "Config") -> dict[str, str]:
    """The figures that this sweep cannot have, each with the reason."""
    reasons = {
        name: next(filter(None, (obstacle(config) for obstacle in obstacles)), None)
        for name, obstacles in _OBSTACLES.items()
    }
    return {name: reason for name, reason in reasons.items() if reason}


def drawable(config: "Config") -> list[str]:
    """The figures that this sweep can have."""
    reasons = skipped(config)
    return [name for name in FIGURES if name not in reasons]


def figure_files(outdir: Path, name: str) -> dict[str, Path]:
    """A figure's files by extension: two images, the numbers drawn, and the caption."""
    return {kind: outdir / "figures" / f"{name}.{kind}" for kind in ("pdf", "png", "csv", "txt")}
