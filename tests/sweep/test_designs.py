"""Cells from a table, from several grids, and along histories and distributions."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from burdenratio import InputError, Model, expect, simulate
from burdenratio.model import demes_source
from burdenratio.model.caveats import sweep_caveats
from burdenratio.report.catalogue import drawable
from burdenratio.report.publish import make_figure
from burdenratio.report.results import Results
from burdenratio.sweep import design
from burdenratio.sweep.checks import check_runnable
from burdenratio.sweep.config import parse_config
from burdenratio.sweep.run import Run

TEMPLATE = """\
time_units: generations
demes:
  - {name: A, epochs: [{start_size: 50}]}
  - {name: B, ancestors: [A], start_time: 20, epochs: [{start_size: $n_b}]}
  - {name: C, ancestors: [A], start_time: 12, epochs: [{start_size: 9}]}
"""
CSV = "two_nb,t_b,s,island\n40,4,0.1,007\n20,2,0.02,=1+1\n"
DESIGN = {"cells": "d.csv", "grid": [{"h": 0}]}
HISTORY = {"demes": "t.yaml", "reference": "A", "two_n0": None, "generations": None}
SQUARE = {"two_n0": 200, "generations": 30, "u_d": 0.1}


@pytest.fixture(autouse=True)
def files(sweeps):
    Path("t.yaml").write_text(TEMPLATE)
    Path("d.csv").write_text(CSV)


def assert_like_expect(table, by, keywords_of):
    """Each cell's rows hold every number that ``expect`` gives for its labels."""
    for _, rows in table.groupby(by, dropna=False):
        alone = expect(**keywords_of(rows.iloc[0].dropna())).select_dtypes("number")
        found = rows[alone.columns].to_numpy(float, na_value=np.nan)
        np.testing.assert_allclose(found, alone.to_numpy(float, na_value=np.nan), rtol=1e-9)


def test_a_design_keeps_its_order_and_labels_and_reuses_a_grid(sweeps):
    assert sweeps.run() == {"trajectories": 12, "expected": 4}
    assert sweeps.run(**DESIGN) == {"trajectories": 3, "expected": 1}
    assert sweeps.table("peaks")["island"].tolist() == ["007", "=1+1"]
    assert_like_expect(
        sweeps.table("expected"), "island", lambda row: {**SQUARE, **row["two_nb":"h"]}
    )
    assert sweeps.run(**DESIGN) == {}

    Path("d.csv").write_text(CSV.replace("007", "Skye") + "30,2,0.1,Mull\n")
    assert sweeps.run(**DESIGN) == {"trajectories": 3, "expected": 1}
    assert sweeps.table("peaks")["island"].tolist() == ["Skye", "=1+1", "Mull"]
    Path("d.csv").write_text(Path("d.csv").read_text().replace("Mull", "Iona"))
    assert sweeps.run(**DESIGN) == {}
    assert sweeps.table("trajectories")["island"].iloc[-1] == "Iona"


def test_rows_of_one_cell_are_computed_once_and_drawn_once(sweeps):
    Path("d.csv").write_text(CSV + "40,4,0.1,again\n40,4,0.1,007\n")
    assert sweeps.run(**DESIGN) == {"trajectories": 6, "expected": 2}
    assert sweeps.table("peaks")["island"].tolist() == ["007", "=1+1", "again"]
    config = sweeps.config(**DESIGN)
    assert config.cells.notes()[-1].endswith("sets them apart: 4")
    cell = config.cells.by_number(0)
    (rows,) = Results(config).replicates([cell], ["b_r"]).values()
    assert rows["b_r"].tolist() == simulate(cell, replicates=3)["b_r"].tolist()


def test_a_file_a_workbook_a_list_and_a_frame_are_one_design(sweeps):
    frame = pd.DataFrame(
        {"t_b": [4, 2], "s": [0.07, 1e-3], "growth_time": [50, np.nan], "site": ["a", None]}
    )
    frame.to_excel("d.xlsx", index=False)
    Path("e.csv").write_text("A title;;;\n\nT_B;S;Growth time;site\n4;7%;50,0;a\n2;0,001;NA;\n")
    forms = ["d.xlsx", Path("e.csv"), frame, frame.set_index("t_b"), frame.to_dict("records")]
    first, *others = (sweeps.config(cells=form, grid=[{"two_nb": 9, "h": 0}]) for form in forms)
    assert [cell.growth_time for cell, _ in first.cells.labelled()] == [50, None]
    for config in others:
        assert config.cells == first.cells == parse_config(config.as_dict()).cells


@pytest.mark.parametrize("cells", ["d.csv", pd.DataFrame({"two_nb": [40, 9], "t_b": 4, "s": 0.1})])
def test_a_job_has_the_design_as_it_was_when_the_run_began(sweeps, cells):
    run = Run.new(sweeps.config(**DESIGN | {"cells": cells}))
    run.begin().close()
    Path("d.csv").unlink()
    assert list(Run.load(run.folder).config.cells.labelled()) == list(run.config.cells.labelled())


@settings(derandomize=True, max_examples=25, deadline=None)
@given(
    rows=st.lists(st.tuples(*[st.sampled_from([2, 3, 5])] * 2), min_size=1, max_size=6),
    grids=st.lists(st.lists(st.sampled_from([0, 0.1, 1]), min_size=1), min_size=1, max_size=3),
)
def test_every_combination_comes_once_and_its_number_leads_back_to_it(rows, grids):
    document = {
        "cells": [{"two_n0": size, "t_b": t_b} for size, t_b in rows],
        "grid": [{"s": values, "h": 0, "two_nb": [4, 2]} for values in grids],
    }
    cells = parse_config(document).cells
    wanted = {(*row, s, size) for row in rows for each in grids for s in each for size in (2, 4)}
    for found in (list(cells), [cell for cell, _ in cells.labelled()]):
        assert sorted((c.two_n0, c.t_b, c.s, c.two_nb) for c in found) == sorted(wanted)
    assert all(cells.by_number(number) == cell for number, cell in cells.numbered())
    assert cells.combinations("two_n0", "t_b") == set(rows)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CSV + "20,2,1.5,x\n", r"'d.csv', row 3 \(line 4\): s is 1.5, but must be"),
        (CSV + "20.5,2,0.1,x\n", "row 3 .*two_nb is '20.5', but must be a whole number"),
        (CSV + "30,,0.05,x\n", "row 3 .*t_b is missing"),
        ("two_nb,t_b,s,growth_time\n20,2,0.1,#N/A\n", "row 1 .*growth_time is #N/A"),
        (CSV + "30,2\n", "line 4: the row ends before s"),
        (CSV + "Total,6,0.12,\n", "looks like a row of totals"),
        ("id,two_nb,t_b,s\n#1,20,2,0.1\n2,30,2,0.1\n", "line 2: .* may be a comment or a row"),
        ("two_nb,t_b,s\n", "has no rows"),
        ("two_nb,t_b,s,s\n20,2,0.1,0.2\n", "has 2 columns called 's'"),
        ("two_nb,t_b,s,dfe\n20,2,0.1,\n20,2,0.1,kim2017\n", "row 2 .* cannot be given with dfe"),
        ("two_nb,t_b,i_b,s\n20,2,0.1,0.1\n20,3,0.1,0.1\n", "row 2 .* only two of the three"),
        (CSV.replace("island", "h"), "row 2 .*h is '=1\\+1'"),
        (CSV.replace("island", "b_r"), "column 'b_r', but so do the results"),
        (CSV.replace("island", "$n_b"), r"there is no \$n_b"),
        *(
            (CSV.replace("island", name), f"{name} is the same for all cells")
            for name in ("u_d", "generations", "seed")
        ),
        *(
            (CSV.replace("island", name), f"Did you mean '{axis}'")
            for name, axis in [
                *((name, "two_n0") for name in ("two_no", "2N0", "N_0", "two_n0 (chromosomes)")),
                ("growth", "growth_time"),
                ("imbreeding", "inbreeding"),
                ("F", "inbreeding"),
            ]
        ),
    ],
    ids=lambda value: "" if "\n" in value else value[:30],
)
def test_a_bad_design_is_refused_before_any_work(sweeps, text, message):
    Path("d.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        check_runnable(sweeps.config(**DESIGN))
    assert not Path("results").exists()


def test_a_gene_is_a_label_and_not_a_misspelt_rate(sweeps):
    Path("d.csv").write_text(CSV.replace("island", "gene"))
    sweeps.run(**DESIGN)
    assert "gene" in sweeps.table("peaks")


def test_a_bad_row_that_is_no_extreme_is_found(sweeps):
    rows = [{"s": s, "h": h} for s, h in [(1, 0), (0.01, 9), (0.5, 3), (0.2, 1)]]
    with pytest.raises(InputError, match=r"cells, row 3: .* hs must be at most 1"):
        check_runnable(sweeps.config(cells=rows, grid={"s": None, "h": None}))


def test_limits(sweeps, monkeypatch):
    steps = {"from": 0, "to": 1, "count": 1000}
    with pytest.raises(InputError, match=r"2,000,000 cells \(.*2 rows"):
        sweeps.config(cells="d.csv", grid=[{"h": steps, "inbreeding": steps}])
    monkeypatch.setattr(design, "MAX_ROWS", 1)
    with pytest.raises(InputError, match="more than 1 rows, which is the limit"):
        sweeps.config(**DESIGN)


def test_the_intensity_stands_in_for_the_length_or_the_size(sweeps):
    grids = [{"two_nb": [20, 44], "i_b": 0.1}, {"t_b": [2, 3], "i_b": 0.1}]
    changes = {"grid": [grid | {"s": 0.1, "h": 0} for grid in grids], "engine": "exact"}
    assert sweeps.run(**changes) == {"expected": 3}
    sizes = sweeps.table("expected")[["two_nb", "t_b", "i_b"]].drop_duplicates()
    assert sizes.to_numpy().tolist() == [[20, 2, 0.1], [44, 4, 4 / 44], [30, 3, 0.1]]
    config = sweeps.config(**changes)
    assert "moves I_B by up to 9.1%" in config.cells.notes()[0]
    assert "collapse_b_r" in drawable(config)
    with pytest.raises(InputError, match=r"at i_b 0\.01 with two_nb 20, t_b is 0"):
        sweeps.config(grid={"t_b": None, "i_b": 0.01})


@pytest.mark.parametrize(
    ("axes", "count"),
    [
        ({"inbreeding": [None, 0, 0.5]}, 2),
        ({"inbreeding": 0.5, "founded_inbreeding": [None, 0, 0.5]}, 2),
        ({"growth_time": [None, 50]}, 2),
        ({"s": None, "dfe": ["exponential:0.01", "gamma:1,1e-2", "gamma:2,0.01"]}, 2),
    ],
)
def test_values_of_an_axis_that_give_one_key_are_one_cell(sweeps, axes, count):
    cells = sweeps.config(grid={"two_nb": 20, "s": 0.1} | axes).cells
    assert cells.size == len(list(cells)) == len(list(cells.labelled())) == count


def test_histories_by_founded_demes_with_spectra_at_each_ones_end(sweeps):
    Path("other").mkdir()
    Path("other/t.yaml").write_text(TEMPLATE.replace("$n_b", "7").replace("20", "25"))
    changes = HISTORY | {
        "demes": ["t.yaml", "other/t.yaml"],
        "founded": ["C", "B"],
        "grid": [{"n_b": [5, 8], "s": 0.1, "h": 0}],
        "spectra": {"sample_size": 4},
        "engine": "exact",
    }
    assert sweeps.run(**changes)["expected"] == 5  # n_b makes no difference to C
    peaks = sweeps.table("peaks")
    assert peaks["founded"].tolist() == [*"CCBBCB"]
    np.testing.assert_equal(peaks["n_b"].to_numpy(), [5, 8, 5, 8, np.nan, np.nan])
    assert set(sweeps.table("expected_spectra")["t"]) == {12, 20, 25}

    def keywords_of(row):
        model = {"demes": row["demes"].partition(":")[0], "reference": "A", "u_d": 0.1}
        return {**model, **row[["founded", "s", "h"]], "placeholders": dict(row.filter(["n_b"]))}

    assert_like_expect(sweeps.table("expected"), ["demes", "n_b"], keywords_of)
    results = Results(sweeps.config(**changes))
    notes = sweep_caveats(results.config.cells.corners)
    assert (
        "t.yaml: A / C: the run leaves out B, whose genes never reach the two populations" in notes
    )
    assert set(make_figure("history", results).table["n_b"]) == {5}

    Path("t.yaml").write_text(TEMPLATE.replace("$n_b}", "$n_b, end_size: 30}"))
    assert sweeps.run(**changes)["expected"] == 2


def test_cells_with_and_without_a_dfe_or_a_history_share_tables(sweeps):
    effects = {"dfe": [None, "gamma:$shape,0.1"], "shape": 0.3, "s": 0.1, "h": 0.1}
    pair = {"demes": "t.yaml", "reference": "A", "founded": "B"}
    history = pair | {"n_b": 5}
    sweeps.run(grid=[effects | {"two_nb": 20, "t_b": 2}, effects | history], replicates=1)
    assert len(sweeps.table("peaks")) == 4

    def keywords_of(row):
        keywords = {**row.filter(["s", "dfe", "h", "two_nb", "t_b"]), "u_d": 0.1}
        if "demes" not in row:
            return keywords | SQUARE
        return keywords | pair | {"placeholders": {"n_b": 5}}

    assert_like_expect(sweeps.table("expected"), ["demes", "dfe"], keywords_of)
    assert sweeps.table("trajectories")["inbreeding_load_founded"].notna().all()


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ({}, r"demes 't.yaml' has the placeholder \$n_b, but it has no value"),
        ({"n_b": 5, "size": 5}, r"unknown key 'size'.* No demes model, dfe or h has a \$size"),
        ({"nb": 5}, "Did you mean 'n_b'"),
        ({"n_b": [5, -1]}, "with n_b = -1 is not a valid"),
        ({"n_b": 5, "h": "$resolved", "resolved": 0}, "or of a column of the results"),
        ({"n_b": 5, "i_b": 0.1}, "i_b is 0.1, but cannot be given with a demes model"),
    ],
)
def test_bad_placeholders(sweeps, grid, message):
    with pytest.raises(InputError, match=message):
        check_runnable(sweeps.config(**HISTORY, founded="B", grid=[{"s": 0.1, "h": 0} | grid]))


@pytest.mark.parametrize("in_design", [False, True])
def test_a_job_parses_a_file_once_and_fills_it_for_its_own_cells(sweeps, monkeypatch, in_design):
    sizes, grid = list(range(5, 1005)), {"s": 0.1, "h": 0}
    cells = {"cells": [{"n_b": size} for size in sizes]} if in_design else {}
    grid |= {} if in_design else {"n_b": sizes}
    run = Run.new(sweeps.config(**HISTORY, founded="B", **cells, grid=[grid]))
    run.begin().close()
    calls, filled = [], demes_source.Template.filled
    monkeypatch.setattr(demes_source, "_check_text", lambda *_: calls.append("parsed"))
    monkeypatch.setattr(
        demes_source.Template, "filled", lambda self, n: calls.append(n) or filled(self, n)
    )
    cells = Run.load(run.folder).config.cells
    assert [cells.by_number(n).placeholders["n_b"] for n in (500, 501, 500)] == [505, 506, 505]
    assert calls == ["parsed", (505,), (506,)]


@pytest.mark.parametrize("spectra", [None, {"sample_size": 4}])
def test_times_chooses_what_is_recorded(sweeps, spectra):
    changes = {"grid": {"two_nb": 20, "s": 0.1}, "times": [23, -1], "spectra": spectra}
    sweeps.run(**changes)
    model = Model(**SQUARE, two_nb=20, t_b=4, s=0.1, h=0)
    simulated = simulate(model, times=[-1, 23], replicates=3)
    assert sweeps.table("trajectories")["b_r"].tolist() == simulated["b_r"].tolist()
    assert sweeps.table("expected")["b_r"].tolist() == expect(model, times=[-1, 23])["b_r"].tolist()
    peak = expect(model, times=range(31))["b_r"].max()
    assert sweeps.table("peaks")["b_r_exact"].item() == pytest.approx(peak)
    (curve,) = Results(sweeps.config(**changes)).expected([model], ["t"]).values()
    assert set(curve["t"]) == {*model.recorded_times(), 23}
    with pytest.raises(InputError, match="a time is -5"):
        sweeps.config(times=[0, -5])


def test_a_peak_among_chosen_times_is_not_called_resolved(sweeps):
    clear = {"grid": {"two_nb": 10, "s": 0.1}, "generations": 200, "coupled": True, "u_d": 5}
    for times, resolved in [(None, True), ([0, 1, 30, 100, 150, 200], False)]:
        sweeps.run(**clear, replicates=6, times=times)
        assert sweeps.table("peaks")["resolved"].item() == resolved


def test_the_manuals_configs_are_good(checkout):
    page = (checkout / "docs/experiments.md").read_text(encoding="utf-8")
    Path("islands.csv").write_text(re.search(r"```csv\n(.*?)```", page, re.DOTALL)[1])
    texts = re.findall(r"```yaml\n(# \w+\.yaml.*?)```", page, re.DOTALL)
    sizes = [parse_config(yaml.safe_load(text)).cells.size for text in texts]
    assert sizes == [10, 6, 6, 9]
