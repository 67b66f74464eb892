"""``sweep`` from Python, on the real Snakemake and in a real Jupyter kernel."""

import doctest
import os
import re
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pandas as pd
import psutil
import pytest

from burdenratio import InputError, load, sweep
from burdenratio.sweep.lease import is_leased

SLOW = {"two_n0": 20_000, "u_d": 5, "generations": 20_000, "replicates": 3}


def batch_logs():
    return list(Path("results/logs").glob("*/batch-*.log"))


@pytest.mark.workflow
def test_the_shipped_notebook_runs_and_a_cell_can_be_interrupted(sweeps, checkout, monkeypatch):
    import nbclient
    import nbformat

    for name in ("IPYTHONDIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(name, str(Path(name).absolute()))
    notebook = nbformat.read(checkout / "examples/sweep.ipynb", as_version=4)
    shipped = [cell for cell in notebook.cells if cell.cell_type == "code"]
    slow = nbformat.v4.new_code_cell(f"sweep({sweeps.document(**SLOW)}, cores=1)")
    slow.metadata.tags = ["raises-exception"]
    notebook.cells += [slow, nbformat.v4.new_code_cell("len(results.peaks)")]
    client = nbclient.NotebookClient(notebook, timeout=300)
    workers = []

    def said_in(cell):
        return "".join(output.get("text", "") for output in list(cell.outputs))

    def shows_a_bar():  # the shipped sweep may be over before its bar is first drawn
        return re.search(r"\r[█░]{24} \d+% ", said_in(slow))

    def interrupt():
        while not (batch_logs() and shows_a_bar()):
            time.sleep(0.05)
        kernel = psutil.Process(client.km.provisioner.pid)
        workers.extend(kernel.children(recursive=True))
        os.killpg(kernel.pid, signal.SIGINT)  # as Jupyter's button does

    threading.Thread(target=interrupt, daemon=True).start()
    client.execute()

    assert "15 cells: 0 stored, 15 to compute" in said_in(shipped[0])
    assert "image/png" in shipped[-1].outputs[-1].data
    assert "Recessive alleles after a bottleneck" in Path("response.svg").read_text()

    assert slow.outputs[-1].ename == "KeyboardInterrupt"
    assert "Interrupted; run the sweep again" in said_in(slow)
    assert shows_a_bar()
    assert len(workers) >= 2
    assert not any(worker.is_running() for worker in workers)
    assert notebook.cells[-1].outputs[0].data["text/plain"] == "15"
    assert not load("results", partial=True).complete


@pytest.mark.workflow
def test_the_examples_in_the_manual_and_in_help_run(sweeps, checkout):
    page = (checkout / "docs/notebook.md").read_text(encoding="utf-8")
    scope = {}
    exec("\n".join(re.findall(r"^```python\n(.*?)^```", page, re.DOTALL | re.MULTILINE)), scope)
    assert dict(scope["cube"].sizes).keys() == {"two_nb", "s", "t"}
    for function in (sweep, load):
        example = doctest.DocTestParser().get_doctest(function.__doc__, scope, "", None, None)
        failed, attempted = doctest.DocTestRunner().run(example)
        assert (failed, attempted > 1) == (0, True)


@pytest.mark.workflow
def test_a_failed_cell_is_raised_and_the_earlier_config_is_current_again(sweeps, monkeypatch):
    sweeps.run()
    Path("sitecustomize.py").write_text(
        "import sys\n"
        "if 'batch' in sys.orig_argv:\n"
        "    from burdenratio.engines import simulate\n"
        "    simulate.run = lambda *_, **__: 1 / 0\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(Path.cwd()), prepend=os.pathsep)
    config = sweeps.document(grid={"s": None}) | {"cells": pd.DataFrame({"s": [0.05, 0.1]})}
    with pytest.raises(RuntimeError, match=r"(?s)two_nb=20 t_b=4 s=0.05 h=0.0: division by.*log: "):
        sweep(config, tables_only=True)
    with pytest.raises(InputError, match="unfinished, with 2 of 4 cells"):
        load("results")
    results = sweep(sweeps.write(), tables_only=True, progress=False)
    pd.testing.assert_frame_equal(results.peaks, sweeps.table("peaks"))
    assert load("results").config == results.config


@pytest.mark.workflow
def test_a_sweep_stops_when_its_caller_is_killed(sweeps):
    code = f"import burdenratio; burdenratio.sweep({sweeps.document(**SLOW)}, cores=1)"
    caller = subprocess.Popen([sys.executable, "-c", code])
    sweeps.wait_until(batch_logs, caller)
    workers = psutil.Process(caller.pid).children(recursive=True)
    caller.kill()
    caller.wait()
    deadline = time.monotonic() + 120
    while is_leased(Path("results")):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    assert not workers[-1].is_running()
    assert not Path("results/peaks.parquet").exists()


@pytest.mark.slurm
def test_a_frame_of_cells_goes_to_slurm(sweeps, cluster):
    profile = Path("profiles/slurm/profile.yaml")
    profile.write_text(profile.read_text().replace("status-checks: 15", "status-checks: 2"))
    code = (
        "import burdenratio, pandas\n"
        f"config = {sweeps.document(engine='exact', grid={'s': None})}\n"
        "config['cells'] = pandas.DataFrame({'s': [0.02, 0.1]})\n"
        "results = burdenratio.sweep(config, profile='profiles/slurm', tables_only=True)\n"
        "print('rows:', len(results.peaks))"
    )
    assert "rows: 4" in cluster.finish(cluster.start(cluster.python, "-c", code))
    assert set(cluster.accounting("state")) == {"COMPLETED"}
