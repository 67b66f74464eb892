"""Every decision about a run's jobs on SLURM: when to send one, wait for it or give it up.

It runs no command and reads no clock of its own, so its tests can play out hours in an instant.
"""

import itertools
from collections import Counter, deque
from collections.abc import Callable, Collection, Hashable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, Protocol

from burdenratio.errors import InputError
from burdenratio.formatting import counted, duration
from burdenratio.jobs.failures import Diagnosis
from burdenratio.jobs.slurm.commands import SlurmError, silence
from burdenratio.jobs.slurm.nodes import NodeRecord
from burdenratio.jobs.slurm.patience import PATIENCE_VARIABLE, Trouble
from burdenratio.jobs.slurm.queue import Queue
from burdenratio.jobs.slurm.states import ENDINGS, Refusal, Status

_SETTINGS = "Change the partition, QOS or resources in the profile."
_ASK = f"Ask the cluster's administrators if that is unclear, or raise {PATIENCE_VARIABLE}."
_LATE_SECONDS = 10
"""How long after a doubtful ``sbatch`` the end of a run still looks out for its job."""
_CLOSING_SECONDS = 20


class Sendable(Hashable, Protocol):
    """One of Snakemake's jobs. It is the same object in each of its attempts."""

    def send(self, ticket: str, avoided: Collection[str]) -> str:
        """As ``Queue.submit``."""

    def title(self, number: str) -> str: ...
    def log(self, number: str) -> Path: ...
    def time_limit(self) -> float: ...
    def has_finished(self) -> bool: ...
    def saved_share(self) -> float: ...
    def report_queued(self, number: str) -> None: ...
    def report_success(self, number: str) -> None: ...
    def report_failure(self, number: str, diagnosis: Diagnosis) -> None: ...


class Timing(NamedTuple):
    """In seconds."""

    patience: float
    between_looks: float
    latency: float
    """For which a file that a job wrote may be unseen here."""


@dataclass(eq=False)
class _Sending:
    """A job from when it is handed over until it has ended, or is sent anew."""

    job: Sendable
    number: str = ""
    ticket: str = ""
    """With no number, it means that nobody knows yet whether the job was queued."""
    is_suspect: bool = False
    """Whether it comes of a doubtful ``sbatch``, and has not yet been seen on its way."""
    may_avoid: bool = True
    avoided: Collection[str] = ()
    unlisted: Trouble = field(default_factory=Trouble)
    forgotten: Trouble = field(default_factory=Trouble)
    stuck: Trouble = field(default_factory=Trouble)
    doomed: Trouble = field(default_factory=Trouble)


class Dispatcher:
    """``add`` may be called from any thread, and all else from one."""

    def __init__(
        self,
        queue: Queue,
        most_jobs: int,
        timing: Timing,
        inform: Callable[[str], None],
        clock: Callable[[], float],
    ) -> None:
        self.has_given_up = False
        """After a final failure no job is sent, and the run ends when those in the queue have."""
        self.waiting = ""
        """What holds the jobs up."""
        self._queue = queue
        self._most_jobs = most_jobs
        self._timing = timing
        self._inform = inform
        self._clock = clock
        self._unsent: deque[_Sending] = deque()
        self._queued: list[_Sending] = []
        self._tickets = itertools.count(1)
        self._next_send = self._next_look = 0.0
        self._silence, self._refusals = Trouble(), Trouble()
        self._refusal = Refusal("")
        self._strays_until: float | None = None
        self._cancelled: set[str] = set()
        self._spared: set[str] = set()
        """The numbers of jobs that are done with, but may still be ending."""
        self._replaced: set[Sendable] = set()
        """The jobs that were sent anew for being suspect, which happens only once."""
        self._best_shares: dict[Sendable, float] = {}
        self._nodes = NodeRecord()

    def add(self, job: Sendable, number: str = "") -> None:
        """Take on a job. With a ``number``, it is in the queue already."""
        (self._queued if number else self._unsent).append(_Sending(job, number))

    @property
    def is_over(self) -> bool:
        return self.has_given_up and not self._queued

    def step(self) -> bool:
        """Do the next thing that is due, and return whether there was one."""
        now = self._clock()
        has_room = len(self._queued) < self._most_jobs and not self.has_given_up
        if self._queued and now >= self._next_look:
            self._look()
            self._next_look = self._clock() + self._timing.between_looks
        elif self._unsent and has_room and now >= self._next_send:
            first = self._unsent[0]
            if first.ticket:
                self._settle_doubt(first)
            else:
                self._send(first)
        else:
            return False
        return True

    # Sending. Only the first of the unsent jobs is ever in doubt.

    def _send(self, sending: _Sending) -> None:
        if sending.may_avoid:
            sending.avoided = self._nodes.to_avoid(sending.job)
        sending.ticket = str(next(self._tickets))
        try:
            number = sending.job.send(sending.ticket, sending.avoided)
        except InputError as error:
            self._fail(sending, Diagnosis(str(error), final=True))
            return
        except OSError as error:
            self._meet_refusal(sending, Refusal(str(error)))
            return
        if number:
            self._follow(sending, number)
        else:
            self._meet_refusal(sending, Refusal("it printed no job's number"))

    def _meet_refusal(self, sending: _Sending, refusal: Refusal) -> None:
        self._expect_strays()
        if refusal.is_final and sending.avoided:  # there may be no other node
            sending.ticket, sending.may_avoid, sending.avoided = "", False, ()
            return
        if refusal.is_final:
            reason = f"sbatch refused it: {refusal.words}"
            self._fail(sending, Diagnosis(reason, _SETTINGS, final=True))
            return
        self._refusal, is_news = refusal, not self._refusals.has_begun
        self._refusals.extend(self._clock())
        if refusal.is_full:
            self.waiting = "at the site's limit on submitted jobs"
            if self._queue.has_jobs_on_their_way():
                self._refusals.end()
        else:
            self.waiting = "sbatch does not take the next job"
            self._expect_strays(_LATE_SECONDS)
            if self._look() and not sending.number and is_news:
                self._inform(f"note: sbatch failed ({refusal.words}); trying again")
        if not sending.number:
            self._next_send = self._clock() + self._refusals.pause(self._timing.patience)

    def _settle_doubt(self, sending: _Sending) -> None:
        """Look once more for a job that ``sbatch`` seemed to refuse, before it is sent again."""
        if not self._look():
            self._next_send = self._clock() + self._silence.pause(self._timing.patience)
        elif sending.number:
            pass  # the look has found it
        elif number := self._queue.withdraw(sending.ticket):
            self._follow(sending, number)
        elif self._refusals.seconds > self._timing.patience:
            lasted = duration(self._refusals.seconds)
            reason = f"sbatch has refused it for {lasted}: {self._refusal.words}"
            self._fail(sending, Diagnosis(reason, _ASK, final=True))
        else:
            sending.ticket = ""

    def _follow(self, sending: _Sending, number: str) -> None:
        if not self._queued:
            self._next_look = self._clock() + self._timing.between_looks
        sending.number = number
        self._unsent.remove(sending)
        self._queued.append(sending)
        self._refusals.end()
        self._next_send, self.waiting = 0, ""
        sending.job.report_queued(number)

    # Watching

    def _look(self) -> bool:
        """Act on what the controller says of the jobs, and return whether it answered."""
        try:
            listed = self._queue.listed()
        except SlurmError as error:
            self._miss_controller(error)
            return False
        self._silence.end()
        self._recognise(listed)
        self._cancel_strays(listed)
        queued = list(self._queued)
        missing = [each.number for each in queued if each.number not in listed]
        statuses = (self._queue.accounted(missing) if missing else {}) | listed
        self._note_what_holds_up([statuses.get(each.number) for each in queued])
        for sending in queued:
            self._judge(sending, statuses.get(sending.number), is_listed=sending.number in listed)
        return True

    def _miss_controller(self, error: SlurmError) -> None:
        self.waiting = "SLURM's controller does not answer"
        if not self._silence.has_begun:
            self._inform(f"note: {self.waiting} ({error}); waiting for it")
        if self._silence.extend(self._clock()) > self._timing.patience:
            diagnosis = Diagnosis(silence(self._silence.seconds, error), final=True)
            for sending in [*self._queued, *self._in_doubt()]:
                self._fail(sending, diagnosis)

    def _in_doubt(self) -> list[_Sending]:
        return [self._unsent[0]] if self._unsent and self._unsent[0].ticket else []

    def _recognise(self, listed: dict[str, Status]) -> None:
        """A job's ticket counts for more than the number that ``sbatch`` printed."""
        numbers = {status.ticket: number for number, status in listed.items() if status.ticket}
        for sending in self._in_doubt():
            if sending.ticket in numbers:
                sending.is_suspect = sending.job not in self._replaced
                self._follow(sending, numbers[sending.ticket])
        for sending in self._queued:
            if sending.number not in listed or listed[sending.number].ticket != sending.ticket:
                sending.number = numbers.get(sending.ticket, sending.number)

    def _cancel_strays(self, listed: dict[str, Status]) -> None:
        """The tasks of a job array, such as 12_3, may be listed before the plugin hands them on."""
        followed = self._spared | {sending.number for sending in self._queued}
        alive = [number for number, status in listed.items() if status.needs_cancelling]
        if strays := [number for number in alive if number not in followed and "_" not in number]:
            if new := [number for number in strays if number not in self._cancelled]:
                self._inform(f"note: cancelled SLURM job {', '.join(new)}, which was queued twice")
            self._cancel(*strays)

    def _note_what_holds_up(self, statuses: list[Status | None]) -> None:
        reasons = Counter(each.reason for each in statuses if each and each.state == "PENDING")
        if statuses and reasons.total() == len(statuses):
            self.waiting = f"{counted(len(statuses), 'job')} queued: {reasons.most_common(1)[0][0]}"
        elif not self._in_doubt():
            self.waiting = ""

    def _judge(self, sending: _Sending, status: Status | None, *, is_listed: bool) -> None:
        if status and status.state == "COMPLETED":
            self._succeed(sending, status.nodes)
        elif status and status.has_ended:
            self._judge_ending(sending, status)
        elif status and (is_listed or not sending.job.has_finished()):
            sending.forgotten.end()
            self._judge_living(sending, status, is_listed=is_listed)
        else:
            self._judge_by_output(sending, is_accounted=status is not None)

    def _judge_by_output(self, sending: _Sending, *, is_accounted: bool) -> None:
        """The controller does not list the job, and accounting lags or knows nothing of it."""
        grace = self._timing.latency + 2 * self._timing.between_looks
        is_overdue = sending.forgotten.extend(self._clock()) > grace
        if sending.job.has_finished() and (is_overdue or not is_accounted):
            # Should it be listed after all, it is left to end: if cancelled, it deletes its output.
            self._spared.add(sending.number)
            self._expect_strays()
            self._succeed(sending)
        elif is_overdue:
            self._abandon(sending, "left no result, and SLURM has forgotten it")

    def _judge_living(self, sending: _Sending, status: Status, *, is_listed: bool) -> None:
        now, patience = self._clock(), self._timing.patience
        if is_listed or status.state == "PENDING":
            sending.unlisted.end()
        elif sending.unlisted.extend(now) > sending.job.time_limit() + patience:
            self._abandon(sending, "is long past its time limit, and only accounting knows of it")
            return
        if status.is_unconsidered:
            return
        if sending.is_suspect and status.state == "PENDING" and not status.is_on_its_way:
            self._replaced.add(sending.job)  # a site's sbatch may hold a job until it has succeeded
            self._send_anew(sending)
            return
        sending.is_suspect = False
        if not status.can_never_start:
            sending.doomed.end()
        elif sending.doomed.extend(now) >= self._timing.between_looks:  # it may be passing
            doomed = f"is cancelled, since it can never start: {status.reason}"
            self._abandon(sending, doomed, _SETTINGS, final=True)
            return
        is_shut_out = status.lacks_nodes and bool(sending.avoided)
        if status.is_on_its_way and not is_shut_out:
            sending.stuck.end()
        elif sending.stuck.extend(now) <= patience:
            pass
        elif is_shut_out:
            self._send_anew(sending, may_avoid=False)
        elif status.state == "COMPLETING" and sending.job.has_finished():  # its node hangs
            self._succeed(sending)
        else:
            why = status.reason if status.state == "PENDING" else status.state
            stuck = f"was stuck for {duration(sending.stuck.seconds)}, and is cancelled: {why}"
            self._abandon(sending, stuck, _ASK, final=True)

    def _judge_ending(self, sending: _Sending, status: Status) -> None:
        job, ending = sending.job, ENDINGS[status.state]
        where = f"on {status.nodes} " if status.nodes else ""
        happened = f"{where}{ending.happened} ({status.state})"
        if ending.is_interruption and (share := job.saved_share()) > self._best_shares.get(job, 0):
            # This uses up no retry, so that a replicate can outlast any time limit.
            self._best_shares[job] = share
            saved = f"with {share:.0%} saved; another goes on from there"
            self._inform(f"note: {job.title(sending.number)} {happened} {saved}")
            self._send_anew(sending)
            return
        if ending.may_be_the_node and status.nodes:
            self._nodes.note_failure(job, status.nodes)
        self._abandon(sending, happened, ending.advice)

    # The end of a job

    def _succeed(self, sending: _Sending, nodes: str = "") -> None:
        self._nodes.note_success(sending.job, nodes)
        self._queued.remove(sending)
        sending.job.report_success(sending.number)

    def _abandon(
        self, sending: _Sending, happened: str, advice: str = "", *, final: bool = False
    ) -> None:
        job, number = sending.job, sending.number
        self._cancel(number)  # also one that has ended, since SLURM may be about to requeue it
        self._fail(
            sending, Diagnosis(f"{job.title(number)} {happened}", advice, job.log(number), final)
        )

    def _send_anew(self, sending: _Sending, *, may_avoid: bool = True) -> None:
        self._drop(sending)
        self._cancel(sending.number)
        self._unsent.append(_Sending(sending.job, may_avoid=may_avoid))

    def _fail(self, sending: _Sending, diagnosis: Diagnosis) -> None:
        self.has_given_up |= diagnosis.final
        self._drop(sending)
        sending.job.report_failure(sending.number, diagnosis)

    def _drop(self, sending: _Sending) -> None:
        (self._queued if sending.number else self._unsent).remove(sending)
        if sending.ticket:
            self._queue.withdraw(sending.ticket)

    def _cancel(self, *numbers: str) -> None:
        """If it does not work, the next look finds them as strays, or else ``close`` does."""
        self._expect_strays()
        self._cancelled.update(numbers)
        self._queue.cancel(numbers)

    def _expect_strays(self, seconds: float = 0) -> None:
        """There may now be a job that is not followed, or one may appear within the ``seconds``."""
        self._strays_until = max(self._strays_until or 0, self._clock() + seconds)

    # The end of the run

    @property
    def has_jobs(self) -> bool:
        """Whether any job was neither seen to end nor cancelled."""
        return bool(self._queued) or self._silence.seconds > self._timing.patience

    @property
    def may_have_jobs(self) -> bool:
        return self.has_jobs or self._strays_until is not None

    def close(self, sleep: Callable[[float], None]) -> bool:
        """Cancel every job of the run, and return whether that has worked."""
        deadline = self._clock() + _CLOSING_SECONDS
        while True:
            is_late_enough = self._clock() >= (self._strays_until or 0)
            is_empty = self._empty_the_queue()
            if (is_empty and is_late_enough) or self._clock() > deadline:
                return is_empty
            sleep(2)

    def _empty_the_queue(self) -> bool:
        try:
            self._queue.cancel_all()
        except SlurmError:
            return False
        with suppress(SlurmError):
            listed = self._queue.listed(at_the_end=True)
            return not any(status.needs_cancelling for status in listed.values())
        return True
