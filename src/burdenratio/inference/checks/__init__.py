"""Checks for the artefacts that move B_R when selection does not.

Each is a function from a ``Study`` to None, or to the likely cause and the remedy in words. An
artefact of the data bears on every set, so they look at all sites and at the neutral set, where
they have most to go on. tests/verification/observe_flags.py measures how often they are right.
"""

import pandas as pd

from burdenratio.inference.checks import calls, damage, frequencies, ratios
from burdenratio.inference.checks.study import Study

CHECKS = {
    "damage": damage.damage,
    "neutral_ratio": ratios.neutral_ratio,
    "reference_bias": ratios.reference_bias,
    "minor_allele": frequencies.minor_allele,
    "frequency_filter": frequencies.frequency_filter,
    "lost_private_alleles": calls.lost_private_alleles,
    "missing_calls": calls.missing_calls,
    "uneven_depth": calls.uneven_depth,
    "pooled_samples": calls.pooled_samples,
    "short_blocks": ratios.short_blocks,
}


def failed_checks(study: Study) -> dict[str, str]:
    if study.comparison.evidence is None:
        return {}
    findings = {name: check(study) for name, check in CHECKS.items()}
    if findings["damage"]:  # its false private alleles make one population look like the ancestor
        findings["reference_bias"] = None
    return {name: finding for name, finding in findings.items() if finding}


def findings_of(rows: pd.DataFrame, founded: str | None = None) -> dict[str, str]:
    """The cause and the remedy for each flag in these rows of ``observe``."""
    flags = {flag for each in rows["flags"].unique() for flag in each.split(";")}
    return {
        check["flag"]: check["finding"]
        for check in rows.attrs.get("checks", ())
        if check["flag"] in flags and founded in (None, check["founded"])
    }
