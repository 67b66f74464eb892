"""The phrases that captions share."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from burdenratio.formatting import counted
from burdenratio.model.model import Model
from burdenratio.model.parameters import LABELS, symbol
from burdenratio.plots.curves import epoch_boundaries
from burdenratio.plots.legends import EXACT, FORMULA, SIMULATION
from burdenratio.sweep.figure_cells import values_along

if TYPE_CHECKING:
    import pandas as pd

    from burdenratio.report.results import Results
    from burdenratio.sweep.config import Config
from burdenratio.sweep.reached import PrecisionCounts

_MOST_LISTED = 6

_FORMULAS = {
    0.0: "Dashed, for h = 0: the paper's series in t, while it is above 1 and if it has no pole.",
    0.5: "Dashed, for h = 1/2: the paper's limit, which is B_R = 1 unless 2N_B s < 1.",
}


def sentences(*parts: str) -> str:
    """The parts that are not empty, as one paragraph."""
    return " ".join(filter(None, parts))


def parameter(name: str, values: Iterable[object]) -> str:
    """A parameter by its symbol, with all of a few values or the range of many: "T_B = 10, 20"."""
    listed = list(values)
    thousands = "" if 1 < len(listed) <= _MOST_LISTED else ","  # which here would part two values
    words = [_value(value, thousands) for value in listed]
    if len(words) > _MOST_LISTED:
        words = [f"{words[0]} to {words[-1]}"]
    joint = " or " if any("," in word for word in words) else ", "
    return f"{symbol(name)} = {joint.join(words)}"


def _value(value: object, thousands: str) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, int | float):
        return str(value)
    return f"{value:{thousands}.{10 if value == int(value) else 6}g}"


def held(cell: Model, *varied: str) -> str:
    """A sentence that gives the parameters which a figure does not vary."""
    parts = [
        parameter(name, [value])
        for name, value in cell.labels().items()
        if value is not None and name not in varied
    ]
    return "; ".join(parts) + "."


def left_out(config: Config, axis: str, drawn: int) -> str:
    """A sentence that says so if only ``drawn`` of the grid's values of an axis are drawn."""
    count = len(values_along(config, axis))
    if drawn >= count:
        return ""
    return f"Only {drawn} of the grid's {count:,} values of {symbol(axis)} are drawn."


def effort(config: Config) -> str:
    """How much was simulated for each cell."""
    kind = "coupled replicate" if config.coupled else "replicate"
    least = f"{counted(config.replicates, kind)} of U_d = {config.u_d:g}"
    may_be_more = config.precision or config.collapse_replicates
    return f"at least {least}" if may_be_more else least


def achieved(config: Config, peaks: pd.DataFrame) -> str:
    """How many of these cells of the grid reached the precision, and how many were not coupled."""
    parts = []
    if config.precision is not None:
        errors = peaks["precision"]
        at_ceiling = peaks["at_ceiling"].to_numpy(dtype=bool)
        counts = PrecisionCounts.of(config.precision, errors.to_numpy(dtype=float), at_ceiling)
        outcomes = {
            "stopped at the ceiling (max_cell_seconds)": counts.at_ceiling,
            "came out noisier than predicted": counts.noisier,
            "had no signal or no error to measure": counts.unmeasured,
        }
        others = "".join(f", {count:,} {words}" for words, count in outcomes.items() if count)
        parts.append(
            f"The aim was a standard error of {100 * config.precision:g}% of the largest |B_R − 1|:"
            f" of {counted(len(peaks), 'cell')} from the grid,"
            f" {counts.reached:,} reached it{others}."
        )
        if errors.notna().any():
            median, largest = (f"{100 * error:,.1f}%" for error in (errors.median(), errors.max()))
            parts.append(f"The median error is {median}, and the largest {largest}.")
    if config.coupled and (apart := (~peaks["coupled"].astype(bool)).sum()):
        parts.append(f"{counted(apart, 'cell')} could not be coupled.")
    return sentences(*parts)


def method(config: Config) -> str:
    """How coupled points were made; empty if there are none."""
    if not config.coupled:
        return ""
    return (
        "In a coupled replicate, sites with the same count in both populations evolve as one "
        "wherever the sizes allow it. The means are unbiased, but the errors are far below the "
        "spread of real populations."
    )


def sources(
    results: Results, cells: Sequence[Model], table: pd.DataFrame, errors: str = "in a band of"
) -> str:
    """What the solid lines and the dots in a table of these cells' curves are."""
    config, present = results.config, set(table["source"])
    parts = []
    if EXACT in present:
        parts.append("Solid lines are the exact expectation.")
    if SIMULATION in present:
        error = f", {errors} ± 1 standard error" if config.replicates > 1 else ""
        parts.append(f"Dots are the simulation ({effort(config)}){error}.")
        peaks = results.peaks_among(cells)
        parts.append(achieved(config, peaks))
        if config.precision is not None and len(peaks) < len(cells):
            parts.append("Cells beyond the grid may also fall short of that aim.")
        parts.append(method(config))
    return sentences(*parts)


def epochs(cell: Model, table: pd.DataFrame) -> str:
    """What the vertical lines of a history are, and whether the curves have points on them."""
    boundaries = epoch_boundaries(cell.history) if cell.history else []
    if not boundaries:
        return ""
    marks = "Faint vertical lines mark where an epoch or gene flow changes."
    lines = table[table["source"] == EXACT] if EXACT in set(table["source"]) else table
    curves = lines.groupby([name for name in LABELS if name in lines], dropna=False, sort=False)
    if all(set(boundaries) <= set(rows["t"]) for _, rows in curves):
        return marks
    return (
        f"{marks} Not every curve has a point there, so one may cut a corner;"
        " the config's `times` can add those points."
    )


def formulas(table: pd.DataFrame) -> str:
    """What the dashed lines of a table of curves are."""
    dominances = table.loc[table["source"] == FORMULA, "h"].unique()
    return sentences(*(_FORMULAS[h] for h in dominances))


def value_range(values: pd.Series, subject: str) -> str:
    """A sentence with the lowest and highest value; empty if there is none."""
    if values.isna().all():
        return ""
    return f"{subject} runs from {values.min():.3f} to {values.max():.3f}."


def past_pole(table: pd.DataFrame) -> str:
    """A sentence that counts the cells where the paper's peak is undefined; empty if none."""
    count = int(table["b_r_analytic"].isna().sum())
    if count == 0:
        return ""
    return f"Cells past the formula's pole ({count:,}) have no ratio."
