"""``fit`` on spectra whose truth is known. tests/verification/fit_coverage.py measures coverage."""

import numpy as np
import pandas as pd
import pytest
import yaml
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.stats import binom, kstest, poisson

from burdenratio import InputError, Model, fit, interpret, joint_spectrum, plot
from burdenratio.engines.exact import spectrum_table
from burdenratio.files.fs import write_fs
from burdenratio.inference.fitting import goodness
from burdenratio.inference.fitting.counts import BothSets, one_block, spectrum_of_array
from burdenratio.inference.fitting.effects import EffectGrid, EffectTable
from burdenratio.inference.fitting.neutral import HistoryShape, fit_neutral
from burdenratio.inference.fitting.noise import Noise, StandardError
from burdenratio.inference.fitting.selected import SelectedStep
from burdenratio.inference.fitting.table import fit_table
from burdenratio.inference.fitting.unknowns import FitPlan
from burdenratio.model.demes_source import read_template
from burdenratio.model.quadrature import Density

NAMES = {"reference": "A", "founded": "B"}
SIZES = (12, 8)
TRUTH = {"n_b": 20, "split": 15}
START = {"n_b": 50, "split": 8}
EFFECTS = {"shape": 0.4, "mean": 0.15}
ONLY_H = {**EFFECTS, "mispolarised_selected": 0.01}


def island(*epochs, ancestor=100):
    epochs = list(epochs) or [{"start_size": "$n_b"}]
    founded = {"name": "B", "ancestors": ["A"], "start_time": "$split", "epochs": epochs}
    demes = [{"name": "A", "epochs": [{"start_size": ancestor}]}, founded]
    return {"time_units": "generations", "demes": demes}


def expected(h, dfe="gamma:0.4,0.15", demes=None, **options):
    """The converged engine's spectra, with 1% and 3% of the sites mispolarised."""
    model = {"demes": demes or island(), **NAMES, "placeholders": TRUTH, **options}
    selected = joint_spectrum(**model, sample_size=SIZES, dfe=dfe, h=h, u_d=150)
    neutral = joint_spectrum(**model, sample_size=SIZES, s=0, h=0.5, u_d=50)
    return tuple(
        (1 - share) * sites + share * sites[::-1, ::-1]
        for sites, share in ((selected, 0.01), (neutral, 0.03))
    )


def fitted(spectra, **options):
    defaults = {"demes": island(), **NAMES, "start": START, "starts": 1}
    return fit(spectra[0], neutral=spectra[1], **defaults | options).set_index("parameter")


def planned(start=START, hold=None, mutation_ratio=None):
    template = read_template(island())
    plan = FitPlan.checked(
        template, dfe="gamma", start=start, hold=hold, falling_h=None, mutation_ratio=mutation_ratio
    )
    return HistoryShape({"demes": template, **NAMES}, plan.placeholders), plan


@pytest.fixture(scope="module")
def spectra():
    return expected(0.1)


@pytest.fixture(scope="module")
def table(spectra):
    return fitted(spectra)


def test_every_parameter_is_found(table):
    truth = {"h": 0.1, **ONLY_H, "u_d": 150, **TRUTH, "u_neutral": 50, "mispolarised_neutral": 0.03}
    assert table["estimate"].to_dict() == pytest.approx(truth, rel=0.01)
    assert (table["low"] < table["estimate"]).all()
    assert (table["estimate"] < table["high"]).all()
    assert table.loc["h", "conclusion"] == "recessive"
    assert set(table["flags"]) == {""}
    assert "They leave out linkage" in interpret(table).replace("\n", " ")


def test_a_lognormal_with_falling_h_and_a_known_ratio_of_rates():
    spectra = expected("inverse:0.5,80", dfe="lognormal:-3,2")  # 7% of s are above 1
    table = fitted(spectra, dfe="lognormal", falling_h=0.05, mutation_ratio=3)
    found = table.loc[["h", "mu", "sigma", "u_d"], "estimate"]
    assert found.tolist() == pytest.approx([0.1, -3, 2, 150], rel=0.01)
    assert table.loc["u_d", "high"] == pytest.approx(3 * table.loc["u_neutral", "high"])
    assert "inverse:0.5,80" in interpret(table) or "inverse:0.5,79.9" in interpret(table)


def test_the_x_and_an_older_reference_reach_the_model():
    options = {"x_linked": True, "reference_time": 6}
    table = fitted(expected(0.3, **options), hold=ONLY_H, **options)
    found = table.loc[["h", "n_b", "split"], "estimate"]
    assert found.tolist() == pytest.approx([0.3, 20, 15], rel=0.04)  # their sizes are rounded


def test_one_deme_at_two_times(write):
    epochs = [{"start_size": 100, "end_time": 15}, {"start_size": "$n_b"}]
    demes = {"time_units": "generations", "demes": [{"name": "A", "epochs": epochs}]}
    model = {"demes": demes, "founded": "A", "reference_time": 20}
    spectra = expected(0.2, **model, placeholders={"n_b": 20})
    table = fitted(spectra, **model, start={"n_b": 50}, hold=ONLY_H)
    assert table.loc[["h", "n_b"], "estimate"].tolist() == pytest.approx([0.2, 20], rel=0.01)
    named = write("a.fs", '3 3 unfolded "A" "B"\n' + "1 " * 9)
    with pytest.raises(InputError, match="must name two of its axes"):
        fitted((named, named), **model, start={"n_b": 50})


def test_the_test_of_additivity_agrees_with_the_interval(spectra):
    few = [each / 20 for each in spectra]
    p_value = fitted(few, hold=ONLY_H).loc["h", "p_value"]
    narrower, wider = (
        fitted(few, hold=ONLY_H, level=1 - factor * p_value).loc["h", "high"]
        for factor in (1.1, 0.9)
    )
    assert 0.48 < narrower < 0.5 <= wider < 0.52


@pytest.mark.parametrize("ratio", [None, 3])
def test_the_error_follows_what_a_site_does_to_both_steps(spectra, ratio):
    """The weights from which every variance is taken, against fitting again with more sites."""
    shape, plan = planned(mutation_ratio=ratio)
    settings = {"processes": 1, "progress": False}

    def both_steps(selected, neutral):
        both = BothSets.checked(selected=selected[None], neutral=neutral[None])
        first = fit_neutral(both.neutral, shape, plan, starts=1, **settings)
        step = SelectedStep(both.selected, first, plan, **settings)
        return step, step.search().values

    step, values = both_steps(*spectra)
    slopes = step.likelihood.slopes(values, step.free)
    weights = step.on_both_sets(values, step.residuals(values).influence(slopes))
    rng = np.random.default_rng(1)
    added = [0.3 * rng.normal(size=each.shape) * np.sqrt(each) for each in spectra]
    _, moved = both_steps(*np.add(spectra, added))
    predicted = weights @ np.concatenate([each.ravel()[1:-1] for each in added])
    scales = [plan.selected[name].to_scale for name in step.free]
    real = [to(moved[n]) - to(values[n]) for to, n in zip(scales, step.free, strict=True)]
    errors = np.sqrt(weights**2 @ step.noise(values).expected)
    assert (np.abs(real - predicted) < 0.02 * errors).all()
    assert (np.abs(predicted) > 0.1 * errors).any()


def in_blocks(spectrum, rng, *, copies):
    """40 unequal blocks, in which each site has so many perfectly linked copies."""
    shares = np.linspace(1, 4, 40) / 100
    return copies * rng.poisson(shares[:, None, None] * spectrum / copies).astype(float)


def test_blocks_widen_the_intervals_as_far_as_linkage_demands(spectra):
    rng = np.random.default_rng(2)
    selected, neutral = (in_blocks(each, rng, copies=9) for each in spectra)
    settings = {"checks": {}, "level": 0.95, "starts": 1, "processes": 1, "progress": False}
    with_blocks, without = (
        fit_table(both, *planned(hold=ONLY_H), **settings).set_index("parameter")
        for both in (
            BothSets.checked(selected=selected, neutral=neutral),
            BothSets.checked(selected=selected.sum(0)[None], neutral=neutral.sum(0)[None]),
        )
    )
    ratios = (with_blocks["high"] - with_blocks["low"]) / (without["high"] - without["low"])
    assert ratios[["h", "n_b"]].tolist() == pytest.approx([3, 3], rel=0.35)  # 3 errors
    assert with_blocks.loc["h", ["flags", "carries_linkage"]].tolist() == ["", True]
    assert without.loc["h", "flags"] == "poor_neutral_fit;poor_selected_fit"


@pytest.mark.parametrize(("sites", "copies"), [(600, 1), (20_000, 5)])
def test_the_test_of_fit_is_calibrated_for_sparse_cells_and_under_linkage(spectra, sites, copies):
    shape, plan = planned(start=None, hold=TRUTH)
    rng, p_values = np.random.default_rng(3), []
    for _ in range(100):
        blocks = in_blocks(sites * spectra[1] / spectra[1].sum(), rng, copies=copies)
        counts = BothSets.checked(selected=2 * blocks, neutral=blocks).neutral
        neutral = fit_neutral(counts, shape, plan, starts=1, processes=1, progress=False)
        p_values.append(goodness.neutral_p_value(neutral))
    assert kstest(p_values, "uniform").pvalue > 0.001
    assert np.sum(np.less(p_values, 0.05)) <= 11  # 3 standard errors


def test_a_wrong_history_is_flagged_and_hardly_moves_h(command, write):
    growing = island()
    growing["demes"][0]["epochs"].insert(0, {"start_size": 80, "end_time": 50})
    for name, sites in zip(("selected", "neutral"), expected(0.5, demes=growing), strict=True):
        write_fs(f"{name}.fs", sites.T, ["B", "A"], "the other way round")
    write("t.yaml", yaml.safe_dump(island()))
    status, printed, _ = command(
        "fit selected.fs --neutral neutral.fs --demes t.yaml --reference A --founded B "
        "--start n_b=50 --start split=8 --dfe gamma --starts 2 -o fit.csv"
    )
    assert status == 0
    assert "no conclusion about dominance" in printed
    assert "ruled out" not in printed
    h = pd.read_csv("fit.csv").iloc[0]
    assert h[["parameter", "conclusion", "flags"]].tolist() == ["h", "none", "poor_neutral_fit"]
    assert np.isnan(h["p_value"])
    assert h["low"] < 0.5 < h["high"]


def test_a_conclusion_that_rests_on_the_family_is_withheld():
    """A peak of neutral mutations makes additive alleles look dominant to a plain gamma."""
    strong, neutral = expected(0.5, dfe="gamma:2,0.2")
    mixed = (0.8 * strong + 0.6 * neutral) / 4, neutral / 4
    h = fitted(mixed).loc["h"]
    assert h["low"] > 0.5
    assert "depends_on_dfe" in h["flags"]
    found = fitted(mixed, dfe="gamma+neutral").loc[["h", "neutral_share"], "estimate"]
    assert found.tolist() == pytest.approx([0.5, 0.2], rel=0.1)


def test_a_wrong_h_that_is_held_does_not_fit(spectra):
    table = fitted(spectra, hold={"h": 0.5, **EFFECTS})
    assert table.loc["h", ["estimate", "note", "flags"]].tolist() == [
        0.5,
        "held",
        "poor_selected_fit",
    ]


def test_a_conclusion_names_the_held_effects_that_it_rests_on(spectra, table):
    held = fitted(spectra, hold=ONLY_H)
    assert held.loc["h", "conclusion"] == "recessive, if the held values are right"
    text = interpret(held.reset_index()).replace("\n", " ")
    assert "weak evidence of a good fit" in text  # since expected counts are not whole
    assert "That holds only if shape = 0.4 and mean = 0.15 exactly." in text
    assert "holds only if" not in interpret(table)
    whole = fitted([each.round() for each in spectra], hold=ONLY_H)
    assert "weak" not in interpret(whole.reset_index())


def test_swapped_sets_and_swapped_alleles_are_named(spectra):
    def first_flag(spectra):
        return fitted(spectra, hold={"h": 0.1, **ONLY_H}).loc["h", "flags"].split(";")[0]

    assert first_flag(spectra[::-1]) == "swapped_sets"
    assert first_flag([each[::-1, ::-1] for each in spectra]) == "mispolarised"


def test_a_neutral_set_as_the_selected_one_does_not_identify_h(spectra):
    h = fitted((spectra[1] / 3, spectra[1] / 2)).loc["h"]
    assert h[["low", "high", "conclusion"]].tolist() == [0, 1, "none"]
    assert "unidentified_h" in h["flags"]


def test_an_estimate_on_a_bound_says_so():
    h = fitted(expected(0), hold={"shape": 0.4, "mean": 0.17}).loc["h"]
    assert h["low"] == 0
    h = fitted(expected(1), hold={"shape": 0.4, "mean": 0.12, "u_d": 150}).loc["h"]
    assert h[["estimate", "high", "note"]].tolist() == [1, 1, "on its bound"]
    assert "h_on_bound" in h["flags"].split(";")


def test_placeholders_that_stand_in_for_each_other_get_no_number(spectra):
    """Between two epochs of one size, the time means nothing. Most trials of it are invalid."""
    demes = island({"start_size": "$n_b", "end_time": "$change"}, {"start_size": "$n_b"})
    table = fitted(spectra, demes=demes, start=START | {"change": 6}, hold=ONLY_H, starts=3)
    assert table.loc["change", "note"] == "not identified"
    assert np.isnan(table.loc["change", "estimate"])
    assert table.loc["n_b", "estimate"] == pytest.approx(20, rel=0.01)
    assert table.loc["h", ["conclusion", "flags"]].tolist() == ["none", "unidentified_history"]


def test_a_search_that_is_stopped_says_so(spectra, monkeypatch):
    table = fitted(spectra, start={"n_b": 4000}, hold={"split": 15, **ONLY_H})
    assert table.loc["n_b", ["estimate", "note"]].tolist() == [
        pytest.approx(40, rel=0.01),
        "on a bound of the search",
    ]
    assert "history_on_bound" in table.loc["h", "flags"]
    monkeypatch.setattr("burdenratio.inference.fitting.likelihood._MOST_STEPS", 2)
    assert "not_converged" in fitted(spectra, hold=ONLY_H).loc["h", "flags"]


def test_a_known_mutation_rate_sets_the_scale(spectra):
    options = {"demes": island(ancestor="$n_0"), "start": START | {"n_0": 300}}
    with pytest.raises(InputError, match="shows only their ratios"):
        fitted(spectra, **options)
    table = fitted(spectra, **options, hold={"u_neutral": 50, **ONLY_H})
    assert table.loc["n_0", "estimate"] == pytest.approx(100, rel=0.01)


def test_masked_cells_are_left_out_and_the_likelihoods_are_as_defined(spectra):
    selected, neutral = (np.rint(each) for each in spectra)
    mask = np.zeros(selected.shape, dtype=bool)
    mask[1, 0] = mask[0, 1] = True
    table = fitted((np.ma.array(selected + 1e5 * mask, mask=mask), neutral), hold=ONLY_H)
    assert table.loc["h", "estimate"] == pytest.approx(0.1, abs=0.005)

    sets = table.attrs["sets"]
    own, theirs = (np.array(sets[name]["expected"]) for name in ("selected", "neutral"))
    assert np.isnan(theirs).sum() == 4
    of_neutral = np.nansum(poisson.logpmf(neutral, theirs))
    of_selected = np.nansum(binom.logpmf(selected, selected + neutral, own / (own + theirs)))
    assert sets["neutral"]["log_likelihood"] == pytest.approx(of_neutral)
    assert sets["selected"]["log_likelihood"] == pytest.approx(of_selected)


def test_a_projected_spectrum_is_that_of_the_smaller_sample():
    model = Model(demes=island(), **NAMES, placeholders=TRUTH, s=0.05, h=0.2)
    large, small = (joint_spectrum(model, sample_size=sizes) for sizes in (SIZES, (5, 6)))
    (projected,) = one_block(spectrum_of_array(large, "it", ("A", "B")), ("A", "B"), (5, 6))
    assert projected.ravel()[1:-1] == pytest.approx(small.ravel()[1:-1], rel=1e-5)


def test_the_figure_and_the_text_survive_parquet(table, tmp_path):
    table.reset_index().to_parquet(tmp_path / "fit.parquet")
    again = pd.read_parquet(tmp_path / "fit.parquet")
    assert interpret(again) == interpret(table)
    profile = next(each for each in plot(again).axes if each.get_title("left").startswith("prof"))
    h, chi_square = profile.lines[0].get_data()
    ends = np.interp(table.loc["h", ["low", "high"]].astype(float), h, chi_square)
    assert ends == pytest.approx([3.84, 3.84], abs=0.2)
    with pytest.raises(InputError, match="Give the whole table"):
        interpret(again.head(3))


@pytest.fixture(scope="module")
def effects():
    model = Model(two_n0=4000, two_nb=300, t_b=50, generations=20, s=0, h=0.5)
    grid = EffectGrid(4000)
    return model, grid, EffectTable(grid, spectrum_table(model, (6, 5), grid.s[:, None], grid.h))


@settings(max_examples=8)
@given(shape=st.floats(0.05, 5), log_mean=st.floats(-12, 0), h=st.floats(0, 1))
@example(shape=5, log_mean=0, h=0.03)
def test_the_table_gives_the_engine_s_integral(effects, shape, log_mean, h):
    model, grid, table = effects
    density = Density("gamma", shape, float(np.exp(log_mean)))
    assert grid.s_weights(density).sum() == pytest.approx(1, abs=1e-12)
    history = {name: getattr(model, name) for name in ("two_n0", "two_nb", "t_b")}
    rule = Model(**history, dfe=f"gamma:{shape},{density.second}", h=h).effects()
    s, shares = np.transpose([(each.s, share) for each, share in rule])
    integral = np.tensordot(shares, spectrum_table(model, (6, 5), s, h), 1)
    summed = table.summed(density, np.full_like(grid.s, h))
    assert summed == pytest.approx(integral, rel=2e-3, abs=2e-5 * integral.sum())


@given(st.floats(0.1, 10), st.sampled_from([0, 4, 49]), st.floats(0.5, 4))
def test_a_distance_and_its_deviate_are_inverses(size, degrees, deviate):
    error = StandardError(size, degrees)
    assert error.deviate(error.distance(deviate)) == pytest.approx(deviate)


def test_blocks_of_equal_sites_do_not_hide_the_noise_of_the_total(spectra):
    shares = spectra[1].ravel() / spectra[1].sum()
    blocks = np.random.default_rng(4).multinomial(500, shares, 20).reshape(20, *spectra[1].shape)
    counts = BothSets.checked(selected=2.0 * blocks, neutral=1.0 * blocks).neutral
    error = Noise.of(counts, counts.sites).standard_error(np.ones_like(counts.sites))
    assert error.size == pytest.approx(np.sqrt(counts.sites.sum()), rel=0.01)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": {"n_b": 50}}, r"\$split, but neither start= nor hold="),
        ({"start": START | {"nb": 3}}, "start gives nb, but the fit has h, shape"),
        ({"start": START | {"n_b": -1}}, "the start of n_b is -1"),
        ({"start": START | {"n_b": 0.1}}, "n_b = 0.1.*sizes must be from"),
        ({"hold": {"n_b": 3}}, "n_b is both in start= and in hold="),
        ({"hold": {"h": 2}}, "h is 2.0, but must be a number from 0 to 1"),
        ({"hold": {"mu": -3}}, "hold gives mu"),
        ({"hold": "h"}, "hold is 'h', but must be like"),
        ({"hold": {"u_d": 1}, "mutation_ratio": 2}, "cannot be held too"),
        ({"dfe": "gamma:0.2,0.01"}, "must be one of gamma, lognormal"),
        ({"demes": island(ancestor="$mean")}, r"\$mean has the name of a parameter"),
        ({"founded": "C"}, "give reference_deme= and founded_deme="),
        ({"outgroup": "O"}, "outgroup= does not apply to two spectra"),
        ({"projection": 10}, "has only 12 and 8 chromosomes"),
        ({"projection": 3}, "takes 4 to 100"),
        ({"level": 95}, "For 95%, give 0.95"),
    ],
)
def test_bad_arguments(spectra, options, message):
    with pytest.raises(InputError, match=message):
        fitted(spectra, **options)


def test_bad_spectra(spectra, write):
    selected, neutral = spectra
    folded = write("a.fs", '3 3 folded "A" "B"\n' + "1 " * 9)
    others = write("b.fs", '3 3 unfolded "A" "C"\n' + "1 " * 9)
    for pair, message in [
        ((selected, neutral.T), "must be alike"),
        ((neutral, neutral), "are the same"),
        ((selected * 1e-5, neutral), "needs at least 100"),
        ((-selected, neutral), "negative"),
        ((selected[0], neutral), "one axis"),
        ((selected, folded), "is folded"),
        ((others, neutral), "'B' is not in"),
        ((selected, "synonymous"), "'synonymous' does not exist.*name the selected set with set="),
    ]:
        with pytest.raises(InputError, match=message):
            fitted(pair)


def test_flagged_or_overlapping_sets_give_no_verdict(spectra):
    cells = np.argwhere(np.ones_like(spectra[0]))[1:-1]
    frames = []
    for gene, sites in zip(("G", "N"), spectra, strict=True):
        rows = np.repeat(cells, np.rint(sites.ravel()[1:-1] / 20).astype(int), axis=0)
        frames.append(pd.DataFrame({"gene": gene, "ac_A": rows[:, 0], "ac_B": rows[:, 1]}))
    sites = pd.concat(frames).sample(frac=1, random_state=1, ignore_index=True)
    sites = sites.assign(chrom="X", pos=1 + 5000 * sites.index, an_A=12, an_B=8)
    options = {"genes": {"chosen": ["G"], "rest": ["N"]}, "derived": "alt", "hold": ONLY_H}
    h = fitted((sites, "rest"), set="chosen", **options).loc["h"]
    assert h[["conclusion", "flags", "carries_linkage"]].tolist() == [
        "none",
        "sex_chromosome",
        True,
    ]
    on_x = fitted((sites, "rest"), set="chosen", **options, x_linked=True)
    assert "sex_chromosome" not in on_x.loc["h", "flags"]
    with pytest.raises(InputError, match="must have none in common"):
        fitted((sites, "rest"), set="all", **options)
