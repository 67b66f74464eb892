"""How far a long task has got."""

import sys
import time

_QUIET_SECONDS = 2.0
_REDRAW_SECONDS = 0.25
_LONGEST_GAP_SECONDS = 120.0


class Progress:
    """On stderr: a line that is redrawn in a terminal, and lines ever further apart in a log."""

    def __init__(self) -> None:
        self._started = time.monotonic()
        self._due = _QUIET_SECONDS
        self._drawn = 0

    def show(self, line: str) -> None:
        elapsed = time.monotonic() - self._started
        if elapsed < self._due:
            return
        if sys.stderr.isatty():
            print(f"\r{line:{self._drawn}}", end="", file=sys.stderr, flush=True)
            self._due, self._drawn = elapsed + _REDRAW_SECONDS, len(line)
        else:
            print(line, file=sys.stderr, flush=True)
            self._due = elapsed + min(2 * elapsed, _LONGEST_GAP_SECONDS)

    def close(self) -> None:
        if self._drawn:
            print(f"\r{'':{self._drawn}}\r", end="", file=sys.stderr, flush=True)


class ReadProgress(Progress):
    """Counts the records of all files."""

    _records = 0

    def advance(self, records: int, file: str, share: float | None) -> None:
        self._records += records
        place = f"in {file}" if share is None else f"{share:.0%} of {file}"
        self.show(f"Read {self._records:,} records, {place}")
