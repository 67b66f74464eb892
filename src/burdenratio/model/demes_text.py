"""What must be caught in the text of a demes model before the demes library reads it."""

import re

from burdenratio.errors import InputError
from burdenratio.model.values import refuse_point_in_thousands

_MOST_VALUES = 1_000_000
_MOST_DEPTH = 50
_COMMA_IN_NUMBER = re.compile(r"(size|time|rate): +(?P<number>\d[\d.]*(,\d+)+)")
_POINT_IN_THOUSANDS = re.compile(r"(?P<key>\w+_size): +(?P<number>\d+\.000)\b")


def check_demes_text(text: str, origin: str) -> None:
    """Refuse separators inside numbers, and aliases that would expand without end."""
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
    for number, line in enumerate(text.splitlines(), 1):
        place, content = f"demes model {origin}, line {number}", line.partition("#")[0]
        if re.match(r"\s*description:", content):
            continue
        if comma := _COMMA_IN_NUMBER.search(content):
            raise InputError(
                f"{place}: {comma['number']} has a comma; write decimals with a point, and no "
                "thousands separators"
            )
        if point := _POINT_IN_THOUSANDS.search(content):
            refuse_point_in_thousands(f"{place}: {point['key']}", point["number"])
