"""The manual's tasks on data, followed from top to bottom in an empty folder."""

import re
from pathlib import Path

import pandas as pd
import pytest

from burdenratio import infer

DOCS = Path(__file__).parents[2] / "docs"
STEP = re.compile(r"^\$ burdenratio ((?:.*\\\n)*.*)\n((?:[^$`].*\n|\n)*)", re.MULTILINE)


def wording(text):
    """The lines without their numbers, which change with NumPy's random streams."""
    return {" ".join(re.sub(r"\d[\d.,]*(e-\d+)?", "#", line).split()) for line in text.splitlines()}


@pytest.fixture
def follow(command, tmp_path):
    """Run a page's commands, which must print what it shows. Gives their names."""

    def follow(page, figure="region.png"):
        steps = STEP.findall(page)
        for line, shown in steps:
            status, printed, _ = command(line.replace("\\\n", ""))
            assert status == 0
            assert wording(shown) - {""} <= wording(printed)
        assert (tmp_path / figure).read_bytes().startswith(b"\x89PNG")
        return [line.split()[0] for line, _ in steps]

    return follow


def test_the_tutorial_runs_and_finds_what_it_simulated(follow):
    page = (DOCS / "tutorial.md").read_text(encoding="utf-8")
    assert follow(page) == ["simulate", "observe", "infer", "infer", "power"]
    names = {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    assert names["region"]["agrees"].tolist() == [True, False]


def test_museum_birds_lead_from_a_curve_and_a_vcf_to_a_region(follow, write):
    page = (DOCS / "museum.md").read_text(encoding="utf-8")
    write("Output_Ne", re.search(r"```text\n(.*?)```", page, re.DOTALL)[1])
    assert follow(page) == ["history", "simulate", "observe", "infer"]
    model = {"demes": "bird.yaml", "reference_time": 50, "s": 0.2}
    region = infer("observed.csv", **model, h=[0.05, 0.5], level=0.999)
    assert region["agrees"].tolist() == [True, False]


def test_dominance_is_estimated_from_two_vcfs(follow, write):
    page = (DOCS / "dominance.md").read_text(encoding="utf-8")
    write("island.yaml", re.search(r"```yaml\n(.*?)```", page, re.DOTALL)[1])
    assert follow(page, "fit.png") == ["simulate", "simulate", "fit"]
    table = pd.read_csv("fit.csv", index_col="parameter")
    for name, truth in {"h": 0.05, "shape": 0.4, "n_b": 150, "split": 80}.items():
        estimate, low, high = table.loc[name, ["estimate", "low", "high"]]
        assert 2 * low - estimate < truth < 2 * high - estimate  # four standard errors
