"""Numbers as spreadsheets write them, in any country's style."""

import math
import re
from collections.abc import Iterable

MISSING = frozenset(("", ".", "-", "na", "n/a", "#n/a", "<na>", "nan", "null", "none"))

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_DECIMAL = re.compile(r"[+-]?\d*([.,])\d+(e[+-]?\d+)?%?", re.IGNORECASE)
# 1,234,567.8 or 1 234,5: the whole part, the separator of its thousands, and the fraction.
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([.,'’\s])\d{3}(?:\2\d{3})*)((?!\2)[.,]\d+)?")
# With two separators, as in 1.234.567, neither can be a decimal mark.
_MILLIONS = re.compile(r"[1-9]\d{0,2}([.,])\d{3}(\1\d{3})+")
# 1,234 or 1.234: a decimal, or thousands.
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that a file's unambiguous numbers agree on, if they do."""
    marks = set()
    for cell in cells:
        if millions := _MILLIONS.fullmatch(cell):
            marks.add("," if millions[1] == "." else ".")
        elif (decimal := _DECIMAL.fullmatch(cell)) and not _EITHER.fullmatch(cell):
            marks.add(decimal[1])
    return marks.pop() if len(marks) == 1 else None


def parse_number(text: str, mark: str | None, *, whole: bool = False) -> float:
    """The value of a cell, or NaN if it is empty. A ``ValueError`` says what is wrong with it.

    ``1,234`` can be read two ways. It is settled by the file's decimal ``mark``, or by having to
    be ``whole``, and is otherwise refused.
    """
    if text.isdecimal() and len(text) < 20:
        return float(text)
    if text[:2] == "0." and text[2:].isdecimal() and not whole:  # most frequencies
        return float(text)
    if text.casefold() in MISSING:
        return math.nan
    digits = text.replace("\N{MINUS SIGN}", "-").removesuffix("%").rstrip()
    grouped = _GROUPED.fullmatch(digits)
    if grouped and _groups_thousands(digits, mark, whole):
        whole_part, separator, fraction = grouped.groups(default="")
        digits = whole_part.replace(separator, "") + fraction
    digits = digits.replace(",", ".")
    if not _PLAIN.fullmatch(digits) or math.isinf(value := float(digits)):
        raise ValueError("must be a number")
    if text.endswith("%"):
        value /= 100
    if whole and not value.is_integer():
        raise ValueError("must be a whole number")
    return value


def _groups_thousands(digits: str, mark: str | None, whole: bool) -> bool:
    either = _EITHER.fullmatch(digits)
    if not either:
        return True
    if mark is not None:
        return either[1] != mark
    if either[1] == "," and whole:
        return True
    if either[1] == "." and not whole:
        return False
    as_decimal = float(digits.replace(",", "."))
    raise ValueError(
        f"could mean {as_decimal:g} or {digits.replace(either[1], '')}; "
        "write it with a decimal point and no thousands separator"
    )
