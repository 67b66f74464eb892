"""Which of Snakemake's messages reach the screen. Its log in ``.snakemake/log`` gets them all."""

import logging
from collections.abc import Callable

from snakemake.logging import logger

_SAID_BETTER_ELSEWHERE = (
    "JobError",
    "Look above for error messages",
    "Exception in run_job",
    "MinJobAge",
    "in a SLURM job context",
    "Missing metadata for file .snakemake/burdenratio",
    "don't exist: .snakemake/burdenratio",
)


class Filter(logging.Filter):
    """On a ``calm`` screen, an execution shows only Snakemake's warnings and errors."""

    def __init__(self, say: Callable[[str], None], *, calm: bool) -> None:
        super().__init__()
        self._say = say
        self._calm = calm
        self.executing = False
        self.silent = False
        for handler in logger.handlers:
            if handler.name == "DefaultStreamHandler":
                handler.addFilter(self)

    def filter(self, record: logging.LogRecord) -> bool:
        text = str(record.msg)
        if self.silent or any(phrase in text for phrase in _SAID_BETTER_ELSEWHERE):
            return False
        if not self._calm:
            return True
        if not self.executing:
            return not text.startswith("Assuming unrestricted")
        is_problem = record.levelno >= logging.WARNING and not text.startswith("Error in rule")
        if is_problem or text.startswith("Nothing to be done"):
            self._say(text)
        return False
