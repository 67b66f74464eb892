"""The three public functions of ``burdenratio.analysis``."""

import subprocess
import sys

import pandas as pd
import pytest

from burdenratio import InputError, Model
from burdenratio.analysis import evaluate_claims, s_max
from burdenratio.analysis.crossover import crossover

MODEL = Model(two_n0=200, two_nb=20, t_b=4, s=0.1, h=0)


def test_they_are_reached_from_the_package_and_the_peaks_load_none_of_them():
    code = (
        "import sys, burdenratio, burdenratio.analysis.peaks; print(*sys.modules);"
        "burdenratio.analysis.crossover.crossover, burdenratio.analysis.strongest.s_max,"
        "burdenratio.analysis.claims.evaluate_claims"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "burdenratio.analysis.peaks" in loaded
    assert not [name for name in loaded if name.endswith((".crossover", ".strongest", ".claims"))]


@pytest.mark.parametrize("function", [crossover, s_max])
def test_a_model_of_another_type_is_refused(function):
    with pytest.raises(InputError, match="cell is of type dict"):
        function(MODEL.to_dict(), [0])


@pytest.mark.parametrize("function", [crossover, s_max])
@pytest.mark.parametrize("times", [None, "soon", {1: 2}, [[1], [2, 3]], [True], 0.5])
def test_times_of_another_type_are_refused(function, times):
    with pytest.raises(InputError, match="a time"):
        function(MODEL, times)


@pytest.mark.parametrize(
    ("peaks", "message"),
    [("peaks.parquet", "of type str"), (pd.DataFrame({"s": [0.1]}), "lacks the columns two_n0")],
)
def test_peaks_must_be_a_sweeps_table(peaks, message):
    with pytest.raises(InputError, match=message):
        evaluate_claims(peaks)
