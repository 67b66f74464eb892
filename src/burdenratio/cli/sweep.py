"""The commands for sweeps: ``init``, ``sweep``, ``status`` and ``prune``."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from burdenratio.cli.options import StrictCommand
from burdenratio.errors import InputError
from burdenratio.jobs import SNAKEFILE
from burdenratio.jobs.actions import INTERRUPTED, STEPS, Action
from burdenratio.jobs.launch import DEFAULT_CONFIG, launch

if TYPE_CHECKING:
    from burdenratio.sweep.config import Config

ConfigArgument = Annotated[Path, typer.Argument(help="The sweep's config file.")]


class PassThrough(StrictCommand):
    """Keeps what follows ``--`` apart, so that it is never taken for the config."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        split = args.index("--") if "--" in args else len(args)
        ctx.meta["passed"] = args[split + 1 :]
        return super().parse_args(ctx, args[:split])

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return [*super().collect_usage_pieces(ctx), "[-- SNAKEMAKE ARGS]"]


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Made if it does not exist.")],
) -> None:
    """Put starting configs, Snakemake profiles and a notebook in a folder. Nothing is replaced."""
    from burdenratio.files.atomic import atomic_path

    if not next(path for path in (folder, *folder.absolute().parents) if path.exists()).is_dir():
        raise InputError(f"DIR is {str(folder)!r}, which is a file or in one, but must be a folder")
    root = Path(SNAKEFILE).parent
    patterns = ("config/**/*.yaml", "config/*.schema.json", "profiles/*/*.yaml", "examples/*.ipynb")
    for source in sorted(path for pattern in patterns for path in root.glob(pattern)):
        target = folder / source.relative_to(root)
        if target.exists():
            print(f"kept   {target}")
            continue
        with atomic_path(target) as temporary:
            temporary.write_bytes(source.read_bytes())
        print(f"wrote  {target}")
    print(f"In that folder, edit {DEFAULT_CONFIG} and run: burdenratio sweep")


def sweep(context: typer.Context, config: ConfigArgument = DEFAULT_CONFIG) -> None:
    """Run a grid of cells to its tables, figures and report. Only what is new is computed.

    To submit it to a cluster: burdenratio sweep CONFIG -- --profile profiles/slurm
    """
    try:
        _load(config)
        launch(config, context.meta["passed"])
    except KeyboardInterrupt:
        print("Interrupted; run the sweep again to go on from here.", file=sys.stderr)
        sys.exit(INTERRUPTED)


def status(config: ConfigArgument = DEFAULT_CONFIG) -> None:
    """Count the cells that are done, missing and failed, and predict what the rest will cost."""
    from burdenratio.formatting import counted, duration, first_few, size
    from burdenratio.jobs.durations import seconds_beside_cells
    from burdenratio.jobs.steps import Steps
    from burdenratio.sweep.reached import summary_lines
    from burdenratio.sweep.run import Run
    from burdenratio.sweep.status import sweep_status

    sweep = _load(config)
    found = sweep_status(sweep)
    total = found.done + found.missing + len(found.failed)
    beyond = total - sum(1 for _ in sweep.cells)
    print(
        counted(total, "cell")
        + (f" ({total - beyond:,} in the grid, {beyond:,} more for figures)" if beyond else "")
        + f": {found.done:,} done, {found.missing:,} missing, {len(found.failed):,} failed"
    )
    for title, lines in (("Failed:", found.failed), ("To be replaced:", found.problems)):
        if lines:
            print(title, *first_few(lines), sep="\n  ")
    steps = Steps(Run.new(sweep))
    own = list(filter(steps.has, STEPS))
    stale = [step for step in own if not steps.is_done(step)]
    if found.done < total:
        cells = found.workload.computing
        seconds = cells + seconds_beside_cells(sweep, found.workload, own)
        print(
            f"The rest will take about {duration(seconds)} of CPU ({duration(cells)} for the "
            f"cells) and {size(found.store_bytes)} of disk in {sweep.store}, "
            f"and the tables {size(found.workload.table_bytes)}."
        )
        if found.longest_run:
            print(
                f"One linked replicate takes up to {duration(found.longest_run)} of CPU and "
                f"{size(1e6 * found.megabytes)} of memory."
            )
    elif stale:
        seconds = seconds_beside_cells(sweep, found.workload, stale)
        print(f"The rest will take about {duration(seconds)} of CPU.")
    for line in [] if Action.TABLES in stale else summary_lines(sweep):
        print(line)
    print(f"To be published: {', '.join(stale)}." if stale else "Everything is published.")
    if found.running:
        print("A sweep is running.")


def prune(
    configs: Annotated[
        list[Path], typer.Argument(metavar="CONFIG...", help="Every config whose results to keep.")
    ],
    delete: Annotated[bool, typer.Option("--delete", help="Delete those results.")] = False,
) -> None:
    """List the stored files that none of the given configs uses, and count what else is unused.

    --delete also joins small packs, and frees what it can on a full disk.
    """
    from burdenratio.formatting import counted, size
    from burdenratio.sweep.status import unused_files

    for unused in unused_files([_load(config) for config in configs]):
        for path in unused.files:
            print(path)
        amount = f"{counted(len(unused.files), 'unused file')}, {size(sum(unused.files.values()))}"
        if unused.in_packs:
            packs = counted(len(unused.in_packs), "other pack")
            amount += f", and {size(sum(unused.in_packs.values()))} of unused results in {packs}"
        if delete:
            print(f"Deleted {amount}", *unused.delete(), sep="\n", file=sys.stderr)
            continue
        if unused.files or unused.in_packs:
            amount += "; --delete removes them"
        if unused.small:
            amount += f"; --delete joins {counted(len(unused.small), 'small pack')}"
        print(amount, file=sys.stderr)


def _load(path: Path) -> "Config":
    from burdenratio.report.catalogue import check_figures
    from burdenratio.sweep.checks import check_runnable
    from burdenratio.sweep.config import load_config
    from burdenratio.sweep.exact_curves import why_left_out

    if path == DEFAULT_CONFIG and not path.exists():
        raise InputError(f"there is no {path} here; name a config, or run: burdenratio init .")
    config = load_config(path)
    check_runnable(config)
    check_figures(config)
    if reason := why_left_out(config):
        print(f"This sweep has no exact curves: {reason}.", file=sys.stderr)
    return config
