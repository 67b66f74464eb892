"""Check joint spectra on random models.

python tests/verification/joint_spectra.py [lattice] [blocks] [table] [simulators]

- lattice: the exact engine against the full lattice of counts.
- blocks: in demes too large for a lattice, the exact engine against itself with migration in
  every single generation.
- table: the unrefined table of a fit against the exact engine, in populations of any size.
- simulators: the mean of both simulators' spectra against the exact engine.

An error is the largest difference in any cell, over the largest cell other than the last.
"""

import logging
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
from hypothesis import HealthCheck, Phase, assume, given, settings
from scipy import stats

from burdenratio.engines import exact
from burdenratio.engines.exact import convergence
from burdenratio.engines.exact.flow import schedule
from burdenratio.engines.interface import RunRequest, simulator_for

sys.path.append(str(Path(__file__).parents[1]))
from joint_lattice import error, lattice_spectrum, models

LATTICES = {
    "no gene flow, 2N to 60": (150, models((2, 30), (3, 60), most=60)),
    "no gene flow, 2N to 600": (30, models((30, 300), (10, 150), most=100)),
    "two demes, 2N to 30": (100, models((2, 15), (3, 40), rates=(1e-3, 0.5))),
    "two demes, 2N to 90": (12, models((36, 45), (150, 250), rates=(1e-4, 4e-3), most=8)),
    "three demes, 2N to 10": (25, models((2, 5), (4, 12), demes=3, rates=(1e-3, 0.3), most=6)),
    "three demes, 2N to 20": (4, models((9, 10), (40, 60), demes=3, rates=(1e-3, 0.01), most=4)),
}
BLOCKS = {
    "two demes": (14, models((300, 30_000), (600, 2000), rates=(1e-5, 1e-3))),
    "three demes": (5, models((300, 3000), (150, 300), demes=3, rates=(1e-4, 3e-3), most=4)),
}
TABLES = {
    "no gene flow": (150, models((100, 10**6), (10, 20_000), most=100)),
    "two demes": (30, models((300, 10**5), (30, 3000), rates=(1e-6, 3e-3), most=40)),
}
SIMULATIONS = {
    "unlinked": (60, models((10, 100), (10, 60), most=6), {}),
    "unlinked, gene flow": (60, models((10, 100), (10, 60), rates=(1e-3, 0.1), most=6), {}),
    "linked": (20, models((30, 100), (10, 60), most=6), {"morgans": 200, "chromosomes": 20}),
    "linked, gene flow": (
        20,
        models((30, 100), (10, 60), rates=(1e-3, 0.1), most=6),
        {"morgans": 200, "chromosomes": 20},
    ),
}


def on_random_models(count, strategy, measure):
    results = []

    @settings(
        max_examples=count,
        derandomize=True,
        deadline=None,
        database=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(strategy)
    def run(case):
        results.append(measure(*case))

    run()
    return results


def against_the_lattice(model, sizes):
    """The error, and the lowest cell before any is raised to 0."""
    refine, lowest = convergence.refine, []

    def watched(*arguments, **keywords):
        sites = refine(*arguments, **keywords)
        lowest.append(sites.flat[:-1].min() / sites.flat[:-1].max())
        return sites

    with patch.object(convergence, "refine", watched):
        found = exact.joint_spectrum(model, sizes)
    return error(found, lattice_spectrum(model, sizes)), *lowest


def block_error(model, sizes):
    assume(model.has_gene_flow and not model.reference_time)
    found = exact.joint_spectrum(model, sizes)
    with patch.object(schedule, "_LONGEST", 1):
        return error(found, exact.joint_spectrum(model, sizes))


def table_error(model, sizes):
    """Where the drawn sizes are not whole, only one of the two would round them."""
    model = replace(
        model, gene_mutation_rate=None, inbreeding=None, founded_inbreeding=None, x_linked=None
    )
    right = exact.joint_spectrum(model, sizes)
    right[-1, -1] = 0
    return error(exact.spectrum_table(model, sizes, model.s, model.h), right)


def scores(model, sizes, linkage, replicates=30):
    """z of each cell that is expected to have at least 100 sites in all the replicates together."""
    assume(not linkage or not (model.genes or model.is_inbred or model.x_linked))
    model = replace(model, u_d=0.3, **linkage)
    request = RunRequest((model.last_time,), seed=1, joint=sizes)
    engine = simulator_for(model)
    runs = [engine.run(model, request, i, lambda _: None).joint for i in range(replicates)]
    right = exact.joint_spectrum(model.unlinked, sizes)
    spread = stats.sem(runs, axis=0)
    tested = (right * replicates >= 100) & (spread > 0)
    t = (np.mean(runs, axis=0) - right)[tested] / spread[tested]
    return stats.norm.ppf(stats.t.cdf(t, replicates - 1))


def main(parts):
    logging.disable()
    for name, (count, strategy) in LATTICES.items() if "lattice" in parts else ():
        errors, lowest = np.transpose(on_random_models(count, strategy, against_the_lattice))
        print(f"{name}: {len(errors)} models, error {errors.max():.1e}, lowest {lowest.min():.0e}")
    for name, (count, strategy) in BLOCKS.items() if "blocks" in parts else ():
        errors = on_random_models(count, strategy, block_error)
        print(f"blocks, {name}: {len(errors)} models, error {max(errors):.1e}")
    for name, (count, strategy) in TABLES.items() if "table" in parts else ():
        errors = on_random_models(count, strategy, table_error)
        median, most = np.quantile(errors, [0.5, 1])
        print(f"table, {name}: {len(errors)} models, median {median:.0e}, error {most:.1e}")
    for name, (count, strategy, linkage) in SIMULATIONS.items() if "simulators" in parts else ():
        z = np.concatenate(on_random_models(count, strategy, partial(scores, linkage=linkage)))
        print(f"{name}: {len(z)} cells, z = {z.mean():+.2f} ± {z.std():.2f}, to {abs(z).max():.1f}")


if __name__ == "__main__":
    main(sys.argv[1:] or ["lattice", "blocks", "table", "simulators"])
