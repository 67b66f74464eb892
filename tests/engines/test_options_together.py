"""Every pair of options, in each simulator against the exact engine.

The options come from the model's declaration, so one with a ``trial`` value joins by itself.
"""

from dataclasses import replace
from itertools import combinations

import demes
import numpy as np
import pandas as pd
import pytest

from burdenratio import InputError, Model, expect, simulate
from burdenratio.engines.exact import expectation
from burdenratio.engines.interface import RunRequest
from burdenratio.engines.linked import settling
from burdenratio.engines.linked.replicates import LinkedReplicate
from burdenratio.model.parameters import LINKAGE, PARAMETERS

# Selection is weak and the populations are small, so that alleles and genes often fix.
BASE = {"two_n0": 40, "two_nb": 10, "t_b": 5, "s": 0.03, "h": 0.1, "u_d": 2000, "generations": 15}
GRAPH = demes.loads("""
time_units: generations
demes:
  - {name: A, epochs: [{start_size: 15, end_time: 40}, {start_size: 25, end_size: 40}]}
  - {name: B, ancestors: [A], start_time: 20, epochs: [{start_size: 4, end_size: 12}]}
  - {name: C, ancestors: [A], start_time: 12, epochs: [{start_size: 9}]}
migrations: [{source: A, dest: B, rate: 0.05}]
""")
HISTORY = {"demes": GRAPH, "reference": "A", "founded": "B", "migration": False}
OPTIONS = {
    **{name: {name: each.trial} for name, each in PARAMETERS.items() if each.trial is not None},
    "dfe": {"dfe": pd.DataFrame({"s": [0.002, 0.2, 1], "weight": [3, 2, 1]})},
    "placeholders": {"h": "$dominance", "placeholders": {"dominance": 0.9}},
    "demes": HISTORY,
    "reference": HISTORY | {"reference": "C"},
    "founded": HISTORY | {"founded": "C"},
    "migration": HISTORY,
    "gene flow": HISTORY | {"migration": True},
}
WEAK_EFFECTS = pd.DataFrame({"s": [0, 0.006], "weight": [3, 2]})
UNLINKED = [name for name in OPTIONS if name not in LINKAGE]
RUN_OPTIONS = {"from balance": {}, "after a burn-in": {"burn_in": 700}}
QUANTITIES = ("burden", "x2", "segregating", "fixed", "load")
POPULATIONS = ("reference", "founded")


def model_with(*names):
    given = {key: value for name in names for key, value in OPTIONS[name].items()}
    kept = {key: value for key, value in BASE.items() if PARAMETERS[key].replaced_by not in given}
    return Model(**kept | given)


def exclude_each_other(first, second):
    given = OPTIONS[first] | OPTIONS[second]
    if "x_linked" in given and given.keys() & {"inbreeding", "founded_inbreeding"}:
        return True
    return any(PARAMETERS[name].replaced_by in given for name in given)


PAIRS = list(combinations(UNLINKED, 2))


def test_every_parameter_is_tried():
    """s_bins change the rows and no result, so test_s_bins.py tries them with each option."""
    assert OPTIONS.keys() - {"gene flow"} == PARAMETERS.keys() - {"s_bins"}


@pytest.mark.parametrize("name", UNLINKED)
def test_each_trial_value_moves_the_result_by_more_than_the_noise(name):
    base, changed = (expect(model).iloc[-1] for model in (model_with(), model_with(name)))
    columns = [f"{quantity}_{side}" for quantity in QUANTITIES for side in POPULATIONS]
    assert any(abs(changed[name] - base[name]) > 10 * np.sqrt(base[name]) for name in columns)


@pytest.mark.parametrize(
    "pair", [pair for pair in PAIRS if exclude_each_other(*pair)], ids="+".join
)
def test_options_that_exclude_each_other_are_refused(pair):
    with pytest.raises(InputError, match="cannot be given with"):
        model_with(*pair)


@pytest.mark.parametrize("start", RUN_OPTIONS)
@pytest.mark.parametrize(
    "pair", [pair for pair in PAIRS if not exclude_each_other(*pair)], ids="+".join
)
def test_the_engines_agree(pair, start):
    """Each quantity sums a value from 0 to 1 over independent sites, so its variance is at most
    its mean. A burden's is at most ⟨x²⟩."""
    model = model_with(*pair)
    if RUN_OPTIONS[start]:  # a burn-in is long, so it gets fewer sites
        model = replace(model, u_d=model.u_d / 50)
    times = sorted({model.first_time, 0, model.last_time})
    exact = expect(model, times=times)
    simulated = simulate(model, times=times, **RUN_OPTIONS[start])
    for population in POPULATIONS:
        for quantity in QUANTITIES:
            column = f"{quantity}_{population}"
            variance = exact[f"x2_{population}" if quantity == "burden" else column].abs()
            error = (simulated[column] - exact[column]).abs()
            assert (error <= 5 * np.sqrt(variance) + 1).all(), column


@pytest.mark.parametrize(
    "pair",
    [pair for pair in combinations(OPTIONS, 2) if not exclude_each_other(*pair)],
    ids="+".join,
)
def test_loosely_linked_individuals_agree(pair, monkeypatch):
    """Sites share a pedigree, so the errors come from replicates. The bound also allows for the
    ways in which so few individuals differ from sites that are taken one by one.

    ``tests/verification/linked_vs_exact.py`` has larger populations, and a far tighter bound.
    """
    monkeypatch.setattr(settling, "generations", lambda model, burn_in: 0)
    given = {key: value for name in pair for key, value in OPTIONS[name].items()}
    # Many mutations give precision, and must then be weak so as not to interfere.
    given |= {"morgans": given.get("morgans", 10), "u_d": 3 if "u_d" in pair else 2}
    given |= {"dfe": WEAK_EFFECTS} if "dfe" in given else {"s": 0.006 if "s" in pair else 0.003}
    kept = {key: value for key, value in BASE.items() if PARAMETERS[key].replaced_by not in given}
    model = Model(**kept | given)
    if model.genes or model.x_linked:
        with pytest.raises(InputError, match=r"(rate=|linked=True) cannot be given with morgans"):
            simulate(model)
        return
    exact = expectation(model.unlinked, model.last_time)
    request = RunRequest((model.last_time,), seed=1)
    runs = [LinkedReplicate(model, request, i).run(lambda _: None).summaries for i in range(5)]
    # F leaves out the heterozygous sites of each selfing line, and so cannot count sites.
    selfs = model.demography.inbreeding is not None
    for population in POPULATIONS:
        for quantity in ("burden", "x2", "load") if selfs else QUANTITIES:
            column = f"{quantity}_{population}"
            values, expected = np.ravel([each[column] for each in runs]), exact[column].item()
            limit = 6 * values.std(ddof=1) / np.sqrt(len(runs)) + 0.1 * expected + 0.01
            assert abs(values.mean() - expected) <= limit, column
