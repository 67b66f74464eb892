"""The cost model's counts of sites, and the limits that rest on it. Times are in benchmarks/."""

import pytest

from burdenratio import InputError
from burdenratio.engines import cost, exact
from burdenratio.model.model import Model

BASE = {"two_nb": 2000, "t_b": 200, "s": 0.01, "h": 0}


@pytest.mark.parametrize(
    "changes",
    [{}, {"s": 0}, {"s": 1}, {"h": 0.5}, {"growth_time": 30, "generations": 100}],
    ids=str,
)
def test_predicted_sites_are_within_a_factor_of_two(changes):
    model = Model(**BASE | changes)
    sites = exact.expectation(model, [model.last_time])["segregating_reference"][0]
    assert 0.5 < cost._work(model, 0, False).all_sites / sites < 2


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"u_d": 1e6}, "GB of memory"),
        ({"two_n0": 6e6, "u_d": 1e-4}, "at most 5,000,000"),
        ({"u_d": 2e4, "s": 1, "h": 1}, "new mutations"),
        ({"gene_mutation_rate": 1e-9}, "genes"),
        ({"u_d": 1000, "generations": 2e6}, "hours"),
    ],
)
def test_a_run_past_a_limit_is_refused(monkeypatch, changes, message):
    monkeypatch.setenv("BURDENRATIO_MEMORY_GB", "16")
    cost.check(Model(**BASE))
    with pytest.raises(InputError, match=message):
        cost.check(Model(**BASE | changes))
