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

ROW_GROUP = 100_000


class CellWriter:
    """Each row has a cell's labels and then ``columns``, a mapping from name to dtype."""

    def __init__(
        self, path: Path, labels: list[str], columns: Mapping[str, str], metadata: Mapping[str, Any]
    ) -> None:
        self._label_types = {name: PARAMETERS[name].values.dtype for name in labels}
        self._columns = columns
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
        labels = [
            pa.array([cell.get(name) for cell in self._labels], dtype).take(cell_of_row)
            for name, dtype in self._label_types.items()
        ]
        numbers = zip(np.concatenate(self._tables, axis=1), self._columns.values(), strict=True)
        arrays = [*labels, *(column.astype(dtype, copy=False) for column, dtype in numbers)]
        self._writer.write_table(
            pa.table(arrays, schema=self._schema), row_group_size=2 * ROW_GROUP
        )
        self._labels, self._tables, self._rows = [], [], 0

    def close(self) -> None:
        self._writer.close()
