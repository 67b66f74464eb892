"""What each job runs: ``python -m burdenratio.jobs.job FOLDER JOB [NUMBERS]``."""

import io
import logging
import re
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, suppress
from pathlib import Path

from burdenratio.errors import InputError
from burdenratio.jobs.steps import Steps
from burdenratio.report import catalogue
from burdenratio.sweep.batch import BatchError, run_batch
from burdenratio.sweep.outputs import TABLES, table_files
from burdenratio.sweep.plan import make_plan
from burdenratio.sweep.run import Run

logger = logging.getLogger("burdenratio.sweep")


def main(folder: str, job: str, *numbers: str) -> int:
    """Run one job of a run, and return its exit status."""
    where = ""
    try:
        run = Run.load(Path(folder))
        with _logging_to(run.log_file(job)):
            where = f" (log: {run.log_file(job)})"
            _dispatch(run, job, *map(int, numbers))
            logger.debug(f"used {time.process_time():.3f} s of CPU{_peak_memory()}")
    except (InputError, BatchError, OSError) as error:
        print(f"error: {error}{where}", file=sys.stderr)
        return 1
    return 0


def _dispatch(run: Run, job: str, slots: int = 1, shortest: int = 1) -> None:
    if job == "plan":
        make_plan(run, slots=slots, shortest=shortest)
    elif job.startswith("batch-"):
        run_batch(run, int(job.removeprefix("batch-")))
    elif job == "tables":
        _tables(Steps(run))
    elif job in ("claims", "report"):
        _document(Steps(run), job)
    else:
        _figures(Steps(run), job)


def _tables(steps: Steps) -> None:
    """Whatever was drawn from other tables goes, so that nothing in the outdir is stale."""
    from burdenratio.sweep.tables import publish_tables

    read = publish_tables(steps.config, steps.run.log_file("tables"))
    for name in TABLES - table_files(steps.config).keys():
        (steps.config.outdir / f"{name}.parquet").unlink(missing_ok=True)
    for step in (*catalogue.FIGURES, "figures", "claims", "report"):
        if not steps.is_done(step):
            for path in steps.files(step):
                path.unlink(missing_ok=True)
    steps.record("tables", read)
    logger.info("wrote " + ", ".join(path.name for path in steps.files("tables")))


def _figures(steps: Steps, wanted: str) -> None:
    from burdenratio.report.publish import publish_figures

    if reason := catalogue.skipped(steps.config).get(wanted):
        raise InputError(f"this sweep cannot have {wanted}: {reason}")
    names = catalogue.drawable(steps.config) if wanted == "figures" else [wanted]
    names = [name for name in names if not steps.is_done(name)]
    # The skipped figures are listed once, at the end of the run.
    with redirect_stderr(io.StringIO()) as notes:
        publish_figures(steps.config, names)
    logger.debug(notes.getvalue())
    for step in (*names, "figures"):
        steps.record(step)
    logger.info(f"drew {', '.join(names) or 'no figure'}")


def _document(steps: Steps, step: str) -> None:
    if step == "claims":
        from burdenratio.report.claims import publish_claims as publish
    else:
        from burdenratio.report.report import publish_report as publish

    publish(steps.config)
    steps.record(step)
    logger.info(f"wrote {steps.files(step)[0].name}")


def _peak_memory() -> str:
    """Only Linux tells this process's own peak; ``getrusage`` would count Snakemake's too."""
    with suppress(OSError):
        if peak := re.search(r"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_text()):
            return f" and {int(peak[1]) * 1024 / 1e6:.0f} MB"
    return ""


@contextmanager
def _logging_to(path: Path) -> Iterator[None]:
    """Everything goes to the job's log, which a retry adds to. The terminal gets the gist."""
    path.parent.mkdir(parents=True, exist_ok=True)
    file = logging.FileHandler(path, encoding="utf-8", errors="backslashreplace")
    file.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    terminal = logging.StreamHandler()
    terminal.setLevel(logging.INFO)
    logging.raiseExceptions = False  # a full disk is reported once, by the write that it stops
    logger.setLevel(logging.DEBUG)
    with ExitStack() as handlers:
        for handler in (file, terminal):
            logger.addHandler(handler)
            handlers.callback(logger.removeHandler, handler)
        try:
            yield
        except Exception as error:
            expected = isinstance(error, InputError | BatchError | OSError)
            logger.debug(f"error: {error}", exc_info=not expected)
            raise
        finally:
            with suppress(OSError):
                file.close()


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
