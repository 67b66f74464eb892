"""Scores, against a dict with an entry for each position, and with batches of a few rows."""

import os
import threading

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from burdenratio import InputError, observe
from burdenratio.data.genome import Genome
from burdenratio.data.reading import columns, plain_lines
from burdenratio.data.sets.kinds import Batch, SetChoice
from burdenratio.data.sets.score_files import read_scores
from burdenratio.data.sets.scores import Scores
from burdenratio.data.sites import Sites, as_texts
from burdenratio.data.sources import Frame
from burdenratio.files.notes import collecting_notes

pytestmark = pytest.mark.usefixtures("tiny_batches")
SITES = pd.DataFrame(
    {"chrom": [1, 1, 2], "pos": [100, 200, 100], "ref": "A", "alt": "G", "A": [0.1, 0.2, 0.4]}
).assign(aa="A", B=0.5)


def above_2(scores):
    table = observe(SITES, reference="A", founded="B", scores=scores, score_bins=2)
    return round(table["burden_reference"].iloc[-1], 9), " ".join(table.attrs["notes"])


def test_a_file_for_each_chromosome(write):
    files = [write("1.tsv", "1\t100\t4.5\n"), write("2.csv", "chrom,pos,gerp\nchr2,100,3\n")]
    assert above_2(files)[0] == 0.5
    with pytest.raises(InputError, match="1:100 in two bins"):
        above_2([*files, write("3.bed", "1\t0\t500\t1\n")])


@pytest.mark.parametrize(
    ("header", "bases", "burden", "said"),
    [
        ("", ["A G", "A C"], 0.1, "column 3 and column 4 of scores"),
        ("", ["A A", "A C"], 0.3, ""),  # as a reference and an ancestral base would be
        ("chrom pos ref_allele alt_allele phred\n", ["A G", "A C"], 0.1, ""),
        ("chrom pos major minor phred\n", ["A G", "A C"], 0.3, "call that column alt"),
    ],
)
def test_the_score_of_another_allele(write, header, bases, burden, said):
    text = f"{header}1 100 {bases[0]} 24.2\n1 200 {bases[1]} 31.1\n2 100 A G 1\n"
    found, notes = above_2(write("cadd.tsv", text.replace(" ", "\t")))
    assert found == burden
    assert said in notes
    assert ("REF and ALT" in notes) == said.startswith("column 3")


@pytest.mark.parametrize(
    ("text", "burden", "said"),
    [
        ("1,100,100,5\n1,199,200,0\n2,100,100,5\n", 0.5, "taken to count from 1"),
        ("1,100,100,5\n1,199,200,5\n", 0.2, "rows that start where they end"),
        ("chrom,start,end,width,score\n1,100,200,101,5\n", 0.3, "counts from 1"),
        ("chrom,start,end,width,score\n1,100,200,100,5\n", 0.2, ""),
    ],
)
def test_starts_that_count_from_one(write, text, burden, said):
    found, notes = above_2(write("scores.csv", text))
    assert (found, said in notes) == (burden, True)


@pytest.mark.parametrize("header", ["", "#Chrom Pos Ref Alt PHRED\n"])
def test_a_score_is_for_one_ref_and_alt_however_they_are_padded(write, header):
    alleles = {"ref": ["AT", "ATT", "ATTT", "G", "C"], "alt": ["A", "A", "A", "T", "CA"]}
    sites = pd.DataFrame({"chrom": 1, "pos": [9, 9, 9, 21, 30], **alleles, "B": 0.5})
    sites["A"] = [0.01, 0.02, 0.04, 0.08, 0.16]
    options = {"reference": "A", "founded": "B", "derived": "alt", "indels": True, "score_bins": 2}
    text = f"{header}1 9 AT A 1\n1 9 ATTT AT 5\n1 20 CGA CTA 5\n1 30 CT CAT 1\n"
    table = observe(sites, scores=write("cadd.tsv", text.replace(" ", "\t")), **options)
    assert table["burden_reference"].tolist() == pytest.approx([0.31, 0.17, 0.10])
    table = observe(sites, scores=write("alt.csv", "chrom,pos,alt,score\n1,9,A,5\n"), **options)
    assert table["sites"].tolist() == [5, 0, 3]
    assert "that of a longer or shorter one (3 sites)" in " ".join(table.attrs["notes"])


def test_a_major_allele_has_its_score_if_it_is_derived(write):
    """The reference genome has A, so only G is scored. At the last site G is ancestral."""
    header = "chrom,pos,major,minor,aa,A,B\n"
    sites = write("a.csv", f"{header}1,1,A,G,A,0.1,0.5\n1,2,G,A,A,0.2,0.5\n1,3,G,A,G,0.4,0.5\n")
    scores = pd.DataFrame({"chrom": 1, "pos": [1, 2, 3], "ref": "A", "alt": "G", "score": 5})
    table = observe(sites, reference="A", founded="B", scores=scores, score_bins=2)
    assert table["burden_reference"].iloc[-1] == pytest.approx(0.1 + 0.8)
    assert "is the ancestral one is in no bin (1 site)" in " ".join(table.attrs["notes"])


@pytest.mark.parametrize("header", ["", "chrom\tpos\tscore\n"])
def test_scores_through_a_pipe(tmp_path, header):
    os.mkfifo(pipe := tmp_path / "pipe")
    text = header + "1\t100\t4.5\n1\t200\t0\n2\t100\t3\n"
    threading.Thread(target=pipe.write_text, args=[text], daemon=True).start()
    assert above_2(pipe)[0] == 0.5


STRETCH = st.tuples(
    st.sampled_from("12"),
    st.integers(0, 30),
    st.sampled_from([0, 1, 1, 1, 3, 20]),
    st.sampled_from(["", "C", "t"]),
    st.sampled_from([float("nan"), -1, 0, 0, 0.5, 3]),
)


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.lists(STRETCH, min_size=1, max_size=25), st.booleans(), st.randoms(use_true_random=True))
def test_scores_in_any_order_are_those_of_a_dict(stretches, may_conflict, random):
    rows, bins, conflicts = [("9", 0, 1, "", 0)] * 2, {}, set()  # these say that it is BED
    for chromosome, start, length, alt, score in stretches:
        keys = [(chromosome, start + 1 + each, alt.upper()) for each in range(length)]
        own = {key: (score > 0) + (score > 2) for key in keys if score == score}
        clashing = {f"{key[0]}:{key[1]}" for key in own if bins.get(key, own[key]) != own[key]}
        if may_conflict or not clashing:
            rows.append((chromosome, start, start + length, alt, score))
            bins |= own
            conflicts |= clashing
    table = pd.DataFrame(rows, columns=["chrom", "start", "end", "alt", "score"])
    genome, choice = Genome(), SetChoice(scores=[Frame("s", table)], score_bins=[0, 2])
    if conflicts:
        with pytest.raises(InputError, match=f"puts ({'|'.join(conflicts)}) in two bins"):
            Scores(choice, genome)
        return
    scores = Scores(choice, genome)
    asked = [(c, position, alt) for c in "123" for position in range(52) for alt in "CGT"]
    random.shuffle(asked)
    places = pd.Series([(genome.number(c) << 40) + position for c, position, _ in asked]).to_numpy()
    sites = Sites(populations=(), frequencies=places, alt=as_texts([alt for *_, alt in asked]))
    with collecting_notes():
        found = scores.classify(Batch(sites, places, places < 0, None))
    expected = [bins.get(key, bins.get((*key[:2], ""))) for key in asked]
    assert found.T.tolist() == [[each == number for number in range(3)] for each in expected]


ODD_CELLS = [
    *("", " ", "NA", ".", "nan", "-nan", "inf", "1e999", "1e3", "+1", "0x10", "1,234", "1.234"),
    *("2,5", "5%", " 7 ", "7.0", "-3", "−3", "9" * 20, "#", "# x", "total", "track", "chrom", "é"),
    *('"7"', '"', '"a\nb"', "\n", "7\t7", "7;7", "7 7", "#N/A"),
]


@pytest.mark.parametrize("header", [[], ["chrom", "pos", "base", "score"]])
@pytest.mark.parametrize(("separator", "mark"), [("\t", "."), (" ", "."), (";", ",")])
def test_the_quick_reader_agrees_with_the_careful_one(write, monkeypatch, header, separator, mark):
    def outcome(path):
        with collecting_notes() as notes:
            try:
                rows = [row for batch in read_scores(path) for row in zip(*batch[:4], strict=True)]
            except InputError as error:
                return str(error)
        return repr(rows), list(notes)

    quick, used = plain_lines.plain_lines, []
    monkeypatch.setattr(columns, "BATCH", 2)
    monkeypatch.setattr("burdenratio.data.sets.score_files._ROWS_INSPECTED", 2)
    for column in (0, 1, 3) if separator == "\t" else (3,):
        for cell in ODD_CELLS:
            rows = [["1", str(position), "A", f"0{mark}5"] for position in range(1, 7)]
            rows[3][column] = cell
            path = write("scores.txt", "\n".join(map(separator.join, [header, *rows, []])))
            monkeypatch.setattr(plain_lines, "plain_lines", lambda *_: None)
            careful = outcome(path)
            spy = lambda *arguments: used.append(quick(*arguments)) or used[-1]  # noqa: E731
            monkeypatch.setattr(plain_lines, "plain_lines", spy)
            assert outcome(path) == careful, (column, cell)
    assert sum(map(bool, used)) > 20
