"""What SLURM's words mean for a sweep: its states, its reasons for waiting, and its refusals.

No list here needs to be complete. A word that is on none is waited out, or tried again, until
patience ends. The words are from SLURM's job_state_codes and job_reason_codes pages, and from
job_state_reason.c and slurm_errno.c in its source.
"""

import re
from typing import NamedTuple

_MORE_TIME = "Lower job_minutes, allow more --retries, or choose a partition with a longer limit."
_MORE_MEMORY = "Allow more --retries, or ask for more: --set-resources RULE:mem_mb=N."
_SPARED = "Allow more --retries, or choose a partition that is spared."
_AGAIN = "Allow more --retries, or run the sweep again."


class Ending(NamedTuple):
    happened: str
    advice: str
    is_interruption: bool = False
    """Whether it says nothing against the job, or against what that asked for."""
    may_be_the_node: bool = False


ENDINGS = {
    "FAILED": Ending("failed", "", may_be_the_node=True),
    "TIMEOUT": Ending(
        "reached its time limit", _MORE_TIME, is_interruption=True, may_be_the_node=True
    ),
    "DEADLINE": Ending("missed its deadline", _MORE_TIME),
    "OUT_OF_MEMORY": Ending("ran out of memory", _MORE_MEMORY),
    "CANCELLED": Ending("was cancelled", _AGAIN),
    "PREEMPTED": Ending("was preempted", _SPARED, is_interruption=True),
    "NODE_FAIL": Ending("lost its node", _AGAIN, is_interruption=True, may_be_the_node=True),
    "BOOT_FAIL": Ending("lost its node", _AGAIN, may_be_the_node=True),
    "REVOKED": Ending("was revoked", _AGAIN),
    "SPECIAL_EXIT": Ending("failed and was held", _AGAIN),
}
"""The states of a job that has failed."""

_NO_NODES = "ReqNodeNotAvail.*|Nodes required for job are DOWN.*"
_ITS_TURN = re.compile(
    "None|Priority|Resources|BeginTime|Dependency|Licenses|Reservation|Prolog|Cleaning|FedJobLock"
    f"|JobArrayTaskLimit|BurstBuffer(Resources|StageIn)|{_NO_NODES}"
    # Limits on what runs at one time. Those on Minutes and on Wall are budgets, which stay spent.
    r"|(Assoc|QOS)Grp(Cpu|Mem|Node|Jobs|GRES|Billing|License|BB|\w+RunMinutes)(Limit)?"
    r"|(QOS)?Max\w+Per(User|Account)(Limit)?|AssocMaxJobsLimit"
    r"|(Association|QOS)(Job|Resource)Limit"
)
_NEVER = (
    r"PartitionTimeLimit|BadConstraints|Invalid(Account|QOS)|(Account|QOS)NotAllowed"
    r"|Max\w*Per(Job|Node|Limit)|QOSMin|DependencyNeverSatisfied"
)
_WRONG_PLACE = (
    "invalid (partition|account|qos)|No partition specified|not permitted to use this partition"
)
_WRONG_REQUEST = (
    "unrecognized option|Invalid (--|feature|generic resource|node name|wckey|license)"
    "|node configuration is not available|(time limit|reservation) is invalid"
    "|denied to requested reservation|specification (invalid|can not be satisfied)"
    "|More processors requested than permitted"
)
_BUSY = "contact slurm controller|timed out|no answer|temporarily|standby mode|connect|Zero Bytes"


class Status(NamedTuple):
    """What the controller, or accounting, says of a job."""

    state: str
    nodes: str = ""
    reason: str = ""
    """Why it is pending."""
    ticket: str = ""
    """Of the call of ``sbatch`` that made it."""

    @property
    def has_ended(self) -> bool:
        return self.state == "COMPLETED" or self.state in ENDINGS

    @property
    def needs_cancelling(self) -> bool:
        """Whether it would stay in the queue, if nobody wanted it any more."""
        return self.state == "SPECIAL_EXIT" or not (self.has_ended or self.state == "COMPLETING")

    @property
    def is_on_its_way(self) -> bool:
        """Whether it runs or waits its turn, and so may be waited for without end."""
        if self.state == "PENDING":
            return bool(_ITS_TURN.fullmatch(self.reason))
        return self.state in ("RUNNING", "CONFIGURING", "SUSPENDED")

    @property
    def is_unconsidered(self) -> bool:
        """Any reason can turn to None for a while, until the scheduler looks at the job again."""
        return self.state == "PENDING" and self.reason == "None"

    @property
    def lacks_nodes(self) -> bool:
        return self.state == "PENDING" and bool(re.fullmatch(_NO_NODES, self.reason))

    @property
    def can_never_start(self) -> bool:
        return self.state == "PENDING" and bool(re.search(_NEVER, self.reason))


class Refusal(NamedTuple):
    """What ``sbatch`` said when it failed. Unless it is final or full, the job may be queued."""

    words: str

    @property
    def is_final(self) -> bool:
        return self._has(f"{_WRONG_PLACE}|{_WRONG_REQUEST}|{_NEVER}")

    @property
    def is_of_the_place(self) -> bool:
        """Whether any job would get it, in this partition and with this account and QOS."""
        return self._has(_WRONG_PLACE)

    @property
    def is_full(self) -> bool:
        """Whether the site's limit on submitted jobs is reached."""
        return self._has("(Max|Grp)Submit")

    @property
    def is_for_now(self) -> bool:
        """Whether it is how ``--test-only`` says that the job would have to wait."""
        return self.is_full or self._has("not available now|node not available|nodes are busy")

    @property
    def is_busy(self) -> bool:
        """Whether it surely says nothing about the job."""
        return self._has(_BUSY)

    def _has(self, pattern: str) -> bool:
        return bool(re.search(pattern, self.words, re.IGNORECASE))
