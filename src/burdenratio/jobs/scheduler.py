"""Snakemake's scheduler, telling a session of the jobs that are about to start or have ended."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from snakemake.scheduling.job_scheduler import JobScheduler

from burdenratio.jobs.slurm.executor import SlurmExecutor

if TYPE_CHECKING:
    from burdenratio.jobs.session import Session


class Scheduler(JobScheduler):  # type: ignore[misc]
    def __init__(self, session: "Session", *arguments: Any) -> None:
        super().__init__(*arguments)
        self._session = session
        self.slurm = self._executor if isinstance(self._executor, SlurmExecutor) else None

    def limit_jobs(self, jobs: int) -> None:
        """Keep at most so many jobs submitted."""
        excess = max(0, self.global_resources["_nodes"] - jobs)
        self.global_resources["_nodes"] -= excess
        self.resources["_nodes"] -= excess

    def job_selector(self, jobs: Iterable[Any]) -> Any:
        self._session.prepare(jobs)
        return super().job_selector(jobs)

    def run(self, jobs: list[Any], executor: Any = None) -> None:
        """A sweep's ``run:`` blocks need this process's state, so they run in its threads."""
        executor = executor or self._executor
        ours = [job for job in jobs if self._session.started(job)]
        threads = getattr(executor, "use_threads", False)
        executor.use_threads = True
        try:
            super().run(ours, executor)
        finally:
            executor.use_threads = threads
        super().run([job for job in jobs if job not in ours], executor)

    def _proceed(self, job: Any) -> None:
        self._session.finished(job)
        super()._proceed(job)

    def _handle_error(self, job: Any, postprocess_job: bool = True) -> None:
        verdict = self.slurm.verdicts.pop(job, None) if self.slurm else None
        if verdict and verdict.final:
            job.attempt = job.restart_times + 1
            self.keepgoing = False  # the jobs still to be sent would meet the same end
        self._session.failed(job, verdict, will_retry=job.attempt <= job.restart_times)
        super()._handle_error(job, postprocess_job)
