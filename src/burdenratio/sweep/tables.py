"""The published tables, gathered from the store."""

import logging
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np

from burdenratio.engines import NUMERICS
from burdenratio.files.atomic import atomic_path
from burdenratio.sweep.attempts import Attempts
from burdenratio.sweep.batch import compute
from burdenratio.sweep.columns import peak_values, table_columns
from burdenratio.sweep.completion import stamp
from burdenratio.sweep.config import Config
from burdenratio.sweep.figure_settings import extra_cells
from burdenratio.sweep.missing import uncovered
from burdenratio.sweep.outputs import results_description, table_files
from burdenratio.sweep.parquet import CellWriter
from burdenratio.sweep.store import Block, DamagedError, Result, Store
from burdenratio.sweep.tasks import Task, grid_kinds

logger = logging.getLogger(__name__)


def publish_tables(
    config: Config, log: Path | None = None, folder: Path | None = None
) -> dict[str, str | None]:
    """Write the tables to ``folder``, or else to the outdir.

    Returns the stamps of the stored files that were read. A change to one makes the tables stale.
    """
    files = table_files(config, folder)
    reader = _Reader(Store(config.store), Attempts(log))
    labels, kinds = _label_names(config), grid_kinds(config)
    metadata = {"config": results_description(config), "numerics": NUMERICS}
    with ExitStack() as renames, ExitStack() as open_files:
        writers = {}
        for name, path in files.items():
            temporary = renames.enter_context(atomic_path(path))
            writer = CellWriter(temporary, labels, table_columns(config, name), metadata)
            writers[name] = open_files.enter_context(closing(writer))
        for cell in config.cells():
            tasks = [Task(kind, cell, config) for kind in kinds]
            results = {task.kind: reader.gather(task) for task in tasks}
            cell_labels = cell.labels()
            for kind, result in results.items():
                writers[kind].add(cell_labels, result.table)
            writers["peaks"].add(cell_labels, peak_values(config, tasks, results))
        for cell in extra_cells(config):
            result = reader.gather(Task("trajectories", cell, config))
            writers["figure_cells"].add(cell.labels(), result.table)
        for writer in writers.values():
            writer.flush()
    return reader.stamps


class _Reader:
    """Reads whole tasks. What was lost or damaged since the plan is computed here and now."""

    def __init__(self, store: Store, attempts: Attempts) -> None:
        self.store = store
        self.attempts = attempts
        self.stamps: dict[str, str | None] = {}

    def gather(self, task: Task) -> Result:
        results: dict[Block, Result] = {}
        for block in self.store.blocks(task.key):
            if block.first < task.replicates and (result := self._read(block)) is not None:
                results[block] = result
        for gap in uncovered(results, range(task.replicates)):
            results |= self._replace(task, Block(task.key, gap.start, gap.stop))
        parts, reached = [], 0
        for block, (table, _) in sorted(results.items()):
            rows = table.shape[1] // (block.stop - block.first)
            start, stop = reached - block.first, task.replicates - block.first
            parts.append(table[:, start * rows : stop * rows])
            reached = max(reached, block.stop)
        return Result(np.concatenate(parts, axis=1), results[block].summary)

    def _read(self, block: Block) -> Result | None:
        path = self.store.path(block)
        before = stamp(path)
        try:
            result = self.store.read(block)
        except DamagedError as fault:
            logger.warning(f"{path} {fault}")
            Path(path).unlink(missing_ok=True)
            return None
        self.stamps[path] = before
        return result

    def _replace(self, task: Task, block: Block) -> dict[Block, Result]:
        path = self.store.path(block)
        if self.stamps.get(path) and (result := self._read(block)) is not None:
            return {block: result}  # a cell of both the grid and the figures, replaced already
        logger.warning(f"computing {path} again: {task.describe()}")
        result = compute(task, block, self.store, self.attempts)
        self.stamps[path] = stamp(path)
        return {block: result}


def _label_names(config: Config) -> list[str]:
    """The last cell has every label, since each axis ends on a value that is not None."""
    return list(config.cell(**{axis: values[-1] for axis, values in config.grid.items()}).labels())
