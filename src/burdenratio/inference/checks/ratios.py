"""Checks that rest on the sums by block: the neutral set, polarising, and the blocks' length."""

import math

import numpy as np
from scipy.special import gammaincc, stdtr

from burdenratio.data.sets.crossing import EVERYTHING
from burdenratio.data.tallying.evidence import BinnedSpectrum, JointMoments
from burdenratio.data.tallying.sums import Sums
from burdenratio.errors import argument
from burdenratio.inference.checks.study import Study
from burdenratio.inference.jackknife import MIN_BLOCKS, estimate
from burdenratio.model.arrays import Floats

_NEUTRAL_LEVEL = 0.02
_BIAS_LEVEL = 0.01
_GROWTH_LEVEL = 0.002
_SMALLEST_GROWTH = 1.25


def neutral_ratio(study: Study) -> str | None:
    """Drift leaves the expected burden of neutral alleles alone, whatever the demography."""
    if (neutral := study.counts.neutral) is None:
        return None
    b_r = study.b_r(neutral.number)
    if not b_r.p_value(np.clip(b_r.value, *study.neutral_b_r)) < _NEUTRAL_LEVEL:
        return None
    return (
        f"the neutral set '{neutral.name}' has B_R = {b_r.value:.3f} +- {b_r.se:.3f}, where any "
        "demography gives 1. Biased polarising, calling or filtering does that, or selection on "
        "the set. Dividing by it is no cure, since such a bias differs between common and rare "
        "alleles. Polarise by an outgroup, call all samples together, and do not filter on "
        "frequency. If the samples are many generations apart, the later one has gained more "
        f"mutations: give the history, with {argument('reference_time')}."
    )


def reference_bias(study: Study) -> str | None:
    spectra = dict(study.evidence.spectra)
    neutral = study.counts.neutral
    if neutral and _burdens(study, neutral.number) > _burdens(study, EVERYTHING) / 2:
        # It shows the artefact as well as all sites do, and there no selection can imitate it.
        spectra = {number: each for number, each in spectra.items() if number == neutral.number}
    for number, spectrum in spectra.items():
        sums = study.evidence.moments.of_set(number).sums
        for index, name in enumerate(study.names):
            if _polarised_by(index, sums, spectrum, study.evidence.sample_sizes[index]):
                return (
                    f"the frequencies are those expected if a genome from {name} had been taken as "
                    f"the ancestor, which hides {name}'s own derived alleles and counts them for "
                    f"{study.names[1 - index]}. That happens when REF stands in for the ancestral "
                    f"allele, or the outgroup is too close. Polarise with {argument('outgroup')} "
                    f"or {argument('ancestral')}, by a lineage that is equally far from both. "
                    "Museum samples that really are the other's ancestors can look the same; then "
                    f"a large neutral set ({argument('neutral')}) still gives 1."
                )
    return None


def _burdens(study: Study, number: int) -> float:
    totals = JointMoments(*study.evidence.moments.of_set(number).sums.sum(axis=1))
    return float(totals.x + totals.y)


def _polarised_by(index: int, sums: Floats, spectrum: BinnedSpectrum, size: float) -> bool:
    """Whether the "ancestor" is a chromosome of one population, with frequencies p.

    It would carry each allele with probability p, whatever selection has done. Then, with q the
    other population's frequencies, the population has no drift of its own from the ancestor,
    Σp(p − q) = 0, and Σp is as large as its heterozygosity, Σ2p(1 − p). In sound data drift breaks
    the first, and the rarity of harmful alleles the second. Both can hold just after a split, but
    then Σq = Σp, so it is a finding only if the two burdens differ. Both also seem to hold in a
    small population that has purged nearly all its alleles, so the gap must also be one that the
    artefact could make.
    """
    if size < 2:
        return False

    def parts(totals: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Σp, Σq, Σpq, and Σp(1 − p) corrected for the size of the sample."""
        m = JointMoments(*totals)
        p, q, pp = (m.x, m.y, m.xx) if index == 0 else (m.y, m.x, m.yy)
        return p, q, m.xy, (p - pp) / (1 - 1 / size)

    def excess(totals: Floats) -> Floats:
        p, q, _, _ = parts(totals)
        return q - p

    def drift(totals: Floats) -> Floats:
        p, _, pq, variance = parts(totals)
        return p - variance - pq

    def over_heterozygosity(totals: Floats) -> Floats:
        p, _, _, variance = parts(totals)
        return p / (2 * variance)

    gap, gap_se = estimate(sums, excess)
    # The artefact raises Σq above Σp, unless the other population has purged the alleles.
    level = _BIAS_LEVEL if gap > 0 else _BIAS_LEVEL / 10
    if not (gap_se > 0 and stdtr(sums.shape[1] - 1, -abs(gap) / gap_se) < level):
        return False
    # The artefact turns an allele that is rare in the other population into a common one, which
    # adds 2(q − p) to the gap. Purging leaves a gap that is made of rare alleles.
    own, other = spectrum[index], spectrum[1 - index]
    most_added = 2 * spectrum.sites @ np.where(other > 0.501, np.maximum(other - own, 0), 0)
    if most_added < max(abs(gap) / 2, 3 * gap_se):
        return False
    variance = float(parts(sums.sum(axis=1))[-1])
    if variance == 0:  # then a chromosome of this population has no derived allele at all
        return bool(parts(sums.sum(axis=1))[0] == 0 and (other == 1).any())
    own_drift, drift_se = estimate(sums, drift)
    slack = max(3 * drift_se, gap / 6)
    # If the chromosome is itself in the sample, the estimate of drift is below 0.
    no_drift = -variance / size - slack < own_drift < min(slack, abs(gap) / 2)
    # The chromosome's private alleles look fixed in both samples, and may not be in the data. It
    # has as many as each chromosome of the sample has.
    rare = np.where(other == 0, own, np.where(other == 1, 1 - own, 0))
    private = spectrum.sites[(rare > 0) & (rare < 1.5 / size)].sum() / size
    expected = 1 - max(private / (2 * variance), 1 / size) if size < math.inf else 0.85
    share, share_se = estimate(sums, over_heterozygosity)
    return no_drift and share > expected - max(3 * share_se, 0.05)


def short_blocks(study: Study) -> str | None:
    """Independent blocks give the same error when their neighbours are joined to them."""
    _, blocks, sums = study.comparison.sums.of_set(EVERYTHING)
    _, x, y, _, _ = Sums(*sums)
    if not study.b_r().se > 0:
        return None
    effects = x / x.sum() - y / y.sum()  # of each block on log B_R
    variance = (effects**2).sum()
    growths = {}
    for joined in (4, 16, 64, 256):
        starts = np.flatnonzero(np.diff(blocks // joined, prepend=-1))
        if not MIN_BLOCKS <= len(starts) < len(blocks) or variance < 1e-24:
            continue
        correction = (1 - 1 / len(blocks)) / (1 - 1 / len(starts))
        growth = correction * (np.add.reduceat(effects, starts) ** 2).sum() / variance
        # If the effects' signs are random, growth is near a gamma variable with mean 1 and this
        # variance.
        pairs = (np.add.reduceat(effects**2, starts) ** 2).sum() - (effects**4).sum()
        chance = max(2 * correction * pairs / variance**2, 1e-12)
        if gammaincc(1 / chance, growth / chance) < _GROWTH_LEVEL:
            growths[joined] = math.sqrt(growth)
    joined = max(growths, key=growths.__getitem__, default=0)
    if growths.get(joined, 0) < _SMALLEST_GROWTH:
        return None
    return (
        f"the error of B_R is {growths[joined]:.1f} times as large with blocks {joined} times as "
        "long, so neighbouring blocks are linked and the errors and p-values are too small. Raise "
        f"{argument('block_size')}, up to 'chromosome', or lower {argument('blocks')}, until the "
        "error stops growing."
    )
