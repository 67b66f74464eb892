"""What a job asks a cluster for, within what the site allows."""

import math
from typing import NamedTuple

from burdenratio.errors import InputError
from burdenratio.formatting import duration
from burdenratio.sweep.packing import Cost

_START_SECONDS = 30
_SLOW_NODE = 3


class Limits(NamedTuple):
    """Of the partition, account and QOS that a rule's jobs go to."""

    where: str = "this machine"
    minutes: float = math.inf
    megabytes: float = math.inf
    jobs: float = math.inf
    """Submitted at once."""
    cores: float = math.inf
    """For one job."""
    given_cores: int = 1
    """What a job gets even if its plan asks for one: a whole node's, or what the profile asks."""

    @property
    def longest_batch(self) -> float:
        """The predicted seconds that fit the time limit, even on a slow node."""
        return (60 * self.minutes - _START_SECONDS) / _SLOW_NODE

    def runtime(self, cost: Cost, attempt: int) -> int:
        return int(min(cost.runtime(attempt), self.minutes))

    def mem_mb(self, cost: Cost, attempt: int) -> int:
        return int(min(cost.mem_mb(attempt), self.megabytes))

    def check(self, cost: Cost, rule: str) -> None:
        """Refuse a job that would not fit even if it took no more than is predicted.

        Replicates that keep checkpoints can go on over any number of jobs.
        """
        unbroken = cost.seconds - cost.resumable_seconds
        if unbroken > 60 * self.minutes:
            needed, allowed = duration(unbroken), f"{self.minutes:g} min"
        elif cost.megabytes > self.megabytes:
            needed, allowed = f"{cost.megabytes:,.0f} MB", f"{self.megabytes:,.0f} MB"
        else:
            return
        raise InputError(
            f"a job of rule {rule} needs about {needed}, but {self.where} allows {allowed}; choose "
            f"another partition, if only for that rule: --set-resources {rule}:slurm_partition=NAME"
        )
