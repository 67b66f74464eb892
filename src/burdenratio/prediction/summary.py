"""A run of ``simulate`` or ``expect`` in a few lines, for a person."""

from collections.abc import Iterator

import pandas as pd

from burdenratio.analysis.pooling import pool_loads, pool_replicates
from burdenratio.engines.columns import POPULATIONS
from burdenratio.errors import where_the_rest_is
from burdenratio.formatting import tabulated
from burdenratio.model.parameters import LABELS
from burdenratio.provenance import by_s_range

_MOST_ROWS = 15
_ROUND_TIMES = [0, *(digit * 10**power for power in range(1, 7) for digit in (1, 2, 5))]
_COUPLED = [
    "Coupled: b_r_se is the error of this mean, not the spread of real populations",
    "Coupling sharpens differences, but can make each population's own columns noisier",
]
_EXACT_BURDENS = "Exact expectation; b_r_sd is the standard deviation of one replicate's B_R"
_EXACT_LOADS = "Exact expectation; a first cross between the two has the fitness exp(-load_hybrid)"
_LETHAL_EQUIVALENTS = (
    "Inbreeding loads are lethal equivalents for a haploid genome; a diploid has twice that"
)
_LOADS = [f"{name}_{side}" for name in ("inbreeding_load", "fitness") for side in POPULATIONS]


def run_text(frame: pd.DataFrame, *, loads: bool) -> str:
    """The burdens and B_R, or with ``loads`` the inbreeding loads and the fitnesses."""
    labels = [*LABELS, *frame.attrs.get("placeholders", ())]
    given = {name: frame[name].iloc[0] for name in labels if name in frame}
    given["u_d"] = frame.attrs["cell"]["u_d"]
    lines = [", ".join(f"{name} = {_plain(v)}" for name, v in given.items() if pd.notna(v))]
    lines += samples_text(frame)
    if "replicate" in frame:
        count = frame["replicate"].nunique()
        mean = f"Mean of {count:,} replicates" if count > 1 else "One replicate"
        lines.append(f"{mean}, seed {frame.attrs['seed']}")
    if "coupled" in frame:
        lines += _COUPLED
    if "settled" in frame and not frame["settled"].all():
        lines.append("Not settled: the ancestor's burden may still have been changing")
    if loads:
        lines.append(_LETHAL_EQUIVALENTS)
    if "replicate" not in frame:
        lines.append(_EXACT_LOADS if loads else _EXACT_BURDENS)
    for s_range, rows in by_s_range(frame).items():
        if "s_low" in frame:
            lines.append(f"\nMutations with {s_range}")
        lines += _loads(rows) if loads else _burdens(rows)
    return "\n".join(lines)


def samples_text(frame: pd.DataFrame) -> list[str]:
    """The two populations and their times, unless both are the bottleneck's own at each row's t."""
    cell = frame.attrs["cell"]
    return (
        list(frame.attrs.get("compared", ())) if cell.keys() & {"history", "reference_time"} else []
    )


def _burdens(frame: pd.DataFrame) -> Iterator[str]:
    styles = {"burden_reference": ".6g", "burden_founded": ".6g", "b_r": ".5f"}
    if "replicate" in frame:
        table = pool_replicates(frame)
        if frame["replicate"].nunique() > 1:
            styles["b_r_se"] = ".5f"
            if "coupled" in frame:
                styles |= dict.fromkeys(["burden_reference_se", "burden_founded_se"], ".3g")
    else:
        table = frame
        styles |= dict.fromkeys(["b_r_sd", "r_xy"], ".5f")
    yield from _rows(table, styles)


def _loads(frame: pd.DataFrame) -> Iterator[str]:
    if "replicate" in frame:
        errors = [f"{name}_se" for name in _LOADS if frame["replicate"].nunique() > 1]
        yield from _rows(
            pool_loads(frame), dict.fromkeys(_LOADS, "#.4g"), dict.fromkeys(errors, "#.2g")
        )
    else:
        yield from _rows(frame, dict.fromkeys([*_LOADS, "load_hybrid"], "#.4g"))


def _rows(table: pd.DataFrame, *blocks: dict[str, str]) -> Iterator[str]:
    """All of a few times, or the round ones among many, once for each block of columns."""
    chosen = table["t"].isin([table["t"].min(), *_ROUND_TIMES, table["t"].max()])
    rows = table[chosen] if len(table) > _MOST_ROWS else table
    for styles in filter(None, blocks):
        yield "\n" + tabulated(rows.to_dict("records"), {"t": "", **styles})
    if len(rows) < len(table):
        yield f"\n{len(rows)} of {len(table):,} recorded times; {where_the_rest_is('-o FILE')}."


def _plain(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)
