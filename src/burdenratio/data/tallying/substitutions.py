"""The kinds of base change, by which damage after death is seen and avoided.

Cytosine decays to uracil, which is read as T; on the other strand that turns G into A.
"""

import numpy as np

from burdenratio.data._letters import letters
from burdenratio.data.sites import Mask, Sites, Texts
from burdenratio.errors import InputError, argument
from burdenratio.model.arrays import Floats, Ints

OCTAVES = 16
SHARED = 2
"""After the reference's private alleles and the founded population's."""
_A, _C, _G, _T = b"acgt"
_AS_GOOD_AS_ABSENT = 0.02
"""Of the frequency in the other population: an estimate such as ANGSD's is never quite 0."""


def is_transition(sites: Sites, source: str) -> Mask:
    if sites.ref is None or sites.alt is None:
        raise InputError(
            f"{argument('transversions', True)} needs each site's alleles, but {source} gives "
            "none. A table needs the columns ref and alt, and frequencies of ALT rather than daf_"
        )
    ref, alt = _bases(sites.ref), _bases(sites.alt)
    return _is_deamination(ref, alt) | _is_deamination(alt, ref)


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
        ref, alt = _bases(sites.ref), _bases(sites.alt)
        x, y = derived
        rows = np.flatnonzero((x + y > 0) & (x + y <= 1) & (ref > 0) & (alt > 0))
        x, y, ref, alt, flipped = x[rows], y[rows], ref[rows], alt[rows], flipped[rows]
        higher = np.maximum(x, y)
        carrier = np.where(np.minimum(x, y) < _AS_GOOD_AS_ABSENT * higher, y > x, SHARED)
        kind = _is_deamination(np.where(flipped, alt, ref), np.where(flipped, ref, alt))
        cells = np.ravel_multi_index((carrier, octave_of(higher), kind), self.sites.shape)
        weights = None if sites.weights is None else sites.weights[rows]
        self.sites += np.bincount(cells, weights, self.sites.size).reshape(self.sites.shape)


def _bases(alleles: Texts) -> Ints:
    """The code of each one's letter in lower case; 0 if it is anything but one base."""
    codes = letters(alleles).astype(np.int64) | 0x20
    return np.where((codes == _A) | (codes == _C) | (codes == _G) | (codes == _T), codes, 0)


def _is_deamination(old: Ints, new: Ints) -> Mask:
    return np.asarray(((old == _C) & (new == _T)) | ((old == _G) & (new == _A)))
