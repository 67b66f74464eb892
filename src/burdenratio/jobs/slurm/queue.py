"""A run's jobs in SLURM's queue: the commands that send, list and cancel them.

All of the jobs have the run's name, and each call of ``sbatch`` has a ticket, which is in the job's
comment. So a job can be found whatever ``sbatch`` printed.

A call that failed may yet reach a busy controller after the job was sent again. So a ticket is also
a link in a shared folder, which can be made only once: by the job when it starts, or from here to
withdraw it. A job whose ticket was withdrawn does nothing.
"""

import os
import re
import shlex
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from burdenratio.jobs.slurm.commands import SlurmError, ask
from burdenratio.jobs.slurm.states import Status

TICKET = "_ticket_"
"""Comes before the ticket, at the end of a job's comment."""

_THIS_JOB = os.environ.get("SLURM_JOB_ID")
"""If Snakemake itself is a job. The plugin soon deletes the variable."""
_BRIEF_SECONDS = 15
_JOB = r"\d+(_\d+)?"
_PRINTED_NUMBER = r"(?:Submitted batch job )?(\d+)(?:;\S+| on cluster \S+)?"


class Queue:
    def __init__(self, name: str, tickets: Path, is_stopping: Callable[[], bool]) -> None:
        self.name = name
        self.clusters: set[str] = set()
        """Those that jobs were sent to. The empty name is this one's."""
        self._tickets = tickets
        self._is_stopping = is_stopping

    def submit(self, call: str, command: str, ticket: str, *, as_script: bool) -> str:
        """Return the number that ``sbatch`` gave the job, or nothing if that is unclear."""
        link = shlex.quote(str(self._tickets / f"ticket-{ticket}"))
        script = (
            f'ln -s "$SLURM_JOB_ID" {link} 2>/dev/null\n'
            f'if [ -L {link} ] && [ "$(readlink {link})" != "$SLURM_JOB_ID" ]; then\n'
            "    echo 'Another job has taken the place of this one.'; exit 1\n"
            f"fi\n{command}\n"
        )
        call += " /dev/stdin" if as_script else f" --wrap={shlex.quote(script)}"
        printed = ask(
            "sh", "-c", call, script=f"#!/bin/sh\n{script}", is_needless=self._is_stopping
        )
        matches = (re.fullmatch(_PRINTED_NUMBER, line.strip()) for line in printed.lines)
        numbers = {match[1] for match in matches if match}
        return numbers.pop() if len(numbers) == 1 else ""

    def withdraw(self, ticket: str) -> str:
        """Keep the ticket's job from starting. If it is too late for that, return its number."""
        link = self._tickets / f"ticket-{ticket}"
        with suppress(OSError):
            link.symlink_to("withdrawn")
        with suppress(OSError):
            if (number := link.readlink().name).isdecimal():
                return number
        return ""

    def listed(self, *, at_the_end: bool = False) -> dict[str, Status]:
        """By number, the jobs that the controller still remembers."""
        flags = ("--states=all", f"--name={self.name}")
        return dict(self._squeue(flags, at_the_end=at_the_end))

    def has_jobs_on_their_way(self) -> bool:
        """Whether any job of the user's, of this run or not, will make room for another."""
        with suppress(SlurmError):
            jobs = self._squeue([])
            return any(job.is_on_its_way and number != _THIS_JOB for number, job in jobs)
        return False

    def accounted(self, numbers: Sequence[str]) -> dict[str, Status]:
        """By number, what accounting knows of these jobs, if the site has it and it is up."""
        query = ["sacct", "--noheader", "--parsable2", "--allocations", f"--name={self.name}"]
        query += [f"--jobs={','.join(numbers)}", "--format=JobID,State,NodeList,Reason"]
        lines = []
        for cluster in self._cluster_flags():
            with suppress(SlurmError):
                lines += ask(*query, *cluster, seconds=20, is_needless=self._is_stopping).lines
        return dict(_statuses(lines))

    def cancel(self, numbers: Sequence[str]) -> None:
        """The name keeps a wrong number from harming another job of the user's."""
        for cluster in self._cluster_flags():
            with suppress(SlurmError):  # as it is for a job that has ended
                command = ["scancel", *cluster, f"--name={self.name}", *numbers]
                ask(*command, seconds=_BRIEF_SECONDS, is_needless=self._is_stopping)

    def cancel_all(self) -> None:
        for command in self.cancelling_commands:
            ask(*command, seconds=_BRIEF_SECONDS)

    @property
    def cancelling_commands(self) -> list[list[str]]:
        return [["scancel", *cluster, f"--name={self.name}"] for cluster in self._cluster_flags()]

    def _squeue(
        self, flags: Sequence[str], *, at_the_end: bool = False
    ) -> Iterator[tuple[str, Status]]:
        """--all shows hidden partitions. The header tells an empty queue from no answer."""
        query = ["squeue", "--all", "--array", f"--user={os.getuid()}", "--format=%i|%T|%N|%r|%k"]
        for cluster in self._cluster_flags():
            command = [*query, *flags, *cluster]
            if at_the_end:
                lines = ask(*command, seconds=_BRIEF_SECONDS).lines
            else:
                lines = ask(*command, is_needless=self._is_stopping).lines
            statuses = list(_statuses(lines))
            if not statuses and not any("JOBID|" in line for line in lines):
                raise SlurmError("squeue printed no list of jobs")
            yield from statuses

    def _cluster_flags(self) -> list[list[str]]:
        return [[f"--clusters={name}"] if name else [] for name in sorted(self.clusters or {""})]


def _statuses(lines: list[str]) -> Iterator[tuple[str, Status]]:
    """Read ``number|state|nodes|reason[|comment]``, and skip whatever else a site prints."""
    for line in lines:
        fields = line.strip().split("|", 4)
        if len(fields) >= 4 and re.fullmatch(_JOB, fields[0]):
            number, state, nodes, reason, *_ = fields
            state = state.partition(" ")[0]  # "CANCELLED by 1000"
            nodes = nodes if re.fullmatch(r"[\w.,\[\]-]+", nodes) else ""  # "None assigned"
            ticket = re.search(rf"{TICKET}(\d+)\b(?!.*{TICKET})", line)
            yield number, Status(state, nodes, reason, ticket[1] if ticket else "")
