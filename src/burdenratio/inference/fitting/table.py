"""A whole fit, and its table: a row for each parameter."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from burdenratio.inference.fitting import findings, goodness
from burdenratio.inference.fitting.counts import BothSets
from burdenratio.inference.fitting.likelihood import Likelihood, Optimum
from burdenratio.inference.fitting.neutral import HistoryShape, NeutralFit, fit_neutral, is_stopped
from burdenratio.inference.fitting.noise import carries_linkage
from burdenratio.inference.fitting.profile import H_GRID, Profile
from burdenratio.inference.fitting.residuals import perfect_log_likelihood
from burdenratio.inference.fitting.selected import SelectedStep
from burdenratio.inference.fitting.unknowns import ADDITIVE, FitPlan, Unknown
from burdenratio.model.caveats import log_caveats
from burdenratio.provenance import marked
from burdenratio.workers import for_each

_NEGLIGIBLE_GAIN = 0.05  # in deviance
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
    log_caveats([shape.model(neutral.best.values)])
    step = SelectedStep(both.selected, neutral, plan, processes=processes, progress=progress)
    best, profiles, settled = _profiled(step, deviate, progress)

    rows = {name: Estimate(value, note="held") for name, value in plan.held.items()}
    rows |= {name: _of_the_neutral_set(neutral, name, deviate) for name in neutral.free}
    for name, profile in profiles.items():
        rows[name] = _with_note(plan.selected[name], profile.estimate, *profile.interval(deviate))
    if plan.mutation_ratio:
        estimate, low, high = plan.mutation_ratio * np.array(rows["u_neutral"][:3])
        rows["u_d"] = Estimate(estimate, low, high, f"{plan.mutation_ratio:g} times u_neutral")

    neutral_p = goodness.neutral_p_value(neutral)
    selected_p = goodness.selected_p_value(step, best.values)
    found = dict(checks)
    found |= findings.of_the_history(
        unidentified=[name for name in neutral.free if rows[name] is _NOT_IDENTIFIED],
        stopped=[name for name in neutral.free if rows[name].note == _STOPPED],
    )
    found |= findings.of_the_fits(
        converged=neutral.best.converged and settled,
        neutral_p=neutral_p,
        selected_p=selected_p,
        carries_linkage=carries_linkage(both),
    )
    if "h" in profiles:
        found |= findings.of_h(rows["h"].low, rows["h"].high)

    names = [*plan.selected, *plan.neutral]
    table = pd.DataFrame([rows[name] for name in names])
    table.insert(0, "parameter", names)
    table["p_value"], table["conclusion"] = math.nan, ""
    if "h" in profiles:
        table.loc[0, "p_value"] = math.nan if found else profiles["h"].p_value(ADDITIVE)
        table.loc[0, "conclusion"] = "none" if found else _conclusion(rows["h"])
    table["flags"] = ";".join(found)
    table["carries_linkage"] = carries_linkage(both)
    history = shape.model(neutral.best.values).history
    assert history is not None
    of_selected, of_neutral = (perfect_log_likelihood(each.sites) for each in both)
    of_sum = perfect_log_likelihood(both.selected.sites + both.neutral.sites)
    table.attrs.update(
        level=level,
        dfe=plan.family,
        falling_h=plan.falling_h,
        history=history.describe(),
        history_is_fitted=any(name in neutral.free for name in plan.placeholders),
        findings=found,
        sets={
            "neutral": _summary(neutral.likelihood, neutral.best, neutral_p, of_neutral),
            "selected": _summary(
                step.likelihood, best, selected_p, of_selected + of_neutral - of_sum
            ),
        },
        profile=[list(each) for each in profiles["h"].deviates.items()] if "h" in profiles else [],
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
        settled = lowest.deviance > best.deviance - _NEGLIGIBLE_GAIN
        if settled or restart == _MOST_RESTARTS:
            break
        best = step.likelihood.maximum(lowest.values, step.free)
    return best, dict(zip(step.free, each, strict=True)), settled and best.converged


def _of_the_neutral_set(fit: NeutralFit, name: str, deviate: float) -> Estimate:
    unknown, value = fit.likelihood.unknowns[name], fit.best.values[name]
    low, high = fit.interval(name, deviate)
    is_share = unknown.low == 0
    if high - low > unknown.high if is_share else high > findings.UNIDENTIFIED * value:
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


def _conclusion(h: Estimate) -> str:
    if h.high < ADDITIVE:
        return "recessive"
    return "dominant" if h.low > ADDITIVE else "additive not ruled out"


def _summary(
    likelihood: Likelihood, best: Optimum, p_value: float, perfect: float
) -> dict[str, Any]:
    """What the text and the figure need of one set. ``perfect`` is the highest log-likelihood."""
    counts, expected = likelihood.counts, likelihood.expected(best.values)
    return {
        "sites": float(counts.sites.sum()),
        "blocks": int(np.count_nonzero(counts.block_shares)),
        "log_likelihood": perfect - best.deviance / 2,
        "p_value": p_value,
        "observed": counts.spectrum(counts.sites).tolist(),
        "expected": counts.spectrum(expected).tolist(),
        "residuals": counts.spectrum(likelihood.residuals(expected).deviates).tolist(),
    }
