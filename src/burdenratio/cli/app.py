"""The ``burdenratio`` command. Each subcommand imports what it needs only when it runs."""

import errno
import io
import logging
import os
import resource
import sys
from collections.abc import Callable
from concurrent.futures import BrokenExecutor
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from burdenratio import __version__
from burdenratio.cli import data, engines, fit, history, sweep
from burdenratio.cli.options import StrictCommand
from burdenratio.errors import InputError, naming_flags

# What the loader of libraries, Python and Arrow say when `ulimit -v` leaves them no addresses.
_NO_ROOM = ("failed to map segment", "SystemError", "start new thread", "launch worker thread")


class _NamesFlags(StrictCommand):
    """Its messages name flags. Those of a sweep do not, since its user writes a config."""

    def invoke(self, ctx: Any) -> Any:
        try:
            with naming_flags():
                return super().invoke(ctx)
        except InputError as error:
            own = f"--{error.about}".replace("_", "-")
            flags = next((each.opts for each in self.params if own in each.opts), [])
            typed = {word.partition("=")[0] for word in sys.argv}
            flag = min(flags, key=lambda flag: flag not in typed, default="")
            if flag in ("", f"--{error.about}"):
                raise
            raise InputError(f"{flag}: {error}") from None


app = typer.Typer(
    help="The burden ratio B_R, a test for recessive selection after a population bottleneck.",
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"max_content_width": 100},
)


def _add(kind: type[TyperCommand], *commands: Callable[..., None]) -> None:
    """The list of commands has each one's whole first line, which Typer would cut short."""
    for command in commands:
        app.command(cls=kind, short_help=(command.__doc__ or "").partition("\n")[0])(command)


_add(_NamesFlags, engines.simulate, engines.expect, history.history)
_add(_NamesFlags, data.observe, data.infer, fit.fit, data.power)
_add(StrictCommand, sweep.init)
_add(sweep.PassThrough, sweep.sweep)
_add(StrictCommand, sweep.status, sweep.prune)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"burdenratio {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    logging.basicConfig(format="note: %(message)s")


def main() -> None:
    # The matrices are small: a pool of BLAS threads would only cost start-up time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Arrow's own allocator reserves a gigabyte of addresses, which `ulimit -v` counts as used.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    for stream in (sys.stdout, sys.stderr):  # a name from a file may not fit their encoding
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="burdenratio")
    except Exception as error:
        shortage = _memory_shortage(error)
        if not shortage and not isinstance(error, InputError | OSError):
            raise
        print(f"error: {shortage or error}", file=sys.stderr)
        sys.exit(2 if shortage or isinstance(error, InputError) else 1)


def _memory_shortage(error: BaseException | None) -> str:
    """What to say if the error comes from a want of memory, in any of the ways that shows."""
    advice = (
        "Ask for more (--mem in SLURM), or raise `ulimit -v` if it is set. Fewer processes or "
        "threads need less, and so do fewer sets, samples, times or replicates"
    )
    is_capped = resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY
    while error and not isinstance(error, InputError):
        if isinstance(error, BrokenExecutor):
            return f"a worker process was killed, most likely because memory ran out. {advice}"
        if (
            isinstance(error, MemoryError)
            or (isinstance(error, OSError) and error.errno == errno.ENOMEM)
            or (is_capped and any(words in repr(error) for words in _NO_ROOM))
        ):
            return f"memory ran out. {advice}"
        error = error.__cause__ or error.__context__
    return ""
