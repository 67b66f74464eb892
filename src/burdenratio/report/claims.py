"""The table of the paper's claims."""

from pathlib import Path

from burdenratio.analysis.claims import evaluate_claims
from burdenratio.files.tables import write_table
from burdenratio.report.results import Results
from burdenratio.sweep.config import Config


def publish_claims(config: Config, folder: Path | None = None) -> None:
    """Write claims.csv: each claim, what is measured now, and the verdict."""
    write_table(evaluate_claims(Results(config).peaks), (folder or config.outdir) / "claims.csv")
