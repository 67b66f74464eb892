"""Files for each population, read in batches of a few rows and joined a few places at a time."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from burdenratio import InputError, observe
from burdenratio.data.genome import Genome
from burdenratio.data.reading.joining import Join
from burdenratio.data.sites import Genotypes, ReadRequest, Sites, as_texts
from burdenratio.files.notes import collecting_notes

pytestmark = pytest.mark.usefixtures("tiny_batches")

# A chromosome, a position, two alleles, a diploid's copies of the second, and whether it passed.
RECORD = st.tuples(
    st.sampled_from(["1", "chr1", "2"]),
    st.integers(1, 6),
    st.sampled_from(["AC", "CA", "AG", "ag"]),
    st.integers(0, 2),
    st.booleans(),
)


def as_sites(records, population):
    chromosomes, positions, alleles, copies, passed = zip(*records, strict=True)
    alt = np.array(copies, dtype=np.uint8)[:, None]
    return Sites(
        populations=(population,),
        frequencies=alt / 2,
        genotypes=Genotypes([(f"s{population}", population)], alt, alt * 0 + 2, alt * 0),
        chromosomes=as_texts(chromosomes),
        positions=np.array(positions),
        ref=as_texts([each[0] for each in alleles]),
        alt=as_texts([each[1] for each in alleles]),
        passed=np.array(passed),
    )


def plain_join(files):
    """A dict of sites. The nth repeat of a site in one file meets the nth in another."""
    sites, seen = {}, Counter()
    for population, records in files:
        for chromosome, position, alleles, copies, passed in records:
            key = chromosome[-1], position, frozenset(alleles.upper())
            seen[key, population] += 1
            new = [*key[:2], alleles, True, -1, -1, -1]
            site = sites.setdefault((key, seen[key, population]), new)
            site[3] &= passed
            site[4 + population] = copies if alleles.upper() == site[2].upper() else 2 - copies
    return sorted(sites.values())


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.lists(RECORD, min_size=1, max_size=12), min_size=4, max_size=4), st.booleans())
def test_the_join_is_that_of_a_dict(files, are_sorted):
    files = list(zip([1, 0, 2, 1], map(sorted, files) if are_sorted else files, strict=True))
    join = Join(ReadRequest(reference="A", founded=("B", "C"), individuals=True), Genome())
    for population, records in files:
        for start in range(0, len(records), 3):
            join.add(as_sites(records[start : start + 3], population), f"file {population}")
    found = []
    with collecting_notes():
        for sites in join.batches():
            copies, calls = np.nan_to_num(2 * sites.frequencies, nan=-1), sites.genotypes
            of_samples = np.where(calls.missing == 2, -1, calls.alt.astype(int))[:, [1, 0, 2]]
            assert (of_samples == copies).all()
            chromosomes = [name[-1] for name in sites.chromosomes]
            columns = chromosomes, sites.positions, sites.ref + sites.alt, sites.passed, *copies.T
            found += map(list, zip(*columns, strict=True))
    expected = plain_join(files)
    assert sorted(found) == expected
    lacking = sum(site[4] < 0 for site in expected)
    assert f"A lacks {lacking}" in join.gaps if lacking else "A lacks" not in join.gaps


def sums(table):
    return table.iloc[0][["sites", "burden_reference", "burden_founded"]].tolist()


@pytest.fixture
def from_vcfs(write_vcf):
    """Each population is one diploid. Records are "POS REF ALT INFO GT:DP"."""

    def from_vcfs(a, b, **options):
        files = []
        for name, records in (("A", a), ("B", b)):
            lines = ["1 {} {} {} . {} GT:DP {}".format(*each.split()) for each in records]
            end = 'END,Number=1,Type=Integer,Description=""'
            files.append(write_vcf(lines, name=f"{name}.vcf", samples=name.lower(), info=[end]))
        return observe(files, reference="A", founded="B", derived="alt", **options)

    return from_vcfs


def test_a_block_gives_its_calls_to_the_variants_inside_it(from_vcfs):
    variants = [f"{position} A G . 0/1:9" for position in range(10, 60, 5)]
    blocks = [
        "41 C <*> END=50 0/0:0",  # 45 and 50 have no reads, and 55 is in no block
        "10 A <NON_REF> END=35 0/0:9",
        "40 A G,<NON_REF> . 1/1:9",
        "54 ACG A END=56 0/1:9",
    ]
    table = from_vcfs(variants, blocks, individuals=True)
    assert sums(table) == [7, 3.5, 1]
    assert table.attrs["individuals"]["called"] == [7, 7]
    assert "of 11, A lacks 1 and B lacks 1." in " ".join(table.attrs["notes"])
    assert sums(from_vcfs(blocks, variants)) == [7, 1, 3.5]


@pytest.mark.parametrize(
    ("a", "b", "expected"),
    [
        (["10 A AT . 0/1:9"], ["10 AT A . 1/1:9"], [2, 0.5, 1]),
        (["10 ATT AT . 0/1:9"], ["10 AT A . 1/1:9"], [1, 0.5, 1]),
        (["10 A <NON_REF> END=20 0/0:9"], ["10 AT A . 0/1:9"], [1, 0, 0.5]),
        (["10 A . . 0/0:9"], ["10 AT A . 0/1:9", "10 A AT . 0/1:9"], [2, 0, 1]),
    ],
)
def test_an_indel_is_never_turned_round(from_vcfs, a, b, expected):
    assert sums(from_vcfs(a, b, indels=True, missing_as_ref=True)) == expected
    assert sums(from_vcfs(b, a, indels=True, missing_as_ref=True))[:0:-1] == expected[1:]


def test_plink_may_name_the_alleles_of_an_indel_in_either_order(write):
    rows = {"A": "AT A 0.25", "B": "A AT 0.25"}
    header = "CHR SNP A1 A2 MAF NCHROBS\n"
    files = [write(f"{name}.frq", f"{header}1 1:1 {row} 4\n") for name, row in rows.items()]
    table = observe(files, reference="A", founded="B", derived="alt", indels=True)
    assert sums(table) == [1, 0.25, 0.75]


def test_a_row_without_alt_holds_for_each_variant_of_its_base(write):
    files = [
        write("a.csv", "chrom,pos,ref,alt,A\n1,10,A,.,0\n1,20,T,.,0\n"),
        write("b.csv", "chrom,pos,ref,alt,B\n1,10,A,C,0.25\n1,10,A,T,0.5\n1,20,A,G,0.1\n"),
    ]
    assert sums(observe(files, reference="A", founded="B", derived="alt")) == [2, 0, 0.75]


def test_a_file_for_each_sample_is_refused_but_one_for_each_kind_of_variant_is_not(write_vcf):
    def joined(second):
        records = {"a1": "A G", "a2": second, "b": "A G"}
        files = [
            write_vcf([f"1 5 {alleles} . . GT 0/1"], name=f"{name}.vcf", samples=name)
            for name, alleles in records.items()
        ]
        options = {"populations": {"A": ["a1", "a2"], "B": ["b"]}, "indels": True}
        return observe(files, reference="A", founded="B", derived="alt", **options)

    with pytest.raises(InputError, match=r"a1\.vcf' and .*a2\.vcf' give one population twice"):
        joined("A G")
    assert sums(joined("AT A")) == [1, 0.5, 0.5]


@pytest.mark.parametrize(
    ("record", "hidden"),
    [
        ("10 AT GT,A", [10]),
        ("10 AAAAAAAAAA GAAAAAAAAG", [10, 19]),
        ("10 AAAAAAAAAA AAAAAAAAAG,A", [19]),
        ("10 AT CT,A", []),
        ("10 AT A,ATT", []),
    ],
)
def test_a_variant_inside_a_longer_record_is_not_lacking(from_vcfs, record, hidden):
    variants = [f"{position} A G . 0/1:9" for position in range(10, 22)]
    table = from_vcfs(variants, [f"{record} . 1/1:9", variants[-1]], missing_as_ref=True, windows=1)
    counted = [int(name.split("-")[-1]) for name in table["set"][1:]]
    assert counted == [position for position in range(10, 22) if position not in hidden]


@pytest.mark.parametrize(
    ("a", "b", "expected"),
    [
        ("A G 0.3", "A C 0.01", [0.3, 0]),  # B's estimate is of another allele
        ("A G 0.3", "A G 0.01", [0.3, 0.01]),
        ("A G 0.3", "G T 0.000004", [0.3, 1]),
        ("G C 0.01", "A T 0.01", [1, 0]),  # a fixed difference
        ("A C 0.01", "A T 0.02", None),  # no variant
        ("A G 0.3", "A C 0.1", None),  # three alleles
    ],
)
@pytest.mark.parametrize("has_ref", [False, True])
def test_the_minor_allele_of_a_fixed_population_means_nothing(write, a, b, expected, has_ref):
    header = f"chromo position major minor knownEM nInd {'ref' if has_ref else 'anc'}\n"
    files = [
        write(f"{name}.mafs", f"{header}1 1 A C 0.5 10 A\n1 2 {row} 10 A\n")
        for name, row in (("A", a), ("B", b))
    ]
    table = observe(files, reference="A", founded="B", derived="alt" if has_ref else "aa")
    x, y = expected or (0, 0)
    assert sums(table) == pytest.approx([1 + bool(expected), 0.5 + x, 0.5 + y])
    notes = " ".join(table.attrs["notes"])
    assert ("at 2, only the alleles differ" in notes) == (b == "A C 0.1")
    assert has_ref or "missing_as_ref" not in notes


def test_a_fixed_difference_between_files_of_plink(write):
    header = "CHR SNP A1 A2 MAF NCHROBS\n"
    files = [
        write("A.frq", header + "1 1:1 0 T 0 4\n1 1:2 0 A 0 4\n1 1:3 C A 0.25 4\n"),
        write("B.frq", header + "1 1:1 0 A 0 4\n1 1:2 0 0 NA 0\n1 1:3 C A 0.5 4\n"),
    ]
    table = observe(files, reference="A", founded="B", ancestral={"1": "AAA"})
    assert sums(table) == [2, 1.25, 0.5]


def test_a_population_in_two_files_is_refused(write):
    files = [write(f"{x}.csv", f"chrom,pos,{x},C\n1,1,0.1,0.2\n") for x in "AB"]
    with pytest.raises(InputError, match="give one population twice"):
        observe(files, reference="A", founded=["B", "C"])


def test_repeats_and_overlaps_are_counted_in_any_order(write_vcf, measure):
    def records(*sites):
        return [f"1 {site} . . GT 0/1 0/0 0/1 0/1" for site in sites]

    others = [f"{position} A C" for position in range(30, 9, -1)]
    files = [
        write_vcf(records("5 A C", "7 AT A", *others, "5 A G", "7 ATT A", "5 A C"), name="1.vcf"),
        write_vcf(records("20 A C", "21 A T", "5 A C"), name="2.vcf"),
    ]
    overlap, repeats = measure(files, derived="alt", indels=True).attrs["notes"]
    assert (overlap[-9:], repeats[-10:]) == ("(2 sites)", "(1 repeat)")
