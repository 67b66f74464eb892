"""What several figures need of a sweep.

Each function gives the reason why the config does not meet the need, or None if it does.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from burdenratio.model.parameters import AXES, EXTENSIONS

if TYPE_CHECKING:
    from burdenratio.sweep.config import Config

COLLAPSE_MAX_S = 0.1
"""The paper's formulas are not meant for stronger selection."""

EXTENSION_AXES = tuple(name for name in AXES if name in EXTENSIONS)
"""The axes that the paper's formulas leave out."""


def square_bottleneck(config: Config) -> str | None:
    if config.history is not None:
        return "it needs a square bottleneck, and this sweep has a demes history"
    return None


def single_s(config: Config) -> str | None:
    if config.dfe is not None:
        return "it needs single values of s, and this sweep has a distribution of effects"
    return None


def cells_in_formula_range(config: Config) -> str | None:
    grid, limit = config.grid, config.figures.max_intensity
    for axis in EXTENSION_AXES:
        values = grid.get(axis)
        if values and all(values):  # None and 0 leave the paper's model as it is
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
    return None


def generations_after_bottleneck(config: Config) -> str | None:
    if config.generations == 0:
        return "no generations follow the bottleneck"
    return None


COLLAPSE = (square_bottleneck, single_s, cells_in_formula_range, generations_after_bottleneck)
"""What every comparison of peaks with a formula needs."""
