"""Parquet tables that are written a cell at a time, in bounded memory."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from burdenratio.files.tables import stamp
from burdenratio.model.parameters import PARAMETERS
from burdenratio.sweep.derived import derived_columns

ROW_GROUP = 100_000


class CellWriter:
    """Each row has a cell's labels and then ``columns``, a mapping from name to dtype.

    Cells bring the columns that are ``given``, and any others are derived from those.
    """

    def __init__(
        self,
        path: Path,
        labels: list[str],
        columns: Mapping[str, str],
        given: list[str],
        metadata: Mapping[str, Any],
    ) -> None:
        self._label_types = {name: PARAMETERS[name].values.dtype for name in labels}
        self._columns, self._given = columns, given
        types = {**self._label_types, **columns}
        self._schema = pa.schema(types.items(), metadata=stamp(metadata))
        # Simulated floats neither repeat nor compress: trying would triple the time.
        repeating = [name for name in types if name in labels or types[name] != "float64"]
        self._writer = pq.ParquetWriter(
            path, self._schema, use_dictionary=repeating, write_statistics=repeating
        )
        self._labels: list[Mapping[str, Any]] = []
        self._tables: list[NDArray[np.float64]] = []
        self._rows = 0

    def add(self, labels: Mapping[str, Any], table: NDArray[np.float64]) -> None:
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
        if len(given) < len(self._columns):
            s, h = (arrays[name].to_numpy(zero_copy_only=False) for name in ("s", "h"))
            for name, column in derived_columns(given, s, h).items():
                arrays[name] = pa.array(column, from_pandas=True)  # NaN becomes null
        self._writer.write_table(
            pa.table(arrays, schema=self._schema), row_group_size=2 * ROW_GROUP
        )
        self._labels, self._tables, self._rows = [], [], 0

    def close(self) -> None:
        self._writer.close()
