"""A VCF's own ancestral alleles: INFO/AA, or else the column that VEP's AncestralAllele adds."""

from collections.abc import Mapping

from burdenratio.data.sites import ReadRequest, Texts, as_texts
from burdenratio.data.vcf.annotators import VEP, stated_columns
from burdenratio.data.vcf.info_counts import Info
from burdenratio.files.notes import note


class AncestralAlleles:
    def __init__(self, declared: Mapping[str, str], request: ReadRequest) -> None:
        self._is_declared = "AA" in declared
        self._vep = next((key for key in VEP if key in declared), "")
        columns = stated_columns(declared.get(self._vep, ""))
        is_needed = request.derived != "alt" and not request.outgroup and request.ancestral is None
        self._column = columns.index("aa") if is_needed and "aa" in columns else None
        self.keys = ["AA"] if self._column is None else ["AA", self._vep]
        """Of INFO, which ``read`` needs."""

    def read(self, info: Info, refs: list[str], alts: list[str]) -> Texts | None:
        """VEP's column is used until a record has INFO/AA."""
        has_aa = any(info["AA"])
        if has_aa:
            self._column = None
        if self._column is None:
            return as_texts(info["AA"]) if has_aa or self._is_declared else None
        note(f"the ancestral alleles are those in the column AA of INFO/{self._vep}")
        alleles: list[str | None] = []
        for text, ref, alt in zip(info[self._vep], refs, alts, strict=True):
            cells = (text or "").partition(",")[0].split("|")
            # Of an indel it gives only the ancestor's bases under REF, which says nothing.
            is_known = len(ref) == len(alt) and self._column < len(cells)
            alleles.append(cells[self._column] if is_known else None)
        return as_texts(alleles)
