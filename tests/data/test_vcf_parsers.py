"""The parsers of text and BCF: against htslib, and on damaged input."""

import bz2
import contextlib
import gzip
import io
import lzma
import random

import cyvcf2
import numpy as np
import pytest

from burdenratio import InputError, observe
from burdenratio.data.vcf.batches import read_batches
from burdenratio.data.vcf.header import read_header
from burdenratio.files.streams import open_stream

PLAIN = "1 10 A C . AA=A GT 0/1 1/1 0/0 0/1"
HEADER = """##fileformat=VCFv4.2
##contig=<ID=1>
##contig=<ID=two>
##FILTER=<ID=low,Description="">
##INFO=<ID=AA,Number=1,Type=String,Description="">
##INFO=<ID=N,Number=.,Type=Integer,Description="">
##INFO=<ID=CSQ,Number=.,Type=String,Description="Format: Allele|Consequence|IMPACT|SYMBOL">
##FORMAT=<ID=GT,Number=1,Type=String,Description="">
##FORMAT=<ID=AD,Number=R,Type=Integer,Description="">
##FORMAT=<ID=DP,Number=1,Type=Integer,Description="">
##FORMAT=<ID=RD,Number=1,Type=Integer,Description="">
##FORMAT=<ID=FT,Number=1,Type=String,Description="">
##FORMAT=<ID=LAA,Number=.,Type=Integer,Description="">
##FORMAT=<ID=LAD,Number=.,Type=Integer,Description="">
#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\ta1\tx\tb1
"""


def random_vcf(rng, records):
    def call(keys):
        depth = rng.choice([9, 200, 70_000])
        cells = {
            "GT": rng.choice("/|").join(rng.choices("0011.", k=rng.choice([1, 2, 2, 2, 4]))),
            "AD": f"{rng.randrange(depth)},{rng.randrange(depth)}",
            "DP": rng.choice([str(rng.randrange(depth)), "."]),
        }
        return ":".join(cells[key] for key in keys.split(":"))

    lines = []
    for _ in range(records):
        keys = rng.choice(["GT", "GT:DP", "GT:AD:DP"])
        info = rng.choice([".", "AA=A", "N=3,40000;AA=c", "AA=A;CSQ=C|stop_gained|HIGH|G1"])
        place = [rng.choice(["1", "two"]), str(rng.randrange(1, 2**31)), "."]
        alleles = ["A", rng.choice(["C", "C", "A" * 20]), ".", rng.choice(["PASS", ".", "low"])]
        lines.append("\t".join([*place, *alleles, info, keys, *(call(keys) for _ in range(3))]))
    return HEADER + "\n".join(lines) + "\n"


def as_bcf(path):
    reader, target = cyvcf2.VCF(str(path)), path.with_suffix(".bcf")
    with contextlib.closing(cyvcf2.Writer(str(target), reader, mode="wb")) as writer:
        for record in reader:
            writer.write_record(record)
    return target


@pytest.mark.parametrize("convert", [lambda path: path, as_bcf], ids=["text", "BCF"])
def test_every_field_agrees_with_htslib(write, convert):
    path = convert(write("data.vcf", random_vcf(random.Random(1), 300)))
    with open_stream(path, "") as stream:
        header = read_header(stream.content, "")
        (batch,) = read_batches(stream.content, header, ["b1", "a1"], ["AA", "N"], "")
    arrays = batch.arrays()
    assert batch.count == 300
    for row, record in enumerate(cyvcf2.VCF(str(path))):
        ours = batch.chromosomes[row], arrays["positions"][row], batch.refs[row], batch.alts[row]
        assert ours == (record.CHROM, record.POS, record.REF, *record.ALT)
        assert arrays["passed"][row] == (record.FILTER is None)
        assert batch.info[0][row] == record.INFO.get("AA")
        assert batch.info[1][row] == (record.INFO.get("N") and "3,40000")
        alleles = record.genotype.array()[[2, 0], :-1]
        expected = {"alt": alleles == 1, "called": alleles >= 0, "missing": alleles == -1}
        expected = {name: each.sum(axis=1) for name, each in expected.items()}
        for name, key, index in (
            ("depth", "DP", 0),
            ("ref_reads", "AD", 0),
            ("alt_reads", "AD", 1),
        ):
            values = record.format(key) if key in record.FORMAT else np.full((3, 2), -1)
            expected[name] = values[[2, 0], index].clip(-1)
        assert {name: arrays[name][row].tolist() for name in expected} == {
            name: values.tolist() for name, values in expected.items()
        }


@pytest.mark.parametrize("convert", [lambda path: path, as_bcf], ids=["text", "BCF"])
@pytest.mark.parametrize(
    ("alt", "calls"),
    [
        ("C,<*>", "AD 7,3,0 5,5,0 1,3,0"),  # a gVCF's
        ("<*>,C", "AD 7,9,3 5,9,5 1,9,3"),
        ("C", "RD:AD 7:3 5:5 1:3"),  # VarScan's
        ("C,<*>", "LAA:LAD 2,1:7,9,3 .:5 1:1,3"),
        ("<*>,C", "LAD:LAA 7,3:2 5,5:1 1,9,3:1,2"),
        ("C", "AD:FT 7,3:PASS 5,5:low 1,3"),
    ],
)
def test_other_callers_counts_of_reads(write, convert, alt, calls):
    record = "\t".join(f"1 10 . A {alt} . . AA=A {calls}".split())
    path = convert(write("pools.vcf", f"{HEADER}{record}\n"))
    pools = {"a1": "A", "b1": "B"}
    table = observe(path, reference="A", founded="B", populations=pools, pooled=True)
    assert table.loc[0, ["burden_reference", "burden_founded"]].tolist() == [0.3, 0.75]


def test_records_that_span_reads_and_batches_are_whole(write, measure, monkeypatch):
    path = write("data.vcf", random_vcf(random.Random(2), 40))
    whole = measure(path, derived="alt")["b_r"].item()
    monkeypatch.setattr("burdenratio.data.vcf.batches._CHUNK_BYTES", 7)
    monkeypatch.setattr("burdenratio.data.vcf.batches.BATCH", 9)
    for file in (path, as_bcf(path)):
        assert measure(file, derived="alt")["b_r"].item() == pytest.approx(whole)


@pytest.mark.parametrize("kind", ["text", "BCF"])
def test_damaged_records_are_read_or_refused_but_never_crash(write, fuzzed, monkeypatch, kind):
    monkeypatch.setattr("burdenratio.data.vcf.batches.BATCH", 4)
    local = "1 5 . A <*>,C . . . GT:LAA:LAD:FT 0/2:2:4,5:PASS 0/0:.:9:low 2/2:1,2:0,0,7:.\n"
    path = write("data.vcf", random_vcf(random.Random(3), 5) + local.replace(" ", "\t"))
    content = path.read_bytes() if kind == "text" else gzip.decompress(as_bcf(path).read_bytes())
    refused = 0
    for damaged in fuzzed(content, 1500, start=content.index(b"b1\n")):
        try:
            file = io.BytesIO(damaged)
            for batch in read_batches(file, read_header(file, ""), ["a1"], ["AA", "N"], ""):
                arrays = batch.arrays()
                assert (arrays["alt"] <= arrays["called"]).all()
        except InputError:
            refused += 1
    assert refused > 300


@pytest.mark.parametrize(
    ("record", "reference", "founded"),
    [
        ("1 10 A C . AA=A GT |0|1 /1/1 |1 /0/0", 3 / 4, 1 / 3),
        ("1 10 A C,<*> . AA=A GT 0/1 1/1 0/0 2/1", 3 / 4, 1 / 3),
        ("1 10 A C,<NON_REF> . AA=C GT 0/1 1/1 0/0 0/1", 1 / 4, 3 / 4),
        ("1 10 0 1 . AA=0 GT 0/1 1/1 0/0 0/1", 3 / 4, 1 / 4),
        ("1 10 A C . AA=A GT:DP 0/1:9 1/1:0 0/0:0 0/1:.", 1 / 2, 1 / 2),
        ("1 10 A C . AA=A GT:AD 0/1:4,4 1/1 0/0:0,0 0/1:.", 3 / 4, 1 / 2),
    ],
)
def test_other_spellings_of_a_record(write_vcf, measure, record, reference, founded):
    row = measure(write_vcf([record])).loc["all"]
    assert [row["burden_reference"], row["burden_founded"]] == pytest.approx([reference, founded])


@pytest.mark.parametrize(
    ("record", "message"),
    [
        *(
            (f"2 5 A C . AA=A GT {call} 0/0 0/0 0/0", "at 2:5: a genotype is")
            for call in ("NA", "A/G", "-1/-1", "0/", ":")
        ),
        ("2 1e+05 A C . AA=A GT 0/0 0/0 0/0 0/0", "POS is '1e\\+05'"),
        ("2 5 A C . AA=A GT 0/0 0/0 0/0", "12 columns, but the header has 13"),
        ("2 5 A C . AA=A GT 0/0 0/0 0/0 0/0 0/0", "14 columns.*too long"),
        ("##fileformat=VCFv4.2 . . . .", "a second header starts here"),
    ],
)
def test_a_broken_record_is_refused_even_if_few_samples_are_used(
    write_vcf, measure, record, message
):
    with pytest.raises(InputError, match=message):
        measure(write_vcf([PLAIN, record, PLAIN]), populations={"a1": "A", "b1": "B"})


def test_faults_of_a_whole_file_are_named(write, write_vcf, measure):
    text = write_vcf([PLAIN]).read_bytes()
    for content, message in [
        (gzip.compress(text[:-3]), "looks truncated"),
        (text.replace(b"b2", b"b1"), "more than one sample called b1"),
        (text.replace(b"\tGT\t", b"\tDS\t"), "has no GT"),
        (b"\x28\xb5\x2f\xfd" + text, "Zstandard"),
    ]:
        with pytest.raises(InputError, match=message):
            measure(write("faulty.vcf", content))


@pytest.mark.parametrize("compress", [bz2.compress, lzma.compress])
def test_a_vcf_is_known_by_its_content_under_any_compression(write, write_vcf, measure, compress):
    assert measure(write("data", compress(write_vcf([PLAIN]).read_bytes())))["b_r"].item() == 3


def test_long_positions_and_commas_in_names(write, write_vcf, measure):
    records = [PLAIN.replace(" 10 ", f" {2**32 + step * 10**7} ") for step in range(6)]
    path = write_vcf(records, samples="a1 Smith,J b1 b2")
    groups = write("groups.tsv", "a1\tA\nSmith,J\tA\nb1\tB\nb2\tB\n")
    table = measure(path, populations=groups, regions=write("far.bed", f"1\t{2**31}\t{2**33}\n"))
    assert table.loc["far", ["sites", "blocks", "b_r"]].tolist() == [6, 6, 3]


def test_frequencies_in_info_and_reads_of_pools(write_vcf, measure):
    info = [f'AF_{name},Number=A,Type=Float,Description=""' for name in "AB"]
    path = write_vcf(["1 5 A C . AA=C;AF_A=0.25;AF_B=0.5"], samples="", info=info)
    assert observe(path, reference="A", founded="B")["b_r"].item() == 1.5
    for calls in ("GT:AD 0/1:4,6 0/0:10,0 0/1:8,2 .", "RD:AD 4:6 10:0 8:2 .:."):
        row = measure(write_vcf([f"1 5 A C . AA=A {calls}"]), pooled=True).loc["all"]
        assert row[["burden_reference", "burden_founded"]].tolist() == [0.3, 0.2]
    with pytest.raises(InputError, match="has no AD"):
        measure(write_vcf([PLAIN]), pooled=True)


def test_a_long_read_shows_progress(write_vcf, measure, monkeypatch, capsys):
    measure(write_vcf([PLAIN]))
    assert capsys.readouterr().err == ""
    monkeypatch.setattr("burdenratio.progress._QUIET_SECONDS", 0)
    measure(write_vcf([PLAIN] * 2))
    assert capsys.readouterr().err == "Read 2 records, 100% of data.vcf\n"
