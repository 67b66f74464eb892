"""One true history, written as each program writes it, comes back in generations and diploids."""

import gzip

import demes
import pytest
from hypothesis import given
from hypothesis import strategies as st

import burdenratio
from burdenratio import InputError, history
from burdenratio.model.size_curves.curve import SizeCurve, SizeStep

MU, YEARS = 2e-8, 5
TRUTH = [(0, 300), (40, 8000), (1000, 20000)]  # from each age back, the diploid individuals
OTHER = [(0, 9000), (40, 7000), (1000, 21000)]
ENDS = [40, 1000, 5000]


def lines(*rows, separator="\t"):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def psmc(steps=TRUTH, bases=100, rounds=2):
    n0 = 5000
    rows = [["CC"], ["CC", "  RS  k t_k"], ["MM", "n_iterations:2, skip:1, max_t:15"]]
    for number in range(rounds + 1):
        rows += [["RD", number], ["RI", "inf"], ["TR", 4 * n0 * MU * bases, 0.01]]
        for k, (age, size) in enumerate(steps):
            rows.append(["RS", k, age / (2 * n0), size / n0 if number == 2 else 1, 9, 0.1, 0.1])
        rows += [["PA", "1+1+1 0.04 0.01"], ["//"]]
    return lines(*rows)


def msmc(*curves, columns=("lambda",)):
    rows = [["time_index", "left_time_boundary", "right_time_boundary", *columns]]
    for k, right in enumerate([40 * MU, 1000 * MU, "inf"]):
        rates = [1 / (2 * MU * steps[k][1]) for steps in curves]
        rows.append([k, TRUTH[k][0] * MU or "-0", right, *rates])
    return lines(*rows)


def smcpp(**curves):
    rows = [["label", "x", "y", "plot_type", "plot_num"]]
    for number, (label, steps) in enumerate(curves.items()):
        sizes = [size for _, size in steps]
        for end, size in zip([0, *ENDS], [sizes[0], *sizes], strict=True):
            rows.append([label, end * YEARS, size, "path", number])
    return lines(*rows, separator=",")


def stairway(first=0, last=None):
    rows = [["mutation_per_site", "n_estimation", "theta_per_site_median", "year", "Ne_median"]]
    for (age, size), end in zip(TRUTH, ENDS, strict=True):
        rows += [[t * MU or "4.9E-324", 200, 4 * MU * size, t * YEARS, size] for t in (age, end)]
    return lines(*(row[first:last] for row in rows))


def gone(column="Geometric_mean", times=1, steps=TRUTH):
    sizes = [[size for age, size in steps if age <= g][-1] for g in range(1, 1200)]
    return lines(["Generation", column], *((g, times * n) for g, n in enumerate(sizes, 1)))


def steps_of(deme):
    return [(epoch.end_time, pytest.approx(epoch.start_size)) for epoch in deme.epochs[::-1]]


ONE_CURVE = {
    "psmc": (psmc(), {"mutation_rate": MU}),
    "psmc with bins of 20": (psmc(bases=20), {"mutation_rate": MU, "bin_size": 20}),
    "psmc with bootstraps": (psmc() + psmc(OTHER), {"mutation_rate": MU}),
    "msmc2": (msmc(TRUTH), {"mutation_rate": MU}),
    "msmc": (msmc(TRUTH, columns=["lambda_00"]), {"mutation_rate": MU}),
    "smc++": (smcpp(pop=TRUTH), {"generation_time": YEARS}),
    "stairway 2": (stairway(), {}),
    "stairway 1": ("pop\t20\t3000\nnrep=200\nfinal fitness:\n" + stairway(), {}),
    "stairway, given other years": (stairway(), {"generation_time": 2 * YEARS}),
    "stairway in years alone": (stairway(first=3), {"generation_time": YEARS}),
    "gone": ("Ne averages over 40 independent estimates.\n" + gone(), {}),
    "gone2": (gone("Ne_diploids"), {}),
    "gone2 of haploids": (gone("Ne_haploids", times=2), {}),
    "a table": ("Ne;generation\n300;0\n8000,0;40\n20 000;1000\n", {}),
    "compressed": (gzip.compress(gone().encode()), {}),
}


@pytest.mark.parametrize("name", ONE_CURVE)
def test_one_curve(write, name):
    content, units = ONE_CURVE[name]
    (deme,) = history(write("curve", content), **units).demes
    assert steps_of(deme) == TRUTH


def test_another_mutation_rate_rescales_a_stairway_plot(write, caplog):
    (deme,) = history(write("curve", stairway()), mutation_rate=2 * MU).demes
    assert steps_of(deme) == [(age / 2, size / 2) for age, size in TRUTH]
    assert "mutation rate of 2e-08" in caplog.text


BETWEEN = [(0, 10**7), (40, 10**7), (1000, 20500)]
COMBINED = msmc(OTHER, BETWEEN, TRUTH, columns=["lambda_00", "lambda_01", "lambda_11"])


@pytest.mark.parametrize(
    ("files", "units", "names"),
    [
        ([COMBINED], {"mutation_rate": MU}, ["reference", "founded"]),
        ([smcpp(**{"P-1": OTHER, "isle": TRUTH})], {"generation_time": YEARS}, ["P_1", "isle"]),
        ([psmc(OTHER), gone()], {"mutation_rate": MU, "names": "a, b"}, ["a", "b"]),
    ],
)
def test_two_curves_part_at_the_split_from_an_ancestor_like_the_first(write, files, units, names):
    paths = [write(f"curve{index}", text) for index, text in enumerate(files)]
    ancestor, first, second = history(paths, split=100, **units).demes
    assert [first.name, second.name] == names
    assert steps_of(ancestor) == [(100, 7000), (1000, 21000)]
    assert steps_of(first) == OTHER[:2]
    assert steps_of(second) == TRUTH[:2]
    assert first.start_time == second.start_time == 100


def test_curves_that_differ_at_the_split_get_a_note(write, caplog):
    history(write("curve", COMBINED), mutation_rate=MU, split=100)
    assert caplog.text == ""
    history(write("curve", COMBINED), mutation_rate=MU, split=20)
    assert "9,000 for reference and 300 for founded" in caplog.text


@pytest.mark.parametrize(("oldest", "kept"), [(39, 1), (40, 2), (999, 2), (5000, 3)])
def test_oldest_keeps_the_size_of_that_time(write, oldest, kept):
    assert steps_of(history(write("curve", gone()), oldest=oldest).demes[0]) == TRUTH[:kept]


@given(st.lists(st.tuples(st.integers(1, 40), st.integers(1, 4)), min_size=1, max_size=12))
def test_each_generation_has_the_size_at_its_middle(pieces):
    steps, age = [], 0.0
    for length, size in pieces:
        steps.append(SizeStep(age, size))
        age += length / 7
    rounded = SizeCurve(steps=steps).in_generations()
    for generation in range(int(age) + 2):
        wanted = [step.size for step in steps if step.age < generation + 0.5][-1]
        assert [step.size for step in rounded if step.age <= generation][-1] == wanted


def test_the_command_writes_a_model_that_predicts_as_one_typed_by_hand(command, write, demes_file):
    write("Output_Ne", gone())
    status, out, _ = command("history Output_Ne -o made.yaml --names isle --plot sizes.svg")
    assert status == 0
    assert "isle - 0 3 20,000 300 300" in " ".join(out.split())
    typed = demes_file(
        "demes:\n- name: isle\n  epochs:\n  - {start_size: 20000, end_time: 1000}\n"
        "  - {start_size: 8000, end_time: 40}\n  - {start_size: 300}\n"
    )
    assert demes.load("made.yaml").isclose(demes.load(typed))
    (line,) = burdenratio.plot(history("Output_Ne")).axes[0].lines
    assert list(line.get_ydata()) == [20000, 20000, 8000, 8000, 300, 300]
    assert list(line.get_xdata()[1:-1]) == [1000, 1000, 40, 40]


FASTSIMCOAL = "//Number of population samples (demes)\n1\n//Population effective sizes\n5568\n"
RATE = f"--mutation-rate {MU}"
REFUSED = {
    "psmc without a rate": (psmc(), "", "Give --mutation-rate"),
    "msmc without a rate": (msmc(TRUTH), "", "Give --mutation-rate"),
    "smc++ without years": (smcpp(a=TRUTH), "", "with --generation-time"),
    "years alone": (stairway(first=3), "", "with --generation-time"),
    "a rate for a genome": (psmc(), "--mutation-rate 60", "for one base"),
    "psmc killed": (psmc(rounds=1), RATE, "ends before round 2"),
    "psmc cut": (psmc()[:-40], RATE, "cut short"),
    "msmc cut": (msmc(TRUTH).rpartition("2\t")[0], RATE, "cut short"),
    "no split": (COMBINED, RATE, "reaches one half at 1,000"),
    "a split of one": (gone(), "--split 10", "needs the curves of two"),
    "three curves": (smcpp(a=TRUTH, b=TRUTH, c=OTHER), "--generation-time 1", "3 curves (a, b, c)"),
    "appended runs": (gone() + gone(), "", "must be of one curve"),
    "a missing size": ("generation,Ne\n1,\n", "", "must be above 0"),
    "a relative size": ("generation,Ne\n1,0.3\n", "", "Check its units"),
    "too old": ("generation,Ne\n1,10\n3e6,20\n", "", "cut it with --oldest"),
    "no rows": ("generation,Ne\n", "", "rows below its header"),
    "a name too many": (gone(), "--names a,b", "one for each curve"),
    "no name": (gone(), "--names a:b", "letters, digits or underscores"),
    "fastsimcoal": (FASTSIMCOAL, "", "halve fastsimcoal's"),
    "a model of smc++": ('{"model": {"class": "SMCModel"}}', "", "smc++ plot --csv"),
    "ms": ("ms 2 100 -t 30 -eN 0.01 0.1\n", "", "demes ms"),
    "demes": ("time_units: generations\ndemes:\n", "", "a demes model already"),
    "years and sizes": ("0\t1.2\n5000\t0.7\n", "", "columns generation and Ne"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_refused_with_nothing_written(command, write, tmp_path, name):
    content, flags, message = REFUSED[name]
    write("curve", content)
    status, _, errors = command(f"history curve -o model.yaml {flags}")
    assert status == 2
    assert message in errors
    assert not (tmp_path / "model.yaml").exists()


@pytest.mark.parametrize(
    ("content", "message"),
    [(FASTSIMCOAL, "from fastsimcoal"), (gone(), "from GONE. Make a demes model")],
    ids=["fastsimcoal", "gone"],
)
def test_another_programs_history_is_named_where_demes_is_wanted(write, content, message):
    with pytest.raises(InputError, match=message):
        burdenratio.Model(demes=write("history", content), s=0.1, h=0)


def test_a_unit_that_is_not_used_or_is_assumed_gets_a_note(write, caplog):
    history(write("curve", gone()), mutation_rate=MU)
    assert "mutation_rate= has no bearing on curve (GONE)" in caplog.text
    history(write("curve", psmc()), mutation_rate=MU)
    assert "usual 100 are taken" in caplog.text
