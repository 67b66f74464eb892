"""Samples from two times, against a full matrix over the joint counts of every deme.

Each history is written twice: as the user gives it, and by hand, generation by generation.
"""

from functools import partial, reduce
from itertools import product
from typing import NamedTuple

import demes
import numpy as np
import pytest
from scipy.stats import binom, hypergeom

from burdenratio import InputError, Model, expect, simulate, spectra
from burdenratio.engines import exact
from burdenratio.engines.interface import RunRequest
from burdenratio.engines.linked import settling
from burdenratio.engines.linked.replicates import LinkedReplicate
from burdenratio.engines.simulate import sample_sites
from burdenratio.model.discretise import deme_at


class Case(NamedTuple):
    keywords: dict
    root: int
    generations: list  # after the root's: {deme: (chromosomes, {parent: share})}
    reference: tuple  # its generation, and its deme
    founded: tuple
    split: tuple  # the last generation that the two share, and their deme in it


def graph(text):
    return demes.loads("time_units: generations\n" + text)


def alone(name, *sizes):
    return [{name: (size, {name: 1})} for size in sizes]


ONE_DEME = graph("""
demes: [{name: A, epochs: [{start_size: 6, end_time: 5}, {start_size: 4, end_time: 2},
                           {start_size: 2}]}]""")
CHAIN = graph("""
demes:
  - {name: A, epochs: [{start_size: 6, end_time: 5}, {start_size: 4, end_time: 2}]}
  - {name: B, ancestors: [A], epochs: [{start_size: 2}]}""")
ISLAND = graph("""
demes:
  - {name: A, epochs: [{start_size: 4}]}
  - {name: B, ancestors: [A], start_time: 6, epochs: [{start_size: 3, end_time: 2},
                                                      {start_size: 2}]}
migrations: [{source: A, dest: B, rate: 0.1}, {source: B, dest: A, rate: 0.03}]""")
EXTINCT = graph("""
demes:
  - {name: A, epochs: [{start_size: 4}]}
  - {name: B, ancestors: [A], start_time: 6, epochs: [{start_size: 3, end_time: 2}]}
migrations: [{source: A, dest: B, rate: 0.1}, {source: B, dest: A, rate: 0.03}]""")

DECLINE = alone("A", 8, 8, 8, 4, 4)
PARTING = [{"A": (8, {"A": 1}), "B": (6, {"A": 1})}]
APART = [{"A": (8, {"A": 1}), "B": (size, {"B": 1})} for size in (6, 6, 6, 4, 4)]
MIXING = PARTING + [
    {"A": (8, {"A": 0.97, "B": 0.03}), "B": (size, {"A": 0.1, "B": 0.9})}
    for size in (6, 6, 6, 4, 4)
]
SQUARE = PARTING + APART[:1] + 3 * [{"A": (8, {"A": 1}), "B": (8, {"B": 1})}]
BOTTLENECK = {"two_n0": 8, "two_nb": 6, "t_b": 2, "generations": 3}


def of(source, reference, founded, time=None, **more):
    named = {"demes": source, "reference": reference, "founded": founded}
    return named | {"reference_time": time} | more


TREES = {
    "one deme": Case(of(ONE_DEME, None, None, 3), 12, DECLINE, (2, "A"), (5, "A"), (2, "A")),
    "before any event": Case(
        of(ONE_DEME, "A", "A", 7), 12, alone("A", 12, 12) + DECLINE, (0, "A"), (7, "A"), (0, "A")
    ),
    "a deme that ends": Case(of(CHAIN, "A", "B"), 12, DECLINE, (3, "A"), (5, "A"), (3, "A")),
    "in an ancestor": Case(of(CHAIN, "B", "B", 4), 12, DECLINE, (1, "A"), (5, "A"), (1, "A")),
    "two demes": Case(
        of(ISLAND, "A", "B", 3, migration=False), 8, PARTING + APART, (3, "A"), (6, "B"), (0, "A")
    ),
    "the founded one ends": Case(
        of(EXTINCT, "A", "B", migration=False), 8, PARTING + APART, (6, "A"), (4, "B"), (0, "A")
    ),
    "both before the present": Case(
        of(EXTINCT, "A", "B", 1, migration=False), 8, PARTING + APART, (3, "A"), (4, "B"), (0, "A")
    ),
    "bottleneck": Case(BOTTLENECK | {"reference_time": 2}, 8, SQUARE, (3, "A"), (5, "B"), (0, "A")),
    "during the bottleneck": Case(
        BOTTLENECK | {"reference_time": 4}, 8, SQUARE, (1, "A"), (5, "B"), (0, "A")
    ),
    "before the bottleneck": Case(
        BOTTLENECK | {"reference_time": 7},
        8,
        alone("A", 8, 8) + SQUARE,
        (0, "A"),
        (7, "B"),
        (0, "A"),
    ),
}
GENE_FLOW = {
    "migration": Case(of(ISLAND, "A", "B", 3), 8, MIXING, (3, "A"), (6, "B"), (0, "A")),
    "one generation": Case(of(ISLAND, "A", "B", 1), 8, MIXING, (5, "A"), (6, "B"), (0, "A")),
    "the same island": Case(of(ISLAND, "B", "B", 3), 8, MIXING, (3, "B"), (6, "B"), (3, "B")),
    "an extinct island": Case(
        of(EXTINCT, "A", "B"), 8, MIXING[:4] + alone("A", 8, 8), (6, "A"), (4, "B"), (0, "A")
    ),
}
CASES = TREES | GENE_FLOW


def joint_counts(case, s, h, gametes, balance):
    """[the reference's count, the founded one's]: all sites, and those fixed at the split.

    A row of ``sites`` is a count in every living deme, and a column the earlier sample's count.
    """
    (first, first_deme), (last, last_deme) = sorted([case.reference, case.founded])
    sizes = {"A": case.root}
    counts = np.arange(case.root + 1)[:, None]
    sites = np.stack([balance(case.root, s, h, 0), np.zeros(case.root + 1)])[..., None]

    def count_in(deme):
        return np.eye(sizes[deme] + 1)[counts[:, list(sizes).index(deme)]]

    for generation in range(last + 1):
        if generation:
            born = case.generations[generation - 1]
            p = dict(zip(sizes, gametes(counts / list(sizes.values()), s, h).T, strict=True))
            sizes = {deme: size for deme, (size, _) in born.items()}
            counts = np.array(list(product(*(range(size + 1) for size in sizes.values()))))
            mixed = (sum(share * p[d] for d, share in of.items()) for _, of in born.values())
            draws = map(binom.pmf, counts.T[..., None], sizes.values(), mixed)
            sites = reduce(np.multiply, draws) @ sites
            for alone_in, size in zip(np.eye(len(sizes)), sizes.values(), strict=True):
                sites[0, (counts == alone_in).all(axis=1), 0] += size
        if generation == case.split[0] and s < 1:
            sites[1] = sites[0] * count_in(case.split[1])[:, -1:]
        if generation == first:
            sites = sites * count_in(first_deme)
    joint = sites.transpose(0, 2, 1) @ count_in(last_deme)
    return joint if first == case.reference[0] else joint.transpose(0, 2, 1)


def net_sites(case, s, h, gametes, balance):
    """As the engines count them: less one site, fixed in both, for each fixed at the split."""
    joint, fixed_at_split = joint_counts(case, s, h, gametes, balance)
    joint[-1, -1] -= fixed_at_split.sum()
    return joint, fixed_at_split


def frequencies(joint):
    x, y = (np.linspace(0, 1, length) for length in joint.shape)
    return x[:, None], y[None, :]


def sample_spectrum(sites, size):
    two_n = len(sites) - 1
    return hypergeom.pmf(np.arange(1, size + 1)[:, None], two_n, np.arange(two_n + 1), size) @ sites


@pytest.mark.parametrize(("s", "h"), [(0.2, 0.1), (1, 0)])
@pytest.mark.parametrize("name", CASES)
def test_the_exact_engine_is_the_full_matrix(name, s, h, gametes, balance):
    joint, fixed_at_split = net_sites(CASES[name], s, h, gametes, balance)
    x, y = frequencies(joint)
    b_r = (joint * x).sum() / (joint * y).sum()
    newer = joint - fixed_at_split
    newer[-1, -1] += fixed_at_split.sum()
    squares = newer * (x - b_r * y) ** 2 + fixed_at_split * (x - 1 - b_r * (y - 1)) ** 2
    right = {
        "b_r": b_r,
        "r_xy": (joint * x * (1 - y)).sum() / (joint * y * (1 - x)).sum(),
        "b_r_sd": np.sqrt(squares.sum()) / (joint * y).sum(),
        "xy": (joint * x * y).sum(),
        "load_hybrid": (joint * s * (h * (x + y - 2 * x * y) + x * y)).sum(),
    }
    margins = {"reference": joint.sum(axis=1), "founded": joint.sum(axis=0)}
    for side, sites in margins.items():
        p = np.linspace(0, 1, len(sites))
        right[f"burden_{side}"], right[f"x2_{side}"] = sites @ p, sites @ p**2
        right[f"segregating_{side}"] = sites[1:-1].sum()
        right[f"load_{side}"] = sites @ (s * (2 * h * p * (1 - p) + p**2))
    model = Model(**CASES[name].keywords, s=s, h=h)
    for times in (None, [model.last_time]):
        assert dict(expect(model, times=times).iloc[-1][list(right)]) == pytest.approx(right, 1e-7)
    curves = np.array(exact.burden_curves(model))
    assert curves[0, -1] / curves[1, -1] == pytest.approx(b_r, 1e-7)

    sampled = spectra(model, sample_size=3)
    for side, sites in margins.items():
        assert list(sampled[f"sites_{side}"]) == pytest.approx(sample_spectrum(sites, 3), 1e-7)
    sums = exact.joint_average(model, model.last_time, lambda p: np.column_stack([p, p**3]))
    assert (sums[1, 2], sums[2, 1]) == pytest.approx(
        ((joint * x * y**3).sum(), (joint * x**3 * y).sum()), 1e-7
    )


@pytest.mark.parametrize("name", ["two demes", "the same island"])
def test_inbreeding_acts_in_the_generation_of_the_sample_too(name, gametes, balance):
    """At F = 1, twice the individuals draw the same numbers of chromosomes."""
    doubled = ISLAND.asdict()
    for epoch in (epoch for deme in doubled["demes"] for epoch in deme["epochs"]):
        epoch["start_size"] = epoch["end_size"] = 2 * epoch["start_size"]
    keywords = CASES[name].keywords | {"demes": demes.Graph.fromdict(doubled)}
    joint, _ = net_sites(CASES[name], 0.2, 0.1, partial(gametes, f=1), partial(balance, f=1))
    x, y = frequencies(joint)
    found = expect(**keywords, s=0.2, h=0.1, inbreeding=1).iloc[-1]
    assert found["xy"] == pytest.approx((joint * x * y).sum(), 1e-7)


@pytest.mark.parametrize("name", ["two demes", "migration", "bottleneck"])
def test_rows_before_the_sample_have_both_at_one_time_and_later_rows_the_sample(name):
    keywords = CASES[name].keywords | {"s": 0.2, "h": 0.1}
    early, plain = expect(**keywords), expect(**keywords | {"reference_time": None})
    sampled = early["t"] >= early["t"].max() - keywords["reference_time"]
    for column in ("burden_reference", "burden_founded", "r_xy"):
        assert list(early[column][~sampled]) == pytest.approx(list(plain[column][~sampled]), 1e-7)
    held = plain["burden_reference"][sampled].iloc[0]
    assert list(early["burden_reference"][sampled]) == pytest.approx([held] * sampled.sum(), 1e-7)


@pytest.mark.parametrize("name", CASES)
def test_the_simulator_follows_each_site_to_both_samples(name, gametes, balance):
    """Every cell of the joint spectrum of the whole smaller population is a Poisson count."""
    joint, _ = net_sites(CASES[name], 0.2, 0.1, gametes, balance)
    size, u_d = min(joint.shape) - 1, 1000
    model = Model(**CASES[name].keywords, s=0.2, h=0.1, u_d=u_d)
    reference, founded = (
        hypergeom.pmf(np.arange(size + 1)[:, None], n - 1, np.arange(n), size) for n in joint.shape
    )
    right = (u_d * reference @ joint @ founded.T).ravel()[1:-1]
    copies = sample_sites(model, sample_size=size, seed=1, replicate=0)
    found = np.bincount(copies @ [size + 1, 1], minlength=(size + 1) ** 2)[1:-1]
    assert (np.abs(found - right) < 4.5 * np.sqrt(right) + 1).all()


@pytest.mark.parametrize(
    ("name", "coupled"), [*product(CASES, [False]), *product(TREES, [True])], ids=str
)
def test_the_simulators_summaries(name, coupled):
    model = Model(**CASES[name].keywords, s=0.2, h=0.1, u_d=3000)
    right, found = expect(model), simulate(model, coupled=coupled)
    for side, quantity in product(("reference", "founded"), ("burden", "segregating")):
        column = f"{quantity}_{side}"
        assert ((found[column] - right[column]).abs() < 4.5 * np.sqrt(right[column])).all()


@pytest.mark.parametrize("name", ["one deme", "the founded one ends", *GENE_FLOW])
def test_linked_individuals_share_as_many_alleles_between_the_times(name, monkeypatch):
    monkeypatch.setattr(settling, "generations", lambda model, burn_in: 0)
    model = Model(**CASES[name].keywords, s=0, h=0, u_d=40, morgans=20)
    request = RunRequest((model.last_time,), seed=1, sites=4)
    sums = []
    for replicate in range(24):
        alleles = LinkedReplicate(model, request, replicate).run(lambda _: None).phased.alleles
        x, y = np.unpackbits(alleles, axis=2, count=4).mean(axis=2).T
        sums.append([x @ (1 - y), y @ (1 - x)])
    right = expect(model.unlinked).iloc[-1]
    errors = np.mean(sums, axis=0) - (right[["burden_reference", "burden_founded"]] - right["xy"])
    assert (errors.abs() < 4 * np.std(sums, axis=0, ddof=1) / np.sqrt(len(sums))).all()


def test_a_founded_populations_own_f_begins_with_its_bottleneck_or_else_after_the_sample():
    square = Model(**BOTTLENECK, reference_time=7, founded_inbreeding=0.5, s=0, h=0)
    assert square.demography.lineage_inbreeding.tolist() == [[0] * 8, [0] * 3 + [0.5] * 5]
    one_deme = Model(demes=ONE_DEME, reference_time=3, founded_inbreeding=0.5, s=0, h=0)
    assert one_deme.demography.lineage_inbreeding.tolist() == [[0] * 6, [0] * 3 + [0.5] * 3]


def test_no_time_between_the_samples_is_the_same_cell_as_none():
    for keywords in (BOTTLENECK, of(ISLAND, "A", "B")):
        given = keywords | {"s": 0, "h": 0}
        assert Model(**given | {"reference_time": 0}).identity() == Model(**given).identity()


def test_a_deme_stands_for_its_ancestors_before_it_begins():
    assert [deme_at(CHAIN, "B", age) for age in (0, 1, 2, 50)] == ["B", "B", "A", "A"]


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        (of(ONE_DEME, None, None, 0), "both A, at the same time"),
        (of(ISLAND, "B", "B"), "both B, at the same time; choose two demes, or give a reference_"),
        (of(CHAIN, "B", "A", 0), "both A, at the same time"),
        (of(CHAIN, "A", "B", 1), "reference_time is 1, but must be at least 2: A ends"),
        (of(CHAIN, "C", "B"), "alive at time 0: B; or one that ends earlier: A"),
        (of(ISLAND, "A", "B", -1), "reference_time is -1, but must be a whole number from 0"),
        (BOTTLENECK | {"reference_time": 1, "times": [0]}, "give that time as generations="),
    ],
)
def test_refusals(keywords, message):
    for run in (expect, simulate):
        with pytest.raises(InputError, match=message):
            run(**keywords, s=0, h=0)
