"""One size curve as a deme, or two as the daughters of one ancestor."""

import math
import re
from itertools import pairwise
from typing import Any

import demes

from burdenratio.errors import InputError, argument
from burdenratio.files.notes import note
from burdenratio.formatting import first_few
from burdenratio.model.parameters import MAX_GENERATIONS, MAX_SIZE, MIN_SIZE
from burdenratio.model.size_curves.curve import SizeCurve, SizeStep

ANCESTOR = "ancestor"
_NOTED_RATIO = 1.5


def joined(
    curves: list[SizeCurve],
    *,
    names: list[str],
    split: int | None,
    oldest: int | None,
    description: str,
) -> demes.Graph:
    """Before the ``split`` the size is the first curve's. Before ``oldest`` it does not change."""
    _check_split(curves, split)
    names = _deme_names(curves, names)
    steps = [_within_limits(curve, name, oldest) for curve, name in zip(curves, names, strict=True)]
    if split is None:
        populations = [{"name": names[0], "epochs": _epochs(steps[0], 0, math.inf)}]
    else:
        _compare_at_split(steps, names, split)
        populations = [{"name": ANCESTOR, "epochs": _epochs(steps[0], split, math.inf)}]
        for name, own in zip(names, steps, strict=True):
            epochs = _epochs(own, 0, split)
            populations.append({"name": name, "ancestors": [ANCESTOR], "epochs": epochs})
    return demes.Graph.fromdict(
        {"description": description, "time_units": "generations", "demes": populations}
    )


def _check_split(curves: list[SizeCurve], split: int | None) -> None:
    if len(curves) > 2:
        labels = ", ".join(first_few([curve.label for curve in curves if curve.label]))
        raise InputError(
            f"there are {len(curves)} curves{labels and f' ({labels})'}, but a history is made of "
            "one or two; keep those of the populations to compare"
        )
    if len(curves) == 1 and split is not None:
        raise InputError(f"{argument('split')} needs the curves of two populations, but has one")
    if len(curves) == 2 and split is None:
        hint = curves[1].about_split
        raise InputError(
            f"two curves need {argument('split')}, the number of generations since their "
            f"populations parted{f'. {hint}' if hint else ''}"
        )


def _deme_names(curves: list[SizeCurve], given: list[str]) -> list[str]:
    """Those given, or else the files' own if they will do, or else the populations' roles."""

    def will_do(names: list[str]) -> bool:
        distinct = {name.casefold() for name in (*names, ANCESTOR)}
        return len(names) == len(curves) == len(distinct) - 1 and all(map(str.isidentifier, names))

    if given and not will_do(given):
        raise InputError(
            f"names is {','.join(given)}, but must be {len(curves)} different, one for each curve, "
            f"other than {ANCESTOR}. A name is a letter and then letters, digits or underscores",
            about="names",
        )
    labels = [re.sub(r"\W", "_", curve.label or "") for curve in curves]
    roles = ["population"] if len(curves) == 1 else ["reference", "founded"]
    return given or (labels if will_do(labels) else roles)


def _within_limits(curve: SizeCurve, name: str, oldest: int | None) -> list[SizeStep]:
    smallest, largest = MIN_SIZE // 2, MAX_SIZE // 2
    steps = [step for step in curve.in_generations() if oldest is None or step.age <= oldest]
    if steps[-1].age > MAX_GENERATIONS:
        raise InputError(
            f"the curve of {name} goes back {steps[-1].age:,} generations, but the limit is "
            f"{MAX_GENERATIONS:,}. Check its units, or cut it with {argument('oldest')}"
        )
    for step in steps:
        if step.size < smallest:
            raise InputError(
                f"the curve of {name} has Ne = {step.size:g} at {step.age:,} generations ago, but "
                f"a size must be at least {smallest} individual. Check its units"
            )
    if any(step.size > largest for step in steps):
        note(f"the curve of {name} has sizes above the limit, {largest:,}, which are set to that")
    return [SizeStep(step.age, min(step.size, largest)) for step in steps]


def _epochs(steps: list[SizeStep], end: int, start: float) -> list[dict[str, Any]]:
    """Those from ``start`` to ``end`` generations ago, oldest first as demes lists them."""
    epochs = [
        {"start_size": step.size, "end_time": max(step.age, end)}
        for step, older in pairwise([*steps, SizeStep(math.inf, math.nan)])
        if step.age < start and older.age > end
    ]
    return epochs[::-1]


def _compare_at_split(steps: list[list[SizeStep]], names: list[str], split: int) -> None:
    """Both curves describe the ancestor, so they should not differ much."""
    first, second = (_epochs(own, split, math.inf)[-1]["start_size"] for own in steps)
    if not 1 / _NOTED_RATIO < first / second < _NOTED_RATIO and steps[1][-1].age > split:
        note(
            f"just before the split the curves differ, with Ne = {first:,.0f} for {names[0]} and "
            f"{second:,.0f} for {names[1]}. The ancestor follows {names[0]}, so the model leaves "
            f"out what {names[1]} alone went through before then. An older split would keep it"
        )
