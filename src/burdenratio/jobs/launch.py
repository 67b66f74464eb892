"""Starting Snakemake on the workflow."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

DEFAULT_CONFIG = Path("config/config.yaml")
CONFIG_VARIABLE = "BURDENRATIO_CONFIG"
"""How ``sweep`` names its config to the Snakefile: Snakemake itself can read only UTF-8."""


def launch(config: Path, arguments: Sequence[str]) -> NoReturn:
    """Replace this process with Snakemake, which gets the ``arguments``."""
    snakefile = workflow_root() / "Snakefile"
    command = [sys.executable, "-P", "-m", "snakemake", f"--snakefile={snakefile}"]
    environment = {**os.environ, CONFIG_VARIABLE: str(config.absolute())}
    os.execve(sys.executable, [*command, *arguments], environment)


def workflow_root() -> Path:
    """The folder with the Snakefile: inside an installed package, or the top of a checkout."""
    package = Path(__file__).parents[1]
    return package / "_bundled" if (package / "_bundled").is_dir() else package.parents[1]
