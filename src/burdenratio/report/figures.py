"""Draw a sweep's figures and write their files."""

import sys
from collections.abc import Callable, Iterable
from pathlib import Path

import pandas as pd

from burdenratio.errors import InputError
from burdenratio.files.atomic import atomic_path
from burdenratio.files.tables import write_table
from burdenratio.plots.images import save_figure
from burdenratio.report import curve_plates, dfe_plate, peak_plates
from burdenratio.report.catalogue import FIGURES, figure_files, skipped
from burdenratio.report.plate import Plate
from burdenratio.report.results import Results
from burdenratio.sweep.config import Config

PLATES: dict[str, Callable[[Results], Plate]] = {
    make.__name__: make
    for make in (
        curve_plates.schematic,
        curve_plates.history,
        curve_plates.response_by_s,
        curve_plates.response_at_t_obs,
        curve_plates.dominance_crossover,
        curve_plates.growth,
        peak_plates.collapse_b_r,
        peak_plates.collapse_b_r_by_s,
        peak_plates.collapse_t_min,
        peak_plates.collapse_fitted,
        peak_plates.peak_heat_map,
        dfe_plate.dfe_contributions,
    )
}


def publish_figures(config: Config, names: Iterable[str] = FIGURES) -> None:
    """Write each figure's images, numbers and caption, or say why the sweep cannot have it."""
    names = list(names)
    for name in names:
        if name not in FIGURES:
            raise InputError(f"figure is {name!r}, but must be one of {', '.join(FIGURES)}")
    reasons, results = publish_skipped(config), Results(config)
    for name in names:
        if name in reasons:
            print(f"Skipped {name}: {reasons[name]}.", file=sys.stderr)
        else:
            _write(PLATES[name](results), figure_files(config.outdir, name))


def publish_skipped(config: Config) -> dict[str, str]:
    """List the skipped figures with their reasons, and delete what an earlier config left."""
    reasons = skipped(config)
    for name in reasons:
        for path in figure_files(config.outdir, name).values():
            path.unlink(missing_ok=True)
    lines = "".join(f"{name}: {reason}\n" for name, reason in reasons.items())
    _write_text(lines, config.outdir / "figures" / "skipped.txt")
    return reasons


def _write(plate: Plate, files: dict[str, Path]) -> None:
    save_figure(plate.figure, files["png"])
    plate.figure.set_layout_engine("none")  # laying out again would only cost time
    save_figure(plate.figure, files["pdf"])
    write_table(_one_type_a_column(plate.table), files["csv"])
    _write_text(plate.caption + "\n", files["txt"])


def _one_type_a_column(table: pd.DataFrame) -> pd.DataFrame:
    """An axis of h may mix numbers with the names of functions."""
    mixed = pd.api.types.infer_dtype(table["h"]).startswith("mixed")
    return table.astype({"h": str}) if mixed else table


def _write_text(text: str, path: Path) -> None:
    with atomic_path(path) as temporary:
        temporary.write_text(text, encoding="utf-8")
