"""What annotators say of an allele, as labels, and the classes of sites that those decide."""

import math
import re
from collections.abc import Iterable, Mapping
from enum import IntFlag, auto
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from burdenratio.data.sites import Mask
from burdenratio.files.numerals import parse_number
from burdenratio.model.arrays import Ints


class Label(IntFlag):
    """An allele has the labels of all its transcripts; a site keeps the severest of each kind."""

    lof = auto()
    missense = auto()
    synonymous = auto()
    other = auto()
    intergenic = auto()
    HIGH = auto()
    MODERATE = auto()
    LOW = auto()
    MODIFIER = auto()
    DELETERIOUS = auto()
    TOLERATED = auto()


CLASSES = ("lof", "missense", "synonymous", "other")
IMPACTS = ("HIGH", "MODERATE", "LOW", "MODIFIER")
SIFT = ("DELETERIOUS", "TOLERATED")
DAMAGE = Label.lof | Label.HIGH | Label.DELETERIOUS
"""These hold in one direction only: to undo a stop codon does no harm, while a missense change is
one in either direction."""

# Sequence Ontology terms without "_variant", as bcftools csq has them; then the older names of
# Ensembl and SnpEff; then SIFT4G's and ANNOVAR's. The impacts are used only where the annotator
# gives none.
_TERMS = {
    Label.lof | Label.HIGH: "lof stop_gained frameshift splice_donor splice_acceptor "
    "frame_shift frameshift_coding essential_splice_site splice_site_donor splice_site_acceptor "
    "stop_gain stopgain frameshift_insertion frameshift_deletion frameshift_substitution "
    "frameshift_block_substitution",
    Label.missense | Label.MODERATE: "missense non_synonymous_coding nonsynonymous",
    Label.synonymous | Label.LOW: "synonymous synonymous_coding",
    Label.other | Label.HIGH: "start_lost stop_lost transcript_ablation transcript_amplification "
    "exon_loss exon_deleted stop_loss stoploss startloss",
    Label.other | Label.MODERATE: "inframe_insertion inframe_deletion inframe_altering "
    "protein_altering disruptive_inframe_insertion disruptive_inframe_deletion "
    "conservative_inframe_insertion conservative_inframe_deletion nonframeshift_insertion "
    "nonframeshift_deletion nonframeshift_substitution nonframeshift_block_substitution",
    Label.other | Label.LOW: "splice_region stop_retained start_retained initiator_codon "
    "incomplete_terminal_codon splice_donor_region splice_donor_5th_base "
    "splice_polypyrimidine_tract 5_prime_utr_premature_start_codon_gain splice_site "
    "splice_site_region start_gained synonymous_stop synonymous_start non_synonymous_start",
    Label.other | Label.MODIFIER: "intron upstream_gene downstream_gene 5_prime_utr 3_prime_utr "
    "non_coding non_coding_transcript non_coding_transcript_exon non_coding_exon nmd_transcript "
    "coding_sequence coding_transcript mature_mirna regulatory_region tf_binding_site intragenic "
    "gene exon transcript sequence_feature feature_elongation feature_truncation intronic "
    "upstream downstream utr_5_prime utr_3_prime 5prime_utr 3prime_utr noncoding",
    Label.intergenic | Label.MODIFIER: "intergenic intergenic_region",
}
_LABELS = {term: int(labels) for labels, terms in _TERMS.items() for term in terms.split()}
_ANY_IMPACT = int(Label.HIGH | Label.MODERATE | Label.LOW | Label.MODIFIER)
_SIFT_THRESHOLD = 0.05
_ENSEMBL_VERSION = re.compile(r"(ens[a-z]*\d+)\.\d+")


class Effects(NamedTuple):
    """Of one allele."""

    labels: int
    genes: Mapping[str, int]
    """The labels in each gene alone, by ``gene_key``."""
    remarks: tuple[str, ...] = ()
    """For ``note_count``, if the site is used."""


def split_terms(terms: str) -> list[str]:
    return [term for part in re.split("[&,;+]", terms) if (term := part.strip())]


def term_labels(term: str) -> int | None:
    """None for a term that is not known."""
    key = re.sub(r"[ -]", "_", term.casefold()).lstrip("*")
    return _LABELS.get(key.removesuffix("_variant").removesuffix("_snv"))


@lru_cache(maxsize=4096)
def labels_of(terms: str, impact: str = "", sift: str = "") -> int:
    """The labels of one transcript, from its consequence terms, impact and SIFT prediction."""
    labels = 0
    for term in split_terms(terms):
        labels |= term_labels(term) or int(Label.other)
    if impact.upper() in IMPACTS:
        labels = labels & ~_ANY_IMPACT | int(Label[impact.upper()])
    return labels | read_sift(sift).label


class Sift(NamedTuple):
    label: int
    remark: str = ""


@lru_cache(maxsize=4096)
def read_sift(text: str) -> Sift:
    """A prediction, as a word or as dbNSFP's letter, or only a score, as from VEP's --sift s."""
    if "confidence" in text.casefold():
        return Sift(0, "a SIFT prediction of low confidence is not used")
    for name in SIFT:
        if text.upper().startswith(name) or text == name[0]:
            return Sift(int(Label[name]))
    try:
        score = parse_number(text, None)
    except ValueError:
        score = math.inf
    if math.isnan(score):
        return Sift(0)
    if not 0 <= score <= 1:
        return Sift(0, "SIFT's cell is neither a prediction nor one score, and is not used")
    return Sift(
        int(Label.DELETERIOUS if score < _SIFT_THRESHOLD else Label.TOLERATED),
        f"SIFT gives only a score, so one below {_SIFT_THRESHOLD} is DELETERIOUS, even if SIFT "
        "had low confidence in it",
    )


@lru_cache(maxsize=4096)
def gene_key(name: str) -> str:
    """One spelling for a symbol in any letter case, and for an Ensembl ID of any version."""
    key = name.strip().casefold()
    versioned = _ENSEMBL_VERSION.fullmatch(key)
    return versioned[1] if versioned else key


def effects_of(terms: str, impact: str, sift: str, genes: Iterable[str]) -> Effects:
    """The effects of an allele that has the same annotation in each of its genes."""
    labels, remark = labels_of(terms, impact, sift), read_sift(sift).remark
    in_genes = dict.fromkeys(map(gene_key, filter(None, genes)), labels)
    return Effects(labels, in_genes, (remark,) if remark else ())


def classes_of(labels: Ints, of_ancestral_allele: Mask | bool) -> Ints:
    """Each site's classes: one of ``CLASSES``, and at most one impact and one prediction."""
    classes: Ints = _class_table()[np.asarray(of_ancestral_allele, dtype=np.intp), labels]
    return classes


@cache
def _class_table() -> Ints:
    """[whether the annotated allele is ancestral, labels]."""
    labels = np.arange(2 ** len(Label))
    classes = np.zeros_like(labels)
    for kind, default in ((CLASSES, Label.other), (IMPACTS, 0), (SIFT, 0)):
        bits = [int(Label[name]) for name in kind]
        classes |= np.select([labels & bit > 0 for bit in bits], bits, int(default))
    in_a_gene = labels & sum(Label[name] for name in CLASSES) > 0
    classes |= np.where(in_a_gene, 0, labels & Label.intergenic)
    undamaged = classes & ~int(DAMAGE) | np.where(classes & Label.lof, Label.other, 0)
    return np.array([classes, undamaged])
