"""init, status and prune."""

import os
import re
from pathlib import Path

import pytest
import yaml
from typer.testing import CliRunner

from burdenratio import InputError
from burdenratio.cli.app import app


def invoke(*arguments):
    result = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def test_init_gives_a_working_folder_and_overwrites_nothing(sweeps, monkeypatch):
    with pytest.raises(InputError, match="burdenratio init"):
        invoke("status")
    invoke("init", "my sweep")
    monkeypatch.chdir("my sweep")
    assert "(250 in the grid" in invoke("status")
    assert "6 cells: 0 done, 6 missing" in invoke("status", "config/out_of_africa.yaml")
    assert yaml.safe_load(Path("profiles/slurm/profile.yaml").read_text())["executor"] == "slurm"
    Path("config/config.yaml").write_text("mine")
    invoke("init", ".")
    assert Path("config/config.yaml").read_text() == "mine"


def test_status_counts_cells_and_predicts_the_disk(sweeps):
    path = sweeps.write(replicates=20)
    before = invoke("status", path)
    assert "4 cells: 0 done, 4 missing, 0 failed" in before
    assert not Path("results").exists()
    sweeps.run(replicates=20)
    predicted = 1e3 * int(re.search(r"(\d+) kB of disk", before)[1])
    assert sum(file.stat().st_size for file in {*sweeps.files()}) == pytest.approx(
        predicted, rel=0.1
    )
    assert "4 done, 0 missing" in invoke("status", path)
    assert "4 done, 2 missing" in invoke("status", sweeps.write(grid={"s": [0.02, 0.1, 0.2]}))


def test_prune_lists_by_default_and_deletes_only_what_no_config_uses(sweeps):
    sweeps.run()
    sweeps.run(seed=2)
    used = sweeps.files()
    sweeps.run(replicates=5)
    sweeps.run(u_d=0.2)
    folder = used[0].parent
    foreign, writing, abandoned = folder / "a.pack", folder / ".tmp-1.pack", folder / ".tmp-2.pack"
    for path in (foreign, writing, abandoned):
        path.touch()
    os.utime(abandoned, (0, 0))
    unused = {*sweeps.files(), abandoned} - {*used}
    assert len(unused) == 3

    configs = sweeps.write("a.yaml"), sweeps.write("b.yaml", seed=2, replicates=1)
    assert set(map(Path, invoke("prune", *configs).splitlines())) == unused
    assert all(path.exists() for path in unused)
    invoke("prune", *configs, "--delete")
    (joined,) = set(folder.glob("*.pack")) - {foreign, writing}
    assert sweeps.files() == [joined] * len(used)
    assert {foreign, writing} < set(folder.iterdir())
    assert sweeps.run() == {}
