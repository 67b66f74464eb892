"""What each job tried to compute and how that ended, recorded for ``status``.

A job appends a line of JSON when it starts a slow block, and one when any block fails or is saved.
"""

import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Literal, NamedTuple

from burdenratio.files.access import read_bytes
from burdenratio.sweep.store import Block

_SUFFIX = ".attempts.jsonl"


class Attempt(NamedTuple):
    block: Block
    kind: str
    state: Literal["started", "computed", "failed"]
    seconds: float = 0.0
    """Of CPU, if it was computed."""
    reason: str | None = None
    """Why it failed."""


class Failure(NamedTuple):
    """A block whose latest attempt raised an error or, if there is no ``reason``, never ended."""

    block: Block
    reason: str | None
    log: Path


def record_attempts(log: Path | None, *attempts: Attempt) -> None:
    """Add to the record of the job that writes this log. Without a log, nothing is recorded."""
    if log is None:
        return
    # A full disk is reported once, by the write of a result that it stops.
    with suppress(OSError), log.with_suffix(_SUFFIX).open("ab", buffering=0) as file:
        lines = "".join(json.dumps(attempt) + "\n" for attempt in attempts)
        file.write(lines.encode())  # at once, since the job's other processes append too


def read_attempts(log_folder: Path) -> Iterator[tuple[Attempt, Path]]:
    """The attempts of one run's jobs, each with its job's log."""
    for path in sorted(log_folder.glob(f"*{_SUFFIX}")):
        log = path.with_name(path.name.removesuffix(_SUFFIX) + ".log")
        for line in read_bytes(path).splitlines():
            try:
                block, *rest = json.loads(line)
                attempt = Attempt(Block(*block), *rest)
            except (ValueError, TypeError):  # the job was killed while it wrote this line
                continue
            yield attempt, log


def failures(log_folders: Iterable[Path]) -> dict[str, list[Failure]]:
    """By key, the blocks whose latest attempt in these runs did not succeed."""
    latest: dict[Block, Failure] = {}
    for folder in log_folders:
        for attempt, log in read_attempts(folder):
            if attempt.state == "computed":
                latest.pop(attempt.block, None)
            else:
                latest[attempt.block] = Failure(attempt.block, attempt.reason, log)
    by_key: dict[str, list[Failure]] = {}
    for block, failure in latest.items():
        by_key.setdefault(block.key, []).append(failure)
    return by_key
