"""The joint spectra of data, against a count over every subsample of each site's alleles."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from burdenratio import InputError, observe
from burdenratio.api.observe import observed_spectra
from burdenratio.data.tallying import spectra as tallying

PAIR = {"reference": "A", "founded": "B"}
SETS = {"selected": "missense", "neutral": "synonymous"}


def by_enumeration(sites, size):
    spectrum = np.zeros(np.add(size, 1))
    for site in sites.itertuples():
        sides = [(site.ac_A, site.an_A), (site.ac_B, site.an_B)]
        if site.aa == site.alt:
            sides = [(called - alt, called) for alt, called in sides]
        x, y = (
            [sum(drawn) for drawn in combinations([1] * derived + [0] * (called - derived), n)]
            for (derived, called), n in zip(sides, size, strict=True)
        )
        for cell in ((i, j) for i in x for j in y):
            spectrum[cell] += 1 / (len(x) * len(y))
    return spectrum


def random_sites(seed, count=60):
    rng = np.random.default_rng(seed)
    called = {"an_A": rng.integers(2, 7, count), "an_B": rng.integers(1, 5, count)}
    alt = {f"ac_{name}": rng.integers(called[f"an_{name}"] + 1) for name in "AB"}
    others = {
        "chrom": 1,
        "pos": np.arange(count) * 100_000 + 1,
        "ref": "A",
        "alt": "C",
        "aa": rng.choice(["A", "C"], count),
        "consequence": np.resize(["missense", "synonymous", "stop_gained"], count),
    }
    return pd.DataFrame(others | called | alt)


def read_fs(path):
    comment, header, entries, _ = path.read_text().splitlines()
    shape = [int(size) for size in header.split()[:2]]
    return comment, header, np.array(entries.split(), dtype=float).reshape(shape)


@settings(max_examples=8)
@given(seed=st.integers(0, 999), size=st.tuples(st.integers(1, 4), st.integers(1, 3)))
def test_each_block_of_two_sets(seed, size):
    sites = random_sites(seed)
    found = observed_spectra(sites, **PAIR, **SETS, projection=size, block_size="2Mb")
    for index, name in enumerate(SETS.values()):
        own = sites[sites["consequence"] == name]
        expected = [by_enumeration(own[own.index // 20 == block], size) for block in range(3)]
        np.testing.assert_allclose(found[index], expected, atol=1e-12)
        assert found.too_few[index] == ((own["an_A"] < size[0]) | (own["an_B"] < size[1])).sum()


@pytest.mark.parametrize("blocks", [{"blocks": 3}, {"block_size": "2Mb"}])
def test_sites_that_are_projected_while_more_are_read(monkeypatch, blocks):
    monkeypatch.setattr(tallying, "_ROWS_HELD", 5)
    monkeypatch.setattr(tallying, "BATCH", 3)
    sites = random_sites(1)
    files = [sites[:25], sites[25:]]
    found = observed_spectra(files, **PAIR, **SETS, projection=(3, 2), **blocks)
    own = sites[sites["consequence"] == "missense"]
    expected = [by_enumeration(own[own.index // 20 == block], (3, 2)) for block in range(3)]
    np.testing.assert_allclose(found.selected, expected, atol=1e-12)


def test_the_files_of_each_set_and_population(command, tmp_path):
    sites = random_sites(2)
    sites.assign(ac_C=sites["ac_A"], an_C=sites["an_A"]).to_csv(tmp_path / "s.csv", index=False)
    line = "observe s.csv --reference A --founded B --founded C --by consequence,intergenic"
    status, printed, _ = command(f"{line} --spectra out --projection 4,2 -o table.parquet")
    assert (status, "out/B.all.fs" in printed) == (0, True)
    comment, header, found = read_fs(tmp_path / "out/B.missense.fs")
    own = sites[sites["consequence"] == "missense"]
    np.testing.assert_allclose(found, by_enumeration(own, (4, 2)), atol=1e-12)
    assert header == '5 3 unfolded "A" "B"'
    assert comment.endswith(f"want of calls: {len(own) - found.sum():.0f}")
    twice = sites.assign(ac_B=sites["ac_A"], an_B=sites["an_A"])
    np.testing.assert_allclose(read_fs(tmp_path / "out/C.all.fs")[2], by_enumeration(twice, (4, 2)))
    assert not read_fs(tmp_path / "out/B.intergenic.fs")[2].any()


def test_the_default_size_is_what_most_sites_reach(tmp_path):
    called = {"an_A": [2] * 5 + [8] * 45 + [10] * 50, "an_B": [4] * 6 + [300] * 94}
    sites = pd.DataFrame(called).assign(ac_A=1, ac_B=2)
    notes = observe(sites, **PAIR, spectra=tmp_path).attrs["notes"]
    assert read_fs(tmp_path / "all.fs")[2].shape == (9, 5)
    assert "projected down to 8 chromosomes of A and 4 of B" in notes[-2]
    assert notes[-1].endswith("(5 sites)")
    observe(sites[6:], **PAIR, spectra=tmp_path)
    assert read_fs(tmp_path / "all.fs")[2].shape == (9, 101)


def test_missing_calls_as_ref(write_vcf, measure, tmp_path):
    calls = ["0/1 ./. 1/1 0/1", "0/1 1/1 ./. ./."]
    whole = write_vcf([f"1 {at} A C . AA=A GT {each}" for at, each in enumerate(calls, 1)])
    measure(whole, missing_as_ref=True, spectra=tmp_path)
    assert np.argwhere(read_fs(tmp_path / "all.fs")[2] == 1).tolist() == [[1, 3], [3, 0]]
    apart = [
        write_vcf(["1 1 A C . AA=A GT 0/1 0/0"], name="A.vcf", samples="a1 a2"),
        write_vcf(["1 2 A C . AA=C GT 0/1 1/1"], name="B.vcf", samples="b1 b2"),
    ]
    measure(apart, missing_as_ref=True, spectra=tmp_path)
    assert np.argwhere(read_fs(tmp_path / "all.fs")[2] == 1).tolist() == [[1, 0], [4, 1]]


def test_a_spectrum_is_projected_and_is_never_overwritten(write, tmp_path):
    path = write("all.fs", '3 2 unfolded "A" "B"\n0 1 2 4 8 0\n')
    observe(path, **PAIR, spectra=tmp_path / "out", projection=1)
    assert read_fs(tmp_path / "out/all.fs")[2].tolist() == [[1, 3], [9, 2]]
    with pytest.raises(InputError, match="is also an input"):
        observe(path, **PAIR, spectra=tmp_path)


def test_names_of_sets_stay_inside_the_folder(tmp_path):
    sites = pd.DataFrame({"gene": ["G"], "A": 1, "B": 2})
    genes = {name: ["G"] for name in ("../up", "ALL", "a/b", "a:b")}
    observe(sites, **PAIR, sample_size=4, genes=genes, spectra=tmp_path)
    assert {each.stem for each in tmp_path.iterdir()} == {"all", "up", "ALL_2", "a_b", "a_b_2"}


@pytest.mark.parametrize(("selected", "shared"), [("all", 20), ("synonymous", 20), ("lof", 0)])
def test_sites_in_both_sets_are_counted(selected, shared):
    found = observed_spectra(random_sites(1), **PAIR, selected=selected, neutral="synonymous")
    assert found.shared == shared


def test_the_flags_come_with_the_spectra():
    sites = random_sites(3, 600).assign(aa="A", ac_B=lambda each: each["ac_B"] // 3)
    assert "neutral_ratio" in observed_spectra(sites, **PAIR, **SETS).checks


def test_what_is_refused(write, write_vcf, measure, monkeypatch, tmp_path):
    sites, out = random_sites(4), {**PAIR, "spectra": tmp_path / "out"}
    header = "chromo\tposition\tmajor\tminor\tanc\tknownEM\tnInd\n"
    estimates = [write(f"{name}.mafs", f"{header}1\t5\tA\tC\tA\t0.13\t5\n") for name in "AB"]
    pools = write_vcf(["1 5 A C . AA=A AD 3,4 5,6 7,8 9,1"])
    for cause, call in {
        "has only frequencies": lambda: observe(pd.DataFrame({"A": [0.5], "B": 0.25}), **out),
        "are estimates": lambda: observe(estimates, **out),
        "a pool": lambda: measure(pools, pooled=True, **out),
        "most that each has are 6 and 4": lambda: observe(sites, **out, projection=7),
        "projection is 1001": lambda: observe(sites, **out, projection=1001),
        "needs spectra": lambda: observe(sites, **PAIR, projection=4),
        "must be a folder": lambda: observe(sites, **PAIR, spectra="one.fs"),
        "not a folder you can": lambda: observe(sites, **PAIR, spectra=pools),
        "selected is 'x'": lambda: observed_spectra(sites, **PAIR, selected="x", neutral="all"),
        "'lof' has no": lambda: observed_spectra(sites[:2], **PAIR, selected="lof", neutral="all"),
    }.items():
        with pytest.raises(InputError, match=cause):
            call()
    monkeypatch.setattr(tallying, "_MOST_CELLS", 20)
    with pytest.raises(InputError, match="over 20 entries"):
        observe(sites, **out, windows="1Mb")
    assert not (tmp_path / "out").exists()
