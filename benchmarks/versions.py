"""The simulator beside another installed version of itself. Prints a Markdown table.

Usage: python benchmarks/versions.py OTHER_PYTHON

OTHER_PYTHON is the interpreter of an environment that has the other version. The two take turns on
one core, from the same seeds, and the exit status is 1 if any of their numbers differ.
BURDENRATIO_SIMD chooses the instruction set of both.
"""

import hashlib
import os
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
from timing import duration, heading, in_turns, row, spread

import burdenratio
from burdenratio.engines.exact.balance import spectrum_at_balance
from burdenratio.engines.simulate._population import Population
from burdenratio.engines.simulate._sampler import Sampler, instruction_set
from burdenratio.model.selection import Selection

OUT_OF_AFRICA = Path(__file__).parents[1] / "config/models/out_of_africa.yaml"


def generation(u_d, generations, *, mutation=True):
    """Seconds for a generation at 2N = 20,000, from balance, and the spectrum at the end."""
    selection, rng = Selection(s=0.01, h=0), np.random.default_rng(1)
    ancestor = rng.poisson(u_d * spectrum_at_balance(selection, 20_000))
    population = Population(selection, 20_000, ancestor, Sampler(np.random.SeedSequence(1)))
    sizes = np.full(generations, 20_000)
    mutations = rng.poisson(u_d * sizes) if mutation else np.zeros_like(sizes)
    start = time.process_time()
    population.advance(sizes, mutations)
    return (time.process_time() - start) / generations, population.spectrum()


def gene_flow(s, h):
    """Seconds for one replicate of config/out_of_africa.yaml, and its burdens."""
    history = {"demes": OUT_OF_AFRICA, "reference": "Africa", "founded": "Europe"}
    start = time.process_time()
    table = burdenratio.simulate(**history, s=s, h=h, u_d=0.02, seed=1, replicates=1, threads=1)
    return time.process_time() - start, table[["burden_reference", "burden_founded"]].to_numpy()


# Each job, and its number of rounds.
JOBS = {
    "a generation, `u_d` = 1": (partial(generation, 1, 100), 25),
    "a generation, `u_d` = 0.01": (partial(generation, 0.01, 3000), 25),
    "a generation, `u_d` = 0.001": (partial(generation, 0.001, 10_000), 25),
    "the same without mutation": (partial(generation, 0.001, 1000, mutation=False), 25),
    "Out of Africa, s = 0.001, h = 0": (partial(gene_flow, 0.001, 0), 5),
    "Out of Africa, s = 0.01, h = 0": (partial(gene_flow, 0.01, 0), 5),
    "Out of Africa, s = 0.1, h = 0.5": (partial(gene_flow, 0.1, 0.5), 5),
}


def serve():
    """Answer each job's name with its time and a digest of its numbers."""
    for name in sys.stdin:
        job, _ = JOBS[name.strip()]
        seconds, numbers = job()
        print(seconds, hashlib.sha256(numbers.tobytes()).hexdigest(), flush=True)


def start(python, environment):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen([python, __file__, "--serve"], env=environment, text=True, **pipes)


def ask(process, name, digests):
    print(name, file=process.stdin, flush=True)
    seconds, digest = process.stdout.readline().split()
    digests.add(digest)
    return float(seconds)


def compare(other_python):
    """Whether the two versions gave the same numbers in every job."""
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    ours = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    theirs = {name: value for name, value in ours.items() if name != "PYTHONPATH"}
    heading(f"Two versions, {instruction_set()}", "", "other", "this", "speed-up", "numbers")
    all_same = True
    with start(other_python, theirs) as other, start(sys.executable, ours) as this:
        for name, (_, rounds) in JOBS.items():
            digests = set()
            before, now = in_turns(rounds, *(partial(ask, p, name, digests) for p in (other, this)))
            same = len(digests) == 1
            verdict = "the same" if same else "DIFFERENT"
            row(name, duration(before), duration(now), spread(before / now), verdict)
            all_same &= same
    return all_same


if __name__ == "__main__":
    if len(sys.argv) != 2 or sys.argv[1] in ("-h", "--help"):
        sys.exit(__doc__)
    if sys.argv[1] == "--serve":
        serve()
    elif not compare(sys.argv[1]):
        sys.exit("The two versions gave different numbers.")
