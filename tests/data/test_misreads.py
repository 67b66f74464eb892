"""Output of other programs that is easy to misread, run by the command line.

The files are in misreads/. bcftools, PLINK, tskit and pyBigWig wrote some, and the others imitate
VEP, SIFT4G, ANNOVAR and Stacks. Each right value can be worked out by hand from its file.
"""

import csv
import gzip
import os
import shutil
from contextlib import closing
from pathlib import Path

import cyvcf2
import pytest

FILES = Path(__file__).with_name("misreads")
R = "--reference A --founded B"
P = f"--populations pops.tsv {R}"
G = f"--populations pops_out.tsv {R} --outgroup out"
DECLARATIONS = """##contig=<ID=1>
##contig=<ID=2>
##contig=<ID=X>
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
]
REFUSALS = [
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
    ("words", "expected", "note"), [row for row in RESULTS if row[0].split()[0].endswith(".vcf")]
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
    Path("ancestor/anc_3.fa").write_text("ACGT\n")
    assert "anc_3.fa' must start with a line" in observe(f"two.vcf {P} --ancestral ancestor")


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
