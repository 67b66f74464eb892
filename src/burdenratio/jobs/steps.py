"""A sweep's steps: which files each publishes, and whether they are up to date."""

import shutil
from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path

from burdenratio.files.access import read_bytes, read_json
from burdenratio.files.atomic import atomic_path, write_json
from burdenratio.jobs.actions import SOURCES, STEPS, Action
from burdenratio.jobs.deliver import Delivery, wait_for
from burdenratio.report import catalogue
from burdenratio.sweep.completion import Checksums, Completion, checksum, stamp
from burdenratio.sweep.digests import code_digest, digest
from burdenratio.sweep.figure_settings import FIGURES, FORMATS
from burdenratio.sweep.outputs import TABLES, table_files, tables_digest
from burdenratio.sweep.run import Run

_SINGLE_FILES = {"figures": "figures/skipped.txt", "claims": "claims.csv", "report": "report.html"}


def maker_of(step: str) -> Action:
    """One job draws all the figures that are wanted, since they share their imports and tables."""
    return Action.FIGURES if step in FIGURES else Action(step)


class Steps:
    """A step is one of ``STEPS``, or a single figure by its name."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.config = run.config
        self.checksums = Checksums(run.folder.parent / "checksums.json")

    @cached_property
    def figures(self) -> list[str]:
        return catalogue.drawable(self.config)

    @property
    def names(self) -> list[str]:
        """Every step that this sweep has."""
        return [*filter(self.has, STEPS), *self.figures]

    def has(self, step: Action) -> bool:
        return step is not Action.CLAIMS or self.config.claims

    def sources(self, action: Action) -> list[Action]:
        """The steps whose outputs this one reads."""
        return list(filter(self.has, SOURCES[action]))

    def files(self, step: str) -> dict[str, Path]:
        """What a step publishes, by the name that its rule gives to each output."""
        if step == "tables":
            return table_files(self.config)
        if step in FIGURES:
            return catalogue.figure_files(self.config.outdir, step, self.config.figures.formats)
        path = self.config.outdir / _SINGLE_FILES[step]
        return {path.suffix.removeprefix("."): path}

    def is_done(self, step: str) -> bool:
        return not any(map(self.why_stale, self._with_figures(step)))

    def why_stale(self, step: str) -> str | None:
        """Why a step must be done again, if it must."""
        if fault := self.fault(step):
            return fault
        read = Completion.load(self.run.completion_file(step)).read
        changed = (path for path, known in read.items() if stamp(path) != known)
        return next((f"{path} has changed in the store" for path in changed), None)

    def fault(self, step: str) -> str | None:
        """None if the step's outputs are whole, and belong to this config."""
        record = Completion.load(self.run.completion_file(step))
        if record.digest != self.digest(step):
            return f"the {step} in {self.config.outdir} did not come from this config and version"
        for path in self.files(step).values():
            found = self.checksums.of(str(path))
            if found is None:
                return f"{path} is missing"
            if found != record.written.get(self._name(path)):
                return f"{path} is not as it was written"
        return None

    def digest(self, step: str) -> str:
        """Stands for all that a step's outputs depend on."""
        if step == "tables":
            return self._tables_digest
        if step == "report":
            shown = self.config.as_dict(rows=False)
        else:
            shown = {} if step == "claims" else catalogue.settings_for(step, self.config)
        return digest([self._tables_digest, shown, code_digest("figures")])

    # What a job does

    def await_sources(self, action: Action, seconds: float) -> None:
        """A node can go on showing the tables of an earlier config for a while."""
        sources = [step for source in self.sources(action) for step in self._with_figures(source)]
        wait_for(lambda: next(filter(None, map(self.fault, sources)), None), seconds)

    def wanted_figures(self, seconds: float) -> list[str]:
        path = self._wanted
        wait_for(lambda: None if read_bytes(path) else f"{path} is empty", seconds)
        return list(read_json(path))

    def stage_if_current(self, figure: str) -> bool:
        """Snakemake replaces every figure if any is stale. A copy will do for the others."""
        if self.fault(figure):
            return False
        written = Completion.load(self.run.completion_file(figure)).written
        for path in self.files(figure).values():
            name = self._name(path)
            with atomic_path(self.run.staging / name, sync=False) as temporary:
                shutil.copyfile(path, temporary)
            if checksum(self.run.staging / name) != written[name]:
                return False
        return True

    def record_staged(
        self, action: Action, steps: Iterable[str], read: Mapping[str, str | None] | None = None
    ) -> None:
        """Write a job's output: the checksums of the steps' files that it has staged."""
        names = [self._name(path) for step in steps for path in self.files(step).values()]
        written = {name: checksum(self.run.staging / name) for name in names}
        record = Completion(self.digest(action), dict(read or {}), written)
        record.save(self.run.done_file(action))

    # What the main process does

    def save_table_checksums(self) -> None:
        """This spares the jobs that draw from reading every table to check it."""
        for path in self.files(Action.TABLES).values():
            self.checksums.of(str(path))
        self.checksums.save()

    def want_figures(self, names: list[str]) -> None:
        write_json(self._wanted, names)

    def delivery(self, step: str) -> Delivery:
        return Delivery(
            step=step,
            digest=self.digest(step),
            staging=str(self.run.staging),
            outdir=str(self.config.outdir),
            files=[self._name(path) for path in self.files(step).values()],
            outdated=[self._name(path) for path in self._outdated_by(step)],
            staged_record=str(self.run.done_file(maker_of(step))),
            published_record=str(self.run.completion_file(step)),
        )

    def _outdated_by(self, step: str) -> list[Path]:
        paths = []
        if step == "tables":
            unused = TABLES - self.files("tables").keys()
            paths += [self.config.outdir / f"{name}.parquet" for name in unused]
            for drawn in (*FIGURES, *SOURCES):
                if self.fault(drawn):
                    paths += self._in_any_format(drawn)
        elif maker_of(step) is Action.FIGURES:
            for skipped in set(FIGURES) - set(self.figures):
                paths += self._in_any_format(skipped)
            paths += self._in_any_format(step) - set(self.files(step).values())
        elif not self.has(Action.CLAIMS):
            paths += self.files(Action.CLAIMS).values()
        return paths

    def _in_any_format(self, step: str) -> set[Path]:
        if step in FIGURES:
            return set(catalogue.figure_files(self.config.outdir, step, FORMATS).values())
        return set(self.files(step).values())

    def _with_figures(self, step: str) -> list[str]:
        return [step, *self.figures] if step == "figures" else [step]

    def _name(self, path: Path) -> str:
        return str(path.relative_to(self.config.outdir))

    @property
    def _wanted(self) -> Path:
        return self.run.folder / "wanted-figures.json"

    @cached_property
    def _tables_digest(self) -> str:
        return tables_digest(self.config)
