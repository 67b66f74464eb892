"""The INFO fields of VEP, SnpEff, bcftools csq and SIFT4G.

Each holds entries between commas, one for each transcript and allele, with cells between ``|``.
"""

import re
from collections.abc import Collection, Mapping
from functools import lru_cache

from burdenratio.data.annotations import Effects, gene_key, labels_of, split_terms, term_labels
from burdenratio.data.sites import Texts, as_texts
from burdenratio.data.vcf._entries import condense
from burdenratio.errors import InputError
from burdenratio.files.notes import note

# The first group that a file has gives the consequences.
_GROUPS = (("CSQ", "vep", "ANN"), ("BCSQ",), ("EFF",), ("SIFTINFO",))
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

    def own_entries(self, text: str, ref: str, alt: str) -> list[dict[str, str]]:
        """Those for this ALT. A record that was split keeps the entries of all its alleles."""
        cells = (entry.split("|")[:-1] for entry in text.split(","))
        entries = [dict(zip(self.roles, each, strict=False)) for each in cells]
        # What follows an unescaped comma, as in gnomAD v4, is too short to be an entry.
        entries = [entry for entry in entries if "consequence" in entry or "sift" in entry]
        if self.is_bcsq:
            changes = (re.findall(r">([^+]+)", each.get("dna_change", "")) for each in entries)
            pairs = zip(entries, changes, strict=True)
            return [each for each, alleles in pairs if not alleles or alt in alleles]
        spellings = [alt]
        if len(ref) != len(alt) and ref[:1] == alt[:1]:  # VEP leaves out the base before an indel
            spellings.insert(0 if self.key in ("CSQ", "vep") else 1, alt[1:] or "-")
        for allele in spellings:
            if own := [each for each in entries if each.get("allele", "").upper() in ("", allele)]:
                return own
        return []


class Annotators:
    """The effects of each record's ALT, from the fields that a header declares."""

    def __init__(self, declared: Mapping[str, str], needs: Collection[str], source: str) -> None:
        wanted = {"allele", "dna_change", "consequence", "impact", "problems"}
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
        self.annotated_any = False
        self._effects = lru_cache(maxsize=1 << 14)(self._read)

    def effects(
        self, info: Mapping[str, list[str | None]], refs: list[str], alts: list[str]
    ) -> Texts | None:
        if not self._fields:
            return None
        texts = [field.condensed(info[field.key]) for field in self._fields]
        self.annotated_any = self.annotated_any or any(map(any, texts))
        return as_texts(list(map(self._effects, refs, alts, *texts)))

    def _read(self, ref: str, alt: str, *texts: str | None) -> Effects:
        labels, remarks = 0, set()
        genes: dict[str, int] = {}
        for field, text in zip(self._fields, texts, strict=True):
            if not text:
                if field.is_bcsq:  # bcftools csq says nothing of a site outside all genes
                    labels |= labels_of("intergenic")
                continue
            entries = field.own_entries(text, ref.upper(), alt.upper())
            if not entries:
                remarks.add(_OTHER_ALLELES)
            for entry in entries:
                terms, problems = entry.get("consequence", ""), entry.get("problems", "")
                remarks.update(_remarks(terms, problems, entry.get("sift", "")))
                if "ERROR" in problems:
                    continue
                own = labels_of(terms, entry.get("impact", ""), entry.get("sift", ""))
                labels |= own
                for gene in filter(None, (entry.get("symbol"), entry.get("gene"))):
                    genes[gene_key(gene)] = genes.get(gene_key(gene), 0) | own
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
    if "confidence" in sift.casefold():
        remarks.append("a SIFT prediction of low confidence is not used")
    return remarks


def _layouts(declared: Mapping[str, str], source: str) -> dict[str, list[str]]:
    """The columns of each field that can be read."""
    layouts, unreadable = {}, []
    for key in (key for keys in _GROUPS for key in keys if key in declared):
        stated = declared[key].partition("Format:")[2].casefold()
        columns = [column.strip(" \\\"'") for column in stated.split("|")]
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
