"""What a store still lacks of a sweep."""

from pathlib import Path

from burdenratio.sweep.completion import Completion
from burdenratio.sweep.run import Run
from burdenratio.sweep.store import Block, Store, is_pack, uncovered
from burdenratio.sweep.tasks import Task


class MissingWork:
    """Checks stored files without changing them.

    Those that the last tables were made from are not read again if they are unchanged, and can be
    named if they are gone.
    """

    def __init__(self, run: Run) -> None:
        self.store = Store(run.config.store)
        self.checked = Completion.load(run.completion_file("tables")).read
        self._has_gaps = False

    def gaps(self, tasks: list[Task]) -> list[tuple[Task, range]]:
        """The replicates of one cell's tasks that must be computed."""
        gaps = {task.kind: self._gaps(task) for task in tasks}
        if gaps.get("spectra"):  # computing these stores their trajectories too
            coming = [Block("", gap.start, gap.stop) for gap in gaps["spectra"]]
            gaps["trajectories"] = [
                rest for gap in gaps["trajectories"] for rest in uncovered(coming, gap)
            ]
        return [(task, gap) for task in tasks for gap in gaps[task.kind]]

    def problems(self) -> list[str]:
        """One sentence for each faulty file and, if there are gaps, for each pack that is gone."""
        faults = dict(self.store.faults)
        if self._has_gaps:
            for path in sorted(set(filter(is_pack, self.checked)) - set(self.store.paths)):
                if Path(path).parent == self.store.folder.root:  # not of an earlier config's store
                    faults[path] = "is gone since the last run"
        return [f"{path} {fault}" for path, fault in faults.items()]

    def _gaps(self, task: Task) -> list[range]:
        stored = []
        if len(self.store):  # a first run need not work out every key
            stored = self.store.sound_blocks(task.key, task.replicates, self.checked)
        gaps = uncovered(stored, range(task.replicates))
        if gaps:
            self._has_gaps = True
        return gaps
