"""Studies as they are designed and as papers report them, by the command line."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from burdenratio import InputError, expect, infer, interpret, observe, plot, power

DATA = Path(__file__).with_name("museum")
OLDER = "[{start_size: 20000, end_time: 1000}, {start_size: 1000, end_time: 20}"
CHAIN = f"""demes:
- {{name: historical, epochs: {OLDER}]}}
- {{name: modern, ancestors: [historical], epochs: [{{start_size: 30}}]}}"""
ONE_DEME = f"demes: [{{name: modern, epochs: {OLDER}, {{start_size: 30}}]}}]"
SAMPLES = f"--populations {DATA / 'pops.txt'} --reference historical --founded modern"
SMALL = "--two-n0 4000 --two-nb 60 --t-b 20 --t-obs 0"
BOTTLENECK = {"two_n0": 400, "two_nb": 40, "t_b": 10}
STEPS = "steps:0.4,0.001,0.1,0.01,0"

MUSEUM = "Reference: deme modern, sampled 20 generations ago (t = 0)"
ROOT = "Reference: the root, held at its first size of 2N = 40,000, sampled at present"


@pytest.fixture
def command(command, caplog):
    """With the notes that are logged among the errors, as on a terminal."""

    def run(*words):
        caplog.clear()
        status, text, errors = command(*words)
        return status, text, errors + caplog.text

    return run


def test_a_deme_that_ends_is_sampled_at_its_end(command, demes_file):
    model = f"--demes {demes_file(CHAIN)} --reference historical --founded modern --s 0.01 --h 0"
    _, _, notes = command(f"expect {model} -o b.parquet")
    table = pd.read_parquet("b.parquet")
    assert table["b_r"].iloc[-1] == pytest.approx(1.023, abs=5e-4)
    for text in (notes, interpret(table)):
        assert "Reference: deme historical, sampled 20 generations ago (t = 0)\n" in text
        assert "Founded: deme modern, sampled at present (t = 20)\n" in text
    same = expect(demes=demes_file(ONE_DEME), reference_time=20, s=0.01, h=0)
    assert list(same["b_r"]) == pytest.approx(list(table["b_r"]), 1e-9)
    assert "reference sampled" in [text.get_text() for text in plot(same).axes[0].texts]


@pytest.mark.parametrize(
    "line",
    [
        "infer --r-xy 1.02 --se 0.01 --s 0.01 --h 0",
        "power --s 0.01 --h 0 --sample-size 20",
        "simulate --s 0.01 --h 0 --u-d 0.01",
    ],
)
def test_each_command_says_what_it_compares_in_a_history_of_one_deme(command, demes_file, line):
    line += f" --demes {demes_file(ONE_DEME)}"
    _, text, notes = command(line)
    assert ROOT in text
    assert "the reference is the root" in notes
    assert "--reference-time" in notes
    _, text, notes = command(line, "--reference-time", 20)
    assert MUSEUM in text
    assert not notes


def test_recessive_alleles_agree_with_the_museum_sample_and_not_with_the_root(demes_file):
    tried = {"r_xy": 1.02, "se": 0.01, "demes": demes_file(ONE_DEME), "s": 0.01, "h": 0}
    assert not infer(**tried)["agrees"].item()
    table = infer(**tried, reference_time=[20, 30])
    assert table["agrees"].iloc[0]
    assert f"{MUSEUM}\n  or deme modern, sampled 30 generations ago" in interpret(table)
    needed = power(demes=tried["demes"], reference_time=20, s=0.01, h=0, sample_size=20)
    assert needed["b_r"].item() == pytest.approx(1.023, abs=5e-4)


def test_power_tests_against_the_neutral_ratio_of_two_times():
    """At a constant size the neutral burden is about 4N·u_d, and gains u_d in each generation."""
    history = {"two_n0": 100, "two_nb": 100, "t_b": 10, "t_obs": 0, "sample_size": 10}
    table = power(**history, reference_time=10, s=[0, 0.2], h=0.5)
    assert table["b_r_neutral"].tolist() == pytest.approx([200 / 210] * 2, 2e-3)
    assert table["b_r"][1] == pytest.approx(1, abs=1e-6)
    assert np.isinf(table["sites"]).tolist() == [True, False]
    assert "The test is of B_R = 0.95" in interpret(table)
    assert "= 0.95" in plot(table).axes[0].get_title("left")
    given = power(**history, reference_time=10, s=[0, 0.2], h=0.5, sites=int(table["sites"][1]))
    assert given["power"].tolist() == pytest.approx([0.05, 0.8], abs=0.005)
    assert "b_r_neutral" not in power(**history, s=0.2, h=0.5)


def test_observe_says_what_its_history_compares(command, demes_file):
    history = "demes: [{name: modern, epochs: [{start_size: 99, end_time: 20}, {start_size: 9}]}]"
    line = f"observe {DATA / 'chr1.vcf.gz'} {SAMPLES} --demes {demes_file(history)}"
    _, text, notes = command(line, "--reference-deme", "modern")
    assert "Reference: the root" in text
    assert "the reference is the root" in notes
    assert MUSEUM in command(line, "--reference-time", 20)[1]
    assert "For two samples of one deme, give --reference-time" in command(line)[2]


def test_the_flag_of_the_x_reaches_infer_unless_the_model_is_x_linked(command):
    line = f"infer x.csv {SMALL} --s 0.01 --h 0,0.5"
    command(f"observe {DATA / 'chrX.vcf.gz'} {SAMPLES} -o x.csv")
    _, text, notes = command(line)
    assert "flagged (sex_chromosome)" in text
    assert "give --x-linked" in notes
    _, text, notes = command(line, "--x-linked")
    assert "flagged" not in text + notes
    assert "autosomal" not in notes
    command(f"observe {DATA / 'chr1.vcf.gz'} {SAMPLES} -o x.csv")
    assert "If they are autosomal, the region is wrong" in command(line, "--x-linked")[2]


def test_an_x_linked_model_leaves_the_other_flags():
    observed = {"set": ["all"], "r_xy": 1.0, "r_xy_se": 0.1, "flags": "damage;sex_chromosome"}
    table = infer(pd.DataFrame(observed), **BOTTLENECK, t_obs=0, s=0.01, h=0, x_linked=True)
    assert table["flags"].item() == "damage"


def test_observe_tests_the_x_against_an_x_linked_history(command):
    line = f"observe {DATA / 'chrX.vcf.gz'} {SAMPLES}"
    assert "say nothing about dominance" in command(f"{line} {SMALL}")[1]
    text = command(f"{line} {SMALL} --x-linked")[1]
    assert "Additive alleles can explain" in text
    assert "Flag" not in text
    assert "x_linked is part of a history, but none is given" in command(line, "--x-linked")[2]


def test_recessive_alleles_on_the_x_are_hardly_purged():
    tried = {"r_xy": 1.0079, "se": 0.01, "two_n0": 4000, "two_nb": 100, "t_b": 50, "t_obs": 0}
    agrees = [infer(**tried, s=0.02, h=0, x_linked=each)["agrees"].item() for each in (False, True)]
    assert agrees == [False, True]


def test_a_ratio_with_the_founded_population_on_top_is_inverted():
    tried = BOTTLENECK | {"t_obs": 5, "s": 0.1, "h": [0, 0.5]}
    inverted = infer(r_xy=0.8, se=0.016, founded_on_top=True, **tried)
    pd.testing.assert_frame_equal(inverted, infer(r_xy=1.25, se=0.025, **tried))
    assert "the inverse of the 0.8 given" in interpret(inverted)
    with pytest.raises(InputError, match="observe always has the reference on top"):
        infer(pd.DataFrame({"set": ["all"]}), founded_on_top=True, **tried)


@pytest.mark.parametrize(
    "effects",
    [
        {"dfe": "kim2017", "h": STEPS},
        {"dfe": pd.DataFrame({"s": [0.01, 0.3], "h": [0.3, 0], "weight": [1, 2]})},
    ],
)
def test_one_given_model_is_tested(effects):
    right = expect(**BOTTLENECK, generations=5, **effects)["r_xy"].iloc[-1]
    for observed, verdict in ((right, "agrees with"), (right + 0.01, "is ruled out by")):
        table = infer(r_xy=observed, se=0.001, **BOTTLENECK, t_obs=5, **effects)
        assert table["expected"].item() == pytest.approx(right)
        assert f"This model {verdict} the data." in interpret(table)
    values_of_s = effects["dfe"] if "h" in effects else effects["dfe"].drop(columns="h")
    additive = expect(**BOTTLENECK, generations=5, dfe=values_of_s, h=0.5)["r_xy"].iloc[-1]
    assert table.attrs["additive"] == pytest.approx((additive, additive))
    assert plot(table).axes[0].collections[0].get_offsets()[0, 1] == table["expected"].item()


def test_a_function_gives_each_s_its_own_h():
    tried = BOTTLENECK | {"r_xy": 1.05, "se": 0.01, "t_obs": 5}
    table = infer(**tried, s=[0.005, 0.1], h=STEPS)
    assert table["h"].tolist() == [0.1, 0]
    assert table["expected"].iloc[0] == infer(**tried, s=0.005, h=0.1)["expected"].item()
    with pytest.raises(InputError, match="a function must be tested by itself"):
        infer(**tried, s=0.1, h=[STEPS, 0.5])


def test_the_later_sample_has_gained_more_neutral_mutations(demes_file):
    """Of neutral sites, Σx(1 − y) is about u(2N − 1), and Σy(1 − x) is more by u·G."""
    model = {"demes": demes_file("demes: [{name: A, epochs: [{start_size: 50}]}]")}
    model["reference_time"] = 25
    neutral = expect(**model, s=0, h=0)["r_xy"].iloc[-1]
    assert neutral == pytest.approx(99 / (99 + 25), 0.01)
    plain = infer(r_xy=0.8, se=0.01, **model, s=[0, 0.1], h=0.5)
    assert "Neutrality agrees too" in interpret(plain)

    rng = np.random.default_rng(1)
    x = rng.binomial(1, 0.8 / 1.8, 6000)
    sites = {"chrom": 1, "pos": np.arange(1, 6001) * 10**4, "daf_A": x / 4, "daf_B": (1 - x) / 4}
    sites["consequence"] = rng.choice(["synonymous", "missense"], 6000)
    data = {"reference": "A", "founded": "B", "by": "consequence", "neutral": "synonymous"}
    assert "neutral" in observe(pd.DataFrame(sites), **data)["flags"].iloc[0]
    observed = observe(pd.DataFrame(sites), **data, **model)
    assert "neutral" not in observed["flags"].iloc[0]
    assert observed["r_xy_additive_low"].iloc[0] == pytest.approx(1)
    relative = infer(observed, set="missense", **model, s=[0, 0.1], h=0.5)
    assert list(relative["expected"]) == pytest.approx(list(plain["expected"] / neutral))
