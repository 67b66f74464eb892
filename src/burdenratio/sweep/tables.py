"""The published tables, gathered from the store."""

import logging
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from burdenratio.files import tables
from burdenratio.files.access import naming
from burdenratio.files.atomic import atomic_path
from burdenratio.model.arrays import Floats
from burdenratio.model.s_ranges import RANGE_LABELS
from burdenratio.sweep.checkpoints import Checkpoints, delete_checkpoints
from burdenratio.sweep.columns import (
    derived_columns,
    peak_values,
    table_columns,
    table_values,
    value_names,
)
from burdenratio.sweep.completion import stamp
from burdenratio.sweep.config import Config
from burdenratio.sweep.figure_cells import extra_cells
from burdenratio.sweep.outputs import TOTALS, table_files, tables_stamp, undivided
from burdenratio.sweep.store import Block, Result, Store, heal, uncovered, warn_of
from burdenratio.sweep.tasks import Task, grid_kinds
from burdenratio.sweep.worker import Worker

logger = logging.getLogger(__name__)

ROW_GROUP = 100_000
LATE_SECONDS = 60
"""The longest wait, in all, for packs that other machines wrote: NFS can hide them this long."""
_POLL_SECONDS = 0.5


def publish_tables(
    config: Config, log: Path | None = None, folder: Path | None = None
) -> dict[str, str | None]:
    """Write the tables to ``folder``, or else to the outdir.

    Returns the stamps of the sound files that were read. A change to one makes the tables stale.
    """
    store = Store(config.store)
    worker = Worker(store.folder, "tables", log, Checkpoints(config.outdir))
    with _table_writers(config, folder) as writers:
        with store, worker:
            _write_rows(config, _TaskReader(store, worker).gather, writers, worker.save)
        warn_of([f"{path} {fault}" for path, fault in store.faults.items()])
        new_packs = [*worker.writer.paths, *heal(store)]
    delete_checkpoints(config.outdir)

    read = {name: known for name, known in store.stamps.items() if name not in store.faults}
    return read | {pack: stamp(pack) for pack in new_packs}


class CellCounts(NamedTuple):
    """Of the cells that were gathered, and of those that the store lacks wholly or in part."""

    written: int
    missing: int
    missing_for_figures: int


def gather_stored(config: Config, folder: Path) -> CellCounts:
    """Write the tables of the cells that the store has whole. It computes and heals nothing."""
    with _table_writers(config, folder) as writers, Store(config.store) as store:

        def stored(task: Task) -> Result | None:
            results = store.results(task.key, task.replicates, task.stored_columns)
            return None if uncovered(results, range(task.replicates)) else _joined(task, results)

        return _write_rows(config, stored, writers)


@contextmanager
def _table_writers(config: Config, folder: Path | None) -> Iterator[dict[str, "_CellWriter"]]:
    with ExitStack() as renames, ExitStack() as open_files:
        writers = {}
        for name, path in table_files(config, folder).items():
            temporary = renames.enter_context(atomic_path(path))
            writer = _CellWriter(path, temporary, config, name)
            writers[name] = open_files.enter_context(closing(writer))
        yield writers


def _write_rows(
    config: Config,
    gather: Callable[[Task], Result | None],
    writers: dict[str, "_CellWriter"],
    after_grid: Callable[[], None] = lambda: None,
) -> CellCounts:
    """A cell is left out if ``gather`` gives nothing for one of its tasks."""
    kinds = grid_kinds(config)
    written = missing = missing_for_figures = 0
    for cell, labels in config.cells.labelled():
        tasks = [Task.of(kind, cell, config) for kind in kinds]
        results = {task.kind: result for task in tasks if (result := gather(task))}
        if len(results) < len(tasks):
            missing += 1
            continue
        for task in tasks:
            whole, *by_range = task.parts(results[task.kind])
            results[task.kind] = whole
            writers[undivided(config, task.kind)].add(labels, table_values(cell, task, whole))
            for s_range, part in zip(cell.s_ranges, by_range, strict=True):
                writers[task.kind].add(labels | s_range.labels(), table_values(cell, task, part))
            if config.s_bins and not by_range and task.kind in TOTALS:  # this cell has no dfe
                writers[task.kind].add(labels, table_values(cell, task, whole))
        writers["peaks"].add(labels, peak_values(config, tasks, results))
        written += 1
    after_grid()  # the figures may need a cell that has just been replaced
    for cell in extra_cells(config):
        task, labels = Task.of("trajectories", cell, config), config.cells.labels_of(cell)
        if result := gather(task):
            writers["figure_cells"].add(labels, table_values(cell, task, result))
        else:
            missing_for_figures += 1
    for writer in writers.values():
        writer.flush()
    return CellCounts(written, missing, missing_for_figures)


def _joined(task: Task, results: Mapping[Block, Result]) -> Result:
    """Each of the task's replicates once, from blocks that may overlap."""
    parts, reached = [], 0
    for block, (table, _) in sorted(results.items()):
        rows = table.shape[1] // (block.stop - block.first)
        start, stop = reached - block.first, task.replicates - block.first
        parts.append(table[:, start * rows : stop * rows])
        reached = max(reached, block.stop)
    return Result(np.concatenate(parts, axis=1), results[block].summary)


class _TaskReader:
    """Reads whole tasks. What was lost or damaged since the plan is computed here and now."""

    def __init__(self, store: Store, worker: Worker) -> None:
        self.store = store
        self.worker = worker
        self._patience = LATE_SECONDS if store.folder.root.exists() else 0.0
        self._has_computed = False

    def gather(self, task: Task) -> Result:
        results, gaps = self._stored(task)
        if gaps:
            results, gaps = self._wait_for(task, task.seconds() * sum(map(len, gaps)))
        for gap in gaps:
            block = Block(task.key, gap.start, gap.stop)
            results[block] = self._compute(task, block)
        return _joined(task, results)

    def _stored(self, task: Task) -> tuple[dict[Block, Result], list[range]]:
        results = self.store.results(task.key, task.replicates, task.stored_columns)
        return results, uncovered(results, range(task.replicates))

    def _wait_for(self, task: Task, seconds: float) -> tuple[dict[Block, Result], list[range]]:
        """Look again for a pack that may be late, for no longer than its work would take."""
        while True:
            self.store.refresh()
            results, gaps = self._stored(task)
            pause = min(_POLL_SECONDS, seconds, self._patience)
            if not gaps or pause <= 0:
                return results, gaps
            time.sleep(pause)
            seconds -= pause
            self._patience -= pause

    def _compute(self, task: Task, block: Block) -> Result:
        if not self._has_computed:
            logger.warning(f"the store lacks the {task.describe()}; computing all that it lacks")
            self.store.folder.require_writable()
            self._has_computed = True
        logger.debug(f"computing the {task.describe()}")
        record = self.worker.compute(task, block, task.seconds() * (block.stop - block.first))
        return record.result(task.stored_columns, str(self.store.folder.root))


class _CellWriter:
    """A table that is written a cell at a time, in bounded memory. Labels begin each row."""

    def __init__(self, path: Path, temporary: Path, config: Config, table: str) -> None:
        self._path = path
        labels = config.cells.label_types
        if undivided(config, table) != table:
            labels = labels | dict.fromkeys(RANGE_LABELS, "float64")
        self._label_types = labels
        table = table.removesuffix("_total")
        self._columns, self._given = table_columns(config, table), value_names(config, table)
        types = {**self._label_types, **self._columns}
        self._schema = pa.schema(types.items(), metadata=tables.stamp(tables_stamp(config)))
        # Simulated floats neither repeat nor compress: trying would triple the time.
        repeating = [name for name in types if name in labels or types[name] != "float64"]
        self._writer = pq.ParquetWriter(
            temporary, self._schema, use_dictionary=repeating, write_statistics=repeating
        )
        self._labels: list[Mapping[str, Any]] = []
        self._tables: list[Floats] = []
        self._rows = 0

    def add(self, labels: Mapping[str, Any], table: Floats) -> None:
        """Append a cell's array[column, row]."""
        self._labels.append(labels)
        self._tables.append(table)
        self._rows += table.shape[1]
        if self._rows >= ROW_GROUP:
            self.flush()

    def flush(self) -> None:
        if not self._tables:
            return
        lengths = [table.shape[1] for table in self._tables]
        cell_of_row = np.repeat(np.arange(len(lengths)), lengths)
        arrays = {
            name: pa.array([cell.get(name) for cell in self._labels], dtype).take(cell_of_row)
            for name, dtype in self._label_types.items()
        }
        given = dict(zip(self._given, np.concatenate(self._tables, axis=1), strict=True))
        for name, column in given.items():
            arrays[name] = column.astype(self._columns[name], copy=False)
        if "fitness_reference" in self._columns:
            s, h = (arrays[name].to_numpy(zero_copy_only=False) for name in ("s", "h"))
            for name, column in derived_columns(given, s, h).items():
                arrays[name] = pa.array(column, from_pandas=True)  # NaN becomes null
        rows = pa.table(arrays, schema=self._schema)
        with naming(self._path):
            self._writer.write_table(rows, row_group_size=2 * ROW_GROUP)
        self._labels, self._tables, self._rows = [], [], 0

    def close(self) -> None:
        with naming(self._path):
            self._writer.close()
