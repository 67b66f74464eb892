from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from burdenratio.analysis.claims import collapse, evaluate_claims, transient
from burdenratio.analysis.claims.verdict import judge, listed, near, roughly, span
from burdenratio.analysis.peaks import PEAK_COLUMNS, peak_row
from burdenratio.model.model import Model

# Words of a claim, its verdict, and numbers known from a separate implementation of the model.
FINDINGS = [
    ("at low intensity", "holds", ["to 1.050"]),
    ("for s = 0.1 alone", "holds", ["0.771 to 0.798", "0.999"]),
    ("gives the size of the effect", "fails", ["to 1.66"]),
    ("fuller formula", "holds in part", ["to 1.40"]),
    ("peak comes 3 times later", "holds in part", ["3.4 to 3.5", "2.3 to 3.0", "1.2 to 2.7"]),
    ("never put B_R above 1", "holds", ["to 1.000"]),
    ("keep B_R above 1", "holds in part", ["0.740"]),
    ("crossover moves", "fails", ["0.327, 0.326"]),
    ("shows most at time t", "fails", ["0.12, 0.022"]),
    ("less fit, though", "fails", ["2.47", "t = 810"]),
    ("pile up", "fails", []),
    ("a response after t_relax", "fails", []),
    ("prolongs the signal", "holds", []),
    ("its own balance", "holds in part", []),
    ("falling distribution", "holds", []),
    ("Compound heterozygotes", "holds in part", ["0.217"]),
    ("Synergistic epistasis", "fails", ["to 1.000"]),
    ("own range: the founded population", "holds", ["2.47"]),
]


def sweep_peaks(*changes):
    cell = Model(two_nb=2000, t_b=100, s=0.01, h=0)
    row = cell.labels() | peak_row(cell, exact=None)
    row |= {"b_r_sim": 1.12, "t_min_sim": 900.0, "resolved": True}
    return pd.DataFrame([row | change for change in changes]).astype(PEAK_COLUMNS)


@pytest.fixture(scope="module")
def table():
    return evaluate_claims(sweep_peaks({}))


def test_the_table_finds_what_is_known(table):
    assert list(table) == ["claim", "paper", "measured", "verdict", "criterion"]
    assert table["claim"].is_unique
    assert table["claim"].str.contains("This sweep").sum() == 2
    assert not table["measured"].str.contains(r"\bnan\b|no value|no rate|none").any()
    for words, verdict, numbers in FINDINGS:
        (row,) = table[table["claim"].str.contains(words, regex=False)].itertuples()
        assert row.verdict == verdict, row
        assert all(number in row.measured for number in numbers), row


def test_each_failure_says_what_limits_it_or_is_the_retrial(table):
    failures = table[table["verdict"] == "fails"]
    explained = failures["criterion"].str.contains("only asymptotic|our guess|gives no parameters")
    assert (explained | failures["claim"].str.startswith("In its own range")).all()


def test_the_manual_shows_todays_table(table):
    manual = (Path(__file__).parents[2] / "docs" / "claims.md").read_text(encoding="utf-8")
    for row in table[~table["claim"].str.contains("This sweep")].itertuples():
        assert f"| {row.claim}: {row.paper} | {row.measured} | **{row.verdict}** |" in manual


def test_a_verdict_follows_the_measurement(monkeypatch):
    def papers_own(cell, times):
        return np.linspace(0, 0.5, np.size(times))

    monkeypatch.setattr(transient, "crossover", papers_own)
    (moves,) = (claim for claim in transient.claims() if "crossover moves" in claim.claim)
    assert moves.verdict == "holds"


@pytest.mark.parametrize(
    ("changes", "verdicts"),
    [
        ([{}], ["holds", "holds"]),
        ([{}, {"b_r_sim": 1.3}], ["holds in part", "holds"]),
        ([{"t_min_sim": 300.0}], ["holds", "fails"]),
        ([{}, {"b_r_sim": 1.3, "resolved": False}], ["holds", "holds"]),
        ([{"resolved": False}, {"i_b": 0.1}, {"s": 1}, {"s": 1e-5}, {"two_nb": 50_000}], []),
        ([{"s": None, "two_nb": None, "t_min_analytic": np.nan}], []),
    ],
)
def test_a_sweeps_own_peaks_are_judged_inside_the_range(changes, verdicts):
    assert [claim.verdict for claim in collapse.simulated_claims(sweep_peaks(*changes))] == verdicts


@pytest.mark.parametrize(
    ("passed", "verdict"), [(4, "holds"), (3, "holds in part"), (2, "holds in part"), (1, "fails")]
)
def test_the_rule(passed, verdict):
    claim = judge("", paper="", measured="", passes=np.arange(4) < passed, criterion="Near")
    assert (claim.verdict, claim.criterion) == (verdict, f"Near: {passed} of 4 pass")


def test_a_missing_value_never_passes_and_is_shown():
    values = [0.4, 0.95, 1.9, np.nan]
    assert near(values).tolist() == [False, True, False, False]
    assert roughly(values).tolist() == [False, True, True, False]
    assert span(values, ".1f") == "0.4 to 1.9 (no value in 1)"
    assert listed(values) == "0.4, 0.95, 1.9, none"


def test_near_means_within_a_tenth():
    assert near([0.89, 0.91, 1.09, 1.11]).tolist() == [False, True, True, False]
