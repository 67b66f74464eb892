import csv

import pandas as pd
import pytest

from burdenratio import infer, observe
from burdenratio.inference.plots.observed import forest, window_map
from burdenratio.inference.plots.region import region

NAMES = ["--reference", "A", "--founded", "B"]
SMALL = {"two_n0": 100, "two_nb": 20, "t_b": 10, "t_obs": 5}


@pytest.fixture
def table(write):
    rows = (f"{1 + i % 2},{i * 10**6 + 1},lof,{(i % 5 + 4) / 10},{i % 3 / 10}" for i in range(40))
    return write("sites.csv", "chrom,pos,class,A,B\n" + "\n".join(rows))


def test_observe_prints_its_counts_and_writes_its_columns(command, write_vcf, panel, tmp_path):
    calls = "GT 0/1 1/1 0/0 0/1"
    path = write_vcf([f"1 5 A C . AA=C {calls}", f"1 6 A C q AA=A {calls}", f"1 7 A C . . {calls}"])
    status, printed, _ = command(
        "observe", path, *NAMES, "--populations", panel, "-o", "out.parquet"
    )
    assert status == 0
    assert "Used 1 site, 1 of them with REF as the derived allele." in printed
    assert "Skipped 2 records: filter 1, AA unknown 1." in printed
    assert "no error estimate" in printed
    columns = "set sites burden_reference burden_founded b_r b_r_se b_d r_xy r_xy_se p_value"
    assert list(pd.read_parquet(tmp_path / "out.parquet"))[:10] == columns.split()


def test_names_from_files_stay_text_in_tables_and_figures(command, table, write, tmp_path):
    bed = write("regions.bed", "1\t0\t99999999\t=1+2\n2\t0\t99999999\t@$\\x{$\n")
    outputs = ["-o", "out.csv", "--plot", "out.svg"]
    assert command("observe", table, *NAMES, "--regions", bed, "--by", "region", *outputs)[0] == 0
    with (tmp_path / "out.csv").open() as file:
        assert [row["set"] for row in csv.DictReader(file)] == ["all", "'=1+2", "'@$\\x{$"]


def test_an_input_is_never_overwritten(command, table):
    before = table.read_bytes()
    status, _, printed = command("observe", table, *NAMES, "-o", table.name)
    assert (status, table.read_bytes()) == (2, before)
    assert "also an input" in printed


def test_the_forest_and_the_map_draw_each_ratio(table):
    found = observe(table, reference="A", founded="B", by="consequence", windows="20Mb")
    dots = forest(found, "A", "B").axes[0].collections[-1].get_offsets()
    assert dots[:, 0].compressed().tolist() == found["b_r"].dropna().tolist()
    everything, lof = window_map(found, "A", "B").axes
    dots = lof.collections[-1].get_offsets()
    assert (everything.get_title("left"), lof.get_title("left")) == ("all sites", "lof")
    assert dots[:, 0].tolist() == [10, 30, 50, 70]
    assert dots[:, 1].tolist() == found.query("consequence == 'lof' and start > 0")["b_r"].tolist()


def test_the_drawn_region_holds_the_points_that_agree_and_no_others():
    found = infer(r_xy=1.15, se=0.03, s=[0.01, 0.03, 0.1, 0.3, 1], h=[0, 0.1, 0.2, 0.5], **SMALL)
    (outline,) = region(found).axes[0].collections[0].get_paths()
    inner = found.query("0.01 < s < 1 and 0 < h < 0.5")
    assert inner["agrees"].nunique() == 2
    assert outline.contains_points(inner[["s", "h"]]).tolist() == inner["agrees"].tolist()


def test_one_s_is_drawn_as_a_curve():
    found = infer(r_xy=1.15, se=0.03, s=0.1, h=[0, 0.2, 0.5], **SMALL)
    assert region(found).axes[0].lines[0].get_ydata().tolist() == found["expected"].tolist()


def test_infer_does_not_blame_the_data_for_a_coarse_grid(command):
    model = ["--two-n0", 100, "--two-nb", 20, "--t-b", 10, "--t-obs", 5, "--h", 0]
    _, printed, _ = command("infer", "--r-xy", 1.1, "--se", 0.001, "--s", "0.001,1", *model)
    assert "value between them" in " ".join(printed.split())
    assert "0.001 to 1" not in printed


def test_commas_in_a_list_flag_are_never_misread(command):
    model = ["--two-n0", 100, "--two-nb", 20, "--t-b", 10, "--t-obs", 5, "--sample-size", 10]
    status, _, error = command("power", *model, "--s", "0,01", "--h", 0)
    assert (status, "two values" in error) == (2, True)
    assert command("power", *model, "--s", 0.1, "--h", "inverse:0.5,90") == command(
        "power", *model, "--s", 0.1, "--h", 0.05
    )


def test_a_map_of_whole_chromosomes_has_one_dot_for_each(table):
    found = observe(table, reference="A", founded="B", windows="chromosome")
    x = window_map(found, "A", "B").axes[0].collections[-1].get_offsets()[:, 0]
    assert x[1] == pytest.approx(3 * x[0])
