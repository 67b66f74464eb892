"""The columns of the published tables, and a cell's row of the peaks."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from burdenratio.analysis.peaks import PEAK_COLUMNS, peak_row
from burdenratio.model.arrays import Floats
from burdenratio.sweep.config import Config
from burdenratio.sweep.store import Result
from burdenratio.sweep.tasks import KINDS, Task


def table_columns(config: Config, table: str) -> dict[str, str]:
    """The name and dtype of each column that follows the cell's labels."""
    if table == "peaks":
        return PEAK_COLUMNS
    kind = KINDS["trajectories" if table == "figure_cells" else table]
    return {name: "int64" if name in kind.whole_columns else "float64" for name in kind.columns}


def peak_values(config: Config, tasks: Sequence[Task], results: Mapping[str, Result]) -> Floats:
    """The peaks of one cell as array[column, 1], from its tasks and their results by kind."""
    simulated: dict[str, Any] = {}
    for task in tasks:
        if task.kind == "trajectories":
            names = task.columns
            columns = results[task.kind].table.reshape(len(names), task.replicates, -1)
            simulated = {
                "times": columns[names.index("t")][0],
                "reference": columns[names.index("burden_reference")],
                "founded": columns[names.index("burden_founded")],
            }
    row = peak_row(tasks[0].cell, exact=None, **simulated)
    if "expected" in results:
        row |= results["expected"].summary
    values = [row[name] for name in table_columns(config, "peaks")]
    return np.array(values, dtype=np.float64)[:, np.newaxis]
