"""Sample spectra, as files."""

import logging
from pathlib import Path

import pandas as pd

from burdenratio.engines.columns import POPULATIONS
from burdenratio.files.atomic import check_output
from burdenratio.files.fs import write_fs
from burdenratio.files.tables import TABLE_EXTENSIONS, write_table
from burdenratio.model.arrays import Floats
from burdenratio.model.comparison import compared
from burdenratio.model.model import Model

_ROUNDING = 1e-9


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


def countable(sites: Floats) -> Floats:
    """An engine's joint spectrum as a user gets it, in which the last cell is not negative."""
    if sites[-1, -1] < 0:
        if sites[-1, -1] < -_ROUNDING * sites.max():
            logging.getLogger("burdenratio").warning(
                "gene flow has made more fixed sites polymorphic again than have come to fill both "
                "samples since the split. So the joint spectrum's last cell is 0, and both of its "
                f"burdens are {-sites[-1, -1]:.3g} above those of the table. R_xy is the same"
            )
        sites[-1, -1] = 0
    return sites


def write_joint_spectrum(sites: Floats, path: Path, model: Model, source: str) -> None:
    """The axes have the names of their demes, unless both are the same deme."""
    names: tuple[str, ...] = POPULATIONS
    if history := model.demes:
        names = (history.reference or "ancestor", history.founded)
    comment = ". ".join([source, *compared([model])])
    write_fs(path, countable(sites), names if len(set(names)) == 2 else (), comment)
