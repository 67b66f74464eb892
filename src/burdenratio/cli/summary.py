"""A run of ``simulate`` or ``expect`` in a few lines, for a person."""

import pandas as pd

from burdenratio.analysis.pooling import pool_replicates
from burdenratio.cli.printing import print_columns, shown
from burdenratio.model.model import Model

_MOST_ROWS = 15
_ROUND_TIMES = [0, *(digit * 10**power for power in range(1, 7) for digit in (1, 2, 5))]


def print_summary(model: Model, frame: pd.DataFrame) -> None:
    given = model.labels() | {"u_d": model.u_d}
    print(", ".join(f"{name} = {_plain(v)}" for name, v in given.items() if v is not None))
    if "replicate" in frame:
        count = frame.attrs["replicates"]
        print(f"Mean of {count:,} replicates" if count > 1 else "One replicate", end="")
        print(f", seed {frame.attrs['seed']}")
        if "coupled" in frame:
            print("Coupled: b_r_se is the error of this mean, not the spread of real populations")
        table = pool_replicates(frame).set_index("t")
        further = ["b_r_se"] if count > 1 else []
    else:
        print("Exact expectation; b_r_sd is the standard deviation of one replicate's B_R")
        table = frame.set_index("t")
        further = ["b_r_sd", "r_xy"]

    styles = {"burden_reference": ".6g", "burden_founded": ".6g"}
    styles |= dict.fromkeys(["b_r", *further], ".5f")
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
