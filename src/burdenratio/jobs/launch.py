"""Starting Snakemake on the workflow."""

import io
import logging
import os
import sys
from collections.abc import Sequence
from contextlib import redirect_stderr
from pathlib import Path
from typing import NoReturn

from burdenratio.jobs import SNAKEFILE

DEFAULT_CONFIG = Path("config/config.yaml")
CONFIG_VARIABLE = "BURDENRATIO_CONFIG"
"""How ``sweep`` names its config to the Snakefile: Snakemake itself can read only UTF-8."""

INTERRUPTED = 130
"""The exit status after Ctrl-C."""


def launch(config: Path, arguments: Sequence[str]) -> NoReturn:
    """Run Snakemake with the ``arguments``, and exit as it would."""
    from snakemake import cli
    from snakemake.exceptions import print_exception

    os.environ[CONFIG_VARIABLE] = str(config.absolute())
    logging.getLogger().handlers.clear()  # Snakemake has handlers of its own
    said = io.StringIO()
    try:
        with redirect_stderr(said):  # which profiles are in use, or what is wrong with a flag
            parser, parsed = cli.parse_args([f"--snakefile={SNAKEFILE}", *arguments])
    except SystemExit:
        sys.stderr.write(said.getvalue())
        raise
    except Exception as error:
        print_exception(error)
        sys.exit(1)
    try:
        sys.exit(0 if cli.args_to_api(parsed, parser) else 1)
    except Exception as error:
        print_exception(error)
        sys.exit(1)
