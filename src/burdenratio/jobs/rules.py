"""What the rules are made of: their inputs, outputs, params and resources."""

import os
import re
import shlex
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from snakemake.io import report

from burdenratio.errors import InputError
from burdenratio.jobs.actions import SOURCES, STEPS, Action, Job
from burdenratio.jobs.durations import publishing_seconds
from burdenratio.jobs.failures import exit_with
from burdenratio.jobs.internals import Internals
from burdenratio.jobs.limits import Limits
from burdenratio.jobs.steps import Steps, maker_of
from burdenratio.report import catalogue
from burdenratio.sweep.config import Config
from burdenratio.sweep.packing import Cost
from burdenratio.sweep.plan import Plan
from burdenratio.sweep.run import WORK, Run

_PUBLISHING_MEGABYTES = 1000
_REPORTED = {Action.FIGURES: ["png", "svg", "pdf"], Action.CLAIMS: ["csv"], Action.REPORT: ["html"]}
"""``snakemake --report`` shows the first of these that a step has."""
_NO_PLAN = Plan([], Cost(0, 0))


class Rules:
    """The rules as every process needs them. The main process has a ``Sweep``, below.

    A cluster job reads the Snakefile again. It must judge nothing afresh, so it gets only this
    class, perhaps with no config: its wildcards lead it to the run as that was when it began.
    """

    def __init__(self, workflow: Any, config: Config | None) -> None:
        self._workflow = workflow
        self._steps = None if config is None else Steps(Run.new(config))
        self.has_rule = Internals(workflow).has_rule
        self.checkpoint: Any = None
        self.slots = 1
        """The jobs that run at once."""
        self.on_cluster = False
        self.limits: dict[Action, Limits] = {}
        """Of the actions whose jobs are sent to SLURM."""

    # Names

    @property
    def run_folder(self) -> str:
        """The folder of a run, with wildcards."""
        return f"{WORK}/{{outdir,{self._outdir_pattern}}}/{{run,[0-9a-f-]+}}"

    @property
    def work(self) -> Path:
        """The outdir's folder of work files, which holds those of its runs."""
        return self._steps.run.folder.parent if self._steps else WORK

    @property
    def step_names(self) -> list[str]:
        return [str(step) for step in (self._steps.names if self._steps else STEPS)]

    @cached_property
    def skipped(self) -> dict[str, str]:
        """The figures and steps that this sweep does not have, each with its reason."""
        if self._steps is None:
            return {}
        claims = (
            {} if self._steps.has(Action.CLAIMS) else {"claims": "its config has claims: false"}
        )
        return catalogue.not_drawn(self._steps.config) | claims

    def outputs(self, step: str) -> dict[str, str]:
        """A step's published files, and its record if a cluster job is to wait for that."""
        if self._steps is None or step in self.skipped:
            return {}
        files = {name: self._declarable(path) for name, path in self._steps.files(step).items()}
        if shown := next(
            (kind for kind in _REPORTED.get(maker_of(step), ()) if kind in files), None
        ):
            category = maker_of(step).title()
            files[shown] = report(files[shown], category=category, labels={"name": step})
        if any(step in sources for sources in SOURCES.values()):
            files["record"] = str(self._steps.run.completion_file(step))
        return files

    def published(self, *steps: str) -> list[str]:
        return [str(path) for step in steps for path in self.outputs(step).values()]

    def received(self, step: str) -> str:
        """The file that says that a job's outputs can be put in place."""
        return f"{self.work}/{step}.received"

    # Params. These can differ from run to run, which is no reason to make anything again.
    # Snakemake ignores such a change if the function takes `input`.

    def python(self, wildcards: Any, input: Any) -> str:
        """``-P`` keeps the modules in the user's folder from hiding those of a job."""
        return f"{shlex.quote(sys.executable)} -P"

    def this_run(self, wildcards: Any, input: Any) -> str:
        """The run's folder. A job on a node knows it by its wildcards alone."""
        if wildcards.get("run") or self._steps is None:
            return f"{WORK}/{wildcards.get('outdir')}/{wildcards.get('run')}"
        return str(self._steps.run.folder)

    def latency_wait(self, wildcards: Any, input: Any) -> int:
        settings = self._workflow.execution_settings  # None for --summary and the like
        return int(settings.latency_wait) if settings else 0

    def batch_sizes(self, wildcards: Any, input: Any) -> str:
        """The plan's flags: a cluster job takes longer to start, and has its site's limits."""
        shortest = 60 if self.on_cluster else 3
        limits = self.limits.get(Action.BATCH, Limits())
        sizes = f"--slots {self.slots} --shortest {shortest} --longest {limits.longest_batch:g}"
        if self.on_cluster:
            sizes += f" --site-cores {limits.cores:g} --megabytes {limits.megabytes:g}"
        output = f"{self.this_run(wildcards, input)}/batch-0.done"
        cores = Internals(self._workflow).threads_for(output)
        return f"{sizes} --job-cores {cores}" if max(cores, limits.given_cores) > 1 else sizes

    def no_conda(self, wildcards: Any) -> None:
        """The jobs run in Snakemake's own environment, whatever the user's other rules use."""

    # Resources

    def cores(self, wildcards: Any) -> int:
        """A batch's. On its node they are no more than SLURM gave it, as ``--cores`` may decide."""
        with suppress(OSError, ValueError, IndexError):
            plan = Plan.read(Path(self.this_run(wildcards, None), "plan.json"))
            planned = plan.batches[int(wildcards.number)].cores
            return min(planned, int(os.environ.get("SLURM_CPUS_PER_TASK", planned)))
        return 1

    def runtime(self, wildcards: Any, attempt: int) -> int:
        limits, cost = self._request(wildcards)
        return limits.runtime(cost, attempt)

    def mem_mb(self, wildcards: Any, attempt: int) -> int:
        limits, cost = self._request(wildcards)
        return limits.mem_mb(cost, attempt)

    @property
    def plan(self) -> Plan:
        return _NO_PLAN

    @cached_property
    def publishing_seconds(self) -> dict[Action, float]:
        return publishing_seconds(self._steps.config) if self._steps else {}

    def _request(self, wildcards: Mapping[str, str]) -> tuple[Limits, Cost]:
        if step := wildcards.get("step"):
            action = Action(step)
            cost = Cost(self.publishing_seconds.get(action, 0), _PUBLISHING_MEGABYTES)
        elif number := wildcards.get("number"):
            action = Action.BATCH
            cost = self.plan.batches[int(number)] if self.plan.batches else self.plan.tables
        else:
            action, cost = Action.TABLES, self.plan.tables
        return self.limits.get(action, Limits()), cost

    # Inputs, which ``Sweep`` gives. A job on a node has waited for them before it gets here.

    def batches(self, wildcards: Any) -> list[str]:
        return []

    def sources(self, wildcards: Any) -> list[str]:
        return []

    def staged(self, wildcards: Any) -> list[str]:
        return []

    def received_or_forced(self, step: str) -> Callable[[Any], list[str]]:
        return lambda _: []

    @property
    def _outdir_pattern(self) -> str:
        return "[0-9a-f]+"

    def _declarable(self, path: Path) -> str:
        """Snakemake takes {x} and <x> in a path for variables, so such an outdir gets a link."""
        assert self._steps
        outdir = self._steps.config.outdir
        if not re.search(r"[{}]|<\w+>", str(outdir)):
            return str(path)
        link = self.work / "outdir"
        if not link.is_symlink():
            self.work.mkdir(parents=True, exist_ok=True)
            link.symlink_to(outdir.resolve())
        return str(link / path.relative_to(outdir))


class Sweep(Rules):
    """The rules in Snakemake's main process, which decides what is out of date."""

    def __init__(self, workflow: Any, config: Config) -> None:
        super().__init__(workflow, config)
        assert self._steps
        self.steps = self._steps
        self.run = self.steps.run
        self.stale: dict[str, str | None] = {}
        """For each step that was asked for, why it must be done again."""
        self.only_touching = False
        self._jobs = {str(self.run.plan_file): Job(Action.PLAN)}
        for step in STEPS:
            self._jobs[str(self.run.done_file(step))] = Job(step)
            self._jobs[self.received(step)] = Job(Action.RECEIVE, step=step)
        for name in self.step_names:
            self._jobs |= dict.fromkeys(self.published(name), Job(Action.PLACE, step=name))

    def job_that_writes(self, output: str) -> Job | None:
        """None if the file is not this sweep's."""
        return self._jobs.get(output)

    def cores(self, wildcards: Any) -> int:
        """Before there is a plan, what a batch has unless the user sets its threads."""
        limits, cost = self._request(wildcards)
        return cost.cores if self.plan.batches else limits.given_cores

    def saved_share(self, job: Job) -> float:
        """How much of a batch was done when it last wrote a checkpoint."""
        with suppress(OSError, ValueError):
            return float(self.run.saved_file(job.name).read_text())
        return 0.0

    def batches(self, wildcards: Any) -> list[str]:
        """The outputs of the batches. Snakemake asks again once the plan is made."""
        self.checkpoint.get(**wildcards)
        jobs = [Job(Action.BATCH, number) for number in range(len(self.plan.batches))]
        by_output = {str(self.run.done_file(job.name)): job for job in jobs}
        self._jobs |= by_output
        return list(by_output)

    def sources(self, wildcards: Any) -> list[str]:
        """Records and not the files themselves, to keep the user's paths out of shell commands."""
        steps = self.steps.sources(Action(wildcards.step))
        return [self.outputs(step)["record"] for step in steps]

    def staged(self, wildcards: Any) -> list[str]:
        """The output of the job that makes a step."""
        return [str(self.run.done_file(wildcards.step))]

    def received_or_forced(self, step: str) -> Callable[[Any], list[str]]:
        """The input function of a step's rule. If the step is stale, it forces that rule to run."""

        def inputs(_: Any) -> list[str]:
            if reason := self.skipped.get(step):
                exit_with(InputError(f"this sweep cannot have {step}: {reason}"))
            if step not in self.stale:
                self.stale[step] = self.steps.why_stale(step)
            received = self.received(maker_of(step))  # which a killed run may have left
            if not self.only_touching:
                outdated = self.published(step) if self.stale[step] else []
                Internals(self._workflow).force([received, *outdated])
            figures = self.steps.figures if step == Action.FIGURES else []
            return [received, *self.published(*figures)]

        return inputs

    @property
    def plan(self) -> Plan:
        """Empty until it is made, and under --touch, which makes none."""
        return self._plan if self.run.plan_file.exists() else _NO_PLAN

    @cached_property
    def _plan(self) -> Plan:
        return Plan.read(self.run.plan_file)

    @property
    def _outdir_pattern(self) -> str:
        """Exact, so that one workflow can use this one as a module twice."""
        return self.work.name
