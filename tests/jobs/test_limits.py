"""What a job asks for, within a site's limits."""

import json

import pytest

from burdenratio import InputError
from burdenratio.jobs.actions import Action
from burdenratio.jobs.limits import Limits
from burdenratio.jobs.rules import Sweep
from burdenratio.sweep.packing import Cost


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


def test_the_longest_batch_fits_the_limit_on_a_node_three_times_as_slow():
    assert 9 * 60 < 3 * Limits(minutes=10).longest_batch < 10 * 60


def test_each_job_asks_for_its_own_cost_within_the_limits_of_its_own_rule(sweeps):
    sweep = Sweep(workflow=None, config=sweeps.config())
    sweep.run.folder.mkdir(parents=True)
    plan = {"batches": [Cost(60, 100), Cost(600, 1000)], "tables": Cost(6000, 200)}
    sweep.run.plan_file.write_text(json.dumps(plan))
    sweep.limits = {Action.BATCH: Limits(megabytes=1500), Action.TABLES: Limits(minutes=200)}
    jobs = [{"number": "0"}, {"number": "1"}, {}]
    assert [sweep.runtime(wildcards, 1) for wildcards in jobs] == [6, 33, 200]
    assert [sweep.mem_mb(wildcards, 1) for wildcards in jobs] == [550, 1500, 700]
