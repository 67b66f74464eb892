"""What stands in the way of a conclusion about h: a flag, and its cause and remedy in words."""

from burdenratio.errors import argument
from burdenratio.inference.fitting.counts import BothSets
from burdenratio.inference.fitting.unknowns import REACH
from burdenratio.inference.region import ADDITIVE

POOR_FIT = 0.01
"""A fit is poor if its p-value is below this."""
UNIDENTIFIED = 10
"""A size or a time is not identified if its interval reaches this factor from its estimate."""
UNIDENTIFIED_H = "unidentified_h"
DEPENDS_ON_DFE = "depends_on_dfe"
IF_HELD = ", if the held values are right"
"""Ends a conclusion that rules out additive alleles with part of the distribution of s held."""


def of_the_input(both: BothSets, *, misfits: bool, is_mispolarised: bool) -> dict[str, str]:
    """The mistakes that no other model would cure."""
    if is_mispolarised:
        return {
            "mispolarised": "The share of neutral sites with a wrong ancestral allele is as high "
            "as the fit allows. Check that the spectra are unfolded, and count derived alleles."
        }
    if misfits and both.selected.mean_frequency > both.neutral.mean_frequency:
        return {
            "swapped_sets": "Derived alleles are more common in the selected set than in the "
            "neutral one, which is the wrong way round. Check that the two are not swapped."
        }
    return {}


def of_the_history(*, unidentified: list[str], stopped: list[str]) -> dict[str, str]:
    findings = {}
    if unidentified:
        findings["unidentified_history"] = (
            f"The neutral spectrum does not determine {', '.join(unidentified)}. Simplify the "
            f"demes model, or fix what is known from elsewhere with {argument('hold')}."
        )
    if stopped:
        findings["history_on_bound"] = (
            f"The fit of {', '.join(stopped)} stopped {REACH} times from its start, or where the "
            f"demes model turns invalid. Give another {argument('start')}, or simplify the model."
        )
    return findings


def of_the_fits(
    *, converged: bool, neutral_p: float, selected_p: float, carries_linkage: bool
) -> dict[str, str]:
    findings = {}
    linkage = "" if carries_linkage else " Without blocks, linkage alone can cause this."
    if not converged:
        findings["not_converged"] = (
            f"The search did not settle on a best fit. Give another {argument('start')} or more "
            f"{argument('starts')}, or fix a parameter with {argument('hold')}."
        )
    if not neutral_p >= POOR_FIT:
        findings["poor_neutral_fit"] = (
            f"{_misfit('The history', 'neutral', neutral_p)} A wrong history moves h. Look at the "
            f"residuals, and try growth, a change in the ancestor's size, or gene flow.{linkage}"
        )
    if not selected_p >= POOR_FIT:
        findings["poor_selected_fit"] = (
            f"{_misfit('The model', 'selected', selected_p)} If the history fits, try another "
            f"{argument('dfe')} or {argument('falling_h')}, and check any value held.{linkage}"
        )
    return findings


def of_h(estimate: float, low: float, high: float) -> dict[str, str]:
    if estimate == 1 and low > ADDITIVE:
        return {
            "h_on_bound": "The best h is 1, where the search ends, so the data asks for something "
            f"that the model lacks. Try another {argument('dfe')}, and free any value held."
        }
    if low > 0 or high < ADDITIVE:
        return {}
    return {
        UNIDENTIFIED_H: "The data allows both h = 0 and h = 1/2. It takes more sites, a stronger "
        f"bottleneck or more that is known, such as {argument('mutation_ratio')}."
    }


def of_rivals(distributions: list[str]) -> dict[str, str]:
    if not distributions:
        return {}
    return {
        DEPENDS_ON_DFE: "Additive alleles fit about as well if s has another distribution. Fit "
        f"again with {argument('dfe', distributions[0])}, or fix the distribution with "
        f"{argument('hold')} if it is known."
    }


def _misfit(what: str, which: str, p_value: float) -> str:
    if p_value >= 0:
        return f"{what} does not fit the {which} spectrum."
    return f"The {which} spectrum has too few sites to test the fit."
