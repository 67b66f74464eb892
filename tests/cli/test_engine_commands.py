"""``simulate``, ``expect`` and ``spectra``, from the command line and from Python."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

import burdenratio

MODEL = {"two_n0": 400, "two_nb": 40, "t_b": 5, "s": 0.05, "h": 0, "generations": 60}
FLAGS = " ".join(f"--{name.replace('_', '-')} {value}" for name, value in MODEL.items())
LABELS = ["two_n0", "two_nb", "t_b", "s", "h"]
OUT_OF_AFRICA = Path(__file__).parents[2] / "config/models/out_of_africa.yaml"


@pytest.mark.parametrize("name", ["simulate", "expect"])
def test_every_format_holds_the_frame_that_python_returns(command, name):
    expected = getattr(burdenratio, name)(**MODEL, times=[0, 10])
    assert list(expected.columns[:5]) == LABELS
    for path, read in [
        ("a.parquet", pd.read_parquet),
        ("a.csv", pd.read_csv),
        ("d/a.TSV", pd.read_table),
    ]:
        assert command(f"{name} {FLAGS} --times 10,0 -o {path}") == (0, "", "")
        pd.testing.assert_frame_equal(read(path), expected)


def test_a_file_says_how_to_repeat_it(command):
    command(f"simulate {FLAGS} --seed 7 --replicates 2 --burn-in 50 -o a.parquet")
    record = json.loads(pq.read_schema("a.parquet").metadata[b"burdenratio"])
    assert (record["format_version"], record["version"]) == (1, burdenratio.__version__)
    run = {name: record[name] for name in ("seed", "replicates", "burn_in")}
    pd.testing.assert_frame_equal(
        pd.read_parquet("a.parquet"), burdenratio.simulate(**record["cell"], **run)
    )


def test_the_summary_gives_the_ratio_of_mean_burdens(command):
    means = burdenratio.simulate(**MODEL, replicates=3, u_d=0.01, times=[60]).mean()
    status, out, _ = command(f"simulate {FLAGS} --replicates 3 --u-d 0.01")
    printed = float(next(line for line in out.splitlines() if line.startswith("60 ")).split()[3])
    assert status == 0
    assert printed == pytest.approx(means.burden_reference / means.burden_founded, abs=1e-5)
    assert printed != pytest.approx(means.b_r, abs=1e-3)


def test_threads_and_further_replicates_change_no_number():
    one = burdenratio.simulate(**MODEL, replicates=3, threads=1)
    many = burdenratio.simulate(**MODEL, replicates=5, threads=4)
    pd.testing.assert_frame_equal(one, many[many.replicate < 3])


def test_a_long_run_shows_its_progress(command, monkeypatch):
    monkeypatch.setattr("burdenratio.progress._QUIET_SECONDS", 0)
    assert "100%" in command(f"simulate {FLAGS} --replicates 2 --burn-in 30 -o a.csv")[2]


def test_neutral_spectra_are_theta_over_k_in_both_formats(command):
    flags = "--two-nb 20000 --t-b 1 --s 0 --h 0 --sample-size 10 --spectra-times 0"
    assert command(f"expect {flags} --spectra n.fs --spectra n.csv")[0] == 0
    _, header, values, mask = Path("n.founded.t0.fs").read_text().splitlines()
    assert (header, mask) == ('11 unfolded "founded"', "1 0 0 0 0 0 0 0 0 0 1")
    sites = np.array(values.split(), dtype=float)
    assert sites[1:10] == pytest.approx(40_000 / np.arange(1, 10), rel=1e-3)
    assert pd.read_csv("n.csv").sites_founded.tolist() == pytest.approx(sites[1:])


def test_simulated_spectra_are_counts_for_each_replicate():
    found = burdenratio.spectra(**MODEL, sample_size=400, engine="simulate", replicates=2)
    whole = burdenratio.simulate(**MODEL, replicates=2, times=[60])
    sites = found.groupby("replicate").sites_founded.sum()
    assert sites.tolist() == (whole.segregating_founded + whole.fixed_founded).tolist()


def test_a_vcf_of_everyone_holds_the_burdens_of_its_run(command):
    command(f"simulate {FLAGS} --u-d 0.1 --replicates 2 --sample-size 400 --vcf a.vcf -o a.csv")
    run = pd.read_csv("a.csv").query("t == 60")
    seen = burdenratio.observe(
        "a.vcf", reference="reference", founded="founded", populations="a.populations.tsv"
    )
    assert seen.burden_founded[0] == pytest.approx(run.burden_founded.sum())


def test_a_demes_run_counts_from_the_split_and_says_what_it_drops(command, caplog):
    flags = "--reference Africa --founded Europe --s 0.1 --h 0 --u-d 0.001 --no-migration"
    assert command(f"simulate {flags} -o a.parquet --demes", OUT_OF_AFRICA)[0] == 0
    assert caplog.messages == ["migrations left out: 4"]
    found = pd.read_parquet("a.parquet")
    assert (found.t.iloc[0], found.t.iloc[-1], found.two_n0[0]) == (0, 2040, 14_620)
    assert found.two_nb.isna().all()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--s -0.01", "opposite sign"),
        ("--s nan", "s is nan"),
        ("--two-nb 2.5", "two_nb is 2.5"),
        ("--times 61", "from -5 to 60"),
        ("--replicates 0", "replicates is 0"),
        ("--replicates 1e5 --generations 2e6 --times " + ",".join(map(str, range(201))), "rows"),
        ("--seed -1", "seed is -1"),
        ("--two-n0 1e6 --u-d 1e6", "GB of memory"),
        ("-o a.xlsx", ".parquet or .csv or .tsv"),
        ("--plot a.gif", ".pdf"),
        ("--reference a", "only to a demes model"),
        ("--demes absent.yaml", "cannot be given with a demes model"),
        ("--spectra a.fs", "sample_size is missing"),
        ("--spectra a.fs --sample-size 50 --spectra-times 0", "from 1 to 40"),
        ("--sample-size 4", "needs --spectra"),
        ("--times 1,000", "two values"),
        ("--vcf x.vcf --sample-size 4 -o x.populations.tsv", "also another output"),
        ("--spectra a.csv -o a.csv --sample-size 4", "also another output"),
    ],
    ids=lambda text: text[:30],
)
def test_bad_input_gets_one_message_and_writes_nothing(command, tmp_path, words, message):
    others = [
        flag for flag in re.findall(r"--\S+ \S+", FLAGS) if flag.split()[0] not in words.split()
    ]
    status, out, err = command(f"simulate {' '.join(others)} {words}")
    assert (status, out, err.count("\n"), list(tmp_path.iterdir())) == (2, "", 1, [])
    assert message in err


def test_a_misspelt_argument_in_python_lists_the_right_ones():
    with pytest.raises(TypeError, match=r"'twonb'.*two_nb"):
        burdenratio.expect(twonb=3)


def test_sweep_and_init_refuse_the_impossible_at_once(command, tmp_path):
    (tmp_path / "a.yaml").write_text("grid: {two_nb: 100, t_b: 5, s: 0.1, h: 0.5}")
    for words, message in [
        ("sweep a.yaml -- collapse_b_r", "cannot have"),
        ("init a.yaml/x", "a file"),
    ]:
        status, _, err = command(words)
        assert (status, message in err) == (2, True)
