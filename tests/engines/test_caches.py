"""No cache gives one model what belongs to another."""

from dataclasses import replace

import demes
import numpy as np
import pytest

from burdenratio.engines import exact
from burdenratio.engines.exact.cache import ArrayCache
from burdenratio.engines.interface import RunRequest, simulator_for
from burdenratio.model.model import Model

BASE = Model(two_n0=90, two_nb=12, t_b=20, s=0.05, h=0.1, generations=40)


def history(*, trunk=60, a=45, b=15, split=20, selfing=(0, 0), pulse=0):
    builder = demes.Builder()
    builder.add_deme(
        "root",
        epochs=[{"start_size": 60, "end_time": 40}, {"start_size": trunk, "end_time": split}],
    )
    for name, size, rate in zip("AB", (a, b), selfing, strict=True):
        builder.add_deme(
            name, ancestors=["root"], epochs=[{"start_size": size, "selfing_rate": rate}]
        )
    if pulse:
        builder.add_pulse(sources=["A"], dest="B", time=10, proportions=[pulse])
    return Model(demes=builder.resolve(), reference="A", founded="B", s=0.05, h=0.1)


# In each series the largest size is the same, so that its models share a chain and its cache.
# Selfing at the rate 2/3 gives F = 1/2, at which 45 individuals drift as 30 outbred ones do.
SERIES = {
    "the bottleneck": [
        replace(BASE, **changes)
        for changes in (
            {},
            {"two_nb": 18},
            {"two_nb": 18, "founded_inbreeding": 0.5},
            {"t_b": 21},
            {"t_b": 21, "generations": 39},
            {"t_b": 5},
            {"generations": 1100},
            {"founded_inbreeding": 0.5},
            {"founded_inbreeding": 0.51},
        )
    ],
    "trees": [
        history(**changes)
        for changes in (
            {},
            {"trunk": 20},
            {"a": 30},
            {"selfing": (2 / 3, 0)},
            {"selfing": (0.67, 0)},
            {"a": 60},
            {"a": 60, "split": 25},
        )
    ],
    "gene flow": [history(b=30, selfing=(2 / 3, 0), pulse=0.1), history(pulse=0.1)],
}


@pytest.fixture
def hits(monkeypatch):
    """Computes again whatever is found in a cache, and counts the times that it was the same."""
    get, counted, auditing = ArrayCache.get, [], []

    def audited(cache, key, compute):
        is_hit = key in cache._arrays
        found = get(cache, key, compute)
        if is_hit and not auditing:
            auditing.append(key)
            np.testing.assert_array_equal(found, compute(), err_msg=str(key)[:200])
            counted.append(auditing.pop())
        return found

    monkeypatch.setattr(ArrayCache, "get", audited)
    return counted


@pytest.mark.parametrize("series", SERIES)
def test_whatever_the_exact_engine_remembers_is_what_it_would_compute(hits, series):
    for model in SERIES[series]:
        exact.burden_curves(model)
        for times in ([0, 17], [0, 18]):
            exact.expectation(model, times)
            exact.spectra(model, times, 4)
        for power in (2, 3):
            exact.joint_average(model, 17, lambda p, power=power: p[:, None] ** power)
            exact.joint_average(model, 17, lambda p, power=power: p[:, None] ** [1, power])
    assert len(hits) > 100


def test_every_field_of_a_request_is_in_the_key_of_its_results():
    changes = {
        "recorded_times": (0, 5),
        "spectra": BASE.sampling(4),
        "seed": 0,
        "burn_in": 0,
        "sites": 4,
        "joint": (4, 6),
        "coupled": True,
        "genomes": 2,
    }
    assert changes.keys() == set(RunRequest._fields) - {"threads", "checkpoint"}
    requests = [RunRequest(), *(RunRequest(**{name: value}) for name, value in changes.items())]
    assert len({str(simulator_for(BASE).identity(each)) for each in requests}) == len(requests)
