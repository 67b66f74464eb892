"""The values that a parameter can take. Each kind checks a value, and says what it allows."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

from burdenratio.model import values


@dataclass(frozen=True)
class Whole:
    """Whole numbers from ``low`` to ``high``."""

    dtype: ClassVar[str] = "int64"
    low: int
    high: float = math.inf
    hint: str = ""

    def check(self, name: str, value: object) -> int:
        return values.whole(name, value, self.low, self.high, hint=self.hint)

    def __str__(self) -> str:
        return f"a whole number{values.bounds(self.low, self.high)}"


@dataclass(frozen=True)
class Real:
    """Numbers from ``low`` to ``high``."""

    dtype: ClassVar[str] = "float64"
    low: float
    high: float
    hint_if_negative: str = ""

    def check(self, name: str, value: object) -> float:
        hint = self.hint_if_negative if str(value).lstrip().startswith("-") else ""
        return values.real(name, value, self.low, self.high, hint=hint)

    def __str__(self) -> str:
        return f"a number{values.bounds(self.low, self.high)}"


@dataclass(frozen=True)
class Positive:
    """Numbers above 0, and at most ``high``."""

    dtype: ClassVar[str] = "float64"
    high: float = math.inf

    def check(self, name: str, value: object) -> float:
        return values.positive(name, value, self.high)

    def __str__(self) -> str:
        return values.positive_range(self.high)


@dataclass(frozen=True)
class Switch:
    """True or false."""

    dtype: ClassVar[str] = "bool"

    def check(self, name: str, value: object) -> bool:
        return values.switch(name, value)

    def __str__(self) -> str:
        return "true or false"


@dataclass(frozen=True)
class Described:
    """Values that take a reader of their own, which ``Model`` calls."""

    forms: str
    dtype: str = "string"

    def check(self, name: str, value: object) -> Any:
        return value

    def __str__(self) -> str:
        return self.forms


Range = Whole | Real | Positive | Switch | Described
