"""The kinds of value that only a config has. Like those of ``model.ranges``, each checks a value
and describes itself to an editor. What it checks may still be text, as it was typed.
"""

import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from burdenratio.errors import InputError
from burdenratio.model.parameters import Parameter
from burdenratio.model.ranges import Range, Schema, Switch
from burdenratio.sweep.document import section

_YES, _NO = ("true", "yes", "on", "t", "y", "1"), ("false", "no", "off", "f", "n", "0")
_VARIABLE = re.compile(r"\$(?:\$|([A-Za-z_]\w*)|\{([^}]*)\})", re.ASCII)


def text(name: str, value: object) -> str:
    if isinstance(value, list | Mapping) or not str(value).strip() or "\0" in str(value):
        raise InputError(f"{name} is {value!r}, but must be a single name")
    return str(value)


def with_variables(name: str, path: str) -> str:
    """A path with the environment's values for ``$NAME`` and ``${NAME}``, and ``$`` for ``$$``."""

    def value(found: re.Match[str]) -> str:
        if found[0] == "$$":
            return "$"
        variable = found[1] or found[2]
        if not os.environ.get(variable):
            raise InputError(
                f"{name} is {path!r}, but the environment variable {variable} is "
                f"{'empty' if variable in os.environ else 'not set'}; export it, or write $$ for "
                "a $ that is part of the name"
            )
        return os.environ[variable]

    return _VARIABLE.sub(value, path)


@dataclass(frozen=True)
class Text(Range):
    longest: int = 200

    def check(self, name: str, value: object) -> str:
        if value is None:
            raise InputError(f"{name} is missing or empty; give it a value")
        typed = text(name, value)
        if len(typed) > self.longest:
            raise InputError(
                f"{name} has {len(typed):,} characters, but the limit is {self.longest}"
            )
        return typed


class YesOrNo(Switch):
    def check(self, name: str, value: object) -> bool:
        word = text(name, value).lower()
        if word not in (*_YES, *_NO):
            raise InputError(f"{name} is {value}, but must be true or false")
        return word in _YES


class Directory(Range):
    def check(self, name: str, value: object) -> Path:
        path = Path(os.path.expanduser(text(name, value)))  # noqa: PTH111 (never raises)
        nearest = next(part for part in (path, *path.absolute().parents) if os.path.lexists(part))
        if not nearest.is_dir():
            raise InputError(f"{name} is {value}, but {str(nearest)!r} is not a folder")
        return path


@dataclass(frozen=True)
class Choice(Range):
    words: tuple[str, ...]

    def check(self, name: str, value: object) -> str:
        if str(value).lower() not in self.words:
            raise InputError(f"{name} is {value}, but must be {' or '.join(self.words)}")
        return str(value).lower()

    def schema(self) -> Schema:
        return {"enum": list(self.words)}


@dataclass(frozen=True)
class TwoOf(Range):
    each: Range

    def check(self, name: str, value: object) -> tuple[Any, ...]:
        if not isinstance(value, list | tuple) or len(value) != 2:
            raise InputError(f"{name} is {value}, but must be a list of two")
        return tuple(self.each.check(name, item) for item in value)

    def schema(self) -> Schema:
        return {"type": "array", "items": self.each.schema(), "minItems": 2, "maxItems": 2}


@dataclass(frozen=True)
class SomeOf(Range):
    """One value or a list of them. A repeat counts once."""

    each: Range
    least: int = 1
    most: int = 100

    def check(self, name: str, value: object) -> tuple[Any, ...]:
        items = value if isinstance(value, list | tuple) else [value]
        if value is None or not self.least <= len(items) <= self.most:
            given = "is empty" if value is None else f"has {len(items):,} values"
            raise InputError(f"{name} {given}, but must list {self.least} to {self.most}")
        return tuple(dict.fromkeys(self.each.check(name, item) for item in items))

    def schema(self) -> Schema:
        one = self.each.schema()
        several = {"type": "array", "items": one, "minItems": self.least, "maxItems": self.most}
        return {"anyOf": [one, several]}


@dataclass(frozen=True)
class OrEmpty(Range):
    values: Range

    def check(self, name: str, value: object) -> Any:
        return None if value is None else self.values.check(name, value)

    def schema(self) -> Schema:
        schema = self.values.schema()
        types = schema["type"] if isinstance(schema["type"], list) else [schema["type"]]
        return schema | {"type": [*types, "null"]}


@dataclass(frozen=True)
class Section(Range):
    """A mapping of these keys, whose checked values are the keywords of ``holder``."""

    keys: Mapping[str, Parameter]
    holder: Callable[..., Any] = dict

    def check(self, name: str, value: object) -> Any:
        return self.holder(**checked(self.keys, section(name, value, self.keys), f"{name}."))

    def schema(self) -> Schema:
        properties = {name: key_schema(key) for name, key in self.keys.items()}
        schema = {"type": "object", "properties": properties, "additionalProperties": False}
        required = [name for name, key in self.keys.items() if key.required]
        return schema | {"required": required} if required else schema


def checked(
    keys: Mapping[str, Parameter], given: Mapping[str, Any], prefix: str = ""
) -> dict[str, Any]:
    """The value of each key that is given or has a default."""
    values = {}
    for name, key in keys.items():
        if name in given and key.needs and key.needs not in given:
            raise InputError(f"{name} is given, but it limits only a {key.needs}; add one")
        if name in given or key.required or key.default is not None:
            values[name] = key.values.check(prefix + name, given.get(name, key.default))
    return values


def key_schema(key: Parameter) -> Schema:
    described: Schema = {"description": key.help}
    if key.default is not None:
        described["default"] = list(key.default) if isinstance(key.default, tuple) else key.default
    return described | key.values.schema()
