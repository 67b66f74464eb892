"""The figures that are drawn from trajectories."""

import dataclasses
import math
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.stats import t as student

from burdenratio.analysis.crossover import crossover
from burdenratio.engines import exact
from burdenratio.model.model import Model
from burdenratio.model.times import default_times
from burdenratio.plots.legends import AMENDED, EXACT, FORMULA, SIMULATION, colours_of_s
from burdenratio.report import responses
from burdenratio.report import schematic as diagram
from burdenratio.report.plate import Plate, held, sentences, sources
from burdenratio.report.results import Results, labelled
from burdenratio.sweep import figure_settings as chosen
from burdenratio.theory import additive, dominance, recessive, timescales

_S_PER_DECADE = 8
_BOUND_CONFIDENCE = 0.999
_FORMULAS = {
    0.0: "Dashed, for h = 0: the paper's series in t, while it is above 1 and if it has no pole.",
    0.5: "Dashed, for h = 1/2: the paper's limit, which is B_R = 1 unless 2N_B s < 1.",
}


def schematic(results: Results) -> Plate:
    cells = chosen.schematic_cells(results.config)
    table = _with_formulas(results, cells)
    caption = sentences(
        "The test. A: an ancestor at balance splits in two, and the founded population passes",
        "through a bottleneck (not to scale). B, C: the ratio B_R of the reference's burden to the",
        "founded population's, for additive and for recessive alleles. The bottleneck is shaded.",
        held(cells[0], "h"),
        _key(results, table),
    )
    return Plate(diagram.schematic(table), table, caption)


def response_by_s(results: Results) -> Plate:
    cells = chosen.cells_along(results.config, "s")
    table = _with_formulas(results, cells)
    values = results.config.grid["s"]
    caption = sentences(
        "B_R over time for each s.",
        f"{len(cells)} of the grid's {len(values):,} values are drawn."
        * (len(cells) < len(values)),
        held(cells[0], "s", *["h"] * (table["h"].nunique() > 1)),
        _key(results, table),
    )
    return Plate(responses.response_by_s(table, colours_of_s(values)), table, caption)


def response_at_t_obs(results: Results) -> Plate:
    config = results.config
    focus, time = chosen.focal_cell(config), chosen.observation_time(config)
    square, parts = focus.is_square, []
    for h, cells in chosen.observation_cells(config).items():
        if square:
            parts.append(_scan_of_s(cells[0], time, [cell.s for cell in cells]))
        points = results.simulated(cells) if square else results.curves(cells)
        if len(points):
            parts.append(points[(points["t"] == time) & (points["s"] > 0)].assign(h=h))
    table = pd.concat(parts, ignore_index=True)
    s_max = (
        float(timescales.s_max(time, two_n0=focus.two_n0))
        if square and _has_bottleneck(focus)
        else math.nan
    )
    if table["s"].min() <= s_max <= 1:
        mark = labelled(focus, FORMULA, t=[time], s_max=s_max).assign(s=np.nan, h=0.0)
        table = pd.concat([table, mark], ignore_index=True)
    table = table.reindex(columns=list(dict.fromkeys([*table, "b_r_se", "s_max"])))
    caption = sentences(
        f"B_R against s at t = {time:,}, for each dominance h.",
        held(focus, "s", "h"),
        sources(config, table, "each h moved 5% right of the last, with"),
        "The dashed line is the paper's series for h = 0, where it is defined."
        * bool(table.loc[table["source"] == FORMULA, "b_r"].count()),
        "The vertical line is the paper's s_max = 2N₀/(10t²)." * bool(table["s_max"].count()),
    )
    return Plate(responses.response_at_t_obs(table), table, caption)


def _scan_of_s(cell: Model, time: int, simulated: list[float | None]) -> pd.DataFrame:
    """The exact B_R at one time, from nearly neutral to lethal alleles, and the formula's."""
    decades = math.ceil(math.log10(2 * cell.two_n0))
    even = 10 ** (-np.arange(decades * _S_PER_DECADE + 1) / _S_PER_DECADE)
    strengths = np.unique([*even.round(12), *filter(None, simulated)])
    short = dataclasses.replace(cell, generations=time)
    curves = (exact.burden_curves(dataclasses.replace(short, s=s)) for s in strengths)
    ratios = [reference[-1] / founded[-1] for reference, founded in curves]
    scan = labelled(cell, EXACT, t=time, s=strengths, b_r=ratios)
    if cell.h != 0 or not _has_bottleneck(cell):
        return scan
    fine = np.geomspace(strengths[0], 1, 200)
    series = recessive.burden_ratio(time, two_n0=cell.two_n0, s=fine, i_b=cell.i_b)
    formula = labelled(cell, FORMULA, t=time, s=fine, b_r=series)
    return pd.concat([scan, formula.dropna(subset="b_r")])


def dominance_crossover(results: Results) -> Plate:
    cells = chosen.crossover_cells(results.config)
    focus = cells[0]
    curves = _with_formulas(results, cells)
    curves = curves[curves["t"] > 0]
    times = focus.recorded_times()[focus.recorded_times() > 0]
    parts = [_crossings(focus, EXACT, times, h_c=crossover(focus, times))]
    if _has_bottleneck(focus):
        model = {name: getattr(focus, name) for name in ("two_n0", "two_nb", "t_b", "s")}
        early = times[times <= min(2 / model["s"], math.sqrt(model["two_n0"] / model["s"]))]
        for source in (FORMULA, AMENDED):
            root = dominance.taylor_crossover(early, **model, printed=source == FORMULA)
            parts.append(_crossings(focus, source, early, h_c=root))
    bounds = simulated_bounds(curves[curves["source"] == SIMULATION], results.config.replicates)
    parts.append(
        _crossings(
            focus, SIMULATION, bounds.index, **{name: bounds[name] for name in bounds.columns}
        )
    )
    table = pd.concat([curves, *(part for part in parts if len(part))], ignore_index=True)
    table = table.reindex(columns=[*curves, "h_c", *bounds])
    roots = table.dropna(subset="h_c").groupby("source")["h_c"].agg(["min", "max"])
    caption = sentences(
        "A: B_R over time for each dominance h. B: the crossover h_c, at which B_R = 1.",
        "The paper has h_c rise from 0 to 1/2;",
        "the exact h_c stays between {min:.3f} and {max:.3f}.".format(**roots.loc[EXACT])
        if EXACT in roots.index
        else "here the exact B_R does not cross 1.",
        held(focus, "h"),
        _key(results, curves),
        "In B the dashed line is the root of the paper's Taylor condition."
        if FORMULA in roots.index
        else "The paper's Taylor condition gives no h_c for these parameters.",
        "The dotted line amends it by keeping selection in the bottleneck."
        * (AMENDED in roots.index),
        "Triangles bound h_c by the simulated h whose B_R is above or below 1 at the"
        f" {_BOUND_CONFIDENCE:.1%} level." * bool(bounds.count().sum()),
    )
    return Plate(responses.dominance_crossover(table), table, caption)


def simulated_bounds(curves: pd.DataFrame, replicates: int) -> pd.DataFrame:
    """By time, the highest h with B_R clearly above 1 and the lowest with it clearly below.

    Near h_c, B_R - 1 is far smaller than its noise, so the crossing itself cannot be read off.
    """
    score = (curves["b_r"] - 1) / curves["b_r_se"]
    limit = student.ppf(_BOUND_CONFIDENCE, replicates - 1)
    return pd.DataFrame(
        {
            "h_c_above": curves[score > limit].groupby("t")["h"].max(),
            "h_c_below": curves[score < -limit].groupby("t")["h"].min(),
        }
    )


def _crossings(cell: Model, source: str, times: ArrayLike, **columns: ArrayLike) -> pd.DataFrame:
    rows = labelled(cell, source, t=times, **columns).assign(h=np.nan)
    return rows.dropna(subset=list(columns), how="all")


def growth(results: Results) -> Plate:
    cells = chosen.cells_along(results.config, "growth_time")
    cells = list(dict.fromkeys([*cells, dataclasses.replace(cells[0], growth_time=None)]))
    table = results.curves(cells)
    table["growth_time"] = table["growth_time"].fillna(math.inf)
    table["two_n"] = 0
    for cell in cells:
        rows = table["growth_time"] == (cell.growth_time or math.inf)
        generations = table.loc[rows, "t"] - cell.first_time
        table.loc[rows, "two_n"] = cell.demography.lineage_sizes[1][generations]
    last = table[(table["source"] == EXACT) & (table["t"] == cells[0].last_time)]
    ends = last.set_index("growth_time")["b_r"]
    caption = sentences(
        "Growth after the bottleneck. A: the founded population's size; from t = 0 both",
        "populations grow as 2N₀e^(t/a). B: B_R over time.",
        f"At t = {cells[0].last_time:,} the exact B_R is {ends[math.inf]:.3f} without growth",
        f"and {ends[ends.index.min()]:.3f} with a = {ends.index.min():,g}.",
        held(cells[0], "growth_time"),
        sources(results.config, table),
    )
    return Plate(responses.growth(table), table, caption)


def history(results: Results) -> Plate:
    cells = chosen.cells_along(results.config, "h")
    model, table = cells[0].history, results.curves(cells)
    assert model is not None
    caption = sentences(
        "A: the demes history, drawn by demesdraw; a tube's width is its deme's size.",
        f"B: B_R of {model.reference or 'the ancestor held at constant size'} over",
        f"{model.founded}, from their split to the present.",
        held(cells[0], "h", "two_n0"),
        sources(results.config, table),
        *(f"Note: {note}." for note in model.notes),
    )
    return Plate(responses.history(table, model), table, caption)


def _with_formulas(results: Results, cells: list[Model]) -> pd.DataFrame:
    formulas = [rows for rows in map(_formula, cells) if rows is not None]
    return pd.concat([results.curves(cells), *formulas], ignore_index=True)


def _formula(cell: Model) -> pd.DataFrame | None:
    """The paper's B_R(t), which it gives for h = 0 and h = 1/2 after a square bottleneck."""
    if not (cell.is_square and _has_bottleneck(cell) and cell.s and cell.h in (0, 0.5)):
        return None
    if cell.h == 0:
        model: dict[str, Any] = {"two_n0": cell.two_n0, "s": cell.s, "i_b": cell.i_b}
        if np.isnan(recessive.peak_burden_ratio(**model)):
            return None
        last = min(int(2 * recessive.t_min(**model)), cell.last_time)
        times = np.union1d(default_times(0, last), np.linspace(0, last, 60).astype(int))
        return labelled(cell, FORMULA, t=times, b_r=recessive.burden_ratio(times, **model))
    times, relaxed = default_times(0, cell.last_time), (cell.two_nb or 0) * cell.s < 1
    b_r = additive.burden_ratio(times, s=cell.s, t_b=-cell.first_time, relaxed=relaxed)
    return labelled(cell, FORMULA, t=times, b_r=b_r)


def _has_bottleneck(cell: Model) -> bool:
    return cell.two_nb is not None and cell.two_nb < cell.two_n0


def _key(results: Results, table: pd.DataFrame) -> str:
    dominances = table.loc[table["source"] == FORMULA, "h"].unique()
    return sentences(sources(results.config, table), *(_FORMULAS[h] for h in dominances))
