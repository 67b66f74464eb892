"""B_R from a spectrum of each population."""

import pandas as pd
import pytest

from burdenratio import InputError, expect, observe

PAIR = {"reference": "A", "founded": "B"}
A = "80.000000 8.000000 4.000000 2.000000 6.000000 \n"  # a burden of 11.5, in 100 sites
B = "70.000000 6.000000 4.000000 \n"  # 7, in 80


@pytest.mark.parametrize(
    ("name", "content", "totals_differ"),
    [
        ("x_B.sfs", B, True),
        ("x_B.txt", B, True),
        ("x_b.sfs", "#SHAPE=<3>\r\n7e1\t6\t4", True),
        ("x_B.sfs", "90 6 4\n", False),
        ("B.fs", "3 unfolded\n70 6 4\n", False),
        ("A.fs", '# by dadi\n3 unfolded "B"\nnan 6 4\n1 0 1\n', False),
    ],
)
def test_each_entry_counts_by_its_frequency(write, name, content, totals_differ):
    table = observe([write(name, content), write("x_A.sfs", A)], **PAIR)
    row = table.iloc[0]
    assert [*row[["set", "burden_reference", "burden_founded", "flags"]]] == ["all", 11.5, 7, ""]
    assert row[["b_r_se", "r_xy", "p_value"]].isna().all()
    per_site = f"100 sites in A and 80 in B.*{0.115 / (7 / 80):.6f}"
    assert pd.Series(table.attrs["notes"]).str.contains(per_site).any() == totals_differ


def test_sets_and_several_populations(write, command, tmp_path):
    contents = {"A_hi": A, "B_hi": B, "C_hi": A, "lo.A": B, "lo.B": "0 2 1", "lo.C": "0 0 28"}
    files = [write(f"{name}.sfs", content) for name, content in contents.items()]
    line = "observe --reference A --founded B --founded C --neutral lo -o o.csv"
    status, printed, _ = command(line, *files)
    assert (status, "no error estimate" in printed) == (0, True)
    table = pd.read_csv(tmp_path / "o.csv")
    assert table["set"].tolist() == ["all", "hi", "lo"] * 2
    assert table["b_r"].tolist() == pytest.approx([18.5 / 9, 11.5 / 7, 3.5, 18.5 / 39.5, 1, 0.25])
    assert table["b_r_relative"][4] == pytest.approx(4)


def test_the_spectra_that_expect_writes_give_its_ratio(command, tmp_path):
    model = {"two_n0": 100, "two_nb": 10, "t_b": 5, "generations": 3, "s": 0.1, "h": 0}
    flags = " ".join(f"--{name.replace('_', '-')} {value}" for name, value in model.items())
    assert command(f"expect {flags} --spectra x.fs --sample-size 6 -o x.csv")[0] == 0
    found = observe(list(tmp_path.glob("*.fs")), reference="reference", founded="founded")
    assert found["b_r"].item() == pytest.approx(expect(**model)["b_r"].iloc[-1], rel=1e-4)


@pytest.mark.parametrize(
    ("name", "content", "options", "cause"),
    [
        ("B.sfs", "70 9 6 0 0\n", {}, "so it is folded"),
        ("B.fs", "3 folded\n70 6 0\n", {}, "is folded"),
        ("B.fs", "3 unfolded\n70 6 nan\n", {}, "no number for its fixed sites"),
        ("B.sfs", "70 -6 4\n", {}, "negative"),
        ("B.sfs", B + B, {}, "2 rows and no header"),
        ("A_B.sfs", B, {}, "joint spectrum from realSFS must start"),
        ("2_A.sfs", B, {}, "the second of A"),
        ("B.csv", "A,B\n0.1,0.2\n", {}, "must be too"),
        ("B.sfs", B, {"founded": ["B", "C"]}, "no spectrum of C"),
        ("B.sfs", B, {"by": "impact"}, "by='impact' cannot be given"),
        ("B.sfs", B, {"skip_chromosomes": "X"}, "skip_chromosomes= cannot be given"),
        ("B.sfs", B, {"blocks": 5}, "blocks= cannot be given"),
        ("B.sfs", B, {"neutral": "x"}, "must be one of the sets: all"),
    ],
)
def test_what_is_refused(write, name, content, options, cause):
    with pytest.raises(InputError, match=cause):
        observe([write("A.sfs", A), write(name, content)], **PAIR | options)


@pytest.mark.parametrize(
    ("content", "doubt"),
    [("70 9 1 0 0\n", "is folded, its"), ("70 9 6 2 0\n", "too low"), ("70 9 6.", "cut short")],
)
def test_a_doubt_is_named(write, content, doubt):
    notes = observe([write("A.sfs", A), write("B.sfs", content)], **PAIR).attrs["notes"]
    assert any(doubt in note for note in notes)
    assert ("cut short" in " ".join(notes)) == (doubt == "cut short")
