"""Sweeps on real SLURM daemons: ``pytest -m slurm``, as root."""

import os
import shutil
import signal
import time
from contextlib import suppress
from pathlib import Path

import pytest

pytestmark = pytest.mark.slurm

EXACT = {"engine": "exact"}
FOUR_BATCHES = {**EXACT, "job_minutes": 1e-9}
HOLD = ["--set-resources", "batch:slurm_extra='--hold'"]
# The first job to start waits for ever, so a test cannot be too late to disturb it.
FREEZE = ["--precommand", "if mkdir frozen; then sleep infinity; fi"]
RUNS = ".snakemake/burdenratio/*/*"


def first_job(cluster, sweeps, process, states):
    return sweeps.wait_until(lambda: time.sleep(0.2) or cluster.jobs(states), process, 400)[0]


def wait_until_gone(cluster, job, states="PD,R,CG"):
    deadline = time.monotonic() + 400
    while job in cluster.jobs(states):
        assert time.monotonic() < deadline
        time.sleep(0.5)


def frozen_job(cluster, sweeps, process):
    """The job that is running, and will not end by itself, in a sweep started with FREEZE."""
    sweeps.wait_until(lambda: time.sleep(0.2) or Path("frozen").exists(), process, 400)
    (job,) = cluster.jobs("R")
    return job


def test_a_whole_sweep_fits_the_two_minute_partition(sweeps, cluster):
    settings = {**EXACT, "outdir": "Zoë's $(results)", "grid": {"two_nb": None, "h": 0.5}}
    settings["cells"] = "Zoë's design.csv"
    Path(settings["cells"]).write_text("island;two_nb\nÎle de Ré;40\n007;20\n", encoding="cp1252")
    sweeps.write(**settings)
    cluster.configure(partition="short", account="lab")
    output = cluster.finish(cluster.sweep())
    assert all(
        line.startswith(("4 cells", "note: these columns", "Skip", "Done")) or "% after" in line
        for line in output.splitlines()
    )
    assert set(cluster.accounting("timelimitraw")) == {"2"}
    assert Path(settings["outdir"], "report.html").exists()
    assert set(sweeps.table("peaks", settings["outdir"])["island"]) == {"Île de Ré", "007"}
    sweeps.assert_undisturbed(**settings)


def test_a_preempted_job_is_tried_again(sweeps, cluster):
    sweeps.write()
    cluster.configure(partition="cancel")
    process = cluster.sweep("tables", *FREEZE)
    frozen_job(cluster, sweeps, process)
    cluster.run(
        "sbatch", "-p", "urgent", "-w", "node3", "--exclusive", "-o", os.devnull, "--wrap=true"
    )
    assert "was preempted" in cluster.finish(process)
    first, second, _ = map(int, cluster.accounting("timelimitraw"))
    assert second == 2 * first
    sweeps.assert_undisturbed()


def test_a_requeued_job_is_waited_for(sweeps, cluster):
    sweeps.write(**EXACT)
    cluster.configure(partition="requeue")
    process = cluster.sweep("tables", "--retries", 0, *FREEZE)
    job = frozen_job(cluster, sweeps, process)
    cluster.run("scontrol", "update", "nodename=node3", "state=down", "reason=test")
    time.sleep(5)
    with suppress(AssertionError):  # it may have come back by itself
        cluster.run("scontrol", "update", "nodename=node3", "state=resume")
    assert first_job(cluster, sweeps, process, "PD") == job
    cluster.run("scontrol", "update", f"jobid={job}", "starttime=now")
    cluster.finish(process)
    sweeps.assert_undisturbed(**EXACT)


def test_the_submit_limit_is_kept_even_with_other_jobs_queued(sweeps, cluster):
    sweeps.write(**FOUR_BATCHES)
    cluster.configure(qos="two")
    cluster.finish(cluster.start("sbatch", "--qos=two", "--hold", "-D", "/", "--wrap=true"))
    output = cluster.finish(cluster.sweep("tables", "--retries", 0))
    assert "the site allows 2 jobs" in output
    assert cluster.accounting("state") == ["COMPLETED"] * 5
    sweeps.assert_undisturbed(**EXACT)


@pytest.mark.parametrize(
    ("settings", "flags", "message"),
    [
        ({"partition": "dbug"}, [], "slurm_partition is 'dbug', but must be one of: debug, short"),
        ({"account": "lob"}, [], "slurm_account is 'lob', but must be one of yours: lab"),
        ({"qos": "too"}, [], "slurm-qos is 'too', which SLURM refuses (yours: normal, two)"),
        ({}, ["--slurm-array-jobs", "batch"], "slurm-array-jobs is set"),
    ],
    ids=["partition", "account", "qos", "arrays"],
)
def test_a_wrong_setting_is_named_before_any_job(sweeps, cluster, settings, flags, message):
    sweeps.write()
    cluster.configure(**settings)
    (line,) = cluster.finish(cluster.sweep("tables", *flags), status=2).splitlines()
    assert message in line
    assert not cluster.accounting("state")


def test_a_job_that_can_never_start_is_cancelled_and_explained(sweeps, cluster):
    sweeps.write(**EXACT)
    cluster.configure(partition="short")
    output = cluster.finish(cluster.sweep("tables", "--set-resources", "batch:runtime=9"), status=1)
    assert "(9 min, " in output
    assert output.count("can never start: PartitionTimeLimit") == 1
    assert not cluster.jobs()


def test_after_a_final_refusal_no_more_jobs_are_sent(sweeps, cluster):
    sweeps.write(**FOUR_BATCHES)
    cluster.configure(partition="short")
    process = cluster.sweep("tables", "--set-resources", "batch:runtime=9", "--jobs", 1)
    assert "1 job failed" in cluster.finish(process, status=1)
    assert len(cluster.accounting("state")) == 1
    assert not cluster.jobs()


# This site forbids --mem and prints a banner. It loses its reply to the first job, which waits its
# turn for a while. And every job fails on the node that first gets one.
AWKWARD_SBATCH = """#!/bin/bash
[[ " $*" =~ \\ --mem[=\\ ] ]] && { echo 'use --mem-per-cpu here' >&2; exit 1; }
[[ $1 == --test-only ]] && exec {sbatch} "$@"
printf 'Welcome to Heron\\n3\\n'
broken='1a ln -s $SLURMD_NODENAME broken; [ $(readlink broken) = $SLURMD_NODENAME ] && exit 127'
if mkdir first 2>/dev/null; then
    sed "$broken" | {sbatch} --begin=now+8 "$@" >/dev/null
    echo 'Unexpected message received' >&2; exit 1
fi
sed "$broken" | {sbatch} "$@"
"""


def test_an_awkward_site_runs_each_job_once_and_on_a_node_that_works(sweeps, cluster):
    sweeps.write(**EXACT)
    cluster.configure(partition="hidden")
    Path("bin").mkdir()
    sbatch = shutil.which("sbatch", path=cluster.environment["PATH"])
    Path("bin/sbatch").write_text(AWKWARD_SBATCH.replace("{sbatch}", sbatch))
    Path("bin/sbatch").chmod(0o755)
    Path("bin/sacct").symlink_to("/bin/false")
    variables = {"PATH": f"{Path('bin').absolute()}:{cluster.environment['PATH']}"}
    variables["SQUEUE_PARTITION"] = "short"
    memory = [f"{rule}:mem_mb_per_cpu=1500" for rule in ("batch", "gather")]
    flags = ("--latency-wait", 1, "--retries", 1, "--set-resources", *memory)
    output = cluster.finish(cluster.sweep("tables", *flags, **variables))
    assert f"on {Path('broken').readlink()} failed" in output
    assert len(cluster.accounting("state")) == 3
    assert not cluster.jobs()
    sweeps.assert_undisturbed(**EXACT)


def test_a_time_limit_is_explained_and_the_next_run_goes_on(sweeps, cluster):
    sweeps.write(**EXACT)
    process = cluster.sweep("tables", "--retries", 0, *FREEZE)
    job = frozen_job(cluster, sweeps, process)
    cluster.run("scontrol", "update", f"JobId={job}", "EndTime=now+1")
    output = cluster.finish(process, status=1)
    for text in ("batch 0 failed", f"SLURM job {job} ", "time limit", f"{job}.log", "job_minutes"):
        assert text in output
    assert not Path("results/peaks.parquet").exists()


def test_a_job_short_of_memory_gets_more_where_a_cpu_has_little(sweeps, cluster):
    sweeps.write(**EXACT)
    cluster.configure(partition="lean")
    process = cluster.sweep("tables", "--set-resources", "batch:mem_mb=20*attempt**5")
    assert "batch 0 failed and will be tried again" in cluster.finish(process)
    sweeps.assert_undisturbed(**EXACT)


@pytest.mark.parametrize("moment", ["submitting", "queued"])
def test_an_absent_controller_is_waited_for(sweeps, cluster, moment):
    sweeps.write(**EXACT)
    process = cluster.sweep("tables", "--retries", 0)
    if moment == "submitting":
        sweeps.wait_until(lambda: list(Path().glob(f"{RUNS}/config.json")), process)
    else:
        first_job(cluster, sweeps, process, "PD,R")
    cluster.daemons("away")
    assert any("controller does not answer" in line for line in process.stdout)
    cluster.daemons("back")
    cluster.finish(process)
    sweeps.assert_undisturbed(**EXACT)


def test_a_controller_that_stays_away_ends_the_run(sweeps, cluster):
    sweeps.write(**EXACT)
    process = cluster.sweep("tables", *HOLD, BURDENRATIO_PATIENCE_MINUTES="0.3")
    first_job(cluster, sweeps, process, "PD")
    cluster.daemons("away")
    assert "controller has not answered" in cluster.finish(process, status=1)


@pytest.mark.parametrize("accounting", ["up", "down"])
def test_a_job_that_slurm_has_forgotten_is_not_waited_for(sweeps, cluster, accounting):
    sweeps.write(**EXACT)
    Path("bin").mkdir()
    for tool in ("sacct", "sacctmgr") if accounting == "down" else ():
        Path("bin", tool).symlink_to("/bin/false")
    process = cluster.sweep(
        "tables", PATH=f"{Path('bin').absolute()}:{cluster.environment['PATH']}"
    )
    job = first_job(cluster, sweeps, process, "R")
    process.send_signal(signal.SIGSTOP)
    wait_until_gone(cluster, job, "all")
    process.send_signal(signal.SIGCONT)
    assert "tried again" not in cluster.finish(process)
    sweeps.assert_undisturbed(**EXACT)


def test_a_job_that_never_sees_its_input_is_a_failure(sweeps, cluster):
    sweeps.write(**EXACT)
    cluster.finish(cluster.start(*cluster.sweep_command()[:6], "tables"))
    sweeps.write(**EXACT, grid={"s": [0.02, 0.05, 0.1]})
    hold = ["--set-resources", "gather:slurm_extra='--hold'"]
    process = cluster.sweep("tables", "--latency-wait", 1, "--retries", 0, *hold)
    (marker,) = sweeps.wait_until(lambda: list(Path().glob(f"{RUNS}/batch-0.done")), process, 400)
    job = first_job(cluster, sweeps, process, "PD")
    marker.unlink()
    cluster.run("scontrol", "release", job)
    output = cluster.finish(process, status=1)
    assert "the tables job failed" in output
    assert "batch-0.done" in output
    sweeps.assert_undisturbed(**EXACT)


def test_a_killed_runs_job_goes_on_with_the_config_that_it_began_with(sweeps, cluster):
    sweeps.write(**EXACT)
    Path("more.yaml").write_text("generations: 20")
    process = cluster.sweep("tables", *HOLD, "--configfile", "more.yaml")
    job = first_job(cluster, sweeps, process, "PD")
    process.kill()
    process.wait()
    Path("more.yaml").unlink()
    sweeps.write(**EXACT, generations=20)
    cluster.finish(cluster.sweep("--until", "plan"))
    cluster.run("scontrol", "release", job)
    wait_until_gone(cluster, job)
    logs = "".join(log.read_text() for log in Path(".snakemake/slurm_logs").rglob("*.log"))
    assert "4 stored, 0 to compute" in cluster.finish(cluster.sweep("--until", "plan")), logs


@pytest.mark.parametrize(
    ("ending", "cause"),
    [(signal.SIGINT, ""), (signal.SIGTERM, " by SIGTERM"), (signal.SIGHUP, " by SIGHUP")],
    ids=["ctrl_c", "kill", "hang_up"],
)
def test_a_signal_cancels_the_jobs_and_sends_no_more(sweeps, cluster, ending, cause):
    sweeps.write(**FOUR_BATCHES)
    cluster.configure(qos="two")
    process = cluster.sweep("tables", *HOLD)
    sweeps.wait_until(lambda: time.sleep(0.2) or len(cluster.jobs()) == 2, process, 400)
    os.killpg(process.pid, ending)
    process.send_signal(ending)
    output = cluster.finish(process, status=128 + ending)
    assert output.splitlines()[-1].startswith(f"Interrupted{cause}, and its SLURM jobs are cancel")
    assert not cluster.jobs()
    assert len(cluster.accounting("state")) <= 2


def test_snakemake_itself_can_be_a_job(sweeps, cluster):
    sweeps.write(**EXACT)
    cluster.finish(cluster.inside_a_job("tables"))
    sweeps.assert_undisturbed(**EXACT)


def test_a_module_and_a_rule_of_ones_own_run_on_the_nodes(sweeps, cluster):
    sweeps.write(**EXACT)
    Path("Snakefile").write_text(
        "from burdenratio.jobs import SNAKEFILE\n"
        'configfile: "sweep.yaml"\nmodule br:\n    snakefile: SNAKEFILE\n    config: config\n'
        "use rule * from br as br_*\n"
        'rule mine:\n    input: rules.br_tables.output.peaks\n    output: "mine"\n'
        '    shell: "cp {input} {output}"\n'
    )
    profile = cluster.sweep_command()[6:]
    cluster.finish(cluster.start(cluster.python, "-m", "snakemake", "mine", *profile))
    assert Path("mine").read_bytes() == Path("results/peaks.parquet").read_bytes()
    sweeps.assert_undisturbed(**EXACT)


# In the jobs, a tiny replicate is worth threads and checkpoints, and once it hangs halfway.
HANG_HALFWAY = """
import os, sys, time
if "burdenratio.jobs.job" in sys.orig_argv:
    from burdenratio.engines.linked import cost
    from burdenratio.sweep import checkpoints
    cost.cores = lambda _: 8
    checkpoints._PacedCheckpoint.is_due = lambda _: True
    run = checkpoints.Checkpoints.run

    def hanging(self, task, replicate, advance):
        def hang(share, is_saved):
            advance(share, is_saved)
            if share > 0.5 and not os.path.exists("frozen"):
                os.mkdir("frozen")
                time.sleep(600)
        return run(self, task, replicate, hang)

    checkpoints.Checkpoints.run = hanging
"""


def test_a_linked_replicate_goes_on_in_another_job_without_using_a_retry(sweeps, cluster):
    settings = {"replicates": 1, "grid": {"two_nb": 20, "s": 0.1, "morgans": 30}}
    sweeps.write(**settings, job_minutes=1e-6)
    cluster.configure(partition="cancel")
    Path("patch").mkdir()
    Path("patch/sitecustomize.py").write_text(HANG_HALFWAY)
    path = f"{cluster.environment['PYTHONPATH']}:{Path('patch').absolute()}"
    process = cluster.sweep("tables", "--retries", 0, "--jobs", 1, PYTHONPATH=path)
    frozen_job(cluster, sweeps, process)
    cluster.run(
        "sbatch", "-p", "urgent", "-w", "node3", "--exclusive", "-o", os.devnull, "--wrap=true"
    )
    assert "saved; another goes on from there" in cluster.finish(process)
    logs = "".join(log.read_text() for log in Path("results/logs").glob("*/batch-*.log"))
    assert "going on from its checkpoint" in logs
    assert cluster.accounting("reqcpus").count("4") == 2  # all that a node says it has
    assert logs.count(f"threads={min(4, len(os.sched_getaffinity(0)))}") == 2
    assert not Path("results/checkpoints").exists()
    sweeps.assert_undisturbed(**settings)
