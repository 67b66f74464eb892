"""How often ``infer``'s region holds the truth, from simulated VCFs of museum and modern samples.

Each data set goes through ``simulate``, a VCF, ``observe`` and ``infer``, as a study's would. The
simulation names two demes in a chain, and the inference is given one deme and a reference time.

    python tests/verification/museum_coverage.py [DATA SETS]    # about 90 seconds
"""

import logging
import sys
import tempfile
from pathlib import Path

import demes
import numpy as np

from burdenratio import infer, observe, simulate

CHAIN = demes.loads("""
time_units: generations
demes:
  - name: museum
    epochs: [{start_size: 5000, end_time: 300}, {start_size: 1000, end_time: 20}]
  - {name: modern, ancestors: [museum], epochs: [{start_size: 30}]}
""")
ONE_DEME = demes.loads("""
time_units: generations
demes:
  - name: birds
    epochs: [{start_size: 5000, end_time: 300}, {start_size: 1000, end_time: 20}, {start_size: 30}]
""")
TRUTHS = [{"s": 0.05, "h": 0, "u_d": 2}, {"s": 0.02, "h": 0.5, "u_d": 3}]


def verdicts(truth, seed, folder):
    """Whether the truth agrees with the reference time, and without it."""
    vcf = folder / "birds.vcf"
    history = {"demes": CHAIN, "reference": "museum", "founded": "modern"}
    simulate(**history, **truth, times=[20], seed=seed, vcf=vcf, sample_size=20)
    populations = folder / "birds.populations.tsv"
    observed = observe(vcf, populations=populations, reference="reference", founded="founded")
    tried = {"demes": ONE_DEME, "s": truth["s"], "h": truth["h"]}
    return [infer(observed, **tried, reference_time=time)["agrees"].item() for time in (20, None)]


def main(data_sets=500):
    logging.disable(logging.WARNING)
    is_calibrated = True
    with tempfile.TemporaryDirectory() as folder:
        for truth in TRUTHS:
            found = [verdicts(truth, seed, Path(folder)) for seed in range(data_sets)]
            held, against_the_root = np.mean(found, axis=0)
            print(f"{truth}: {held:.1%} of {data_sets}; against the root, {against_the_root:.1%}")
            is_calibrated &= 0.92 <= held <= 0.98
    return 0 if is_calibrated else 1


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
