"""One spelling for a variant, however many bases a file pads it with."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from burdenratio.data._letters import letters
from burdenratio.data.sites import Sites, Texts

_BASES = re.compile(r"[ACGTN]+", re.IGNORECASE)


def trimmed(ref: str, alt: str) -> tuple[int, str, str]:
    """How far the position moves on, and REF and ALT without the bases that they share.

    As in ``bcftools norm``, the ends are trimmed before the starts, and each allele keeps at least
    one base: CAT>CAG is T>G two bases on, and CAAT>CAT is CA>C. Other alleles stay as they are.
    """
    if len(alt) == 1 or not (_BASES.fullmatch(ref) and _BASES.fullmatch(alt)):
        return 0, ref, alt
    while min(len(ref), len(alt)) > 1 and ref[-1].upper() == alt[-1].upper():
        ref, alt = ref[:-1], alt[:-1]
    shift = 0
    while min(len(ref), len(alt)) > shift + 1 and ref[shift].upper() == alt[shift].upper():
        shift += 1
    return shift, ref[shift:], alt[shift:]


def longer_than_a_base(alleles: Texts) -> list[int]:
    """The rows of such alleles."""
    return [row for row in np.flatnonzero(letters(alleles) == 0).tolist() if len(alleles[row]) > 1]


def with_trimmed_alleles(sites: Sites, rows: Sequence[int] | None = None) -> Sites:
    """Each site with one ALT trimmed, and its position and ancestral allele to match.

    Only the ``rows`` at which neither REF nor ALT is one base can change. Give them if known.
    """
    if sites.ref is None or sites.alt is None:
        return sites
    if rows is None:
        rows = longer_than_a_base(sites.ref)
    if not rows:
        return sites
    ref, alt = sites.ref.copy(), sites.alt.copy()
    ancestral = None if sites.ancestral is None else sites.ancestral.copy()
    shifts = np.zeros(len(sites), dtype=np.int64)
    for row in rows:
        if ancestral is not None and ancestral[row]:
            ancestral[row] = _trimmed_ancestral(ancestral[row], ref[row], alt[row])
        shifts[row], ref[row], alt[row] = trimmed(ref[row], alt[row])
    positions = None if sites.positions is None else sites.positions + shifts
    return replace(sites, ref=ref, alt=alt, ancestral=ancestral, positions=positions)


def _trimmed_ancestral(given: str, ref: str, alt: str) -> str:
    """The ancestral allele as it is spelled once REF and ALT are trimmed; "." if it is unknown."""
    shift, short_ref, short_alt = trimmed(ref, alt)
    allele, *others = given.split("|")
    is_by_allele = len(ref) != len(alt) and any(others)  # 1000 Genomes' AA|REF|ALT
    if short_ref == ref or is_by_allele:
        return given
    if len(short_ref) == len(short_alt) == 1:
        # It is the padded site's bases, or the one base at POS.
        is_known = len(allele) == len(ref) or (len(allele) == 1 and shift == 0)
        return allele[shift] if is_known else "."
    for long, short in ((ref, short_ref), (alt, short_alt)):
        if allele.upper() == long.upper():
            return allele[shift : shift + len(short)]
    return "."
