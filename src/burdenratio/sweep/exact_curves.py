"""A sweep's exact results.

With gene flow they can cost more than the simulation that was asked for, or be out of reach. A
simulated sweep then goes on without them. Under ``engine: exact`` they are what was asked for.
"""

import logging
import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from burdenratio.engines import cost, exact
from burdenratio.engines.columns import Columns
from burdenratio.model.model import Model
from burdenratio.sweep.config import Config

logger = logging.getLogger(__name__)

_FREE_SECONDS = 30.0  # about what any sweep takes to start and to draw its figures
# An optional result may take so many times its predicted time, and at least so many seconds.
_PATIENCE = 2.0
_LEAST_SECONDS = 2.0

T = TypeVar("T")


def are_optional(config: Config) -> bool:
    history = config.history
    return config.engine != "exact" and history is not None and history.demography.has_gene_flow


def why_left_out(config: Config) -> str | None:
    """Why this sweep has no exact results, or None if it has them."""
    if not are_optional(config):
        return None
    corners = list(config.corners())
    if not exact.can_run(corners[0]):
        return "the history has gene flow and more than three demes alive at once"
    cells = math.prod(map(len, config.grid.values()))
    simulated = cells * config.replicates * np.mean([cost.seconds(cell) for cell in corners])
    needed = cells * np.mean([seconds(config, cell) for cell in corners])
    if needed > max(simulated, _FREE_SECONDS):
        return (
            f"with this gene flow they would take about {needed:,.0f} CPU seconds, which is longer "
            "than the simulation; `engine: exact` computes them"
        )
    return None


def seconds(config: Config, cell: Model) -> float:
    """The predicted CPU time of all of a cell's exact results."""
    total = cost.exact_seconds(cell)
    if config.spectra is not None:
        sampling = cell.sampling(config.spectra.sample_size, config.spectra.times)
        total += cost.exact_seconds(cell, sampling)
    return total


def attempt(config: Config, cell: Model, compute: Callable[[], T], parts: int = 1) -> T | None:
    """An exact result that takes so many ``parts``, or None if it is optional and out of reach."""
    if not are_optional(config):
        return compute()
    try:
        with exact.time_limit(max(_PATIENCE * seconds(config, cell) / parts, _LEAST_SECONDS)):
            return compute()
    except exact.OutOfReachError as error:
        logger.warning(f"an exact result is left empty: {error}")
        return None


def blank(cell: Model, config: Config, names: tuple[str, ...]) -> Columns:
    """The rows of an exact table with these columns, without any values."""
    rows: Columns = {"t": cell.recorded_times()}
    if config.spectra is not None and "count" in names:
        times, size = cell.sampling(config.spectra.sample_size, config.spectra.times)
        rows = {"t": np.repeat(times, size), "count": np.tile(np.arange(1, size + 1), len(times))}
    return {name: rows.get(name, np.full(len(rows["t"]), np.nan)) for name in names}
