"""The curves' columns at one time for each cell, whatever the cells' layout.

A cell is known by its row in the table of peaks. The other tables list the cells in that order, so
they are read in one pass and in bounded memory.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from burdenratio.sweep import exact_curves
from burdenratio.sweep.columns import IGNORES_LINKAGE, table_columns
from burdenratio.sweep.effort import cell_effort, extreme_row
from burdenratio.sweep.figure_cells import T_OBS

if TYPE_CHECKING:
    import pandas as pd

    from burdenratio.model.model import Model
    from burdenratio.report.results import Results
    from burdenratio.sweep.config import Config

MOST_SIMULATED = 2500
"""Beside exact results, the replicates of more cells than this are not pooled and drawn."""
_NO_VALUES = ("replicate", "coupled", "u_d", "morgans", "settled", IGNORES_LINKAGE)


def has_exact(config: Config) -> bool:
    return exact_curves.why_left_out(config) is None


def curve_columns(config: Config) -> list[str]:
    """Those that have a value at each time: the exact ones, if the sweep has any."""
    table = "expected" if has_exact(config) else "trajectories"
    return [name for name in table_columns(config, table) if name not in _NO_VALUES]


def values_at(
    results: Results, cells: pd.Index, columns: Sequence[str], *, extreme: bool = False
) -> pd.DataFrame:
    """``t``, and each column as ``_exact``, ``_sim`` and ``_sim_se``; NaN where there is none.

    The time is the recorded one nearest to t_obs, or that at which B_R is furthest from 1.
    """
    names = [f"{name}_{end}" for name in columns for end in ("exact", "sim", "sim_se")]
    exact = exact_values(results, cells, columns, extreme=extreme)
    values = exact.add_suffix("_exact").rename(columns={"t_exact": "t"})
    if results.config.simulates and (len(cells) <= MOST_SIMULATED or not has_exact(results.config)):
        times = values["t"].where(exact["b_r"].notna())
        simulated = simulated_values(
            results, times if extreme else wanted_times(results).loc[cells]
        )
        values["t"] = simulated.pop("t")
        simulated.columns = [_as_simulated(name) for name in simulated]
        values = values.join(simulated)
    return values.reindex(columns=["t", *names]).astype(float)


def exact_values(
    results: Results, cells: pd.Index, columns: Sequence[str], *, extreme: bool = False
) -> pd.DataFrame:
    """``t``, ``b_r`` and the columns, for each cell."""
    import pandas as pd

    names = list(dict.fromkeys(["t", "b_r", *columns]))
    if not has_exact(results.config) or cells.empty:
        return pd.DataFrame(math.nan, cells, names)
    wanted, parts = wanted_times(results).loc[cells], []
    for rows in _whole_cells(results, "expected", cells, names):
        score = -(rows["t"] - rows["cell"].map(wanted)).abs()
        if extreme:
            score = (rows["b_r"] - 1).abs().where(rows["t"] >= 0).fillna(-1)
        parts.append(rows.loc[score.groupby(rows["cell"]).idxmax()].set_index("cell"))
    return pd.concat(parts).reindex(cells)


def simulated_values(results: Results, times: pd.Series) -> pd.DataFrame:
    """Each cell's means and their errors, at its recorded time nearest to that given.

    Without a time, it is that at which its own B_R is furthest from 1.
    """
    import pandas as pd

    from burdenratio.analysis.pooling import pool_replicates

    config, cells = results.config, times.index
    models: dict[int, Model] = {}
    if config.coupled:  # whose errors depend on the model
        listed = zip(range(cells.max() + 1), config.cells.labelled(), strict=False)
        models = {row: model for row, (model, _) in listed if row in cells}
    names, pooled = list(table_columns(config, "trajectories")), {}
    if config.has_linkage:  # which changes how fitness is pooled
        names.append("morgans")
    for chunk in _whole_cells(results, "trajectories", cells, names):
        for row, rows in chunk.groupby("cell"):
            recorded, time = rows["t"].unique(), times[row]
            if np.isnan(time):
                time = recorded[extreme_row(recorded, pool_replicates(rows)["b_r"].to_numpy())]
            nearest = rows[rows["t"] == recorded[np.abs(recorded - time).argmin()]]
            pooled[row] = _pooled(config, nearest, models.get(row))  # type: ignore[arg-type]
    return pd.DataFrame.from_dict(pooled, orient="index").reindex(cells)


def _pooled(config: Config, rows: pd.DataFrame, model: Model | None) -> dict[str, float]:
    """From one cell's replicates at one time."""
    from burdenratio.analysis.pooling import mean_and_error, pool_loads, pool_replicates

    names = [name for name in rows if name not in (*_NO_VALUES, "cell", "b_r")]
    means, errors = mean_and_error(rows[names].to_numpy(float))
    values = dict(zip(names, means, strict=True))
    values |= {f"{name}_se": error for name, error in zip(names, errors, strict=True)}
    genomes = cell_effort(config, model).genomes if model else 1
    for pool in (pool_replicates, pool_loads):
        values |= pool(rows, genomes, model).iloc[0].to_dict()
    if model:  # B_D is B_R − 1 times the founded burden, and needs the same allowance
        values["b_d_se"] = np.maximum(values["b_d_se"], values["b_r_se"] * values["burden_founded"])
    return values  # type: ignore[return-value]


def _as_simulated(name: object) -> str:
    quantity = str(name).removesuffix("_se")
    return f"{quantity}_sim" + ("" if quantity == name else "_se")


def wanted_times(results: Results) -> pd.Series:
    """By default a history is observed at its last time, as are samples from two times."""
    import pandas as pd

    t_obs = results.config.figures.t_obs
    times = pd.Series(T_OBS if t_obs is None else t_obs, results.peaks.index, dtype=float)
    if t_obs is None and any(cell.reference_time for cell in results.config.cells.corners):
        times[:] = np.iinfo(np.int32).max
    elif t_obs is None and "demes" in results.peaks:
        times[results.peaks["demes"].notna()] = np.iinfo(np.int32).max
    return times


def _whole_cells(
    results: Results, table: str, cells: pd.Index, columns: list[str]
) -> Iterator[pd.DataFrame]:
    """The rows of these cells, with their ``cell``, in parts that never divide one."""
    import pandas as pd

    rest, cell = pd.DataFrame(), 0
    for batch in results.batches(table, columns):
        rows = pd.concat([rest, batch] if len(rest) else [batch], ignore_index=True)
        is_first_row = rows["t"].diff() <= 0  # of a replicate
        if "replicate" in rows:
            is_first_row &= rows["replicate"] == 0
        numbered = rows.assign(cell=cell + is_first_row.cumsum())
        cell = numbered["cell"].iloc[-1]
        is_last = numbered["cell"] == cell
        if len(chosen := numbered[~is_last & numbered["cell"].isin(cells)]):
            yield chosen
        rest = rows[is_last]
    if rest.empty or cell + 1 != len(results.peaks):
        raise results.out_of_date(table, "does not have the cells of peaks.parquet")
    if cell in cells:
        yield rest.assign(cell=cell)
