"""The loads of mutations with one s and h, from their sums over sites.

A load is a sum of lost fitness, so it adds over classes of mutations. Any argument may be an array.
"""

import numpy as np

from burdenratio.model.arrays import Floats

Effect = float | Floats


def outbred_load(s: Effect, h: Effect, x: Floats, x2: Floats) -> Floats:
    """s(2h⟨x⟩ + (1 − 2h)⟨x²⟩): the load under random mating. Inbreeding adds F·B to it."""
    return s * (2 * h * x + (1 - 2 * h) * x2)


def inbreeding_load(s: Effect, h: Effect, x: Floats, x2: Floats) -> Floats:
    """B = s(1 − 2h)(⟨x⟩ − ⟨x²⟩): the load that F = 1 would add to that under random mating.

    It is in lethal equivalents for each haploid genome. A diploid has 2B.
    """
    return s * (1 - 2 * h) * (x - x2)


def hybrid_load(s: Effect, h: Effect, x: Floats, y: Floats, xy: Floats) -> Floats:
    """s(h(⟨x⟩ + ⟨y⟩) + (1 − 2h)⟨xy⟩): the load of offspring with a parent in each population."""
    return s * (h * (x + y) + (1 - 2 * h) * xy)


def fitness(load: Floats) -> Floats:
    """e^(−load), relative to a genome that has only the mutations fixed before the split."""
    with np.errstate(over="ignore"):  # overdominance makes a load negative
        return np.exp(-load)
