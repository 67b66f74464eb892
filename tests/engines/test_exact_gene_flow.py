"""The exact engine with gene flow, against the full lattice of counts and outside values."""

from dataclasses import replace
from functools import reduce
from pathlib import Path

import demes
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy import stats

from burdenratio import InputError, Model, infer, power
from burdenratio.engines import exact
from burdenratio.engines.exact.flow import levels, mixing, schedule
from burdenratio.inference.power import signal

OUT_OF_AFRICA = {
    "demes": Path(__file__).parents[2] / "config/models/out_of_africa.yaml",
    "reference": "Africa",
    "founded": "Europe",
}
SIDES = ("reference", "founded")

TWO = """
- {name: A, epochs: [{start_size: 15, end_time: 20}, {start_size: 12, end_size: 22}]}
- {name: B, ancestors: [A], start_time: 12, epochs: [{start_size: 3, end_size: 9}]}
"""
THREE = """
- {name: A, epochs: [{start_size: 6}]}
- {name: B, ancestors: [A], start_time: 7, epochs: [{start_size: 3, end_size: 5}]}
- {name: C, ancestors: [A], start_time: 4, epochs: [{start_size: 4}]}
"""
HISTORIES = {
    "migration": TWO + "migrations: [{demes: [A, B], rate: 0.01}]",
    "strong migration": TWO
    + "migrations: [{source: A, dest: B, rate: 0.4}, {source: B, dest: A, rate: 0.2}]",
    "panmixia": TWO + "migrations: [{demes: [A, B], rate: 0.5}]",
    "an exchange": TWO + "migrations: [{demes: [A, B], rate: 0.9}]",
    "a pulse just after the split": TWO
    + "pulses: [{sources: [A], dest: B, time: 11, proportions: [0.3]}]",
    "a replacement in the last generation": TWO
    + "pulses: [{sources: [B], dest: A, time: 1, proportions: [1]}]",
    "stepping stones": THREE
    + "migrations: [{demes: [A, C], rate: 0.1}, {demes: [C, B], rate: 0.2}]",
    "a one-way ring": THREE
    + """migrations:
- {source: A, dest: B, rate: 0.2, start_time: 2}
- {source: B, dest: C, rate: 0.2, start_time: 2}
- {source: C, dest: A, rate: 0.2, start_time: 2}""",
    "admixture": """
- {name: A, epochs: [{start_size: 6}]}
- {name: C, ancestors: [A], start_time: 9, epochs: [{start_size: 3, end_time: 4}]}
- {name: B, ancestors: [C, A], proportions: [0.6, 0.4], start_time: 4, epochs: [{start_size: 5}]}
""",
    "selfing": """
- {name: A, epochs: [{start_size: 7, selfing_rate: 0.5, end_time: 8}, {start_size: 6}]}
- {name: B, ancestors: [A], start_time: 5, epochs: [{start_size: 5, selfing_rate: 0.9}]}
- {name: C, ancestors: [A], start_time: 7, epochs: [{start_size: 4, selfing_rate: 0.2}]}
migrations: [{demes: [B, C], rate: 0.1}]
""",
    "an old outgroup": """
- {name: A, epochs: [{start_size: 5}]}
- {name: C, ancestors: [A], start_time: 60, epochs: [{start_size: 4}]}
- {name: B, ancestors: [A], start_time: 4, epochs: [{start_size: 3}]}
pulses: [{sources: [C], dest: B, time: 2, proportions: [0.4]}]
""",
}
EFFECTS = {
    "neutral": {"s": 0, "h": 0},
    "recessive": {"s": 0.1, "h": 0},
    "overdominant": {"s": 0.2, "h": -0.3},
    "recessive lethal": {"s": 1, "h": 0},
    "dominant lethal": {"s": 1, "h": 1},
    "genes": {"s": 0.05, "h": 0.2, "gene_mutation_rate": 0.01},
    "lethal genes": {"s": 1, "h": 0.1, "gene_mutation_rate": 0.01},
    "inbred": {"s": 0.3, "h": 0.1, "inbreeding": 0.2, "founded_inbreeding": 0.7},
}


def model_of(history, **keywords):
    graph = demes.loads("time_units: generations\ndemes:" + history)
    return Model(demes=graph, reference="A", founded="B", **keywords)


@pytest.fixture
def lattice(gametes, balance):
    """For each t: the expected sites at every pair of counts, and those fixed at the split."""

    def compute(model):
        s, h, mu = model.s, model.h, model.gene_mutation_rate or 0.0
        demography = model.demography
        inbreeding = demography.inbreeding
        if inbreeding is None:
            inbreeding = np.zeros(demography.sizes.shape)
        sites = balance(demography.sizes[0].max(), s, h, mu, inbreeding[0].max())
        sites = sites * (model.genes or model.u_d)
        sites = sites.reshape(demography.sizes[0] + 1)  # an absent deme has the one count 0
        fixed, found, known = np.zeros_like(sites), [], None
        for generation, sizes in enumerate(demography.sizes):
            if generation:
                shares = [s for first, s in demography.descents if first <= generation][-1]
                f = inbreeding[generation - 1, :, None]
                if known != (known := (sites.shape, *(a.tobytes() for a in (sizes, shares, f)))):
                    parents = np.indices(sites.shape).reshape(len(sizes), -1)
                    frequencies = parents / demography.sizes[generation - 1, :, None].clip(min=1)
                    mixed = (shares @ gametes(frequencies, s, h, mu, f)).clip(0, 1)
                    draws = [
                        stats.binom.pmf(np.arange(n + 1), n, p[:, None])
                        for n, p in zip(sizes, mixed, strict=True)
                    ]
                    matrix = reduce(lambda a, b: np.einsum("p...,pk->p...k", a, b), draws)
                sites, fixed = (np.tensordot(each.ravel(), matrix, 1) for each in (sites, fixed))
                for deme in np.flatnonzero(sizes) if not mu else ():
                    sites[tuple(np.eye(len(sizes), dtype=int)[deme])] += sizes[deme] * model.u_d
            reference, founded = demography.lineages[:, generation].tolist()
            if generation == demography.split and s < 1:
                np.moveaxis(fixed, reference, 0)[-1] = np.moveaxis(sites, reference, 0)[-1]
            if generation >= demography.split:
                kept = [reference] if reference == founded else [reference, founded]
                joints = [np.einsum(each, range(len(sizes)), kept) for each in (sites, fixed)]
                found.append([np.diag(each) if each.ndim == 1 else each for each in joints])
        return found

    return compute


def summaries(sites, fixed, model, t):
    x, y = np.meshgrid(*(np.linspace(0, 1, n) for n in sites.shape), indexing="ij")

    def net(function):
        return (sites * function).sum() - fixed.sum()

    row = {"xy": net(x * y), "b_r": (b_r := net(x) / net(y))}
    row["r_xy"] = (sites * x * (1 - y)).sum() / (sites * y * (1 - x)).sum()
    squares = (sites - fixed) * (x - b_r * y) ** 2 + fixed * (x - 1 - b_r * (y - 1)) ** 2
    row["b_r_sd"] = np.sqrt(abs(squares.sum())) / net(y)
    inbreeding = model.demography.inbreeding_in(model.demography.origin + t)
    for side, p, f in zip(SIDES, (x, y), inbreeding, strict=True):
        row |= {f"burden_{side}": net(p), f"x2_{side}": net(p * p), f"fixed_{side}": net(p == 1)}
        row[f"segregating_{side}"] = sites[(p > 0) & (p < 1)].sum()
        outbred = model.s * (2 * model.h * (net(p) - net(p * p)) + net(p * p))
        row[f"load_{side}"] = (1 - f) * outbred + f * model.s * net(p)
        row[f"inbreeding_load_{side}"] = model.s * net(p) - outbred
    heterozygotes = (sites * (x * (1 - y) + y * (1 - x))).sum()
    return row | {"load_hybrid": model.s * (model.h * heterozygotes + row["xy"])}


def assert_matches(model, lattice, times=None):
    times = times or range(model.last_time + 1)
    joints = lattice(model)
    rows = [summaries(*joints[t], model, t) for t in times]
    found = exact.expectation(model, times)
    for name in rows[0]:
        floor = 1e-6 * min(abs(row["x2_founded"]) for row in rows) if "fixed" in name else 1e-9
        expected = [row[name] for row in rows]
        np.testing.assert_allclose(found[name], expected, rtol=1e-6, atol=floor, err_msg=name)


@pytest.mark.parametrize("history", HISTORIES)
def test_every_history_matches_the_lattice(lattice, history):
    assert_matches(model_of(HISTORIES[history], s=0.05, h=0.1), lattice)


@pytest.mark.parametrize("history", ["strong migration", "an old outgroup"])
@pytest.mark.parametrize("effect", EFFECTS)
def test_every_kind_of_selection_matches_the_lattice(lattice, history, effect):
    assert_matches(model_of(HISTORIES[history], **EFFECTS[effect]), lattice)


def test_demes_of_one_drawn_size_keep_their_own_inbreeding(lattice):
    model = model_of(
        """
- {name: A, epochs: [{start_size: 6}]}
- {name: B, ancestors: [A], start_time: 12, epochs: [{start_size: 9}]}
pulses: [{sources: [A], dest: B, time: 6, proportions: [0.2]}]
""",
        s=0.3,
        h=0,
        founded_inbreeding=0.5,
    )
    assert model.demography.lineage_sizes[:, -1].tolist() == [12, 12]
    assert_matches(model, lattice, times=[5, 12])


def test_an_outgroup_takes_back_fixed_sites():
    model = model_of(HISTORIES["an old outgroup"], s=0, h=0)
    assert exact.expectation(model, [3])["fixed_founded"] < -1
    assert exact.spectra(model, [3], 6)["sites_founded"][-1] < -1


def test_blocks_of_slow_migration_match_single_generations(monkeypatch):
    history = """
- {name: A, epochs: [{start_size: 600}]}
- {name: B, ancestors: [A], start_time: 600, epochs: [{start_size: 200}]}
migrations: [{source: A, dest: B, rate: 2e-4}, {source: B, dest: A, rate: 5e-5}]
"""
    model = model_of(history, s=0.005, h=0.1)
    assert len(list(schedule.mixings(model.demography, [600], level=1, after=0))) < 250
    in_blocks = exact.expectation(model, [200, 600])
    monkeypatch.setattr(schedule, "_LONGEST", 1)
    for name, column in exact.expectation(model, [200, 600]).items():
        floor = 3e-6 * in_blocks["x2_founded"][0] if "fixed" in name else 0
        np.testing.assert_allclose(in_blocks[name], column, rtol=3e-6, atol=floor, err_msg=name)


@pytest.mark.parametrize("history", ["strong migration", "an old outgroup"])
def test_curves_spectra_and_joint_averages_match_the_lattice(lattice, history):
    model = model_of(HISTORIES[history], s=0.05, h=0.1)
    joints = lattice(model)
    rows = [summaries(*each, model, t) for t, each in enumerate(joints)]
    curves = [[row[f"burden_{side}"] for row in rows] for side in SIDES]
    np.testing.assert_allclose(exact.burden_curves(model), curves, rtol=1e-6)

    for t in (0, model.last_time):
        sites, fixed = joints[t]
        sums = [rows[t][name] for name in ("burden_reference", "burden_founded", "xy")]
        assert exact.burdens_and_product(model, t) == pytest.approx(sums, rel=1e-6)

        two_n = sites.shape[1] - 1
        sampling = stats.hypergeom.pmf(np.arange(1, 6)[:, None], two_n, np.arange(two_n + 1), 5)
        spectrum = sampling @ sites.sum(axis=0) - [0, 0, 0, 0, fixed.sum()]
        np.testing.assert_allclose(exact.spectra(model, t, 5)["sites_founded"], spectrum, rtol=1e-5)

        x, y = (np.linspace(0, 1, n) ** np.array([[0], [1], [4]]) for n in sites.shape)
        table = x @ sites @ y.T - fixed.sum()
        table[0, 0] = 0
        found = exact.joint_average(model, t, lambda p: np.column_stack([p, p**4]))
        np.testing.assert_allclose(found, table, atol=1e-6 * table.max())


@settings(max_examples=4, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.floats(1e-4, 1), st.floats(0, 1), st.floats(0, 1), st.floats(0, 1))
def test_any_two_rates_match_the_lattice(lattice, into_b, into_a, s, h):
    flows = f"[{{source: A, dest: B, rate: {into_b:f}}}, {{source: B, dest: A, rate: {into_a:f}}}]"
    model = model_of(f"{TWO}migrations: {flows}", s=round(s, 2), h=h)
    assert_matches(model, lattice, times=[12])


def test_out_of_africa_matches_a_separate_implementation():
    x, y, xy = exact.burdens_and_product(Model(**OUT_OF_AFRICA, s=0.001, h=0), 2040)
    assert [x / y, (x - xy) / (y - xy)] == pytest.approx([1.1090514, 1.1185391], abs=1e-5)


def test_moves_make_up_the_mixing():
    shares = np.array([[0.7, 0.3, 0], [0.1, 0.8, 0.1], [0, 0.4, 0.6]])
    frequencies = np.eye(3)
    for deme, source, share in mixing.as_moves(shares, largest=10**9):
        assert 0 < share < 1
        frequencies[deme] += share * (frequencies[source] - frequencies[deme])
    np.testing.assert_allclose(frequencies, shares, atol=1e-15)
    assert mixing.as_moves(0.9 * np.eye(3) + 0.1 * np.roll(np.eye(3), 1, 0), largest=100) is None


def test_infer_and_power_take_gene_flow():
    model = model_of(HISTORIES["migration"], s=0.3, h=0.1)
    history = {"demes": model.demes, "reference": "A", "founded": "B"}
    truth = exact.expectation(model, [12])
    region = infer(r_xy=truth["r_xy"][0], se=1e-4, s=0.3, h=[0, 0.1, 0.5], **history)
    assert region.agrees.tolist() == [False, True, False]
    assert power(s=0.3, h=0.1, sample_size=6, **history).b_r[0] == pytest.approx(truth["b_r"][0])


@pytest.mark.parametrize(("pulse", "fixations_undone"), [(0.01, False), (0.4, True)])
def test_power_after_introgression_matches_the_lattice(lattice, pulse, fixations_undone):
    """One chromosome from each population, for which the chance to be seen is exact."""
    model = model_of(HISTORIES["an old outgroup"].replace("0.4", str(pulse)), s=0.2, h=0)
    sites, fixed = lattice(model)[-1]
    in_reference, in_founded = (np.array([1 - p, p]) for p in map(frequencies_of, sites.shape))
    sites, fixed = (in_reference @ each @ in_founded.T for each in (sites, fixed))
    new, (x, y) = sites - fixed, np.indices((2, 2))
    net_fixed = sites[1, 1] - fixed.sum()
    assert (net_fixed < 0) == fixations_undone
    if fixations_undone:
        new, fixed, net_fixed = sites * (x != y), 0 * fixed, 0
    burden_x, burden_y = sites[1, 0] + net_fixed, sites[0, 1] + net_fixed
    variance = np.sum(
        new * (x / burden_x - y / burden_y) ** 2
        + fixed * ((x - 1) / burden_x - (y - 1) / burden_y) ** 2
    )
    count = sites[1, 0] + sites[0, 1] + net_fixed
    expected = [burden_x / burden_y, variance * count, count, 1]  # at one time, neutral B_R is 1
    assert signal(model, (1, 1)) == pytest.approx(expected, rel=1e-6)


def frequencies_of(counts):
    return np.linspace(0, 1, counts)


def test_contributions_add_up_to_the_whole():
    model = model_of(HISTORIES["migration"], s=0.1, h=0)
    model = replace(model, s=None, dfe="exponential:0.01")
    parts, whole = exact.contributions(model, 3), exact.expectation(model, [3])
    for name in ("burden_reference", "burden_founded"):
        assert parts["weight"] @ parts[name] == pytest.approx(whole[name][0], rel=1e-5)


def test_four_demes_at_once_are_refused_with_the_ways_forward():
    history = THREE + "- {name: D, ancestors: [A], start_time: 3, epochs: [{start_size: 4}]}\n"
    model = model_of(history + "migrations: [{demes: [A, B, C, D], rate: 0.01}]", s=0.1, h=0)
    assert not exact.can_run(model)
    assert exact.can_run(replace(model, migration=False))
    with pytest.raises(InputError, match=r"4 demes alive at once.*simulate.*migration=False"):
        exact.expectation(model)


def test_a_result_out_of_reach_is_refused(monkeypatch):
    model = model_of(HISTORIES["migration"], s=0.1, h=0)
    with exact.time_limit(1e-3), pytest.raises(exact.OutOfReachError, match="seconds"):
        exact.expectation(model)
    monkeypatch.setitem(levels._LIMITS, 2, levels.FlowLimits(0, quick_nodes=56, max_nodes=80))
    with pytest.raises(exact.OutOfReachError, match="80 nodes"):
        exact.expectation(model)
