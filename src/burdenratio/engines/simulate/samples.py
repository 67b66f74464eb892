"""Samples of distinct chromosomes from a run's two populations."""

import numpy as np

from burdenratio.engines.columns import FOUNDED, REFERENCE
from burdenratio.engines.simulate.runs import JointRun, Run
from burdenratio.model.arrays import Ints


def sample_spectra(run: Run, sizes: Ints, sample_size: int, rng: np.random.Generator) -> Ints:
    """[population, count − 1]: the sites with each number of derived copies in a sample."""
    spectra = []
    for side, two_n in enumerate(sizes):
        unfixed, fixed = run.spectrum(side)
        site_counts = np.repeat(np.arange(1, len(unfixed)), unfixed[1:])
        drawn = rng.hypergeometric(site_counts, two_n - site_counts, sample_size)
        spectrum = np.bincount(drawn, minlength=sample_size + 1)
        spectrum[sample_size] += fixed
        spectra.append(spectrum[1:])
    return np.array(spectra)


def sample_joint(run: JointRun, sample_size: int, rng: np.random.Generator) -> Ints:
    """[site, population]: derived copies wherever there are any, newly fixed sites too."""
    drawn = []
    for side in (REFERENCE, FOUNDED):
        counts, two_n = run.counts(side)
        drawn.append(rng.hypergeometric(counts, two_n - counts, sample_size))
    samples = np.column_stack(drawn)

    # Sites that fill both samples are all alike, so only their number has to be corrected.
    fills_both = (samples == sample_size).all(axis=1)
    polymorphic = samples[samples.any(axis=1) & ~fills_both]
    fixed_sites = max(fills_both.sum() + run.fixed_outside, 0)
    return np.concatenate([polymorphic, np.full((fixed_sites, 2), sample_size)])
