"""The parameters of a fit: their ranges, where they start, and which of them are held."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from burdenratio.errors import InputError, argument
from burdenratio.inference.region import ADDITIVE
from burdenratio.model.demes_source import Template
from burdenratio.model.placeholders import assignments, check_name, check_value, name_taken
from burdenratio.model.values import positive, real

Values = dict[str, float]
"""A number for each parameter's name."""

REACH = 100
"""A placeholder stays within this factor of its start."""
_ON_BOUND = 2e-3


@dataclass(frozen=True)
class Unknown:
    """It is searched for on the scale ln(value + offset), or as it is if it has no offset."""

    start: float
    low: float
    high: float
    offset: float | None = 0.0

    def to_scale(self, value: float) -> float:
        return value if self.offset is None else math.log(value + self.offset)

    def from_scale(self, position: float) -> float:
        value = position if self.offset is None else math.exp(position) - self.offset
        return min(max(value, self.low), self.high)

    def moved(self, value: float, step: float) -> float:
        return self.from_scale(self.to_scale(value) + step)

    def bound_at(self, value: float) -> float | None:
        """The end of the range that a value has all but reached, if any."""
        for bound in (self.low, self.high):
            if abs(self.to_scale(value) - self.to_scale(bound)) < _ON_BOUND:
                return bound
        return None


_MUTATION_RATE = Unknown(1, 1e-15, 1e15)
_MISPOLARISED = Unknown(0.01, 0, 0.4, offset=0.01)
_H = Unknown(0.25, 0, 1, offset=0.05)
FAMILIES = {
    "gamma": {"shape": Unknown(0.3, 0.02, 50), "mean": Unknown(0.01, 1e-7, 1)},
    "lognormal": {"mu": Unknown(-6, -16, 0, offset=None), "sigma": Unknown(2, 0.1, 15)},
}
"""Each has its two parameters as a ``dfe`` lists them."""
WITH_NEUTRAL = "+neutral"
DISTRIBUTIONS = FAMILIES | {
    family + WITH_NEUTRAL: own | {"neutral_share": Unknown(0.1, 0, 0.99, offset=0.01)}
    for family, own in FAMILIES.items()
}


class FitPlan(NamedTuple):
    """What is to be fitted."""

    neutral: dict[str, Unknown]
    selected: dict[str, Unknown]
    placeholders: tuple[str, ...]
    held: Values
    dfe: str
    falling_h: float | None
    """If h falls with s, from ½ at s = 0: the s at which it is the parameter ``h``."""
    mutation_ratio: float | None
    """u_d / u_neutral, if that is known."""

    @classmethod
    def checked(
        cls,
        template: Template,
        *,
        dfe: object,
        start: object,
        hold: object,
        falling_h: object,
        mutation_ratio: object,
    ) -> Self:
        distribution = str(dfe).strip().lower()
        if distribution not in DISTRIBUTIONS:
            raise InputError(
                f"dfe is {dfe}, but must be one of {', '.join(DISTRIBUTIONS)}. To fix its "
                f"parameters, give {argument('hold')}",
                about="dfe",
            )
        starts, held = _numbers("start", start), _numbers("hold", hold)
        selected = {"h": _H if falling_h is None else replace(_H, high=ADDITIVE)}
        selected |= DISTRIBUTIONS[distribution]
        selected |= {"u_d": _MUTATION_RATE, "mispolarised_selected": _MISPOLARISED}
        neutral = {"u_neutral": _MUTATION_RATE, "mispolarised_neutral": _MISPOLARISED}
        for name in template.placeholders:
            check_name(name)
            if any(name in own for own in (selected, neutral, *DISTRIBUTIONS.values())):
                raise name_taken(name)
        _refuse_strangers([*selected, *template.placeholders, *neutral], start=starts, hold=held)
        given = starts | held
        placeholders = {
            name: _placeholder(template, name, starts, held) for name in template.placeholders
        }
        if placeholders and not _has_a_scale(template, held):
            raise InputError(
                f"demes model {template.origin} has a placeholder for every size and time, but a "
                "spectrum shows only their ratios. Write a number for the ancestor's size, or "
                f"give u_neutral in {argument('hold')}"
            )
        if mutation_ratio is not None and "u_d" in held:
            raise InputError(f"{argument('mutation_ratio')} sets u_d, so it cannot be held too")
        return cls(
            neutral=placeholders | _started(neutral, given),
            selected=_started(selected, given),
            placeholders=template.placeholders,
            held=held,
            dfe=distribution,
            falling_h=None if falling_h is None else positive("falling_h", falling_h, 1),
            mutation_ratio=None
            if mutation_ratio is None
            else positive("mutation_ratio", mutation_ratio, 1e6),
        )

    @property
    def family(self) -> str:
        return self.dfe.removesuffix(WITH_NEUTRAL)

    def additive(self, dfe: str) -> Self:
        """The same with h held at ½, and with another distribution."""
        own = DISTRIBUTIONS[self.dfe]
        kept = {name: unknown for name, unknown in self.selected.items() if name not in own}
        selected = kept | DISTRIBUTIONS[dfe] | {"h": replace(kept["h"], start=ADDITIVE)}
        return self._replace(dfe=dfe, selected=selected, held=self.held | {"h": ADDITIVE})

    @property
    def holds_effects(self) -> bool:
        """Whether any parameter of the distribution of s is held."""
        return bool(self.held.keys() & DISTRIBUTIONS[self.dfe].keys())

    def is_fitted(self, name: str) -> bool:
        return name not in self.held and not (name == "u_d" and self.mutation_ratio)


def _numbers(keyword: str, given: object) -> Values:
    values = {} if given is None else assignments(given, keyword)
    return {name: check_value(name, value) for name, value in values.items()}


def _refuse_strangers(names: list[str], *, start: Values, hold: Values) -> None:
    for keyword, given in {"start": start, "hold": hold}.items():
        for name in given:
            if name not in names:
                raise InputError(f"{keyword} gives {name}, but the fit has {', '.join(names)}")
            if name in start and name in hold:
                raise InputError(f"{name} is both in {argument('start')} and in {argument('hold')}")


def _started(unknowns: Mapping[str, Unknown], given: Values) -> dict[str, Unknown]:
    return {
        name: replace(each, start=real(name, given.get(name, each.start), each.low, each.high))
        for name, each in unknowns.items()
    }


def _has_a_scale(template: Template, held: Values) -> bool:
    """Without selection, nothing changes if sizes and times grow as all rates fall."""
    known = (
        each[1:] in held if isinstance(each, str) else each not in (0, math.inf, None)
        for each in template.sizes_and_times
    )
    return "u_neutral" in held or any(known)


def _placeholder(template: Template, name: str, starts: Values, held: Values) -> Unknown:
    if name in held:
        return Unknown(held[name], held[name], held[name], offset=None)
    if name not in starts:
        raise InputError(
            f"demes model {template.origin} has the placeholder ${name}, but neither "
            f"{argument('start')} nor {argument('hold')} gives it a value"
        )
    start = positive(f"the start of {name}", starts[name], hint="It sets the range of the search")
    if f"${name}" in template.sizes_and_times:
        return Unknown(start, start / REACH, start * REACH)
    return Unknown(start, 0, min(1, start * REACH), offset=start / 10)  # a rate or a proportion
