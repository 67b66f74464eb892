"""Packing parts into batches of about equal duration, and a batch's parts onto its cores.

A batch has one or more lanes, which its job computes side by side. A lane has one of the job's
cores, or several as threads if it has a long linked replicate.
"""

import bisect
import itertools
import math
from collections import deque
from collections.abc import Iterable, Iterator
from operator import attrgetter
from typing import NamedTuple

MAX_BATCHES = 2000
PARTS_IN_A_LANE = 8
"""Lanes come out about even if no part takes more than one in so many of their seconds."""

_FURTHER_CORE = 0.4  # a cautious guess of what each one after the first adds to a replicate's speed
_SNAKEMAKE_MEGABYTES = 400  # on a cluster, two of its processes wrap each job
_SPARE_MEMORY = 1.5
_OVERRUN = 0.1  # a batch may be this much longer, to spare one that would be almost empty

_seconds = attrgetter("seconds")


class Part(NamedTuple):
    """Replicates of one task that are computed and stored together."""

    kind: str
    cell: int
    """Its number, which every job can turn into the cell."""
    first: int
    stop: int
    seconds: float
    megabytes: float
    cores: int = 1
    """The most that one replicate can use well."""
    resumes: bool = False
    """Whether a replicate can go on from a checkpoint."""

    def seconds_on(self, threads: int) -> float:
        """By the clock."""
        return self.seconds / (1 + _FURTHER_CORE * (min(threads, self.cores) - 1))

    def split(self, seconds: float) -> Iterator["Part"]:
        """By replicate, into parts of at most ``seconds``, or of one replicate."""
        if self.seconds <= seconds:
            yield self
            return
        each = self.seconds / (self.stop - self.first)
        size = max(1, int(seconds / each))
        for first in range(self.first, self.stop, size):
            stop = min(first + size, self.stop)
            yield self._replace(first=first, stop=stop, seconds=each * (stop - first))


class Lane(NamedTuple):
    """Parts that one process computes in turn."""

    parts: list[Part]
    threads: int = 1

    @property
    def seconds(self) -> float:
        """By the clock."""
        return sum(part.seconds_on(self.threads) for part in self.parts)


class Allowance(NamedTuple):
    """What a batch job may have."""

    seconds: float = math.inf
    """Of a lane, by prediction. It overrides ``job_minutes``."""
    megabytes: float = math.inf
    cores: int | None = None
    """That every job has, whatever its parts want: a whole node's, or what the user asks for."""


class Cost(NamedTuple):
    """What a job is predicted to take."""

    seconds: float
    """By the clock."""
    megabytes: float
    cores: int = 1
    resumable_seconds: float = 0.0
    """The part of the time that can be spread over several jobs."""
    busy: float = 1.0
    """The share of the cores' time in which they have work."""

    @classmethod
    def of(cls, lanes: list[Lane], cores: int) -> "Cost":
        """Any process may come to compute the largest part, if it helps with another's lane."""
        seconds = max(lane.seconds for lane in lanes)
        unbroken = max(sum(p.seconds for p in lane.parts if not p.resumes) for lane in lanes)
        working = sum(
            part.seconds_on(lane.threads) * min(lane.threads, part.cores)
            for lane in lanes
            for part in lane.parts
        )
        return cls(
            seconds=seconds,
            megabytes=len(lanes) * max(part.megabytes for lane in lanes for part in lane.parts),
            cores=cores,
            resumable_seconds=seconds - unbroken,
            busy=working / (cores * seconds),
        )

    def runtime(self, attempt: int) -> int:
        """Minutes to ask for: room for a node three times as slow, doubled on each retry."""
        return math.ceil(3 + 3 * self.seconds / 60) << (attempt - 1)

    def mem_mb(self, attempt: int) -> int:
        return math.ceil(_SNAKEMAKE_MEGABYTES + _SPARE_MEMORY * self.megabytes) << (attempt - 1)


class Threads(NamedTuple):
    """Replicates side by side waste less than threads do, so only a long one gets more cores."""

    most: float
    seconds_each: float
    """A replicate gets a core for each such time that it takes."""
    megabytes_each: float
    """And one for each such memory, so that the jobs which run at once on this machine fit it."""

    def of(self, part: Part) -> int:
        if not part.resumes:
            return 1
        replicate = part.seconds / (part.stop - part.first)
        for_time = min(round(replicate / self.seconds_each), part.cores)
        for_memory = math.ceil(part.megabytes / self.megabytes_each)
        return int(min(max(for_time, for_memory, 1), self.most))


def pack(parts: Iterable[Part], total: float, target: float) -> Iterator[list[Part]]:
    """Cut parts of ``total`` seconds into even lanes of about ``target``.

    The order is kept, since neighbouring cells share their matrices and their ancestor.
    """
    count = max(1, math.ceil(total / target - 1e-9))
    elapsed = 0.0

    def lane_number(part: Part) -> int:
        nonlocal elapsed
        elapsed += part.seconds
        return min(int(count * (elapsed - part.seconds / 2) / total), count - 1)

    return (list(lane) for _, lane in itertools.groupby(parts, lane_number))


def pack_side_by_side(
    parts: list[Part], target: float, threads: Threads, allowed: Allowance
) -> Iterator[list[Lane]]:
    """Batches for jobs that all have the same cores, with lanes of about ``target`` seconds.

    A batch has fewer lanes than cores if its parts want threads, or if memory holds no more.
    """
    assert allowed.cores
    total, largest = sum(map(_seconds, parts)), max((part.megabytes for part in parts), default=1)
    fit = (allowed.megabytes - _SNAKEMAKE_MEGABYTES) / (_SPARE_MEMORY * largest)
    width = max(int(min(allowed.cores, fit)), 1)
    target = max(target, total / (MAX_BATCHES * width))
    waiting = _Waiting(parts, long=min(target, total / width) / PARTS_IN_A_LANE)
    while waiting:
        longest_part = waiting.first.seconds_on(threads.of(waiting.first))
        usual = max(target, longest_part)
        batches = math.ceil(waiting.seconds / (width * usual) - _OVERRUN)
        longest = min((1 + 2 * _OVERRUN) * usual, max(allowed.seconds, target))
        lanes: list[Lane] = []
        free = allowed.cores
        while waiting and free and len(lanes) < width:
            lanes_to_come = min(free, width - len(lanes)) + width * max(batches - 1, 0)
            length = max(waiting.seconds / lanes_to_come, longest_part)
            lane = waiting.take(min(length, longest), threads, free)
            if not lane.parts:
                break
            lanes.append(lane)
            free -= lane.threads
        yield _with_spare_cores(lanes, free)


def _with_spare_cores(lanes: list[Lane], spare: int) -> list[Lane]:
    """Each goes to the slowest lane that one more thread makes quicker."""
    for _ in range(spare):
        able = [lane for lane in lanes if any(part.cores > lane.threads for part in lane.parts)]
        if not able:
            break
        slowest = max(able, key=_seconds)
        lanes[lanes.index(slowest)] = slowest._replace(threads=slowest.threads + 1)
    return lanes


class _Waiting:
    """The parts that are in no lane yet: the long ones by their length, the short in order."""

    def __init__(self, parts: list[Part], long: float) -> None:
        self.seconds = sum(map(_seconds, parts))
        self._long = sorted((part for part in parts if part.seconds > long), key=_seconds)
        self._short = deque(part for part in parts if part.seconds <= long)

    def __bool__(self) -> bool:
        return bool(self._long or self._short)

    @property
    def first(self) -> Part:
        return self._long[-1] if self._long else self._short[0]

    def take(self, seconds: float, threads: Threads, free_cores: int) -> Lane:
        """A lane of about these seconds. It begins with ``first``, if there are cores for that."""
        wanted = threads.of(self.first)
        lane, room = Lane([], min(wanted, free_cores)), seconds
        part = None
        if wanted <= free_cores:
            part = self._long.pop() if self._long else self._short.popleft()
        while part := part or self._pop(room, seconds):
            lane.parts.append(part)
            self.seconds -= part.seconds
            room -= part.seconds_on(lane.threads)
            part = None
        return lane

    def _pop(self, room: float, length: float) -> Part | None:
        """The longest part that fits, or else one that mostly does. A last few always do."""
        if self.seconds <= room + _OVERRUN * length:
            room = math.inf
        if fitting := bisect.bisect(self._long, room, key=_seconds):
            return self._long.pop(fitting - 1)
        if self._short and self._short[0].seconds / 2 <= room:
            return self._short.popleft()
        if self._long and self._long[0].seconds - room < min(room, length / 4):
            return self._long.pop(0)
        return None
