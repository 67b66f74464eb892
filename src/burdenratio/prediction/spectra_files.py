"""Sample spectra, as files."""

from pathlib import Path

import pandas as pd

from burdenratio.engines.columns import POPULATIONS
from burdenratio.files.atomic import check_output
from burdenratio.files.fs import write_fs
from burdenratio.files.tables import TABLE_EXTENSIONS, write_table


def check_spectra_path(path: Path) -> Path:
    return check_output(path, "spectra", (*TABLE_EXTENSIONS, ".fs"))


def write_spectra(spectra: pd.DataFrame, path: Path) -> list[Path]:
    """A table; or one .fs file for each population and time, with the mean over replicates.

    Returns the .fs files, whose names it has made up.
    """
    if path.suffix.lower() != ".fs":
        write_table(spectra, path, spectra.attrs)
        return []
    written = []
    for t, rows in spectra.groupby("t"):
        for name in POPULATIONS:
            written.append(path.with_name(f"{path.stem}.{name}.t{t}.fs"))
            sites = rows.groupby("count")[f"sites_{name}"].mean().tolist()
            write_fs(written[-1], [0, *sites], [name], f"{spectra.attrs['engine']}, t = {t}")
    return written
