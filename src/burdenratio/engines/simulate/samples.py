"""Samples from a run's two populations.

A sample is made of whole individuals, and one more chromosome if its size is odd. At each site an
individual has two copies of one chromosome with probability F, and otherwise two distinct ones.
"""

from typing import NamedTuple

import numpy as np

from burdenratio.engines.columns import FOUNDED, REFERENCE, joint_cells
from burdenratio.engines.interface import SampledSites
from burdenratio.engines.simulate.runs import JointRun, PopulationPair
from burdenratio.model.arrays import Floats, Ints


class _Draw(NamedTuple):
    """One population's sample at each site."""

    copies: Ints
    autozygous: Ints | int  # individuals with two copies of one chromosome
    autozygous_derived: Ints | int


def sample_spectra(
    run: PopulationPair, sizes: Ints, inbreeding: Floats, sample_size: int, rng: np.random.Generator
) -> Ints:
    """[population, count − 1]: the sites with each number of derived copies in a sample."""
    spectra = []
    for side, two_n in enumerate(sizes):
        unfixed, fixed = run.spectrum(side)
        site_counts = np.repeat(np.arange(1, len(unfixed)), unfixed[1:])
        drawn = _draw(site_counts, two_n, inbreeding[side], sample_size, rng)
        spectrum = np.bincount(drawn.copies, minlength=sample_size + 1)
        spectrum[sample_size] += fixed
        spectra.append(spectrum[1:])
    return np.array(spectra)


def sample_joint(
    run: JointRun, inbreeding: Floats, sample_size: int, rng: np.random.Generator
) -> SampledSites:
    """The sites where either sample has a derived allele, newly fixed ones too."""
    draws = [
        _draw(*run.counts(side), inbreeding[side], sample_size, rng)
        for side in (REFERENCE, FOUNDED)
    ]
    copies = np.column_stack([draw.copies for draw in draws])

    # Sites that fill both samples are all alike, so only their number has to be corrected.
    fills_both = (copies == sample_size).all(axis=1)
    polymorphic = copies.any(axis=1) & ~fills_both
    fixed = np.full((max(fills_both.sum() + run.fixed_outside, 0), 2), sample_size)
    homozygotes = None
    if inbreeding.any():
        homozygotes = np.column_stack([_homozygotes(draw, sample_size, rng) for draw in draws])
        homozygotes = np.concatenate([homozygotes[polymorphic], fixed // 2])
    return SampledSites(np.concatenate([copies[polymorphic], fixed]), homozygotes)


def sample_joint_spectrum(
    run: JointRun, inbreeding: Floats, sizes: tuple[int, int], rng: np.random.Generator
) -> Ints:
    """[reference count, founded count], less the sites that were fixed at the split."""
    copies = [
        _draw(*run.counts(side), inbreeding[side], size, rng).copies
        for side, size in enumerate(sizes)
    ]
    return joint_cells(np.column_stack(copies), sizes, run.fixed_outside)


def _draw(
    counts: Ints, two_n: int, inbreeding: float, sample_size: int, rng: np.random.Generator
) -> _Draw:
    if not inbreeding:
        return _Draw(rng.hypergeometric(counts, two_n - counts, sample_size), 0, 0)
    autozygous = rng.binomial(sample_size // 2, inbreeding, len(counts))
    doubled = rng.hypergeometric(counts, two_n - counts, autozygous)
    left = counts - doubled
    single = rng.hypergeometric(left, two_n - autozygous - left, sample_size - 2 * autozygous)
    return _Draw(2 * doubled + single, autozygous, doubled)


def _homozygotes(draw: _Draw, sample_size: int, rng: np.random.Generator) -> Ints:
    """The autozygous ones, and those that come of pairing the other chromosomes at random."""
    others = sample_size // 2 - draw.autozygous
    copies = draw.copies - 2 * draw.autozygous_derived
    maternal = rng.hypergeometric(copies, sample_size - 2 * draw.autozygous - copies, others)
    paternal = np.minimum(copies - maternal, others)  # an odd chromosome is in no pair
    by_chance = rng.hypergeometric(maternal, others - maternal, paternal)
    return np.asarray(draw.autozygous_derived + by_chance)
