"""What the cells of a finished sweep reached of its precision, and whether they had settled."""

from typing import NamedTuple

import numpy as np

from burdenratio.files.access import naming
from burdenratio.formatting import counted
from burdenratio.model.arrays import Floats
from burdenratio.sweep.columns import IGNORES_LINKAGE
from burdenratio.sweep.config import Config


class PrecisionCounts(NamedTuple):
    """Each cell is counted once."""

    reached: int
    at_ceiling: int
    """These stopped there short of the precision."""
    noisier: int
    unmeasured: int
    """Where B_R is 1 throughout, or there is no error, there is no precision either."""

    @classmethod
    def of(cls, wanted: float, errors: Floats, at_ceiling: np.ndarray) -> "PrecisionCounts":
        """From the peaks' columns ``precision`` and ``at_ceiling``."""
        short = errors > wanted
        return cls(
            reached=int((errors <= wanted).sum()),
            at_ceiling=int((short & at_ceiling).sum()),
            noisier=int((short & ~at_ceiling).sum()),
            unmeasured=int(np.isnan(errors).sum()),
        )


def summary_lines(config: Config) -> list[str]:
    """What the published peaks say of linkage, coupling and precision, for the end of a run."""
    return [*linkage_lines(config), *_effort_lines(config)]


def linkage_lines(config: Config) -> list[str]:
    columns = config.has_linkage and _of_peaks(config, IGNORES_LINKAGE, "settled")
    if not columns:
        return []
    linked, settled = columns
    cells = counted(linked.sum(), "linked cell")
    lines = [f"In {cells}, exact values are the expectation without linkage."]
    if not settled.all():
        lines.append(
            f"Not settled: in {(~settled).sum():,} of those, the ancestor's burden may still have "
            "been changing (see the column settled)."
        )
    return lines


def _of_peaks(config: Config, *names: str) -> list[np.ndarray]:
    """Some columns, or none if the table is missing or is another config's."""
    import pyarrow.parquet as pq

    path = config.outdir / "peaks.parquet"
    if not path.exists():
        return []
    with naming(path), pq.ParquetFile(path) as file:
        if not set(names) <= set(file.schema_arrow.names):
            return []
        return [column.to_numpy() for column in file.read(names).columns]


def _effort_lines(config: Config) -> list[str]:
    columns = config.reports_effort and _of_peaks(config, "coupled", "precision", "at_ceiling")
    if not columns:
        return []
    coupled, errors, at_ceiling = columns
    lines = []
    if config.coupled and not coupled.all():
        lines.append(f"{counted((~coupled).sum(), 'cell')} could not be coupled, and ran apart.")
    if config.precision is None:
        return lines
    counts = PrecisionCounts.of(config.precision, errors, at_ceiling)
    parts = [f"reached in {counts.reached:,} of {counted(len(errors), 'cell')}"]
    if counts.at_ceiling:
        ceiling = f"max_cell_seconds: {config.max_cell_seconds:g}"
        parts.append(f"{counts.at_ceiling:,} stopped at the ceiling ({ceiling})")
    if counts.unmeasured:
        parts.append(f"{counts.unmeasured:,} had no signal or no error to measure")
    lines.append(f"Precision {100 * config.precision:g}%: {'; '.join(parts)}.")
    if counts.noisier:
        worst = np.nanmax(errors[~at_ceiling])
        lines.append(
            f"{counted(counts.noisier, 'cell')} came out noisier than predicted, at up to "
            f"{100 * worst:.2g}%; a tighter precision adds replicates."
        )
    return lines
