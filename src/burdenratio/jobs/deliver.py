"""The command that delivers outputs: ``python -m burdenratio.jobs.deliver RUN ACTION STEP``.

A job writes its outputs to the run's staging folder, and then a record of their checksums.
``receive`` waits until this machine sees those very files, and ``place`` renames them into the
outdir. So a failed job leaves the old outputs whole, and a job that outlives its run cannot touch
the new ones.

It runs once for each figure, so it imports little. The main process has written down what to do.
"""

import argparse
import sys
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from burdenratio.files.access import read_json
from burdenratio.files.atomic import write_json
from burdenratio.jobs.actions import Action
from burdenratio.jobs.failures import report_error
from burdenratio.sweep.completion import Completion, checksum
from burdenratio.sweep.lease import Holder

_DELIVERIES = "deliveries.json"


class LateError(OSError):
    """This machine does not see a file as another one wrote it."""


class Delivery(NamedTuple):
    """All that it takes to bring one step's files into the outdir."""

    step: str
    digest: str
    """Of the config and the code that the outputs must come from."""
    staging: str
    outdir: str
    files: list[str]
    """Below both of those folders."""
    outdated: list[str]
    """The files in the outdir that will not go with the new ones."""
    staged_record: str
    published_record: str

    def receive(self, seconds: float) -> None:
        """Wait until this machine sees whole what the job has staged."""
        wait_for(self._staging_fault, seconds)
        if Completion.load(self.staged_record).digest != self.digest:
            raise OSError(
                f"the {self.step} came from another version of burdenratio than this one; "
                "use the same environment on every node, and do not upgrade it during a run"
            )

    def place(self) -> None:
        """Move the files into the outdir, and record that they are there."""
        record = Completion.load(self.staged_record)
        for name in self.outdated:
            Path(self.outdir, name).unlink(missing_ok=True)
        for name in self.files:
            Path(self.outdir, name).parent.mkdir(parents=True, exist_ok=True)
            Path(self.staging, name).replace(Path(self.outdir, name))
        written = {name: record.written[name] for name in self.files}
        record._replace(digest=self.digest, written=written).save(self.published_record)

    def _staging_fault(self) -> str | None:
        record = Completion.load(self.staged_record)
        if record.digest is None:
            return f"{self.staged_record} is missing or incomplete"
        for name, known in record.written.items():
            if known is None or checksum(Path(self.staging, name)) != known:
                return f"{Path(self.staging, name)} is not as its job wrote it"
        return None


def write_deliveries(run: Path, holder: Holder, deliveries: Iterable[Delivery]) -> None:
    """Write down what this command is to do, for as long as ``holder`` has the outdir's lease."""
    steps = {delivery.step: delivery for delivery in deliveries}
    write_json(run / _DELIVERIES, {"holder": holder, "steps": steps}, sync=False)


def wait_for(problem: Callable[[], str | None], seconds: float) -> None:
    """Wait until there is no problem. A stale NFS handle is one that passes."""
    deadline = time.monotonic() + seconds
    while True:
        try:
            found = problem()
        except OSError as error:
            found = str(error)
        if found is None:
            return
        if time.monotonic() >= deadline:
            raise LateError(
                f"{found}, after a wait of {seconds:g} s; "
                "if the file system is slow to show new files, raise --latency-wait"
            )
        time.sleep(min(1, seconds / 10))


def main(*arguments: str) -> int:
    """Receive or place one step, and return the exit status."""
    parser = argparse.ArgumentParser()
    parser.add_argument("run", type=Path, help="the run's folder")
    parser.add_argument("action", type=Action, choices=[Action.RECEIVE, Action.PLACE])
    parser.add_argument("step", help="tables, figures, claims, report, or one figure")
    parser.add_argument("--wait", type=float, default=0, help="seconds for a file to appear")
    options = parser.parse_args(arguments)
    try:
        written = read_json(options.run / _DELIVERIES)
        delivery = Delivery(*written["steps"][options.step])
        if options.action is Action.RECEIVE:
            delivery.receive(options.wait)
        if not Holder(*written["holder"]).holds(Path(delivery.outdir)):
            raise OSError(f"another sweep has taken over outdir {delivery.outdir!r}")
        if options.action is Action.PLACE:
            delivery.place()
    except OSError as error:
        report_error(error)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
