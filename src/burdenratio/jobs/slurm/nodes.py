"""Which nodes a job keeps away from. SLURM goes on offering a node that fails every job."""

from collections import defaultdict
from collections.abc import Hashable


class NodeRecord:
    """How a run's jobs have fared on each node."""

    def __init__(self) -> None:
        self._failed_on: defaultdict[Hashable, set[str]] = defaultdict(set)
        self._blamed: set[str] = set()
        self._proven: set[str] = set()

    def note_failure(self, job: Hashable, node: str) -> None:
        self._failed_on[job].add(node)

    def note_success(self, job: Hashable, node: str) -> None:
        """The job was sound, then, so the nodes on which it failed are to blame."""
        self._blamed |= self._failed_on.pop(job, set())
        self._proven.add(node)

    def to_avoid(self, job: Hashable) -> set[str]:
        """Where it has failed itself, and the nodes to blame on which no job has done well."""
        return self._failed_on[job] | (self._blamed - self._proven)
