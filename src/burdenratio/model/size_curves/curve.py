"""A population's size through time, and the units that turn a program's numbers into one."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from burdenratio.errors import InputError, argument
from burdenratio.files.delimited import Row


class SizeStep(NamedTuple):
    """Going back in time, the population has this ``size`` from this ``age`` to the next step."""

    age: float
    """Generations ago."""
    size: float
    """Diploid individuals."""


@dataclass(frozen=True, kw_only=True)
class SizeCurve:
    steps: list[SizeStep]
    """Youngest first. The first step reaches to the present, and the last one back without end."""
    label: str | None = None
    """The population's name, if the file gives it."""
    about_split: str | None = None
    """What the file says of when this population left the other."""

    def in_generations(self) -> list[SizeStep]:
        """Steps that start at whole generations, and each change the size."""
        size_at: dict[int, float] = {0: self.steps[0].size}
        for step in self.steps[1:]:  # of several in one generation, the last holds at its middle
            size_at[math.floor(step.age + 0.5)] = step.size
        steps: list[SizeStep] = []
        for age, size in size_at.items():
            rounded = float(f"{size:.7g}")
            if not steps or rounded != steps[-1].size:
                steps.append(SizeStep(age, rounded))
        return steps


@dataclass(frozen=True, kw_only=True)
class CurveUnits:
    """What the user gave. A reader asks for each unit that its file lacks."""

    mutation_rate: float | None
    generation_time: float | None
    bin_size: int | None

    def needed_mutation_rate(self, source: str, program: str) -> float:
        if self.mutation_rate is None:
            raise InputError(
                f"{source} is from {program}, whose times and sizes are scaled by the mutation "
                f"rate. Give {argument('mutation_rate')}, for one base in one generation"
            )
        return self.mutation_rate

    def needed_generation_time(self, reason: str) -> float:
        if self.generation_time is None:
            raise InputError(f"{reason}, with {argument('generation_time')}")
        return self.generation_time


def above_zero(row: Row, column: int) -> float:
    value = row.number(column)
    if not value > 0:
        raise row.error(f"{row.table.name(column)} is {row.text(column)!r}, but must be above 0")
    return value


def rising_times(rows: list[Row], column: int, *, repeats: bool = False) -> list[float]:
    """A column of times. With ``repeats``, a time may equal the one before."""
    times: list[float] = []
    for row in rows:
        time = row.number(column)
        given = f"{row.table.name(column)} is {row.text(column)!r}"
        if not time >= 0:
            raise row.error(f"{given}, but must be a time before the present")
        if times and (time < times[-1] or (time == times[-1] and not repeats)):
            raise row.error(
                f"{given} after {times[-1]:g}, but the rows must be of one curve, youngest first"
            )
        times.append(time)
    return times
