"""Whether a site will take a sweep's jobs, and what it allows each of them."""

import getpass
import math
import os
import re
import time
from collections.abc import Callable, Iterable
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from burdenratio.errors import InputError
from burdenratio.jobs.limits import Limits
from burdenratio.jobs.slurm.commands import MissingCommandError, SlurmError, ask, silence
from burdenratio.jobs.slurm.patience import Trouble, patience
from burdenratio.jobs.slurm.sbatch import JobRequest, account_of, cluster_of
from burdenratio.jobs.slurm.states import Refusal

_ACCOUNTING_SECONDS = 15
_PASSING_SECONDS = 10
_UNKNOWN_REFUSAL_SECONDS = 60
"""Before any job is sent, a refusal that lasts so long is taken for one of the site's rules."""
_MEGABYTES = {"K": 1 / 1024, "M": 1, "": 1, "G": 1024, "T": 1024**2}


class Destination(NamedTuple):
    """Where a rule's jobs are sent. What is empty is left to the site's defaults."""

    partition: str
    account: str
    qos: str

    @classmethod
    def of(cls, request: JobRequest) -> "Destination":
        """``sbatch`` takes from its variables what no flag gives it."""
        resources, variable = request.resources, os.environ.get
        return cls(
            partition=str(resources.get("slurm_partition") or variable("SBATCH_PARTITION", "")),
            account=account_of(resources) or variable("SBATCH_ACCOUNT", ""),
            qos=str(request.settings.qos or resources.get("qos") or variable("SBATCH_QOS", "")),
        )


class Association(NamedTuple):
    """One of the user's accounts, as ``sacctmgr`` lists it: with the limits that it inherits."""

    account: str
    partition: str
    qos: str
    defaultqos: str
    maxwall: str
    maxsubmit: str
    maxtres: str
    maxtrespernode: str


class Qos(NamedTuple):
    name: str
    flags: str
    maxwall: str
    maxsubmitpu: str
    maxtres: str
    maxtrespernode: str
    maxtrespu: str


def minutes(text: str) -> float:
    """A time limit as SLURM prints it: [[days-]hours:]minutes:seconds, or a word for none."""
    match = re.fullmatch(r"(?:(?:(\d+)-)?(\d+):)?(\d+):\d+", text)
    if not match:
        return math.inf
    days, hours, whole_minutes = (int(part or 0) for part in match.groups())
    return max(1, (24 * days + hours) * 60 + whole_minutes)


def plugin_chooses_partition(settings: Any) -> bool:
    return bool(settings.partition_config or os.environ.get("SNAKEMAKE_SLURM_PARTITIONS"))


class Site:
    def __init__(self, inform: Callable[[str], None]) -> None:
        self._inform = inform
        self._limits: dict[Destination, Limits] = {}

    def limits(self, rule: str, request: JobRequest) -> Limits:
        """Raises InputError, naming what is wrong, if no job could be submitted there."""
        if {"all", rule} & set(re.split(r"[,;\s]+", request.settings.array_jobs or "")):
            raise InputError(
                "slurm-array-jobs is set, but the SLURM plugin's job arrays skip tasks (its issue "
                "447); remove it, since a sweep packs its cells into batches already"
            )
        if _goes_elsewhere(request):
            return Limits()
        destination = Destination.of(request)
        if destination not in self._limits:
            self._check_account(destination.account)
            names = destination.partition.split(",")
            each = [self._limits_in(self._partition(name.strip()), destination) for name in names]
            # A job that lists several partitions runs in any that it fits.
            self._limits[destination] = max(each, key=lambda limits: limits.minutes)
        return self._limits[destination]

    def given_cores(self, rule: str, request: JobRequest) -> int:
        """How many cores SLURM would give this job.

        No plan has sized it yet, so the site may well refuse it and still take the real ones.
        """
        limits, answer = self.limits(rule, request), ""
        try:
            answer = self._try(request, unknown_seconds=_PASSING_SECONDS)
        except SlurmError as error:
            if Refusal(str(error)).is_of_the_place:
                raise self._refused(rule, request, Refusal(str(error))) from None
            if Refusal(str(error)).is_busy:
                raise
        match = re.search(r"using (\d+) processors", answer)
        return int(min(int(match[1]), limits.cores)) if match else limits.given_cores

    def check(self, rule: str, request: JobRequest) -> None:
        """Have SLURM judge a job as it will be sent, before any work is spent on others."""
        try:
            self._try(request, unknown_seconds=_UNKNOWN_REFUSAL_SECONDS)
        except SlurmError as error:
            if Refusal(str(error)).is_busy:
                raise
            raise self._refused(rule, request, Refusal(str(error))) from None

    # Asking

    def _try(self, request: JobRequest, unknown_seconds: float) -> str:
        """What ``sbatch --test-only`` says of the job."""
        if _goes_elsewhere(request):
            return ""
        call = request.call(name="trial", comment="trial", log=Path(os.devnull), folder=Path.cwd())
        source = "/dev/stdin" if request.settings.pass_command_as_script else "--wrap=true"

        def trial() -> str:
            try:
                command = f"sbatch --test-only {call.removeprefix('sbatch ')} {source}"
                printed = ask("sh", "-c", command, script="#!/bin/sh\ntrue\n")
            except SlurmError as error:
                if Refusal(str(error)).is_for_now:
                    return ""
                raise
            return " ".join([*printed.lines, printed.remarks])

        return self._insist(trial, unknown_seconds=unknown_seconds)

    def _insist(self, question: Callable[[], str], unknown_seconds: float = math.inf) -> str:
        """Ask until there is an answer or a final refusal, or patience runs out."""
        trouble, unknown = Trouble(), Trouble()
        while True:
            try:
                return question()
            except MissingCommandError:
                raise
            except SlurmError as error:
                refusal, now = Refusal(str(error)), time.monotonic()
                is_news = not trouble.has_begun
                if refusal.is_busy:
                    unknown.end()
                elif refusal.is_final or unknown.extend(now) >= min(unknown_seconds, patience()):
                    raise
                if trouble.extend(now) >= patience():
                    raise SlurmError(silence(trouble.seconds, error)) from None
                if is_news:
                    what = "'s controller does not answer" if refusal.is_busy else " refuses"
                    self._inform(f"note: SLURM{what} ({error}); trying again")
            time.sleep(trouble.pause(patience()))

    def _lines(self, *command: str, like: str) -> list[str]:
        """Those lines of the answer that are not a site's banner. There must be some."""

        def question() -> str:
            if lines := [line for line in ask(*command).lines if re.match(like, line)]:
                return "\n".join(lines)
            raise SlurmError(f"no answer from {command[0]}")

        return self._insist(question).splitlines()

    # Saying what is wrong

    def _partition(self, name: str) -> dict[str, str]:
        partitions = self._partitions
        choices = ", ".join(partition["PartitionName"] for partition in partitions)
        key, wanted = ("PartitionName", name) if name else ("Default", "YES")
        found = next((partition for partition in partitions if partition[key] == wanted), None)
        if found is None:
            given = f"is {name!r}" if name else "is not set and there is no default"
            raise InputError(f"slurm_partition {given}, but must be one of: {choices}")
        if found["State"] != "UP":
            raise InputError(
                f"partition {found['PartitionName']!r} is {found['State']} and starts no job; "
                f"wait until it is up, or set slurm_partition to another of: {choices}"
            )
        return found

    def _check_account(self, account: str) -> None:
        accounts = sorted({each.account for each in self._associations})
        if account and accounts and account.lower() not in accounts:
            raise InputError(
                f"slurm_account is {account!r}, but must be one of yours: {', '.join(accounts)}"
            )

    def _refused(self, rule: str, request: JobRequest, refusal: Refusal) -> InputError:
        """SLURM itself is the judge. Accounting, which may be down, only supplies the choices."""
        destination = Destination.of(request)
        if destination.qos and "invalid qos" in refusal.words.lower():
            used = destination.account.lower() or self._default_account
            lists = (each.qos for each in self._associations if each.account == used)
            mine = {name for names in lists for name in names.split(",")}
            choices = f" (yours: {', '.join(sorted(mine))})" if mine else ""
            return InputError(f"slurm-qos is {destination.qos!r}, which SLURM refuses{choices}")
        given = destination._asdict().items()
        settings = ", ".join(f"{flag} {value or 'unset'}" for flag, value in given)
        return InputError(
            f"SLURM refuses a job of rule {rule}, with {settings} ({refusal.words}); "
            "set slurm_partition, slurm_account, slurm-qos or the resources in the profile"
        )

    # Limits

    def _limits_in(self, partition: dict[str, str], destination: Destination) -> Limits:
        """In the order of SLURM's resource_limits page, each limit is the first that is set."""
        name = partition["PartitionName"]
        account = destination.account.lower() or self._default_account
        mine = [each for each in self._associations if each.account == account]
        for_partition = [each for each in mine if each.partition == name]
        associations = for_partition or [each for each in mine if not each.partition]
        own = self._qoses.get(destination.qos.lower() or _default_qos(associations))
        flags = own.flags if own else ""
        qoses = [qos for qos in (self._qoses.get(partition.get("QoS", "")), own) if qos]
        if "OverPartQOS" in flags:
            qoses.reverse()
        levels: list[Qos | Association] = [*qoses, *associations]

        def most(resource: Callable[[str], float]) -> float:
            """A job has one node. One that asks for more than a user may have never starts."""
            return min(
                _first(resource(each.maxtres) for each in levels),
                _first(resource(each.maxtrespernode) for each in levels),
                _first(resource(qos.maxtrespu) for qos in qoses),
            )

        jobs = [qos.maxsubmitpu for qos in qoses] + [each.maxsubmit for each in associations]
        longest = math.inf if "PartitionTimeLimit" in flags else minutes(partition["MaxTime"])
        megabytes, cores = self._largest_node(partition)
        limits = Limits(
            where=f"partition {name!r}"
            + (f" with QOS {destination.qos!r}" if destination.qos else ""),
            minutes=min(longest, _first(minutes(each.maxwall) for each in levels)),
            megabytes=min(megabytes, most(_tres_megabytes)),
            jobs=_first(map(_number, jobs)),
            cores=max(min(cores, most(_tres_cores)), 1),
        )
        if partition.get("OverSubscribe") == "EXCLUSIVE" and math.isfinite(limits.cores):
            limits = limits._replace(given_cores=int(limits.cores))
        if limits.jobs < 1:
            raise InputError(f"{limits.where} lets you submit no job; choose another, or a QOS")
        return limits

    def _largest_node(self, partition: dict[str, str]) -> tuple[float, float]:
        """The most memory that a job can have, and the most cores together with that.

        SLURM gives a job more CPUs if its memory is above the limit for one.
        """
        query = ["sinfo", "--exact", f"--partition={partition['PartitionName']}"]
        lines = self._lines(*query, "--format=%m|%c", like=r"(\d+\|\d+|MEMORY\|CPUS)\s*$")
        nodes = [line.strip().split("|") for line in lines if line[0].isdecimal()]
        per_cpu = _number(partition.get("MaxMemPerCPU", ""))
        sizes = [(min(_number(mb), per_cpu * _number(cpus)), _number(cpus)) for mb, cpus in nodes]
        megabytes, cores = max(sizes, default=(math.inf, math.inf))
        if megabytes <= 1:  # a site that does not schedule memory lists 1 MB for each node
            megabytes = math.inf
        return (
            min(megabytes, _number(partition.get("MaxMemPerNode", ""))),
            min(cores, _number(partition.get("MaxCPUsPerNode", ""))),
        )

    @cached_property
    def _partitions(self) -> list[dict[str, str]]:
        query = ("scontrol", "show", "partition", "--all", "--oneliner")
        lines = self._lines(*query, like="PartitionName=")
        return [dict(re.findall(r"(\w+)=(\S*)", line)) for line in lines]

    @cached_property
    def _associations(self) -> list[Association]:
        rows = _accounting("association", f"user={getpass.getuser()}", fields=Association._fields)
        return [Association(*row) for row in rows]

    @cached_property
    def _qoses(self) -> dict[str, Qos]:
        return {row[0]: Qos(*row) for row in _accounting("qos", fields=Qos._fields)}

    @cached_property
    def _default_account(self) -> str:
        fields = ("user", "defaultaccount")
        rows = _accounting("user", f"name={getpass.getuser()}", fields=fields)
        return rows[0][1] if rows else ""


def _goes_elsewhere(request: JobRequest) -> bool:
    """Whether it cannot be known here which partition will get the job."""
    return plugin_chooses_partition(request.settings) or bool(cluster_of(request.resources))


def _accounting(*subject: str, fields: tuple[str, ...]) -> list[list[str]]:
    """Nothing, on a site that has no accounting or while it is down."""
    command = ("sacctmgr", "--noheader", "--parsable2", "show", *subject)
    try:
        lines = ask(*command, f"format={','.join(fields)}", seconds=_ACCOUNTING_SECONDS).lines
    except SlurmError:
        return []
    return [row for line in lines if len(row := line.split("|")) == len(fields)]


def _default_qos(associations: list[Association]) -> str:
    for each in associations[:1]:
        if each.defaultqos or (each.qos and "," not in each.qos):
            return each.defaultqos or each.qos
    return "normal"


def _first(limits: Iterable[float]) -> float:
    return next(filter(math.isfinite, limits), math.inf)


def _number(text: str) -> float:
    return int(text) if text.isdecimal() else math.inf


def _tres_cores(text: str) -> float:
    match = re.search(r"\bcpu=(\d+)", text)
    return int(match[1]) if match else math.inf


def _tres_megabytes(text: str) -> float:
    match = re.search(r"\bmem=([\d.]+)([KMGT]?)", text)
    return float(match[1]) * _MEGABYTES[match[2]] if match else math.inf
