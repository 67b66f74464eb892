"""Sets by annotation, by score and by place."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from burdenratio import InputError, observe
from burdenratio.data.genome import Genome
from burdenratio.data.sets.intervals import Intervals
from burdenratio.data.sets.kinds import SetChoice
from burdenratio.data.sets.regions import read_regions
from burdenratio.data.sets.scores import Scores
from burdenratio.data.vcf._entries import condense

FORMATS = {
    "CSQ": "Format: Allele|Consequence|IMPACT|SYMBOL|SIFT",
    "ANN": "",
    "BCSQ": "Format: Consequence|gene|transcript|biotype|strand|amino_acid_change|dna_change",
    "EFF": "",
    "SIFTINFO": "",
}
PROBLEM = "|" * 13
SITES = pd.DataFrame(
    {"chrom": "chr1", "pos": [100, 200, 300], "daf_A": [0.1, 0.2, 0.4], "daf_B": 1}
)


def declared(*keys):
    return [f'{key},Number=.,Type=String,Description="{FORMATS[key]}"' for key in keys]


def record(info, alleles="A C", aa="A"):
    return f"1 9 {alleles} . AA={aa};{info} GT 0/1 1/1 0/0 0/1"


def filled(table):
    return " ".join(table.index[table["sites"] > 0][1:])


@pytest.mark.parametrize(
    ("line", "classes", "note"),
    [
        (record("CSQ=T|stop_gained|HIGH,C|synonymous_variant|LOW"), "synonymous LOW", ""),
        (record("ANN=T|stop_gained|HIGH,C|missense_variant|LOW"), "missense LOW", ""),
        (record("ANN=T|stop_gained|HIGH"), "other", "only of other alleles"),
        (record("CSQ=C|stop_gained|HIGH", aa="C"), "other", "is the ancestral one"),
        (record("ANN=C|stop_lost|HIGH,C|intron_variant|MODIFIER", aa="C"), "other", "ancestral"),
        (record("ANN=C|missense_variant|MODERATE", aa="C"), "missense MODERATE", ""),
        (record("ANN=C|intergenic_region|MODIFIER"), "other intergenic MODIFIER", ""),
        (record("ANN=C|intergenic_region|MODIFIER,C|upstream_gene_variant|"), "other MODIFIER", ""),
        (record(f"ANN=C||MODIFIER{PROBLEM}ERROR_CHROMOSOME_NOT_FOUND"), "other", "NOT_FOUND, so"),
        (record(f"ANN=C|stop_gained|HIGH{PROBLEM}WARNING_X"), "lof HIGH", "reports WARNING_X"),
        (record("CSQ=C|NON_SYNONYMOUS_CODING|"), "missense MODERATE", "the old term"),
        (record("CSQ=C|stopper|"), "other", "stopper is unknown"),
        (record("CSQ=-|frameshift_variant|HIGH", "AT A", "AT"), "lof HIGH", ""),
        (record("ANN=A|frameshift_variant|HIGH", "AT A", "AT"), "lof HIGH", ""),
        (record("CSQ=AA|frameshift_variant|,A|inframe_insertion|", "A AA"), "other MODERATE", ""),
        (record("CSQ=C|intron_variant|,CC|stop_gained|", "A AC"), "other MODIFIER", ""),
        (record("CSQ=C|splice_region|,AC|intron_variant|", "A AC"), "other LOW", "alike"),
        (record("CSQ=C|missense_variant|,AC|intron_variant|", "A AC"), "other MODIFIER", ""),
        (record("CSQ=AT|frameshift|,-|inframe_deletion|", "CAAT CAT", "CAAT"), "lof HIGH", ""),
        (record("CSQ=T|missense_variant|,-|frameshift|", "GA GT", "GA"), "missense MODERATE", ""),
        (record("BCSQ=splice_donor|G|t|x"), "lof HIGH", ""),
        (
            record("BCSQ=stop_gained|G|t|x|+|1|9A>T,*missense|G|t|x|+|1|9A>C"),
            "missense MODERATE",
            "",
        ),
        (
            record("EFF=STOP_GAINED(HIGH|||||G|||t|1|T),intron_variant(LOW|||||G|||t|1|1)"),
            "other LOW",
            "",
        ),
        (
            record("SIFTINFO=C|t|g|G|CDS|NONSYNONYMOUS|||0||||DELETERIOUS"),
            "missense MODERATE DELETERIOUS",
            "",
        ),
    ],
    ids=range(24),
)
def test_the_classes_of_a_site(write_vcf, measure, line, classes, note):
    key = line.partition(";")[2].partition("=")[0]
    path = write_vcf([line], info=declared(key))
    table = measure(path, by="consequence,impact,intergenic", indels=True)
    assert filled(table) == classes
    assert [note in each for each in table.attrs["notes"]] == ([True] if note else [])


def test_damage_of_the_ancestral_allele_counts_on_request_in_tables_too(write_vcf, measure):
    path = write_vcf(
        [record("CSQ=C|stop_gained|HIGH|G|deleterious(0)", aa="C")], info=declared("CSQ")
    )
    assert filled(measure(path, by="impact,sift")) == ""
    assert filled(measure(path, by="impact,sift", ancestral_damage=True)) == "HIGH DELETERIOUS"
    sites = SITES[:1].rename(columns={"daf_A": "A", "daf_B": "B"})
    sites = sites.assign(ref="A", alt="C", aa="C", consequence="lof")
    assert filled(measure(sites, populations=None, by="consequence")) == "other"


@pytest.mark.parametrize(
    ("cell", "classes", "note"),
    [
        ("0.049", "DELETERIOUS", "only a score"),
        ("0.05", "TOLERATED", "only a score"),
        ("D", "DELETERIOUS", ""),
        ("NA", "", ""),
        ("damaging", "", "neither a prediction nor one score"),
        ("deleterious_low_confidence(0)", "", "low confidence"),
    ],
)
def test_sift_s_cell_in_a_vcf_and_a_table(write_vcf, measure, cell, classes, note):
    path = write_vcf([record(f"CSQ=C|missense_variant|||{cell}")], info=declared("CSQ"))
    sites = SITES[:1].assign(sift=cell)
    for table in (measure(path, by="sift"), measure(sites, populations=None, by="sift")):
        assert filled(table) == classes
        assert [note in each for each in table.attrs["notes"]] == ([True] if note else [])


def test_fields_that_cannot_be_used_are_noted(write_vcf, measure):
    unreadable = 'CSQ,Number=.,Type=String,Description="From VEP"'
    path = write_vcf([record("ANN=C|missense_variant")], info=[unreadable, *declared("ANN")])
    table = measure(path, by="consequence")
    assert (filled(table), "so ANN is used" in table.attrs["notes"][0]) == ("missense", True)
    table = measure(write_vcf([record("")], info=declared("CSQ")), by="consequence")
    assert "no record has it" in table.attrs["notes"][0]


def test_a_table_s_annotations_are_found_by_what_they_hold(measure):
    sites = SITES.assign(
        Variant_Type=["INTERGENIC", "STOP_GAINED", "INTRON"],
        Variant_Effect=["MODIFIER", "HIGH", "MODIFIER"],
        Effect_Impact=[None, "NONSENSE", None],
    )
    table = measure(sites, populations=None, by="impact", neutral="intergenic")
    assert table["b_r_relative"].dropna().to_dict() == pytest.approx(
        {"all": 7 / 3, "intergenic": 1, "HIGH": 2, "MODIFIER": 2.5}
    )


@pytest.mark.parametrize(
    ("content", "sites"),
    [
        ("ENSG03\n", 1),
        ("TP53\ngene\nSEPT2\n", 2),
        ("X, TP53,\nSEPT2, Y\n", 2),
        ("Gene stable ID\tTranscript stable ID\nENSG03\tENST1\n", 1),
    ],
)
def test_gene_lists(write, write_vcf, measure, content, sites):
    genes = ["TP53|ENSG03.5", "TP53-X|ENSG03.5-ENSG04.2", "SEPT2|ENSG02"]
    path = write_vcf(
        [record(f"ANN=C|intron_variant||{each}") for each in genes], info=declared("ANN")
    )
    assert measure(path, genes=write("list.txt", content)).loc["list", "sites"] == sites


@pytest.mark.parametrize(
    "content",
    [
        "1\t100\n1\t300\n",
        "chrom,pos,note\n1,100,7\n1,300,8\n",
        "chr1:100\nchr1:201-1,000\n",
        "chr1:50-150\nchr1\t250\t350\nchr1\t10\t20\n",
        "1\t50\t350\ttx\t0\t+\t50\t350\t0\t2\t60,60,\t0,240,\n",
        "@HD\tVN:1.6\n1\t100\t150\t+\tt1\n1\t300\t350\t+\tt2\n",
        "1 50 150 a 0 + 50 150 255,0,0\n1 250 350 b 0 + 250 350 0,0,255\n",
        "1\t50\t150\n1 250\t350\n1\t200\t200\n1\t199\t199\n",
    ],
)
def test_regions_that_hold_the_first_and_last_site(write, measure, content):
    table = measure(SITES, populations=None, regions=write("mine.bed", content))
    assert table.loc["mine", "burden_reference"] == 0.5


@pytest.mark.parametrize(
    ("content", "names"),
    [
        (
            'browser position 1:1-9\ntrack name="x y"\n'
            "1\t50\t150\tgene one\n1\t250\t350\tgene two\n",
            "gene one gene two",
        ),
        ("1\t50\t150\t.\n1\t250\t350\t\n1\t150\t250\tx\n", "mine x"),
        ("1\t50\t150\tMälar caf".encode() + b"\xe9\n", "Mälar café"),
    ],
)
def test_names_of_regions(write, measure, content, names):
    table = measure(SITES, populations=None, regions=write("mine.bed", content), by="region")
    assert filled(table) == names
    assert any("was guessed" in note for note in table.attrs["notes"]) == isinstance(content, bytes)


def test_windows_keep_the_file_s_spelling(measure):
    sites = SITES.assign(chrom=["Chromosome1", "scaffold_3", "chr1"])
    assert (
        filled(measure(sites, populations=None, windows="chromosome")) == "Chromosome1 scaffold_3"
    )


@pytest.mark.parametrize(
    "scores",
    [
        "1\t100\tT\t4.5\n1\t200\tA\t4\n1\t300\tA\t-0.5\n",
        "track type=bedGraph\n1\t0\t150\t5\n1\t199\t200\t0.1\n1\t200\t300\t0\n",
        "1;100;4,5\n1;200;0,5\n1;300;-1\n1;400;NA\n",
        "## CADD\n#Chrom\tPos\tRaw\tPHRED\n1\t100\t0\t5\n1\t200\t9\t1\n1\t300\t9\t0\n",
        pd.DataFrame({"chrom": 1, "pos": [100, 200, 300], "phyloP": [5, 1, -1]}),
    ],
    ids=range(5),
)
def test_bins_of_scores(write, measure, scores):
    given = write("scores.txt", scores) if isinstance(scores, str) else scores
    table = measure(SITES, populations=None, scores=given, score_bins="0,4")
    expected = {"score<=0": 0.4, "score 0 to 4": 0.2, "score>4": 0.1}
    assert table["burden_reference"][1:].to_dict() == expected


def test_a_score_for_an_allele_counts_only_for_it(write_vcf, measure):
    scores = pd.DataFrame({"chrom": 1, "pos": 9, "alt": ["C", "T"], "score": [1, 9]})
    path = write_vcf([record(""), record("", "A T"), record("", "A T", aa="T"), record("", "A G")])
    assert measure(path, scores=scores, score_bins=5)["sites"].tolist() == [4, 1, 1]


@pytest.mark.parametrize(
    ("option", "content", "more", "message"),
    [
        ("regions", "1\t17\tT\t4.48\n", {}, "scores="),
        ("regions", "1\t50\t150\n", {"by": "region"}, "needs names in column 4"),
        ("regions", "1\t50\n1\t60\t70\n", {}, "the first row has only"),
        ("regions", "chr1\tNA\nchr1\t5\n", {}, "line 1: the position is NA"),
        ("regions", "1\t0\n", {}, "must count from 1"),
        ("scores", "1\t100\t5\n", {}, "given together"),
        ("scores", "1\t100\t5\n", {"score_bins": [4, 2]}, "rising"),
        ("scores", "1\t100\t5\n1\t100\t1\n", {"score_bins": 4}, "1:100 in two bins"),
        ("scores", "1\t100\t0.5\t2.5\n", {"score_bins": 4}, "2 columns that could be the score"),
    ],
)
def test_unclear_regions_and_scores(write, option, content, more, message):
    with pytest.raises(InputError, match=message):
        observe(SITES, reference="A", founded="B", **{option: write("x.txt", content)}, **more)


def test_damaged_regions_scores_and_annotations_are_read_or_refused(
    write, write_vcf, measure, fuzzed
):
    bed = b"1\t50\t350\ttx\t0\t+\t50\t350\t0\t2\t60,60,\t0,240,\nchr1:5-9\n1\t3\t4\tb\n"
    text = write_vcf(
        [record("ANN=C|stop_gained|HIGH|G;EFF=a(B|c)")], info=declared("ANN")
    ).read_bytes()
    readers = [
        (bed, 150, lambda path: read_regions(path, by_name=True)),
        (
            b"1\t100\tT\t4.5\n1\t200\tA\t4\n",
            150,
            lambda path: Scores(SetChoice(scores=[path], score_bins=[1]), Genome()),
        ),
        (text, 30, lambda path: measure(path, by="impact", genes={"g": ["G"]})),
        (
            b">1 x\nACGTACGTA\n>2\nAC\n",
            30,
            lambda path: measure(write("v.vcf", text), ancestral=path),
        ),
    ]
    for content, copies, read in readers:
        refused = 0
        for damaged in fuzzed(content, copies):
            try:
                read(write("fuzzed", damaged))
            except InputError:
                refused += 1
        assert refused > 0


@given(st.text("ab|,é", max_size=30), st.lists(st.booleans(), max_size=4))
def test_condensing_keeps_the_wanted_cells_of_every_entry(text, wanted):
    entries = (zip(entry.split("|"), wanted, strict=False) for entry in text.split(","))
    expected = {"".join(f"{cell}|" for cell, keep in entry if keep) for entry in entries}
    empty = {"", "|"}
    assert set(condense(text, bytes(wanted)).split(",")) - empty == expected - empty


@given(st.lists(st.tuples(*[st.integers(0, 9)] * 2, st.integers(0, 2)), min_size=1, max_size=8))
def test_intervals_cover_what_they_say(rows):
    starts, lengths, labels = np.array(rows).T
    found = Intervals(starts, starts + lengths, labels).covering(np.arange(20))
    expected = {(at, label) for start, size, label in rows for at in range(start, start + size)}
    assert sorted(zip(*found, strict=True)) == sorted(expected)
