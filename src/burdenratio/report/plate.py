"""A figure with its numbers and its caption, and the phrases that captions share."""

from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from burdenratio.formatting import counted
from burdenratio.model.model import Model
from burdenratio.plots.legends import SIMULATION
from burdenratio.sweep.config import Config

_NAMES = {
    "two_n0": "2N₀",
    "two_nb": "2N_B",
    "t_b": "T_B",
    "growth_time": "growth time",
    "gene_mutation_rate": "gene mutation rate",
}


class Plate(NamedTuple):
    figure: Figure
    table: pd.DataFrame
    caption: str


def sentences(*parts: str) -> str:
    """The parts that are not empty, as one paragraph."""
    return " ".join(filter(None, parts))


def listed(values: Iterable[object]) -> str:
    """A parameter's values: all of a few, or the range of many."""
    words = [f"{v:,.8g}" if isinstance(v, int | float) else str(v) for v in values]
    if len(words) > 6:
        return f"{words[0]} to {words[-1]}"
    return ", ".join(word.replace(",", "") for word in words) if words[1:] else words[0]


def held(cell: Model, *varied: str) -> str:
    """A sentence that gives the parameters which a figure does not vary."""
    parts = [
        f"{_NAMES.get(name, name)} = {listed([value])}"
        for name, value in cell.labels().items()
        if value is not None and name not in varied
    ]
    return "; ".join(parts) + "."


def effort(config: Config) -> str:
    """How much was simulated for each cell."""
    return f"{counted(config.replicates, 'replicate')} of U_d = {config.u_d:g}"


def sources(config: Config, table: pd.DataFrame, errors: str = "in a band of") -> str:
    """What the lines and dots of a table of curves are."""
    present = set(table["source"])
    error = f", {errors} ± 1 standard error" if config.replicates > 1 else ""
    return sentences(
        "Solid lines are the exact expectation." * ("exact" in present),
        f"Dots are the simulation ({effort(config)}){error}." * (SIMULATION in present),
    )
