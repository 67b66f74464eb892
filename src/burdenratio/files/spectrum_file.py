"""Site frequency spectra in the ``.fs`` format that dadi and moments read."""

from collections.abc import Sequence
from pathlib import Path

from burdenratio import __version__
from burdenratio.files.atomic import atomic_path


def write_spectrum(path: Path, population: str, sites: Sequence[float], comment: str) -> None:
    """``sites`` has the counts 1 to n. Counts 0 and n are masked, as those programs expect."""
    mask = ["1"] + ["0"] * (len(sites) - 1) + ["1"]
    lines = [
        f"# burdenratio {__version__}: {comment}",
        f'{len(sites) + 1} unfolded "{population}"',
        " ".join(f"{value:.17g}" for value in (0, *sites)),
        " ".join(mask),
    ]
    with atomic_path(path) as temporary:
        temporary.write_text("\n".join(lines) + "\n", encoding="utf-8")
