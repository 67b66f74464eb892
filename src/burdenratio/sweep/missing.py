"""What a store still lacks of a sweep."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from burdenratio.sweep.completion import stamp
from burdenratio.sweep.store import Block, DamagedError, Store
from burdenratio.sweep.tasks import Task


class MissingWork:
    """Checks stored files without changing them, and collects the faults that it finds.

    ``checked`` has the stamps of files that an earlier run read whole. Those that are unchanged
    are not read again, and those that are gone can be named.
    """

    def __init__(self, store: Store, checked: Mapping[str, str | None]) -> None:
        self.store = store
        self.checked = checked
        self.faults: dict[str, str] = {}
        self._incomplete: set[str] = set()

    def gaps(self, tasks: list[Task]) -> list[tuple[Task, range]]:
        """The replicates of one cell's tasks that must be computed."""
        gaps = {task.kind: self._gaps(task) for task in tasks}
        if gaps.get("spectra"):  # computing these stores their trajectories too
            coming = [Block("", gap.start, gap.stop) for gap in gaps["spectra"]]
            gaps["trajectories"] = [
                rest for gap in gaps["trajectories"] for rest in uncovered(coming, gap)
            ]
        return [(task, gap) for task in tasks for gap in gaps[task.kind]]

    def lost(self) -> list[str]:
        """The files that once held some of the gaps found so far, and no longer exist."""
        names = ((path, path.rpartition("/")[2]) for path in self.checked)
        suspects = (path for path, name in names if name.partition(".")[0] in self._incomplete)
        return [path for path in suspects if not Path(path).exists()]

    def problems(self) -> list[str]:
        """One sentence for each damaged or lost file."""
        faults = self.faults | dict.fromkeys(self.lost(), "is missing")
        return [f"{path} {fault}" for path, fault in faults.items()]

    def _gaps(self, task: Task) -> list[range]:
        wanted = [block for block in self.store.blocks(task.key) if block.first < task.replicates]
        missing = uncovered(filter(self._is_sound, wanted), range(task.replicates))
        if missing:
            self._incomplete.add(task.key)
        return missing

    def _is_sound(self, block: Block) -> bool:
        path = self.store.path(block)
        if path in self.checked and self.checked[path] == stamp(path):
            return True
        try:
            self.store.read(block)
        except DamagedError as fault:
            self.faults[path] = str(fault)
            return False
        return True


def uncovered(blocks: Iterable[Block], replicates: range) -> list[range]:
    """The replicates that are in none of the blocks, which may overlap."""
    gaps, reached = [], replicates.start
    for block in sorted(blocks):
        gaps.append(range(reached, min(block.first, replicates.stop)))
        reached = max(reached, block.stop)
    return [gap for gap in (*gaps, range(reached, replicates.stop)) if gap]
