"""The output of ``power``, for a person."""

import math

import pandas as pd

from burdenratio.formatting import tabulated, wrapped

_STYLES = {"s": "g", "h": "g", "b_r": ".4f", "power": ".3f", "sites": ",.0f", "u_d": ".3g"}


def power_text(table: pd.DataFrame) -> str:
    records = table.to_dict("records")
    first = records[0]
    meaning = (
        f"The samples have {first['sample_size_reference']:,} and "
        f"{first['sample_size_founded']:,} chromosomes. The test is of B_R = 1, two-sided at level "
        f"{first['alpha']:g}; additive alleles can depart from 1 too. Sites are unlinked and count "
        "if either sample has a derived allele; linked sites are worth less. u_d is the mutation "
        "rate, for each haploid genome, of a target that yields so many."
    )
    if math.isinf(table["sites"].max()):
        meaning += " inf: B_R is 1, so no number will do."
    lines = [tabulated(records, _STYLES), "", *table.attrs.get("compared", ()), wrapped(meaning)]
    return "\n".join(lines)
