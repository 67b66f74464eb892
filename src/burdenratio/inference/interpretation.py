"""What observed ratios do and do not say, in plain words."""

from typing import TYPE_CHECKING

from burdenratio.inference.jackknife import MIN_BLOCKS

if TYPE_CHECKING:
    import pandas as pd

ALPHA = 0.05
_FEW_BLOCKS = 20
_MOST_NAMED = 8


def interpret(
    table: "pd.DataFrame", reference: str, founded: str, *, comparisons: int = 1
) -> list[str]:
    """Paragraphs on one founded population's rows of ``observe``, out of so many ``comparisons``.

    Ratios relative to a neutral set take precedence. Data that fails a check gets no verdict.
    """
    relative = "b_r_relative" in table
    ratio, p_value = ("b_r_relative", "p_value_relative") if relative else ("b_r", "p_value")
    on_errors = _on_errors(table[table["sites"] > 0], ratio)
    if failed := [check for check in table.attrs.get("checks", ()) if check["founded"] == founded]:
        return [
            *(f"Flag {check['flag']}: {check['finding']}" for check in failed),
            "Until that is settled, these ratios and p-values say nothing about dominance.",
            *on_errors,
        ]
    symbol = "B_R relative to the neutral set" if relative else "B_R"
    tested = table[table[p_value].notna() & (table[f"{ratio}_se"] > 0)]
    tests = len(tested) * comparisons
    bonferroni_level = ALPHA / max(1, tests)
    significant = tested[tested[p_value] < bonferroni_level]
    above = significant[significant[ratio] > 1]
    below = significant[significant[ratio] < 1]
    level = f"p < {ALPHA}"
    if tests > 1:
        level += f" after allowing for {tests} tests"
    paragraphs = []
    if len(above):
        paragraphs.append(
            f"{symbol} is above 1 ({level}) in {_names(above)}: {founded} carries fewer derived "
            f"alleles than {reference}. That points to dominance h below the crossover (partly "
            f"recessive selection), but only if {founded} really was bottlenecked, and has not "
            f"since outgrown {reference}."
        )
    if len(below):
        paragraphs.append(
            f"{symbol} is below 1 ({level}) in {_names(below)}: {founded} carries more derived "
            f"alleles than {reference}. If {founded} really was bottlenecked, that fits h above "
            "the crossover, or recessive alleles that an intense bottleneck fixed."
        )
    if len(significant) and not relative:
        paragraphs.append(
            "Biased calling or polarising also moves B_R. A neutral set should give 1: "
            "compare with one through --neutral."
        )
    if len(tested) and not len(significant):
        paragraphs.append(
            f"{symbol} cannot be told from 1 ({level}). That does not rule out recessive "
            "selection: `burdenratio power` says how many sites it would take to see it."
        )
    return paragraphs + on_errors


def _on_errors(table: "pd.DataFrame", ratio: str) -> list[str]:
    paragraphs = []
    has_error = table[f"{ratio}_se"].notna()
    if len(without := table[~has_error]):
        paragraphs.append(
            f"There is no error estimate, and so no test, for {_names(without)}: the jackknife "
            f"needs derived alleles in both populations and at least {MIN_BLOCKS} blocks. Data "
            "without positions is one block. A smaller --block-size gives more, but understates "
            "the error once blocks are shorter than linkage."
        )
    if len(rough := table[has_error & (table["blocks"] < _FEW_BLOCKS)]):
        paragraphs.append(
            f"The error of {_names(rough)} rests on fewer than {_FEW_BLOCKS} blocks, and is rough."
        )
    return paragraphs


def _names(rows: "pd.DataFrame") -> str:
    named = ", ".join(f"'{name}'" for name in rows["set"][:_MOST_NAMED])
    return named + (f" and {len(rows) - _MOST_NAMED:,} more" if len(rows) > _MOST_NAMED else "")
