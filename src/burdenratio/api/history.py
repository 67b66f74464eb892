"""``burdenratio.history``."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import demes

from burdenratio.errors import InputError, argument
from burdenratio.files.notes import note
from burdenratio.model.given import as_list
from burdenratio.model.keywords import Number
from burdenratio.model.parameters import MAX_GENERATIONS
from burdenratio.model.size_curves.curve import CurveUnits
from burdenratio.model.size_curves.formats import read_curves
from burdenratio.model.size_curves.graph import joined
from burdenratio.model.values import positive, real, whole


def history(
    curves: str | PathLike[str] | Sequence[str | PathLike[str]],
    *,
    split: Number | None = None,
    mutation_rate: Number | None = None,
    generation_time: Number | None = None,
    bin_size: Number | None = None,
    oldest: Number | None = None,
    names: str | Sequence[str] | None = None,
) -> demes.Graph:
    """A demes model, in generations, from the size curves of one or two populations.

    Give it to the other functions as ``demes=``, or save it with ``demes.dump``.

    Parameters
    ----------
    curves
        The output of PSMC, MSMC2, SMC++, GONE or Stairway Plot: one file, or two with the
        reference population's first.
    split
        For two curves: the generations since the populations parted. Before that, the size
        follows the first curve.
    mutation_rate
        For one base in one generation. PSMC and MSMC2 need it.
    generation_time
        Years in a generation. SMC++ needs it: give the ``-g`` of ``smc++ plot``, or 1 without.
    bin_size
        For PSMC: the bases in a bin, if ``fq2psmcfa`` was not run with its usual 100.
    oldest
        Generations ago. The curves are cut there, and their size at that time holds before it.
    names
        The demes' names, one for each curve.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("example_sizes.csv").write_text("generation,Ne\\n1,30\\n20,1000\\n")
    >>> model = history("example_sizes.csv", names="kakapo")
    >>> model["kakapo"].size_at(50)
    1000.0
    """
    paths = as_list(curves)
    if not paths or not all(isinstance(path, str | PathLike) for path in paths):
        raise InputError(f"curves is {curves!r}, but must be one or two files")
    units = _units(mutation_rate, generation_time, bin_size)
    split = None if split is None else whole("split", split, 1, MAX_GENERATIONS, hint=_AGO)
    oldest = None if oldest is None else whole("oldest", oldest, 1, MAX_GENERATIONS, hint=_AGO)
    files = [read_curves(path, units) for path in paths]
    sources = [
        f"{Path(path).name} ({kind.program})" for path, (kind, _) in zip(paths, files, strict=True)
    ]
    description = f"The sizes of {' and '.join(sources)}"
    for unit, value in vars(units).items():
        if value is not None and any(unit in kind.takes for kind, _ in files):
            description += f", given {unit.replace('_', ' ')} {value:g}"
        elif value is not None:
            note(f"{argument(unit)} has no bearing on {' or '.join(sources)}")
    return joined(
        [curve for _, own in files for curve in own],
        names=[name.strip() for given in as_list(names or []) for name in str(given).split(",")],
        split=split,
        oldest=oldest,
        description=f"{description}.",
    )


_AGO = "It counts generations, not years"


def _units(mutation_rate: object, generation_time: object, bin_size: object) -> CurveUnits:
    rate, years, bases = None, None, None
    if mutation_rate is not None:
        hint = "It is the rate for one base in one generation"
        rate = real("mutation_rate", mutation_rate, 1e-12, 1e-4, hint=hint)
    if generation_time is not None:
        years = positive("generation_time", generation_time, 10_000, hint="It counts years")
    if bin_size is not None:
        bases = whole("bin_size", bin_size, 1, 100_000)
    return CurveUnits(mutation_rate=rate, generation_time=years, bin_size=bases)
