"""Snakemake's SLURM executor, with the sending and watching of jobs handed to a ``Dispatcher``.

The plugin goes by what ``sbatch`` prints (#374, snakemake#1789), ends the run if one command fails
(#313), retries on the node that failed (#15), and waits for ever for a job that was preempted
(#109), that can never start (#456) or that SLURM has forgotten (snakemake#1227). The numbers are of
reports in github.com/snakemake/snakemake-executor-plugin-slurm and github.com/snakemake/snakemake.

It overrides only the plugin's public methods.
"""

import asyncio
import math
import os
import shlex
import threading
import time
from collections.abc import AsyncIterator, Callable, Collection, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from snakemake_executor_plugin_slurm import Executor
from snakemake_interface_common.exceptions import WorkflowError
from snakemake_interface_executor_plugins.executors.base import SubmittedJobInfo

from burdenratio.jobs import internals
from burdenratio.jobs.failures import Diagnosis
from burdenratio.jobs.slurm.dispatch import Dispatcher, Timing
from burdenratio.jobs.slurm.patience import patience
from burdenratio.jobs.slurm.queue import TICKET, Queue
from burdenratio.jobs.slurm.sbatch import JobRequest, cluster_of
from burdenratio.jobs.slurm.site import plugin_chooses_partition
from burdenratio.sweep.run import WORK

_TICK_SECONDS = 0.1


class SlurmExecutor(Executor):  # type: ignore[misc]
    def __init__(
        self,
        workflow: Any,
        logger: Any,
        inform: Callable[[str], None],
        most_jobs: int,
        saved_share: Callable[[Any], float],
    ) -> None:
        self.diagnoses: dict[Any, Diagnosis] = {}
        """Why each job failed, the last time that it did."""
        self.is_stopping = False
        """Set it to have all jobs cancelled. That is safe in a signal's handler."""
        self.cancellation = ""
        """What became of the jobs that were still in the queue at the end."""
        self.saved_share = saved_share
        self._inform = inform
        self._jobs: dict[Any, SlurmJob] = {}
        self._has_stopped = False
        super().__init__(workflow, logger)
        name = internals.slurm_job_name(self)
        self.queue = Queue(name, Path(self.tmpdir), lambda: self.is_stopping)
        timing = Timing(
            patience=patience(),
            between_looks=self.executor_settings.init_seconds_before_status_checks,
            latency=workflow.execution_settings.latency_wait,
        )
        self.dispatcher = Dispatcher(self.queue, most_jobs, timing, self._note, time.monotonic)
        threading.Thread(target=self._dispatch, daemon=True).start()

    def get_account_arg(self, job: Any) -> Iterator[str]:
        """For a user's job array, the plugin would guess one with a pipe that no shell runs."""
        yield from super().get_account_arg(job) if job.resources.get("slurm_account") else [""]

    def run_job(self, job: Any) -> None:
        self.dispatcher.add(self._jobs.setdefault(job, SlurmJob(job, self)))

    async def check_active_jobs(self, active_jobs: list[Any]) -> AsyncIterator[Any]:
        """Hand on the jobs that the plugin has sent itself, which are a user's job arrays."""
        for info in active_jobs:
            if "_" in info.external_jobid:
                self.queue.clusters.add(cluster_of(info.job.resources))
                job = self._jobs.setdefault(info.job, SlurmJob(info.job, self))
                self.dispatcher.add(job, info.external_jobid)
        return
        yield  # Snakemake expects a generator of the jobs that it is to ask about again

    async def sleep(self) -> None:
        """Briefly, since a shutdown waits for this."""
        await asyncio.sleep(0.5)

    def cancel(self) -> None:
        self.shutdown()

    def shutdown(self) -> None:
        self.stop()
        super().shutdown()

    def stop(self) -> None:
        """Wait until the jobs are cancelled. No signal can cut that short, and it is brief."""
        self.is_stopping = True
        while not self._has_stopped:
            with suppress(KeyboardInterrupt):
                time.sleep(_TICK_SECONDS)

    def _dispatch(self) -> None:
        """The one thread that talks to SLURM. However it ends, it leaves no job behind."""
        ending: Exception = WorkflowError("No more jobs are submitted.")
        try:
            while not (self.is_stopping or self.dispatcher.is_over):
                if not self.dispatcher.step():
                    time.sleep(_TICK_SECONDS)
        except Exception as error:
            ending = error
        try:
            self._cancel_the_rest()
        finally:
            self._has_stopped = True
            if self.workflow.scheduler:  # unless it is shutting down, it is waiting for the jobs
                self.workflow.scheduler.executor_error_callback(ending)

    def _cancel_the_rest(self) -> None:
        may_have_jobs = self.dispatcher.may_have_jobs or self.executor_settings.array_jobs
        if not may_have_jobs or internals.only_submits(self):
            return
        if not self.dispatcher.close(time.sleep):
            commands = "; ".join(map(shlex.join, self.queue.cancelling_commands))
            self.cancellation = f"its SLURM jobs may be left until you run `{commands}`"
        elif self.dispatcher.has_jobs:
            self.cancellation = "its SLURM jobs are cancelled"
            for job in list(self._jobs.values()):
                job.remove_empty_log()

    def _note(self, text: str) -> None:
        """A command that is cut short by the end of the run is no news."""
        if not self.is_stopping:
            with suppress(OSError):
                self._inform(text)


class SlurmJob:
    """One of Snakemake's jobs, as the dispatcher needs it."""

    def __init__(self, job: Any, executor: SlurmExecutor) -> None:
        self.number = ""
        """While it is in the queue."""
        self._job = job
        self._executor = executor

    def send(self, ticket: str, avoided: Collection[str]) -> str:
        job, executor = self._job, self._executor
        settings, queue = executor.executor_settings, executor.queue
        partition = executor.get_partition_arg(job) if plugin_chooses_partition(settings) else ""
        wildcards = internals.slurm_wildcards(job)
        subject = f"rule_{job.name}" + (f"_wildcards_{wildcards}" if wildcards else "")
        call = JobRequest(job.resources, job.threads, settings, partition).call(
            name=queue.name,
            comment=f"{subject}{TICKET}{ticket}",
            log=self.log("%j"),
            folder=internals.starting_folder(executor),
            avoided=avoided,
        )
        self.log("%j").parent.mkdir(parents=True, exist_ok=True)
        queue.clusters.add(cluster_of(job.resources) or os.environ.get("SBATCH_CLUSTERS", ""))
        command = executor.format_job_exec(job)
        return queue.submit(call, command, ticket, as_script=settings.pass_command_as_script)

    def title(self, number: str) -> str:
        asked = ", ".join(
            f"{value} {unit}"
            for name, unit in (("runtime", "min"), ("mem_mb", "MB"))
            if (value := self._job.resources.get(name))
        )
        return f"SLURM job {number}" + (f" ({asked})" if asked else "")

    def log(self, number: str) -> Path:
        return internals.slurm_log_folder(self._executor, self._job) / f"{number}.log"

    def time_limit(self) -> float:
        """In seconds."""
        minutes = self._job.resources.get("runtime")
        return 60 * minutes if isinstance(minutes, int) and minutes else math.inf

    def has_finished(self) -> bool:
        """A sweep's job writes its output last, in a new folder. Another's proves nothing."""
        outputs = [Path(path) for path in self._job.output]
        return bool(outputs) and all(WORK in path.parents and path.exists() for path in outputs)

    def saved_share(self) -> float:
        return self._executor.saved_share(self._job)

    def report_queued(self, number: str) -> None:
        self.number = number
        with suppress(OSError):  # any run's end removes empty folders, and the job would then fail
            self.log(number).open("a").close()
        self._executor.logger.info(
            f"Job {self._job.jobid} has been submitted with SLURM jobid {number} "
            f"(log: {self.log(number)})."
        )
        self._executor.report_job_submission(SubmittedJobInfo(self._job, number))

    def report_success(self, number: str) -> None:
        self.number = ""
        if not self._executor.executor_settings.keep_successful_logs:
            with suppress(OSError):
                self.log(number).unlink()
        self._executor.report_job_success(SubmittedJobInfo(self._job, number))

    def report_failure(self, number: str, diagnosis: Diagnosis) -> None:
        self.number = ""
        self._executor.diagnoses[self._job] = diagnosis
        self._executor.report_job_error(
            SubmittedJobInfo(self._job, number or None),
            f"{diagnosis.reason}. {diagnosis.advice} ",
            aux_logs=[str(diagnosis.log)] if diagnosis.log else None,
        )

    def remove_empty_log(self) -> None:
        with suppress(OSError):
            if not self.log(self.number).stat().st_size:
                self.log(self.number).unlink()
