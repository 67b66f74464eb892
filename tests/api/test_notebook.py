"""The public interface as it is met in a notebook."""

import doctest
import inspect
import re
import subprocess
import sys

import pandas as pd
import pytest

import burdenratio
from burdenratio import InputError, Model, expect, simulate, spectra
from burdenratio.analysis.claims import evaluate_claims
from burdenratio.analysis.crossover import crossover
from burdenratio.analysis.strongest import s_max

PUBLIC = {name: getattr(burdenratio, name) for name in burdenratio.__all__}
DOCUMENTED = [
    *(each for each in PUBLIC.values() if each is not InputError),
    *(Model.to_dict, Model.from_dict, crossover, s_max, evaluate_claims),
]
# The examples of the other two need Snakemake, and run in tests/jobs/test_from_python.py.
QUICK = [each for each in DOCUMENTED if each not in (PUBLIC["sweep"], PUBLIC["load"])]
KEYWORDS = {"two_n0": 50, "two_nb": 10, "t_b": 3, "s": 0.1, "h": 0, "generations": 4}
CALLS = [(expect, {}), (simulate, {}), (spectra, {"sample_size": 3, "engine": "simulate"})]


@pytest.mark.parametrize("function", DOCUMENTED, ids=lambda each: each.__name__)
def test_help_shows_every_keyword_with_its_entry(function):
    parameters = inspect.signature(function).parameters
    assert all(each.kind != each.VAR_KEYWORD for each in parameters.values())
    section = inspect.getdoc(function).partition("Parameters\n")[2].partition("Examples\n")[0]
    entries = re.findall(r"^(\w+)(?: : .*)?\n {4}\S", section, re.MULTILINE)
    assert sorted(entries) == sorted(parameters.keys() - {"self"})


@pytest.mark.parametrize("function", QUICK, ids=lambda each: each.__name__)
def test_the_example_runs(function, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    scope = {**PUBLIC, "pd": pd, function.__name__: function}
    example = doctest.DocTestParser().get_doctest(function.__doc__, scope, "example", None, None)
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted > 0
    assert outcome.failed == 0


@pytest.mark.parametrize(("function", "own"), CALLS)
def test_a_model_stands_for_its_keywords(function, own):
    pd.testing.assert_frame_equal(function(Model(**KEYWORDS), **own), function(**KEYWORDS, **own))
    with pytest.raises(InputError, match="s cannot be given beside a Model"):
        function(Model(**KEYWORDS), s=0.2, **own)
    with pytest.raises(TypeError, match="two_NB"):
        function(**KEYWORDS, two_NB=3, **own)


@pytest.mark.parametrize(("function", "own"), CALLS)
@pytest.mark.parametrize("wrong", [object(), {"a": 1}, pd.DataFrame({"a": [1]})], ids=type)
def test_a_wrong_type_for_any_argument_is_an_input_error(function, own, wrong):
    for name in inspect.signature(function).parameters:
        with pytest.raises(InputError):
            function(**KEYWORDS | own | {name: wrong})


def test_the_documented_paths_need_only_the_package_imported():
    code = (
        "import burdenratio as b; b.theory.recessive.t_min; b.theory.fitted.t_min; "
        "b.analysis.claims.evaluate_claims; b.analysis.crossover.crossover; "
        "b.analysis.strongest.s_max"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
