"""A sweep in a process of its own, for a caller in Python.

Snakemake takes over its process's signals, logging and event loop, which a notebook cannot spare.
So ``run_in_child`` starts ``python -m burdenratio.jobs.child CONFIG [SNAKEMAKE ARGS]``. The child
prints its messages and its progress, and stops as after Ctrl-C when its standard input ends. That
happens when the caller is interrupted, and also if the caller is killed.
"""

import os
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from burdenratio.errors import InputError
from burdenratio.files.atomic import write_json
from burdenratio.jobs.actions import INTERRUPTED
from burdenratio.jobs.launch import CONFIG_VARIABLE, FROZEN_VARIABLE, run_workflow
from burdenratio.jobs.relay import relayed_state
from burdenratio.progress import Screen
from burdenratio.sweep.config import Config, frozen

_NOT_HANDED_ON = (CONFIG_VARIABLE, "MPLBACKEND")  # Jupyter's backend would load it in each job
_BAD_INPUT = 2
_LINES_OF_A_CRASH = 20


def run_in_child(config: Config, arguments: Sequence[str], *, progress: bool) -> None:
    """Run Snakemake with the ``arguments``, and raise what went wrong."""
    environment = {name: value for name, value in os.environ.items() if name not in _NOT_HANDED_ON}
    messages: list[str] = []
    with tempfile.TemporaryDirectory() as folder, Screen() as screen:
        path = Path(folder, "config.json")
        write_json(path, frozen(config), sync=False)
        with subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, path, *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=environment | {"PYTHONIOENCODING": "utf-8"},
            encoding="utf-8",
            errors="replace",
            start_new_session=True,  # or it would get a terminal's Ctrl-C as well as ours
        ) as child:
            try:
                _follow(child, messages, screen if progress else None)
            except BaseException:
                _stop(child, screen if progress else None)
                raise
    if child.returncode:
        raise _failure(child.returncode, messages)


def _follow(child: subprocess.Popen[str], messages: list[str], screen: Screen | None) -> None:
    """Show what the child says, until it has ended."""
    assert child.stdout
    for line in child.stdout:
        state = relayed_state(line)
        if state is None:
            messages.append(line.rstrip())
        if screen and state:
            screen.show(state)
        elif screen:
            screen.say(line.rstrip())
    child.wait()


def _stop(child: subprocess.Popen[str], screen: Screen | None) -> None:
    """Wait while the child ends its jobs. A second interrupt kills those on this machine."""
    assert child.stdin
    try:
        child.stdin.close()
        _follow(child, [], screen)
    except BaseException:
        with suppress(ProcessLookupError):
            os.killpg(child.pid, signal.SIGKILL)
        raise


def _failure(status: int, messages: list[str]) -> BaseException:
    if status == INTERRUPTED:
        return KeyboardInterrupt()
    errors = [place for place, line in enumerate(messages) if line.startswith("error: ")]
    said = "\n".join(messages[errors[0] if errors else -_LINES_OF_A_CRASH :])
    if status < 0:
        return RuntimeError(f"the sweep was ended by the signal {-status}\n{said}".strip())
    return (InputError if status == _BAD_INPUT else RuntimeError)(said.removeprefix("error: "))


def _interrupt_at_end_of_input(main_thread: int) -> None:
    os.read(sys.stdin.fileno(), 1)
    signal.pthread_kill(main_thread, signal.SIGINT)


def main(config: str, *arguments: str) -> int:
    """Run the frozen config, and return the exit status."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    os.environ[FROZEN_VARIABLE] = config
    try:
        here = threading.get_ident()
        threading.Thread(target=_interrupt_at_end_of_input, args=[here], daemon=True).start()
        return run_workflow(arguments)
    except KeyboardInterrupt:
        return INTERRUPTED


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
