"""Distributions of fitness effects, ρ(s, h) (Appendix III). s is the homozygote's effect."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from os import PathLike
from pathlib import Path
from typing import Any, Self

from burdenratio.errors import InputError
from burdenratio.model import dfe_table
from burdenratio.model.dfe_table import EffectClass
from burdenratio.model.dominance import Dominance, read_dominance
from burdenratio.model.lists import split_list
from burdenratio.model.placeholders import filled, names_in
from burdenratio.model.quadrature import Density, PiecewiseUniform, gauss_rule, rule_within
from burdenratio.model.s_ranges import SRange
from burdenratio.model.values import positive, real

_FAMILIES = {
    "gamma": ("SHAPE", "MEAN"),
    "exponential": ("MEAN",),
    "lognormal": ("MU", "SIGMA"),
    "uniform": ("S", "WEIGHT", "S", "...", "S"),
}
MAX_PIECES = 50


@dataclass(frozen=True, kw_only=True, repr=False)
class Dfe:
    """Discrete classes, and a density that holds the remaining share with s above 1 set to 1."""

    label: str = field(compare=False)
    spec: str | None = field(default=None, compare=False)
    """The text that stands for it, with every digit. A table has none."""
    template: str | None = field(default=None, compare=False)
    """The text that it was given as, if that had placeholders."""
    density: Density | PiecewiseUniform | None = None
    atoms: tuple[EffectClass, ...] = ()
    default_h: float | str | None = None

    def __repr__(self) -> str:
        return repr(self.spec) if self.spec else f"<{self.label}>"

    @property
    def sets_h(self) -> bool:
        """Whether every class has its own h."""
        return self.density is None and all(atom.h is not None for atom in self.atoms)

    def without_h(self) -> Self:
        """The same values of s, to be given another h."""
        return replace(self, atoms=tuple(atom._replace(h=None) for atom in self.atoms))

    def accept_dominance(self, h: object) -> float | str | None:
        """The normalised h of a model with this dfe: None if every class has its own."""
        if self.sets_h:
            if h is not None:
                raise InputError(f"h is {h}, but cannot be given with {self.label}, which sets it")
            return None
        dominance = read_dominance(self.default_h if h is None else h)
        for level in dominance.levels:
            real("h", level, 0, 1, hint="This is the range that a dfe allows")
        return dominance.canonical()

    def quadrature(
        self, dominance: Dominance | None, two_n0: int, resolution: int, ranges: Sequence[SRange]
    ) -> list[EffectClass]:
        """Classes whose sum stands for the integral over ρ(s, h), and over each of any ranges."""
        classes = list(self.atoms)
        if dominance is None:
            return classes
        if self.density is not None:
            rest = 1 - sum(atom.share for atom in self.atoms)
            layout = (dominance.breaks, 1 / two_n0, resolution)
            rules = [rule_within(self.density, each, *layout) for each in ranges]
            for rule in rules or [gauss_rule(self.density, *layout)]:
                classes += [EffectClass(s, None, rest * weight) for s, weight in rule]
        return [
            each._replace(h=dominance.at(each.s)) if each.h is None else each for each in classes
        ]

    def identity(self) -> dict[str, Any]:
        return {
            "density": None if self.density is None else list(self.density),
            "atoms": [list(atom) for atom in self.atoms],
        }

    def to_json(self) -> str | dict[str, Any]:
        """JSON values that ``read_dfe`` reads back."""
        return self.spec or {"name": self.label, "classes": [list(atom) for atom in self.atoms]}


PRESETS = {
    "kim2017": Dfe(
        label="kim2017", spec="kim2017", density=Density("gamma", 0.186, 0.013148), default_h=0.5
    ),
    "kyriazis2023": Dfe(
        label="kyriazis2023",
        spec="kyriazis2023",
        density=Density("gamma", 0.186, 0.0131),
        atoms=(EffectClass(s=1.0, h=0.0, share=0.003),),
        default_h="kyriazis2023",
    ),
}


def placeholders_of(given: object) -> list[str]:
    """Only a family has any: a path may hold a dollar sign."""
    return names_in(given) if isinstance(given, str) and is_family(given) else []


def is_family(text: str) -> bool:
    return text.strip().lower().partition(":")[0] in _FAMILIES


def read_dfe(given: object, numbers: Mapping[str, float] | None = None) -> Dfe:
    """Read a preset's name, a family such as ``gamma:0.186,0.013``, or a table of effects."""
    if isinstance(given, Dfe):
        return given
    if numbers and placeholders_of(given):
        return replace(_read_text(filled(str(given), numbers)), template=str(given))
    if isinstance(given, str | PathLike):
        return _read_text(given)
    if isinstance(given, Mapping) and given.keys() == {"name", "classes"}:
        return Dfe(label=str(given["name"]), atoms=dfe_table.from_json(given["classes"]))
    import pandas as pd

    if isinstance(given, pd.DataFrame):
        return Dfe(label="table", atoms=dfe_table.from_frame(given))
    raise InputError(
        f"dfe is of type {type(given).__name__}, but must be text, a path, or a DataFrame with "
        "the columns s, h and weight"
    )


def _read_text(spec: str | PathLike[str]) -> Dfe:
    text = str(spec).strip().lower()
    family, _, arguments = text.partition(":")
    if text in PRESETS:
        return PRESETS[text]
    if family in _FAMILIES:
        return _read_family(family, split_list("dfe", arguments), spec)
    if not Path(spec).is_file():
        forms = [f"{name}:{','.join(names)}" for name, names in _FAMILIES.items()]
        raise InputError(
            f"dfe is {spec}, but must be one of {', '.join([*forms, *PRESETS])}, "
            "or the path of a table with the columns s, h and weight"
        )
    return Dfe(label=Path(spec).name, atoms=dfe_table.from_file(Path(spec)))


def _read_family(family: str, parts: list[str], spec: object) -> Dfe:
    names = _FAMILIES[family]
    in_pieces = len(parts) % 2 == 1 and 3 <= len(parts) <= 2 * MAX_PIECES + 1
    if not (in_pieces if family == "uniform" else len(parts) == len(names)):
        limit = f", with 1 to {MAX_PIECES} weights" if family == "uniform" else ""
        raise InputError(f"dfe is {spec}, but must have the form {family}:{','.join(names)}{limit}")
    if family == "uniform":
        numbers = [real(f"each number in dfe = {spec}", part, 0, 1e100) for part in parts]
    elif family == "lognormal":
        mu = real("the dfe's MU", parts[0], -30, 0, hint="MU is the mean of ln s")
        numbers = [mu, positive("the dfe's SIGMA", parts[1], 20)]
    else:
        signs = "Deleterious alleles have a positive s here"
        numbers = [positive("the dfe's MEAN", parts[-1], 1, hint=signs)]
        if family == "gamma":
            numbers.insert(0, real("the dfe's SHAPE", parts[0], 0.01, 1e6))
    label = f"{family}:{','.join(f'{number:.12g}' for number in numbers)}"
    exact_spec = f"{family}:{','.join(map(repr, numbers))}"
    if family == "uniform":
        return Dfe(label=label, spec=exact_spec, density=_pieces(numbers, spec))
    if family == "exponential":
        return Dfe(label=label, spec=exact_spec, density=Density("gamma", 1.0, *numbers))
    return Dfe(label=label, spec=exact_spec, density=Density(family, *numbers))


def _pieces(numbers: list[float], spec: object) -> PiecewiseUniform:
    """From values of s, with the weight of each piece between its two ends."""
    edges, weights = numbers[::2], numbers[1::2]
    if edges[-1] > 1 or not all(low < high for low, high in pairwise(edges)):
        raise InputError(f"dfe is {spec}, but the values of s in it must rise, from 0 to at most 1")
    if not any(weights):
        raise InputError(f"dfe is {spec}, but must have a weight above 0")
    total = math.fsum(weights)
    return PiecewiseUniform(tuple(edges), tuple(weight / total for weight in weights))
