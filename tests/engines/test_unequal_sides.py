"""Results in which the two populations, or two random streams, could be taken for each other."""

from dataclasses import replace

import numpy as np
import pytest

from burdenratio.engines import exact, simulate
from burdenratio.engines.simulate.seeds import Seeds
from burdenratio.model.model import Model

MODEL = Model(two_n0=40, two_nb=6, t_b=9, s=0.03, h=0.2, u_d=30, generations=5)
LIMIT = 4.3  # standard errors


def test_derived_columns_follow_from_the_full_matrix(full_matrix):
    found, full = exact.expectation(MODEL, range(-9, 6)), full_matrix(MODEL)
    x, y, xy = full["burden_reference"], full["burden_founded"], full["xy"]
    assert found["b_d"] == pytest.approx(x - y, abs=1e-4)
    assert found["r_xy"] == pytest.approx((x - xy) / (y - xy))


def test_contributions_are_each_populations_burden_at_that_time(full_matrix):
    found, full = exact.contributions(MODEL, 2), full_matrix(MODEL)
    for name in ("burden_reference", "burden_founded"):
        assert found[name] == pytest.approx([full[name][9 + 2]])


@pytest.mark.parametrize("sites", [0, 2], ids=["apart", "site by site"])
def test_spectra_are_sampled_from_each_populations_own_size(sites):
    sampling = MODEL.sampling(4, [-2, 5])
    outcome = simulate.run(MODEL, [0], seed=1, replicate=0, spectra=sampling, sites=sites)
    for name, expected in exact.spectra(MODEL, *sampling).items():
        assert (abs(outcome.spectra[name] - expected) <= LIMIT * np.sqrt(abs(expected))).all(), name


def test_recorded_times_are_picked_out_from_among_the_sampled_ones():
    alone = simulate.replicate(MODEL, [3], seed=1, replicate=0)
    among = simulate.run(MODEL, [3], seed=1, replicate=0, spectra=MODEL.sampling(2, [-4, 5]))
    assert among.summaries == alone


def test_the_final_sample_does_not_depend_on_the_recorded_times():
    early, late = (simulate.run(MODEL, [t], seed=1, replicate=0, sites=3) for t in (-5, 5))
    np.testing.assert_array_equal(early.sites.copies, late.sites.copies)


def test_populations_of_one_size_drift_apart():
    model = replace(MODEL, two_nb=40)
    assert simulate.replicate(model, [5], seed=1, replicate=0)["b_d"] != 0


def test_every_model_and_purpose_has_its_own_stream():
    seeds = Seeds.of(MODEL, 1, 2)
    others = [Seeds.of(MODEL, 2, 1), seeds / 0, seeds / 1]
    others += [Seeds.of(replace(MODEL, **change), 1, 2) for change in ({"h": 0}, {"u_d": 2})]
    assert len({each.generator().random() for each in [seeds, *others]}) == 6


def test_classes_of_genes_have_their_shares_and_their_own_streams():
    model = replace(MODEL, s=None, h=None, dfe="kyriazis2023", gene_mutation_rate=1e-3)
    classes = list(simulate.replicates._classes(model, 1, Seeds.of(model, 1, 0)))
    assert len({each.seeds for each in classes}) == len(classes)
    for each, (_, share) in zip(classes, model.effects(), strict=True):
        assert abs(each.genes - 30_000 * share) < LIMIT * np.sqrt(30_000 * share + 1)
