import codecs
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from burdenratio import InputError
from burdenratio.model.parameters import AXES, declared
from burdenratio.sweep.axes import listed
from burdenratio.sweep.checks import check_runnable
from burdenratio.sweep.config import load_config, parse_config
from burdenratio.sweep.figure_settings import FigureSettings

CLEAN = (
    "# größe\ntwo_n0: 20000\ngrid:\n  two_nb: [2000]\n  t_b: [200]\n  s: [0.001, 0.01]\n  h: [0]\n"
)
MODEL = """\
time_units: generations
demes:
  - {name: A, epochs: [{start_size: 50}]}
  - {name: B, ancestors: [A], start_time: 10, epochs: [{start_size: 10}]}
migrations: [{demes: [A, B], rate: 0.01}]
"""


@pytest.fixture
def load(sweeps):
    Path("m.yaml").write_text(MODEL)

    def load(content):
        Path("c.yaml").write_bytes(content.encode() if isinstance(content, str) else content)
        config = load_config("c.yaml")
        check_runnable(config)
        return config

    return load


def edited(old, new):
    assert old in CLEAN
    return CLEAN.replace(old, new)


def test_defaults(load):
    config = load(edited("two_n0: 20000\n", ""))
    assert (config.outdir, config.store) == (Path("results"), Path("results/store"))
    assert (config.seed, config.u_d, config.replicates, config.generations) == (1, 0.1, 10, 5000)
    assert [(c.two_n0, c.two_nb, c.t_b, c.s, c.h) for c in config.cells] == [
        (20000, 2000, 200, 0.001, 0),
        (20000, 2000, 200, 0.01, 0),
    ]


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + CLEAN.encode(),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", " \t\n"),
        CLEAN.replace(": ", ":\N{NO-BREAK SPACE}"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("cp1252"),
        CLEAN.encode("mac-roman"),
        edited("größe", "размер").encode("cp1251"),
        edited("größe", "大きさ").encode("shift-jis"),
        edited("größe", "a\x85b \x1b \x9d"),
        CLEAN + "\x1a",
        edited("20000", "2e4"),
        edited("20000", "20_000"),
        edited("[200]", "0200"),
        edited("[2000]", "'2000.0'"),
        edited("[0.001, 0.01]", "[0.010, 1e-3, 0.01, .001]"),
        edited("[0.001, 0.01]", "\n    - 0.001\n    - 0.01"),
        edited("[0.001, 0.01]", "{from: 1e-3, to: 1e-2, count: 2, scale: log}"),
        edited("two_n0: 20000\ngrid:", "grid:\n  two_n0: [20000]"),
        edited("[0]", "-0.0") + "growth_time: null\n",
        '{"grid": {"two_nb": 2000, "t_b": 200, "s": [1e-3, 1e-2], "h": 0}}',
    ],
    ids=lambda _: "",
)
def test_other_spellings_mean_the_same(load, content):
    assert load(content) == load(CLEAN)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (edited("0.001", "-0.01"), r"s is -0.01, but must be a number from 0 to 1.*opposite sign"),
        (edited("0.01]", "2]"), "s is 2, but"),
        (edited("0.01]", ".nan]"), "s is .nan, but"),
        (edited("0.01]", "NaN]"), "s is NaN, but"),
        (edited("0.01]", "true]"), "s is true, but"),
        (edited("[2000]", "[2000, 0]"), "two_nb is 0, but must be a whole number from 2"),
        (edited("[2000]", "20.5"), "two_nb is 20.5, but must be a whole number"),
        (edited("[200]", "[]"), "t_b is an empty list"),
        (edited("[200]", "[[1, 2]]"), "t_b holds a list inside a list"),
        (edited(" [200]", ""), "t_b is empty"),
        (edited("  t_b: [200]\n", ""), "t_b is missing"),
        (edited("[0]", "[0, 200]"), "hs must be at most 1"),
        (edited("[0.001, 0.01]", "[0,01]"), "line 6: 0,01 would be read as two values"),
        (edited("[200]", "[1,000]"), "1,000 would be read as two values"),
        (edited("two_nb", "two_Nb"), "unknown key 'two_Nb'. Did you mean 'two_nb'"),
        (CLEAN + "replicats: 3", "unknown key 'replicats'. Did you mean 'replicates'"),
        (CLEAN + "s: 0.1", "Did you mean 's' under grid"),
        (CLEAN + "  seed: 2", "Did you mean 'seed' outside grid"),
        (CLEAN + "  s: 0.1", "line 8: 's' is already set on line 6"),
        (CLEAN + "  two_n0: 100", "both inside and outside grid"),
        (CLEAN + "seed:", "seed is empty"),
        (CLEAN + "seed: -1", "seed is -1"),
        (CLEAN + "replicates: 0", "replicates is 0"),
        (CLEAN + "u_d: [1, 2]", "u_d is"),
        (CLEAN + "engine: slim", "engine is slim, but must be simulate or exact"),
        (CLEAN + "outdir: c.yaml/out", "is not a folder"),
        (CLEAN + "outdir: [a]", "outdir is"),
        (CLEAN + "founded: EUR", "founded is given, but it needs a model"),
        (CLEAN + "dfe: kim2017", "cannot be given with a dfe"),
        ("demes: nowhere.yaml\ngrid: {s: 0, h: 0}", "cannot read demes model 'nowhere.yaml'"),
        (CLEAN + "demes: m.yaml", "two_nb is 2000, but cannot be given with a demes model"),
        (CLEAN + "spectra: {times: 0}", "sample_size is missing"),
        (CLEAN + "spectra: {sample_size: 5, times: 9999}", "time is 9999"),
        (CLEAN + "spectra: {sample_size: 3000, times: 0}", "sample_size is 3000"),
        (CLEAN + "spectra: {sample_size: 600}\nreplicates: 9000", "product must be at most"),
        (CLEAN + "figures: {tobs: 5}", "Did you mean 't_obs'"),
        (CLEAN + "figures: {dominance: 2}", "figures.dominance is 2"),
        (CLEAN + "figures: {at: {s: 0.5}}", "figures.at.s is 0.5"),
        (CLEAN + "u_d: 1e6", "memory"),
        (edited("0.01]", "0.01"), r"not valid YAML: line 7.*from line 6"),
        (edited("  h:", "\th:"), "line 7: found a tab"),
        (CLEAN + "---\nseed: 2", "not valid YAML"),
        (CLEAN + "seed: &a [*a]", "nested or repeated too often"),
        (CLEAN + "seed: " + "[" * 600, "nested too deeply"),
        ("", "must hold keys with values"),
        ("- 1", "must hold keys with values"),
        ("seed: 1", "grid is missing"),
        (b"PK\x03\x04\0\0\0\0", "is a zip archive"),
        (b"\x01\x02\x03\x04\0\0\0\0", "not a text file"),
        (edited("[200]", "{from: 1, to: 5}"), "needs a count"),
        (edited("[200]", "{from: 1, to: 1e9, step: 1}"), "more than 10,000 values"),
        (edited("[0]", "{from: 0, to: 1, count: 3, scale: log}"), "h.from is 0"),
        (
            edited("[200]", "{from: 1, to: 1400, step: 1}").replace(
                "[2000]", "{from: 2, to: 401, step: 1}"
            ),
            "grid has 1,120,000 cells .* the limit is 1,000,000",
        ),
    ],
    ids=lambda value: value[:40] if isinstance(value, str) and "\n" not in value else "",
)
def test_bad_configs_get_one_clear_message(load, content, message):
    with pytest.raises(InputError, match=message) as refusal:
        load(content)
    assert "\n" not in str(refusal.value)
    assert not Path("results").exists()


@pytest.mark.parametrize(
    ("axis", "given", "values"),
    [
        ("h", {"from": 0, "to": 0.5, "count": 6}, [0, 0.1, 0.2, 0.3, 0.4, 0.5]),
        ("h", {"from": 0.3, "to": -0.1, "step": 0.1}, [0.3, 0.2, 0.1, 0, -0.1]),
        ("s", {"from": 1e-3, "to": 0.1, "count": 3, "scale": "log"}, [0.001, 0.01, 0.1]),
        ("s", [0, {"from": 0.1, "to": 1, "count": 3, "scale": "log"}], [0, 0.1, 0.316228, 1]),
        ("t_b", {"from": 10, "to": 100, "count": 4, "scale": "log"}, [10, 22, 46, 100]),
        ("t_b", {"from": 10, "to": 35, "step": 10}, [10, 20, 30]),
    ],
)
def test_ranges(axis, given, values):
    assert listed(axis, given) == values


@settings(derandomize=True, max_examples=50, deadline=None)
@given(low=st.integers(-8, -1), decades=st.integers(1, 4), density=st.integers(1, 12))
def test_a_finer_and_longer_log_range_keeps_the_old_values(low, decades, density):
    def values(decades, density):
        ends = {"from": f"1e{low}", "to": f"1e{low + decades}"}
        return set(listed("s", {**ends, "count": decades * density + 1, "scale": "log"}))

    assert values(decades, density) < values(decades + 1, 2 * density)


_WORDS = st.sampled_from(["1", "0", "-1", "0.5", "1e400", "nan", "", "x", "from", "to", "count"])
_JUNK = st.recursive(
    _WORDS | st.none(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(_WORDS, inner, max_size=3),
    max_leaves=4,
)
_PLACES = [
    *((key,) for key in ("outdir", "store", "engine", "seed", "u_d", "replicates", "generations")),
    *((key,) for key in ("two_n0", "grid", "dfe", "demes", "spectra", "figures", "job_minutes")),
    *(("grid", axis) for axis in AXES),
    *(("figures", key) for key in declared(FigureSettings)),
    ("spectra", "times"),
]


@settings(derandomize=True, max_examples=600, deadline=None)
@given(place=st.sampled_from(_PLACES), junk=_JUNK)
def test_any_value_is_refused_cleanly_or_reads_back_the_same(place, junk):
    document = {"grid": {"two_nb": 20, "t_b": 2, "s": 0.1, "h": 0}, "spectra": {"sample_size": 2}}
    holder = document if len(place) == 1 else document.setdefault(place[0], {})
    holder[place[-1]] = junk
    try:
        config = parse_config(document)
    except InputError:
        return
    assert parse_config(config.as_dict()) == config


def test_a_function_of_s_that_meets_a_listed_h_gives_one_cell(sweeps):
    config = sweeps.config(grid={"two_nb": 20, "s": [0.05, 0.5], "h": [0, "kyriazis2023"]})
    assert [(cell.s, cell.h) for cell in config.cells] == [(0.05, 0), (0.05, 0.05), (0.5, 0)]


def test_a_model_is_found_beside_its_config(sweeps):
    Path("my configs").mkdir()
    Path("my configs/model.yaml").write_text(MODEL)
    path = Path("my configs/c.yaml")
    text = "demes: model.yaml\nreference: A\nfounded: B\nengine: exact\ngrid: {s: 0.1, h: 0}\n"
    path.write_text(text)
    config = load_config(path)
    check_runnable(config)
    assert (config.generations, config.as_dict()["demes"]) == (10, "my configs/model.yaml")


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("config", 250),
        ("paper", 250),
        ("quick", 36),
        ("cluster", 250),
        ("out_of_africa", 6),
        ("bottleneck_in_history", 56),
        ("range_expansion", 32),
    ],
)
def test_the_shipped_configs(sweeps, checkout, name, cells):
    config = load_config(checkout / "config" / f"{name}.yaml")
    check_runnable(config)
    assert len(list(config.cells)) == cells


def test_the_papers_config_has_its_scale_and_method(checkout):
    config = load_config(checkout / "config/paper.yaml")
    assert config.cells.axes == load_config(checkout / "config/config.yaml").cells.axes
    assert (config.coupled, config.precision) == (False, None)
    assert (config.cells.axes["two_n0"], config.generations) == ((20_000,), 5000)
    assert config.u_d * config.replicates >= 1
