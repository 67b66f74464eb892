"""The ``history`` command."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument

from burdenratio.cli.options import PLOT, REQUIRED, flag, with_flags

_CURVES = "The output of PSMC, MSMC2, SMC++, GONE or Stairway Plot; of two, the reference's first."


@with_flags(
    flag("--output -o FILE", "The demes file to write.", kind=Path, default=REQUIRED),
    flag("--split G", "For two curves: the generations since the populations parted."),
    flag("--mutation-rate MU", "For one base in one generation. PSMC and MSMC2 need it."),
    flag("--generation-time YEARS", "For SMC++: the -g of smc++ plot, or 1 if it had none."),
    flag("--bin-size BASES", "For PSMC: the -s of fq2psmcfa.  [default: 100]"),
    flag("--oldest G", "Cut the curves G generations ago; that size holds before."),
    flag("--names NAME,NAME", "The demes' names, one for each curve."),
    PLOT,
)
def history(
    curves: Annotated[list[Path], Argument(metavar="CURVE [CURVE]", help=_CURVES)],
    *,
    output: Path,
    plot: Path | None,
    **flags: Any,
) -> None:
    """Make a demes model of the size curves of one or two populations."""
    import demes

    import burdenratio
    from burdenratio.files.atomic import atomic_path, check_distinct, check_output
    from burdenratio.plots.images import check_figure_path, save_figure

    check_output(output, "output", (".yaml", ".yml"))
    check_distinct([output, plot and check_figure_path(plot)], curves)
    graph = burdenratio.history(curves, **flags)
    with atomic_path(output) as temporary:
        temporary.write_text(demes.dumps(graph), encoding="utf-8")
    print(burdenratio.interpret(graph))
    if plot:
        save_figure(burdenratio.plot(graph), plot)
