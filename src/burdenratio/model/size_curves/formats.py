"""The output of PSMC, MSMC2, SMC++, GONE and Stairway Plot, each scaled by its program's rule."""

import io
import re
from collections import defaultdict
from collections.abc import Callable
from contextlib import closing, suppress
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from burdenratio.errors import InputError, argument
from burdenratio.files.delimited import Required, Row, Table, column_key, find_column
from burdenratio.files.lines import read_lines
from burdenratio.files.notes import note
from burdenratio.model.size_curves.curve import (
    CurveUnits,
    SizeCurve,
    SizeStep,
    above_zero,
    rising_times,
)
from burdenratio.model.size_curves.foreign import other_history

MAX_ROWS = 1_000_000
PSMC_BIN_SIZE = 100
"""What fq2psmcfa uses unless it is told otherwise."""
_LINES_INSPECTED = 200


def _psmc(table: Table, rows: list[Row], units: CurveUnits) -> list[SizeCurve]:
    """N0 = θ0/(4·μ·bin size); an RS line has the age 2·N0·t and the size N0·λ (PSMC's README)."""
    mutation_rate = units.needed_mutation_rate(table.source, "PSMC")
    bin_size = units.bin_size or PSMC_BIN_SIZE
    if units.bin_size is None:
        note(
            f"{table.source} does not record the bases in a bin, so fq2psmcfa's usual {bin_size} "
            f"are taken. If you ran it with another -s, give {argument('bin_size')}"
        )
    lines = _last_round(table, rows)
    if lines["DT"]:
        raise lines["DT"][0].error("this run has a divergence time (-T), so it is not one curve")
    if not (lines["TR"] and lines["RS"] and lines["//"]):
        raise InputError(f"{table.source} ends within a round of PSMC; is it cut short?")
    n0 = above_zero(lines["TR"][0], 1) / (4 * mutation_rate * bin_size)
    steps = [
        SizeStep(age=2 * n0 * time, size=n0 * above_zero(row, 3))
        for time, row in zip(rising_times(lines["RS"], 2, repeats=True), lines["RS"], strict=True)
    ]
    return [SizeCurve(steps=steps)]


def _last_round(table: Table, rows: list[Row]) -> dict[str, list[Row]]:
    """The lines of the first run's last round, by their first word."""
    lines: dict[str, list[Row]] = defaultdict(list)
    planned, reached = 0, -1
    for row in rows:
        if row.cells[0] == "RD":
            if row.number(1) <= reached:
                note(f"{table.source} holds several runs, such as bootstraps; the first is taken")
                break
            reached = int(row.number(1, whole=True))
            lines.clear()
        elif reached < 0 and (rounds := re.search(r"n_iterations:(\d+)", " ".join(row.cells))):
            planned = int(rounds[1])
        lines[row.cells[0]].append(row)
    if reached < planned:
        raise InputError(f"{table.source} ends before round {planned} of PSMC; is it cut short?")
    return lines


def _msmc(table: Table, rows: list[Row], units: CurveUnits) -> list[SizeCurve]:
    """The age is the left boundary over μ, and the size is 1/(2·μ·λ) (MSMC's guide)."""
    mutation_rate = units.needed_mutation_rate(table.source, "MSMC")
    if rows[-1].text(_column(table, "right_time_boundary")).casefold() != "inf":
        raise rows[-1].error("the last right_time_boundary is not inf; is the file cut short?")
    boundaries = rising_times(rows, _column(table, "left_time_boundary"))
    ages = [boundary / mutation_rate for boundary in boundaries]
    # lambda_00 and lambda_11 are rates within a population, and lambda_01 that between the two.
    rates = [
        [above_zero(row, column) for row in rows]
        for column, name in enumerate(table.columns)
        if re.fullmatch(r"lambda(?:_(\d)\1)?", column_key(name))
    ]
    about_split = None
    between = find_column(table.columns, ["lambda_01"], table.source)
    if between is not None and len(rates) == 2:
        for age, row, first, second in zip(ages, rows, *rates, strict=True):
            if row.number(between) >= (first + second) / 4:
                about_split = f"Its relative cross-coalescence reaches one half at {age:,.0f}"
                break
    sizes = [[1 / (2 * mutation_rate * rate) for rate in within] for within in rates]
    return [SizeCurve(steps=_steps(ages, each), about_split=about_split) for each in sizes]


def _smcpp(table: Table, rows: list[Row], units: CurveUnits) -> list[SizeCurve]:
    """``smc++ plot --csv`` gives each size with the older end of its interval."""
    years = units.needed_generation_time(
        f"{table.source} is from SMC++, and does not say whether x counts years or generations. "
        "Give the -g of smc++ plot, or 1 if it had none"
    )
    which_curve = _column(table, "plot_num", "label")
    rows_of_curve: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        rows_of_curve[row.text(which_curve)].append(row)
    curves = []
    for own in rows_of_curve.values():
        name = own[0].text(_column(table, "label"))
        ends = [time / years for time in rising_times(own, _column(table, "x"), repeats=True)]
        steps = _steps([0, *ends[:-1]], [above_zero(row, _column(table, "y")) for row in own])
        about_split = f"After smc++ split, it is where the second curve ends: {ends[-1]:,.0f}"
        curves.append(SizeCurve(steps=steps, label=name, about_split=about_split))
    return curves


def _stairway(table: Table, rows: list[Row], units: CurveUnits) -> list[SizeCurve]:
    """Ne is θ/(4μ) and a time is mutations per site over μ, so the file gives away its own μ."""
    years = rising_times(rows, _column(table, "year"), repeats=True)
    sizes = [above_zero(row, _column(table, "Ne_median")) for row in rows]
    scaled_time = find_column(table.columns, ["mutation_per_site"], table.source)
    theta = find_column(table.columns, ["theta_per_site_median"], table.source)
    if scaled_time is None or theta is None:
        generation_time = units.needed_generation_time(
            f"{table.source} is from Stairway Plot, and counts years. Give its blueprint's "
            "year_per_generation"
        )
        return [SizeCurve(steps=_steps([year / generation_time for year in years], sizes))]
    own_rate = above_zero(rows[-1], theta) / (4 * sizes[-1])
    own_years = years[-1] * own_rate / above_zero(rows[-1], scaled_time)
    made_with = f"{table.source} was made with"
    if units.generation_time and abs(units.generation_time / own_years - 1) > 1e-3:
        note(f"{made_with} {own_years:.4g} years in a generation, so its years are divided by that")
    rescaled = own_rate / (units.mutation_rate or own_rate)
    if abs(rescaled - 1) > 1e-3:
        note(f"{made_with} a mutation rate of {own_rate:.4g}, and is rescaled to yours")
    ages = [rescaled * year / own_years for year in years]
    return [SizeCurve(steps=_steps(ages, [rescaled * size for size in sizes]))]


_GONE_TIMES = ("Generation", "generations", "gen")
_GONE_SIZES = ("Geometric_mean", "Ne_diploids", "Ne_haploids", "Ne")


def _gone(table: Table, rows: list[Row], units: CurveUnits) -> list[SizeCurve]:
    """Generation 1 is that of the sample's parents. GONE2 counts haploids as chromosomes."""
    size = _column(table, *_GONE_SIZES)
    per_diploid = 2 if column_key(table.name(size)) == column_key("Ne_haploids") else 1
    ages = rising_times(rows, _column(table, *_GONE_TIMES))
    return [SizeCurve(steps=_steps(ages, [above_zero(row, size) / per_diploid for row in rows]))]


def _column(table: Table, *names: str) -> int:
    """One that the format requires."""
    column = find_column(table.columns, names, table.source)
    assert column is not None
    return column


def _steps(ages: list[float], sizes: list[float]) -> list[SizeStep]:
    return [SizeStep(age, size) for age, size in zip(ages, sizes, strict=True)]


class CurveFormat(NamedTuple):
    program: str
    columns: Required
    """Those by which its files are known. PSMC's have no header."""
    read: Callable[[Table, list[Row], CurveUnits], list[SizeCurve]]
    takes: tuple[str, ...] = ()
    """The fields of ``CurveUnits`` that bear on it."""


_PSMC = CurveFormat("PSMC", (), _psmc, takes=("mutation_rate", "bin_size"))
_TABLES = (
    CurveFormat(
        "MSMC2",
        [["left_time_boundary"], ["right_time_boundary"], ["lambda", "lambda_00"]],
        _msmc,
        takes=("mutation_rate",),
    ),
    CurveFormat("SMC++", [["label"], ["x"], ["y"]], _smcpp, takes=("generation_time",)),
    CurveFormat(
        "Stairway Plot",
        [["year"], ["Ne_median"]],
        _stairway,
        takes=("mutation_rate", "generation_time"),
    ),
    CurveFormat("GONE", [_GONE_TIMES, _GONE_SIZES], _gone),
)


def _format_of(head: list[str]) -> CurveFormat | None:
    if any(re.match(r"RS\s+0\s", line) for line in head):
        return _PSMC
    for kind in _TABLES:
        with suppress(InputError):
            Table(head, "", kind.columns)
            return kind
    return None


def not_demes(text: str) -> str | None:
    """What a text without demes is, if it is a known kind of history, and what to do with it."""
    head = list(islice(io.StringIO(text), _LINES_INSPECTED))
    if kind := _format_of(head):
        return f"is a size curve from {kind.program}. Make a demes model of it: burdenratio history"
    return other_history("".join(head))


def read_curves(path: str | Path, units: CurveUnits) -> tuple[CurveFormat, list[SizeCurve]]:
    source = f"size curve {str(path)!r}"
    with closing(read_lines(path, "size curve")) as lines:
        head = list(islice(lines, _LINES_INSPECTED))
        kind = _format_of(head)
        if kind is None:
            raise InputError(f"{source} {other_history(''.join(head)) or _UNKNOWN}")
        table = Table(chain(head, lines), source, kind.columns)
        rows = list(islice(table, MAX_ROWS + 1))
    if not 0 < len(rows) <= MAX_ROWS:
        raise InputError(f"{source} must have from 1 to {MAX_ROWS:,} rows below its header")
    return kind, kind.read(table, rows, units)


_UNKNOWN = (
    "is not PSMC's .psmc, MSMC2's .final.txt, the CSV of smc++ plot, GONE's Output_Ne or Stairway "
    "Plot's .final.summary. Save any other curve as a table with the columns generation and Ne, "
    "in generations ago and diploid individuals"
)
