"""The output of ``power``, for a person."""

import math

import pandas as pd

from burdenratio.formatting import tabulated, wrapped

_STYLES = {"s": "g", "h": "g", "b_r": ".4f", "power": ".3f", "sites": ",.0f", "u_d": ".3g"}


def power_text(table: pd.DataFrame) -> str:
    records = table.to_dict("records")
    first = records[0]
    null = f"{first.get('b_r_neutral', 1):.6g}"
    meaning = (
        f"The samples have {first['sample_size_reference']:,} and "
        f"{first['sample_size_founded']:,} chromosomes. The test is of B_R = {null}, two-sided at "
        f"level {first['alpha']:g}; additive alleles can depart from {null} too. Sites are "
        "unlinked and count if either sample has a derived allele; linked sites are worth less. "
        "u_d is the mutation rate, for each haploid genome, of a target that yields so many."
    )
    if "b_r_neutral" in first:
        meaning += (
            f" Neutral alleles give {null}, since the later sample has had longer to gain "
            "mutations; that value is taken as known."
        )
    if math.isinf(table["sites"].max()):
        meaning += f" inf: B_R is {null}, so no number will do."
    lines = [tabulated(records, _STYLES), "", *table.attrs.get("compared", ()), wrapped(meaning)]
    return "\n".join(lines)
