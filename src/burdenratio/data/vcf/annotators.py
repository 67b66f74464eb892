"""The INFO fields of VEP, SnpEff, bcftools csq and SIFT4G.

Each holds entries between commas, one for each transcript and allele, with cells between ``|``.
"""

import re
from collections.abc import Collection, Mapping
from functools import lru_cache
from itertools import compress

from burdenratio.data.annotations import (
    Effects,
    gene_key,
    labels_of,
    read_sift,
    split_terms,
    term_labels,
)
from burdenratio.data.sites import Texts, as_texts, listing
from burdenratio.data.vcf._entries import condense
from burdenratio.data.vcf.info_counts import Info
from burdenratio.data.vcf.vep_alleles import Entry, candidates
from burdenratio.errors import InputError
from burdenratio.files.notes import note

VEP = ("CSQ", "vep")
# The first group that a file has gives the consequences.
_GROUPS = ((*VEP, "ANN"), ("BCSQ",), ("EFF",), ("SIFTINFO",))
_STANDARD_COLUMNS = {
    "ANN": "allele|consequence|impact|symbol|gene" + "|" * 11 + "problems",
    "BCSQ": "consequence|gene|transcript|biotype|strand|amino_acid_change|dna_change",
    "EFF": "allele|consequence|impact|symbol|problems",  # as _eff_entries lays them out
    "SIFTINFO": "allele||gene|symbol||consequence|||||||sift",
}
_EFF_ENTRY = re.compile(r"([^,(]+)\((.*?)\)(?:,|$)")
_EFF_GENE, _EFF_GENOTYPE = 5, 10
_PROBLEM = re.compile(r"(?:ERROR|WARNING)_[A-Z_]+")
_OTHER_ALLELES = "an annotation that is only of other alleles than ALT is not used"
_SHARED_SPELLING = (
    "VEP spells two alleles of a split record alike, so an annotation may be the other one's; run "
    "VEP after `bcftools norm -m-`, not before"
)


class _Field:
    """One INFO field, and which cells of its entries are needed."""

    def __init__(self, key: str, columns: list[str], wanted: Collection[str]) -> None:
        self.key = key
        self.roles = [name for name in columns if name in wanted]
        self._wanted = bytes(name in wanted for name in columns).rstrip(b"\0")
        self.is_bcsq = "dna_change" in columns

    def condensed(self, texts: list[str | None]) -> list[str | None]:
        if self.key == "EFF":
            texts = [text and _eff_entries(text) for text in texts]
        return [text and condense(text, self._wanted) for text in texts]

    def own_entries(self, text: str, ref: str, alt: str) -> tuple[list[Entry], str]:
        """Those for this ALT, and any doubt. A split record keeps all its alleles' entries."""
        cells = (entry.split("|")[:-1] for entry in dict.fromkeys(text.split(",")) if entry)
        entries = [dict(zip(self.roles, each, strict=False)) for each in cells]
        # What follows an unescaped comma, as in gnomAD v4, is too short to be an entry.
        entries = [entry for entry in entries if "consequence" in entry or "sift" in entry]
        if self.is_bcsq:
            changes = (re.findall(r">([^+]+)", each.get("dna_change", "")) for each in entries)
            pairs = zip(entries, changes, strict=True)
            own = [each for each, changed_to in pairs if not changed_to or alt in changed_to]
            return own, "" if own else _OTHER_ALLELES
        alleles = {(entry.get("allele"), entry.get("allele_num")) for entry in entries}
        shortened = (alt[1:] or "-") if ref[:1] == alt[:1] else alt
        if len(alleles) == 1 and entries[0].get("allele") in (alt, shortened):  # as in most records
            return entries, ""
        of_any_allele = [entry for entry in entries if not entry.get("allele")]
        named = [entry for entry in entries if entry.get("allele")]
        verbatim = [entry for entry in named if entry["allele"].upper() == alt]
        if verbatim and self.key not in VEP:
            return verbatim + of_any_allele, ""
        likeliest, *others = candidates(named, ref, alt) or [[]]
        own = likeliest + of_any_allele
        if any(_all_labels(other) != _all_labels(likeliest) for other in others):
            return own, _SHARED_SPELLING
        return own, "" if own else _OTHER_ALLELES


def _all_labels(entries: list[Entry]) -> int:
    labels = 0
    for entry in entries:
        labels |= labels_of(*(entry.get(role, "") for role in ("consequence", "impact", "sift")))
    return labels


class Annotators:
    """The effects of each record's ALT, from the fields that a header declares."""

    def __init__(self, declared: Mapping[str, str], needs: Collection[str], source: str) -> None:
        wanted = {"allele", "allele_num", "dna_change", "consequence", "impact", "problems"}
        if "genes" in needs:
            wanted |= {"symbol", "gene"}
        layouts = _layouts(declared, source)
        chosen = next((keys for keys in _GROUPS if layouts.keys() & keys), ())
        if "sift" in needs or "SIFTINFO" in chosen:
            wanted.add("sift")
        self._fields = [_Field(key, layouts[key], wanted) for key in chosen if key in layouts]
        if "sift" in needs and "SIFTINFO" in layouts and "SIFTINFO" not in chosen:
            self._fields.append(_Field("SIFTINFO", layouts["SIFTINFO"], {"allele", "sift"}))
        self.keys = [field.key for field in self._fields]
        roles = {role for field in self._fields for role in field.roles}
        offers = {"consequence": "consequence", "impact": "consequence", "sift": "sift"}
        self.meets = frozenset(need for need, role in offers.items() if role in roles)
        if roles & {"symbol", "gene"}:
            self.meets |= {"genes"}
        self._source = source
        self._annotated_any = False
        self._bcsq = next((field.key for field in self._fields if field.is_bcsq), None)
        self._has_bcsq: dict[str, bool] = {}
        """For each chromosome, whether any record has."""
        if self._bcsq and "haplotype-aware" in declared[self._bcsq].casefold():
            note(
                f"{source} has the consequences of haplotypes. A site that acts with another may "
                "get their joint class or 'other', and one whose ALT no sample has is "
                "'intergenic'. For each site's own, annotate with `bcftools csq -l -s -`"
            )
        self._effects = lru_cache(maxsize=1 << 14)(self._read)

    def effects(
        self, info: Info, chromosomes: list[str], refs: list[str], alts: list[str]
    ) -> Texts | None:
        if not self._fields:
            return None
        texts = [field.condensed(info[field.key]) for field in self._fields]
        self._annotated_any = self._annotated_any or any(map(any, texts))
        if self._bcsq:
            for name in dict.fromkeys(chromosomes):
                self._has_bcsq.setdefault(name, False)
            self._has_bcsq.update(dict.fromkeys(compress(chromosomes, info[self._bcsq]), True))
        return as_texts(list(map(self._effects, refs, alts, *texts)))

    def finish(self) -> None:
        """After the last record of a file that has some."""
        if self.keys and not self._annotated_any:
            note(
                f"{self._source} declares {' and '.join(self.keys)}, but no record has it, so no "
                "site has a consequence"
            )
        elif bare := [name for name, has_any in self._has_bcsq.items() if not has_any]:
            note(
                f"no record on {listing(bare)} has {self._bcsq}, so all count as intergenic, which "
                "is wrong if the GFF file lacks those chromosomes or calls them something else"
            )

    def _read(self, ref: str, alt: str, *texts: str | None) -> Effects:
        labels, remarks = 0, set()
        genes: dict[str, int] = {}
        for field, text in zip(self._fields, texts, strict=True):
            if not text:
                if field.is_bcsq:  # bcftools csq says nothing of a site outside all genes
                    labels |= labels_of("intergenic")
                continue
            entries, doubt = field.own_entries(text, ref.upper(), alt.upper())
            if doubt:
                remarks.add(doubt)
            for entry in entries:
                terms, problems = entry.get("consequence", ""), entry.get("problems", "")
                sift = entry.get("sift", "")
                remarks.update(_remarks(terms, problems, sift))
                if "ERROR" in problems:
                    continue
                own = labels_of(terms, entry.get("impact", ""), sift)
                labels |= own
                for gene in map(gene_key, filter(None, (entry.get("symbol"), entry.get("gene")))):
                    genes[gene] = genes.get(gene, 0) | own
        return Effects(labels, genes, tuple(sorted(remarks)))


@lru_cache(maxsize=4096)
def _remarks(terms: str, problems: str, sift: str) -> list[str]:
    remarks = []
    for problem in _PROBLEM.findall(problems):
        if problem.startswith("ERROR"):
            outcome = "so the class is 'other', with no impact"
        else:
            outcome = "so the consequence, which is used, may be wrong"
        remarks.append(f"the annotator reports {problem}, {outcome}")
    for term in split_terms(terms):
        if term_labels(term) is None and not term.endswith("_variant") and term[0] != "@":
            remarks.append(f"the consequence {term} is unknown, and counts as 'other'")
        elif term.isupper() and term.endswith(("_CODING", "_SITE")):
            remarks.append(f"the old term {term} is read as today's term for it")
    if remark := read_sift(sift).remark:
        remarks.append(remark)
    return remarks


def stated_columns(description: str) -> list[str]:
    """Those that a header line lists after "Format:", in lower case."""
    stated = description.partition("Format:")[2].casefold()
    return [column.strip(" \\\"'") for column in stated.split("|")]


def _layouts(declared: Mapping[str, str], source: str) -> dict[str, list[str]]:
    """The columns of each field that can be read."""
    layouts, unreadable = {}, []
    for key in (key for keys in _GROUPS for key in keys if key in declared):
        columns = stated_columns(declared[key])
        if "consequence" in columns:
            layouts[key] = columns
        elif key in _STANDARD_COLUMNS:
            layouts[key] = _STANDARD_COLUMNS[key].split("|")
        else:
            unreadable.append(key)
    for key in unreadable:
        problem = (
            f"{source}: the header line of INFO/{key} must list its columns after 'Format:', "
            "and one must be Consequence"
        )
        if not layouts:
            raise InputError(problem)
        note(f"{problem}. It does not, so {next(iter(layouts))} is used")
    return layouts


def _eff_entries(text: str) -> str:
    """SnpEff's older field, ``Effect(Impact|...|Gene|...|Genotype|Errors)``, in cells."""
    entries = []
    for effect, inside in _EFF_ENTRY.findall(text):
        cells = inside.split("|") + [""] * _EFF_GENOTYPE
        # The genotype is an allele, or its number before any split, which says nothing.
        allele = cells[_EFF_GENOTYPE] if cells[_EFF_GENOTYPE].isalpha() else ""
        problems = "&".join(_PROBLEM.findall(inside))
        entries.append("|".join([allele, effect, cells[0], cells[_EFF_GENE], problems]))
    return ",".join(entries)
