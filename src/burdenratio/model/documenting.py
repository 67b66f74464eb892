"""Shows the declared parameters in ``help()`` and in a notebook's completion."""

import inspect
import textwrap
from collections.abc import Callable, Iterable
from dataclasses import fields
from typing import Any, TypeVar

from burdenratio.model.keywords import ModelKeywords, ScenariosKeywords
from burdenratio.model.parameters import PARAMETERS, UNCERTAIN, Parameter, Parameters

Documented = TypeVar("Documented", bound=Callable[..., Any])

_PLACEHOLDER = "    {model keywords}"
_OBJECTS = {
    "dfe": " A table is a file or a DataFrame.",
    "demes": " Give a file or a ``demes.Graph``.",
}


def with_model_keywords(
    names: Iterable[str] = PARAMETERS, *, several: bool = False
) -> Callable[[Documented], Documented]:
    """Spell out a function's ``**keywords`` in its signature and in its docstring.

    With ``several``, those that can be uncertain take lists.
    """
    types = (ScenariosKeywords if several else ModelKeywords).__annotations__
    parameters = [PARAMETERS[name] for name in names]

    def decorate(function: Documented) -> Documented:
        signature = inspect.signature(function)
        declared = {each.name: _keyword(each, types[each.name]) for each in parameters}
        own = [
            each
            for each in signature.parameters.values()
            if each.kind != each.VAR_KEYWORD and each.name not in declared
        ]
        positional = [each for each in own if each.kind != each.KEYWORD_ONLY]
        keywords = [each for each in own if each.kind == each.KEYWORD_ONLY]
        function.__signature__ = signature.replace(  # type: ignore[attr-defined]
            parameters=[*positional, *declared.values(), *keywords]
        )
        if function.__doc__:
            entries = "\n".join(_entry(parameter, several) for parameter in parameters)
            docstring = textwrap.indent(inspect.cleandoc(function.__doc__), "    ")
            function.__doc__ = docstring.replace(_PLACEHOLDER, entries).lstrip()
        return function

    return decorate


def _keyword(parameter: Parameter, annotation: object) -> inspect.Parameter:
    default = next(each.default for each in fields(Parameters) if each.name == parameter.name)
    return inspect.Parameter(
        parameter.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=default,
        annotation=getattr(annotation, "__forward_arg__", annotation),
    )


def _entry(parameter: Parameter, several: bool) -> str:
    """One parameter in NumPy's docstring style."""
    text = f"{parameter.help} It is {parameter.values}.{_OBJECTS.get(parameter.name, '')}"
    if several and parameter.name in UNCERTAIN:
        text += " If it is uncertain, give a list."
    if parameter.default is not None:
        text += f" The default is {parameter.default}."
    if parameter.replaced_by:
        text += f" It cannot be given with ``{parameter.replaced_by}``."
    return f"    {parameter.name}\n" + textwrap.indent(textwrap.fill(text, 80), " " * 8)
