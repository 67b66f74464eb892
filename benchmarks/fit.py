"""Time ``fit``, with all its intervals, on spectra of 40,000 sites in each set.

Usage: python benchmarks/fit.py [PROCESSES [CASE...]]
"""

import os
import sys
import time

import numpy as np

from burdenratio import fit, joint_spectrum

SITES = 40_000
TRUTH = {"n_a": 22_000, "n_b": 5_200, "split": 5_700}
START = {"n_a": 10_000, "n_b": 10_000, "split": 3_000}
CASES = {
    "tree": {},
    "large": {"sample_size": 100},
    "growth": {"grows_to": 30_000},
    "flow": {"migration": 6e-5},
}


def study(sample_size=20, migration=0, grows_to=0):
    """The two spectra, and the other arguments of ``fit``."""
    demes = [
        {"name": "ancestor", "epochs": [{"start_size": 10_000, "end_time": "$split"}]},
        {"name": "A", "ancestors": ["ancestor"], "epochs": [{"start_size": "$n_a"}]},
        {"name": "B", "ancestors": ["ancestor"], "epochs": [{"start_size": "$n_b"}]},
    ]
    flow = [{"demes": ["A", "B"], "rate": "$m"}] if migration else []
    template = {"time_units": "generations", "demes": demes, "migrations": flow}
    history = {"demes": template, "reference": "A", "founded": "B"}
    truth, start = (TRUTH | {"m": migration}, START | {"m": 2e-5}) if migration else (TRUTH, START)
    if grows_to:
        demes[2]["epochs"][0]["end_size"] = "$n_end"
        truth, start = truth | {"n_b": 1_500, "n_end": grows_to}, start | {"n_end": 15_000}
    model = {**history, "placeholders": truth, "sample_size": sample_size}
    expected = joint_spectrum(**model, dfe="kim2017", h=0.1), joint_spectrum(**model, s=0, h=0.5)
    rng = np.random.default_rng(1)
    selected, neutral = (rng.poisson(SITES * each / each.ravel()[1:-1].sum()) for each in expected)
    return selected, {"neutral": neutral, **history, "start": start}


def main(processes=1, *names):
    for name in names or CASES:
        selected, arguments = study(**CASES[name])
        cpu, wall = sum(os.times()[:4]), time.monotonic()
        h = fit(selected, **arguments, processes=processes).iloc[0]
        print(
            f"{name}: {sum(os.times()[:4]) - cpu:.1f} CPU s, {time.monotonic() - wall:.1f} s; "
            f"h = {h['estimate']:.2f} ({h['low']:.2f} to {h['high']:.2f}) {h['flags']}",
            flush=True,
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
