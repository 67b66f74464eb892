"""The exact engine beside moments and dadi, and both engines on a human history."""

import resource
import subprocess
import sys
import tempfile
import warnings
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from itertools import product
from pathlib import Path

import numpy as np
import peers
from timing import cpu_seconds, duration, heading, in_turns, row, spread

from burdenratio import expect, simulate
from burdenratio.engines import exact
from burdenratio.engines.exact.chain import chain_for
from burdenratio.engines.exact.flow import pair as flow
from burdenratio.engines.exact.flow.levels import demes_at_once
from burdenratio.engines.exact.pair import Pair
from burdenratio.model.model import Model

TIMES = (0, 100, 500, 1000, 2000, 5000)
CELL = Model(two_nb=2000, t_b=200, s=0.01, h=0)
GRID = [
    Model(s=s, h=h, two_nb=two_nb, t_b=t_b)
    for s, h, two_nb, t_b in product(
        (1, 0.1, 0.02, 0.01, 0.001), (0, 0.5), (2000, 1000, 400, 200, 100), (200, 100, 50, 20, 10)
    )
]
OUT_OF_AFRICA = Path(__file__).parents[1] / "config/models/out_of_africa.yaml"
# From a search over each peer's settings: moments' fastest that reaches 4·10⁻⁴, and dadi's nearest.
moments = partial(peers.moments_ratio, times=TIMES, samples=60, step=0.5)
dadi = partial(peers.dadi_ratio, times=TIMES, grids=(200, 300, 400), step=1e-3)


def cold(work):
    chain_for.cache_clear()
    flow._grid_for.cache_clear()
    return cpu_seconds(work)


def curve(cell):
    return np.divide(*exact.burden_curves(cell))[cell.t_b + np.array(TIMES)]


def one_curve():
    if not (find_spec("moments") and find_spec("dadi")):
        print("\nmoments and dadi are not both installed.")
        return {}
    with np.errstate(divide="ignore"):
        finest = Pair(CELL, CELL.effects()[0][0], 5, 0).burden_curves()
    truth = np.divide(*finest)[CELL.t_b + np.array(TIMES)]
    contestants = {
        "ours: B_R at every generation": lambda: curve(CELL),
        "ours: `expect`, every column": lambda: (
            expect(**CELL.identity()).set_index("t").b_r[list(TIMES)]
        ),
        "moments: B_R at 6 times": lambda: moments(CELL),
        "dadi: B_R at 6 times": lambda: dadi(CELL),
    }
    times = in_turns(9, *(partial(cold, work) for work in contestants.values()))
    heading("One curve of 5,000 generations", "", "time", "largest error", "speed-up over moments")
    for (name, work), seconds in zip(contestants.items(), times, strict=True):
        row(name, duration(seconds), f"{max(abs(work() - truth)):.0e}", spread(times[2] / seconds))
    return {"moments, one curve": times[2] / times[0], "dadi, one curve": times[3] / times[0]}


def exact_sweep(cells):
    """The CPU seconds of a whole sweep, with Snakemake, files, peaks and figures."""
    grid = {"s": [0.1, 0.02, 0.01, 0.001], "h": [0, 0.5], "t_b": list(range(10, 260, 10))}
    grid["two_nb"] = list(range(100, 100 + 50 * cells // 200, 50))
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "config.yaml").write_text(f"engine: exact\ngrid: {grid}\n")
        command = [sys.executable, "-m", "burdenratio", "sweep", "config.yaml"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def grids():
    if not find_spec("moments"):
        return {}
    with warnings.catch_warnings(action="ignore"):  # moments overflows at s = 1
        ours, theirs, further = in_turns(
            3,
            lambda: cold(lambda: [curve(cell) for cell in GRID]) / len(GRID),
            lambda: cpu_seconds(lambda: [moments(cell) for cell in GRID]) / len(GRID),
            lambda: (exact_sweep(4400) - exact_sweep(400)) / 4000,
        )
    heading("Grids", "", "a cell", "speed-up over moments")
    row("moments, the paper's 250 cells", duration(theirs), "")
    row("ours, the same cells", duration(ours), spread(theirs / ours))
    row(
        "each further cell of an `engine: exact` sweep", duration(further), spread(theirs / further)
    )
    return {"moments, 250 cells": theirs / ours}


def out_of_africa():
    model = {"demes": OUT_OF_AFRICA, "reference": "Africa", "founded": "Europe", "h": 0}
    cases = {
        "exact, s = 0.001": partial(expect, **model, s=0.001, migration=False),
        "exact, gamma-distributed s": partial(expect, **model, dfe="kim2017", migration=False),
        "simulated with migration, s = 0.001, u_d = 0.1": partial(
            simulate, **model, s=0.001, u_d=0.1
        ),
    }
    heading("Out of Africa, h = 0", "", "time", "B_R today")
    for name, work in cases.items():
        found = []
        seconds = cold(lambda work=work, found=found: found.append(work()))
        row(name, duration(seconds), f"{found[0].b_r.iloc[-1]:.4f}")
    return {}


def gene_flow(cases=((OUT_OF_AFRICA, "Africa", "Europe", 80),), rounds=3):
    """R_xy today at s = 0.001 and h = 0. A case is a demes file, two demes and moments' samples."""
    if not find_spec("moments"):
        return {}
    import_module("moments")  # so that this is not timed

    heading("Gene flow", "model", "ours", "its error", "moments", "its error", "speed-up")
    for path, reference, founded, samples in cases:
        model = Model(demes=path, reference=reference, founded=founded, s=0.001, h=0)
        t, found = model.last_time, {}

        def ours(model=model, t=t, found=found):
            found["ours"] = exact.expectation(model, [t])["r_xy"][0]

        def theirs(model=model, samples=samples, found=found):
            found["moments"] = peers.moments_r_xy(model, samples)

        times = np.array([[cold(ours), cpu_seconds(theirs)] for _ in range(rounds)]).T
        level = 3 if demes_at_once(model.demography) == 2 else 2  # one past the usual last
        with np.errstate(divide="ignore"):
            finest = flow.FlowPair(model, model.effects()[0][0], level, 0)
            sums, (xy,) = finest.moments_and_xy(np.array([t]))
        x, y = sums.burden.ravel()
        errors = [f"{abs(value - (x - xy) / (y - xy)):.0e}" for value in found.values()]
        ratio = spread(times[1] / times[0])
        row(Path(path).stem, duration(times[0]), errors[0], duration(times[1]), errors[1], ratio)
    return {}
