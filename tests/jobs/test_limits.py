"""A site's limits and a job's states, from answers in the form that SLURM gives them."""

import json
import math

import pytest
from snakemake_executor_plugin_slurm import ExecutorSettings

from burdenratio import InputError
from burdenratio.jobs.actions import Action
from burdenratio.jobs.limits import Limits
from burdenratio.jobs.rules import Sweep
from burdenratio.jobs.slurm import commands, site, states
from burdenratio.jobs.slurm.commands import SlurmError
from burdenratio.jobs.slurm.executor import limits_of_rule
from burdenratio.jobs.slurm.site import Destination, Site, minutes
from burdenratio.jobs.slurm.states import Status
from burdenratio.sweep.packing import Cost

PARTITIONS = [
    "PartitionName=main Default=YES QoS=N/A MaxTime=2-00:00:00 State=UP MaxMemPerNode=UNLIMITED",
    "PartitionName=lean Default=NO QoS=brief MaxTime=01:00:00 State=UP MaxMemPerCPU=300",
    "PartitionName=off Default=NO QoS=N/A MaxTime=UNLIMITED State=DOWN MaxMemPerNode=UNLIMITED",
]


@pytest.fixture
def answers(monkeypatch):
    answers = {
        "scontrol": PARTITIONS,
        "sinfo": ["64000 4", "8000 2"],
        "sbatch": [],
        "association": ["lab||normal,small|normal|1-00:00:00|500|"],
        "qos": ["normal|||||", "brief|00:10:00||||", "small||20|cpu=3,mem=1.5G||", "few|||||cpu=2"],
        "user": ["lab"],
    }

    def ask(*command, **_):
        answer = answers[command[4] if command[0] == "sacctmgr" else command[0]]
        if isinstance(answer, str):
            raise SlurmError(answer)
        return answer

    for module in (commands, site, states):
        monkeypatch.setattr(module, "ask", ask)
    return answers


def limits(**destination):
    return Site(print).limits(Destination(**destination))[1:4]


def test_the_tightest_of_partition_account_and_qos_holds(answers):
    assert limits() == (24 * 60, 64_000, 500)
    assert limits(qos="small") == (24 * 60, 1536, 20)
    assert limits(partition="lean") == (10, 1200, 500)
    assert limits(partition="lean,main") == limits()


def test_a_job_has_no_more_cores_than_a_node_a_partition_or_a_qos_allows(answers):
    def cores(**destination):
        return Site(print).limits(Destination(**destination)).cores

    assert [cores(), cores(qos="small"), cores(qos="few")] == [4, 3, 2]
    answers["sinfo"] = ["64000 4", "8000 32"]  # the memory may need the first
    assert cores() == 4
    answers["sinfo"] = ["1 4", "1 32"]
    assert cores() == 32
    answers["scontrol"] = [f"{PARTITIONS[0]} MaxCPUsPerNode=6"]
    assert cores() == 6


def test_sbatchs_own_variables_count(answers, monkeypatch):
    monkeypatch.setenv("SBATCH_PARTITION", "lean")
    assert limits() == (10, 1200, 500)


def test_without_accounting_the_partition_still_holds(answers):
    answers.update(dict.fromkeys(("association", "qos", "user"), "Connection refused"))
    assert limits(account="any") == (48 * 60, 64_000, math.inf)


def test_a_partition_that_is_down_or_closed_to_the_user_is_named(answers):
    with pytest.raises(InputError, match="'off' is DOWN"):
        limits(partition="off")
    answers["sbatch"] = "allocation failure: User's group not permitted to use this partition"
    with pytest.raises(InputError, match=r"partition lean, account unset.*not permitted"):
        limits(partition="lean")


def test_a_controller_that_never_answers_is_given_up(answers, monkeypatch):
    monkeypatch.setenv(commands.PATIENCE_VARIABLE, "0")
    answers["scontrol"] = "Unable to contact slurm controller (connect failure)"
    with pytest.raises(SlurmError, match="has not answered"):
        limits()
    monkeypatch.setenv(commands.PATIENCE_VARIABLE, "nan")
    with pytest.raises(InputError, match="number of minutes"):
        limits()


def test_times_are_read_in_each_form():
    texts = ("02:00", "01:30:00", "2-01:00:00", "UNLIMITED", "")
    assert list(map(minutes, texts)) == [2, 90, 49 * 60, math.inf, math.inf]


def test_requests_grow_up_to_the_limits_and_what_cannot_fit_is_refused():
    short = Limits("partition 'short'", minutes=10, megabytes=1000)
    cost = Cost(seconds=60, megabytes=100)
    assert [short.runtime(cost, attempt) for attempt in (1, 2, 3)] == [6, 10, 10]
    assert [short.mem_mb(cost, attempt) for attempt in (1, 2, 3)] == [550, 1000, 1000]
    short.check(cost, "batch")
    with pytest.raises(InputError, match=r"about 20.0 min, but partition 'short' allows 10 min"):
        short.check(Cost(1200, 100), "gather")
    short.check(Cost(1e6, 100, resumable_seconds=1e6 - 1), "batch")
    with pytest.raises(InputError, match=r"about 20.0 min"):
        short.check(Cost(1e6, 100, resumable_seconds=1e6 - 1200), "batch")
    with pytest.raises(InputError, match=r"2,000 MB.*gather:slurm_partition"):
        short.check(Cost(1, 2000), "gather")


def test_only_a_reason_that_cannot_pass_dooms_a_job():
    doomed = ["PartitionTimeLimit", "QOSMaxWallDurationPerJobLimit", "AssocMaxMemPerNode"]
    passing = ["Priority", "Resources", "QOSMaxJobsPerUserLimit", "AssocGrpCpuLimit", "BeginTime"]
    assert [r for r in doomed + passing if Status("PENDING", r).can_never_start] == doomed
    assert Status("PENDING", "launch failed requeued held").is_stuck
    assert not Status("PENDING", "Priority").is_stuck


def test_accounting_counts_only_for_jobs_that_it_saw_end(answers):
    answers["sacct"] = ["7|CANCELLED by 1000", "8|RUNNING", "9|COMPLETED"]
    ended = {"7": Status("CANCELLED"), "9": Status("COMPLETED")}
    assert states.in_accounting(["7", "8", "9"]) == ended


def test_the_longest_batch_fits_the_limit_on_a_node_three_times_as_slow():
    assert 9 * 60 < 3 * Limits(minutes=10).longest_batch < 10 * 60


@pytest.mark.parametrize(("in_profile", "in_rule"), [("small", None), (None, "small")])
@pytest.mark.parametrize(("partition", "minutes"), [(None, 24 * 60), ("lean", 10)])
def test_a_rules_limits_follow_its_partition_and_its_qos_wherever_that_is_set(
    answers, in_profile, in_rule, partition, minutes
):
    settings = ExecutorSettings(qos=in_profile)
    resources = {"qos": in_rule, "slurm_partition": partition}
    found = limits_of_rule("batch", resources, settings, Site(print))
    assert (found.minutes, found.jobs) == (minutes, 20)


def test_each_job_asks_for_its_own_cost_within_the_limits_of_its_own_rule(sweeps):
    sweep = Sweep(workflow=None, config=sweeps.config())
    sweep.run.folder.mkdir(parents=True)
    plan = {"batches": [Cost(60, 100), Cost(600, 1000)], "tables": Cost(6000, 200)}
    sweep.run.plan_file.write_text(json.dumps(plan))
    sweep.limits = {Action.BATCH: Limits(megabytes=1500), Action.TABLES: Limits(minutes=200)}
    jobs = [{"number": "0"}, {"number": "1"}, {}]
    assert [sweep.runtime(wildcards, 1) for wildcards in jobs] == [6, 33, 200]
    assert [sweep.mem_mb(wildcards, 1) for wildcards in jobs] == [550, 1500, 700]
