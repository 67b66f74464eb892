"""Names, numbers, lists and models, from whatever type a caller gives."""

from collections.abc import Collection, Iterable, Mapping
from collections.abc import Set as AbstractSet
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from burdenratio.errors import InputError
from burdenratio.model.caveats import log_caveats
from burdenratio.model.lists import split_list
from burdenratio.model.model import Model, linkage_refusal
from burdenratio.model.parameters import LINKAGE, PARAMETERS
from burdenratio.model.values import whole

MAX_JOINT_SAMPLE = 1000


def wrong_type(name: str, value: object, allowed: str) -> InputError:
    given = "missing" if value is None else f"of type {type(value).__name__}"
    return InputError(f"{name} is {given}, but must be {allowed}")


def is_several(value: object) -> bool:
    """Whether this is a plain collection. Text, a dict and a table can be iterated, but are not."""
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    is_one_thing = isinstance(value, str | bytes | bytearray | Mapping | pd.DataFrame)
    return isinstance(value, Iterable) and not is_one_thing


def as_list(value: Any) -> list[Any]:
    """One value or several, as a list."""
    return list(value) if is_several(value) else [value]


def label(name: str, value: object) -> str:
    """The name of a population, set, sample or the like. It may be a number, such as 21."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, Real) and not isinstance(value, bool):
        return str(value).removesuffix(".0")  # pandas holds whole numbers beside NaN as floats
    raise wrong_type(name, value, "a name")


def sample_sizes(value: object, name: str = "sample_size", most: int = 10**8) -> tuple[int, int]:
    """Chromosomes sampled from the reference and the founded population: one number or two."""
    if isinstance(value, AbstractSet):  # which of the two comes first would be left to chance
        raise wrong_type(name, value, "one number, or a list of two")
    parts = split_list(name, value) if isinstance(value, str) else as_list(value)
    if len(parts) not in (1, 2):
        raise InputError(
            f"{name} is {','.join(map(str, parts))}, but must be one number of chromosomes "
            "or two (reference,founded)",
            about=name,
        )
    sizes = [whole(name, part, 1, most, hint="It counts chromosomes") for part in parts]
    return sizes[0], sizes[-1]


def joint_sample(model: Model, sample_size: object) -> tuple[int, int]:
    """The same for a joint spectrum, at the end of this model."""
    model.refuse_s_bins("a joint spectrum")
    if model.first_time == model.last_time:
        raise InputError("the model ends at its split, so there is only one population to sample")
    sizes = sample_sizes(sample_size, most=MAX_JOINT_SAMPLE)
    reference, founded = (model.sample(size, side=side).size for side, size in enumerate(sizes))
    return reference, founded


def given_model(model: object, keywords: Mapping[str, Any]) -> Model:
    """The model itself, or the one that the keywords describe. Logs its caveats."""
    refuse_unknown(keywords, PARAMETERS)
    if model is None:
        model = Model(**keywords)
    elif not isinstance(model, Model):
        raise wrong_type("model", model, "a burdenratio.Model")
    elif named := [name for name, value in keywords.items() if value is not None]:
        raise InputError(
            f"{named[0]} cannot be given beside a Model, which sets it; "
            f"use dataclasses.replace(model, {named[0]}=...)"
        )
    log_caveats([model])
    return model


def refuse_unknown(keywords: Mapping[str, Any], known: Collection[str]) -> None:
    """Raise what Python would for a keyword that a function does not have."""
    for name in keywords:
        if name not in known and name in LINKAGE:
            if keywords[name] is not None:
                raise linkage_refusal()
        elif name not in known:
            raise TypeError(f"unexpected argument {name!r}; a model has {', '.join(known)}")
