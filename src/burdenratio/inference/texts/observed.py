"""The output of ``observe``, and what its ratios do and do not say, in plain words."""

import pandas as pd

from burdenratio.data.sites import listing
from burdenratio.errors import argument, function, where_the_rest_is
from burdenratio.formatting import counted, tabulated, wrapped
from burdenratio.inference.checks import findings_of
from burdenratio.inference.checks.inheritance import SEX_CHROMOSOME, without_sex_chromosome
from burdenratio.inference.jackknife import MIN_BLOCKS

ALPHA = 0.05
_FEW_BLOCKS = 20
_MOST_NAMED = 8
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
_RELATIVE_STYLES = {
    "b_r_relative": ".4f",
    "b_r_relative_se": ".4f",
    "r_xy_relative": ".4f",
    "r_xy_relative_se": ".4f",
    "p_value_relative": ".2g",
}
_ADDITIVE_STYLES = {
    "r_xy_additive_low": ".4f",
    "r_xy_additive_high": ".4f",
    "p_value_additive": ".2g",
}


def observed_text(table: pd.DataFrame) -> str:
    """What was counted, and then each founded population's ratios and what they say."""
    reference, founded = table.attrs["reference"], table.attrs["founded"]
    parts = [_counts(table)]
    for name in founded:
        rows = table
        if "founded" in table:
            rows = table[table["founded"] == name]
            parts.append(f"{reference} / {name}")
        parts.append(_sets(rows, _STYLES))
        if "b_r_relative" in table:
            parts.append(_sets(rows, _RELATIVE_STYLES))
        if "p_value_additive" in table:
            parts.append(_sets(rows, _ADDITIVE_STYLES))
        if "compared" in table.attrs:
            parts.append("\n".join(["In the history:", *table.attrs["compared"][name]]))
        parts += map(wrapped, conclusions(rows, reference, name, comparisons=len(founded)))
    return "\n\n".join(parts)


def _counts(table: pd.DataFrame) -> str:
    flipped, skipped = table.attrs["flipped"], table.attrs["skipped"]
    lines = []
    if samples := table.attrs["samples"]:
        sizes = ", ".join(f"{name} {count:,}" for name, count in samples.items())
        lines.append(f"Samples: {sizes}.")
    derived = f", {flipped:,} of them with REF as the derived allele" if flipped else ""
    lines.append(f"Used {counted(round(table['sites'].max()), 'site')}{derived}.")
    reasons = ", ".join(f"{reason} {count:,}" for reason, count in skipped.items())
    records = counted(sum(skipped.values()), "record")
    lines.append(f"Skipped {records}: {reasons}." if reasons else f"Skipped {records}.")
    if files := table.attrs.get("spectra"):
        lines.append(f"Wrote the joint spectrum of each set: {listing(files)}.")
    return "\n".join(lines)


def _sets(table: pd.DataFrame, styles: dict[str, str]) -> str:
    text = tabulated(table.head(_MOST_ROWS).to_dict("records"), {"set": "", **styles})
    if len(table) > _MOST_ROWS:
        text += f"\n... and {len(table) - _MOST_ROWS:,} more sets; {where_the_rest_is()}"
    return text


def conclusions(
    table: pd.DataFrame, reference: str, founded: str, *, comparisons: int = 1
) -> list[str]:
    """Paragraphs on one founded population's rows of ``observe``, out of so many ``comparisons``.

    Ratios relative to a neutral set take precedence. With a history, R_xy is compared with that of
    additive alleles, and without one B_R is compared with 1. A flagged set gets no verdict.
    """
    suffix = "_relative" if "b_r_relative" in table else ""
    on_errors = _on_errors(table[table["sites"] > 0], f"b_r{suffix}")
    table, on_autosomes = _under_x_linkage(table)
    is_flagged = table["flags"] != ""
    return [
        *on_autosomes,
        *_on_flags(table, is_flagged, founded),
        *_verdict(table[~is_flagged], suffix, reference, founded, comparisons),
        *on_errors,
    ]


def _under_x_linkage(table: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The rows that the history is for, without the flag that it allows for; and a word on it."""
    if not table.attrs.get("x_linked"):
        return table, []
    is_on_x = table["flags"].str.contains(SEX_CHROMOSOME)
    if not is_on_x.any():
        return table, [
            "The history is X-linked, but no set is on a chromosome named X or Z. If the sites are "
            "autosomal, the test against additive alleles is wrong."
        ]
    rows = table.assign(flags=table["flags"].map(without_sex_chromosome))[is_on_x]
    if is_on_x.all():
        return rows, []
    return rows, [f"The history is X-linked, so it says nothing of {_names(table[~is_on_x])}."]


def _on_flags(table: pd.DataFrame, is_flagged: "pd.Series[bool]", founded: str) -> list[str]:
    if not is_flagged.any():
        return []
    findings = findings_of(table, founded)
    which = "these ratios and p-values"
    if not is_flagged.all():
        which = f"the ratios and p-values of {_names(table[is_flagged])}"
    return [
        *(f"Flag {flag}: {finding}" for flag, finding in findings.items()),
        f"Until that is settled, {which} say nothing about dominance.",
    ]


def _verdict(
    table: pd.DataFrame, suffix: str, reference: str, founded: str, comparisons: int
) -> list[str]:
    relative = bool(suffix)
    symbol, ratio, p_value = "B_R", f"b_r{suffix}", f"p_value{suffix}"
    if "p_value_additive" in table:
        symbol, ratio, p_value = "R_xy", f"r_xy{suffix}", "p_value_additive"
    tested = table[table[p_value].notna() & (table[f"{ratio}_se"] > 0)]
    if tested.empty:
        return []
    tests = len(tested) * comparisons
    significant = tested[tested[p_value] < ALPHA / tests]
    name = f"{symbol} relative to the neutral set" if relative else symbol
    level = f"p < {ALPHA} after allowing for {tests} tests" if tests > 1 else f"p < {ALPHA}"
    is_above = significant[ratio] > significant.get("r_xy_additive_high", 1)
    above, below = _names(significant[is_above]), _names(significant[~is_above])
    if symbol == "R_xy":
        paragraphs = _against_additive(name, level, above=above, below=below)
    else:
        paragraphs = _against_one(name, level, reference, founded, above=above, below=below)
    if len(significant) and not relative:
        paragraphs.append(
            f"Biased calling or polarising also moves {symbol}. A neutral set should give 1: "
            f"compare with one through {argument('neutral')}."
        )
    return paragraphs


def _against_one(
    symbol: str, level: str, reference: str, founded: str, *, above: str, below: str
) -> list[str]:
    """``above`` and ``below`` name the sets that are significantly so, if there are any."""
    paragraphs = []
    if above:
        paragraphs.append(
            f"{symbol} is above 1 ({level}) in {above}: {founded} carries fewer derived alleles "
            f"than {reference}. That points to partly recessive selection, but only if {founded} "
            f"really was bottlenecked, has not since outgrown {reference}, is no more inbred, and "
            "took no genes from a third population. Otherwise additive alleles can do the same."
        )
    if below:
        paragraphs.append(
            f"{symbol} is below 1 ({level}) in {below}: {founded} carries more derived alleles "
            f"than {reference}. That alone does not tell h. After a bottleneck additive alleles do "
            "so, but so do recessive ones that are weakly selected, tightly linked, or fixed by an "
            "intense bottleneck."
        )
    if not paragraphs:
        return [
            f"{symbol} cannot be told from 1 at {level}. That does not rule out recessive "
            f"selection: {function('power')} says how many sites it would take to see it."
        ]
    return [
        *paragraphs,
        f"Give the history ({argument('demes')}, or {argument('two_nb')}, {argument('t_b')} and "
        f"{argument('t_obs')}) to test against additive alleles instead of 1.",
    ]


def _against_additive(symbol: str, level: str, *, above: str, below: str) -> list[str]:
    paragraphs = [
        f"{symbol} is {side} what additive alleles of any s give ({level}) in {sets}."
        for side, sets in (("above", above), ("below", below))
        if sets
    ]
    if not paragraphs:
        return [
            f"Additive alleles can explain {symbol}: no set departs from them at {level}. That "
            f"does not rule out recessive selection: {function('infer')} says which h are possible."
        ]
    paragraphs[-1] += (
        " So selection there is not additive, if the history given is right and the sites are not "
        f"tightly linked. {function('infer')} says which h agree."
    )
    return paragraphs


def _on_errors(table: pd.DataFrame, ratio: str) -> list[str]:
    paragraphs = []
    has_error = table[f"{ratio}_se"].notna()
    if len(without := table[~has_error]):
        paragraphs.append(
            f"There is no error estimate, and so no test, for {_names(without)}: the jackknife "
            f"needs derived alleles in both populations and at least {MIN_BLOCKS} blocks. Data "
            f"without positions is one block. A smaller {argument('block_size')} gives more, but "
            "understates the error once blocks are shorter than linkage."
        )
    if len(rough := table[has_error & (table["blocks"] < _FEW_BLOCKS)]):
        paragraphs.append(
            f"The error of {_names(rough)} rests on fewer than {_FEW_BLOCKS} blocks, and is rough."
        )
    return paragraphs


def _names(rows: pd.DataFrame) -> str:
    named = ", ".join(f"'{name}'" for name in rows["set"][:_MOST_NAMED])
    return named + (f" and {len(rows) - _MOST_NAMED:,} more" if len(rows) > _MOST_NAMED else "")
