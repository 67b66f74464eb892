"""The decisions about a run's jobs, played out on a cluster and a clock that are make-believe."""

import math
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from burdenratio import InputError
from burdenratio.jobs.slurm.commands import SlurmError
from burdenratio.jobs.slurm.dispatch import Dispatcher, Timing
from burdenratio.jobs.slurm.states import Status

PATIENCE, LOOK, LATENCY = 1800, 15, 60
FULL = "QOSMaxSubmitJobPerUserLimit; Job violates accounting/QOS policy"
TIMED_OUT = "Socket timed out on send/recv operation"


class Cluster:
    """Stands for ``Queue``, and holds the dispatcher that is on trial."""

    def __init__(self, most_jobs=10):
        self.now = 0
        self.jobs = {}
        self.calls = []
        self.notes = []
        self.withdrawn, self.started = set(), {}
        self.is_away = self.is_blind = self.is_deaf = self.others_move = False
        self.keeps_comments = self.has_accounting = True
        self.replies = []
        """What the next calls of sbatch do. Each is a function of the ticket."""
        timing = Timing(PATIENCE, LOOK, LATENCY)
        self.dispatcher = Dispatcher(self, most_jobs, timing, self.notes.append, lambda: self.now)

    def add(self):
        job = Job(self)
        self.dispatcher.add(job)
        return job

    def run(self, seconds):
        end = self.now + seconds
        while self.now < end:
            if not self.dispatcher.step():
                self.now += 5

    def close(self):
        return self.dispatcher.close(lambda seconds: setattr(self, "now", self.now + seconds))

    def put(self, number, state, **fields):
        self.jobs[number] = self.jobs[number]._replace(state=state, **fields)

    @property
    def alive(self):
        return [number for number, status in self.jobs.items() if not status.has_ended]

    # What sbatch can do

    def accept(self, ticket):
        number = str(len(self.jobs) + 1)
        self.jobs[number] = Status("PENDING", "", "Priority", ticket if self.keeps_comments else "")
        return number

    def lose_reply(self, ticket):
        self.accept(ticket)
        raise SlurmError(TIMED_OUT)

    def mumble(self, ticket):
        self.accept(ticket)
        return ""

    # Queue's methods

    def listed(self, at_the_end=False):
        if self.is_away:
            raise SlurmError("Gremlins")
        return {} if self.is_blind else dict(self.jobs)

    def accounted(self, numbers):
        known = self.jobs if self.has_accounting else {}
        return {number: known[number]._replace(ticket="") for number in numbers if number in known}

    def has_jobs_on_their_way(self):
        return self.others_move

    def withdraw(self, ticket):
        self.withdrawn.add(ticket)
        return self.started.get(ticket, "")

    def cancel(self, numbers):
        for number in set(numbers) & set(self.alive):
            if not (self.is_away or self.is_deaf):
                self.put(number, "CANCELLED")

    def cancel_all(self):
        if self.is_away:
            raise SlurmError("Gremlins")
        self.cancel(self.alive)


class Job:
    def __init__(self, cluster):
        self.cluster = cluster
        self.outcome = self.avoided = None
        self.tickets = []
        self.is_finished, self.share = False, 0

    def send(self, ticket, avoided):
        self.outcome, self.avoided = None, set(avoided)
        self.tickets.append(ticket)
        self.cluster.calls.append(self.cluster.now)
        replies = self.cluster.replies
        return (replies.pop(0) if replies else self.cluster.accept)(ticket)

    def title(self, number):
        return f"job {number}"

    def log(self, number):
        return Path(number)

    def time_limit(self):
        return 3600

    def has_finished(self):
        return self.is_finished

    def saved_share(self):
        return self.share

    def report_queued(self, number):
        pass

    def report_success(self, number):
        self.outcome = f"{number} succeeded"

    def report_failure(self, number, diagnosis):
        self.outcome = diagnosis.reason


def refuse(words, kind=SlurmError):
    def reply(_):
        raise kind(words)

    return reply


@pytest.fixture
def site():
    return Cluster()


def queued(site):
    job = site.add()
    site.run(5)
    return job


# Sending


@pytest.mark.parametrize("reply", ["lose_reply", "mumble"])
def test_a_job_is_found_by_its_ticket_and_not_sent_twice(site, reply):
    site.replies = [getattr(site, reply)]
    job = queued(site)
    site.put("1", "COMPLETED")
    site.run(60)
    assert (job.outcome, len(site.calls), site.notes) == ("1 succeeded", 1, [])


@pytest.mark.parametrize("printed", ["2041", "1"])
def test_a_wrong_number_from_sbatch_is_put_right(site, printed):
    site.replies = [site.accept, lambda ticket: site.accept(ticket) and printed]
    first, second = queued(site), queued(site)
    site.run(PATIENCE)
    site.put("2", "COMPLETED")
    site.run(LOOK)
    assert (first.outcome, second.outcome) == (None, "2 succeeded")


def test_a_job_that_a_failed_sbatch_has_left_held_is_replaced_once(site):
    def hold(ticket):
        site.put(site.accept(ticket), "PENDING", reason="JobHeldUser")
        raise SlurmError(TIMED_OUT)

    site.replies = [hold] * 5
    job = site.add()
    site.run(PATIENCE)
    assert (site.alive, site.withdrawn, job.outcome) == (["2"], {"1"}, None)


def test_a_job_in_doubt_is_not_sent_again_while_nobody_can_look_for_it(site):
    site.replies, site.is_away = [site.lose_reply], True
    site.add()
    site.run(PATIENCE - 100)
    site.is_away = False
    site.run(100)
    assert (len(site.calls), site.alive) == (1, ["1"])


def test_a_job_in_doubt_that_has_started_is_followed_though_it_is_not_listed(site):
    site.replies, site.is_blind, site.started = [site.lose_reply], True, {"1": "1"}
    job = queued(site)
    site.run(60)
    site.put("1", "COMPLETED")
    site.run(LOOK)
    assert (job.outcome, len(site.calls)) == ("1 succeeded", 1)


def test_a_copy_that_arrives_late_is_withdrawn_and_cancelled(site):
    site.replies = [refuse(TIMED_OUT)]
    job = site.add()
    site.run(30)
    assert site.withdrawn == {job.tickets[0]}
    site.accept(job.tickets[0])
    site.run(60)
    assert site.alive == ["1"]
    assert site.notes[1:] == ["note: cancelled SLURM job 2, which was queued twice"]


def test_a_site_that_replaces_comments_gets_one_copy_in_the_end(site):
    site.replies, site.keeps_comments = [site.lose_reply], False
    job = site.add()
    site.run(PATIENCE)
    assert (site.alive, job.outcome) == (["2"], None)


def test_an_unknown_refusal_is_tried_again_ever_less_often_until_patience_ends(site):
    site.replies = [refuse("Gremlins")] * 100
    job, other = site.add(), site.add()
    site.run(PATIENCE)
    assert (site.calls[:8], job.outcome) == ([0, 5, 10, 20, 40, 80, 140, 200], None)
    site.run(15)
    assert job.outcome.startswith("sbatch has refused it for 30")
    assert job.outcome.endswith("Gremlins")
    assert site.dispatcher.is_over
    assert not other.tickets


def test_patience_with_refusals_begins_anew_after_each_job_that_is_taken(site):
    site.replies = ([refuse("Gremlins")] * 25 + [site.accept]) * 3
    jobs = [site.add() for _ in range(3)]
    site.run(3 * PATIENCE)
    assert site.calls[-1] > PATIENCE
    assert (len(site.alive), [job.outcome for job in jobs]) == (3, [None] * 3)


@pytest.mark.parametrize(
    "reply",
    [
        refuse("Batch job submission failed: Invalid feature specification"),
        refuse("QOSMaxWallDurationPerJobLimit; Job violates accounting/QOS policy"),
        refuse("--mem is not allowed in slurm_extra", InputError),
    ],
)
def test_after_a_final_refusal_nothing_is_sent_and_the_queued_jobs_are_waited_for(site, reply):
    site.replies = [site.accept, reply]
    first, second, third = site.add(), site.add(), site.add()
    site.run(5)
    assert second.outcome
    assert not site.dispatcher.is_over
    site.put("1", "COMPLETED")
    site.run(60)
    assert (first.outcome, third.tickets, site.dispatcher.is_over) == ("1 succeeded", [], True)


def test_a_full_queue_is_waited_out_only_while_the_users_jobs_move(site):
    site.replies, site.others_move = [refuse(FULL)] * 2000, True
    job = site.add()
    site.run(3 * PATIENCE)
    assert (job.outcome, site.dispatcher.waiting) == (None, "at the site's limit on submitted jobs")
    site.others_move = False
    site.run(PATIENCE + 150)
    assert FULL in job.outcome


def test_no_more_jobs_are_queued_than_the_site_allows():
    site = Cluster(most_jobs=2)
    for _ in range(4):
        site.add()
    site.run(60)
    assert site.alive == ["1", "2"]
    site.put("1", "COMPLETED")
    site.run(60)
    assert site.alive == ["2", "3"]


def test_accounting_that_hangs_does_not_keep_jobs_from_being_sent(site):
    queued(site)
    site.is_blind = True
    site.accounted = lambda _: setattr(site, "now", site.now + 2 * LOOK) or {}
    site.run(LOOK)
    job = site.add()
    site.dispatcher.step()
    assert job.tickets


# Waiting

ITS_TURN = [
    *("Priority", "Resources", "BeginTime", "None", "Reservation", "Dependency"),
    *("QOSMaxJobsPerUserLimit", "AssocGrpCpuLimit", "AssocGrpCPURunMinutesLimit", "QOSGrpGRES"),
    *("MaxCpuPerAccount", "ReqNodeNotAvail, Reserved for maintenance"),
    "Nodes required for job are DOWN, DRAINED or reserved for jobs in higher priority partitions",
]
UNTIL_MENDED = [
    *("AssocGrpCPUMinutesLimit", "QOSGrpBillingMinutes", "AssocGrpWallLimit", "PartitionDown"),
    *("JobHeldUser", "launch failed requeued held", "ReservationDeleted", "ReservationInvalid"),
    *("PartitionNodeLimit", "SomethingNew", ""),
]
NEVER = ["PartitionTimeLimit", "QOSMaxWallDurationPerJobLimit", "AssocMaxMemPerNode", "QOSMinNode"]


@pytest.mark.parametrize(
    ("state", "reason", "lasts"),
    [
        *(("PENDING", reason, math.inf) for reason in ITS_TURN),
        *(("PENDING", reason, PATIENCE) for reason in UNTIL_MENDED),
        *(("PENDING", reason, LOOK) for reason in [*NEVER, "DependencyNeverSatisfied"]),
        *((state, "None", math.inf) for state in ("RUNNING", "SUSPENDED")),
        *((state, "None", PATIENCE) for state in ("RESV_DEL_HOLD", "REQUEUE_HOLD", "NEW_STATE")),
    ],
)
def test_only_a_job_on_its_way_is_waited_for_without_end(site, state, reason, lasts):
    job = queued(site)
    site.put("1", state, reason=reason)
    site.run(min(lasts, 2 * PATIENCE))
    assert (job.outcome, site.alive) == (None, ["1"])
    if lasts < math.inf:
        site.run(3 * LOOK)
        assert job.outcome.endswith(reason if state == "PENDING" else state)
        assert (site.alive, site.dispatcher.is_over) == ([], True)


@pytest.mark.parametrize(
    ("between", "is_given_up"), [("Priority", False), ("None", True), ("JobHeldAdmin", True)]
)
def test_patience_is_counted_for_each_spell(site, between, is_given_up):
    job = queued(site)
    for reason, seconds in [("PartitionDown", 1000), (between, 500), ("PartitionDown", 1000)]:
        site.put("1", site.jobs["1"].state, reason=reason)
        site.run(seconds)
    assert bool(job.outcome) == is_given_up


def test_each_silence_of_the_controller_gets_the_whole_patience(site):
    job = queued(site)
    for site.is_away in (True, False, True):
        site.run(PATIENCE - 100)
    assert (job.outcome, len(site.notes)) == (None, 2)
    site.run(200)
    assert "has not answered for 30" in job.outcome
    assert site.dispatcher.has_jobs
    assert not site.close()


def test_a_job_that_only_accounting_shows_is_alive(site):
    job, site.is_blind = queued(site), True
    site.run(5 * PATIENCE)
    site.put("1", "RUNNING")
    site.run(3600)
    assert (job.outcome, site.alive) == (None, ["1"])
    site.run(PATIENCE + 60)
    assert "past its time limit" in job.outcome


@pytest.mark.parametrize("is_finished", [True, False])
def test_a_job_that_nobody_knows_is_judged_by_its_output(site, is_finished):
    job = queued(site)
    site.has_accounting = False
    for site.is_blind in (True, False, True):
        site.run(LATENCY)
    assert job.outcome is None
    job.is_finished = is_finished
    site.run(LATENCY)
    if is_finished:
        assert job.outcome == "1 succeeded"
    else:
        assert "forgotten" in job.outcome
        assert (site.alive, site.withdrawn) == ([], {"1"})


@pytest.mark.parametrize("has_accounting", [True, False])
def test_a_job_that_has_written_its_output_is_left_to_end(site, has_accounting):
    job, _ = queued(site), queued(site)
    site.put("1", "RUNNING")
    job.is_finished, site.is_blind, site.has_accounting = True, True, has_accounting
    site.run(LOOK + 5)
    assert job.outcome == (None if has_accounting else "1 succeeded")
    site.is_blind = has_accounting  # which lags for good
    site.run(3 * LATENCY)
    assert (job.outcome, site.alive) == ("1 succeeded", ["1", "2"])


def test_a_finished_job_whose_node_hangs_has_succeeded(site):
    job = queued(site)
    site.put("1", "COMPLETING")
    job.is_finished = True
    site.run(PATIENCE + 60)
    assert job.outcome == "1 succeeded"


# Nodes


def fail_on(site, job, node, state="FAILED"):
    """End the newest job, and retry it as Snakemake would."""
    site.put(str(len(site.jobs)), state, nodes=node)
    site.run(LOOK + 5)
    said = job.outcome
    site.dispatcher.add(job)
    site.run(5)
    return said


def test_a_retry_avoids_the_nodes_that_failed_and_the_error_names_them(site):
    job = queued(site)
    assert fail_on(site, job, "n1") == "job 1 on n1 failed (FAILED)"
    fail_on(site, job, "n2", "NODE_FAIL")
    fail_on(site, job, "n3", "OUT_OF_MEMORY")
    assert (job.avoided, queued(site).avoided) == ({"n1", "n2"}, set())


def test_all_jobs_avoid_a_node_once_its_failure_has_succeeded_elsewhere(site):
    queued(site)
    fail_on(site, queued(site), "n1")
    site.put("3", "COMPLETED", nodes="n2")
    site.run(LOOK + 5)
    assert queued(site).avoided == {"n1"}
    site.put("1", "COMPLETED", nodes="n1")
    site.run(LOOK + 5)
    assert queued(site).avoided == set()


@pytest.mark.parametrize("others", ["none", "down"])
def test_a_retry_goes_to_the_same_node_if_there_is_no_other(site, others):
    job = queued(site)
    if others == "none":
        site.replies = [refuse("Requested node configuration is not available")]
    fail_on(site, job, "n1")
    site.put("2", "PENDING", reason="ReqNodeNotAvail, UnavailableNodes:n2")
    site.run(3 * PATIENCE)
    assert (job.outcome, job.avoided, len(site.alive)) == (None, set(), 1)


def test_an_interrupted_job_goes_on_without_a_retry_only_while_it_advances(site):
    job = queued(site)
    job.share = 0.4
    site.put("1", "TIMEOUT", nodes="n1")
    site.run(60)
    assert (job.outcome, job.avoided, site.alive) == (None, set(), ["2"])
    site.put("2", "TIMEOUT")
    site.run(60)
    assert "time limit" in job.outcome


# The end


def test_closing_cancels_all_and_admits_it_if_that_did_not_work(site):
    queued(site)
    site.is_deaf = True
    assert not site.close()
    site.is_deaf, began = False, site.now
    assert (site.close(), site.alive, site.now) == (True, [], began)


def test_closing_looks_out_for_a_job_that_sbatch_may_still_deliver(site):
    site.replies = [refuse(TIMED_OUT)]
    site.add()
    site.dispatcher.step()

    def sleep(seconds):
        site.now += seconds
        if site.now == 6:
            site.accept("1")

    assert site.dispatcher.may_have_jobs
    assert (site.dispatcher.close(sleep), len(site.jobs), site.alive) == (True, 1, [])


TROUBLES = ("is_away", "is_blind", "is_deaf", "has_accounting", "keeps_comments")


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    replies=st.lists(st.sampled_from(["accept", "lose_reply", "mumble", "refuse"]), max_size=12),
    turns=st.lists(st.tuples(st.sampled_from(TROUBLES), st.integers(1, 200)), max_size=8),
)
def test_whatever_goes_wrong_no_job_has_two_copies_that_may_run(replies, turns):
    site = Cluster(most_jobs=2)
    site.replies = [getattr(site, reply, refuse("Gremlins")) for reply in replies]
    jobs = [site.add() for _ in range(3)]
    for trouble, seconds in [*turns, ("keeps_comments", 300)]:
        site.run(seconds)
        setattr(site, trouble, not getattr(site, trouble))
        assert all(len(set(job.tickets) - site.withdrawn) <= 1 for job in jobs)
    site.is_away = site.is_deaf = False
    assert not site.alive or site.dispatcher.may_have_jobs
    assert (site.close(), site.alive) == (True, [])
