"""The figures that are drawn from the table of peaks."""

from collections.abc import Callable
from itertools import product

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from burdenratio.formatting import spread
from burdenratio.plots.legends import Palette, colours_of_s
from burdenratio.report import collapses, heat_map
from burdenratio.report.catalogue import COLLAPSE_MAX_S
from burdenratio.report.plate import Plate, effort, held, listed, sentences
from burdenratio.report.results import Results
from burdenratio.sweep.config import Config
from burdenratio.sweep.figure_settings import cell_at, focal_cell
from burdenratio.theory import fitted

_LEADING = ["two_n0", "two_nb", "t_b", "s", "h", "i_b", "resolved", "peak_in_run"]
_EXACT = ("b_r_exact", "t_min_exact")
_SHORTEST_BY_S = 20
"""The paper's figure for one 2N_B leaves out shorter bottlenecks."""
_MOST_CELLS = 300


def collapse_b_r(results: Results) -> Plate:
    cells = _in_range(results)
    table = _table(cells, "b_r", ratio=_scaled(cells, "b_r", cells["b_r_analytic"]))
    caption = sentences(
        "The peak of B_R for recessive alleles, over the paper's formula 1/(1 − I_B√(N₀s)/6).",
        _range(table["ratio_exact"], "The exact ratio"),
        _past_pole(table),
    )
    return _plate(results, collapses.collapse_b_r, table, caption)


def collapse_b_r_by_s(results: Results) -> Plate:
    cells, focus = _in_range(results), focal_cell(results.config)
    for size in ("two_n0", "two_nb"):
        nearest = np.abs(np.log(cells[size].to_numpy(float) / getattr(focus, size))).argmin()
        cells = cells[cells[size] == cells[size].iloc[nearest]]
    longer = cells[cells["t_b"] >= _SHORTEST_BY_S]
    cells = longer if longer["t_b"].nunique() > 2 else cells
    table = _table(
        cells, "b_r", excess=_excess(cells), ratio=_scaled(cells, "b_r", cells["b_r_analytic"])
    ).assign(excess_analytic=cells["b_r_analytic"] - 1)
    caption = sentences(
        "The peak of B_R at one bottleneck size, by s.",
        "A: its height above 1, with the paper's formula dashed. B: the peak over that formula.",
        _past_pole(table),
    )
    return _plate(results, collapses.collapse_b_r_by_s, table, caption)


def collapse_t_min(results: Results) -> Plate:
    cells = _in_range(results)
    formula = cells["t_min_analytic"]
    table = _table(
        cells,
        "t_min",
        ratio=_scaled(cells, "t_min", formula),
        centred_ratio=_scaled(cells, "t_min", formula, shift=cells["t_b"] / 2),
    )
    caption = sentences(
        "The time t_min of the peak over the paper's formula √(4N₀/s)/6,",
        "with the paper's empirical factor of 3 dashed.",
        "A: counted from the end of the bottleneck, as in the paper. B: from its middle.",
        _range(table["ratio_exact"], "In A the exact ratio"),
        _range(table["centred_ratio_exact"], "In B it"),
    )
    return _plate(results, collapses.collapse_t_min, table, caption)


def collapse_fitted(results: Results) -> Plate:
    cells = _in_range(results)
    model = {name: cells[name].to_numpy(float) for name in ("two_n0", "two_nb", "t_b", "s")}
    table = _table(
        cells,
        excess=_excess(cells),
        excess_ratio=_scaled(cells, "b_r", cells["b_r_fitted"] - 1, shift=-1),
        t_min_ratio=_scaled(cells, "t_min", cells["t_min_fitted"]),
    ).assign(
        z=fitted.strength(**model),
        b_r_fitted=cells["b_r_fitted"],
        t_min_fitted=cells["t_min_fitted"],
    )
    unfitted = int(table["b_r_fitted"].isna().sum())
    caption = sentences(
        "The collapse onto burdenratio's own formulas, which are fitted to the exact engine and",
        "are not in the paper. A: the peak's height above 1 against the scaled strength z.",
        "B: that height over our formula. C: the peak's time over ours.",
        _range(table["excess_ratio_exact"], "In B the exact ratio"),
        _range(table["t_min_ratio_exact"], "In C it"),
        f"Cells outside our formulas' range ({unfitted:,}) are in A only." * bool(unfitted),
    )
    return _plate(results, collapses.collapse_fitted, table, caption)


def peak_heat_map(results: Results) -> Plate:
    config = results.config
    x, y = config.figures.heat_map or _longest_axes(config)
    points = list(product(config.grid[y], config.grid[x]))
    focus = cell_at(config)
    peaks = results.peaks_of([focus(**{y: row, x: column}) for row, column in points])
    labels = list(peaks.columns[: peaks.columns.get_loc("i_b")])
    table = peaks[[*labels, "resolved", "b_r_sim", "b_r_sim_se", "b_r_exact"]].copy()
    table[y], table[x] = (pd.Series(values) for values in zip(*points, strict=True))
    caption = sentences(
        "The largest B_R from t = 0 on. Colour follows B_R − 1 on a logarithmic scale,",
        "down to 0.001, and each value of an axis gets the same width.",
        held(focus(), x, y),
        f"The simulation has {effort(config)}; brackets or dots mark peaks that it does not"
        " resolve." * (config.engine != "exact"),
    )
    return Plate(heat_map.peak_heat_map(table, x, y), table, caption)


def _longest_axes(config: Config) -> list[str]:
    """The bottleneck's size and length come first among equals, as in the grid."""
    return sorted(config.grid, key=lambda axis: -len(config.grid[axis]))[:2]


def _plate(
    results: Results,
    draw: Callable[[pd.DataFrame, Palette], Figure],
    table: pd.DataFrame,
    caption: str,
) -> Plate:
    """Draw a collapse. The caption's ranges are of all its cells, even if a sample is drawn."""
    drawn = _legible(table)
    caption = sentences(caption, _cells(results.config, drawn, len(table)))
    return Plate(draw(drawn, colours_of_s(results.config.grid["s"])), drawn, caption)


def _legible(cells: pd.DataFrame) -> pd.DataFrame:
    """Few enough cells to tell apart: every axis is thinned evenly, and keeps its ends."""
    values = {axis: sorted(cells[axis].unique()) for axis in _LEADING[:4]}
    sample, count = cells, _MOST_CELLS
    while len(sample) > _MOST_CELLS:
        kept = [cells[axis].isin(spread(each, count)) for axis, each in values.items()]
        sample, count = cells[np.all(kept, axis=0)], int(count * 0.9)
    return sample


def _in_range(results: Results) -> pd.DataFrame:
    """The cells that the paper's formulas are meant for. A curve still rising has no exact peak."""
    peaks, config = results.peaks, results.config
    extensions = peaks.reindex(columns=["growth_time", "gene_mutation_rate"])
    cells = peaks[
        (peaks["h"] == 0)
        & peaks["s"].between(0, COLLAPSE_MAX_S, inclusive="right")
        & (peaks["two_nb"] < peaks["two_n0"])
        & (peaks["i_b"] <= config.figures.max_intensity)
        & extensions.isna().all(axis="columns")
    ]
    reached = cells["t_min_exact"] < config.generations
    cells = cells.assign(peak_in_run=reached)
    return cells.assign(**{name: cells[name].where(reached) for name in _EXACT})


def _scaled(
    cells: pd.DataFrame, name: str, unit: "pd.Series | float", shift: "pd.Series | float" = 0
) -> pd.DataFrame:
    """(value + shift) / unit for the simulation, its error and the exact value."""
    return pd.DataFrame(
        {
            "sim": (cells[f"{name}_sim"] + shift) / unit,
            "sim_se": cells[f"{name}_sim_se"] / unit,
            "exact": (cells[f"{name}_exact"] + shift) / unit,
        },
        dtype=float,
    )


def _excess(cells: pd.DataFrame) -> pd.DataFrame:
    return _scaled(cells, "b_r", 1, shift=-1)


def _table(cells: pd.DataFrame, name: str | None = None, **drawn: pd.DataFrame) -> pd.DataFrame:
    """The cells' labels, the peak columns of `name`, and the quantities that are drawn."""
    raw = [f"{name}_{end}" for end in ("sim", "sim_se", "exact", "analytic") if name]
    quantities = [columns.add_prefix(f"{prefix}_") for prefix, columns in drawn.items()]
    return pd.concat([cells[_LEADING + raw], *quantities], axis="columns")


def _range(values: pd.Series, subject: str) -> str:
    if values.isna().all():
        return ""
    return f"{subject} runs from {values.min():.3f} to {values.max():.3f}."


def _past_pole(table: pd.DataFrame) -> str:
    count = int(table["b_r_analytic"].isna().sum())
    return f"Cells past the formula's pole ({count:,}) have no ratio." * bool(count)


def _cells(config: Config, table: pd.DataFrame, eligible: int) -> str:
    values = {name: listed(sorted(table[name].unique().tolist())) for name in _LEADING[:4]}
    rising = int((~table["peak_in_run"]).sum())
    errors = " with ± 1 standard error" * (config.replicates > 1)
    sample = f", an even sample of the {eligible:,}" * (len(table) < eligible)
    return sentences(
        f"Cells drawn: {len(table):,}{sample},",
        f"with h = 0 and I_B ≤ {config.figures.max_intensity:g};",
        "2N₀ = {two_n0}; 2N_B = {two_nb}; T_B = {t_b}; s = {s}.".format(**values),
        "Solid lines join the exact values of cells that differ only in T_B.",
        f"Cells whose B_R still rises when the run ends ({rising:,}) have no exact value;"
        " they need more generations." * bool(rising),
        f"Points are the simulation ({effort(config)}){errors}, and are open where the peak is"
        f" not resolved ({(~table['resolved']).sum():,} of {len(table):,})."
        * (config.engine != "exact"),
        "In a ratio against I_B, series are moved sideways by up to 9% to show their points."
        * ("ratio_exact" in table),
    )
