"""Checks for the artefacts that move B_R when selection does not.

Each is a function from a ``Study`` to None, or to the likely cause and the remedy in words. An
artefact of the data bears on every set, so they look at all sites and at the neutral set, where
they have most to go on. tests/verification/observe_flags.py measures how often they are right.
"""

from burdenratio.inference.checks import calls, frequencies, ratios
from burdenratio.inference.checks.study import Study

CHECKS = {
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
    return {name: finding for name, finding in findings.items() if finding}
