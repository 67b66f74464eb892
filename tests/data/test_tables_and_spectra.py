import gzip

import pandas as pd
import pytest

from burdenratio import InputError, observe

SPECTRUM = '3 2 unfolded "A" "B"\n100 1 2 3 4 5\n1 0 0 0 0 1\n'


@pytest.fixture
def sums(write):
    def sums(content, name="table.csv", reference="A", founded="B", **options):
        table = observe(write(name, content), reference=reference, founded=founded, **options)
        return table.loc[0, ["sites", "burden_reference", "burden_founded"]].tolist()

    return sums


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("A,B\n0.5,0.25\n0.1,0\nNA,0.3\n", {}),
        ("Frequencies\n\nCHR;POS;af_b;AF_A\n1;1.000;0,25;0,5\n1;2.000;0;0,1\n", {}),
        (gzip.compress(b"AC_A\tAN_A\tB_AC\tB_AN\n1\t2\t1\t4\n1\t10\t0\t6\n0\t0\t1\t2\n"), {}),
        ("n;AC_A;AN_A;B\n1.000.000;1.500;3.000;25%\n1;1;10;0\n", {}),
        ("A B\n5 1\n1 0\n", {"sample_size": "10,4"}),
        ('ref,alt,aa,A,B\nA,C,a,0.5,0.25\nA,C,C,0.9,1\nA,C,N,1,1\nA,"C,G",A,"1,1",1\n', {}),
        ("ref,alt,filter,A,B\nA,C,PASS,0.5,0.25\nA,C,.,0.1,0\nA,C,low,1,1\n", {"derived": "alt"}),
        ("ref,alt,aa,daf_A,daf_B\nA,C,C,0.5,0.25\nA,C,C,0.1,0\n", {}),
        ("A,B,sites\n0.25,0.125,2\n0.1,0,0\n", {}),
    ],
    ids=range(9),
)
def test_layouts_of_a_table(sums, content, options):
    reference = 0.5 if "sites" in str(content) else 0.6
    assert sums(content, **options) == pytest.approx([2, reference, 0.25])


def test_parquet_reads_as_text_does(tmp_path):
    frame = pd.DataFrame(
        {
            "chrom": [1, 1, 2, 2],
            "pos": [1, 2_000_000, 3, 4],
            "class": pd.Categorical(["LoF", "missense_variant&x", None, "lof"]),
            "A": [0.5, 0.1, 0.2, None],
            "B": ["0.25", "0.3", "0", "1"],
        }
    )
    frame.to_parquet(tmp_path / "t.parquet")
    frame.to_csv(tmp_path / "t.csv")
    parquet, text = (
        observe(tmp_path / name, reference="A", founded="B", by="consequence")
        for name in ("t.parquet", "t.csv")
    )
    pd.testing.assert_frame_equal(parquet, text)
    assert parquet["sites"].tolist() == [3, 1, 1, 0, 1]
    assert "taken to refer to the derived allele" in parquet.attrs["notes"][0]


def test_cumulative_frequencies_may_pass_1_but_then_have_no_r_xy(write):
    path = write("genes.tsv", "gene\tcaf_A\tcaf_B\nX1\t1.5\t1\nX2\t0.5\t0.25\n")
    table = observe(path, reference="A", founded="B", genes=write("two.txt", "x2"))
    assert table["b_r"].tolist() == [1.6, 2]
    assert table["r_xy"].fillna(-1).tolist() == [-1, 3]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("A,B\n0.1,0.2\n7,3\n", {}, "line 3: A is 7, but must be a frequency.*sample_size="),
        ("A,B\n-0.1,0.2\n", {}, "A is -0.1, but must be at least 0"),
        ("A,B\n0.5,0.2\n", {"sample_size": 10}, "must be a whole number"),
        ("A,B\n11,2\n", {"sample_size": 10}, "from 0 to the sample size, 10"),
        ("A,B\n1,2\n", {"sample_size": "1,000"}, "no thousands separators"),
        ("AC_A,AC_B\n1,0\n", {}, "no column 'an_a'"),
        ("AC_A,AN_A,B\n3,2,0\n", {}, "AC_A is 3, but must be from 0 to AN_A"),
        ("ref,alt,A,B\nA,C,0.1,0.2\n", {}, "derived='alt'"),
        ("ref,alt,aa,A,B\nA,C,.,0.1,0.2\n", {}, "derived='alt'"),
        ("chr,pos,A,B\n1,,0.1,0.2\n", {}, "pos is empty"),
        ("chr,A,B\n#REF!,0.1,0.2\n", {}, "chr is #REF!"),
        ("A,C\n0.1,0.2\n", {}, "needs a column 'B'.*its columns are: A, C"),
        ("A,B\n0.1,0.2\n", {"windows": "1Mb"}, "no chromosomes and positions"),
        ("A,B\n", {}, "no records"),
        ("A,B\n0.1,0.2\n", {"name": "t.parquet"}, "as Parquet"),
    ],
)
def test_tables_that_could_be_misread_are_refused(sums, content, options, message):
    with pytest.raises(InputError, match=message):
        sums(content, **options)


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        (SPECTRUM, {}, [10, 6.5, 4]),
        (SPECTRUM, {"reference": "b", "founded": "a"}, [10, 4, 6.5]),
        (SPECTRUM, {"unmask_fixed": True}, [15, 11.5, 9]),
        (SPECTRUM.replace("1 0 0 0 0 1", "1 1 0 0 0 0"), {}, [14, 11.5, 8]),
        ("# old layout\n3 2 \nnan 1 2 3 4 5\n", {}, [10, 6.5, 4]),
        ("3 2\n9 1 2 3 4 5\n", {"reference": "2", "founded": "1"}, [10, 4, 6.5]),
        ('2 2 2 unfolded "B" "C" "A"\n9 1 2 3 4 5 6 9\n', {}, [21, 9, 15]),
    ],
    ids=range(7),
)
def test_spectra(sums, content, options, expected):
    assert sums(content, "joint.fs", **options) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (SPECTRUM.replace("unfolded", "folded"), "is folded"),
        (SPECTRUM.replace('"B"', '"C"'), "'B' is not in.*A, C"),
        (SPECTRUM[:-4], "truncated"),
        (SPECTRUM.replace(" 4 ", " -4 "), "negative"),
        (SPECTRUM.replace(" 4 ", " 4,5 "), "only numbers"),
        ("1.5 2 3\n", "must start with its shape"),
        ("3 unfolded\n1 2 3\n", "needs a joint spectrum"),
    ],
    ids=range(7),
)
def test_bad_spectra_are_refused(sums, content, message):
    with pytest.raises(InputError, match=message):
        sums(content, "joint.fs")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("ac_A,an_A,ac_B,an_B\n5,10,5,100\n", {"sample_size": 100}, "leave out sample_size="),
        ("ref,alt,aa,daf_A,af_B\nA,C,C,0.1,0.9\n", {}, "give both the same way"),
        ("ref,alt,aa,caf_A,caf_B\nA,C,C,1.5,1.2\n", {}, "derived='alt'"),
    ],
)
def test_columns_that_contradict_each_other_are_refused(write, text, options, message):
    with pytest.raises(InputError, match=message):
        observe(write("t.csv", text), reference="A", founded="B", **options)


def test_unknown_terms_and_a_last_cell_that_may_be_cut_are_noted(write):
    path = write("t.csv", "class,daf_A,daf_B\nlof,0.1,0.2\nstopper,0.1,0.")
    notes = observe(path, reference="A", founded="B", by="consequence").attrs["notes"]
    assert ["'other': stopper." in notes[0], "cut short" in notes[1]] == [True, True]


def test_sets_of_a_table_with_versioned_genes_and_a_skipped_chromosome(write):
    text = "chrom,pos,ref,alt,aa,gene,class,A,B\n"
    text += "1,5,A,C,C,ENSG7.2,synonymous,0.75,0.5\nX,5,A,C,C,ENSG8,lof,0.1,0.2\n"
    options = {"by": "file", "neutral": "synonymous", "windows": "chromosome"}
    genes = write("mine.txt", "ENSG7.3\n")
    found = observe(
        write("t.csv", text),
        reference="A",
        founded="B",
        genes=genes,
        skip_chromosomes="X",
        **options,
    ).set_index("set")
    assert found.loc["mine", ["b_r", "b_r_relative"]].tolist() == [0.5, 1]
    assert found.attrs["flipped"] == 1
    assert found["end"].isna().all()
