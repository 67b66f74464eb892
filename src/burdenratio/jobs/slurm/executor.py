"""Snakemake's SLURM executor, with every workaround for its faults.

A number refers to a report in github.com/snakemake/snakemake-executor-plugin-slurm, or in
github.com/snakemake/snakemake where it says so. A workaround can go when its report is closed.
"""

import asyncio
import getpass
import re
import shlex
import threading
import time
from collections import Counter
from collections.abc import AsyncIterator, Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from snakemake.iocontainers import InputFiles
from snakemake_executor_plugin_slurm import Executor
from snakemake_interface_executor_plugins.executors.base import SubmittedJobInfo

from burdenratio.errors import InputError
from burdenratio.formatting import counted
from burdenratio.jobs.failures import Verdict
from burdenratio.jobs.limits import Limits
from burdenratio.jobs.slurm import commands, states
from burdenratio.jobs.slurm.commands import SlurmError, ask
from burdenratio.jobs.slurm.site import Destination, Site
from burdenratio.jobs.slurm.states import Status
from burdenratio.sweep.run import WORK

_FORGOTTEN = "FORGOTTEN"
_SETTINGS = "Change the partition, QOS or resources in the profile."


class SlurmExecutor(Executor):  # type: ignore[misc]
    def __init__(self, workflow: Any, logger: Any) -> None:
        self.inform: Callable[[str], None] = logger.info
        self.verdicts: dict[Any, Verdict] = {}
        """Why each job failed, until the scheduler takes it."""
        self.waiting = ""
        """What holds the jobs up, if none is running."""
        self.cancellation = ""
        """What became of the jobs after Ctrl-C."""
        self._site = Site(lambda text: self.inform(text))
        self._stopping = threading.Event()
        self._refusals: dict[Any, str] = {}
        self._since: dict[tuple[str, str], float] = {}
        self._away_since: float | None = None
        self._lost_controller: Verdict | None = None
        self._submitted = False
        self._patience = commands.patience()
        super().__init__(workflow, logger)
        # The plugin guesses an account with a pipe that no shell runs. SLURM knows the default.
        self._fallback_account_arg = ""

    def limits(self, rule: Any, output: str) -> Limits:
        """Check where a rule's jobs go before any is sent, since one may pend for ever (#456)."""
        if self.array_jobs & {"all", rule.name}:
            raise InputError(
                "slurm-array-jobs is set, but the SLURM plugin's job arrays skip tasks (its issue "
                "447); remove it, since a sweep packs its cells into batches already"
            )
        given = rule.expand_resources(rule.get_wildcards(output), InputFiles(), 1)
        if self._partitions or any(map(given.get, ("cluster", "clusters", "slurm_cluster"))):
            return Limits()  # the partition is chosen job by job, or is another cluster's
        settings = self.workflow.executor_settings
        flags = {"constraint": given.get("constraint"), "reservation": settings.reservation}
        other = [f"--{flag}={shlex.quote(str(value))}" for flag, value in flags.items() if value]
        destination = Destination(
            partition=str(given.get("slurm_partition") or ""),
            account=re.split(r"[,\s]+", str(given.get("slurm_account") or ""))[0],
            qos=str(settings.qos or given.get("qos") or ""),
            other_flags=" ".join([*other, str(given.get("slurm_extra") or "")]),
        )
        return self._site.limits(destination)

    # Submitting

    def get_partition_arg(self, job: Any) -> str:
        """The plugin asks the controller for the default, and fails if that is away (#313)."""
        if job.resources.get("slurm_partition") or self._partitions:
            return str(super().get_partition_arg(job))
        return ""

    def run_job(self, job: Any) -> None:
        """Wait out a submit limit and an absent controller (#313), which would use up retries."""
        deadline = time.monotonic() + self._patience
        while not self._stopping.is_set():
            if self._lost_controller:
                self._fail(SubmittedJobInfo(job), self._lost_controller)
                return
            self._submitted = True
            super().run_job(job)
            refusal = self._refusals.pop(job, None)
            if refusal is None:
                self._away_since, self.waiting = None, ""
                return
            is_full = commands.is_over_submit_limit(refusal)
            if is_full and _has_jobs():
                deadline = time.monotonic() + self._patience
            if commands.is_away(refusal):
                self._miss_controller(refusal)
            elif is_full and time.monotonic() <= deadline:
                self.waiting = "at the site's limit on submitted jobs"
            else:
                verdict = Verdict(f"sbatch refused it: {refusal}", _SETTINGS, final=True)
                self._fail(SubmittedJobInfo(job), verdict)
                return
            self._stopping.wait(commands.RETRY_SECONDS)

    def _report_job_submission_threadsafe(self, job_info: Any) -> None:
        """Any run's end removes all empty log folders, and a job whose folder is gone fails."""
        with suppress(OSError):
            job_info.aux["slurm_logfile"].open("a").close()
        super()._report_job_submission_threadsafe(job_info)

    def _report_job_error_threadsafe(self, job_info: Any, msg: str) -> None:
        """This is how the plugin reports that it could not submit a job."""
        if job_info.job.name in self.array_jobs or "all" in self.array_jobs:
            super()._report_job_error_threadsafe(job_info, msg)
            return
        quoted = re.search(r"The error message was '(.*?)'\.\n", msg, re.DOTALL)
        self._refusals[job_info.job] = "; ".join((quoted[1] if quoted else msg).splitlines())

    # Watching

    async def check_active_jobs(self, active_jobs: list[Any]) -> AsyncIterator[Any]:
        """Yield the jobs that have not ended.

        The plugin waits for ever for a job that was preempted (#109), that can never start (#456)
        or that SLURM has forgotten (snakemake#1227), and drops them all if a query fails (#313).
        """
        settings = self.workflow.executor_settings
        self.next_seconds_between_status_checks = settings.init_seconds_before_status_checks
        if not active_jobs:
            return
        try:
            statuses = self._statuses([info.external_jobid for info in active_jobs])
        except SlurmError as error:
            if not self._stopping.is_set():
                self._miss_controller(str(error))
            if self._lost_controller:
                for info in active_jobs:
                    self._fail(info, self._lost_controller)
                return
            statuses = {}
        for info in active_jobs:
            status = statuses.get(info.external_jobid)
            if status is None or not self._settle(info, status):
                yield info

    def _statuses(self, jobs: list[str]) -> dict[str, Status]:
        found = states.in_queue(self.run_uuid, *self._clusters)
        self._away_since = None
        if missing := [job for job in jobs if job not in found]:
            found |= dict.fromkeys(missing, Status(_FORGOTTEN))
            found |= states.in_accounting(missing, *self._clusters)
        reasons = Counter(found[job].reason for job in jobs if found[job].state == "PENDING")
        self.waiting = ""
        if reasons.total() == len(jobs):
            self.waiting = f"{counted(len(jobs), 'job')} queued: {reasons.most_common(1)[0][0]}"
        return found

    def _settle(self, info: Any, status: Status) -> bool:
        """Report a job that has ended or never will, and return whether it was one."""
        number, log = info.external_jobid, info.aux["slurm_logfile"]
        asked = ", ".join(
            f"{value} {unit}"
            for name, unit in (("runtime", "min"), ("mem_mb", "MB"))
            if (value := info.job.resources.get(name))
        )
        job = f"SLURM job {number}" + (f" ({asked})" if asked else "")
        if status.state == "COMPLETED" or (status.state == _FORGOTTEN and _has_finished(info.job)):
            if not self.workflow.executor_settings.keep_successful_logs:
                with suppress(OSError):
                    log.unlink()
            self.report_job_success(info)
            return True
        if status.state in states.ENDINGS:
            happened, advice = states.ENDINGS[status.state]
            verdict = Verdict(f"{job} {happened} ({status.state})", advice, log)
        elif status.state == _FORGOTTEN and self._has_lasted(number, status, self._latency):
            verdict = Verdict(f"{job} left no result, and SLURM has forgotten it", log=log)
        elif status.can_never_start and self._has_lasted(number, status, 0):
            verdict = Verdict(f"{job} can never start: {status.reason}", _SETTINGS, final=True)
        elif status.is_stuck and self._has_lasted(number, status, self._patience):
            advice = "If you did not hold it yourself, ask the cluster's administrators."
            verdict = Verdict(f"{job} is stuck: {status.reason}", advice, final=True)
        else:
            return False
        if status.state not in ("FAILED", _FORGOTTEN):
            with suppress(SlurmError):  # it may be pending, or about to be requeued
                ask("scancel", *self._clusters, number)
        self._fail(info, verdict)
        return True

    def _has_lasted(self, job: str, status: Status, seconds: float) -> bool:
        """Never true the first time, since a state can be a passing one."""
        now = time.monotonic()
        return now - self._since.setdefault((job, f"{status}"), now) > seconds

    def _miss_controller(self, message: str) -> None:
        """Say once that the controller is away, and give it up when patience runs out."""
        self.waiting = "SLURM's controller does not answer"
        now, since = time.monotonic(), self._away_since
        if since is None:
            self._away_since = since = now
            self.inform(f"note: {self.waiting}; waiting for it")
        if now - since > self._patience:
            self._lost_controller = Verdict(commands.gave_up(message), final=True)

    def _fail(self, info: Any, verdict: Verdict) -> None:
        self.verdicts[info.job] = verdict
        logs = [str(verdict.log)] if verdict.log else None
        self.report_job_error(info, msg=f"{verdict.reason}. {verdict.advice} ", aux_logs=logs)

    # Stopping

    async def sleep(self) -> None:
        """Wake for a shutdown, which would otherwise wait out the time between two checks."""
        deadline = time.monotonic() + self.next_seconds_between_status_checks
        while self.wait and time.monotonic() < deadline:
            await asyncio.sleep(0.1)

    def cancel(self) -> None:
        """Cancel by name: the plugin's list lacks the jobs that are being checked or submitted."""
        self._stopping.set()
        self._job_submission_executor.shutdown(wait=True, cancel_futures=True)
        if self._submitted:
            command = ["scancel", *self._clusters, f"--name={self.run_uuid}"]
            try:
                ask(*command)
                self.cancellation = "its SLURM jobs are cancelled"
            except SlurmError:
                self.cancellation = f"its SLURM jobs are left until you run `{shlex.join(command)}`"
        self.shutdown()
        for info in self.active_jobs:
            with suppress(OSError):
                if not info.aux["slurm_logfile"].stat().st_size:
                    info.aux["slurm_logfile"].unlink()

    @property
    def _clusters(self) -> list[str]:
        names = ",".join(sorted(self._submitted_job_clusters))
        return [f"--clusters={names}"] if names else []

    @property
    def _latency(self) -> float:
        return float(self.workflow.execution_settings.latency_wait)


def _has_finished(job: Any) -> bool:
    """A sweep's job writes its output last, in a new folder. Another's output proves nothing."""
    outputs = [Path(path) for path in job.output]
    return bool(outputs) and all(WORK in path.parents and path.exists() for path in outputs)


def _has_jobs() -> bool:
    """Whether the user has any job whose end would make room for another."""
    try:
        return bool(ask("squeue", "--noheader", f"--user={getpass.getuser()}"))
    except SlurmError:
        return False
