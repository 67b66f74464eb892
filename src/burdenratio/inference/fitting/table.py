"""A whole fit, and its table: a row for each parameter."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from burdenratio.inference.fitting import findings, goodness
from burdenratio.inference.fitting.counts import BothSets
from burdenratio.inference.fitting.likelihood import NEGLIGIBLE_DEVIANCE, Likelihood, Optimum
from burdenratio.inference.fitting.neutral import HistoryShape, NeutralFit, fit_neutral, is_stopped
from burdenratio.inference.fitting.noise import carries_linkage
from burdenratio.inference.fitting.profile import H_GRID, Profile
from burdenratio.inference.fitting.residuals import perfect_log_likelihood
from burdenratio.inference.fitting.selected import SelectedStep
from burdenratio.inference.fitting.unknowns import FitPlan, Unknown
from burdenratio.inference.region import ADDITIVE
from burdenratio.model.caveats import log_caveats
from burdenratio.provenance import marked
from burdenratio.workers import for_each

_MOST_RESTARTS = 3


class Estimate(NamedTuple):
    estimate: float
    low: float = math.nan
    high: float = math.nan
    note: str = ""


_NOT_IDENTIFIED = Estimate(math.nan, note="not identified")
_STOPPED = "on a bound of the search"


def fit_table(
    both: BothSets,
    shape: HistoryShape,
    plan: FitPlan,
    *,
    checks: Mapping[str, str],
    level: float,
    starts: int,
    processes: int,
    progress: bool,
) -> pd.DataFrame:
    """``checks`` has the cause and the remedy of each flag that the data itself has."""
    deviate = float(ndtri((1 + level) / 2))
    neutral = fit_neutral(
        both.neutral, shape, plan, starts=starts, processes=processes, progress=progress
    )
    model = shape.model(neutral.best.values)
    log_caveats([model])
    step = SelectedStep(both.selected, neutral, plan, processes=processes, progress=progress)
    best, profiles, settled = _profiled(step, deviate, progress)

    rows = _estimates(plan, neutral, profiles, deviate)
    sets = _summaries(step, best)

    found = dict(checks)
    share = plan.neutral["mispolarised_neutral"]
    found |= findings.of_the_input(
        both,
        misfits=any(each["p_value"] < findings.POOR_FIT for each in sets.values()),
        is_mispolarised=share.bound_at(neutral.best.values["mispolarised_neutral"]) == share.high,
    )
    found |= findings.of_the_history(
        unidentified=[name for name in neutral.free if rows[name] is _NOT_IDENTIFIED],
        stopped=[name for name in neutral.free if rows[name].note == _STOPPED],
    )
    found |= findings.of_the_fits(
        converged=neutral.best.converged and settled,
        neutral_p=sets["neutral"]["p_value"],
        selected_p=sets["selected"]["p_value"],
        carries_linkage=carries_linkage(both),
    )
    p_value, conclusion, tested = math.nan, "", {}
    if "h" in profiles:
        found |= findings.of_h(rows["h"].estimate, rows["h"].low, rows["h"].high)
        if not rows["h"].low <= ADDITIVE <= rows["h"].high:
            found |= findings.of_rivals(_rivals_that_pass(step, profiles["h"], deviate))
        p_value = math.nan if found else profiles["h"].p_value(ADDITIVE)
        conclusion = "none" if found else _conclusion(rows["h"], plan)
        tested = profiles["h"].deviates

    table = pd.DataFrame(list(rows.values()))
    table.insert(0, "parameter", list(rows))
    table["p_value"] = [p_value if name == "h" else math.nan for name in rows]
    table["conclusion"] = [conclusion if name == "h" else "" for name in rows]
    table["flags"] = ";".join(found)
    table["carries_linkage"] = carries_linkage(both)
    assert model.history is not None
    table.attrs.update(
        level=level,
        dfe=plan.dfe,
        falling_h=plan.falling_h,
        history=model.history.describe(),
        history_is_fitted=any(name in neutral.free for name in plan.placeholders),
        findings=found,
        sets=sets,
        profile=[list(pair) for pair in tested.items()],
    )
    return marked(table, "fit")


def _profiled(
    step: SelectedStep, deviate: float, progress: bool
) -> tuple[Optimum, dict[str, Profile], bool]:
    """The best fit, each parameter's profile, and whether the search has settled.

    The profiles range widely. If one comes upon a better fit, all begin again from there.
    """
    best = step.search()

    def traced(name: str) -> Profile:
        profile = Profile(step, best, name)
        if name == "h":
            profile.scan(H_GRID)
        profile.interval(deviate)
        return profile

    for restart in range(_MOST_RESTARTS + 1):
        each = for_each("Intervals", traced, step.free, processes=1, progress=progress)
        optima = [best, *(optimum for profile in each for optimum in profile.optima)]
        lowest = min(optima, key=lambda optimum: optimum.deviance)
        settled = lowest.deviance > best.deviance - NEGLIGIBLE_DEVIANCE
        if settled or restart == _MOST_RESTARTS:
            break
        best = step.likelihood.maximum(lowest.values, step.free)
    converged = best.converged and all(profile.rejects_soundly(deviate) for profile in each)
    return best, dict(zip(step.free, each, strict=True)), settled and converged


def _estimates(
    plan: FitPlan, neutral: NeutralFit, profiles: dict[str, Profile], deviate: float
) -> dict[str, Estimate]:
    """In the order of the table's rows."""
    rows = {name: Estimate(value, note="held") for name, value in plan.held.items()}
    rows |= {name: _of_the_neutral_set(neutral, name, deviate) for name in neutral.free}
    for name, profile in profiles.items():
        rows[name] = _with_note(plan.selected[name], profile.estimate, *profile.interval(deviate))
    if ratio := plan.mutation_ratio:
        estimate, low, high, _ = rows["u_neutral"]
        note = f"{ratio:g} times u_neutral"
        rows["u_d"] = Estimate(ratio * estimate, ratio * low, ratio * high, note)
    return {name: rows[name] for name in (*plan.selected, *plan.neutral)}


def _of_the_neutral_set(fit: NeutralFit, name: str, deviate: float) -> Estimate:
    unknown, value = fit.likelihood.unknowns[name], fit.best.values[name]
    low, high = fit.interval(name, deviate)
    is_share = unknown.low == 0
    widest = unknown.high if is_share else (findings.UNIDENTIFIED - 1) * value
    if high - value > widest:
        return _NOT_IDENTIFIED
    if name in fit.shape.placeholders and is_stopped(fit.likelihood, fit.best.values, name):
        return Estimate(value, note=_STOPPED)
    if is_share and unknown.bound_at(value) == 0:
        return Estimate(0, 0, min(high, 1), "on its bound")
    return Estimate(value, low, min(high, 1) if is_share else high)


def _with_note(unknown: Unknown, value: float, low: float, high: float) -> Estimate:
    if (bound := unknown.bound_at(value)) is not None:
        return Estimate(bound, min(low, bound), max(high, bound), "on its bound")
    # Nothing lies below a share of 0, but beyond any other bound there are values never tried.
    is_cut = high == unknown.high or low == unknown.low != 0
    return Estimate(value, low, high, "the interval ends on a bound" if is_cut else "")


def _rivals_that_pass(step: SelectedStep, h: Profile, deviate: float) -> list[str]:
    """The other distributions of s with which additive alleles would not be ruled out."""
    rivals = step.additive_rivals().items()
    return [dfe for dfe, best in rivals if h.test_rival(ADDITIVE, best.deviance) <= deviate]


def _conclusion(h: Estimate, plan: FitPlan) -> str:
    if h.low <= ADDITIVE <= h.high:
        return "additive not ruled out"
    verdict = "recessive" if h.high < ADDITIVE else "dominant"
    return verdict + findings.IF_HELD if plan.holds_effects else verdict


def _summaries(step: SelectedStep, best: Optimum) -> dict[str, dict[str, Any]]:
    """What the text and the figure need of each set, as JSON values."""
    neutral = step.neutral
    selected_sites, neutral_sites = step.likelihood.counts.sites, neutral.likelihood.counts.sites
    perfect_neutral = perfect_log_likelihood(neutral_sites)
    perfect_both = perfect_neutral + perfect_log_likelihood(selected_sites)
    perfect_given_sums = perfect_both - perfect_log_likelihood(selected_sites + neutral_sites)
    return {
        "neutral": {
            **_cells(neutral.likelihood, neutral.best),
            "log_likelihood": perfect_neutral - neutral.best.deviance / 2,
            "p_value": goodness.neutral_p_value(neutral),
        },
        "selected": {
            **_cells(step.likelihood, best),
            "log_likelihood": perfect_given_sums - best.deviance / 2,
            "p_value": goodness.selected_p_value(step, best.values),
        },
    }


def _cells(likelihood: Likelihood, best: Optimum) -> dict[str, Any]:
    counts, expected = likelihood.counts, likelihood.expected(best.values)
    return {
        "sites": float(counts.sites.sum()),
        "projected": bool((counts.sites % 1).any()),
        "blocks": int(np.count_nonzero(counts.block_shares)),
        "observed": counts.spectrum(counts.sites).tolist(),
        "expected": counts.spectrum(expected).tolist(),
        "residuals": counts.spectrum(likelihood.residuals(expected).deviates).tolist(),
    }
