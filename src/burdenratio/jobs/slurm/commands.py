"""Running SLURM's commands, which may fail, hang or be wrapped by the site."""

import os
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from burdenratio.formatting import duration
from burdenratio.jobs.slurm.patience import PATIENCE_VARIABLE

_FILTERS = ("SQUEUE_", "SACCT_", "SCANCEL_", "SINFO_", "SCONTROL_")
"""Variables such as SQUEUE_PARTITION, with which a user's shell would narrow every query."""


class SlurmError(OSError):
    """A command failed. The message is SLURM's."""


class MissingCommandError(SlurmError):
    """It is of no use to try this one again."""


class Printed(NamedTuple):
    lines: list[str]
    remarks: str
    """What went to standard error."""


def silence(seconds: float, last_answer: object) -> str:
    """Why a run ends if SLURM cannot be reached."""
    return (
        f"SLURM's controller has not answered for {duration(seconds)} ({last_answer}); "
        f"run the sweep again when it is back, or raise {PATIENCE_VARIABLE}"
    )


def ask(
    *command: str,
    script: str = "",
    seconds: float = 60,
    is_needless: Callable[[], bool] = lambda: False,
) -> Printed:
    """Run a command, with the ``script`` as its input. It is killed once it is late or needless.

    It has a session of its own, so that a terminal's Ctrl-C or hang-up cannot stop a ``scancel``.
    """
    environment = {key: value for key, value in os.environ.items() if not key.startswith(_FILTERS)}
    try:
        with tempfile.TemporaryFile() as source:
            source.write(os.fsencode(script))
            source.seek(0)
            process = subprocess.Popen(
                command,
                stdin=source,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                env=environment,
                errors="replace",
                start_new_session=True,
            )
    except OSError as error:  # as on a login node that limits a user's processes
        if isinstance(error, FileNotFoundError) and error.filename == command[0]:
            message = f"there is no {command[0]} here; run this where SLURM is"
            raise MissingCommandError(message) from None
        raise SlurmError(str(error)) from None
    with process:
        output, remarks = _wait_for(process, seconds, is_needless)
    if process.returncode:
        said = "; ".join((remarks.strip() or output.strip()).splitlines())
        raise SlurmError(said or f"exit status {process.returncode}, with no message")
    return Printed([line for line in output.splitlines() if line.strip()], remarks)


def _wait_for(
    process: subprocess.Popen[str], seconds: float, is_needless: Callable[[], bool]
) -> tuple[str, str]:
    deadline = time.monotonic() + seconds
    try:
        while time.monotonic() < deadline and not is_needless():
            with suppress(subprocess.TimeoutExpired):
                return process.communicate(timeout=0.2)
        raise SlurmError(f"no answer in {seconds:g} s")
    except BaseException:
        with suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)  # a site's wrapper, and what it has started
        raise
