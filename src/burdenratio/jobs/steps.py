"""A sweep's steps as the Snakefile sees them: which are up to date, and which must run."""

import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

from burdenratio.errors import InputError
from burdenratio.jobs.launch import CONFIG_VARIABLE, DEFAULT_CONFIG
from burdenratio.report import catalogue
from burdenratio.sweep.completion import stamps
from burdenratio.sweep.config import parse_config
from burdenratio.sweep.document import merged, read_document
from burdenratio.sweep.outputs import code_digest, table_files, tables_digest
from burdenratio.sweep.run import Run
from burdenratio.sweep.tasks import check_runnable, digest

STEPS = ("tables", "figures", "claims", "report")


class Steps:
    """A step is one of ``STEPS``, or a single figure by its name."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.config = run.config
        self._valid: dict[str, bool] = {}

    @classmethod
    def from_command_line(
        cls, configfiles: Sequence[Path], overrides: Mapping[str, Any]
    ) -> "Steps":
        """Later config files override earlier ones, and ``--config`` overrides them all."""
        named = [Path(os.environ[CONFIG_VARIABLE])] if CONFIG_VARIABLE in os.environ else []
        paths = [*named, *configfiles] or [DEFAULT_CONFIG]
        with _exit_on_error():
            document: dict[str, Any] = {}
            for layer in (*map(read_document, paths), overrides):
                document = merged(document, layer)
            config = parse_config(document, paths[0].parent)
            check_runnable(config)
        return cls(Run.new(config))

    def begin(self) -> None:
        with _exit_on_error():
            self._lock = self.run.begin()

    def files(self, step: str) -> list[Path]:
        """What a step publishes."""
        outdir = self.config.outdir
        if step == "tables":
            return list(table_files(self.config).values())
        if step in catalogue.FIGURES:
            return list(catalogue.figure_files(outdir, step).values())
        names = {"figures": "figures/skipped.txt", "claims": "claims.csv", "report": "report.html"}
        return [outdir / names[step]]

    def targets(self) -> dict[str, str]:
        """What can be asked for, with its step: each step by name, and each published file."""
        drawable = catalogue.drawable(self.config)
        steps = ("tables", *drawable, "claims", "report")
        files = {str(path): step for step in steps for path in self.files(step)}
        return {step: step for step in (*STEPS, *catalogue.FIGURES)} | files

    def need(self, *steps: str) -> list[str]:
        """For each step, a file that exists if it is up to date, or else one that its job makes."""
        return [
            str(
                self.run.completion(step).path
                if self.is_done(step)
                else self.run.folder / f"{step}.done"
            )
            for step in steps
        ]

    def is_done(self, step: str) -> bool:
        """Each answer is kept, so that the workflow does not shift under its own jobs."""
        if step not in self._valid:
            parts = catalogue.drawable(self.config) if step == "figures" else []
            valid = self.run.completion(step).is_valid(self._digest(step))
            self._valid[step] = valid and all(map(self.is_done, parts))
        return self._valid[step]

    def record(self, step: str, read: Mapping[str, str | None] | None = None) -> None:
        """Note that a step is done, and which stored files it read."""
        self.run.completion(step).write(
            self._digest(step), {**(read or {}), **stamps(self.files(step))}
        )

    def summary(self) -> str:
        skipped = catalogue.skipped(self.config)
        lines = [f"Skipped {name}: {reason}." for name, reason in skipped.items()]
        return "\n".join([*lines, f"The results are in {self.config.outdir}"])

    def _digest(self, step: str) -> str:
        if step == "tables":
            return self._tables_digest
        shown = self.config.as_dict() if step == "report" else self.config.figures.model_dump()
        return digest([self._tables_digest, shown, code_digest("plots", "report")])

    @cached_property
    def _tables_digest(self) -> str:
        return tables_digest(self.config)


@contextmanager
def _exit_on_error() -> Iterator[None]:
    """Snakemake would print a traceback for any exception but this one."""
    try:
        yield
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
