"""Inbreeding with strong selection is said to be rough, by every way in."""

import demes
import pytest

from burdenratio import Model, expect, infer, power
from burdenratio.model.caveats import ROUGH_INBREEDING, caveats

SMALL = {"two_n0": 200, "two_nb": 20, "t_b": 2}


@pytest.mark.parametrize(
    ("keywords", "rough"),
    [
        ({"s": 0.1, "h": 0, "inbreeding": 0.2}, True),
        ({"s": 1, "h": 0.5, "founded_inbreeding": 0.2}, True),
        ({"dfe": "kyriazis2023", "inbreeding": 0.2}, True),
        ({"dfe": "exponential:0.001", "h": 0, "inbreeding": 0.2}, False),
        ({"s": 0.03, "h": 0, "inbreeding": 0.2}, False),
        ({"s": 1, "h": 0, "inbreeding": 0}, False),
        ({"s": 1, "h": 0}, False),
    ],
)
def test_it_takes_both_inbreeding_and_strong_selection(keywords, rough):
    model = Model(**SMALL, **keywords)
    assert caveats([model, model]) == ([ROUGH_INBREEDING] if rough else [])


def test_a_selfing_rate_counts():
    history = demes.Builder(defaults={"epoch": {"start_size": 100}})
    history.add_deme("A")
    history.add_deme("B", ancestors=["A"], start_time=5, epochs=[{"selfing_rate": 0.5}])
    model = Model(demes=history.resolve(), reference="A", founded="B", s=0.5, h=0)
    assert caveats([model]) == [ROUGH_INBREEDING]


def test_the_functions_warn_once(caplog):
    expect(**SMALL, generations=2, s=0.5, h=0, inbreeding=0.2)
    assert caplog.messages.count(ROUGH_INBREEDING) == 1
    infer(r_xy=1.1, se=0.1, **SMALL, t_obs=2, s=[0.01, 0.5, 1], h=[0], inbreeding=0.2)
    assert caplog.messages.count(ROUGH_INBREEDING) == 2
    power(**SMALL, t_obs=2, s=[0.01, 0.5], h=0, inbreeding=0.2, sample_size=10)
    assert caplog.messages.count(ROUGH_INBREEDING) == 3
