"""The config's keys that are not parameters of the model, each declared once."""

from dataclasses import dataclass

from burdenratio.model.ranges import Described, Positive, Range, Real, Switch, Whole

ENGINES = ("simulate", "exact")
MAX_REPLICATES = 10_000
PRECISIONS = Real(1e-4, 0.5)


@dataclass(frozen=True, kw_only=True)
class Setting:
    """What the config's reader and its schema need to know of one key."""

    help: str
    values: Range
    default: object = None
    needs: str | None = None
    """The key that it is a setting of."""


SETTINGS = {
    "outdir": Setting(
        help="Where the outputs go, from the current folder.",
        values=Described("a folder"),
        default="results",
    ),
    "store": Setting(
        help="Where computed cells are kept, if not in outdir/store. Configs can share a store.",
        values=Described("a folder"),
    ),
    "engine": Setting(
        help="simulate gives replicates and the exact expectation, and exact the latter alone.",
        values=Described(" or ".join(ENGINES)),
        default="simulate",
    ),
    "seed": Setting(
        help="With a cell's values and the replicate's number, it fixes every random draw.",
        values=Whole(0),
        default=1,
    ),
    "replicates": Setting(
        help="Runs of each cell. A peak needs three, and reliable errors about ten.",
        values=Whole(1, MAX_REPLICATES),
        default=10,
    ),
    "coupled": Setting(
        help="Let the two populations share their noise, in each cell that allows it.",
        values=Switch(),
        default=False,
    ),
    "precision": Setting(
        help="The standard error wanted for each cell's largest |B_R - 1|, relative to it. "
        "u_d and replicates are then the least effort.",
        values=PRECISIONS,
    ),
    "max_cell_seconds": Setting(
        help="The ceiling on the predicted CPU time that precision may ask of one cell.",
        values=Positive(),
        default=30.0,
        needs="precision",
    ),
    "job_minutes": Setting(
        help="The predicted duration of each job. Without it, the sweep chooses one.",
        values=Positive(7 * 24 * 60),
    ),
}
