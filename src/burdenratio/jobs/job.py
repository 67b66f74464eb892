"""The command that does a sweep's work: ``python -m burdenratio.jobs.job RUN ACTION``.

The last thing that a job writes is its rule's output, so a job that did no work has none.
"""

import argparse
import io
import logging
import math
import os
import re
import resource
import signal
import socket
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, suppress
from pathlib import Path
from typing import NoReturn

from burdenratio.errors import InputError
from burdenratio.files.atomic import atomic_path
from burdenratio.jobs.actions import INTERRUPTED, Action, Job
from burdenratio.jobs.collector import collect_seldom
from burdenratio.jobs.deliver import wait_for
from burdenratio.jobs.failures import report_error
from burdenratio.jobs.steps import Steps
from burdenratio.sweep.batch import BatchError, run_batch
from burdenratio.sweep.packing import Allowance
from burdenratio.sweep.plan import make_plan
from burdenratio.sweep.run import Run

logger = logging.getLogger("burdenratio.sweep")

_PROGRESS_SECONDS = 1
_EXPECTED = (InputError, BatchError, OSError, MemoryError)
_CHANGE_THE_CELL = "Change that cell or take it out of the grid. The other cells are kept."


def main(*arguments: str) -> int:
    """Run one job of a run, and return its exit status."""
    parser = argparse.ArgumentParser()
    parser.add_argument("run", type=Path, help="the run's folder")
    parser.add_argument("action", type=Action, help="plan, batch, or a step such as tables")
    parser.add_argument("number", type=int, nargs="?", help="of the batch")
    parser.add_argument("--wait", type=float, default=0, help="seconds for a file to appear")
    parser.add_argument("--slots", type=int, default=1, help="jobs at a time")
    parser.add_argument("--shortest", type=float, default=1, help="seconds in a batch")
    parser.add_argument("--longest", type=float, default=math.inf, help="seconds in a batch")
    parser.add_argument("--megabytes", type=float, default=math.inf, help="for a batch")
    parser.add_argument("--job-cores", type=int, help="that every batch will have")
    parser.add_argument("--site-cores", type=float, help="the most for one job, on a cluster")
    parser.add_argument("--threads", type=int, default=1, help="of this job")
    options = parser.parse_args(arguments)
    job = Job(options.action, options.number)
    try:
        _await_file(options.run / "config.json", options.wait)
        run = Run.load(options.run)
        with _logging_to(run.log_file(job.name), chatty=job.action is Action.PLAN):
            logger.debug(f"started on {socket.gethostname()}")
            _do(job, run, options)
            seconds = time.process_time() + os.times().children_user + os.times().children_system
            logger.debug(f"used {seconds:.3f} s of CPU{_peak_memory()}")
    except _EXPECTED as error:
        report_error(error, _CHANGE_THE_CELL if isinstance(error, BatchError) else "")
        return 1
    return 0


def _do(job: Job, run: Run, options: argparse.Namespace) -> None:
    if job.action is Action.PLAN:
        allowed = Allowance(options.longest, options.megabytes, options.job_cores)
        sizes = {"slots": options.slots, "shortest": options.shortest}
        make_plan(run, allowed=allowed, site_cores=options.site_cores, **sizes)
    elif job.action is Action.BATCH:
        _await_file(run.batch_file(options.number), options.wait)
        run_batch(run, options.number, _progress_of(run, job), options.threads)
        run.done_file(job.name).touch()
    elif job.action is Action.TABLES:
        from burdenratio.sweep.tables import publish_tables

        read = publish_tables(run.config, run.log_file(job.name), run.staging)
        Steps(run).record_staged(job.action, [job.action], read)
    else:
        _present(Steps(run), job.action, options.wait)


def _present(steps: Steps, action: Action, wait: float) -> None:
    """Stage the figures, the claims or the report."""
    steps.await_sources(action, wait)
    made: list[str] = [action]
    if action is Action.FIGURES:
        from burdenratio.report.publish import publish_figures

        names = steps.wanted_figures(wait)
        stale = [name for name in names if not steps.stage_if_current(name)]
        with redirect_stderr(io.StringIO()) as notes:
            publish_figures(steps.config, stale, steps.run.staging)
        logger.debug(f"drew {', '.join(stale) or 'nothing'}")
        logger.debug(notes.getvalue())
        made += names
    elif action is Action.CLAIMS:
        from burdenratio.report.claims_table import publish_claims

        publish_claims(steps.config, steps.run.staging)
    else:
        from burdenratio.report.report import publish_report

        publish_report(steps.config, steps.run.staging)
    steps.record_staged(action, made)
    logger.info(f"made {', '.join(made)}")


def _await_file(path: Path, seconds: float) -> None:
    wait_for(lambda: None if path.stat().st_size else f"{path} is empty", seconds)


def _progress_of(run: Run, job: Job) -> Callable[[float, bool], None]:
    """A function that keeps the share of a batch that is done where the main process finds it."""
    written = time.monotonic()

    def report(share: float, is_saved: bool) -> None:
        nonlocal written
        if is_saved:
            with suppress(OSError), atomic_path(run.saved_file(job.name)) as temporary:
                temporary.write_text(str(float(share)))
        if time.monotonic() - written > _PROGRESS_SECONDS:
            written = time.monotonic()
            with suppress(OSError):
                run.progress_file(job.name).write_text(f"{share:.4f}")

    return report


def _peak_memory() -> str:
    """Of the job's largest process. For this one, ``getrusage`` would count Snakemake's too."""
    with suppress(OSError):
        if peak := re.search(r"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_text()):
            kilobytes = max(int(peak[1]), resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
            return f" and {kilobytes * 1024 / 1e6:.0f} MB"
    return ""


@contextmanager
def _logging_to(path: Path, *, chatty: bool) -> Iterator[None]:
    """Everything goes to the job's log, which a retry adds to. The screen gets the warnings."""
    path.parent.mkdir(parents=True, exist_ok=True)
    file = logging.FileHandler(path, encoding="utf-8", errors="backslashreplace")
    file.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    terminal = logging.StreamHandler()
    terminal.setLevel(logging.INFO if chatty else logging.WARNING)
    logging.raiseExceptions = False  # a full disk is reported once, by the write that it stops
    logger.setLevel(logging.DEBUG)
    with ExitStack() as handlers:
        for handler in (file, terminal):
            logger.addHandler(handler)
            handlers.callback(logger.removeHandler, handler)
        try:
            yield
        except Exception as error:
            logger.debug(f"error: {error}", exc_info=not isinstance(error, _EXPECTED))
            raise
        finally:
            with suppress(OSError):
                file.close()


def _stop(*_: object) -> NoReturn:
    """Ctrl-C comes from both the terminal and the main process, and must not stop the clear-up."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.exit(INTERRUPTED)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, _stop)
    collect_seldom()
    sys.exit(main(*sys.argv[1:]))
