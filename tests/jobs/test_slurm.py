"""A sweep on real SLURM daemons. It needs root and the packages that local-slurm lists."""

import os
import re
import shlex
import subprocess
import tempfile
from pathlib import Path

import pytest

from burdenratio.sweep.attempts import read_attempts
from burdenratio.sweep.status import sweep_status

pytestmark = pytest.mark.skipif(
    "BURDENRATIO_TEST_SLURM" not in os.environ, reason="set BURDENRATIO_TEST_SLURM=1, as root"
)

SWEEP = {
    "two_n0": 20_000,
    "generations": 3000,
    "replicates": 6,
    "grid": {"two_nb": [1000, 2000], "t_b": [20, 50, 200], "s": [0.01, 0.02]},
    "outdir": "Zoë's results",
}
STORE = "Zoë's results/store"
SUBMIT = ["--profile", "profiles/slurm", "--jobs", 2, "--latency-wait", 2]
POLL = ["--slurm-init-seconds-before-status-checks", 2, "--seconds-between-status-checks", 2]


def slurm(*command):
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout.split()


@pytest.fixture(scope="module")
def daemons():
    script = Path(__file__).with_name("local-slurm")
    with tempfile.TemporaryDirectory() as state:
        exports = subprocess.run([script, "up", state], check=True, stdout=subprocess.PIPE)
        try:
            yield dict(item.split("=", 1) for item in shlex.split(exports.stdout.decode())[1:])
        finally:
            subprocess.run([script, "down", state], check=True)


@pytest.fixture
def submit(daemons, sweeps, monkeypatch):
    """Start a sweep of about four batches from a new folder, with the profile as shipped."""
    monkeypatch.setenv("SLURM_CONF", daemons["SLURM_CONF"])
    monkeypatch.setenv("PATH", daemons["PATH"].replace("$PATH", os.environ["PATH"]))
    sweeps.command("init", "l'été dernier")
    monkeypatch.chdir("l'été dernier")
    minutes = sweep_status(sweeps.config(**SWEEP)).seconds / 60 / 3.9
    path = sweeps.write(**SWEEP, job_minutes=minutes)
    return lambda *extra: sweeps.start("sweep", path, "--", *extra, *SUBMIT, *POLL)


def a_job_in_mid_run(sweeps, process):
    """Wait until a batch has stored some of its cells, and give its job ID."""
    logs = Path(SWEEP["outdir"], "logs")

    def working():
        attempts = (each for folder in logs.glob("*") for each in read_attempts(folder))
        begun = {log for attempt, log in attempts if attempt.state == "computed"}
        return [log.stem for log in begun if "done" not in log.read_text()]

    number = sweeps.wait_until(working, process)[0].removeprefix("batch-")
    jobs = slurm("squeue", "--noheader", "--format=%i,%k")
    (job,) = [job.partition(",")[0] for job in jobs if job.endswith(f"_{number}")]
    return job


def finish(process, status=0):
    output = process.communicate(timeout=600)[0]
    assert process.returncode == status, output
    return re.findall(r"SLURM jobid (\d+)", output)


def accounting(job, field):
    return slurm("sacct", "--allocations", "--noheader", "--parsable2", "-j", job, "-o", field)[0]


def test_a_cancelled_job_is_retried_with_more_time_and_the_sweep_reaches_its_report(sweeps, submit):
    process = submit()
    cancelled = a_job_in_mid_run(sweeps, process)
    slurm("scancel", cancelled)
    jobs = finish(process)
    assert len(jobs) == 4 + 1 + 4  # the batches, one retry, and the steps that publish
    assert accounting(cancelled, "State") == "CANCELLED"
    limits = [int(accounting(job, "TimelimitRaw")) for job in jobs[:5]]
    assert sorted(limits) == [limits[0]] * 4 + [2 * limits[0]]
    logs = max(Path(SWEEP["outdir"], "logs").iterdir())
    assert sweeps.computed(logs) == {"trajectories": 72, "expected": 12}
    assert Path(SWEEP["outdir"], "report.html").exists()
    sweeps.assert_undisturbed(**SWEEP)


def test_a_time_limit_without_retries_fails_the_sweep_and_the_next_run_computes_the_rest(
    sweeps, submit
):
    process = submit("tables", "--retries", 0)
    job = a_job_in_mid_run(sweeps, process)
    # SLURM looks at limits only twice a minute, so hold the job until it does.
    slurm("scancel", "--signal=STOP", job)
    slurm("scontrol", "update", f"JobId={job}", "EndTime=now+1")
    finish(process, status=1)
    assert accounting(job, "State") == "TIMEOUT"
    assert not Path(SWEEP["outdir"], "peaks.parquet").exists()
    kept = sweeps.stored(STORE)
    assert 36 < kept["trajectories"] < 72
    finish(submit("tables"))
    logs = max(Path(SWEEP["outdir"], "logs").iterdir())
    assert sweeps.computed(logs) + kept == {"trajectories": 72, "expected": 12}
    sweeps.assert_undisturbed(**SWEEP)
