"""What a sweep shows while it runs: one bar on a terminal, and an occasional line in a log."""

import sys
import threading
import time
from collections.abc import Callable
from typing import NamedTuple

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

from burdenratio.formatting import duration

FIRST_LINE_SECONDS = 30.0
_LONGEST_SILENCE = 900
_REFRESH_SECONDS = 1
_ENOUGH_TO_JUDGE = 0.02


class State(NamedTuple):
    doing: str
    share: float
    """Of the predicted time."""


def time_left(share: float, elapsed: float) -> str:
    if not _ENOUGH_TO_JUDGE <= share < 1:
        return ""
    return f"about {duration(max(10, elapsed * (1 - share) / share))} left"


class Screen:
    """Everything goes to standard error, as text and never as markup."""

    def __init__(self) -> None:
        self._console = Console(stderr=True, markup=False, highlight=False, emoji=False)
        self._stopped = threading.Event()
        self._thread: threading.Thread | None = None

    def say(self, text: str) -> None:
        if self._thread and self._console.is_terminal:
            self._console.print(text, soft_wrap=True)  # above the bar
        else:
            print(text, file=sys.stderr, flush=True)

    def follow(self, state: Callable[[], State], *, bar: bool) -> None:
        """Show the state until ``stop``."""
        if self._thread is None:
            show = self._bar if bar and self._console.is_interactive else self._lines
            self._thread = threading.Thread(target=show, args=[state], daemon=True)
            self._thread.start()

    def stop(self) -> None:
        self._stopped.set()
        if self._thread:
            self._thread.join()
            self._thread = None

    def _bar(self, state: Callable[[], State]) -> None:
        started = time.monotonic()
        columns = (
            BarColumn(bar_width=24),
            TaskProgressColumn(),
            TextColumn("{task.description}", markup=False),
        )
        with Progress(*columns, console=self._console, transient=True, auto_refresh=False) as bar:
            task = bar.add_task("", total=1)
            while not self._stopped.is_set():
                doing, share = state()
                left = time_left(share, time.monotonic() - started)
                text = ", ".join(filter(None, (doing, left)))
                bar.update(task, description=text, completed=share, refresh=True)
                self._stopped.wait(_REFRESH_SECONDS)

    def _lines(self, state: Callable[[], State]) -> None:
        started, gap = time.monotonic(), FIRST_LINE_SECONDS
        while not self._stopped.wait(gap):
            doing, share = state()
            elapsed = time.monotonic() - started
            parts = (f"{share:.0%} after {duration(elapsed)}: {doing}", time_left(share, elapsed))
            self.say(", ".join(filter(None, parts)))
            gap = min(1.5 * gap, _LONGEST_SILENCE)
