"""Padded alleles and gVCF blocks."""

import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from burdenratio import InputError
from burdenratio.data.alleles import trimmed
from burdenratio.data.reading.formats.vcf import read_vcf
from burdenratio.data.sites import ReadRequest

BASES = st.text("AC", min_size=1, max_size=5)


@given(BASES, BASES)
def test_trimming_leaves_the_same_haplotype_in_fewest_bases(ref, alt):
    assume(ref != alt)
    shift, short_ref, short_alt = trimmed(ref, alt)
    assert ref[shift:].startswith(short_ref)
    assert ref[:shift] + short_alt + ref[shift + len(short_ref) :] == alt
    assert short_ref
    assert short_alt
    if min(len(short_ref), len(short_alt)) > 1:
        assert short_ref[0] != short_alt[0]
        assert short_ref[-1] != short_alt[-1]


@pytest.mark.parametrize(
    ("ref", "alt", "aa", "burden"),
    [
        ("CAT", "CAG", "CAT", 0.75),
        ("CAT", "CAG", "cag", 0.25),
        ("CAT", "TAT", "T", 0.25),
        ("CAC", "CAG", "C", 0),  # the base at POS, which is not the site's
        ("CAAT", "CAT", "CAT", 0.25),
        ("CAAT", "CAT", "C", 0),  # as ALT is spelled only once it is trimmed
        ("CAAT", "CAT", "AT|AAT|AT|", 0.25),
    ],
)
def test_the_ancestral_allele_is_trimmed_too(write_vcf, measure, ref, alt, aa, burden):
    calls = "GT 1/1 0/1 0/0 0/1"
    path = write_vcf([f"1 5 {ref} {alt} . AA={aa} {calls}", f"1 9 A C . AA=A {calls}"])
    columns = {"ref": [ref, "A"], "alt": [alt, "C"], "aa": [aa, "A"], "A": 0.75, "B": 0.25}
    for table in (
        measure(path, indels=True),
        measure(pd.DataFrame(columns), populations=None, indels=True),
    ):
        assert table.loc["all", "burden_reference"] == 0.75 + burden


def test_a_padded_snv_is_at_its_own_position(write_vcf, measure):
    path = write_vcf(["1 1 CAT CAG . . GT 1/1 0/1 0/0 0/1"])
    assert measure(path, ancestral={"1": "TTG"}).loc["all", "burden_reference"] == 0.25


def test_only_a_record_without_alt_covers_a_block(write_vcf, panel):
    def ends(*records):
        lines = [f"{record} GT 0/0 0/0 0/0 0/0" for record in records]
        path = write_vcf(lines, info=["END,Number=1,Type=Integer"])
        request = ReadRequest(
            reference="A", founded=("B",), populations=(panel,), several_files=True
        )
        return next(read_vcf(path, request)).ends.tolist()

    assert ends("1 1 A <*> . END=7", "1 8 AT A . END=9", "1 10 A . . .") == [7, 8, 10]
    with pytest.raises(InputError, match="a block at 5 has END=4"):
        ends("1 5 A <NON_REF> . END=4")
