"""Flags that several commands share. Numbers arrive as text: the model validates them."""

import inspect
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from burdenratio.model.parameters import PARAMETERS, Parameter
from burdenratio.model.ranges import Switch

Command = Callable[..., None]


def option(metavar: str, text: str, *names: str) -> Any:
    return Option(*names, metavar=metavar, help=text)


Output = Annotated[Path | None, option("FILE", "Parquet, CSV or TSV.", "--output", "-o")]
Plot = Annotated[Path | None, option("FILE", "A figure: PDF, PNG or SVG.")]


def with_model_flags(names: Iterable[str] = PARAMETERS) -> Callable[[Command], Command]:
    """Give a command a flag for each of these parameters. It receives them as ``**keywords``."""
    flags = [_flag(PARAMETERS[name]) for name in names]

    def decorate(command: Command) -> Command:
        own = [
            each.replace(kind=each.KEYWORD_ONLY)
            for each in inspect.signature(command).parameters.values()
            if each.kind != each.VAR_KEYWORD
        ]
        command.__signature__ = inspect.Signature([*flags, *own])  # type: ignore[attr-defined]
        command.__annotations__ = {each.name: each.annotation for each in [*flags, *own]}
        return command

    return decorate


def model_files(keywords: dict[str, Any]) -> list[str | None]:
    """The values of those model flags that can name a file, which no output may overwrite."""
    return [value for name, value in keywords.items() if PARAMETERS[name].may_be_file]


def _flag(parameter: Parameter) -> inspect.Parameter:
    annotation: Any
    if isinstance(parameter.values, Switch):
        annotation = Annotated[bool, Option(help=parameter.help)]
        default = parameter.default
    else:
        text = parameter.help
        if parameter.default is not None:
            text += f"  [default: {parameter.default:g}]"
        annotation = Annotated[str | None, option(parameter.metavar, text, parameter.flag)]
        default = None
    return inspect.Parameter(
        parameter.name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation
    )
