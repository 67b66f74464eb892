"""How a command declares its flags. Numbers arrive as text: what uses them validates them."""

import inspect
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Annotated, Any

from typer import Option
from typer.core import TyperCommand, TyperOption

from burdenratio.errors import InputError
from burdenratio.model.parameters import PARAMETERS, UNCERTAIN, Parameter
from burdenratio.model.ranges import Switch

Command = Callable[..., None]
Flag = inspect.Parameter

REQUIRED = Flag.empty


class StrictCommand(TyperCommand):
    """Refuses two different values of a flag that takes one, where Typer would keep the last."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        options = [each for each in self.params if isinstance(each, TyperOption)]
        single = [option for option in options if not option.multiple]
        parser = self.make_parser(ctx)
        for option in single:  # declare it again, so that this parser keeps all that it is given
            if not option.is_flag:
                parser.add_option(option, option.opts, option.name, action="append")
                continue
            for names in filter(None, (option.opts, option.secondary_opts)):
                parser.add_option(option, names, option.name, "append_const", const=names[0])
        given = parser.parse_args(list(args))[0]
        for option in single:
            values = list(dict.fromkeys(given.get(str(option.name), ())))
            if len(values) > 1 and not ctx.resilient_parsing:
                raise InputError(
                    f"{' or '.join(option.opts)} takes one value, but is given "
                    f"{' and '.join(map(repr, values))}; keep one"
                )
        return super().parse_args(ctx, args)


def flag(usage: str, text: str, *, kind: Any = str, default: object = None) -> Flag:
    """A flag with a value, as in "--output -o FILE". If its ``kind`` is a list, it can be repeated.

    The first name gives the keyword: ``--block-size`` reaches the command as ``block_size``.
    """
    *names, metavar = usage.split()
    return _parameter(names[0], kind, Option(*names, metavar=metavar, help=text), default)


def switch(name: str, text: str) -> Flag:
    return _parameter(name, bool, Option(name, help=text), default=False)


def _parameter(name: str, kind: Any, option: Any, default: object) -> Flag:
    keyword = name.removeprefix("--").replace("-", "_")
    return Flag(keyword, Flag.KEYWORD_ONLY, default=default, annotation=Annotated[kind, option])


OUTPUT = flag("--output -o FILE", "Parquet, CSV or TSV.", kind=Path)
PLOT = flag("--plot FILE", "A figure: PDF, PNG or SVG.", kind=Path)


def _refuse_linkage(value: str | None) -> None:
    if value is not None:
        from burdenratio.model.model import linkage_refusal

        raise linkage_refusal()


NO_LINKAGE = _parameter("--morgans", str, Option(hidden=True, callback=_refuse_linkage), None)
"""For a command that rests on the exact engine, so that it can say why it takes no map."""


def with_flags(*flags: Flag) -> Callable[[Command], Command]:
    """Give a command these flags, after its positional arguments. It receives them as keywords."""

    def decorate(command: Command) -> Command:
        own = inspect.signature(command).parameters.values()
        parameters = [*(each for each in own if each.kind == each.POSITIONAL_OR_KEYWORD), *flags]
        command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        command.__annotations__ = {each.name: each.annotation for each in parameters}
        return command

    return decorate


def model_flags(names: Iterable[str] = PARAMETERS, *, several: bool = False) -> list[Flag]:
    """With ``several``, the parameters that can be uncertain take lists."""
    return [_model_flag(PARAMETERS[name], several) for name in names]


def _model_flag(parameter: Parameter, several: bool) -> Flag:
    text, usage = parameter.help, f"{parameter.flag} {parameter.metavar}"
    if isinstance(parameter.values, Switch):
        return _parameter(parameter.flag, bool, Option(help=text), parameter.default)
    takes_lists = several and (parameter.name in UNCERTAIN or parameter.needs)
    if takes_lists:
        if parameter.needs:
            text += " Or one for each model."
        elif parameter.may_be_file:
            text += " Repeatable, or a folder of them."
        else:
            usage += ",..."
    if parameter.repeatable:
        text += " Repeatable."
        usage += ",..." if several else ""
    if parameter.default is not None:
        text += f"  [default: {parameter.default:g}]"
    return flag(usage, text, kind=list[str] if takes_lists or parameter.repeatable else str)
