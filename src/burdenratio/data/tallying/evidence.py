"""What is gathered beside the sums, so that the data can be checked (``inference.checks``).

Every pair of numbers is for the reference population and then the founded one.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from burdenratio.data.sets.crossing import EVERYTHING, Members, SiteSet
from burdenratio.data.sites import REFERENCE, Mask, Sites
from burdenratio.data.tallying.substitutions import SubstitutionTally
from burdenratio.data.tallying.sums import Accumulator, BlockSums
from burdenratio.model.arrays import Floats, Ints, divide

_CELLS = 512
"""A joint spectrum has so many steps a side, even in arcsin √x and so finest near 0 and 1."""
_FREQUENCIES = np.sin(np.linspace(0, np.pi / 2, _CELLS + 1)) ** 2
_MOST_DISTINCT = 2000
_COARSEST_ESTIMATE = 0.004
"""A smallest frequency below this is an estimate, or from a sample too large to matter."""


class JointMoments(NamedTuple):
    """Sums over the sites that are not fixed for the derived allele in both samples."""

    sites: Floats
    x: Floats
    y: Floats
    xx: Floats
    yy: Floats
    xy: Floats
    gap: Floats
    """The share of alleles not called in the founded population, less that in the reference."""
    diversity: Floats
    """2m(1 − m), with m the mean of x and y."""
    diversity_squared: Floats
    gap_by_diversity: Floats


class BinnedSpectrum(NamedTuple):
    """The cells of a joint spectrum that hold sites."""

    x: Floats
    y: Floats
    sites: Floats


class Evidence(NamedTuple):
    moments: BlockSums
    """Of the fields of ``JointMoments``, for all sites and for the neutral set."""
    spectra: Mapping[int, BinnedSpectrum]
    """For the same sets, by number. Sums over a gene's alleles have none."""
    substitutions: Floats
    """Of all sites: ``SubstitutionTally.sites``."""
    sample_sizes: Floats
    """Alleles called at a typical site; infinite where frequencies are not plain counts."""
    missing: Floats
    depth: Floats
    dropout: Floats
    lost: Floats
    """Sites skipped since this population has no call, though the other has ALT."""
    kept: Floats
    """Sites used at which this population has only REF, though the other has ALT."""
    lost_burden: Floats
    """What the skipped sites would add if their missing calls were REF."""
    alt_is_minor: bool


class Mean:
    """Of a pair of columns, without their NaNs."""

    def __init__(self) -> None:
        self._sums, self._counts = np.zeros((2, 2))

    def add(self, values: Floats) -> None:
        known = np.isfinite(values)
        self._sums += np.where(known, values, 0).sum(axis=1)
        self._counts += known.sum(axis=1)

    @property
    def value(self) -> Floats:
        return divide(self._sums, self._counts)


class EvidenceTally:
    """For one founded population. Spectra and moments are of all sites and of the neutral set."""

    def __init__(self, founded: int, neutral: SiteSet | None) -> None:
        self._pair = [REFERENCE, founded]
        watched = [EVERYTHING, neutral.number] if neutral else [EVERYTHING]
        self._spectra = {number: np.zeros((_CELLS + 1) ** 2) for number in watched}
        self._moments = Accumulator(len(JointMoments._fields))
        self._substitutions = SubstitutionTally()
        self._distinct = [np.array([0.0, 1.0]), np.array([0.0, 1.0])]
        self._smallest = np.ones(2)
        self._per_allele = Mean()
        self.missing, self.depth, self.dropout = Mean(), Mean(), Mean()
        self.lost, self.kept, self.lost_burden = np.zeros((3, 2))
        self.alt_is_minor = self.is_cumulative = False

    def result(self, numbering: Callable[[Ints], Ints]) -> Evidence:
        with_spectra = () if self.is_cumulative else self._spectra
        return Evidence(
            moments=self._moments.result().renumbered(numbering),
            spectra={each: self._spectrum(each) for each in with_spectra},
            substitutions=self._substitutions.sites,
            sample_sizes=self._sample_sizes(),
            missing=self.missing.value,
            depth=self.depth.value,
            dropout=self.dropout.value,
            lost=self.lost,
            kept=self.kept,
            lost_burden=self.lost_burden,
            alt_is_minor=self.alt_is_minor,
        )

    def add_calls(self, sites: Sites, flipped: Mask) -> None:
        """From every site that could be polarised, even if a population has no call."""
        self.alt_is_minor |= sites.alt_is_minor
        self.is_cumulative |= sites.is_cumulative
        alt = sites.frequencies.T[self._pair]
        weights = np.ones(len(sites)) if sites.weights is None else sites.weights
        other_has_alt = alt[::-1] > 0
        self.kept += ((alt == 0) & other_has_alt) @ weights
        lost = np.isnan(alt) & other_has_alt
        if lost.any():
            self.lost += lost @ weights
            rows = lost.any(axis=0)
            as_ref = np.nan_to_num(alt[:, rows])
            self.lost_burden += np.where(flipped[rows], 1 - as_ref, as_ref) @ weights[rows]
        if sites.depth is not None and sites.dropout is not None:
            self.depth.add(sites.depth.T[self._pair])
            self.dropout.add(sites.dropout.T[self._pair])

    def add_used(
        self, sites: Sites, flipped: Mask, derived: Floats, blocks: Ints, members: Members
    ) -> None:
        """``derived`` is [population, site], and ``members`` has the sites with calls in both."""
        rows = {number: members.rows[members.sets == number] for number in self._spectra}
        gap = self._add_samples(sites, derived, used=rows[EVERYTHING])
        self._substitutions.add(sites, flipped, derived)
        x, y = derived
        diversity = (x + y) * (1 - (x + y) / 2)
        moments = JointMoments(
            sites=np.ones_like(x),
            x=x,
            y=y,
            xx=x * x,
            yy=y * y,
            xy=x * y,
            gap=gap,
            diversity=diversity,
            diversity_squared=diversity**2,
            gap_by_diversity=gap * diversity,
        )
        terms = np.array(moments)
        terms[:, (x == 1) & (y == 1)] = 0
        if sites.weights is not None:
            terms *= sites.weights
        steps = np.arcsin(np.sqrt(np.fmin(derived, 1))) * (2 * _CELLS / np.pi)
        row, column = np.rint(steps).astype(np.int64)
        cells = row * (_CELLS + 1) + column
        for number, own in rows.items():
            self._moments.add(np.full(len(own), number), blocks[own], terms.take(own, axis=1))
            weights = 1.0 if sites.weights is None else sites.weights[own]
            np.add.at(self._spectra[number], cells[own], weights)

    def _add_samples(self, sites: Sites, derived: Floats, used: Ints) -> Floats:
        """Learn the samples' sizes and missing calls; return each site's ``JointMoments.gap``."""
        if sites.called is None:
            for index, values in enumerate(derived[:, used]):
                minor = np.minimum(values, 1 - values)
                self._smallest[index] = minor.min(initial=self._smallest[index], where=minor > 0)
                if len(self._distinct[index]) <= _MOST_DISTINCT:
                    self._distinct[index] = np.union1d(self._distinct[index], values.round(5))
            return np.zeros(len(sites))
        called = sites.called.T[self._pair]
        called = np.where(called > 0, called, np.nan)
        self._per_allele.add(1 / called.take(used, axis=1))
        if sites.missing is None:
            return np.zeros(len(sites))
        missing = sites.missing.T[self._pair]
        shares = missing / (missing + called)
        gap = shares[1] - shares[0]
        self.missing.add(shares.take(used[np.isfinite(gap[used])], axis=1))
        return np.where(np.isfinite(gap), gap, 0)

    def _sample_sizes(self) -> Floats:
        """If the data does not say, the steps between its frequencies do."""
        sizes: Floats = 1 / self._per_allele.value
        for index in np.flatnonzero(np.isnan(sizes)):
            values, smallest = self._distinct[index], self._smallest[index]
            size = np.rint(1 / np.diff(values).min())
            counts = values * size
            if size <= _MOST_DISTINCT and np.abs(counts - np.rint(counts)).max() < 0.1:
                sizes[index] = size
            else:
                sizes[index] = 1 / smallest if smallest >= _COARSEST_ESTIMATE else np.inf
        return sizes

    def _spectrum(self, number: int) -> BinnedSpectrum:
        cells = np.flatnonzero(self._spectra[number])
        row, column = np.divmod(cells, _CELLS + 1)
        return BinnedSpectrum(_FREQUENCIES[row], _FREQUENCIES[column], self._spectra[number][cells])
