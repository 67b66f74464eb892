"""Placeholders: ``$name`` in a demes model, a dfe or an h, and the numbers that fill them."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from burdenratio.errors import InputError, argument, as_called
from burdenratio.model.parameters import PARAMETERS
from burdenratio.model.s_ranges import RANGE_LABELS
from burdenratio.model.values import real, refuse_point_in_thousands

_NAME = r"[A-Za-z][A-Za-z0-9_]*"
PLACEHOLDER = re.compile(rf"(?<![\w.])\$({_NAME})(?![\w.])")

_COLUMNS = ("i_b", "t", "replicate", "count", "scenario", "source", *RANGE_LABELS)
"""The columns that tell a table's rows apart. A clash with any other is found where it is made."""


@dataclass(frozen=True, repr=False, eq=False)
class Placeholders(Mapping[str, float]):
    """The checked value of each placeholder that a model has."""

    numbers: dict[str, float]
    h: tuple[str, Any] | None = None
    """If h had a placeholder: the text that was given, and the s and h that it came to."""

    def __getitem__(self, name: str) -> float:
        return self.numbers[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.numbers)

    def __len__(self) -> int:
        return len(self.numbers)

    def __repr__(self) -> str:
        return repr(self.numbers)


def names_in(text: object) -> list[str]:
    """The placeholders in an h, or in a family of distributions."""
    return PLACEHOLDER.findall(text) if isinstance(text, str) and "$" in text else []


def filled(text: str, numbers: Mapping[str, float]) -> str:
    return PLACEHOLDER.sub(lambda found: repr(numbers[found[1]]), text)


def check_name(name: str) -> None:
    """A placeholder becomes a column of the tables, so it needs a name of its own."""
    if name in PARAMETERS or name in _COLUMNS:
        raise name_taken(name)


def name_taken(name: str) -> InputError:
    return InputError(
        f"the placeholder ${name} has the name of a parameter or of a column of the results; "
        f"call it something else, such as ${name}_1"
    )


def check_value(name: str, value: object) -> float:
    if str(value).strip().endswith(".000"):  # it may be a size
        refuse_point_in_thousands(name, value)
    return real(name, value)


def assignments(given: object, keyword: str = "placeholders") -> dict[str, Any]:
    """The unchecked value of each name, from a mapping, or from texts such as ``n_b=300``."""
    if isinstance(given, Mapping):
        pairs = list(given.items())
    else:
        texts = given if isinstance(given, list | tuple) else [given]
        parts = [part for text in texts for part in re.split(r"[,\s]+(?=\$?\w+\s*=)", str(text))]
        pairs = [part.partition("=")[::2] for part in parts]
        if not all(isinstance(text, str) and "=" in text for text in texts):
            form = as_called(command="NAME=NUMBER, as in n_b=300", python="like {'n_b': 300}")
            raise InputError(f"{keyword} is {given!r}, but must be {form}", about=keyword)
    values = {}
    for key, value in pairs:
        name = str(key).strip().removeprefix("$")
        if name in values:
            raise InputError(f"{keyword} gives {name} twice; keep one", about=keyword)
        values[name] = value
    return values


def checked_numbers(given: object, places: Mapping[str, str]) -> dict[str, float]:
    """A number for each placeholder, and no other. ``places`` says where each one stands.

    A model's own values may be more than a variation of it needs.
    """
    values = {} if given is None else assignments(given)
    for name, place in places.items():
        check_name(name)
        if name not in values:
            raise InputError(
                f"{place} has the placeholder ${name}, but {argument('placeholders')} gives it "
                "no value"
            )
    unused = [name for name in values if name not in places]
    if unused and not isinstance(given, Placeholders):
        raise InputError(
            f"placeholders gives {unused[0]}, but there is no ${unused[0]} in the demes model, "
            "the dfe or h",
            about="placeholders",
        )
    return {name: check_value(f"${name}", values[name]) for name in sorted(places)}
