"""How much data it takes to tell B_R from that of neutral alleles."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr as normal_cdf
from scipy.special import ndtri as normal_quantile

from burdenratio.engines import exact
from burdenratio.inference.histories import shared_identity
from burdenratio.model.arrays import Floats
from burdenratio.model.caveats import log_caveats
from burdenratio.model.comparison import compared
from burdenratio.model.model import Model, fewer_chromosomes
from burdenratio.model.values import whole
from burdenratio.prediction.frames import label_frame, with_placeholders
from burdenratio.provenance import marked

_LARGEST_SHARE = 0.99
"""To sample a whole population would take infinitely many draws with replacement."""
_RESOLUTION = 1e-7
"""The exact engine cannot tell a B_R closer to 1 than this from 1."""


class Signal(NamedTuple):
    """What two samples show of unlinked sites."""

    b_r: float
    variance: float
    """Of log B_R as measured on one site; n sites have 1/n of it."""
    sites_per_u_d: float
    """Sites with a derived allele in either sample, for each unit of mutation rate."""
    neutral_b_r: float = 1.0
    """What B_R is tested against."""

    @property
    def effect(self) -> float:
        return abs(math.log(self.b_r / self.neutral_b_r))

    def sites_needed(self, alpha: float, power: float) -> float:
        """For a two-sided test at level ``alpha`` to succeed with probability ``power``."""
        if self.effect < _RESOLUTION:
            return math.inf
        # The effect must be so many standard errors, and the error is √(variance / sites).
        z_needed = normal_quantile(1 - alpha / 2) + normal_quantile(power)
        return float(np.ceil(self.variance * (z_needed / self.effect) ** 2))

    def power(self, alpha: float, sites: float) -> float:
        """The chance that so many sites give a significant result, in either direction."""
        return float(_power(self.effect * math.sqrt(sites / self.variance), alpha))


def _power(z: float | Floats, alpha: float) -> Floats:
    """Of the two-sided test, if the effect is ``z`` standard errors."""
    critical = -normal_quantile(alpha / 2)
    return np.asarray(normal_cdf(z - critical) + normal_cdf(-z - critical))


def power_at(multiples: Floats, *, alpha: float, power: float) -> Floats:
    """The power of so many times the sites that have this ``power``."""
    from scipy.optimize import brentq

    z = brentq(lambda z: _power(z, alpha) - power, 0, 50) if power > _power(0, alpha) else 0
    return _power(z * np.sqrt(multiples), alpha)


class _Sample(NamedTuple):
    """n chromosomes, drawn without replacement from a population's 2N.

    They come as individuals, and an autozygous one, with probability F, has one chromosome twice.
    """

    n: int
    two_n: int
    inbreeding: float = 0.0

    def mean_square(self, x: float, x2: float) -> float:
        """Σ E[x̂²] in the sample, from Σ E[x] and Σ E[x²] in the population.

        E[x̂²] = x² + x(1 − x)·(2N − n)/(n(2N − 1)): the noise of evolution, and that of sampling.
        Inbreeding turns the numerator's 2N into about 2N(1 + F).
        """
        weight = 1 + 2 * self.inbreeding * (self.n // 2) / self.n
        return x2 + (x - x2) * (weight * self.two_n - self.n) / (self.n * (self.two_n - 1))

    def chance_seen(self, p: Floats) -> Floats:
        """The chance that the sample holds an allele of frequency p."""
        if not self.inbreeding:
            return self._chance_seen_among(self.n, p)
        from scipy.stats import binom

        law = binom(self.n // 2, self.inbreeding)
        fewest, most = map(int, law.interval(1 - 1e-12))
        autozygous = np.arange(fewest, most + 1, 1 + (most - fewest) // 100)
        chances = [self._chance_seen_among(self.n - each, p) for each in autozygous.tolist()]
        return np.asarray(np.average(chances, axis=0, weights=law.pmf(autozygous)))

    def _chance_seen_among(self, distinct: int, p: Floats) -> Floats:
        """The same, given how many distinct chromosomes the sample has.

        The exact engine needs a smooth function of p. So the sample is taken as drawn with
        replacement, in as many draws as miss a singleton equally often; any other allele is then
        missed nearly as often too. The last fraction of a draw is kept linear in p.
        """
        share = min(distinct / self.two_n, _LARGEST_SHARE)
        draws = np.log1p(-share) / np.log1p(-1 / self.two_n)
        whole_draws, fraction = divmod(float(draws), 1)
        missed = (1 - p) ** whole_draws * (1 - fraction * p)
        return 1 - missed

    def chance_fixed(self, p: Floats) -> Floats:
        """The chance that the sample holds nothing else."""
        return 1 - self.chance_seen(1 - p)


class _SiteSums(NamedTuple):
    """Expected sums over sites. x is a frequency in the reference, and y in the founded one."""

    x: float
    y: float
    x2: float
    y2: float
    xy: float
    seen_in_reference: float
    """The sites with a derived allele in the reference's sample."""
    seen_in_founded: float
    seen_in_both: float


def power_table(
    cells: list[Model], samples: tuple[int, int], *, alpha: float, power: float, sites: int | None
) -> pd.DataFrame:
    """For each cell, the sites that reach ``power``, or else the power of so many ``sites``."""
    log_caveats(cells)
    rows, neutral = [], {}
    if cells[0].demography.sampled is not None:  # the later sample has gained more mutations
        neutral["b_r_neutral"] = signal(replace(cells[0], dfe=None, s=0, h=0), samples).b_r
    for cell in cells:
        found = signal(cell, samples)._replace(neutral_b_r=neutral.get("b_r_neutral", 1.0))
        count = found.sites_needed(alpha, power) if sites is None else sites
        rows.append(
            {
                **cell.labels(),
                "t": cell.last_time,
                "sample_size_reference": samples[0],
                "sample_size_founded": samples[1],
                "b_r": found.b_r,
                **neutral,
                "alpha": alpha,
                "power": power if sites is None else found.power(alpha, sites),
                "sites": float(count),
                "u_d": count / found.sites_per_u_d,
            }
        )
    frame = label_frame(cells[0], pd.DataFrame(rows))
    frame.attrs = {"cell": shared_identity(cells[0]), "sample_size": samples, "alpha": alpha}
    frame.attrs.update(
        compared=compared(cells[:1]), sites=sites, power=power if sites is None else None
    )
    return marked(with_placeholders(frame, cells), "power")


def signal(cell: Model, samples: tuple[int, int]) -> Signal:
    """At the cell's last time, for samples of so many chromosomes of reference and founded.

    Sites form a Poisson process, so by the delta method Var log B_R = Σ E[(x̂/⟨x⟩ − ŷ/⟨y⟩)²], where
    x̂ and ŷ are a site's frequencies in the samples, and ⟨x⟩ and ⟨y⟩ the expected burdens.
    """
    exact.check(cell)
    last = cell.demography.origin + cell.last_time
    sizes, inbreeding = cell.demography.lineage_sizes[:, last], cell.demography.inbreeding_in(last)
    reference, founded = map(_Sample, samples, sizes.tolist(), inbreeding.tolist())
    hint = fewer_chromosomes(cell.demography) or "The population has no more chromosomes"
    for sample in (reference, founded):
        whole("sample_size", sample.n, 1, sample.two_n, hint=hint)
    sums = _site_sums(cell, reference, founded)
    reverted = exact.reverted(cell, cell.last_time)
    if reverted.any() and (fixed := _fixed_in_both(cell, reference, founded)) < 0:
        # Gene flow has undone more fixations than there have been since the split. No file holds
        # a negative number of sites, so the data is the sites that are not fixed in both samples.
        sums, reverted = _SiteSums(*np.subtract(sums, fixed)), np.zeros(2)
    variance = (
        reference.mean_square(sums.x, sums.x2) / sums.x**2
        + founded.mean_square(sums.y, sums.y2) / sums.y**2
        - 2 * sums.xy / (sums.x * sums.y)
    )
    # The sums are net of the sites fixed at the split, which therefore count as x̂ − 1 and ŷ − 1.
    variance += 2 * (1 / sums.x - 1 / sums.y) * (reverted[0] / sums.x - reverted[1] / sums.y)
    sites = sums.seen_in_reference + sums.seen_in_founded - sums.seen_in_both
    return Signal(
        b_r=float(sums.x / sums.y),
        variance=float(variance * sites),
        sites_per_u_d=float(sites / cell.u_d),
    )


def _site_sums(cell: Model, reference: _Sample, founded: _Sample) -> _SiteSums:
    def functions(p: Floats) -> Floats:
        return np.column_stack([p, p**2, reference.chance_seen(p), founded.chance_seen(p)])

    # Entry [f, g] is Σ E[f(x)·g(y)]. The constant 1 comes before the functions above.
    products = exact.joint_average(cell, cell.last_time, functions)
    one, frequency, square, seen_in_reference, seen_in_founded = range(5)
    return _SiteSums(
        x=products[frequency, one],
        y=products[one, frequency],
        x2=products[square, one],
        y2=products[one, square],
        xy=products[frequency, frequency],
        seen_in_reference=products[seen_in_reference, one],
        seen_in_founded=products[one, seen_in_founded],
        seen_in_both=products[seen_in_reference, seen_in_founded],
    )


def _fixed_in_both(cell: Model, reference: _Sample, founded: _Sample) -> float:
    """The sites fixed in both samples, less those that were fixed at the split."""

    def functions(p: Floats) -> Floats:
        # p is here to set the scale of the engine's errors, since the others can sum to 0.
        return np.column_stack([reference.chance_fixed(p), founded.chance_fixed(p), p])

    fixed_in_reference, fixed_in_founded = 1, 2
    products = exact.joint_average(cell, cell.last_time, functions)
    return float(products[fixed_in_reference, fixed_in_founded])
