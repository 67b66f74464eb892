"""Consequence classes and genes, from the annotations of VEP and SnpEff."""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from burdenratio.errors import InputError

CLASSES = ("lof", "missense", "synonymous", "other")
OTHER = CLASSES.index("other")
ANY_GENE = ""

Effects = Mapping[str, int]
"""For each gene in lower case, and for ``ANY_GENE``, the index of a site's severest class."""

_LOF = ("stop_gained", "frameshift_variant", "splice_donor_variant", "splice_acceptor_variant")
_RANKS = {
    **dict.fromkeys(_LOF, 0),
    "missense_variant": 1,
    "synonymous_variant": 2,
    **{name: rank for rank, name in enumerate(CLASSES)},
}
_KEYS = ("CSQ", "vep", "ANN")
_SNPEFF_COLUMNS = ["allele", "consequence", "impact", "symbol", "gene"]


class _Layout(NamedTuple):
    """Where the entries of one INFO field, one for each transcript, hold what is needed."""

    key: str
    consequence_column: int
    gene_columns: list[int]
    last_column: int


@lru_cache(maxsize=4096)
def class_of(terms: str) -> int:
    """The severest class among consequence terms or class names, joined by ``&`` or commas."""
    names = (term.strip().replace(" ", "_") for term in re.split("[&,;]", terms.casefold()))
    return min(_RANKS.get(name, OTHER) for name in names)


@lru_cache(maxsize=4096)
def gene_key(name: str) -> str:
    """One spelling for a symbol in any letter case, and for an Ensembl ID of any version."""
    key = name.strip().casefold()
    return key.partition(".")[0] if key.startswith("ens") else key


def effects_of(terms: str, genes: Iterable[str]) -> Effects:
    """The effects of a site that has the same consequence in each of its genes."""
    return dict.fromkeys((ANY_GENE, *map(gene_key, genes)), class_of(terms))


def effects_reader(
    descriptions: Mapping[str, str], source: str, *, genes: bool
) -> Callable[[Any], Effects] | None:
    """A function from a record's INFO to its effects, given the header's INFO descriptions.

    None if the file has no annotation, or has none with the ``genes`` that are asked for.
    """
    layouts = []
    for key in _KEYS:
        if key in descriptions:
            columns = _columns(key, descriptions[key], source)
            consequence = columns.index("consequence")
            names = [name for name in ("symbol", "gene") if genes and name in columns]
            gene_columns = [columns.index(name) for name in names]
            layouts.append(
                _Layout(key, consequence, gene_columns, max([consequence, *gene_columns]))
            )
    if not layouts or (genes and not any(layout.gene_columns for layout in layouts)):
        return None

    def read(info: Any) -> Effects:
        effects = {ANY_GENE: OTHER}
        for key, consequence_column, gene_columns, last_column in layouts:
            entries = info.get(key)
            for entry in entries.split(",") if isinstance(entries, str) else ():
                cells = entry.split("|", last_column + 1)
                if len(cells) <= last_column:  # what follows an unescaped comma, as in gnomAD v4
                    continue
                rank = class_of(cells[consequence_column])
                if rank < effects[ANY_GENE]:
                    effects[ANY_GENE] = rank
                for column in gene_columns:
                    gene = gene_key(cells[column])
                    effects[gene] = min(rank, effects.get(gene, OTHER))
        return effects

    return read


def _columns(key: str, description: str, source: str) -> list[str]:
    layout = description.partition("Format:")[2].casefold()
    columns = [column.strip(" \"'") for column in layout.split("|")]
    if "consequence" in columns:
        return columns
    if key == "ANN":
        return _SNPEFF_COLUMNS
    raise InputError(
        f"{source}: the header line of INFO/{key} must list its columns after 'Format:', "
        "and one must be Consequence"
    )
