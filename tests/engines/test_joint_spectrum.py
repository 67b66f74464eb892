"""The joint spectrum, against the full lattice of counts, outside values and the simulators."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from joint_lattice import error, lattice_spectrum, models, sampling
from scipy import stats

from burdenratio import InputError, Model, expect, joint_spectrum, observe, spectra
from burdenratio.engines import exact
from burdenratio.engines.exact.joint import samples
from burdenratio.engines.exact.joint import spectra as joint_spectra
from burdenratio.engines.interface import RunRequest, simulator_for

BOTTLENECK = {"two_n0": 60, "two_nb": 12, "t_b": 4, "generations": 9, "s": 0.1, "h": 0.1}
ISLAND = {
    "time_units": "generations",
    "demes": [
        {"name": "A", "epochs": [{"start_size": "$root", "end_time": 70}, {"start_size": 500}]},
        {
            "name": "B",
            "ancestors": ["A"],
            "start_time": "$parting",
            "epochs": [{"start_size": "$founders", "end_size": 200}],
        },
    ],
    "migrations": [{"source": "A", "dest": "B", "rate": "$inflow"}],
    "pulses": [{"sources": ["B"], "dest": "A", "time": "$contact", "proportions": [0.2]}],
}
NUMBERS = {"root": 200, "parting": 40, "founders": 30, "inflow": 0.004, "contact": 12}
OUTGROUP = {
    "time_units": "generations",
    "demes": [
        {"name": "A", "epochs": [{"start_size": 4}]},
        {"name": "C", "ancestors": ["A"], "start_time": 60, "epochs": [{"start_size": 3}]},
        {"name": "B", "ancestors": ["A"], "start_time": 4, "epochs": [{"start_size": 3}]},
    ],
    "pulses": [{"sources": ["C"], "dest": "B", "time": 2, "proportions": [0.4]}],
}


def island(options=None, **numbers):
    keywords = {"reference": "A", "founded": "B", "s": 0.02, "h": 0.1} | (options or {})
    return Model(demes=ISLAND, placeholders=NUMBERS | numbers, **keywords)


@settings(max_examples=12)
@given(models((2, 20), (3, 12)))
def test_isolated_populations_match_the_lattice(case):
    assert error(exact.joint_spectrum(*case), lattice_spectrum(*case)) < 1e-7


@settings(max_examples=8)
@given(models((2, 6), (3, 8), rates=(1e-3, 0.5)))
def test_populations_with_gene_flow_match_the_lattice(case):
    assert error(exact.joint_spectrum(*case), lattice_spectrum(*case)) < 1e-5


@pytest.mark.parametrize(
    ("options", "sizes"),
    [
        ({"two_n0": 150, "growth_time": 25, "s": 1, "h": 0}, (30, 7)),
        ({"two_n0": 300, "reference_time": 15}, (300, 4)),  # the whole of the founders' own deme
        ({"inbreeding": 0.2, "founded_inbreeding": 0.7, "reference_time": 15}, (9, 6)),
        ({"gene_mutation_rate": 0.01, "reference_time": 2}, (3, 8)),
        ({"x_linked": True, "h": 0}, (5, 8)),
    ],
)
def test_each_option_matches_the_lattice(options, sizes):
    model = Model(**BOTTLENECK | options)
    sites = joint_spectrum(model, sample_size=sizes)
    assert error(sites, lattice_spectrum(model, sizes)) < 1e-7
    assert sites.min() == 0


def test_the_founded_population_may_be_sampled_first():
    graph = {
        "time_units": "generations",
        "demes": [
            {"name": "A", "epochs": [{"start_size": 5}]},
            {
                "name": "B",
                "ancestors": ["A"],
                "start_time": 7,
                "epochs": [{"start_size": 3, "end_time": 3}],
            },
        ],
        "migrations": [{"demes": ["A", "B"], "rate": 0.1}],
    }
    model = Model(demes=graph, reference="A", founded="B", s=0.1, h=0, founded_inbreeding=0.5)
    assert error(joint_spectrum(model, sample_size=(5, 4)), lattice_spectrum(model, (5, 4))) < 1e-5


def test_an_outgroup_that_takes_back_fixed_sites_leaves_no_negative_cell(caplog):
    model = Model(demes=OUTGROUP, reference="A", founded="B", s=0.01, h=0)
    right = lattice_spectrum(model, (3, 4))
    assert right[-1, -1] < -1
    assert error(exact.joint_spectrum(model, (3, 4)), right) < 1e-5
    assert error(joint_spectrum(model, sample_size=(3, 4)), right.clip(min=0)) < 1e-5
    assert f"burdens are {-right[-1, -1]:.3g} above" in caplog.text


@pytest.mark.parametrize(
    ("s", "h", "right"),
    [
        (0.01, 0, [64758.622, 25410.835, 19748.534, 1071.2201, 11.532447]),
        (0.1, 0, [26972.105, 12765.012, 11366.802, 12.152450, 0.00043994]),
        (0.001, 0.5, [51923.360, 19287.558, 15957.643, 610.74351, 42.051989]),
    ],
)
def test_the_papers_model_matches_a_separate_implementation(s, h, right):
    sites = joint_spectrum(two_nb=2000, t_b=200, generations=1000, s=s, h=h, sample_size=20)
    found = [sites.flat[:-1].sum(), sites[1, 0], sites[0, 1], sites[1, 1], sites[2, 5]]
    assert found == pytest.approx(right, rel=1e-7, abs=1e-8)


@pytest.mark.parametrize(
    "options",
    [{"s": None, "dfe": "gamma:0.3,0.02", "h": "steps:0.4,0.01,0"}, {"founded_inbreeding": 0.4}],
)
def test_it_gives_back_both_spectra_and_both_ratios(options):
    model = Model(**BOTTLENECK | options, u_d=0.3)
    sites = joint_spectrum(model, sample_size=(7, 4))
    reference = spectra(model, sample_size=7)["sites_reference"]
    founded = spectra(model, sample_size=4)["sites_founded"]
    np.testing.assert_allclose(sites.sum(axis=1)[1:], reference, rtol=1e-5)
    np.testing.assert_allclose(sites.sum(axis=0)[1:], founded, rtol=1e-5)

    x, y = np.arange(8) / 7, np.arange(5) / 4
    b_r = x @ sites.sum(axis=1) / (sites.sum(axis=0) @ y)
    r_xy = x @ sites @ (1 - y) / ((1 - x) @ sites @ y)
    right = expect(model, times=[model.last_time])
    assert [b_r, r_xy] == pytest.approx([right["b_r"][0], right["r_xy"][0]], rel=1e-6)


def test_a_negative_cell_is_never_clipped_away(monkeypatch):
    wrong = np.array([[0, 1], [-1e-9, 0]])
    monkeypatch.setattr(joint_spectra, "grid_for", lambda *_: None)
    monkeypatch.setattr(joint_spectra, "_each_class", lambda *_: [wrong])
    with pytest.raises(exact.OutOfReachError):
        joint_spectrum(**BOTTLENECK, sample_size=1)


def test_a_samples_chances_hold_in_the_largest_population():
    counts = np.array([0, 1, 7e8, 1e9 - 1])
    right = stats.binom.pmf(np.arange(6)[:, None], 5, counts / 1e9)
    np.testing.assert_allclose(samples.from_counts(counts, 10**9, 5), right, rtol=1e-7, atol=1e-16)
    np.testing.assert_allclose(samples.inbred_counts(7, 0.3), sampling(7, 7, 0.3), atol=1e-15)


@pytest.mark.parametrize("options", [{}, {"migration": False}, {"reference_time": 20}])
def test_a_fits_table_is_the_spectrum_of_each_class(options):
    model, s, h = island(options), np.array([[0], [0.03], [1]]), [0, 1]
    table = exact.spectrum_table(model, (6, 9), s, h)
    assert table.shape == (3, 2, 7, 10)
    assert table.min() == 0 == table[..., -1, -1].max()
    for i, j in (1, 1), (2, 0):
        right = exact.joint_spectrum(replace(model, s=s[i, 0], h=h[j]), (6, 9))
        right[-1, -1] = 0
        assert error(table[i, j], right) < 2e-4


@pytest.mark.parametrize("levels", [None, {-2: np.inf, -1: np.inf}])
def test_a_fits_table_holds_where_few_nodes_are_unstable(monkeypatch, levels):
    """Whether it foresees that, or finds it out."""
    if levels:
        monkeypatch.setattr(joint_spectra, "_TABLE_LEVELS", levels)
    model = Model(two_n0=250_000, two_nb=2000, t_b=50, generations=5000, s=0.05, h=1)
    right = exact.joint_spectrum(model, (2, 3))
    assert error(exact.spectrum_table(model, (2, 3), 0.05, 1), right) < 1e-5
    monkeypatch.setattr(joint_spectra, "_TABLE_LEVELS", {-2: np.inf})
    with pytest.raises(exact.OutOfReachError, match=r"not accurate at s = 0\.05"):
        exact.spectrum_table(model, (2, 3), [0, 0.05], 1)


@pytest.mark.parametrize(
    ("name", "rounding"),
    [("root", 200.25), ("parting", 40.5), ("founders", 30.25), ("contact", 11.5)],
)
def test_a_fits_table_has_no_step_where_a_number_is_rounded(name, rounding):
    def change(step):
        below, above = (
            exact.spectrum_table(island(**{name: rounding + each}), (4, 4), 0.02, 0.1)
            for each in (-step / 2, step / 2)
        )
        return np.abs(above - below).max()

    assert change(1e-6) < 0.1 * change(0.5)  # if it were rounded, the two would be equal


@pytest.mark.parametrize(
    "model",
    [
        Model(**BOTTLENECK, founded_inbreeding=0.5),
        Model(**BOTTLENECK, reference_time=15),
        Model(demes=OUTGROUP, reference="A", founded="B", s=0.01, h=0),
        Model(**BOTTLENECK | {"s": 0}, u_d=0.3, morgans=5),
        Model(demes=OUTGROUP, reference="A", founded="B", s=0, h=0, u_d=0.3, morgans=5),
    ],
)
def test_the_simulators_agree(model):
    request, engine = RunRequest((model.last_time,), seed=1, joint=(4, 2)), simulator_for(model)
    runs = [engine.run(model, request, i, lambda _: None).joint for i in range(40)]
    right = exact.joint_spectrum(model.unlinked, (4, 2))
    least = np.sqrt(np.abs(right) / len(runs))  # linkage adds to Poisson's error
    errors = np.maximum(stats.sem(runs, axis=0), least)
    assert (np.abs(np.mean(runs, axis=0) - right) <= 4 * errors).all()


def read_fs(path):
    _, header, cells, mask = path.read_text().splitlines()
    shape = tuple(map(int, header.split()[:2]))
    return header, *(np.array(line.split(), dtype=float).reshape(shape) for line in (cells, mask))


FLAGS = "--two-n0 60 --two-nb 12 --t-b 4 --generations 9 --s 0.1 --h 0.1"


@pytest.mark.parametrize(
    ("words", "keywords"),
    [
        ("expect", {}),
        ("simulate --replicates 3 --seed 5", {"engine": "simulate", "replicates": 3, "seed": 5}),
    ],
)
def test_a_command_writes_what_python_returns(command, tmp_path, words, keywords):
    command(f"{words} {FLAGS} --sample-size 5,3 --joint-spectrum a.fs")
    header, sites, mask = read_fs(tmp_path / "a.fs")
    assert header == '6 4 unfolded "reference" "founded"'
    assert np.flatnonzero(mask).tolist() == [0, 23]
    np.testing.assert_array_equal(
        sites, joint_spectrum(**BOTTLENECK, sample_size=(5, 3), **keywords)
    )


@pytest.mark.parametrize("linkage", ["", "--morgans 1"])
def test_a_simulated_spectrum_is_that_of_the_vcf(command, tmp_path, linkage):
    command(f"simulate {FLAGS} {linkage} --sample-size 6 --joint-spectrum a.fs --vcf a.vcf")
    _, sites, _ = read_fs(tmp_path / "a.fs")
    names = {"reference": "reference", "founded": "founded", "blocks": 20}
    seen = observe(tmp_path / "a.vcf", populations=tmp_path / "a.populations.tsv", **names)
    x = np.arange(7) / 6
    assert seen["r_xy"][0] == pytest.approx(x @ sites @ (1 - x) / ((1 - x) @ sites @ x))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("expect --joint-spectrum a.fs", "sample_size is missing"),
        ("expect --joint-spectrum a.csv --sample-size 4", "must end in .fs"),
        ("expect --joint-spectrum a.fs --sample-size 4,61", "is 61, but must be"),
        ("expect --sample-size 4,2 --spectra b.csv", "one number with"),
        ("expect --sample-size 1,000 --spectra b.csv", "no thousands separators"),
        ("simulate --joint-spectrum a.fs --sample-size 4 --coupled", "share most of their sites"),
        ("simulate --joint-spectrum a.fs --sample-size 60 --replicates 9000", "cells"),
    ],
)
def test_a_command_refuses(command, tmp_path, words, message):
    status, _, errors = command(f"{words} {FLAGS}")
    assert status != 0
    assert message in " ".join(errors.split())
    assert not list(tmp_path.iterdir())


def test_samples_past_the_limits_are_refused():
    with pytest.raises(InputError, match="from 1 to 1,000"):
        joint_spectrum(two_nb=2000, t_b=200, s=0, h=0, sample_size=(20, 1001))
    during = Model(**BOTTLENECK | {"generations": 0})
    assert joint_spectrum(during, sample_size=(60, 12)).shape == (61, 13)
    with pytest.raises(InputError, match="from 1 to 12"):
        joint_spectrum(during, sample_size=(12, 13))
    unchanging = {"time_units": "generations", "demes": OUTGROUP["demes"][:1]}
    with pytest.raises(InputError, match="ends at its split"):
        joint_spectrum(demes=unchanging, s=0, h=0, sample_size=2)
    with pytest.raises(InputError, match="s_bins"):
        joint_spectrum(replace(during, s=None, dfe="kim2017", s_bins=[0.01]), sample_size=2)
    with pytest.raises(exact.OutOfReachError, match="take a sample of fewer"):
        joint_spectrum(island({"reference_time": 5}, root=10**6), sample_size=(1000, 4))
