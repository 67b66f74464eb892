"""A command's table, text and plot: their files are checked before the run, and written after."""

import sys
from collections.abc import Iterable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import pandas as pd

import burdenratio
from burdenratio.errors import InputError
from burdenratio.files.atomic import check_distinct, check_output
from burdenratio.files.tables import check_table_path, write_table
from burdenratio.model.arrays import Floats
from burdenratio.model.given import as_list, given_model, joint_sample, sample_sizes
from burdenratio.model.model import Model, Sampling
from burdenratio.model.parameters import PARAMETERS
from burdenratio.plots.images import check_figure_path, save_figure
from burdenratio.prediction.spectra_files import (
    check_spectra_path,
    write_joint_spectrum,
    write_spectra,
)
from burdenratio.prediction.summary import samples_text
from burdenratio.prediction.vcf_writer import vcf_files


def check_outputs(
    output: Path | None, plot: Path | None, *others: Path | None, inputs: Iterable[object]
) -> None:
    files = [output and check_table_path(output), plot and check_figure_path(plot), *others]
    check_distinct(files, inputs)


def files_read(flags: dict[str, Any], *names: str) -> list[object]:
    """The values of these flags, and of those of the model that can name a file."""
    of_model = [name for name, parameter in PARAMETERS.items() if parameter.may_be_file]
    return [file for name in (*names, *of_model) for file in as_list(flags.get(name))]


def deliver(
    table: pd.DataFrame,
    output: Path | None,
    plot: Path | None,
    *,
    text: bool = True,
    loads: bool = False,
    metadata: dict[str, Any] | None = None,
) -> None:
    if output:
        write_table(table, output, metadata or table.attrs)
    if text:
        print(burdenratio.interpret(table, loads=loads))
    if plot:
        save_figure(burdenratio.plot(table, loads=loads), plot)


@dataclass(frozen=True, kw_only=True)
class RunOutputs:
    """The flags of ``simulate`` and ``expect`` that say what to write."""

    output: Path | None
    plot: Path | None
    loads: bool
    sample_size: str | None
    spectra: list[Path] | None
    spectra_times: str | None
    joint_spectrum: Path | None

    def check(
        self, model: Model, inputs: list[object], vcf: Path | None
    ) -> tuple[Sampling | None, tuple[int, int] | None]:
        """Refuse what could not be written afterwards.

        Gives the spectra that are to be taken, and the two sample sizes of a joint spectrum.
        """
        others = [*(vcf_files(vcf) if vcf else ()), *map(check_spectra_path, self.spectra or ())]
        joint = None
        if self.joint_spectrum:
            others.append(check_output(self.joint_spectrum, "joint spectrum", (".fs",)))
            joint = joint_sample(model, self.sample_size)
        check_outputs(self.output, self.plot, *others, inputs=inputs)
        if (self.spectra or vcf) and "," in str(self.sample_size):
            sample_sizes(self.sample_size)  # 1,000 is refused for another reason
            raise InputError(
                f"--sample-size is {self.sample_size}, but must be one number with "
                f"{'--vcf' if vcf else '--spectra'}; only --joint-spectrum takes two"
            )
        if self.spectra:
            return model.sampling(self.sample_size, self.spectra_times), joint
        if self.spectra_times is not None:
            raise InputError("--spectra-times needs --spectra FILE")
        if self.sample_size is not None and not (vcf or joint):
            raise InputError(
                "--sample-size needs --spectra FILE or --joint-spectrum FILE, or in simulate "
                "--vcf FILE"
            )
        return None, joint

    def write_joint(self, sites: Floats, model: Model, source: str) -> None:
        assert self.joint_spectrum is not None
        write_joint_spectrum(sites, self.joint_spectrum, model, source)
        print(f"Wrote {self.joint_spectrum}.")

    def write(self, table: pd.DataFrame, spectra: pd.DataFrame | None) -> None:
        deliver(table, self.output, self.plot, text=not self.output, loads=self.loads)
        for line in samples_text(table) if self.output else ():
            print(line, file=sys.stderr)
        for path in self.spectra or ():
            for file in [] if spectra is None else write_spectra(spectra, path):
                print(f"Wrote {file}.")


def split_flags(flags: dict[str, Any]) -> tuple[Model, RunOutputs, dict[str, Any]]:
    """The model, what to write, and the remaining flags, which say how to run it."""
    run = dict(flags)
    model = given_model(None, {name: run.pop(name) for name in PARAMETERS})
    outputs = RunOutputs(**{each.name: run.pop(each.name) for each in fields(RunOutputs)})
    return model, outputs, run
