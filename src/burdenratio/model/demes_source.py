"""A demes model as it was given: a file, a dict or a graph, perhaps with placeholders."""

import json
import re
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from burdenratio.errors import InputError
from burdenratio.files.text import read_text
from burdenratio.model.placeholders import PLACEHOLDER
from burdenratio.model.size_curves.foreign import is_demes
from burdenratio.model.size_curves.formats import not_demes
from burdenratio.model.values import refuse_point_in_thousands

if TYPE_CHECKING:
    import demes

_PROSE = ("description", "doi", "metadata")
_SIZES_AND_TIMES = ("start_size", "end_size", "start_time", "end_time", "time")
_MOST_VALUES = 1_000_000
_MOST_DEPTH = 50
_COMMA_IN_NUMBER = re.compile(r"(size|time|rate): +(?P<number>\d[\d.]*(,\d+)+)")
_POINT_IN_THOUSANDS = re.compile(r"(?P<key>\w+_size): +(?P<number>\d+\.000)\b")


@dataclass(frozen=True, eq=False)
class Template:
    """It is parsed when first needed, and once, however often its placeholders are filled."""

    content: "str | Mapping[str, Any] | demes.Graph"
    name: str
    """What tables call it: the file's name, or the graph's ``metadata["name"]``."""
    origin: str
    """What errors call it."""

    @cached_property
    def placeholders(self) -> tuple[str, ...]:
        content = self.content
        if not (isinstance(content, Mapping) or (isinstance(content, str) and "$" in content)):
            return ()
        names: set[str] = set()
        self._with_each_placeholder(self._data, names.add)
        return tuple(sorted(names))

    @property
    def sizes_and_times(self) -> list[object]:
        """Each as it is written: a number, or a placeholder with its dollar sign."""

        def found(key: str, data: Any) -> Iterator[object]:
            if isinstance(data, dict | list) and key not in _PROSE:
                parts = data.items() if isinstance(data, dict) else ((key, each) for each in data)
                for inner_key, value in parts:
                    yield from found(inner_key, value)
            elif key in _SIZES_AND_TIMES:
                yield data

        return list(found("", self._data))

    def filled(self, values: Sequence[float]) -> "Source":
        """The checked model, with a value for each of ``placeholders``."""
        import demes

        if isinstance(self.content, demes.Graph):
            return Source(self, self.content.in_generations(), self.origin, warnings=())
        numbers = dict(zip(self.placeholders, values, strict=True))
        data = self._with_each_placeholder(self._data, numbers.get) if numbers else self._data
        given = ", ".join(f"{name} = {value:.10g}" for name, value in numbers.items())
        origin = f"{self.origin} with {given}" if given else self.origin
        with _explained(origin), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            graph = demes.Graph.fromdict(data)
        notes = (str(warning.message) for warning in caught if warning.category is UserWarning)
        return Source(self, graph.in_generations(), origin, tuple(notes))

    def to_json(self) -> dict[str, Any]:
        """With its placeholders, as JSON values that ``read_template`` reads back."""
        named = {**self._data, "metadata": {"name": self.name}}
        return dict(json.loads(json.dumps(named, default=str), parse_constant=str))

    @cached_property
    def _data(self) -> Any:
        import demes

        if isinstance(self.content, str):
            _check_text(self.content, self.origin)
        with _explained(self.origin):
            if isinstance(self.content, str):
                return demes.loads_asdict(self.content)
            return demes.loads_asdict(json.dumps(self.content), format="json")

    def _with_each_placeholder(self, data: Any, replace: Callable[[str], object]) -> Any:
        """A copy, in which each placeholder has become what ``replace`` gives for its name."""
        if isinstance(data, dict):
            return {
                key: value if key in _PROSE else self._with_each_placeholder(value, replace)
                for key, value in data.items()
            }
        if isinstance(data, list):
            return [self._with_each_placeholder(value, replace) for value in data]
        if not (isinstance(data, str) and "$" in data):
            return data
        if whole := PLACEHOLDER.fullmatch(data):
            return replace(whole[1])
        raise InputError(
            f"demes model {self.origin} has the value {data!r}, but a placeholder must be a whole "
            "value, as in start_size: $n_b"
        )


class Source(NamedTuple):
    """A checked demes model, in generations."""

    template: Template
    graph: "demes.Graph"
    origin: str
    """What errors call it."""
    warnings: tuple[str, ...]


def read_template(given: object) -> Template:
    if isinstance(given, Template):
        return given
    if isinstance(given, str | PathLike):
        origin = repr(str(given))
        text = read_text(Path(given), "demes model")
        if not is_demes(text):
            cause = not_demes(text) or "is not a valid demes model: it has no list of demes"
            raise InputError(f"{origin} {cause}")
        return Template(text, Path(given).stem, origin)
    import demes

    if not isinstance(given, demes.Graph | Mapping):
        raise InputError(
            f"demes is of type {type(given).__name__}, but must be a path or a demes.Graph"
        )
    metadata = given.metadata if isinstance(given, demes.Graph) else given.get("metadata")
    name = str(metadata.get("name", "graph")) if isinstance(metadata, Mapping) else "graph"
    return Template(given, name, origin=repr(name))


def _check_text(text: str, origin: str) -> None:
    """Before demes reads it, refuse separators in numbers, and aliases that expand without end."""
    import yaml

    try:
        root = yaml.compose(text, Loader=yaml.SafeLoader) if "*" in text else None
    except (yaml.YAMLError, RecursionError):
        root = None  # demes says what is wrong with it
    waiting, values = [(root, 0)], 0
    while waiting:
        node, depth = waiting.pop()
        if isinstance(node, yaml.CollectionNode):
            is_mapping = isinstance(node, yaml.MappingNode)
            children = [part for pair in node.value for part in pair] if is_mapping else node.value
            values += len(children)
            if values > _MOST_VALUES or depth > _MOST_DEPTH:
                raise InputError(f"demes model {origin} has aliases that repeat too often")
            waiting += [(child, depth + 1) for child in children]
    if not (_COMMA_IN_NUMBER.search(text) or _POINT_IN_THOUSANDS.search(text)):
        return
    for number, line in enumerate(_without_prose(text).splitlines(), 1):
        place, content = f"demes model {origin}, line {number}", line.partition("#")[0]
        if comma := _COMMA_IN_NUMBER.search(content):
            raise InputError(
                f"{place}: {comma['number']} has a comma; write decimals with a point, and no "
                "thousands separators"
            )
        if point := _POINT_IN_THOUSANDS.search(content):
            refuse_point_in_thousands(f"{place}: {point['key']}", point["number"])


def _without_prose(text: str) -> str:
    """With spaces in place of every description, DOI and piece of metadata."""
    import yaml

    try:
        waiting = [yaml.compose(text, Loader=yaml.SafeLoader)]
    except (yaml.YAMLError, RecursionError):
        return text
    while waiting:
        node = waiting.pop()
        if isinstance(node, yaml.SequenceNode):
            waiting += node.value
        for key, value in node.value if isinstance(node, yaml.MappingNode) else ():
            if key.value in _PROSE:
                start, end = value.start_mark.index, value.end_mark.index
                text = text[:start] + re.sub(r"\S", " ", text[start:end]) + text[end:]
            else:
                waiting.append(value)
    return text


@contextmanager
def _explained(origin: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # demes and its YAML parser raise half a dozen unrelated types
        causes = [_sentence(part) for part in (error, error.__cause__) if part is not None]
        cause = " ".join(": ".join(causes).split())
        raise InputError(f"{origin} is not a valid demes model: {cause}") from None


def _sentence(error: BaseException) -> str:
    """The validators of demes raise their own internals after the sentence that says it all."""
    if isinstance(error, TypeError | ValueError) and len(error.args) > 1:
        return str(error.args[0]).partition(" (got ")[0]
    return str(error)
