"""One rule turns a claim's cases into its verdict."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray


class Claim(NamedTuple):
    """A row of the claims table."""

    claim: str
    paper: str
    measured: str
    verdict: str
    criterion: str


def judge(
    claim: str, *, paper: str, measured: str, passes: ArrayLike, criterion: str, caveat: str = ""
) -> Claim:
    """A claim holds if all its cases pass, holds in part if at least half do, and else fails."""
    passed, cases = np.count_nonzero(passes), np.size(passes)
    if passed == cases:
        verdict = "holds"
    elif 2 * passed >= cases:
        verdict = "holds in part"
    else:
        verdict = "fails"
    criterion = f"{criterion}: {passed} of {cases} pass"
    return Claim(claim, paper, measured, verdict, f"{criterion}. {caveat}" if caveat else criterion)


def near(ratio: ArrayLike) -> NDArray[np.bool_]:
    """Within 10% of 1, the paper's own tolerance: the test of what it writes with ≈."""
    return np.less_equal(np.abs(np.subtract(ratio, 1)), 0.1)


def roughly(ratio: ArrayLike, factor: float = 2) -> NDArray[np.bool_]:
    """Within a factor of 1: the test of what the paper writes with ∼."""
    return np.greater_equal(ratio, 1 / factor) & np.less_equal(ratio, factor)


def span(values: ArrayLike, style: str = ".3f") -> str:
    """The range of the values as text, with a count of any that a formula does not give."""
    values = np.ravel(values)
    known = values[np.isfinite(values)]
    if not len(known):
        return "no value"
    lowest, highest = f"{known.min():{style}}", f"{known.max():{style}}"
    text = lowest if lowest == highest else f"{lowest} to {highest}"
    missing = len(values) - len(known)
    return f"{text} (no value in {missing})" if missing else text


def listed(values: ArrayLike, style: str = ".3g") -> str:
    """The values as text, in order."""
    return ", ".join(f"{v:{style}}" if np.isfinite(v) else "none" for v in np.ravel(values))
