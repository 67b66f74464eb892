"""The sums over sites that every ratio is made from."""

from typing import NamedTuple

import numpy as np

from burdenratio.model.arrays import Floats


class Sums(NamedTuple):
    """x is a derived allele's frequency in the reference population, and y in the founded one.

    A field holds one sum, or an array with one for each site or block.
    """

    sites: Floats
    """Σ 1"""
    burden_reference: Floats
    """Σ x"""
    burden_founded: Floats
    """Σ y"""
    reference_not_founded: Floats
    """Σ x(1 − y): the alleles on a reference chromosome that a founded chromosome lacks."""
    founded_not_reference: Floats
    """Σ y(1 − x)"""


Blocks = dict[int, Floats]
"""For each block of the genome that holds a site of a set, its sums in the order of ``Sums``."""


def block_table(blocks: Blocks) -> Floats:
    """A row for each block, and a column for each field of ``Sums``."""
    return np.array(list(blocks.values()), dtype=float).reshape(-1, len(Sums._fields))


def total(blocks: Blocks) -> Sums:
    return Sums(*block_table(blocks).sum(axis=0))
