"""What the rules are made of: their inputs, outputs and resources, and what they run."""

import re
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from snakemake.io import report

from burdenratio.errors import InputError
from burdenratio.jobs.failures import exit_with
from burdenratio.jobs.limits import Limits
from burdenratio.jobs.steps import SOURCES, STEPS, Steps, job_of
from burdenratio.report import catalogue
from burdenratio.sweep.config import Config
from burdenratio.sweep.lease import Lease
from burdenratio.sweep.plan import Cost, Plan
from burdenratio.sweep.run import RUN_NAME, WORK, Run

_PUBLISHING = Cost(seconds=300, megabytes=1000)
_REPORTED = {"figures": {"png"}, "claims": {"csv"}, "report": {"html"}}
"""The outputs that ``snakemake --report`` shows."""
_NO_PLAN = Plan([], Cost(0, 0))
_GRACE_SECONDS = 5


class JobError(Exception):
    """A job failed. The main process says why."""


class Rules:
    """The rules as every process needs them.

    A cluster job reads the Snakefile again. It must judge nothing afresh, so it gets only this
    class: its wildcards lead it to the config and the plan as they were when the run began.
    """

    def __init__(self, workflow: Any, config: Config | None) -> None:
        self._workflow = workflow
        self._steps = None if config is None else Steps(Run.new(config))
        self._processes: set[subprocess.Popen[str]] = set()
        self.checkpoint: Any = None
        self.said: dict[str, str] = {}
        """What each job that ran on this machine wrote to the screen."""

    @property
    def run_folder(self) -> str:
        """The folder of a run, with wildcards."""
        name = RUN_NAME.replace("{8}", "+").replace("{6}", "+")
        return f"{WORK}/{{outdir,{self._outdir_pattern}}}/{{run,{name}}}"

    @property
    def figures(self) -> list[str]:
        return self._steps.figures if self._steps else []

    @cached_property
    def skipped(self) -> dict[str, str]:
        return catalogue.skipped(self._steps.config) if self._steps else {}

    def outputs(self, step: str) -> dict[str, str]:
        """A step's published files, and its record if a cluster job is to wait for that."""
        if self._steps is None:
            return {}
        files = {name: self._declarable(path) for name, path in self._steps.files(step).items()}
        for name in files.keys() & _REPORTED.get(job_of(step), set()):
            files[name] = report(files[name], category=job_of(step).title(), labels={"name": step})
        if any(step in sources for sources in SOURCES.values()):
            files["record"] = str(self._steps.run.completion(step).path)
        return files

    def published(self, *steps: str) -> list[str]:
        return [str(path) for step in steps for path in self.outputs(step).values()]

    def received(self, job: str) -> str:
        """The file that says that a job's outputs can be put in place."""
        return f"{self._work}/{job}.received"

    def log(self, name: str) -> str:
        return f"{self._work}/{name}.log"

    def staged(self, step: str) -> Callable[[Any], list[str]]:
        """The input function of the rule that publishes a step."""
        return lambda _: []

    def receipt(self, wildcards: Any) -> list[str]:
        return []

    def sources(self, wildcards: Any) -> list[str]:
        return []

    def batches(self, wildcards: Any) -> list[str]:
        return []

    def runtime(self, wildcards: Any, attempt: int) -> int:
        return Limits().runtime(_NO_PLAN.tables, attempt)

    def mem_mb(self, wildcards: Any, attempt: int) -> int:
        return Limits().mem_mb(_NO_PLAN.tables, attempt)

    def run_job(self, output: Any, log: Any, *options: str) -> None:
        """Run the job that writes this output, in a process of its own."""
        path = Path(output[0])
        wait = f"--wait={self._workflow.execution_settings.latency_wait}"
        command = [sys.executable, "-P", "-m", "burdenratio.jobs.job", str(path.parent), path.stem]
        process = subprocess.Popen(
            [*command, wait, *options],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            errors="backslashreplace",
        )
        self._processes.add(process)
        said = process.communicate()[0]
        self._processes.discard(process)
        if process.returncode < 0:
            said += f"it was ended by {signal.Signals(-process.returncode).name}\n"
        self._tell(path.stem, said, log)
        if process.returncode:
            raise JobError(said.strip())

    def stop_jobs(self) -> None:
        """Interrupt the jobs on this machine, and kill any that is slow to end."""
        for process in list(self._processes):
            process.send_signal(signal.SIGINT)
            timer = threading.Timer(_GRACE_SECONDS, process.kill)
            timer.daemon = True
            timer.start()

    def _tell(self, name: str, said: str, log: Any) -> None:
        self.said[name] = said
        if said:
            with suppress(OSError):  # a full disk must not hide its own message
                Path(log[0]).write_text(said, encoding="utf-8")

    @property
    def _outdir_pattern(self) -> str:
        return "[0-9a-f]+"

    @property
    def _work(self) -> Path:
        return self._steps.run.folder.parent if self._steps else WORK

    def _declarable(self, path: Path) -> str:
        """Snakemake takes {x} and <x> in a path for variables, so such an outdir gets a link."""
        assert self._steps
        outdir = self._steps.config.outdir
        if not re.search(r"[{}]|<\w+>", str(outdir)):
            return str(path)
        link = self._work / "outdir"
        if not link.is_symlink():
            self._work.mkdir(parents=True, exist_ok=True)
            link.symlink_to(outdir.resolve())
        return str(link / path.relative_to(outdir))


class Sweep(Rules):
    """The rules in Snakemake's main process, which decides what is out of date and publishes."""

    def __init__(self, workflow: Any, config: Config) -> None:
        super().__init__(workflow, config)
        assert self._steps
        self.steps = self._steps
        self.run = self.steps.run
        self.lease: Lease | None = None
        self.limits: dict[str, Limits] = {}
        """By kind of job: batch, tables, figures, claims and report."""
        self.slots = 1
        self.stale: dict[str, str | None] = {}
        """For each step that was asked for, why it must be done again."""
        self.placed: set[str] = set()
        """The steps that this run has published."""

    def staged(self, step: str) -> Callable[[Any], list[str]]:
        def inputs(_: Any) -> list[str]:
            if reason := self.skipped.get(step):
                exit_with(InputError(f"this sweep cannot have {step}: {reason}"))
            self._force_if_stale(step)
            return [self.received(job_of(step))]

        return inputs

    def _force_if_stale(self, step: str) -> None:
        """Snakemake's own triggers can be switched off, and miss a damaged table or store."""
        if step not in self.stale:
            self.stale[step] = self.steps.why_stale(step)
        if self._workflow.touch:
            return
        forced = [self.received(job_of(step))]  # if a killed run left it
        if self.stale[step]:
            forced += self.published(step)
        self._workflow.dag.forcefiles.update(path for path in forced if Path(path).exists())

    def receipt(self, wildcards: Any) -> list[str]:
        return [str(self.steps.receipt(wildcards.step).path)]

    def sources(self, wildcards: Any) -> list[str]:
        """Records and not the files themselves, to keep the user's paths out of shell commands."""
        return [self.outputs(step)["record"] for step in SOURCES[wildcards.step]]

    def batches(self, wildcards: Any) -> list[str]:
        self.checkpoint.get(**wildcards)
        numbers = range(len(self.plan.batches))
        return [f"{self.run.folder}/batch-{number}.done" for number in numbers]

    @property
    def plan(self) -> Plan:
        """Empty until it is made, and under --touch, which makes none."""
        return self._plan if self.run.plan_file.exists() else _NO_PLAN

    @cached_property
    def _plan(self) -> Plan:
        return Plan.read(self.run.plan_file)

    def runtime(self, wildcards: Any, attempt: int) -> int:
        limits, cost = self._request(wildcards)
        return limits.runtime(cost, attempt)

    def mem_mb(self, wildcards: Any, attempt: int) -> int:
        limits, cost = self._request(wildcards)
        return limits.mem_mb(cost, attempt)

    def _request(self, wildcards: Mapping[str, str]) -> tuple[Limits, Cost]:
        if step := wildcards.get("step"):
            kind, cost = step, _PUBLISHING
        elif (number := wildcards.get("number")) and self.plan.batches:
            kind, cost = "batch", self.plan.batches[int(number)]
        else:
            kind, cost = "tables", self.plan.tables
        return self.limits.get(kind, Limits()), cost

    def make_plan(self, output: Any, log: Any) -> None:
        shortest = 3 if self._workflow.local_exec else 60
        longest = self.limits.get("batch", Limits()).longest_batch
        options = (f"--slots={self.slots}", f"--shortest={shortest}", f"--longest={longest}")
        self.run_job(output, log, *options)

    def receive(self, job: str, log: Any) -> None:
        try:
            self.steps.receive(job, self._workflow.execution_settings.latency_wait)
            self._check_lease()
            Path(self.received(job)).write_text(self.run.folder.name)
        except (InputError, OSError) as error:
            self._tell(f"receive-{job}", str(error), log)
            raise JobError(error) from None

    def place(self, step: str, log: Any) -> None:
        try:
            self._check_lease()
            self.steps.place(step)
            self.placed.add(step)
        except (InputError, OSError) as error:
            self._tell(f"place-{step}", str(error), log)
            raise JobError(error) from None

    def name_of(self, output: str) -> str | None:
        """The name of the job that writes a file, if it is one of this sweep's."""
        path = Path(output)
        if path.parent == self.run.folder:
            return path.stem
        if output == self.received(path.stem):
            return f"receive-{path.stem}"
        return self._placers.get(output)

    @cached_property
    def _placers(self) -> dict[str, str]:
        steps = (*STEPS, *self.figures)
        return {path: f"place-{step}" for step in steps for path in self.published(step)}

    def _check_lease(self) -> None:
        if self.lease is None or not self.lease.is_held():
            raise InputError(f"another sweep has taken over outdir {str(self.run.config.outdir)!r}")

    @property
    def _outdir_pattern(self) -> str:
        """Exact, so that one workflow can use this one as a module twice."""
        return self._work.name
