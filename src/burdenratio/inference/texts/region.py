"""The output of ``infer`` in a few lines, for a person."""

from collections.abc import Iterable, Iterator
from itertools import groupby

import pandas as pd

from burdenratio.errors import argument, function, where_the_rest_is
from burdenratio.formatting import aligned, tabulated, wrapped
from burdenratio.inference.scenarios import agreeing_spans, scenario_names, scenarios

_SYMBOLS = {"b_r": "B_R", "r_xy": "R_xy"}
_COLUMNS_ACROSS = 4
_MOST_SCENARIOS = 11
_MOST_TESTS = 50


def region_text(table: pd.DataFrame) -> str:
    first = table.iloc[0]
    observed = (
        f"Observed {_SYMBOLS[first['statistic']]} = {first['observed']:.4f} +- "
        f"{first['observed_se']:.2g}; the {100 * first['level']:g}% interval is "
        f"{first['observed_low']:#.5g} to {first['observed_high']:#.5g}."
    )
    if table.attrs.get("founded_on_top"):
        observed += (
            f"\nThat is reference / founded, the inverse of the {1 / first['observed']:.5g} given."
        )
    observed = "\n".join([observed, *table.attrs.get("compared", ())])
    join = table.attrs["every_s"]
    if "given_h" in table.attrs:
        spans = [_tests(table)]
    elif "scenario" in table:
        spans = list(_by_scenario(table, join=join))
    else:
        spans = [_spans({"h that agrees": table}, join=join)]
    return "\n\n".join([observed, *spans, *map(wrapped, _conclusions(table))])


def _tests(table: pd.DataFrame) -> str:
    """Where h follows from s: a line for each model."""
    rows = table.assign(agrees=table["agrees"].map({True: "yes", False: "no"}))
    styles = {"dfe": ""} if "dfe" in table else {"s": "g", "h": ".3g"}
    if "scenario" in table:
        rows["scenario"] = table["scenario"].map(dict(enumerate(scenario_names(table), 1)))
        styles = {"scenario": ""} | ({} if "dfe" in table else styles)
    styles |= {"expected": ".4f", "p_value": ".2g", "agrees": ""}
    text = tabulated(rows.head(_MOST_TESTS).to_dict("records"), styles)
    if "dfe" in table and "scenario" in table:
        text = f"With {_effects([table])}:\n{text}"
    if len(rows) > _MOST_TESTS:
        text += f"\n... and {len(rows) - _MOST_TESTS:,} more; {where_the_rest_is()}"
    return text


def _by_scenario(table: pd.DataFrame, *, join: bool) -> Iterator[str]:
    names, parts = scenario_names(table), scenarios(table)
    lines = [f"The h that agree, in any of {len(names):,} scenarios and in each:"]
    lines += names[:_MOST_SCENARIOS]
    if len(names) > _MOST_SCENARIOS:
        lines.append(f"... and {len(names) - _MOST_SCENARIOS:,} more; {where_the_rest_is()}")
    yield "\n  ".join(lines)
    own = [(f"({number})", rows) for number, rows in enumerate(parts[:_MOST_SCENARIOS], 1)]
    columns = [("any", table), *own]
    for start in range(0, len(columns), _COLUMNS_ACROSS):
        yield _spans(dict(columns[start : start + _COLUMNS_ACROSS]), join=join)


def _spans(columns: dict[str, pd.DataFrame], *, join: bool) -> str:
    """A line for each s. With ``join``, neighbours with the same answers share one."""
    answers: dict[str, list[str]] = {}
    for table in columns.values():
        for s, rows in table.groupby("s", dropna=False):
            name = _effects(columns.values()) if "dfe" in rows else f"{s:.15g}"
            spans = (_span(f"{low:.2g}", f"{high:.2g}") for low, high in agreeing_spans(rows))
            answers.setdefault(name, []).append(", ".join(spans) or "none")
    lines = [["s", *columns]]
    for cells, same in groupby(answers, answers.__getitem__):
        names = list(same)
        if join:
            names = [_span(names[0], names[-1])]
        lines += [[name, *cells] for name in names]
    return aligned(lines)


def _effects(tables: Iterable[pd.DataFrame]) -> str:
    """With a placeholder in the dfe, each scenario has its own."""
    first, *others = {dfe for table in tables for dfe in table["dfe"]}
    return "the dfe" if others else str(first)


def _span(first: str, last: str) -> str:
    return first if first == last else f"{first} to {last}"


def _conclusions(table: pd.DataFrame) -> list[str]:
    first = table.iloc[0]
    symbol, low, high = _SYMBOLS[first["statistic"]], first["observed_low"], first["observed_high"]
    if first["flags"]:
        return [
            f"The data is flagged ({first['flags']}). Until that is settled, this region says "
            "nothing about dominance."
        ]
    paragraphs = [_on_additive(table, symbol)]
    if "given_h" in table.attrs and len(table) == 1:
        verdict = "agrees with" if first["agrees"] else "is ruled out by"
        return [f"This model {verdict} the data.", *paragraphs, _assumptions(table)]
    if not table["agrees"].any():
        return [_nothing_agrees(table, symbol, low), *paragraphs]
    if "best_h" in table.attrs:
        least, most = min(table.attrs["best_h"]), max(table.attrs["best_h"])
        where = ", depending on the scenario" if least < most else ""
        paragraphs.insert(0, f"The best fit is h = {_span(f'{least:.2g}', f'{most:.2g}')}{where}.")
    if any(low <= neutral <= high for neutral in table.attrs.get("neutral", [1])):
        paragraphs.append("Neutrality agrees too, so the data can only rule values out.")
    return [*paragraphs, _assumptions(table)]


def _nothing_agrees(table: pd.DataFrame, symbol: str, low: float) -> str:
    if any(rows["expected"].min() < low < rows["expected"].max() for rows in scenarios(table)):
        return (
            f"None of these values agrees, but they give {symbol} on both sides of the interval, "
            f"so some value between them does. Leave out {argument('h')}, or give finer lists."
        )
    if table["expected"].min() < low < table["expected"].max():
        return (
            f"Nothing agrees, but the scenarios give {symbol} on both sides of the interval, so "
            "one between them may."
        )
    return (
        f"Nothing agrees: these models give {symbol} from {table['expected'].min():.4f} to "
        f"{table['expected'].max():.4f}. Other values may be needed, "
        "the demography may be wrong, or the data biased."
    )


def _on_additive(table: pd.DataFrame, symbol: str) -> str:
    least, most = table.attrs["additive"]
    which = "of any s" if table.attrs["every_s"] else "with the s given"
    if "dfe" in table:
        which = "with these effects"
    sentence = f"Additive alleles {which} give {symbol} = {_span(f'{least:.4f}', f'{most:.4f}')}"
    if most < table["observed_low"].iloc[0] or table["observed_high"].iloc[0] < least:
        return f"{sentence}, so they are ruled out."
    return f"{sentence}, so they are not ruled out."


def _assumptions(table: pd.DataFrame) -> str:
    several = "scenario" in table
    sites = "every selected site" if "neutral_share" in table else "every site"
    assumed = [
        "one of the scenarios is true" if several else "the history is known",
        "sites are unlinked",
        "h is the same at every s" if "dfe" in table else f"{sites} has the same s and h",
    ]
    known_dfe = (
        " It also takes the distribution of s as known, though h depends much on it. "
        f"{function('fit')} estimates both, and the history, from the joint spectrum."
    )
    if "given_h" in table.attrs and "dfe" in table:
        return f"The test assumes that {assumed[0]}, and that {assumed[1]}.{known_dfe}"
    text = f"The region assumes that {assumed[0]}, that {assumed[1]}, and that {assumed[2]}."
    if "dfe" in table:
        text += known_dfe
    else:
        text = f"One ratio cannot separate s from h. {text}"
        if "neutral_share" not in table:
            text += f" If some are neutral, give {argument('neutral_share')}."
    if several:
        text += " A scenario between those given may fill a gap between their regions."
    return text
