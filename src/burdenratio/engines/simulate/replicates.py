"""One replicate of a model. Its numbers depend only on the model, the seed and its number."""

from collections.abc import Iterator

import numpy as np

from burdenratio.engines.columns import (
    FOUNDED,
    REFERENCE,
    Columns,
    Moments,
    Summaries,
    spectrum_columns,
    summary_columns,
)
from burdenratio.engines.interface import Outcome, Progress, SampledSites
from burdenratio.engines.simulate.coupled import CoupledRun, check_coupling
from burdenratio.engines.simulate.mutations import Mutations
from burdenratio.engines.simulate.runs import JointRun, PopulationPair, TreeRun
from burdenratio.engines.simulate.samples import sample_joint, sample_joint_spectrum, sample_spectra
from burdenratio.engines.simulate.seeds import Seeds
from burdenratio.model.arrays import Floats, Ints
from burdenratio.model.model import Model, Sampling
from burdenratio.model.times import Times

_NO_SAMPLING = Sampling(np.empty(0, dtype=np.int64), 0)


def run(
    model: Model,
    times: Times = None,
    *,
    seed: int,
    replicate: int,
    burn_in: int | None = None,
    spectra: Sampling | None = None,
    sites: int = 0,
    joint: tuple[int, int] | None = None,
    coupled: bool = False,
    genomes: int = 1,
    progress: Progress = lambda generations: None,
) -> Outcome:
    """Simulate both populations, and sample them if asked.

    Taking ``spectra`` changes no other number. ``sites`` is the size of a final sample whose every
    site is reported. For that each site is followed in both populations, as it is under gene flow,
    which makes this another realisation of the same process. So it is for a ``joint`` spectrum.

    A ``coupled`` run has the same means with less noise. With several ``genomes``, so many times
    the model's sites are simulated, and every sum is divided by that number.
    """
    demography = model.demography
    recorded_times = model.recorded_times(times)
    sampled_times, sample_size = spectra or _NO_SAMPLING
    stops = np.union1d(recorded_times, sampled_times)
    start_run: type[PopulationPair] = TreeRun
    if coupled:
        check_coupling(model)
        start_run = CoupledRun
    elif sites or joint or demography.has_gene_flow:
        start_run = JointRun

    # Each class of mutations adds its part to these.
    totals = np.zeros((len(Summaries._fields), 2, len(stops)))  # [summary, population, stop]
    range_totals = {each: np.zeros_like(totals) for each in model.s_ranges}
    spectrum_totals = np.zeros((2, len(sampled_times), sample_size))
    sampled_sites, joint_spectra = [], []

    inbreeding = demography.inbreeding_in(demography.origin + stops)
    sample_number = {t: number for number, t in enumerate(sampled_times.tolist())}
    for mutations in _classes(model, genomes, Seeds.of(model, seed, replicate)):
        populations = start_run(demography, mutations, burn_in, progress)
        moments: list[float] = []
        for t in stops.tolist():
            generation = demography.origin + t
            populations.advance_to(generation)
            moments += populations.moments(REFERENCE)
            moments += populations.moments(FOUNDED)
            if t in sample_number:
                sizes = demography.lineage_sizes[:, generation]
                rng = (mutations.seeds / f"spectra at {t}").generator()
                inbred = demography.inbreeding_in(generation)
                sample = sample_spectra(populations, sizes, inbred, sample_size, rng)
                spectrum_totals[:, sample_number[t]] += sample
        by_stop = np.array(moments, dtype=float).reshape(len(stops), 2, len(Moments._fields))
        summaries = Summaries.of(Moments(*by_stop.T), mutations.selection, inbreeding)
        totals += summaries
        for s_range in range_totals:
            if s_range.holds(mutations.selection.s):
                range_totals[s_range] += summaries

        if (sites or joint) and isinstance(populations, JointRun):
            last = demography.origin + model.last_time
            populations.advance_to(last)
            # With one seed, the spectrum is that of the very sample whose sites are reported.
            seeds, inbred = mutations.seeds / "sites", demography.inbreeding_in(last)
            if sites:
                sampled_sites.append(sample_joint(populations, inbred, sites, seeds.generator()))
            if joint:
                joint_spectra.append(
                    sample_joint_spectrum(populations, inbred, joint, seeds.generator())
                )

    def columns(sums: Floats) -> Columns:
        recorded = sums[:, :, stops.searchsorted(recorded_times)] / genomes
        return summary_columns(recorded_times, Summaries(*recorded))

    return Outcome(
        summaries=columns(totals),
        spectra=spectrum_columns(sampled_times, spectrum_totals / genomes),
        sites=SampledSites.joined(sampled_sites),
        by_range=tuple(map(columns, range_totals.values())),
        joint=np.sum(joint_spectra, axis=0) if joint else None,
    )


def replicate(model: Model, times: Times = None, *, seed: int, replicate: int) -> Columns:
    """Both populations' summaries at ``times``."""
    return run(model, times, seed=seed, replicate=replicate).summaries


def sample_sites(model: Model, *, sample_size: int, seed: int, replicate: int) -> Ints:
    """Derived copies in a final sample from each population, wherever either has any."""
    times, size = model.sample(sample_size)
    return run(model, times, seed=seed, replicate=replicate, sites=size).sites.copies


def _classes(model: Model, genomes: int, seeds: Seeds) -> Iterator[Mutations]:
    """Sites are unlinked, so each class of effects is a simulation of its own."""
    effects = model.effects()
    genes = [0] * len(effects)
    if model.genes:
        shares = np.array([share for _, share in effects])
        rng = (seeds / "genes").generator()
        genes = rng.multinomial(genomes * model.genes, shares / shares.sum()).tolist()
    for i, (selection, share) in enumerate(effects):
        u_d = 0.0 if model.genes else genomes * model.u_d * share
        yield Mutations(selection=selection, u_d=u_d, genes=genes[i], seeds=seeds / i)
