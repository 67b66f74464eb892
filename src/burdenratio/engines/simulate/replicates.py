"""One replicate of a cell. Its numbers depend only on the cell, the seed and its own number."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from burdenratio.engines.columns import QUANTITIES, Columns, as_columns, spectrum_columns, with_load
from burdenratio.engines.simulate.runs import JointRun, Mutations, Progress, TreeRun
from burdenratio.engines.simulate.samples import sample_joint, sample_spectra
from burdenratio.engines.simulate.seeds import Seeds
from burdenratio.model.arrays import Ints
from burdenratio.model.model import Model, Sampling
from burdenratio.model.times import Times

_NO_SAMPLING = Sampling(np.empty(0, dtype=np.int64), 0)


class Outcome(NamedTuple):
    summaries: Columns
    spectra: Columns
    sites: Ints  # [site, population]: derived copies in the final sample


def run(
    cell: Model,
    times: Times = None,
    *,
    seed: int,
    replicate: int,
    burn_in: int | None = None,
    spectra: Sampling | None = None,
    sites: int = 0,
    progress: Progress = lambda generations: None,
) -> Outcome:
    """Simulate both populations, and sample them if asked.

    Taking ``spectra`` changes no other number. ``sites`` is the size of a final sample whose every
    site is reported. For that each site is followed in both populations, as it is under gene flow,
    which makes this another realisation of the same process.
    """
    demography, recorded = cell.demography, cell.recorded_times(times)
    sampled, sample_size = spectra or _NO_SAMPLING
    stops = np.unique(np.concatenate([recorded, sampled]))
    totals = np.zeros((2, len(QUANTITIES), len(stops)))
    counted = {t: np.zeros((2, sample_size)) for t in sampled.tolist()}
    found = [np.empty((0, 2), dtype=np.int64)]
    kind = JointRun if sites or demography.has_gene_flow else TreeRun
    for mutations in _classes(cell, Seeds.of(cell, seed, replicate)):
        populations, moments = kind(demography, mutations, burn_in, progress), []
        for t in stops.tolist():
            populations.advance_to(demography.origin + t)
            moments.append(populations.moments())
            if t in counted:
                sizes = demography.lineage_sizes[:, demography.origin + t]
                rng = (mutations.seeds / f"spectra at {t}").generator()
                counted[t] += sample_spectra(populations, sizes, sample_size, rng)
        totals += with_load(np.stack(moments, axis=2), mutations.selection)
        if sites and isinstance(populations, JointRun):
            populations.advance_to(demography.origin + cell.last_time)
            found.append(sample_joint(populations, sites, (mutations.seeds / "sites").generator()))
    by_time = np.array([*counted.values()]).reshape(len(sampled), 2, sample_size)
    return Outcome(
        as_columns(recorded, totals[:, :, stops.searchsorted(recorded)]),
        spectrum_columns(sampled, by_time.transpose(1, 0, 2)),
        np.concatenate(found),
    )


def replicate(cell: Model, times: Times = None, *, seed: int, replicate: int) -> Columns:
    """Both populations' summaries at ``times``."""
    return run(cell, times, seed=seed, replicate=replicate).summaries


def sample_sites(cell: Model, *, sample_size: int, seed: int, replicate: int) -> Ints:
    """Derived copies in a final sample from each population, wherever either has any."""
    times, size = cell.sampling(sample_size)
    return run(cell, times, seed=seed, replicate=replicate, sites=size).sites


def _classes(cell: Model, seeds: Seeds) -> Iterator[Mutations]:
    """Sites are unlinked, so each class of effects is a simulation of its own."""
    effects = cell.effects()
    shares = np.array([share for _, share in effects])
    genes = (seeds / "genes").generator().multinomial(cell.genes or 0, shares / shares.sum())
    for i, (selection, share) in enumerate(effects):
        u_d = 0.0 if cell.genes else cell.u_d * share
        yield Mutations(selection=selection, u_d=u_d, genes=int(genes[i]), seeds=seeds / i)
