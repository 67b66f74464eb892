"""Flags that several commands share. Numbers arrive as text: the model validates them."""

import inspect
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Annotated, Any

from typer import Context, Option

from burdenratio.model.parameters import PARAMETERS, UNCERTAIN, Parameter
from burdenratio.model.ranges import Switch

Command = Callable[..., None]


def option(metavar: str, text: str, *names: str) -> Any:
    return Option(*names, metavar=metavar, help=text)


Output = Annotated[Path | None, option("FILE", "Parquet, CSV or TSV.", "--output", "-o")]
Plot = Annotated[Path | None, option("FILE", "A figure: PDF, PNG or SVG.")]
_T_OBS = "Generations from the bottleneck's end to the sample."
TObs = Annotated[str | None, option("G", _T_OBS, "--t-obs", "--generations")]
SeveralTObs = Annotated[list[str] | None, option("G,...", _T_OBS, "--t-obs", "--generations")]


def with_model_flags(
    names: Iterable[str] = PARAMETERS, *, several: bool = False, last: bool = False
) -> Callable[[Command], Command]:
    """Give a command a flag for each of these parameters. It receives them as ``**keywords``.

    With ``several``, those that can be uncertain take lists. ``last`` puts them after its own.
    """
    flags = [_flag(PARAMETERS[name], several) for name in names]

    def decorate(command: Command) -> Command:
        own = [
            each.replace(kind=each.KEYWORD_ONLY)
            for each in inspect.signature(command).parameters.values()
            if each.kind != each.VAR_KEYWORD
        ]
        parameters = [*own, *flags] if last else [*flags, *own]
        command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        command.__annotations__ = {each.name: each.annotation for each in parameters}
        return command

    return decorate


def model_files(keywords: dict[str, Any]) -> list[str | None]:
    """The values of those model flags that can name a file, which no output may overwrite."""
    values = (value for name, value in keywords.items() if PARAMETERS[name].may_be_file)
    return [file for value in values for file in (value if isinstance(value, list) else [value])]


def passed_on(context: Context, *kept: str) -> dict[str, Any]:
    """A command's flags as the keywords of its function, but for those that it keeps."""
    return {
        name: None if value == () else value  # a repeatable flag that is not given
        for name, value in context.params.items()
        if name not in kept
    }


def _flag(parameter: Parameter, several: bool) -> inspect.Parameter:
    annotation: Any
    if isinstance(parameter.values, Switch):
        annotation = Annotated[bool, Option(help=parameter.help)]
        default = parameter.default
    else:
        text, metavar = parameter.help, parameter.metavar
        kind: Any = str | None
        if several and (parameter.name in UNCERTAIN or parameter.needs):
            kind = list[str] | None
            if parameter.needs:
                text += " Or one for each model."
            elif parameter.may_be_file:
                text += " Repeatable, or a folder of them."
            else:
                metavar += ",..."
        if parameter.default is not None:
            text += f"  [default: {parameter.default:g}]"
        annotation = Annotated[kind, option(metavar, text, parameter.flag)]
        default = None
    return inspect.Parameter(
        parameter.name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation
    )
