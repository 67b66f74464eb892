"""What a run shows: progress, its jobs' messages and failures, and little of Snakemake's own.

It follows the jobs by the log events that Snakemake documents for logger plugins.
"""

import logging
import signal
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from snakemake_interface_logger_plugins.common import LogEvent

from burdenratio.jobs import failures, internals
from burdenratio.jobs.actions import Job
from burdenratio.jobs.progress import Tracker
from burdenratio.jobs.relay import screen_of_run
from burdenratio.jobs.rules import Sweep
from burdenratio.jobs.slurm.executor import SlurmExecutor
from burdenratio.progress import State
from burdenratio.sweep.run import WORK

_FAILURES_SHOWN = 5
_IF_KILLED = ". If you did not kill it, memory ran out: run fewer jobs at once, or ask for more."
_LATE = "it ended without its output; on a slow file system, raise --latency-wait"


@contextmanager
def _never_raising() -> Iterator[None]:
    """Snakemake logs a job's end before it acts on it, and would wait for ever after an error."""
    with suppress(OSError, ValueError):  # a closed pipe, a full disk, a signal with no name
        yield


class Scheduled(NamedTuple):
    """One of a sweep's jobs, with what Snakemake has made of it."""

    sweep: Sweep
    job: Job
    log: Path
    """Its rule's, which holds what it has to say."""
    output: str
    snakemake_job: Any
    """Or the group of jobs that holds it."""


class SignalNotes(logging.Handler):
    """A job that is killed cannot say so. This adds the signal to its rule's log."""

    @_never_raising()
    def emit(self, record: logging.LogRecord) -> None:
        failure = internals.failed_command()
        if getattr(record, "event", None) == LogEvent.JOB_ERROR and failure:
            for log in map(Path, vars(record)["log"]):
                if failure.returncode < 0 and WORK in log.parents:
                    ending = signal.Signals(-failure.returncode)
                    advice = _IF_KILLED if ending is signal.SIGKILL else ""
                    with log.open("a") as file:
                        print(f"it was ended by {ending.name}{advice}", file=file)


class Watch(logging.Handler):
    """``alone`` is false inside someone else's Snakefile, where Snakemake speaks as usual."""

    def __init__(self, output_settings: Any, *, alone: bool) -> None:
        super().__init__()
        self.screen = screen_of_run()
        self.trackers: dict[Sweep, Tracker] = {}
        self.slurm: SlurmExecutor | None = None
        self.failures = 0
        self.executing = self.interrupted = False
        self._retries = 0
        self._scheduled: dict[object, list[Scheduled]] = {}
        self._quiet = {choice.name for choice in output_settings.quiet or ()}
        wordy = output_settings.verbose or output_settings.printshellcmds or output_settings.dryrun
        self._calm = alone and not wordy
        logging.raiseExceptions = False  # a full disk is reported once, by the write that it stops
        internals.filter_screen(self._is_shown)
        internals.snakemake_logger().addHandler(SignalNotes())
        internals.snakemake_logger().addHandler(self)

    def inform(self, text: str) -> None:
        if text and "ALL" not in self._quiet:
            self.screen.say(text)

    def follow(self, sweep: Sweep, needed: set[Job]) -> None:
        """Show the progress of these jobs of a sweep, as well as of any that it needed before."""
        self.trackers.setdefault(sweep, Tracker(sweep)).needed |= needed
        if not self._quiet & {"ALL", "PROGRESS"}:
            self.screen.follow(self._state, bar=self._calm)

    def expect(self, jobid: object, scheduled: Scheduled) -> None:
        """Note the number by which log events will name a job that is about to start."""
        self._scheduled[jobid] = [scheduled]
        if scheduled.snakemake_job.is_group():
            self._scheduled.setdefault(scheduled.snakemake_job.jobid, []).append(scheduled)

    def stop(self) -> None:
        """Under ``--quiet progress`` no job's end is logged, so some may still have a message."""
        self.screen.stop()
        if "PROGRESS" in self._quiet and not self.interrupted:
            for scheduled in self._named(list(self._scheduled)):
                self.inform(_take_message(scheduled))

    @_never_raising()
    def emit(self, record: logging.LogRecord) -> None:
        fields = vars(record)
        match fields.get("event"):
            case LogEvent.JOB_STARTED:
                for each in self._named(fields["jobs"]):
                    self.trackers[each.sweep].running.add(each.job)
            case LogEvent.JOB_FINISHED:
                for each in self._named([fields["job_id"]]):
                    self.trackers[each.sweep].running.discard(each.job)
                    self.trackers[each.sweep].finished.add(each.job)
                    self.inform(_take_message(each))
            case LogEvent.JOB_ERROR if not self.interrupted:
                for each in self._named([fields["jobid"]]):
                    self._explain(each, _take_message(each))
            case LogEvent.ERROR if _is_missing_output(record):
                for each in self._named(list(self._scheduled)):
                    if each.output in record.msg:
                        self._explain(each, _LATE)

    @property
    def _has_given_up(self) -> bool:
        return self.slurm is not None and self.slurm.dispatcher.has_given_up

    def _named(self, jobids: list[object]) -> list[Scheduled]:
        return [each for jobid in jobids for each in self._scheduled.get(jobid, [])]

    def _explain(self, failed: Scheduled, said: str) -> None:
        running = self.trackers[failed.sweep].running
        if failed.job not in running:  # older versions log each failure again at the end
            return
        running.remove(failed.job)
        diagnosis = self.slurm.diagnoses.pop(failed.snakemake_job, None) if self.slurm else None
        if internals.will_be_retried(failed.snakemake_job) and not self._has_given_up:
            self._retries += 1
            if self._retries <= _FAILURES_SHOWN:
                self.inform(failures.retry_notice(failed.job, said, diagnosis))
        else:
            self.failures += 1
            if self.failures <= _FAILURES_SHOWN:
                log = failed.sweep.run.log_file(failed.job.name)
                self.screen.say(failures.explanation(failed.job, said, diagnosis, log))

    def _state(self) -> State:
        states = [tracker.state() for tracker in list(self.trackers.values())]
        doing = "; ".join(dict.fromkeys(state.doing for state in states))
        if self.slurm and self.slurm.dispatcher.waiting:
            doing += f" ({self.slurm.dispatcher.waiting})"
        return State(doing, sum(state.share or 0 for state in states) / len(states))

    @_never_raising()
    def _is_shown(self, record: logging.LogRecord) -> bool:
        """Whether one of Snakemake's messages reaches the screen. Its own log gets them all."""
        if self.interrupted:
            return False
        if not self._calm:
            return True
        if not self.executing:
            return not internals.is_greeting(record)
        event = getattr(record, "event", None)
        is_explained = (
            event in (LogEvent.JOB_ERROR, LogEvent.GROUP_ERROR)
            or (event == LogEvent.ERROR and self._has_given_up)
            or _is_missing_output(record)
            or internals.failed_command()
        )
        is_problem = record.levelno >= logging.WARNING and not is_explained
        if is_problem or internals.is_nothing_to_do(record):
            self.screen.say(str(record.msg))  # above the bar
        return False


def _is_missing_output(record: logging.LogRecord) -> bool:
    """This failure of a job is not logged as one."""
    return getattr(record, "exception", None) == "MissingOutputException"


def _take_message(scheduled: Scheduled) -> str:
    """What a job had to say, here or on a node. It is not shown again after a retry."""
    said = failures.read_log(scheduled.log)
    with suppress(OSError):
        scheduled.log.unlink()
    return said.strip()
