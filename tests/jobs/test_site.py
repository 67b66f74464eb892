"""What is asked of a site before any job is sent, with answers in the form that SLURM gives."""

import math
import shlex
from pathlib import Path
from types import SimpleNamespace

import pytest
from snakemake.iocontainers import ResourceList
from snakemake_executor_plugin_slurm import ExecutorSettings

from burdenratio import InputError
from burdenratio.jobs.slurm import site
from burdenratio.jobs.slurm.commands import Printed, SlurmError
from burdenratio.jobs.slurm.patience import PATIENCE_VARIABLE
from burdenratio.jobs.slurm.sbatch import JobRequest
from burdenratio.jobs.slurm.site import Site, minutes

PARTITIONS = [
    "PartitionName=main Default=YES QoS=N/A MaxTime=2-00:00:00 State=UP MaxMemPerNode=UNLIMITED",
    "PartitionName=lean Default=NO QoS=brief MaxTime=01:00:00 State=UP MaxMemPerCPU=300",
    "PartitionName=off Default=NO QoS=N/A MaxTime=UNLIMITED State=DOWN MaxMemPerNode=UNLIMITED",
]
QOSES = [
    "normal||||||",
    "brief||00:10:00||||",
    "small|||20|cpu=3,mem=1.5G||",
    "few||||||cpu=2",
    "narrow|||||mem=900M|",
    "long||7-00:00:00|900|cpu=4||",
    "over|OverPartQOS|00:30:00||||",
    "endless|OverPartQOS,PartitionTimeLimit|7-00:00:00||||",
]
AWAY = "Unable to contact slurm controller (connect failure)"


@pytest.fixture
def answers(monkeypatch):
    """For each command its lines, or its error, or a function of the time that gives either."""
    answers = {
        "scontrol": PARTITIONS,
        "sinfo": ["MEMORY|CPUS", "64000|4", "8000|2"],
        "sh": ["sbatch: Job 3 to start at 2026-01-01T00:00:00 using 4 processors on nodes n1"],
        "association": ["lab||normal,small|normal|1-00:00:00|500||"],
        "qos": QOSES,
        "user": ["ana|lab"],
        "now": 0,
    }

    def ask(*command, **_):
        answers["asked"] = command
        answer = answers[command[4] if command[0] == "sacctmgr" else command[0]]
        answer = answer(answers["now"]) if callable(answer) else answer
        if isinstance(answer, str):
            raise SlurmError(answer)
        return Printed(["Welcome to Heron 3", "12 34", *answer], "")

    def sleep(seconds):
        answers["now"] += seconds

    monkeypatch.setattr(site, "ask", ask)
    monkeypatch.setattr(
        site, "time", SimpleNamespace(monotonic=lambda: answers["now"], sleep=sleep)
    )
    return answers


def request(partition=None, *, settings=None, **resources):
    resources = ResourceList(fromdict=resources | {"slurm_partition": partition})
    return JobRequest(resources, 1, ExecutorSettings(status_command=None, **settings or {}))


def limits(*place, **resources):
    return Site(print).limits("batch", request(*place, **resources))


def test_what_one_level_leaves_open_is_limited_by_the_next(answers):
    assert limits()[1:4] == (24 * 60, 64_000, 500)
    assert limits(qos="small")[1:4] == (24 * 60, 1536, 20)
    assert limits(qos="narrow").megabytes == 900
    assert limits("lean")[1:4] == (10, 1200, 500)
    assert limits("lean,main") == limits()


@pytest.mark.parametrize(
    ("partition", "qos", "expected"),
    [
        ("main", "normal", 5),
        ("main", "long", 48 * 60),  # the QOS comes before the user, and the partition caps it
        ("lean", "long", 10),  # the partition's QOS comes before the job's
        ("lean", "over", 30),
        ("lean", "endless", 7 * 24 * 60),
    ],
)
def test_time_limits_take_precedence_in_slurms_order(answers, partition, qos, expected):
    answers["association"] = ["lab||normal,long|normal|00:05:00|||"]
    assert limits(partition, qos=qos).minutes == expected


def test_a_qos_overrides_each_of_the_users_limits_on_its_own(answers):
    answers["association"] = ["lab||long|||500|cpu=1,mem=2G|"]  # a single QOS is the default
    assert limits()[2:5] == (2048, 900, 4)


def test_an_association_for_the_partition_replaces_the_general_one(answers):
    answers["association"] = ["lab||normal||00:05:00|7||", "lab|main|normal||00:20:00|||"]
    assert (limits().minutes, limits().jobs, limits("lean").jobs) == (20, math.inf, 7)


def test_a_job_has_no_more_cores_than_a_node_a_partition_or_a_qos_allows(answers):
    assert [limits(qos=qos).cores for qos in (None, "small", "few")] == [4, 3, 2]
    answers["sinfo"] = ["64000|4", "8000|32"]  # the memory may need the first
    assert limits().cores == 4
    answers["sinfo"] = ["1|4", "1|32"]
    assert limits().cores == 32
    answers["scontrol"] = [f"{PARTITIONS[0]} MaxCPUsPerNode=6"]
    assert limits().cores == 6


def test_sbatchs_own_variables_count(answers, monkeypatch):
    monkeypatch.setenv("SBATCH_PARTITION", "lean")
    assert limits()[1:4] == (10, 1200, 500)


@pytest.mark.parametrize(("in_profile", "in_rule"), [("small", None), (None, "small")])
@pytest.mark.parametrize(("partition", "minutes"), [(None, 24 * 60), ("lean", 10)])
def test_a_rules_limits_follow_its_partition_and_its_qos_wherever_that_is_set(
    answers, in_profile, in_rule, partition, minutes
):
    found = limits(partition, qos=in_rule, settings={"qos": in_profile})
    assert (found.minutes, found.jobs) == (minutes, 20)


def test_without_accounting_the_partition_still_holds(answers):
    answers.update(dict.fromkeys(("association", "qos", "user"), "Connection refused"))
    assert limits(slurm_account="any")[1:4] == (48 * 60, 64_000, math.inf)


def test_a_partition_that_is_down_or_closed_to_the_user_is_named_at_once(answers):
    with pytest.raises(InputError, match="'off' is DOWN"):
        limits("off")
    answers["sh"] = "allocation failure: User's group not permitted to use this partition"
    with pytest.raises(InputError, match=r"partition lean, account unset.*not permitted"):
        Site(print).given_cores("batch", request("lean"))
    assert answers["now"] == 0


@pytest.mark.parametrize("trouble", [AWAY, "Gremlins in the controller", []])
def test_a_question_without_an_answer_is_asked_again_until_patience_ends(answers, trouble):
    answers["scontrol"] = lambda now: trouble if now < 1500 else PARTITIONS
    assert limits().minutes == 24 * 60
    answers["scontrol"], began = trouble, answers["now"]
    with pytest.raises(SlurmError, match=r"has not answered|Gremlins"):
        limits()
    assert 1800 <= answers["now"] - began <= 1860


def test_patience_must_be_a_number(answers, monkeypatch):
    monkeypatch.setenv(PATIENCE_VARIABLE, "nan")
    answers["scontrol"] = AWAY
    with pytest.raises(InputError, match="number of minutes"):
        limits()


def test_the_trial_is_the_job_that_will_be_sent(answers):
    resources = {"runtime": 93, "mem_mb": 700, "mem_mb_per_cpu": 1500, "cpus_per_task": 2}
    resources |= {"nodes": 1, "gres": "tmp:5", "slurm_account": "lab", "slurm_extra": "--nice=3"}
    Site(print).check("batch", request("lean", **resources, settings={"reservation": "ours"}))
    asked = answers["asked"][-1]
    for flag in ("-t 93", "--mem-per-cpu 1500", "--cpus-per-task=2", "--nodes=1", "--gres=tmp:5"):
        assert f" {flag} " in asked
    for flag in ("--test-only", "-A lab", "-p lean", "--nice=3", "--reservation=ours"):
        assert f" {flag} " in asked
    assert " --mem " not in asked


def test_slurm_says_how_many_cores_a_job_gets(answers):
    assert Site(print).given_cores("batch", request()) == 4
    answers["sh"] = "sbatch: error: jobs here must ask for an hour"  # as the planned ones may
    assert Site(print).given_cores("batch", request()) == 1
    answers["scontrol"] = [f"{PARTITIONS[0]} OverSubscribe=EXCLUSIVE"]
    assert Site(print).given_cores("batch", request()) == 4


def test_an_unknown_refusal_of_the_trial_is_the_sites_rule_once_it_has_lasted(answers):
    answers["sh"] = lambda now: "Unexpected message received" if now < 30 else []
    Site(print).check("gather", request())
    answers["sh"], answers["now"] = "use --mem-per-cpu here", 0
    with pytest.raises(InputError, match=r"rule gather, .*use --mem-per-cpu here"):
        Site(print).check("gather", request())
    assert 60 <= answers["now"] <= 120


@pytest.mark.parametrize(
    "words", ["QOSMaxSubmitJobPerUserLimit", "Requested partition configuration not available now"]
)
def test_a_trial_that_would_have_to_wait_has_passed(answers, words):
    answers["sh"] = words
    Site(print).check("batch", request())
    assert answers["now"] == 0


def test_a_flag_that_belongs_to_the_plugin_is_refused_in_slurm_extra(answers):
    with pytest.raises(InputError, match="not allowed in the 'slurm_extra'"):
        Site(print).check("batch", request(slurm_extra="--job-name=mine"))


@pytest.mark.parametrize(
    ("extra", "last"),
    [
        ("", "--exclude=n1,n7"),
        ("--nice=3 --exclude=gpu[1-2]", "--exclude=n1,n7,gpu[1-2]"),
        ("-x 'gpu1' --nice=3", "n1,n7,gpu1"),
        ("--exclude=/etc/bad-nodes", "--exclude=/etc/bad-nodes"),
    ],
)
def test_avoiding_a_node_keeps_the_users_own_exclusions(extra, last):
    job = request(slurm_extra=extra, settings={"exclude_failed_nodes": "n7"})
    call = job.call(name="n", comment="c", log=Path("/a/%j.log"), folder=Path("/a"), avoided=["n1"])
    assert [word for word in shlex.split(call) if "n1" in word or "exclude" in word][-1] == last


@pytest.mark.parametrize(("folder", "given"), [("/top5%j", "/top5%%j"), ("/a\\b%", "/a\\\\b%")])
def test_slurm_expands_nothing_in_the_folder_of_a_log(folder, given):
    call = request().call(name="n", comment="c", log=Path(folder, "%j.log"), folder=Path(folder))
    assert f"{given}/%j.log" in shlex.split(call)


def test_times_are_read_in_each_form():
    texts = ("02:00", "01:30:00", "2-01:00:00", "UNLIMITED", "")
    assert list(map(minutes, texts)) == [2, 90, 49 * 60, math.inf, math.inf]
