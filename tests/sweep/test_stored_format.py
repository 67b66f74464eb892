"""Every later release must go on using the results in store-1 and store-2, one for each format.

If these fail, keys, columns, times or numbers have changed: undo that, or raise the version in
engines.NUMERICS or the store's FORMAT and add a store for it beside these.
"""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from burdenratio.engines import NUMERICS
from burdenratio.sweep.status import sweep_status

STORED = {"grid": {"two_nb": 20, "s": 0.1}, "replicates": 1}


@pytest.fixture(params=["store-1", "store-2"])
def store(request, sweeps):
    return shutil.copytree(Path(__file__).with_name(request.param), Path("results/store"))


@pytest.fixture
def old_results(sweeps, store, monkeypatch):
    for engine in NUMERICS:
        monkeypatch.setitem(NUMERICS, engine, 1)
    return sweeps


def test_an_old_store_is_used_whole_and_ends_up_packed(old_results, store):
    assert sweep_status(old_results.config(**STORED)).done == 1
    assert old_results.run(**STORED) == {}
    assert sorted(path.suffix for path in store.iterdir()) == [".json", ".pack"]
    last = old_results.table("trajectories").iloc[-1]
    assert (last["t"], last["b_r"]) == (30, 1.1041009463722398)


def test_new_results_fit_beside_the_old(old_results):
    assert old_results.run(**STORED | {"replicates": 2}) == {"trajectories": 1}
    assert old_results.table("trajectories").groupby("replicate")["t"].agg(tuple).nunique() == 1


def test_results_that_keep_their_key_keep_their_numbers(sweeps, store):
    sweeps.run(**STORED)
    sweeps.run(**STORED, outdir="new")
    for name in ("trajectories", "expected"):
        old, new = (sweeps.table(name, outdir) for outdir in ("results", "new"))
        pd.testing.assert_frame_equal(old, new, rtol=1e-6, atol=1e-6)
