"""The simulator's inbreeding against populations of individuals that really self.

    python tests/verification/selfing_vs_individuals.py

Here every individual has a whole genome, whose fitness is the product over its sites, and the sites
assort freely. Nothing is assumed about F or about the effective size. The simulator instead takes
each site alone, at F = σ/(2 − σ). The tables give its results over the individuals'.

F ignores that an allele needs some generations of selfing to become homozygous, which matters when
selection is quick. For rare alleles that shortfall has a closed form, which is the column
"predicted". The exit status is 1 if, in a genome with few mutations, a ratio misses it by more than
5% and 4 standard errors, or if B_R misses 1 by as much at the weakest s. The rows with many
mutations show a second error, from the sites' interference, which is only reported.
"""

import copy
import logging
import sys
from itertools import product

import numpy as np

from burdenratio import Model, simulate

INDIVIDUALS = 200
EFFECTS = ((0.03, 0.25), (0.1, 0.0), (1.0, 0.0))
SELFING_RATES = (0.2, 0.5, 0.95)
GENERATIONS = {0.02: 60_000, 0.5: 6_000}  # at each u_d
BURN_IN = 1000
BATCHES = 20


class Selfers:
    """Hermaphrodites, as ``genomes[individual, chromosome, site]``. Fixed sites are set aside."""

    def __init__(self, individuals, s, h, u_d, rng):
        self.genomes = np.zeros((individuals, 2, 0), dtype=bool)
        self.s, self.h, self.u_d, self.rng = s, h, u_d, rng
        self.fixed = 0

    def fitnesses(self):
        first, second = self.genomes[:, 0], self.genomes[:, 1]
        heterozygous, homozygous = (first ^ second).sum(axis=1), (first & second).sum(axis=1)
        return (1 - self.h * self.s) ** heterozygous * (1 - self.s) ** homozygous

    def reproduce(self, individuals, selfing_rate):
        rng, fitness = self.rng, self.fitnesses()
        parents = rng.choice(len(fitness), (individuals, 2), p=fitness / fitness.sum())
        selfed = rng.random(individuals) < selfing_rate
        parents[selfed, 1] = parents[selfed, 0]
        first, second = self.genomes[parents, 0], self.genomes[parents, 1]
        gametes = first ^ ((first ^ second) & rng.integers(2, size=first.shape, dtype=bool))

        lost, fixed = ~gametes.any(axis=(0, 1)), gametes.all(axis=(0, 1))
        self.fixed += fixed.sum()
        hit = rng.integers(2 * individuals, size=rng.poisson(2 * individuals * self.u_d))
        new = np.arange(2 * individuals).reshape(individuals, 2, 1) == hit
        self.genomes = np.concatenate([gametes.compress(~(lost | fixed), axis=2), new], axis=2)

    def summaries(self):
        """The burden of segregating sites, the inbreeding load and the mean fitness."""
        x = self.genomes.mean(axis=(0, 1))
        return x.sum(), self.s * (1 - 2 * self.h) * (x @ (1 - x)), self.fitnesses().mean()


def at_balance(s, h, u_d, selfing_rate, generations, individuals=INDIVIDUALS):
    """[batch, summary]: means over consecutive stretches of one long run."""
    population = Selfers(individuals, s, h, u_d, np.random.default_rng(1))
    rows = []
    for generation in range(-BURN_IN, generations):
        population.reproduce(individuals, selfing_rate)
        if generation >= 0 and generation % 5 == 0:
            rows.append(population.summaries())
    return np.reshape(rows, (BATCHES, -1, 3)).mean(axis=1)


def simulated_balance(s, h, inbreeding, individuals=INDIVIDUALS, u_d=500):
    """The burden, B and the load for each unit of u_d, at the end of a burn-in."""
    sizes = {"two_n0": 2 * individuals, "two_nb": 2 * individuals, "t_b": 1, "generations": 0}
    model = Model(**sizes, s=s, h=h, u_d=u_d, inbreeding=inbreeding)
    row = simulate(model, times=-1, burn_in=BURN_IN).iloc[0]
    return row[["burden_founded", "inbreeding_load_founded", "load_founded"]].to_numpy(float) / u_d


def after_a_switch(s, h, u_d, selfing_rate, times, founders):
    """[founder, time, population]: burdens, after a copy of an outcrosser has begun to self."""
    rng = np.random.default_rng(2)
    reference = Selfers(INDIVIDUALS, s, h, u_d, rng)
    for _ in range(BURN_IN):
        reference.reproduce(INDIVIDUALS, 0)
    burdens = []
    for _ in range(founders):
        reference.fixed = 0
        founded = copy.copy(reference)
        for generation in range(1, times[-1] + 1):
            reference.reproduce(INDIVIDUALS, 0)
            founded.reproduce(INDIVIDUALS, selfing_rate)
            if generation in times:
                burdens += [each.summaries()[0] + each.fixed for each in (reference, founded)]
    return np.reshape(burdens, (founders, len(times), 2))


def predicted_shortfall(s, h, selfing_rate):
    """The copies that a new, rare allele ever has under F, over those under real selfing."""
    # The expected [heterozygous, homozygous] offspring of each of those two kinds of parent
    offspring = np.array(
        [[1 - selfing_rate / 2, 2 * (1 - selfing_rate)], [selfing_rate / 4, selfing_rate]]
    ) * [1 - h * s, 1 - s]
    heterozygotes, homozygotes = np.linalg.solve(np.eye(2) - offspring, [1, 0])
    inbreeding = selfing_rate / (2 - selfing_rate)
    under_f = 1 / (s * (h + inbreeding - h * inbreeding))
    return under_f / (heterozygotes + 2 * homozygotes)


def compare(batches, simulated, predicted=1.0):
    """The simulator over the individuals, with its standard error, and whether it is predicted."""
    mean = batches.mean(axis=0)
    ratio = simulated / mean
    error = ratio * batches.std(axis=0, ddof=1) / np.sqrt(len(batches)) / mean
    cells = [f"{value:.3f} ± {se:.3f}" for value, se in zip(ratio, error, strict=True)]
    return cells, (abs(ratio - predicted) < 0.05 * predicted + 4 * error).all()


def print_row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def main():
    logging.disable(logging.WARNING)  # that F is rough, which is what this measures
    passed = True
    print_row("u_d", "s", "h", "σ", "burden", "B", "fitness", "predicted")
    for (u_d, generations), (s, h), rate in product(GENERATIONS.items(), EFFECTS, SELFING_RATES):
        burden, inbreeding_load, load = u_d * simulated_balance(s, h, rate / (2 - rate))
        simulated = np.array([burden, inbreeding_load, np.exp(-load)])
        shortfall = predicted_shortfall(s, h, rate)
        batches = at_balance(s, h, u_d, rate, generations)
        cells, agree = compare(batches, simulated, np.array([shortfall, shortfall, 1]))
        passed &= agree or u_d > min(GENERATIONS)
        print_row(u_d, s, h, rate, *cells, f"{shortfall:.3f}")

    times, u_d, rate = [5, 20, 60], 0.02, 0.5
    print()
    print_row("s", "h", *(f"B_R at t = {t}" for t in times))
    for s, h in EFFECTS:
        sizes = {"two_n0": 2 * INDIVIDUALS, "two_nb": 2 * INDIVIDUALS, "t_b": times[-1]}
        model = Model(
            **sizes, generations=0, s=s, h=h, u_d=5000, founded_inbreeding=rate / (2 - rate)
        )
        simulated = simulate(model, times=np.subtract(times, times[-1]))["b_r"].to_numpy()
        burdens = after_a_switch(s, h, u_d, rate, times, founders=600)
        batches = burdens.reshape(BATCHES, -1, len(times), 2).mean(axis=1)
        cells, agree = compare(batches[..., 0] / batches[..., 1], simulated)
        passed &= agree or s > min(EFFECTS)[0]
        print_row(
            s, h, *(f"{cell} of {b_r:.3f}" for cell, b_r in zip(cells, simulated, strict=True))
        )
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
