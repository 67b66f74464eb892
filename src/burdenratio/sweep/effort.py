"""How much each cell is simulated.

With a ``precision``, that is settled before anything is simulated, from the cell's exact curve and
a prediction of its noise. So the rule cannot bias an estimate, and no cell depends on another.

All times here are nominal seconds (``engines/cost.py``), which stay as they are when the code gets
faster. A config therefore keeps its stored results and its numbers.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from burdenratio.analysis.response import ROUNDING
from burdenratio.engines import cost, coupled_cost, exact, noise
from burdenratio.engines.columns import Columns
from burdenratio.engines.interface import RunRequest, simulator_for
from burdenratio.engines.simulate import coupling_obstacle
from burdenratio.errors import InputError
from burdenratio.files.access import read_json
from burdenratio.files.atomic import write_json
from burdenratio.model.model import Model
from burdenratio.progress import Screen, State
from burdenratio.sweep.config import MAX_RUNS, Config
from burdenratio.sweep.digests import code_digest, digest
from burdenratio.sweep.figure_cells import extra_cells

# The predicted error is multiplied by this. The error reached is itself estimated from a few
# replicates, and the prediction of a coupled one is only a fit.
_MARGIN = {"independent": 1.25, "coupled": 1.7}

# A replicate's size does not depend on the precision, so that a tighter one only adds replicates.
# It grows until its own error is small, or it costs some times as much as one without any sites.
# It may cost more if that brings a small error within reach.
_ERROR_OF_A_REPLICATE = 0.05
_COST_OVER_EMPTY = 2.0
_ERROR_WITHIN_REACH = 0.12
_COST_OVER_EMPTY_WITHIN_REACH = 4.0
_MOST_GENOMES = 4096
_MOST_INFLUX = 1_000_000  # new mutations in a generation, or genes
# Nor does it grow once the config's least number of replicates costs so many times the ceiling,
# or their spectra and chosen times alone would pass it.
_MOST_OVER_CEILING = 3.0

_SAVED = Path(".snakemake/burdenratio-efforts")


class Effort(NamedTuple):
    """How one cell is simulated."""

    coupled: bool
    replicates: int
    genomes: int = 1
    """Each replicate has this many times the sites of ``u_d``, and is scaled back to it."""
    at_ceiling: bool = False
    """Whether the precision would have needed more than the ceiling allows."""


class _KnownEfforts:
    """The efforts under one config's settings, by the cell's digest.

    Each takes the cell's exact curve, so they are saved for the processes that follow. Losing them
    costs only that time.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._has_new = False
        self._efforts: dict[str, Effort] = {}
        with suppress(OSError, ValueError, TypeError):
            saved = dict(read_json(path))
            self._efforts = {key: Effort(*values) for key, values in saved.items()}

    def effort(self, config: Config, cell: Model) -> Effort:
        key = digest(cell.identity())
        if key not in self._efforts:
            self._efforts[key] = _for_precision(config, cell)
            self._has_new = True
        return self._efforts[key]

    def save(self) -> None:
        if self._has_new:
            with suppress(OSError):
                write_json(self._path, self._efforts, sync=False)
            self._has_new = False


_read_efforts = lru_cache(maxsize=4)(_KnownEfforts)


def _known_efforts(config: Config) -> _KnownEfforts:
    settings = [config.coupled, config.precision, config.max_cell_seconds]
    settings += [config.replicates, config.collapse_replicates]
    recorded = [config.times, config.spectra and vars(config.spectra)]
    name = digest([settings, recorded, code_digest("tables")])
    return _read_efforts(_SAVED.absolute() / f"{name}.json")


def cell_effort(config: Config, cell: Model) -> Effort:
    if config.precision is None:
        return Effort(config.coupled and _can_couple(cell), config.least_replicates(cell))
    return _known_efforts(config).effort(config, cell)


def settle_efforts(config: Config, screen: Screen | None = None) -> None:
    """Work out what a precision asks of each cell, and refuse it if that is too much in all."""
    if config.precision is None or not config.simulates:
        return
    known, runs = _known_efforts(config), 0
    try:
        for number, cell in enumerate(config.cells, 1):
            runs += known.effort(config, cell).replicates
            if runs > MAX_RUNS:
                raise InputError(
                    f"precision is {config.precision:g}, which takes {runs:,} replicates in the "
                    f"first {number:,} of {config.cells.size:,} cells, but cells × replicates must "
                    f"be at most {MAX_RUNS:,}; a higher u_d gives the same precision in fewer "
                    "replicates, and a lower max_cell_seconds stops sooner"
                )
            if screen:
                screen.show(State("working out each cell's effort", number / config.cells.size))
        for cell in extra_cells(config):
            known.effort(config, cell)
    finally:
        known.save()


def check_runs(config: Config) -> None:
    """Refuse a precision that needs more replicates than a sweep may have."""
    if config.cells.size * config.most_replicates > MAX_RUNS:
        with Screen() as screen:
            settle_efforts(config, screen)


def _for_precision(config: Config, cell: Model) -> Effort:
    assert config.precision is not None
    coupled = config.coupled and _can_couple(cell)
    request = RunRequest(config.times, config.sampling(cell), coupled=coupled)
    share = config.max_cell_seconds / config.replicates
    genomes, error = _size_of_replicates(cell, request, share)
    affordable = int(config.max_cell_seconds / _seconds(cell, request, genomes))
    least = config.least_replicates(cell)
    most = max(min(affordable, config.most_replicates), least)
    needed = (error / config.precision) ** 2
    if needed > most:
        return Effort(coupled, most, genomes, at_ceiling=True)
    return Effort(coupled, max(math.ceil(needed), least), genomes)


def _can_couple(cell: Model) -> bool:
    return simulator_for(cell).independent_sites and coupling_obstacle(cell) is None


def _seconds(cell: Model, request: RunRequest, genomes: int) -> float:
    return simulator_for(cell).nominal_seconds(cell, request._replace(genomes=genomes))


def extreme_row(t: np.ndarray, b_r: np.ndarray) -> int:
    """The row, from t = 0 on, at which B_R is furthest from 1."""
    return int(np.where(t >= 0, np.nan_to_num(np.abs(b_r - 1), posinf=0), -1).argmax())


def _size_of_replicates(cell: Model, request: RunRequest, share: float) -> tuple[int, float]:
    """The genomes in a replicate, and its predicted error relative to the largest |B_R − 1|.

    That is 0 where B_R is 1 throughout, which leaves nothing to measure. It is infinite where the
    exact engine fails or does not apply, or with gene flow, where it is too slow to plan by. Such
    a cell gets all that the ceiling allows. ``share`` is one replicate's part of that.
    """
    if cell.has_gene_flow or not simulator_for(cell).independent_sites:
        return 1, math.inf
    # The noise depends on the curve's start too, but is judged only at a time that is recorded.
    recorded = cell.recorded_times(request.recorded_times)
    try:
        expected = exact.expectation(cell, np.union1d(recorded, cell.recorded_times()))
    except InputError:
        return 1, math.inf
    rows = expected["t"].searchsorted(recorded)
    row = int(rows[extreme_row(recorded, expected["b_r"][rows])])
    if abs(expected["b_r"][row] - 1) < ROUNDING:
        sizes = list(_affordable_genomes(cell, request, _COST_OVER_EMPTY))
        return _within(share, cell, request, sizes)[-1], 0.0
    sizes = list(_affordable_genomes(cell, request, _COST_OVER_EMPTY_WITHIN_REACH))
    if _relative_error(cell, expected, row, sizes[-1], request.coupled) > _ERROR_WITHIN_REACH:
        sizes = list(_affordable_genomes(cell, request, _COST_OVER_EMPTY))
    for genomes in _within(share, cell, request, sizes):
        error = _relative_error(cell, expected, row, genomes, request.coupled)
        if error <= _ERROR_OF_A_REPLICATE:
            break
    return genomes, error


def _within(share: float, cell: Model, request: RunRequest, sizes: list[int]) -> list[int]:
    """The first of the rising sizes, and the others that a share of the ceiling allows."""

    def is_too_long(genomes: int) -> bool:
        recording = cost.recording_seconds(cell, request._replace(genomes=genomes))
        return recording > share or _seconds(cell, request, genomes) > _MOST_OVER_CEILING * share

    while len(sizes) > 1 and is_too_long(sizes[-1]):
        sizes = sizes[:-1]
    return sizes


def _affordable_genomes(cell: Model, request: RunRequest, cost_over_empty: float) -> Iterator[int]:
    """1, 2, 3, 4, 6, 8, 11, 16, ..., for as long as larger replicates save much time."""
    if request.coupled:
        empty = coupled_cost.seconds(cell, genomes=0)
    else:
        empty = cost.seconds(replace(cell, u_d=1e-9, gene_mutation_rate=None))
    empty = max(empty, cost.recording_seconds(cell, request._replace(genomes=0)))
    yield 1
    for step in range(2, 2 * _MOST_GENOMES.bit_length() - 1):
        genomes = round(2 ** (step / 2))
        influx = genomes * (cell.genes or cell.u_d * cell.demography.largest)
        if influx > _MOST_INFLUX:
            return
        if _seconds(cell, request, genomes) > cost_over_empty * empty:
            return
        yield genomes


def _relative_error(cell: Model, expected: Columns, row: int, genomes: int, coupled: bool) -> float:
    deviation = noise.deviation(cell, expected, row, genomes=genomes, coupled=coupled)
    margin = _MARGIN["coupled" if coupled else "independent"]
    return margin * deviation / abs(float(expected["b_r"][row]) - 1)
