"""A run of ``simulate`` or ``expect`` in a few lines, for a person."""

import pandas as pd

from burdenratio.analysis.pooling import pool_loads, pool_replicates
from burdenratio.cli.printing import print_columns, shown
from burdenratio.engines.columns import POPULATIONS
from burdenratio.model.model import Model

_MOST_ROWS = 15
_ROUND_TIMES = [0, *(digit * 10**power for power in range(1, 7) for digit in (1, 2, 5))]
_LOADS = [f"{name}_{side}" for name in ("inbreeding_load", "fitness") for side in POPULATIONS]


def print_summary(model: Model, frame: pd.DataFrame, *, loads: bool = False) -> None:
    """The burdens and B_R, or with ``loads`` the inbreeding loads and the fitnesses."""
    given = model.labels() | {"u_d": model.u_d}
    print(", ".join(f"{name} = {_plain(v)}" for name, v in given.items() if v is not None))
    if "replicate" in frame:
        count = frame.attrs["replicates"]
        print(f"Mean of {count:,} replicates" if count > 1 else "One replicate", end="")
        print(f", seed {frame.attrs['seed']}")
    if loads:
        _print_loads(frame)
    else:
        _print_burdens(frame)


def _print_burdens(frame: pd.DataFrame) -> None:
    if "replicate" in frame:
        if "coupled" in frame:
            print("Coupled: b_r_se is the error of this mean, not the spread of real populations")
        table = pool_replicates(frame)
        further = ["b_r_se"] if frame.attrs["replicates"] > 1 else []
    else:
        print("Exact expectation; b_r_sd is the standard deviation of one replicate's B_R")
        table = frame
        further = ["b_r_sd", "r_xy"]
    styles = {"burden_reference": ".6g", "burden_founded": ".6g"}
    _print_rows(table, styles | dict.fromkeys(["b_r", *further], ".5f"))


def _print_loads(frame: pd.DataFrame) -> None:
    print("Inbreeding loads are lethal equivalents for a haploid genome; a diploid has twice that")
    if "replicate" in frame:
        _print_rows(pool_loads(frame), dict.fromkeys(_LOADS, "#.4g"))
    else:
        print("Exact expectation; a first cross between the two has the fitness exp(-load_hybrid)")
        _print_rows(frame, dict.fromkeys([*_LOADS, "load_hybrid"], "#.4g"))


def _print_rows(table: pd.DataFrame, styles: dict[str, str]) -> None:
    """All of a few times, or the round ones among many."""
    table = table.set_index("t")
    chosen = table.index.isin([table.index[0], *_ROUND_TIMES, table.index[-1]])
    rows = table[chosen] if len(table) > _MOST_ROWS else table
    cells = [
        [str(t), *(shown(row[name], style) for name, style in styles.items())]
        for t, row in rows.iterrows()
    ]
    print()
    print_columns([["t", *styles], *cells])
    if len(rows) < len(table):
        print(f"\n{len(rows)} of {len(table):,} recorded times; -o FILE writes them all.")


def _plain(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)
