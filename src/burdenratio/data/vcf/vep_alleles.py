"""Which of VEP's entries belong to a record's ALT, when those of other alleles are there too.

VEP spells an allele as the record does. But if the record has an indel and all its alleles start
with one base, it leaves that base out, and with ``--minimal`` every base that REF shares. A record
that was split since no longer shows which of these happened, and two alleles may be spelled alike.
"""

from collections import defaultdict

Entry = dict[str, str]


def candidates(entries: list[Entry], ref: str, alt: str) -> list[list[Entry]]:
    """The entries of each allele that may be this ALT, the likeliest first."""
    by_allele: dict[tuple[str, str], list[Entry]] = defaultdict(list)
    for entry in entries:
        by_allele[entry["allele"].upper(), entry.get("allele_num", "")].append(entry)
    spellings = _spellings(ref, alt, {spelling for spelling, _ in by_allele})
    found = [own for each in spellings for key, own in by_allele.items() if key[0] == each]
    if len(found) < 2:
        return found
    possible = [own for own in found if all(_can_have(ref, alt, entry) for entry in own)]
    return possible or found


def _spellings(ref: str, alt: str, present: set[str]) -> list[str]:
    if len(ref) == len(alt) == 1:
        return [alt]
    shortened = alt[1:] or "-"
    if ref[:1] != alt[:1]:
        spellings = [alt]
    elif len(ref) == len(alt):
        spellings = [alt, shortened]
    elif shortened in present and all(each[:1] in (ref[:1], "*") for each in present):
        spellings = [shortened]  # an indel keeps its first base only beside an allele without it
    else:
        spellings = [shortened, alt]
    return list(dict.fromkeys([*spellings, _minimal(ref, alt)]))


def _minimal(ref: str, alt: str) -> str:
    """VEP trims the starts before the ends, and may leave nothing."""
    while ref and ref[:1] == alt[:1]:
        ref, alt = ref[1:], alt[1:]
    while ref and ref[-1:] == alt[-1:]:
        ref, alt = ref[:-1], alt[:-1]
    return alt or "-"


def _can_have(ref: str, alt: str, entry: Entry) -> bool:
    """Whether a change of this length can have the entry's consequence."""
    terms, change = entry.get("consequence", ""), len(alt) - len(ref)
    if "frameshift" in terms:
        return change % 3 != 0
    if "inframe" in terms:
        return change != 0 and change % 3 == 0
    return change == 0 or not ("missense" in terms or "synonymous" in terms)
