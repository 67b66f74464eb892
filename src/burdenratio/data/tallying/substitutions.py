"""The kinds of base change, by which damage after death is seen and avoided.

Cytosine decays to uracil, which is read as T; on the other strand that turns G into A.
"""

from itertools import product

import numpy as np

from burdenratio.data._letters import letters
from burdenratio.data.sites import Mask, Sites
from burdenratio.errors import InputError, argument
from burdenratio.model.arrays import Floats, Ints

OCTAVES = 16
SHARED = 2
"""After the reference's private alleles and the founded population's."""
_NO_SNV, _DEAMINATION = -1, 1
_AS_GOOD_AS_ABSENT = 0.02
"""Of the frequency in the other population: an estimate such as ANGSD's is never quite 0."""


def _kinds_of_change() -> Ints:
    """[old base, new base], by their ASCII codes: 1 for C>T or G>A, and 0 for any other SNV."""
    kinds = np.full((128, 128), _NO_SNV)
    for old, new in product("ACGTacgt", repeat=2):
        kinds[ord(old), ord(new)] = (old + new).upper() in ("CT", "GA")
    return kinds


_KINDS = _kinds_of_change()


def is_transition(sites: Sites, source: str) -> Mask:
    if sites.ref is None or sites.alt is None:
        raise InputError(
            f"{argument('transversions', True)} needs each site's alleles, but {source} gives "
            "none. A table needs the columns ref and alt, and frequencies of ALT rather than daf_"
        )
    ref, alt = letters(sites.ref), letters(sites.alt)
    return np.asarray((_KINDS[ref, alt] == _DEAMINATION) | (_KINDS[alt, ref] == _DEAMINATION))


def octave_of(frequencies: Floats | float) -> Ints:
    """Octave k holds those above 2^−(k + 1) and up to 2^−k. The last also holds all lower ones."""
    octaves: Ints = np.minimum(1e-9 - np.log2(frequencies), OCTAVES - 1).astype(np.int64)
    return octaves


class SubstitutionTally:
    """SNVs whose derived allele is the rarer one, over both populations."""

    def __init__(self) -> None:
        self.sites = np.zeros((SHARED + 1, OCTAVES, 2))
        """[who has the allele, octave of its higher frequency, whether it is C>T or G>A]"""

    def add(self, sites: Sites, flipped: Mask, derived: Floats) -> None:
        """``derived`` is [population, site], and NaN where there is no call."""
        if sites.ref is None or sites.alt is None or sites.is_cumulative:
            return
        ref, alt = letters(sites.ref), letters(sites.alt)
        kind = _KINDS[np.where(flipped, alt, ref), np.where(flipped, ref, alt)]
        total = derived[0] + derived[1]
        rows = np.flatnonzero((total > 0) & (total <= 1) & (kind != _NO_SNV))
        x, y = derived.take(rows, axis=1)
        higher = np.maximum(x, y)
        carrier = np.where(np.minimum(x, y) < _AS_GOOD_AS_ABSENT * higher, y > x, SHARED)
        cells = (carrier * OCTAVES + octave_of(higher)) * 2 + kind.take(rows)
        weights = None if sites.weights is None else sites.weights[rows]
        self.sites += np.bincount(cells, weights, self.sites.size).reshape(self.sites.shape)
