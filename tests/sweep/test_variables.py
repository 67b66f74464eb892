"""Variables of the environment in a config's paths, beside the placeholders of its models."""

from pathlib import Path

import pytest

from burdenratio import InputError
from burdenratio.sweep.config import frozen, parse_config, thawed

MODEL = """
time_units: generations
demes:
  - {name: reference, epochs: [{start_size: 100}]}
  - {name: founded, ancestors: [reference], start_time: 20, epochs: [{start_size: $size}]}
"""
DEMES = {"reference": "reference", "founded": "founded"}
WORK = "a $big 'disk'"


@pytest.fixture(autouse=True)
def _environment(sweeps, monkeypatch):
    monkeypatch.setenv("WORK", WORK)
    monkeypatch.setenv("EMPTY", "")
    monkeypatch.delenv("UNSET", raising=False)
    for placeholder in ("size", "mean", "d"):
        monkeypatch.setenv(placeholder, "7")


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("$WORK/run", f"{WORK}/run"),
        (Path("${WORK}_2"), f"{WORK}_2"),
        ("$$WORK/$5/cost$", "$WORK/$5/cost$"),
    ],
)
def test_folders_are_filled_in_once(sweeps, monkeypatch, typed, meant):
    config = sweeps.config(outdir=typed)
    assert sweeps.config(store=typed).store == Path(meant)
    monkeypatch.delenv("WORK")
    for each in (config, thawed(frozen(config))):
        assert (each.outdir, each.store) == (Path(meant), Path(meant, "store"))


def test_files_take_variables_and_models_keep_their_placeholders(monkeypatch):
    Path(WORK).mkdir()
    Path(WORK, "model.yaml").write_text(MODEL)
    Path(WORK, "dfe.csv").write_text("s,h,weight\n0.01,0,1\n")
    Path(WORK, "cells.csv").write_text("demes,size\n$WORK/model.yaml,30\n")
    grids = [{"dfe": "$WORK/dfe.csv"}, {"dfe": "gamma:0.2,$mean", "mean": 0.01, "h": "$d", "d": 0}]
    config = parse_config({"cells": "${WORK}/cells.csv", "grid": grids, **DEMES})
    monkeypatch.delenv("WORK")
    for each in (config, thawed(frozen(config))):
        filled = sorted((dict(cell.placeholders) for cell in each.cells), key=len)
        assert filled == [{"size": 30}, {"size": 30, "mean": 0.01, "d": 0}]


@pytest.mark.parametrize("key", ["outdir", "store", "cells", "demes", "dfe"])
@pytest.mark.parametrize(("variable", "fault"), [("UNSET", "not set"), ("EMPTY", "empty")])
def test_a_variable_without_a_value_is_refused(sweeps, key, variable, fault):
    with pytest.raises(
        InputError, match=rf"{key} is '\${variable}/x', but .*{variable} is {fault}"
    ):
        sweeps.config(**{key: f"${variable}/x"})
