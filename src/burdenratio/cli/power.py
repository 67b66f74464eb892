"""The ``power`` command."""

import math
from typing import Annotated, Any

from typer import Context

from burdenratio.cli.options import Output, TObs, model_files, option, passed_on, with_model_flags
from burdenratio.cli.printing import print_columns, print_paragraph, shown
from burdenratio.model.parameters import SCENARIO

_STYLES = {"s": "g", "h": "g", "b_r": ".4f", "power": ".3f", "sites": ",.0f", "u_d": ".3g"}


@with_model_flags(SCENARIO)
def power(
    context: Context,
    sample_size: Annotated[
        str, option("N[,N]", "Chromosomes sampled from each population, or reference,founded.")
    ],
    t_obs: TObs = None,
    s: Annotated[str | None, option("S,S,...", "Fitnesses are 1, 1 - hs and 1 - s.", "--s")] = None,
    h: Annotated[str | None, option("H,H,...", "0 is recessive, 0.5 additive.", "--h")] = None,
    alpha: Annotated[str, option("P", "The level of the two-sided test.")] = "0.05",
    power: Annotated[str, option("P", "The wanted chance of a significant result.")] = "0.8",
    sites: Annotated[str | None, option("N", "Give the power of this many sites instead.")] = None,
    output: Output = None,
    **scenario: Any,
) -> None:
    """Say how many sites it takes to tell B_R, reference / founded, from 1."""
    import burdenratio
    from burdenratio.files.atomic import check_distinct
    from burdenratio.files.tables import check_table_path, write_table

    check_distinct([output and check_table_path(output)], model_files(scenario))
    table = burdenratio.power(**passed_on(context, "output"))
    if output:
        write_table(table, output, {"command": "power", **table.attrs})
    rows = [
        [shown(row[name], style) for name, style in _STYLES.items()]
        for row in table.to_dict("records")
    ]
    print_columns([list(_STYLES), *rows])
    print_paragraph(
        f"The samples have {table['sample_size_reference'].iloc[0]:,} and "
        f"{table['sample_size_founded'].iloc[0]:,} chromosomes. "
        f"The test is of B_R = 1, two-sided at level {table['alpha'].iloc[0]:g}; additive alleles "
        "can depart from 1 too. Sites are unlinked and count "
        "if either sample has a derived allele; linked sites are worth less. u_d is the mutation "
        "rate, for each haploid genome, of a target that yields so many."
        + (" inf: B_R is 1, so no number will do." if math.isinf(table["sites"].max()) else "")
    )
