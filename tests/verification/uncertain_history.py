"""Check that the region of ``infer`` holds the true (s, h) when the history is uncertain.

Usage: python tests/verification/uncertain_history.py [DATA_SETS]

There are six histories with migration, which scatter about Out of Africa at a twentieth of its
sizes and times. Each data set comes from the simulator, under one of them drawn at random, and
goes through ``observe`` and ``infer``. The region of all six must hold the truth 93% of the time.
The true history's own region should do so 95% of the time, and a wrong history's less often.
"""

import logging
import math
import sys

import demes
import numpy as np
import pandas as pd

from burdenratio import Model, infer, observe
from burdenratio.engines.simulate import sample_sites

HISTORIES = 6
SAMPLE_SIZE = 40
U_D = 2
BLOCKS = 50
LEAST_COVERAGE = 0.93
NAMES = {"reference": "A", "founded": "B"}
CASES = [  # s, h and the neutral share
    (0.02, 0.0, 0.0),
    (0.2, 0.05, 0.0),
    (0.02, 0.5, 0.0),
    (0.05, 0.1, 0.1),
]


def history(rng):
    def about(value):
        return value * rng.lognormal(0, 0.3)

    split = round(about(100))
    builder = demes.Builder()
    builder.add_deme("A", epochs=[{"start_size": 365, "end_time": 300}, {"start_size": 724}])
    bottleneck = {"start_size": round(about(93)), "end_time": round(0.45 * split)}
    growth = {"start_size": round(about(52)), "end_size": round(about(1500))}
    builder.add_deme("B", ancestors=["A"], start_time=split, epochs=[bottleneck, growth])
    builder.add_migration(demes=["A", "B"], rate=about(2e-3))
    return builder.resolve()


def observed(graph, s, h, neutral_share, replicate, rng):
    effects = {"s": s}
    if neutral_share:
        effects = {"dfe": pd.DataFrame({"s": [0, s], "weight": [neutral_share, 1 - neutral_share]})}
    model = Model(demes=graph, **NAMES, **effects, h=h, u_d=U_D)
    counts = sample_sites(model, sample_size=SAMPLE_SIZE, seed=1, replicate=replicate)
    sites = pd.DataFrame(rng.permutation(counts) / SAMPLE_SIZE, columns=["A", "B"])
    return observe(sites.assign(chrom=1, pos=sites.index + 1), **NAMES, blocks=BLOCKS)


def outcomes(graphs, case, data_sets, rng):
    s, h, neutral_share = case
    models = [Model(demes=graph, **NAMES, s=s, h=h) for graph in graphs]
    for replicate in range(data_sets):
        true = rng.integers(len(graphs))
        table = observed(graphs[true], *case, replicate, rng)
        region = infer(table, model=models, s=s, h=h, neutral_share=neutral_share)
        yield {
            "sites": table["sites"].item(),
            "any history": region["agrees_any"].all(),
            "the true one": region["agrees"][true],
            "a wrong one": region["agrees"].drop(true).mean(),
        }


def main(data_sets):
    logging.disable(logging.WARNING)  # the same note on every table
    rng = np.random.default_rng(1)
    graphs = [history(rng) for _ in range(HISTORIES)]
    failed = False
    for case in CASES:
        found = pd.DataFrame(outcomes(graphs, case, data_sets, rng)).mean()
        calibrated = abs(found["the true one"] - 0.95) <= 3 * math.sqrt(0.95 * 0.05 / data_sets)
        good = found["any history"] >= LEAST_COVERAGE and calibrated
        failed |= not good
        rates = ", ".join(f"{name} {rate:.1%}" for name, rate in found.drop("sites").items())
        name = "s = {}, h = {}, neutral share {}".format(*case)
        print(
            f"{'ok  ' if good else 'FAIL'} {name}: {found['sites']:,.0f} sites, {rates}", flush=True
        )
    return failed


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else 500))
