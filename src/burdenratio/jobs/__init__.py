"""What the Snakefile calls. No other code knows of Snakemake or SLURM."""

from pathlib import Path

__all__ = ["SNAKEFILE"]

_PACKAGE = Path(__file__).absolute().parents[1]
_ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parents[1]

SNAKEFILE = str(_ROOT / "Snakefile")
"""The workflow, for ``module`` or ``include``: in the installed package, or atop a checkout."""
