"""The ``observe`` command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from burdenratio.cli.options import Output, option
from burdenratio.cli.printing import print_columns, print_paragraph, shown
from burdenratio.formatting import counted

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS = 40
_STYLES = {
    "sites": ",.0f",
    "burden_reference": ".6g",
    "burden_founded": ".6g",
    "b_r": ".4f",
    "b_r_se": ".4f",
    "r_xy": ".4f",
    "r_xy_se": ".4f",
    "p_value": ".2g",
}
_RELATIVE_STYLES = {"b_r_relative": ".4f", "b_r_relative_se": ".4f", "p_value_relative": ".2g"}


def observe(
    files: Annotated[
        list[Path],
        Argument(metavar="FILE...", help="VCF, BCF, frequency table or .fs spectrum."),
    ],
    reference: Annotated[str, option("NAME", "The population without the bottleneck.")],
    founded: Annotated[str, option("NAME", "The bottlenecked population.")],
    populations: Annotated[
        Path | None, option("FILE", "Each sample's population, for a VCF with genotypes.")
    ] = None,
    population_column: Annotated[
        str | None, option("COLUMN", "Its column, by name or number, if that is ambiguous.")
    ] = None,
    derived: Annotated[
        str,
        option("RULE", "aa: not the ancestral allele. aa-upper: upper-case AA only. alt: ALT."),
    ] = "aa",
    by: Annotated[
        list[str] | None, option("WAY", "A set for each consequence, file, or named region.")
    ] = None,
    genes: Annotated[list[Path] | None, option("FILE", "A set of genes. Repeatable.")] = None,
    regions: Annotated[list[Path] | None, option("BED", "A set of regions. Repeatable.")] = None,
    windows: Annotated[
        str | None, option("SIZE", "A set for each window, such as 20Mb, or each 'chromosome'.")
    ] = None,
    neutral: Annotated[
        str | None, option("SET", "Also divide by this set's ratio, such as synonymous.")
    ] = None,
    block_size: Annotated[
        str, option("SIZE", "The jackknife's blocks: a length, or 'chromosome'.")
    ] = "1Mb",
    skip_chromosomes: Annotated[
        list[str] | None, option("NAMES", "Leave these out, such as X,Y.")
    ] = None,
    sample_size: Annotated[
        str | None, option("N[,N]", "A table holds counts out of this many chromosomes.")
    ] = None,
    unmask_fixed: Annotated[
        bool, Option("--unmask-fixed", help="Count a spectrum's sites fixed in both samples.")
    ] = False,
    output: Output = None,
    plot: Annotated[
        Path | None, option("FILE", "A forest plot, or with --windows a map: PDF, PNG or SVG.")
    ] = None,
) -> None:
    """Measure B_R in data, with errors from a block jackknife."""
    from burdenratio.api.observe import observe
    from burdenratio.files.atomic import check_distinct
    from burdenratio.files.tables import check_table_path, write_table
    from burdenratio.inference.interpretation import interpret
    from burdenratio.plots.images import check_figure_path, save_figure

    check_distinct(
        [output and check_table_path(output), plot and check_figure_path(plot)],
        inputs=[*files, *(genes or ()), *(regions or ()), populations],
    )
    arguments: dict[str, Any] = {
        "files": files,
        "reference": reference,
        "founded": founded,
        "populations": populations,
        "population_column": population_column,
        "derived": derived,
        "by": by,
        "genes": genes,
        "regions": regions,
        "windows": windows,
        "neutral": neutral,
        "block_size": block_size,
        "skip_chromosomes": skip_chromosomes,
        "sample_size": sample_size,
        "unmask_fixed": unmask_fixed,
    }
    table = observe(**arguments)
    if output:
        write_table(table, output, {"command": "observe", **arguments, "records": table.attrs})
    _print_counts(table)
    _print_sets(table, _STYLES)
    if neutral:
        _print_sets(table, _RELATIVE_STYLES)
    for paragraph in interpret(table, reference, founded):
        print_paragraph(paragraph)
    if plot:
        from burdenratio.inference.plots.forest import forest
        from burdenratio.inference.plots.windows import window_map

        draw = window_map if windows else forest
        save_figure(draw(table, reference, founded), plot)


def _print_counts(table: "pd.DataFrame") -> None:
    flipped, skipped = table.attrs["flipped"], table.attrs["skipped"]
    derived = f", {flipped:,} of them with REF as the derived allele" if flipped else ""
    if samples := table.attrs["samples"]:
        print(f"Samples: {', '.join(f'{name} {count:,}' for name, count in samples.items())}.")
    print(f"Used {counted(round(table['sites'].iloc[0]), 'site')}{derived}.")
    reasons = ", ".join(f"{reason} {count:,}" for reason, count in skipped.items())
    print(
        f"Skipped {counted(sum(skipped.values()), 'record')}"
        + (f": {reasons}." if reasons else ".")
    )


def _print_sets(table: "pd.DataFrame", styles: dict[str, str]) -> None:
    rows = [
        [row["set"], *(shown(row[name], style) for name, style in styles.items())]
        for row in table.head(_MOST_ROWS).to_dict("records")
    ]
    print()
    print_columns([["set", *styles], *rows])
    if len(table) > _MOST_ROWS:
        print(f"... and {len(table) - _MOST_ROWS:,} more sets; -o writes them all")
