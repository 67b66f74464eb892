"""Output of other programs that is easy to misread, run by the command line.

The files are in misreads/. bcftools, PLINK, tskit and pyBigWig wrote some, and the others imitate
VEP, SIFT4G, ANNOVAR and Stacks. Each right value can be worked out by hand from its file.
"""

import csv
import gzip
import os
import re
import shutil
from contextlib import closing
from pathlib import Path

import cyvcf2
import pytest

FILES = Path(__file__).with_name("misreads")
R = "--reference A --founded B"
P = f"--populations pops.tsv {R}"
G = f"--populations pops_out.tsv {R} --outgroup out"
CLASSES = "--by consequence"
DECLARATIONS = """##contig=<ID=1>
##FORMAT=<ID=GT,Number=1,Type=String,Description="">
"""

# The command, each set's sites or (sites, B_R), and words of the one note that is due.
RESULTS = [
    (f"two.vcf {P} --ancestral anc_1.fa --ancestral anc_2.fa", {"all": (3, 5 / 7)}, ""),
    (f"base.vcf {P} --ancestral anc_1.fa --ancestral anc_1.fa", {"all": (3, 1.2)}, ""),
    (f"two.vcf {P} --derived alt --reference A", {"all": (3, 5 / 7)}, ""),
    (f"lad.vcf {P}", {"all": (2, 1)}, "a depth of 0 reads counts as missing (2 calls)"),
    (f"lad.vcf {P} --pooled", {"all": (2, (11 / 20 + 8 / 20) / (5 / 10 + 3 / 6))}, ""),
    (f"ft.vcf {P}", {"all": (2, 1)}, "FORMAT/FT filters counts as missing (2 calls)"),
    (f"padded.vcf {P}", {"all": (2, 2)}, ""),
    (f"standin.vcf {P}", {"all": (2, 2)}, ""),
    (f"slim_ids.vcf {P} --derived alt", {"all": (3, 2.5)}, ""),
    (f"slim_mixed.vcf {P} --derived alt", {"all": 5}, ""),
    (f"split_outgroup.vcf {G}", {"all": (2, 2)}, ""),
    (f"split_star_outgroup.vcf {G}", {"all": (1, 1)}, ""),
    (f"vep_split_insertion.vcf {P} {CLASSES} --indels", {"lof": (2, 0.5), "synonymous": 1}, ""),
    (f"vep_allele_num.vcf {P} {CLASSES}", {"lof": 1, "synonymous": 1}, ""),
    (f"vep_allele_num.vcf {P} {CLASSES} --indels", {"lof": (2, 0.5), "synonymous": 1}, ""),
    (f"vep_trimmed.vcf {P} {CLASSES} --indels", {"lof": 2}, ""),
    (f"vep_sift_score.vcf {P} --by sift", {"DELETERIOUS": (1, 3), "TOLERATED": (1, 1)}, "a score"),
    (f"vep_aa.vcf {P}", {"all": (2, 1.5)}, "the column AA of INFO/CSQ"),
    (f"sift4g_stop.vcf {P} {CLASSES}", {"lof": (1, 3), "missense": 1}, ""),
    (f"annovar.tsv {R} {CLASSES}", {"lof": (1, 2.5), "missense": 1, "synonymous": (1, 1 / 3)}, ""),
    (f"stacks.vcf {P} --ancestral stacks.fa", {"all": (5, 1.8)}, ""),
    (f"px.frq.strat {R} --ancestral px.fa", {"all": (3, 5 / 3)}, "sites on X are counted"),
    (f"px.frq.strat {R} --ancestral px.fa --skip-chromosomes X", {"all": (2, 1.5)}, ""),
    (f"px.frq.strat {R} --derived alt --skip-chromosomes 23", {"all": (2, 1.5)}, ""),
    (f"freqs_A.afreq freqs_B.afreq {R} --ancestral px.fa", {"all": (2, 1.5)}, ""),
    (f"base.vcf {P} --regions biomart_regions.tsv", {"biomart_regions": (2, 1)}, "counts from 1"),
    (f"base.vcf {P} --regions granges.csv", {"granges": (2, 1)}, "counts from 1"),
    (f"base.vcf {P} --regions start_equals_end.tsv", {"start_equals_end": (2, 1)}, "single pos"),
    (f"hash_rows.csv {R} --derived alt", {"all": 2}, "line 2, begins with #"),
    (f"dup.vcf {P}", {"all": (3, 7 / 3)}, "`bcftools norm -d exact` removes them (1 repeat)"),
    (f"A.mafs B.mafs {R}", {"all": (4, 1.8)}, ""),
    (f"A.g.vcf B.g.vcf {P}", {"all": (2, 4)}, "invariant sites"),
    (
        f"two.vcf {P} --derived alt --scores sc1.tsv --scores sc2.tsv --score-bins 2",
        {"score<=2": 1, "score>2": 2},
        "",
    ),
]
REFUSALS = [
    (f"stacks.frq.strat {R} --ancestral stacks.fa", "IDs such as 11:45:+ are not all CHR:POS"),
    (f"long_counts.csv {R}", "its columns are: , SampleId, PopId, MutType, value"),
    (f"cr.vcf {P}", "ends its lines in carriage returns"),
    (f"two.vcf {P} --derived alt --reference B --reference A", "--reference takes one value"),
    (f"base.vcf {P} --scores scores.bw --score-bins 2", "is a bigWig file; convert it with `big"),
    (f"base.vcf {P} --scores scores.wig --score-bins 2", "is a wiggle file; convert it with"),
    (f"two.vcf {P} --ancestral anc.tar.gz", "is a tar archive; unpack it with `tar"),
    (f"two.vcf {P} --ancestral anc_1.fa anc_2.fa", "'anc_2.fa' is a FASTA file"),
    (f"base.vcf {P} --regions genes.gff3", "is a GFF or GTF file; make a BED file"),
    (f"cut.vcf.gz {P}", "bgzip's end marker is missing"),
]


@pytest.fixture
def observe(command, tmp_path, caplog):
    """Gives the error, or else each set's sites and B_R, and the notes."""
    shutil.copytree(FILES, tmp_path, dirs_exist_ok=True)

    def observe(words):
        caplog.clear()
        status, _, error = command(f"observe {words} -o out.csv")
        if status:
            assert status == 2
            return error
        with Path("out.csv").open() as file:
            rows = list(csv.DictReader(file))
        sets = {row["set"]: (float(row["sites"]), float(row["b_r"] or "nan")) for row in rows}
        return sets, [each for each in caplog.messages if "fails these checks" not in each]

    return observe


def check(result, expected, note):
    assert not isinstance(result, str), result
    sets, notes = result
    for name, value in expected.items():
        found = sets[name] if isinstance(value, tuple) else sets[name][0]
        assert found == pytest.approx(value), name
    assert [note in each for each in notes] == ([True] if note else []), notes


@pytest.mark.parametrize(("words", "expected", "note"), RESULTS)
def test_the_right_value(observe, words, expected, note):
    check(observe(words), expected, note)


@pytest.mark.parametrize(
    ("words", "expected", "note"),
    [row for row in RESULTS if re.match(r"(lad|ft|padded|standin|slim|split|vep)\w*\.vcf", row[0])],
)
def test_a_bcf_gives_the_same(observe, words, expected, note):
    name, *flags = words.split()
    text = Path(name).read_text().replace("#CHROM", DECLARATIONS + "#CHROM")
    Path(name).write_text(text)
    reader = cyvcf2.VCF(name)
    with closing(cyvcf2.Writer("data.bcf", reader, mode="wb")) as writer:
        for record in reader:
            writer.write_record(record)
    check(observe(" ".join(["data.bcf", *flags])), expected, note)


@pytest.mark.parametrize(("words", "message"), REFUSALS)
def test_a_refusal_names_the_cause(observe, words, message):
    assert message in observe(words)


@pytest.fixture
def standard_input():
    """Makes a pipe with some bytes in it the standard input."""
    before = os.dup(0)

    def fill(content):
        reading, writing = os.pipe()
        os.write(writing, content)
        os.close(writing)
        os.dup2(reading, 0)
        os.close(reading)

    yield fill
    os.dup2(before, 0)
    os.close(before)


def test_a_pipe_is_read_and_checked_as_a_file_is(observe, standard_input):
    cut = (FILES / "cut.vcf.gz").read_bytes()
    end_marker = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")
    standard_input(cut)
    assert "bgzip's end marker is missing" in observe(f"- {P}")
    Path("whole.vcf").write_bytes(gzip.decompress(cut))
    standard_input(cut + end_marker)
    assert observe(f"- {P}")[0]["all"] == observe(f"whole.vcf {P}")[0]["all"]


def test_a_folder_gives_its_ancestral_sequences(observe):
    Path("ancestor").mkdir()
    assert "has no file that ends in .fa" in observe(f"two.vcf {P} --ancestral ancestor")
    for name in ("anc_1.fa", "anc_2.fa", "pops.tsv"):
        shutil.copy(name, "ancestor")
    check(observe(f"two.vcf {P} --ancestral ancestor"), {"all": (3, 5 / 7)}, "")
    for content, message in (("ACGT\n", "must start with a line"), ("", "holds no sequence")):
        Path("ancestor/anc_3.fa").write_text(content)
        assert f"anc_3.fa' {message}" in observe(f"two.vcf {P} --ancestral ancestor")


def test_a_table_s_empty_annotations_are_noted(observe):
    Path("t.csv").write_text("daf_A,daf_B,consequence\n0.5,0.25,\n")
    check(observe(f"t.csv {R} {CLASSES}"), {"other": 1}, "no annotation in any row")


@pytest.mark.parametrize(
    "words",
    [
        "observe scores.bw " + R,
        f"observe base.vcf {R} --populations scores.bw",
        f"observe base.vcf {P} --genes scores.bw",
        f"observe base.vcf {P} --regions scores.bw",
        f"expect --demes scores.bw {R} --s 0.1 --h 0",
        "status scores.bw",
    ],
)
def test_a_format_that_is_not_read_is_named_wherever_it_is_given(observe, command, words):
    assert "is a bigWig file" in command(words)[2]


def test_a_sample_or_set_may_begin_with_a_hash(observe, command):
    for name in ("base.vcf", "pops.tsv"):
        Path(name).write_text(Path(name).read_text().replace("s1", "#1"))
    with Path("pops.tsv").open("a") as file:
        file.write("#s3\tA\n")
    check(observe(f"base.vcf {P}"), {"all": (3, 1.2)}, "")
    Path("sets.csv").write_text("set,r_xy,r_xy_se\nall,1,0.1\n#1,1.234,0.1\n")
    history = "--two-n0 100 --two-nb 20 --t-b 10 --t-obs 5 --s 0.1 --h 0"
    assert "1.234" in command(f"infer sets.csv --set #1 {history}")[1]


def test_a_row_of_data_is_not_taken_for_the_header(observe):
    Path("alleles.csv").write_text("ref,alt,north,south\nA,C,0.5,0.25\nC,A,0.5,0.5\n")
    error = observe("alleles.csv --reference A --founded C")
    assert "its columns are: ref, alt, north, south" in error


@pytest.mark.parametrize(
    ("content", "sites", "note"),
    [
        ('"","seqnames","start","end","width"\n"7","1",100,200,101\n', 2, "counts from 1"),
        ("seqnames start end\n7 1 100 200\n", 2, "counts from 1"),
        ("chrom,start,end,width\n1,100,200,101\n", 2, "counts from 1"),
        ("seqnames,start,end,width\n1,100,200,100\n", 1, ""),
        ("Gene name,Gene start (bp),Gene end (bp),Chromosome/scaffold name\ng,100,200,1\n", 2, "1"),
        ("chromosome_name\tstart_position\tend_position\n1\t100\t200\n", 2, "counts from 1"),
        ("chrom\tstart\tend\n1\t100\t200\n", 1, "is read as BED"),
        ("chrom\tstart\tend\n1\t100\t200\t7\n", 1, "is read as BED"),
        ("Scaffold,From,To\n1,100,200\n", 1, "is read as BED"),
        ("Sequence,From,To\n1,100,200\n", 1, "Sequence, From, To as chromosome"),
        ("#seqid start end reads\n1 100 200 300\n", 1, ""),
        ("chr7\t100\t200\n", 0, "chr7 hold no site"),
        ("seqnames,start,end\n-,(bp),(bp)\n1,100,200\n", 2, "counts from 1"),
        ("chrom\tchromStart\tchromEnd\n1\t100\t200\n", 1, ""),
        ("# chrom start end\n1 100 200 300\n", 1, ""),
        (",chrom,pos\n7,1,100\n8,1,300\n", 2, ""),
        ("1\t100\t100\n1\t150\t250\n", 1, "hold no site"),
    ],
)
def test_a_header_says_where_regions_are_and_from_where_they_count(observe, content, sites, note):
    Path("mine.txt").write_text(content)
    check(observe(f"base.vcf {P} --regions mine.txt"), {"mine": sites}, note)


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("gene begin stop chr\nBRCA 50 150 1\n", "which do not show where the regions are"),
        ("ID CHR BP1 BP2\n1 1 150 250\n", "which do not show where the regions are"),
        ("#bin chrom chromStart chromEnd\n585 1 150 250\n", "which do not show where"),
        ("CHR BP1 BP2\n1 1 150 250\n", "which do not show where the regions are"),
        ("Nr Kromosom Fra Til\n1 1 150 250\n", "which do not show where the regions are"),
        ("Nr Fra Til Kromosom\n7 50 150 1\n", "has 7, but the data's chromosomes are 1"),
        ("BRCA 50 150 1\n", "has BRCA, but the data's chromosomes are 1"),
    ],
)
def test_regions_whose_columns_may_be_in_another_order_are_refused(observe, content, said):
    Path("mine.txt").write_text(content)
    assert said in observe(f"base.vcf {P} --regions mine.txt")


def test_regions_are_named_by_their_header_s_column_of_names(observe):
    Path("mine.csv").write_text("seqnames,start,end,width,strand,gene\n1,100,200,101,*,g1\n")
    check(observe(f"base.vcf {P} --regions mine.csv --by region"), {"g1": 2}, "counts from 1")


def test_consequences_of_haplotypes_and_a_chromosome_without_any_are_noted(observe):
    _, (haplotypes, chromosomes) = observe(f"bcsq_haplotypes.vcf {P} {CLASSES} --by intergenic")
    assert "annotate with `bcftools csq -l -s -`" in haplotypes
    assert "no record on 2 has BCSQ" in chromosomes


@pytest.mark.parametrize(
    ("chromosome", "identifier", "outcome"),
    [
        ("1", "chr1:100:A:G", ""),
        ("1", "rs7:100:A:G", ""),
        ("1", "1:100:+", "are not all CHR:POS"),
        ("1", "11:100", "are not all CHR:POS"),
        ("23", "23:100", "is PLINK 1.9's name for the human X"),
    ],
)
def test_which_of_plink_s_ids_hold_positions(observe, chromosome, identifier, outcome):
    rows = [f"{chromosome} {identifier} {counts} 4" for counts in ("A G A 0 3", "B G A 0 1")]
    Path("x.strat").write_text("\n".join(["CHR SNP CLST A1 A2 MAF MAC NCHROBS", *rows, ""]))
    Path("x.fa").write_text(f">{chromosome}\n{'A' * 99}G\n")
    result = observe(f"x.strat {R} --ancestral x.fa")
    if "CHR:POS" in outcome:
        assert outcome in result
    else:
        check(result, {"all": (1, 1 / 3)}, outcome)


def test_a_vcf_from_plink_1_9_has_x_as_23(observe):
    text = Path("px.vcf").read_text().replace("\nX", "\n23")
    Path("px.vcf").write_text(
        text.replace("#CHROM", "##source=PLINKv1.90\n##contig=<ID=23>\n#CHROM")
    )
    check(observe(f"px.vcf {P}"), {"all": 3}, "PLINK 1.9's name for the human X")


@pytest.mark.parametrize("batch", [1, 100])
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("own", "other", "is_used"),
    [
        ("1 5 A T", "1 5 A G", False),
        ("1 5 A T", "1 5 AC GC", False),
        ("1 5 A T", "1 5 AC A", True),  # which leaves the A
        ("1 5 A T", "2 5 A G", True),
        ("1 5 A T", "1 5 A T", True),  # a second mutation, as SLiM writes it
        ("1 5 A AT", "1 5 A ATT", False),
        ("1 5 A AT", "1 5 A *", False),
    ],
)
def test_an_outgroup_with_another_record_s_alt(
    write_vcf, measure, monkeypatch, own, other, is_used, order, batch
):
    monkeypatch.setattr("burdenratio.data.vcf.batches.BATCH", batch)
    records = [f"{own} . . GT 0/1 0/0 0/0 0/0 0/0", f"{other} . . GT 1/1 1/1 1/1 1/1 0/1"]
    records = ["1 1 A C . . GT 1/1 0/0 0/1 0/0 0/0", *records[::order]]
    table = measure(write_vcf(records, samples="a1 a2 b1 b2 o"), outgroup="o", indels=True)
    assert table.loc["all", "burden_reference"] == 0.5 + 0.25 * is_used
    assert ("outgroup has a third allele" in table.attrs["skipped"]) != is_used


def test_an_snv_inside_a_padded_record_is_not_taken_as_ref(observe):
    sets, notes = observe(f"A_pad.vcf B_pad.vcf {P} --missing-as-ref")
    assert sets["all"] == (1, 1)
    assert "inside a longer record counts as multi-allelic (1 site)" in " ".join(notes)


def test_cadd_without_its_header(observe):
    sets, notes = observe(f"base.vcf {P} --scores cadd_no_header.tsv --score-bins 2")
    assert (sets["score>2"][0], sets["score<=2"][0]) == (1, 1)
    assert "are taken as REF and ALT" in notes[0]
