"""The closed forms of Balick, Do, Reich and Sunyaev, as vectorised pure functions.

Arguments broadcast against each other. Sizes are chromosome counts, fitnesses are 1, 1 - hs and
1 - s, and t counts generations from the last one of the bottleneck. Where a formula has no
meaning (past a pole, at s = 0) it gives NaN. Only `fitted` is not from the paper.
"""

from burdenratio.theory import (
    additive,
    dominance,
    fitted,
    long_bottleneck,
    moments,
    recessive,
    spectrum,
    timescales,
)

__all__ = [
    "additive",
    "dominance",
    "fitted",
    "long_bottleneck",
    "moments",
    "recessive",
    "spectrum",
    "timescales",
]
