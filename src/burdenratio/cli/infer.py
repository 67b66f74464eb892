"""The ``infer`` command."""

from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

from burdenratio.cli.options import Output, Plot, model_files, option, with_model_flags
from burdenratio.cli.printing import print_columns, print_paragraph
from burdenratio.model.parameters import SCENARIO

if TYPE_CHECKING:
    import pandas as pd

with_scenario_flags = with_model_flags(SCENARIO)
TObs = Annotated[
    str | None,
    option("G", "Generations from the bottleneck's end to the sample.", "--t-obs", "--generations"),
]

_SYMBOLS = {"b_r": "B_R", "r_xy": "R_xy"}


@with_scenario_flags
def infer(
    observed: Annotated[
        Path | None, Argument(metavar="[TABLE]", help="The output of observe; its R_xy is used.")
    ] = None,
    t_obs: TObs = None,
    set: Annotated[str | None, option("NAME", "The table's row.  [default: all]", "--set")] = None,
    b_r: Annotated[
        str | None, option("X", "B_R, reference / founded, in place of a table.")
    ] = None,
    r_xy: Annotated[
        str | None, option("X", "R_xy, reference / founded, in place of a table.")
    ] = None,
    se: Annotated[str | None, option("X", "Its standard error.")] = None,
    sample_size: Annotated[
        str | None,
        option("N[,N]", "With --b-r: the data lacks sites fixed in both samples of N chromosomes."),
    ] = None,
    level: Annotated[str, option("P", "The region's confidence.")] = "0.95",
    s_values: Annotated[
        str | None, option("S,S,...", "[default: 21 from 1e-5 to 1]", "--s")
    ] = None,
    h_values: Annotated[
        str | None, option("H,H,...", "[default: 0 to 1, and the edges]", "--h")
    ] = None,
    output: Output = None,
    plot: Plot = None,
    **scenario: Any,
) -> None:
    """Find the (s, h) that agree with an observed ratio, by the exact engine.

    The ratio is reference / founded: above 1, the founded population carries fewer derived alleles.
    Many papers put the founded population on top. Then give 1/R, with the error se/R^2.
    """
    from burdenratio.api.infer import infer
    from burdenratio.files.atomic import check_distinct
    from burdenratio.files.tables import check_table_path, write_table
    from burdenratio.plots.images import check_figure_path, save_figure

    check_distinct(
        [output and check_table_path(output), plot and check_figure_path(plot)],
        inputs=[observed, *model_files(scenario)],
    )
    table = infer(
        observed,
        set=set,
        b_r=b_r,
        r_xy=r_xy,
        se=se,
        sample_size=sample_size,
        level=level,
        s=s_values,
        h=h_values,
        t_obs=t_obs,
        **scenario,
    )
    if output:
        write_table(table, output, {"command": "infer", **table.attrs})
    _print_region(table, join=s_values is None)
    if plot:
        from burdenratio.inference.plots.region import region

        save_figure(region(table), plot)


def _print_region(table: "pd.DataFrame", *, join: bool) -> None:
    """With ``join``, neighbouring values of s with the same answer share a line."""
    first = table.iloc[0]
    symbol, low, high = _SYMBOLS[first["statistic"]], first["observed_low"], first["observed_high"]
    print(
        f"Observed {symbol} = {first['observed']:.4f} +- {first['observed_se']:.2g}; "
        f"the {100 * first['level']:g}% interval is {low:#.5g} to {high:#.5g}.\n"
    )
    ranges = [
        (f"{rows['s'].iloc[0]:g}" if "dfe" not in table else first["dfe"], _agreeing(rows))
        for _, rows in table.groupby("s", dropna=False)
    ]
    lines = [["s", "h that agrees"]]
    for text, same in groupby(ranges, lambda pair: pair[1]):
        names = [name for name, _ in same]
        if join:
            names = [_span(names)]
        lines += [[name, text] for name in names]
    print_columns(lines)
    if first["flags"]:
        print_paragraph(
            f"The data is flagged ({first['flags']}). Until that is settled, this region says "
            "nothing about dominance."
        )
    elif not table["agrees"].any() and table["expected"].min() < low < table["expected"].max():
        print_paragraph(
            f"None of these values agrees, but they give {symbol} on both sides of the interval, "
            "so some value between them does. Leave out --h, or give finer lists."
        )
    elif not table["agrees"].any():
        print_paragraph(
            f"Nothing agrees: these models give {symbol} from {table['expected'].min():.4f} to "
            f"{table['expected'].max():.4f}. Other values may be needed, "
            "the demography may be wrong, or the data biased."
        )
    elif low <= 1 <= high:
        print_paragraph("Neutrality agrees too, so the data can only rule values out.")
    else:
        print_paragraph(
            "One ratio cannot separate s from h. The region takes the demography as known"
            + (", and every site to have the same s and h." if "dfe" not in table else ".")
        )


def _agreeing(rows: "pd.DataFrame") -> str:
    runs = groupby(zip(rows["agrees"], rows["h"], strict=True), lambda pair: pair[0])
    spans = [_span([f"{h:.2g}" for _, h in run]) for agrees, run in runs if agrees]
    return ", ".join(spans) or "none"


def _span(values: list[str]) -> str:
    first, last = values[0], values[-1]
    return first if first == last else f"{first} to {last}"
