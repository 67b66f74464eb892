"""The command ``fit``."""

import inspect
from pathlib import Path
from typing import Annotated, Any

from typer import Argument

import burdenratio
from burdenratio.cli.data import observe
from burdenratio.cli.options import OUTPUT, REQUIRED, flag, model_flags, with_flags
from burdenratio.model.parameters import BESIDE_DEMES, HISTORY

_FILES = Argument(
    metavar="FILE...",
    help="The selected sites' .fs spectrum; or, with --set, files that observe reads.",
)
_OWN = (
    flag("--neutral FILE|SET", "The neutral sites' .fs spectrum, or their set.", default=REQUIRED),
    flag("--set NAME", "The selected set, such as missense, unless FILE is its spectrum."),
    flag(
        "--demes FILE",
        "The history, with a placeholder such as $n_b for each number to fit.",
        default=REQUIRED,
    ),
    flag("--reference NAME", "The population without the bottleneck.", default=REQUIRED),
    flag("--founded NAME", "The bottlenecked population.", default=REQUIRED),
    flag("--start NAME=X", "A first guess for a placeholder. Repeatable.", kind=list[str]),
    flag("--hold NAME=X", "Fix a parameter or a placeholder. Repeatable.", kind=list[str]),
    flag(
        "--dfe FAMILY",
        "Of s: gamma, lognormal, gamma+neutral or lognormal+neutral.",
        default="gamma",
    ),
    flag("--falling-h S", "Let h fall from 1/2 as s rises, and report it at this s."),
    flag("--mutation-ratio X", "The selected set's mutation rate over the neutral set's."),
    flag("--projection N[,N]", "Project down to so many chromosomes.  [default with --set: to 40]"),
    flag("--reference-deme DEME", "The reference's name in --demes, if it differs."),
    flag("--founded-deme DEME", "The founded population's name in --demes, if it differs."),
    *model_flags(BESIDE_DEMES),
    flag("--level P", "The intervals' confidence.", default="0.95"),
    flag("--starts N", "Searches for the history.", default="4"),
    flag("--processes N", "For a long run.  [default: all cores]"),
    OUTPUT,
    flag("--plot FILE", "Data, model, residuals and the profile of h: PDF, PNG or SVG.", kind=Path),
)
_NOT_FOR_READING = {*HISTORY, "files", "t_obs", "individuals", "spectra", "unmask_fixed", "pooled"}
_READING = [
    each
    for name, each in inspect.signature(observe).parameters.items()
    if name not in {*_NOT_FOR_READING, *(own.name for own in _OWN)}
]


@with_flags(*_OWN, *_READING)
def fit(
    files: Annotated[list[Path], _FILES], *, output: Path | None, plot: Path | None, **flags: Any
) -> None:
    """Estimate dominance, h, from the joint spectra of selected and neutral sites.

    The history's placeholders are fitted to the neutral set. Then h, the distribution of s and u_d
    are fitted to the selected set. The intervals carry the history's error, and with --set linkage
    too. A model that does not fit gives no conclusion.

    The flags after --plot apply with --set, and read the files as observe does.
    """
    from burdenratio.cli.outputs import check_outputs, deliver, files_read
    from burdenratio.workers import cores

    named = files_read(flags, "neutral", "populations", "ancestral", "genes", "regions", "scores")
    check_outputs(output, plot, inputs=[*files, *named])
    if flags["processes"] is None:
        flags["processes"] = cores()
    deliver(burdenratio.fit(files, **flags, progress=True), output, plot)
