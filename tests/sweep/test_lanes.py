"""Batches on several cores: how they are packed, and what their processes do."""

import errno
import math
import os
import signal
import time
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from burdenratio.engines import forecast
from burdenratio.jobs import job
from burdenratio.sweep.batch import BatchError, run_batch
from burdenratio.sweep.forks import shared_zeros, side_by_side
from burdenratio.sweep.packing import Allowance, Cost, Part, Threads, pack_side_by_side
from burdenratio.sweep.plan import Plan, read_batch
from burdenratio.sweep.run import Run
from burdenratio.sweep.tasks import Task

# A real job has one thread when it forks, but pytest may have more.
pytestmark = pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")

HOUR = 3600


def packed(seconds, cores, target=1800, linked=(), megabytes=100, **allowed):
    parts = [Part("expected", cell, 0, 1, each, megabytes) for cell, each in enumerate(seconds)]
    parts += [Part("trajectories", n, 0, 1, each, 100, 8, True) for n, each in enumerate(linked)]
    threads = Threads(cores, 1800, math.inf)
    batches = list(pack_side_by_side(parts, target, threads, Allowance(cores=cores, **allowed)))
    assert sorted(part for b in batches for lane in b for part in lane.parts) == sorted(parts)
    assert all(sum(lane.threads for lane in lanes) <= cores for lanes in batches)
    return [Cost.of(lanes, cores) for lanes in batches], batches


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    seconds=st.lists(st.floats(0.001, 1e4), max_size=30),
    linked=st.lists(st.floats(1, 1e5), max_size=6),
    cores=st.integers(2, 9),
    target=st.floats(1, 1e4),
)
@example(seconds=[], linked=[1886, 8015, 9900, 9900], cores=7, target=3858)
def test_any_parts_are_packed_once_and_near_the_target(seconds, linked, cores, target):
    costs, _ = packed(seconds, cores, target, linked)
    assert all(cost.seconds <= 1.5 * max(target, *seconds, *linked) for cost in costs)


@settings(derandomize=True, deadline=None, max_examples=40)
@given(
    sizes=st.lists(st.floats(0.01, 1), min_size=1, max_size=5),
    cores=st.sampled_from([2, 4, 16]),
    lanes=st.floats(1, 5),
)
def test_short_parts_keep_every_job_busy(sizes, cores, lanes):
    sizes = [1, *sizes]
    costs, _ = packed(sizes * math.ceil(8 * cores * lanes / sum(sizes)), cores, target=16)
    assert min(cost.busy for cost in costs) > 0.85
    assert max(cost.seconds for cost in costs) < 1.2 * 16


@pytest.mark.parametrize(
    ("seconds", "linked", "threads"),
    [
        ([1], [1200], [[4]]),
        ([1] * 8, [1200] * 8, [[1] * 4] * 2),
        ([1] * 2, [HOUR] * 4, [[2, 2]] * 2),
        ([1] * 5000, [HOUR], [[2, 1, 1]]),
        ([900] + [1] * 2700, [], [[1] * 4]),
    ],
)
def test_long_parts_get_threads_or_company(seconds, linked, threads):
    costs, batches = packed(seconds, 4, linked=linked, target=2600 if len(seconds) > 99 else 1200)
    assert [[lane.threads for lane in lanes] for lanes in batches] == threads
    assert min(cost.busy for cost in costs) > 0.9


def test_a_job_asks_for_the_memory_of_its_lanes_and_the_time_of_one():
    (cost,), _ = packed([10] * 240, 4, megabytes=1000)
    assert (cost.runtime(1), cost.mem_mb(1)) == (3 + 3 * 10, 400 + 4 * 1500)


def test_a_job_has_no_more_lanes_than_its_memory_holds():
    parts = [Part("expected", cell, 0, 1, 10, 1000) for cell in range(240)]
    allowed = Allowance(seconds=600, megabytes=4000, cores=4)
    for lanes in pack_side_by_side(parts, 600, Threads(4, 600, math.inf), allowed):
        cost = Cost.of(lanes, 4)
        assert (cost.seconds, cost.mem_mb(1), cost.busy) == (600, 3400, 0.5)


def planned(sweeps, cores=4, **changes):
    run = Run.new(sweeps.config(**changes))
    run.begin().close()
    flags = ["--slots", 100, "--shortest", 60, "--site-cores", cores, "--job-cores", cores]
    assert job.main(str(run.folder), "plan", *map(str, flags)) == 0
    return run


def test_the_plan_fills_each_job_and_says_so(sweeps, monkeypatch, capsys):
    monkeypatch.setattr(forecast, "seconds", lambda *_, **__: 20)
    plan = Plan.read(planned(sweeps, replicates=60, job_minutes=10).plan_file)
    assert "in 2 jobs of 4 cores (100% busy), about 80.0 min" in capsys.readouterr().err
    assert [(cost.cores, round(cost.seconds)) for cost in plan.batches] == [(4, 600)] * 2


@pytest.mark.parametrize("cores", [3, 1])
def test_a_job_gives_the_same_tables_on_any_number_of_cores(sweeps, cores):
    settings = {"coupled": True, "spectra": {"sample_size": 4}, "replicates": 5}
    run, shares = planned(sweeps, **settings), shared_zeros(1)
    assert len(read_batch(run, 0)) == 4

    def progress(share, _):
        shares[0] = max(share, shares[0])

    run_batch(run, 0, progress, cores)
    assert shares[0] > 0.99
    assert sweeps.stored() == {"trajectories": 20, "expected": 8}
    assert sweeps.job(run, "tables") == 0
    sweeps.assert_undisturbed(**settings)


def test_the_other_processes_take_over_a_lane_that_is_held_up(sweeps, monkeypatch):
    run, real = planned(sweeps, cores=2), Task.compute
    slow, quick = read_batch(run, 0)
    computed, first = shared_zeros(1), shared_zeros(1)
    deadline = time.monotonic() + 60

    def compute(task, *arguments):
        first[0] = first[0] or os.getpid()
        while first[0] == os.getpid() and computed[0] < len(slow.parts) + len(quick.parts) - 1:
            assert time.monotonic() < deadline
            time.sleep(0.01)
        computed[0] += 1
        return real(task, *arguments)

    monkeypatch.setattr(Task, "compute", compute)
    run_batch(run, 0, cores=2)
    assert min(Counter(sweeps.files()).values()) == 1
    assert sweeps.stored() == {"trajectories": 12, "expected": 4}


def overflow():
    raise FloatingPointError


def full_disk():
    raise OSError(errno.ENOSPC, "No space left", "pack")


def killed():
    os.kill(os.getpid(), signal.SIGKILL)


@pytest.mark.parametrize(
    ("fault", "error", "message"),
    [
        (overflow, BatchError, "1 of .* tasks in batch 0 failed"),
        (full_disk, OSError, "No space left: 'pack'"),
        (killed, MemoryError, "one of its processes was killed by SIGKILL"),
    ],
)
def test_a_fault_in_one_process_fails_the_job_and_a_retry_does_the_rest(
    sweeps, monkeypatch, fault, error, message
):
    run, real = planned(sweeps), Task.compute

    def compute(task, *arguments):
        if (task.kind, task.cell.two_nb, task.cell.s) == ("expected", 40, 0.1):
            fault()
        return real(task, *arguments)

    with monkeypatch.context() as patch:
        patch.setattr(Task, "compute", compute)
        with pytest.raises(error, match=message):
            run_batch(run, 0, cores=4)
    assert 0 < sweeps.stored().total() < 16
    run_batch(run, 0, cores=4)
    assert sweeps.stored() == {"trajectories": 12, "expected": 4}


def test_an_interrupt_reaches_every_process_and_waits_for_their_clear_up(sweeps):
    started = shared_zeros(3)

    def work(number):
        try:
            started[number] = 1
            while number == 0 and not all(started):
                time.sleep(0.01)
            if number == 0:
                time.sleep(0.05)
                os.kill(os.getppid(), signal.SIGINT)
            time.sleep(60)
        except KeyboardInterrupt:
            Path(f"saved-{number}").touch()

    with pytest.raises(KeyboardInterrupt):
        side_by_side(work, 3)
    assert len(list(Path().glob("saved-*"))) == 3
