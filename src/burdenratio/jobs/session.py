"""One execution of a workflow that holds sweeps: from the first job to the exit status."""

import dataclasses
import math
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, NoReturn

import psutil
from snakemake.utils import available_cpu_count
from snakemake_interface_common.exceptions import WorkflowError

from burdenratio.errors import InputError
from burdenratio.formatting import counted, duration
from burdenratio.jobs import internals
from burdenratio.jobs.actions import SOURCES, STEPS, Action, Job
from burdenratio.jobs.deliver import write_deliveries
from burdenratio.jobs.failures import exit_with
from burdenratio.jobs.rules import Sweep
from burdenratio.jobs.slurm.executor import SlurmExecutor
from burdenratio.jobs.slurm.sbatch import JobRequest
from burdenratio.jobs.slurm.site import Site
from burdenratio.jobs.watch import Scheduled, Watch
from burdenratio.report import catalogue
from burdenratio.sweep.config import Config
from burdenratio.sweep.lease import Lease, is_leased
from burdenratio.sweep.reached import summary_lines
from burdenratio.sweep.record import SweepRecord

_GRACE_SECONDS = 5
_ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class Session:
    """Is called in place of Snakemake's ``execute``, and calls that.

    It changes the run only through the two plugins that it hands on: the scheduler, which tells it
    of jobs before they start, and on SLURM the executor.
    """

    def __init__(self, workflow: Any, execute: Callable[..., Any], *, alone: bool) -> None:
        self.sweeps: list[Sweep] = []
        self._workflow = workflow
        self._execute = execute
        self._internals = internals.Internals(workflow)
        self._internals.default_to_cores(available_cpu_count())
        self._watch = Watch(self._internals.output_settings(), alone=alone)
        self._slurm_settings: Any = None
        self._site = Site(self._watch.inform)
        self._tried: set[tuple[Sweep, Action]] = set()
        self._prepared: set[Any] = set()
        self._signals: list[signal.Signals] = []
        """Those that end the run."""
        self._ended_by, self._ended_at = signal.SIGINT, -math.inf
        self._exits = ExitStack()

    def sweep_of(self, config: Config) -> Sweep:
        """Snakemake reads a module again for each ``use rule``, and must get the same sweep."""
        for sweep in self.sweeps:
            known = sweep.run.config
            if known.outdir.resolve() == config.outdir.resolve():
                if known.as_dict() != config.as_dict():
                    raise InputError(
                        f"two sweeps have the outdir {str(config.outdir)!r}; give each its own"
                    )
                return sweep
        self.sweeps.append(Sweep(self._workflow, config))
        return self.sweeps[-1]

    def __call__(self, **settings: Any) -> None:
        started = time.monotonic()
        self._internals.default_to_rule("all")
        executor = settings["executor_plugin"].common_settings
        for sweep in self.sweeps:
            sweep.on_cluster, sweep.only_touching = not executor.local_exec, executor.touch_exec
        try:
            if executor.dryrun_exec or executor.touch_exec:
                self._pretend(**settings)
            else:
                self._run(**settings)
        except (InputError, OSError, WorkflowError, KeyboardInterrupt) as error:
            self._end_badly(error)
        self._tell_of_cancellation()
        for tracker in self._watch.trackers.values():
            if placed := {job.step for job in tracker.needed if job.action is Action.PLACE}:
                self._sum_up(tracker.sweep, placed, time.monotonic() - started)

    def _pretend(self, **settings: Any) -> None:
        """Snakemake gives "Forced execution" as its reason, and --touch cannot make it right."""
        self._execute(**settings)
        for sweep in self.sweeps:
            if sweep.only_touching:
                internals.forget_deleted_files(sweep.work)
            for step in STEPS:
                reason = sweep.stale.get(step)
                if reason and any(path.exists() for path in sweep.steps.files(step).values()):
                    note = f"note: {reason}, so the next run will make the {step} again"
                    self._watch.screen.say(note)

    def _run(self, *, executor_plugin: Any, scheduler_plugin: Any, **settings: Any) -> None:
        if executor_plugin.name == "slurm":
            internals.check("snakemake-executor-plugin-slurm")
            self._slurm_settings = settings["executor_settings"]
            executor_plugin = dataclasses.replace(
                executor_plugin, executor=_executor_for(self, self._watch)
            )
        scheduler = _scheduler_for(self, scheduler_plugin.scheduler)
        scheduler_plugin = dataclasses.replace(scheduler_plugin, scheduler=scheduler)
        for sweep in self.sweeps:
            if (killed := sweep.run.others()) and not is_leased(sweep.run.config.outdir):
                internals.forget_deleted_files(sweep.work)
                internals.unlock(killed)
        self._watch.executing = True
        with self._exits:
            for ending in _ENDING_SIGNALS:  # unless it is ignored, as under nohup
                usual = signal.getsignal(ending)
                if usual in (signal.SIG_DFL, signal.default_int_handler):
                    self._signals.append(ending)
                    self._exits.callback(signal.signal, ending, usual)
            self._catch_signals()
            try:
                self._execute(
                    executor_plugin=executor_plugin, scheduler_plugin=scheduler_plugin, **settings
                )
            finally:
                if self._watch.slurm:
                    self._watch.slurm.stop()
            self._check_outputs()

    # What the scheduler calls

    def size_jobs(self, needed: list[Any]) -> None:
        """Learn what limits the jobs, before any of them asks for its resources."""
        with_work = {each.sweep for _, each in self._ours(needed)}
        for sweep in self.sweeps:
            sweep.slots = self._internals.jobs_at_once(on_cluster=sweep.on_cluster)
            if self._slurm_settings and (sweep in with_work or self._may_ask_for_more(needed)):
                self._fit_to_site(sweep)

    def prepare(self, ready: Iterable[Any], needed: Iterable[Any]) -> None:
        """Do what must come before any of the ``ready`` jobs starts."""
        self._catch_signals()  # Snakemake has since taken SIGTERM, to wait for all of its jobs
        if self._watch.interrupted:  # Snakemake's logging swallows a Ctrl-C that it meets
            raise KeyboardInterrupt
        new = list(self._ours(job for job in ready if job not in self._prepared))
        if not new:
            return
        needed = list(needed)
        for sweep in {each.sweep for _, each in new}:
            jobs = {each.job for _, each in self._ours(needed) if each.sweep is sweep}
            if sweep not in self._watch.trackers:
                self._begin(sweep)
            self._watch.follow(sweep, jobs)
            _check_plan(sweep)
            if any(each.sweep is sweep and each.job.action in sweep.limits for _, each in new):
                self._try_jobs(sweep, jobs)
        for jobid, each in new:
            self._prepared.add(each.snakemake_job)
            self._watch.expect(jobid, each)
            steps = each.sweep.steps
            if each.job.action in SOURCES:
                steps.save_table_checksums()
            if each.job.action is Action.FIGURES:
                asked = {job.step for job in self._watch.trackers[each.sweep].needed}
                wanted = [name for name in steps.figures if name in asked]
                steps.want_figures(steps.figures if self._may_ask_for_more(needed) else wanted)

    def _begin(self, sweep: Sweep) -> None:
        """Take the outdir's lease, and freeze all that the jobs will go by."""
        lease = sweep.run.begin(on_cluster=sweep.on_cluster)
        self._exits.callback(self._end, sweep, lease)
        SweepRecord.of(sweep.run.config).save()
        self._internals.freeze_configfiles(sweep.run.folder)
        deliveries = map(sweep.steps.delivery, sweep.step_names)
        write_deliveries(sweep.run.folder, lease.holder, deliveries)

    def _may_ask_for_more(self, needed: list[Any]) -> bool:
        """Whether a checkpoint of the user's is still to run."""
        checkpoints = filter(internals.is_checkpoint, needed)
        return any(not list(self._ours([job])) for job in checkpoints)

    def _ours(self, jobs: Iterable[Any]) -> Iterator[tuple[object, Scheduled]]:
        """Those of Snakemake's jobs that are a sweep's, each with its number."""
        for job in jobs:
            for member in job.jobs if job.is_group() else [job]:
                output = str(member.output[0]) if member.output else ""
                for sweep in self.sweeps:
                    if ours := sweep.job_that_writes(output):
                        yield member.jobid, Scheduled(sweep, ours, Path(member.log[0]), output, job)

    # SLURM

    def saved_share(self, job: Any) -> float:
        """How much of one of Snakemake's jobs its checkpoints hold."""
        return sum(each.sweep.saved_share(each.job) for _, each in self._ours([job]))

    def _fit_to_site(self, sweep: Sweep) -> None:
        batch = Job(Action.BATCH, 0)
        for job in (batch, *map(Job, STEPS)):
            for rule, request in self._requests(sweep, job):
                sweep.limits[job.action] = self._site.limits(rule, request)
        for rule, request in self._requests(sweep, batch):  # which now keeps to its limits
            cores = self._site.given_cores(rule, request)
            sweep.limits[Action.BATCH] = sweep.limits[Action.BATCH]._replace(given_cores=cores)
        allowed = min([sweep.slots, *(limits.jobs for limits in sweep.limits.values())])
        if allowed < sweep.slots:
            sweep.slots = int(allowed)
            self._watch.inform(f"note: the site allows {counted(sweep.slots, 'job')} at a time")

    def _try_jobs(self, sweep: Sweep, needed: set[Job]) -> None:
        """Ask the site about one job of each kind, as the plan has sized it."""
        for job in sorted(needed, key=lambda job: job.name):
            if job.action in sweep.limits and (sweep, job.action) not in self._tried:
                self._tried.add((sweep, job.action))
                for rule, request in self._requests(sweep, job):
                    self._site.check(rule, request)

    def _requests(self, sweep: Sweep, job: Job) -> Iterator[tuple[str, JobRequest]]:
        """The job's rule and what it would ask for now, unless it runs on this machine."""
        for rule, resources in self._internals.submitted_rules(str(sweep.run.done_file(job.name))):
            yield rule, JobRequest(resources, resources["_cores"], self._slurm_settings)

    # The end

    def _check_outputs(self) -> None:
        """Whatever Snakemake has concluded, succeed only with outputs that are right."""
        for _, each in self._ours(self._internals.all_jobs()):
            if each.job.action is Action.PLACE and each.job.step:
                if fault := each.sweep.steps.fault(each.job.step):
                    raise OSError(f"{fault}; run the sweep again")
                each.sweep.steps.checksums.save()
                if each.job.step == Action.TABLES:  # also of a run that had nothing to do
                    with suppress(OSError):
                        SweepRecord.of(each.sweep.run.config).save()

    def _end(self, sweep: Sweep, lease: Lease) -> None:
        with suppress(OSError):  # after a hang-up there is no terminal
            self._watch.stop()
        psutil.wait_procs(_local_jobs([sweep]), _GRACE_SECONDS)  # one may be renaming its files
        with lease:
            sweep.run.end()
            if lease.is_held():
                for path in (*sweep.work.glob("*.log"), *sweep.work.glob("*.received")):
                    path.unlink(missing_ok=True)
                internals.forget_deleted_files(sweep.work)

    def _sum_up(self, sweep: Sweep, placed: set[str | None], seconds: float) -> None:
        config = sweep.run.config
        skipped = catalogue.skipped(config) if Action.FIGURES in placed else {}
        lines = [f"Skipped {name}: {reason}." for name, reason in skipped.items()]
        lines += summary_lines(config)
        lines.append(f"Done in {duration(seconds)}. The results are in {config.outdir}")
        self._watch.inform("\n".join(lines))

    def _end_badly(self, error: BaseException) -> NoReturn:
        watch = self._watch
        if watch.interrupted:
            cancellation = watch.slurm.cancellation if watch.slurm else ""
            jobs = f", and {cancellation}" if cancellation else ""
            cause = "" if self._ended_by is signal.SIGINT else f" by {self._ended_by.name}"
            with suppress(OSError):
                watch.screen.say(
                    f"Interrupted{cause}{jobs}; run the sweep again to go on from here."
                )
            sys.exit(128 + self._ended_by)
        self._tell_of_cancellation()
        if isinstance(error, InputError | OSError):
            exit_with(error)
        if not watch.failures:
            raise error
        watch.screen.say(
            f"{counted(watch.failures, 'job')} failed, and `burdenratio status` lists the failed "
            "cells. Every finished cell is kept; run the sweep again to go on."
        )
        sys.exit(1)

    def _tell_of_cancellation(self) -> None:
        if self._watch.slurm and self._watch.slurm.cancellation:
            self._watch.screen.say(f"note: the run has ended, and {self._watch.slurm.cancellation}")

    def _catch_signals(self) -> None:
        for ending in self._signals:
            signal.signal(ending, self._interrupt)

    def _interrupt(self, ending: int, _: object) -> None:
        """Snakemake would wait for its local jobs, which get no signal unless from a terminal."""
        if time.monotonic() < self._ended_at + 1:  # a shell and `timeout` send theirs twice
            return
        self._ended_by, self._ended_at = signal.Signals(ending), time.monotonic()
        self._watch.interrupted = True
        if self._watch.slurm:
            self._watch.slurm.is_stopping = True
        threading.Thread(target=_stop_jobs, args=[self.sweeps], daemon=True).start()
        raise KeyboardInterrupt


def _scheduler_for(session: Session, scheduler: Any) -> Any:
    """The user's choice of scheduler plugin, which tells the session what is about to start."""

    class Scheduler(scheduler):  # type: ignore[misc]
        def __post_init__(self) -> None:
            super().__post_init__()
            session.size_jobs(list(self.dag.needrun_jobs()))

        def select_jobs(self, selectable_jobs: Any, *more: Any) -> Any:
            session.prepare(selectable_jobs, self.dag.needrun_jobs())
            return super().select_jobs(selectable_jobs, *more)

    return Scheduler


def _executor_for(session: Session, watch: Watch) -> type[SlurmExecutor]:
    """Snakemake makes the executor itself, after the scheduler, and so after ``size_jobs``."""

    class Executor(SlurmExecutor):
        def __init__(self, workflow: Any, logger: Any) -> None:
            most_jobs = min(sweep.slots for sweep in session.sweeps)
            super().__init__(workflow, logger, watch.inform, most_jobs, session.saved_share)
            watch.slurm = self

    return Executor


def _check_plan(sweep: Sweep) -> None:
    """Refuse what cannot fit the site's limits, before the first job is submitted."""
    if limits := sweep.limits.get(Action.BATCH):
        for cost in sweep.plan.batches:
            limits.check(cost, "batch")
    if limits := sweep.limits.get(Action.TABLES):
        limits.check(sweep.plan.tables, "gather")


def _local_jobs(sweeps: list[Sweep]) -> list[psutil.Process]:
    """A job's command names its run's folder, and with ``exec`` takes the place of its shell."""
    folders, jobs = {str(sweep.run.folder) for sweep in sweeps}, []
    for process in psutil.Process().children():
        with suppress(psutil.Error):
            if folders.intersection(process.cmdline()):
                jobs.append(process)
    return jobs


def _stop_jobs(sweeps: list[Sweep]) -> None:
    """Interrupt the jobs on this machine, also any just starting, and at last kill them."""
    for ending in [signal.SIGINT] * (10 * _GRACE_SECONDS) + [signal.SIGKILL]:
        for process in _local_jobs(sweeps):
            with suppress(psutil.Error):
                process.send_signal(ending)
        time.sleep(0.1)
