"""The commands that send, list and cancel jobs, on shell scripts that stand in for SLURM's."""

import os
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from burdenratio.jobs.slurm.commands import MissingCommandError, SlurmError, ask
from burdenratio.jobs.slurm.queue import Queue
from burdenratio.jobs.slurm.states import Status

HEADER = "JOBID|STATE|NODELIST|REASON|COMMENT"
BANNER = "Welcome to Heron 3\n| project | AB-2041 | 12 | hours |\n"


@pytest.fixture
def stub(tmp_path, monkeypatch):
    """Make a command, which notes its arguments and SLURM's variables in the file `asked`."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")

    def make(name, printed="", then=""):
        notes = 'echo "$*" $SQUEUE_PARTITION $SACCT_FORMAT $SCANCEL_STATE >>asked'
        Path(name).write_text(f"#!/bin/sh\n{notes}\nprintf %s '{printed}'\n{then}\n")
        Path(name).chmod(0o755)

    return make


@pytest.fixture
def queue(tmp_path):
    tickets = tmp_path / "Ana's 5% $runs"
    tickets.mkdir()
    return Queue("ours", tickets, lambda: False)


@pytest.mark.parametrize(
    ("printed", "number"),
    [
        ("12\n", "12"),
        ("12;heron\n", "12"),
        (f"{BANNER}Submitted batch job 12\n", "12"),
        ("2041\n12\n", ""),
        ("--> project 2041 is OK 12", ""),
        ("", ""),
    ],
)
def test_a_number_from_sbatch_is_taken_only_if_it_is_plain(stub, queue, printed, number):
    stub("sbatch", printed)
    assert queue.submit("sbatch", "true", "1", as_script=True) == number


@pytest.mark.parametrize("as_script", [True, False])
def test_of_the_copies_of_a_job_only_one_runs_and_none_once_it_is_withdrawn(stub, queue, as_script):
    stub("sbatch", then="cat >script" if as_script else 'printf %s "${1#--wrap=}" >script')

    def runs(number):
        environment = os.environ | {"SLURM_JOB_ID": number}
        done = subprocess.run(["sh", "script"], env=environment, capture_output=True, text=True)
        return done.stdout == "it's $run\n"

    queue.submit("sbatch", 'echo "it\'s \\$run"', "1", as_script=as_script)
    assert [runs("12"), runs("13"), runs("12")] == [True, False, True]  # the last is a requeue
    assert queue.withdraw("1") == "12"
    queue.submit("sbatch", 'echo "it\'s \\$run"', "2", as_script=as_script)
    assert (queue.withdraw("2"), runs("14")) == ("", False)


def test_the_users_variables_and_hidden_partitions_hide_no_job(stub, queue, monkeypatch):
    for name in ("SQUEUE_PARTITION", "SACCT_FORMAT", "SCANCEL_STATE"):
        monkeypatch.setenv(name, "filtered")
    for name in ("squeue", "sacct", "scancel"):
        stub(name, HEADER)
    queue.listed(), queue.accounted(["7"]), queue.cancel(["7"]), queue.cancel_all()
    asked = Path("asked").read_text().splitlines()
    assert "--all" in asked[0].split()
    assert [("--name=ours" in line, "filtered" in line) for line in asked] == [(True, False)] * 4


def test_jobs_are_read_among_a_sites_banners(stub, queue):
    rows = "7|PENDING||Nodes required, or not|rule_a|b_ticket_1_ticket_3\n8_2|FAILED|n[1-2]|None|"
    stub("squeue", f"{BANNER}{HEADER}\n{rows}")
    assert queue.listed() == {
        "7": Status("PENDING", "", "Nodes required, or not", "3"),
        "8_2": Status("FAILED", "n[1-2]", "None"),
    }
    stub("sacct", f"{BANNER}7|CANCELLED by 1000|None assigned|None\n8|RUNNING|n1|None")
    found = queue.accounted(["7", "8"])
    assert found == {"7": Status("CANCELLED", "", "None"), "8": Status("RUNNING", "n1", "None")}


def test_an_empty_answer_is_not_an_empty_queue(stub, queue):
    stub("squeue", HEADER)
    assert queue.listed() == {}
    stub("squeue", BANNER)
    with pytest.raises(SlurmError, match="no list of jobs"):
        queue.listed()


@pytest.mark.parametrize(("reason", "expected"), [("JobHeldUser", False), ("Priority", True)])
def test_held_jobs_will_make_no_room(stub, queue, reason, expected):
    stub("squeue", f"7|PENDING||{reason}|")
    assert queue.has_jobs_on_their_way() == expected


def test_the_job_that_holds_snakemake_will_make_no_room(stub, queue, monkeypatch):
    stub("squeue", "7|RUNNING|n1|None|")
    monkeypatch.setattr("burdenratio.jobs.slurm.queue._THIS_JOB", "7")
    assert not queue.has_jobs_on_their_way()


def test_each_cluster_that_got_a_job_is_asked(stub, queue):
    stub("scancel")
    queue.clusters |= {"", "far"}
    queue.cancel_all()
    assert Path("asked").read_text().splitlines() == ["--name=ours", "--clusters=far --name=ours"]


def test_a_command_that_is_no_longer_needed_is_killed_with_its_children(stub):
    stub("sbatch", then="sleep 600 & echo $! >pid; mv pid child; wait")
    with pytest.raises(SlurmError, match="no answer"):
        ask("sbatch", is_needless=Path("child").exists)
    deadline, child = time.monotonic() + 60, int(Path("child").read_text())
    with suppress(psutil.NoSuchProcess):
        while psutil.Process(child).status() != psutil.STATUS_ZOMBIE:
            assert time.monotonic() < deadline


def test_a_command_that_hangs_or_is_missing_is_an_error(stub):
    stub("squeue", then="sleep 600")
    with pytest.raises(SlurmError, match=r"no answer in 0\.1 s"):
        ask("squeue", seconds=0.1)
    with pytest.raises(MissingCommandError, match="there is no sfoo here"):
        ask("sfoo")
