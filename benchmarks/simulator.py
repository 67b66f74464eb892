"""The simulator beside its NumPy twin, fwdpy11 and the floor, and how its cost grows."""

import os
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib.util import find_spec
from itertools import product
from unittest import mock

import numpy as np
import peers
from timing import cpu_seconds, duration, heading, in_turns, row, spread

from burdenratio import simulate
from burdenratio.engines import exact
from burdenratio.engines.exact.balance import spectrum_at_balance
from burdenratio.engines.simulate._population import Population
from burdenratio.engines.simulate._sampler import Sampler, instruction_sets
from burdenratio.engines.simulate.twin import Twin
from burdenratio.model.model import Model
from burdenratio.model.selection import Selection

ROUNDS = 7
HEADLINE = Selection(s=0.01, h=0)
PAIRS = [Selection(s=s, h=h) for h, s in product((0, 0.5), (1, 0.1, 0.02, 0.01, 0.001))]
# From /proc, since getrusage would report the peak of the process that started this one.
PEAK_MEMORY = """
import re, sys, burdenratio
burdenratio.simulate(two_nb=2000, t_b=20, s=0.01, h=0, generations=20, u_d=sys.argv[1])
print(int(re.search("VmHWM:(.*)kB", open("/proc/self/status").read())[1]) / 1e3)
"""


def ancestor(selection, two_n=20_000, u_d=1.0):
    return np.random.default_rng(1).poisson(u_d * spectrum_at_balance(selection, two_n))


def generation(kind, selection, generations, *, two_n=20_000, size=None, u_d=1.0):
    """Seconds for a generation, from balance, with the summaries taken after every tenth."""
    seeds, rng = np.random.SeedSequence(1), np.random.default_rng(1)
    source = rng if kind is Twin else Sampler(seeds)
    population = kind(selection, two_n, ancestor(selection, two_n, u_d), source)
    sizes = np.full(10, size or two_n)

    def run():
        for mutations in rng.poisson(u_d * sizes, size=(generations // 10, 10)):
            population.advance(sizes, mutations)
            population.moments()

    return cpu_seconds(run) / generations


def against_twin():
    heading(
        "A generation at 2N = 20,000, u_d = 1",
        *("s", "h", "ours", "NumPy twin", "speed-up", "in a bottleneck (2N_B = 2,000, T_B = 200)"),
    )
    results = {}
    for selection in PAIRS:
        ours, twin = (
            partial(generation, Population, selection),
            partial(generation, Twin, selection),
        )
        fast, slow = in_turns(ROUNDS, partial(ours, 1000), partial(twin, 10))
        inside = in_turns(3, partial(ours, 200, size=2000), partial(twin, 200, size=2000))
        cells = duration(fast), duration(slow), spread(slow / fast), spread(inside[1] / inside[0])
        row(selection.s, selection.h, *cells)
        results[f"s = {selection.s:g}, h = {selection.h:g}"] = slow / fast
    return results


def instruction_sets_and_floor():
    spectrum = ancestor(HEADLINE)
    counts = np.repeat(np.arange(len(spectrum)), spectrum)
    common, sampler = counts[counts >= 96].astype(np.int32), Sampler(np.random.SeedSequence(1))

    def ours(name):
        with mock.patch.dict(os.environ, BURDENRATIO_SIMD=name):
            return generation(Population, HEADLINE, 500)

    def floor():
        return (
            cpu_seconds(
                lambda: [(sampler.words(len(common)), common.copy())[0][0] for _ in range(500)]
            )
            / 500
        )

    rng, p = np.random.default_rng(1), HEADLINE.next_frequency(counts / 20_000)
    contestants = {
        "NumPy twin": partial(generation, Twin, HEADLINE, 10),
        "NumPy's `binomial` call alone": lambda: cpu_seconds(lambda: rng.binomial(20_000, p)),
        **{f"ours, {name}": partial(ours, name) for name in instruction_sets()},
        f"floor: random bits and a copy for the {len(common):,} common sites": floor,
    }
    times = in_turns(ROUNDS, *contestants.values())
    heading("The same at s = 0.01, h = 0", "", "a generation", "speed-up over the twin")
    for name, seconds in zip(contestants, times, strict=True):
        row(name, duration(seconds), spread(times[0] / seconds))
    return {}


def against_fwdpy11():
    """fwdpy11 must burn in, which at the paper's size would take it hours."""
    if not find_spec("fwdpy11"):
        print("\nfwdpy11 is not installed.")
        return {}
    cell = Model(two_n0=2000, two_nb=2000, t_b=1, s=0.1, h=0)
    truth = exact.expectation(cell, [0])
    mean, deviation = truth["burden_founded"][0], np.sqrt(truth["x2_founded"][0])
    ours = partial(generation, Population, cell.effects()[0][0], 2000, two_n=2000)
    heading(
        "A generation at 2N = 2,000, s = 0.1, h = 0, u_d = 1",
        *("crossovers in fwdpy11", "fwdpy11", "ours", "speed-up"),
        f"fwdpy11's error in the burden (one run's noise is {deviation / mean:.1%})",
    )
    for crossovers in (1, 10):
        evolve, burdens = peers.fwdpy11_population(cell, crossovers), []
        evolve(500)

        def theirs(evolve=evolve, burdens=burdens):
            return cpu_seconds(lambda: burdens.append(evolve(100))) / 100

        slow, fast = in_turns(3, theirs, ours)
        error = f"{np.mean(burdens) / mean - 1:+.1%}"
        row(crossovers, duration(slow), duration(fast), spread(slow / fast), error)
    return {"fwdpy11, 10 crossovers": slow / fast}


def scaling():
    ours = partial(generation, Population, HEADLINE)
    rates = (0.01, 0.1, 1, 10, 100)
    times = in_turns(
        ROUNDS, *(partial(ours, max(20, int(200 / u_d**0.7) // 10 * 10), u_d=u_d) for u_d in rates)
    )
    heading("Cost against u_d", "u_d", "a generation", "times the row above", "whole process")
    for i, u_d in enumerate(rates):
        command = [sys.executable, "-c", PEAK_MEMORY, str(u_d)]
        memory = f"{float(subprocess.check_output(command)):.0f} MB"
        row(u_d, duration(times[i]), spread(times[i] / times[i - 1]) if i else "", memory)

    sizes = (2_000, 20_000, 200_000, 2_000_000)
    times = in_turns(ROUNDS, *(partial(ours, 4 * 10**7 // size, two_n=size) for size in sizes))
    heading("Cost against N", "2N", "a generation", "times the row above")
    for i, size in enumerate(sizes):
        row(f"{size:,}", duration(times[i]), spread(times[i] / times[i - 1]) if i else "")
    return {}


def replicates(count, threads):
    simulate(two_nb=2000, t_b=200, s=0.01, h=0, replicates=count, threads=threads)


def threads():
    """Two processes share nothing, so they show what this machine's two cores allow."""

    def wall(work):
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    with ProcessPoolExecutor(2) as pool:
        contestants = {
            "one thread": lambda: replicates(2, 1),
            "two threads": lambda: replicates(2, 2),
            "two processes": lambda: list(pool.map(replicates, [1, 1], [1, 1])),
        }
        times = in_turns(9, *(partial(wall, work) for work in contestants.values()))
    heading("Two replicates of that cell, by the clock", "", "time", "speed-up")
    for name, seconds in zip(contestants, times, strict=True):
        row(name, duration(seconds), spread(times[0] / seconds))
    return {}
