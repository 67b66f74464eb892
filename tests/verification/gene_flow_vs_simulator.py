"""The exact engine against the simulator, on every model with gene flow in a folder.

    python tests/verification/gene_flow_vs_simulator.py FOLDER_OF_DEMES_FILES

Of each file it takes the pair of populations, among those that the exact engine accepts, with the
most demes at once and then the most events. Each summary today becomes a z-score. Sites form a
Poisson process, so the exact engine also gives the variances, and one replicate is enough.
"""

import sys
from itertools import combinations
from pathlib import Path

import demes
import numpy as np

from burdenratio import InputError, Model, expect, simulate
from burdenratio.engines import exact
from burdenratio.engines.exact.flow.levels import demes_at_once

EFFECTS = ({"s": 0.001, "h": 0, "u_d": 0.05}, {"s": 0.05, "h": 0.02, "u_d": 0.2})
LIMIT = 4.5


def hardest_pair(path):
    alive = [deme.name for deme in demes.load(path).demes if deme.end_time == 0]
    try:
        models = [
            Model(demes=path, reference=reference, founded=founded, **EFFECTS[0])
            for reference, founded in combinations(alive, 2)
        ]
    except InputError:  # neither engine takes this file
        return None
    with_flow = [model for model in models if model.demography.has_gene_flow]
    accepted = [model for model in with_flow if exact.can_run(model)]
    if with_flow and not accepted:
        print(f"{path.stem}: more than three demes at once")
    return max(
        accepted,
        key=lambda model: (demes_at_once(model.demography), len(model.demography.descents)),
        default=None,
    )


def z_scores(model):
    expected = expect(model, times=model.last_time).iloc[0]
    found = simulate(model, times=model.last_time).iloc[0]
    variances = {"b_r": expected["b_r_sd"] ** 2}
    for side in ("reference", "founded"):
        variances[f"burden_{side}"] = expected[f"x2_{side}"]
        variances[f"segregating_{side}"] = expected[f"segregating_{side}"]
    return [(found[name] - expected[name]) / np.sqrt(each) for name, each in variances.items()]


def main(folder):
    scores = []
    for path in sorted(Path(folder).glob("*.yaml")):
        if (pair := hardest_pair(path)) is None:
            continue
        for effect in EFFECTS:
            z = z_scores(Model.from_dict(pair.to_dict() | effect))
            print(f"{pair.demes.label}, s = {effect['s']}: z = {np.round(z, 1)}", flush=True)
            scores += z
    largest = np.abs(scores).max()
    print(f"{len(scores)} scores: mean {np.mean(scores):.2f}, sd {np.std(scores):.2f}", end=", ")
    print(f"largest {largest:.1f}")
    return int(not largest < LIMIT)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
