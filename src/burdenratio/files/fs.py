"""Frequency spectra in the ``.fs`` format of dadi and moments."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from burdenratio import __version__
from burdenratio.files.atomic import atomic_path


def write_fs(path: Path, sites: ArrayLike, populations: Sequence[str], comment: str) -> None:
    """An unfolded spectrum, with an axis for each population and an entry for each count from 0.

    The two corners, of sites that no sample has and that fill all samples, are written as they are
    but masked, as both programs expect.
    """
    sites = np.asarray(sites, dtype=float)
    masked = np.zeros(sites.size, dtype=int)
    masked[[0, -1]] = 1
    shape = " ".join(map(str, sites.shape))
    # The format has no way to escape a quotation mark or a line break.
    names = ['"' + _one_line(name).replace('"', "'") + '"' for name in populations]
    lines = [
        f"# burdenratio {__version__}: {_one_line(comment)}",
        " ".join([shape, "unfolded", *names]),
        " ".join(f"{value:.17g}" for value in sites.ravel().tolist()),
        " ".join(map(str, masked.tolist())),
    ]
    with atomic_path(path) as temporary:
        temporary.write_text("\n".join(lines) + "\n", encoding="utf-8")


def _one_line(text: str) -> str:
    return " ".join(text.splitlines())
