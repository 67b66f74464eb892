"""Saying why a job failed, where its log is, and what to change."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple, NoReturn

from burdenratio.errors import InputError

_LINES = 6
_ADVICE = {
    "No space left": "Make room on that disk, or move the outdir or the store.",
    "quota exceeded": "Make room in your quota, or move the outdir or the store.",
    "Permission denied": "Ask for the right to write there, or move the outdir or the store.",
    "SIGKILL": "If you did not kill it, memory ran out: run fewer jobs at once, or ask for more.",
    "MemoryError": "Memory ran out: run fewer jobs at once, or lower u_d and raise replicates.",
    "error in the": "Change that cell or take it out of the grid. The other cells are kept.",
}
"""What to change, by a phrase of the job's own message."""


class Verdict(NamedTuple):
    """What the cluster says of a job that failed."""

    reason: str
    advice: str = ""
    log: Path | None = None
    final: bool = False
    """Whether a retry would end in the same way."""


def exit_with(error: Exception) -> NoReturn:
    """Snakemake would print a traceback for any exception but the one that this raises."""
    print(f"error: {error}", file=sys.stderr)
    sys.exit(2 if isinstance(error, InputError) else 1)


def title(job: str) -> str:
    """A job's name in a sentence."""
    action, _, subject = job.partition("-")
    if action == "batch":
        return f"batch {subject}"
    if subject:
        return f"publishing {subject}"
    return f"the {job} job"


def retry_notice(job: str, said: str, verdict: Verdict | None) -> str:
    reason = verdict.reason if verdict else "".join(_gist(said)[:1])
    return f"note: {title(job)} failed and will be tried again: {reason or 'no reason was given'}"


def explanation(job: str, said: str, verdict: Verdict | None, log: Path) -> str:
    """``said`` is what the job wrote to the screen, and ``log`` its own log, if it began one."""
    lines = [verdict.reason] if verdict else []
    lines += _gist(said)
    advice = next((advice for phrase, advice in _ADVICE.items() if phrase in said), "")
    logs = [log]
    if verdict:
        advice = verdict.advice or advice
        if verdict.log:
            logs.append(verdict.log)
            lines += _from_cluster_log(read_log(verdict.log), whole=not said)
    lines += [f"log: {path}" for path in logs if read_log(path)]
    return "\n  ".join(filter(None, [f"error: {title(job)} failed:", *lines, advice]))


def read_log(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""


def _gist(said: str) -> list[str]:
    """The first errors, and the last line, which sums up or ends a traceback."""
    lines = [line.removeprefix("error: ") for line in _unindented(said.splitlines())]
    if len(lines) > _LINES:
        return [*lines[: _LINES - 2], "...", lines[-1]]
    return lines


def _from_cluster_log(text: str, *, whole: bool) -> list[str]:
    """SLURM's own remarks. If the job never got to speak, whatever ends the log."""
    lines = _unindented(text.splitlines())
    remarks = [line for line in lines if line.startswith("slurmstepd")]
    return (remarks or (lines if whole else []))[-3:]


def _unindented(lines: Iterable[str]) -> list[str]:
    return [line for line in lines if line and not line.startswith((" ", "Traceback"))]
