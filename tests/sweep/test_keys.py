"""Every setting that changes a result changes its key in the store, and no other setting does."""

from pathlib import Path

import pytest

from burdenratio.model.parameters import AXES, PARAMETERS
from burdenratio.sweep.config import KEYS
from burdenratio.sweep.tasks import KINDS, tasks_by_cell

DEMES = """\
time_units: generations
demes:
  - {name: A, epochs: [{start_size: 100}]}
  - {name: B, ancestors: [A], start_time: 20, epochs: [{start_size: SIZE}]}
  - {name: C, ancestors: [A], start_time: 20, epochs: [{start_size: 30}]}
pulses: [{sources: [A], dest: B, time: 5, proportions: [0.1]}]
"""
SPECTRA = {"sample_size": 4, "times": [0, 10]}
ONE_CELL = {"two_n0": 200, "two_nb": 20, "t_b": 4, "s": 0.1, "h": 0}
HISTORY = {"demes": "a.yaml", "reference": "A", "founded": "B", "migration": False}
SIMULATED = {name for name, kind in KINDS.items() if kind.engine == "simulate"}
SAMPLED = {"spectra", "expected_spectra"}

# Each setting: the config before, the change, and the kinds of result that it changes.
CHANGES = {
    **{
        name: [({}, {name: each.trial}, set(KINDS))]
        for name, each in PARAMETERS.items()
        if each.trial is not None
    },
    "reference_time": [({"generations": 10}, {"reference_time": 12}, set(KINDS))],
    "morgans": [({}, {"morgans": 2}, SIMULATED), ({"morgans": 2}, {"morgans": 3}, SIMULATED)],
    "chromosomes": [
        ({"morgans": 2}, {"chromosomes": 2}, SIMULATED),
        ({"morgans": 2}, {"chromosomes": 1}, set()),
    ],
    "dfe": [
        ({"dfe": "a.csv"}, {"dfe": "other_weight.csv"}, set(KINDS)),
        ({"dfe": "gamma:0.2,0.01"}, {"dfe": "gamma:0.3,0.01"}, set(KINDS)),
        ({"dfe": "gamma:0.2,0.01"}, {"dfe": "gamma:0.2,0.02"}, set(KINDS)),
        ({"dfe": "kim2017"}, {"h": "henn2016"}, set(KINDS)),
    ],
    "s_bins": [({"dfe": "a.csv", "spectra": None}, {"s_bins": 0.05}, set(KINDS) - SAMPLED)],
    "demes": [(HISTORY, {"demes": "b.yaml"}, set(KINDS))],
    "reference": [(HISTORY, {"reference": "C"}, set(KINDS))],
    "founded": [(HISTORY, {"founded": "C"}, set(KINDS))],
    "migration": [(HISTORY, {"migration": True}, set(KINDS))],
    "times": [({}, {"times": [0, 10]}, set(KINDS) - {"expected_spectra"})],
    "seed": [({}, {"seed": 2}, SIMULATED)],
    "spectra": [
        ({}, {"spectra": SPECTRA | {"sample_size": 5}}, SAMPLED),
        ({}, {"spectra": SPECTRA | {"times": [0, 11]}}, SAMPLED),
    ],
    "coupled": [({}, {"coupled": True}, SIMULATED)],
    "precision": [
        ({}, {"precision": 0.1}, SIMULATED),
        ({"precision": 0.1}, {"precision": 0.01}, set()),
    ],
    "max_cell_seconds": [({"precision": 0.01}, {"max_cell_seconds": 1}, set())],
    "engine": [({}, {"engine": "exact"}, SIMULATED)],
    "replicates": [({}, {"replicates": 7}, set())],
    "collapse_replicates": [({}, {"collapse_replicates": 7}, set())],
    "claims": [({}, {"claims": False}, set())],
    "outdir": [({}, {"outdir": "elsewhere"}, set())],
    "store": [({}, {"store": "elsewhere"}, set())],
    "job_minutes": [({}, {"job_minutes": 3}, set())],
    "figures": [({}, {"figures": {"t_obs": 5}}, set())],
}


@pytest.fixture
def keys(sweeps):
    Path("a.yaml").write_text(DEMES.replace("SIZE", "10"))
    Path("b.yaml").write_text(DEMES.replace("SIZE", "11"))
    Path("a.csv").write_text("s,weight\n0.01,1\n0.1,2\n")
    Path("other_weight.csv").write_text("s,weight\n0.01,1\n0.1,3\n")

    def keys(given):
        settings = {**ONE_CELL, "generations": 30, "spectra": SPECTRA, **given}
        for name, parameter in PARAMETERS.items():
            if parameter.replaced_by in given:
                settings[name] = None
        grid = {axis: settings.pop(axis, None) for axis in AXES}
        (tasks,) = tasks_by_cell(sweeps.config(**settings, two_n0=None, grid=grid))
        return {task.kind: task.key for task in tasks}

    return keys


def test_every_setting_is_covered():
    assert CHANGES.keys() == {*KEYS, *PARAMETERS} - {"grid", "cells", "placeholders"}


@pytest.mark.parametrize(
    ("before", "change", "affected"),
    [case for cases in CHANGES.values() for case in cases],
)
def test_a_setting_changes_the_keys_of_the_results_that_it_changes(keys, before, change, affected):
    old, new = keys(before), keys(before | change)
    assert len(set(old.values())) == len(KINDS) - len(SAMPLED) * ("spectra" in before)
    assert {kind for kind in old if old[kind] != new.get(kind)} == affected
