"""Sweeps on nodes that have several cores, a wrong clock, and odd characters in their paths."""

import asyncio
import os
import shutil
import subprocess
from pathlib import Path
from types import SimpleNamespace

import pytest

from burdenratio.jobs import internals
from burdenratio.sweep.run import WORK

ODD = """Ana's "top5%support" $runs"""
# As if the login node's clock were ahead of the others'.
SBATCH = """#!/bin/bash
touch -c -d '+10 min' .snakemake/burdenratio/*/*/plan.json
PATH=${PATH#*:} exec sbatch "$@"
"""


def batch_logs(outdir="results"):
    return "".join(log.read_text() for log in Path(outdir, "logs").glob("*/batch-*.log"))


def test_a_value_in_a_jobs_command_reaches_the_job_as_it_is():
    from snakemake_interface_executor_plugins.utils import format_cli_arg

    internals.quote_paths_in_jobs()
    values = [ODD, "it's $HOME", "back\\slash", Path(ODD)]
    command = f"printf '%s\\n' {format_cli_arg('flag', values)}"
    words = subprocess.check_output(command, shell=True, text=True).splitlines()
    assert words == ["flag", *map(str, values)]


def test_the_dates_of_a_users_own_job_are_still_checked():
    internals.check("snakemake")  # which imports its modules in an order that works
    from snakemake.dag import DAG

    internals.disregard_clocks()
    asyncio.run(DAG.check_output_mtime(None, SimpleNamespace(log=[WORK / "plan.log"]), []))
    with pytest.raises(AttributeError, match="input"):
        asyncio.run(DAG.check_output_mtime(None, SimpleNamespace(log=["mine.log"]), []))


def test_a_storage_provider_is_refused_by_its_setting(capsys):
    from burdenratio.jobs import SNAKEFILE
    from burdenratio.jobs.attach import attach

    storage = SimpleNamespace(default_storage_provider="fs")
    workflow = SimpleNamespace(
        main_snakefile=SNAKEFILE, is_main_process=True, storage_settings=storage
    )
    with pytest.raises(SystemExit, match="2"):
        attach(workflow, {})
    assert "default-storage-provider is fs" in capsys.readouterr().err


@pytest.mark.workflow
def test_the_cores_that_the_user_sets_are_used(sweeps):
    flags = ["--cores", 3, "--set-threads", "batch=4"]
    assert "1 job of 3 cores" in sweeps.command("sweep", sweeps.write(), "--", "tables", *flags)
    assert "processes=3" in batch_logs()
    sweeps.assert_undisturbed()


@pytest.mark.slurm
def test_whole_nodes_with_a_late_clock_and_odd_paths(sweeps, cluster, monkeypatch):
    project = Path(ODD).absolute()
    shutil.copytree("profiles", project / "profiles")
    shutil.chown(project, Path.cwd().owner())
    monkeypatch.chdir(project)
    prefix = Path(cluster.python).parents[1]
    Path("my env").symlink_to(prefix)
    python = project / "my env" / Path(cluster.python).relative_to(prefix)
    Path("site").mkdir()
    Path("site/sbatch").write_text(SBATCH)
    Path("site/sbatch").chmod(0o755)
    cluster.run("scontrol", "create", "PartitionName=whole", "Nodes=ALL", "OverSubscribe=EXCLUSIVE")
    cluster.configure(partition="whole")
    outdir = "100% 'mine'"
    sweeps.write(outdir=outdir)

    command = [python, *cluster.sweep_command("tables", "--retries", 0)[1:]]
    output = cluster.finish(
        cluster.start(*command, PATH=f"{project}/site:{cluster.environment['PATH']}")
    )
    cluster.run("scontrol", "delete", "PartitionName=whole")
    assert "1 job of 4 cores" in output
    assert f"processes={min(4, len(os.sched_getaffinity(0)))}" in batch_logs(outdir)
    sweeps.assert_undisturbed(outdir)
