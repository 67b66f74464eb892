"""The exact engine's X chromosome against two simulations with females and males.

Neither shares any code with the engines. Each has equally many of the two sexes. Parents are drawn
within their sex in proportion to fitness, and a male with the allele has the fitness 1 − s.

``Individuals`` have whole X chromosomes, whose sites recombine freely in mothers and are passed on
together by fathers. ``Genotypes`` gives each site a pedigree of its own, and only counts who has
which genotype. That is fast enough to measure the engine's approximation, which grows with s and
with 1/2N.

Drift changes the burden by 0 on average. So each population adds up what chance has done to its
burden, and that is subtracted. It leaves every mean as it is, and removes most of the noise, unless
selection is strong enough to have undone those changes already.

    python tests/verification/x_vs_two_sexes.py    # about two minutes
"""

import copy

import numpy as np

from burdenratio import Model, expect

QUANTITIES = ("burden_reference", "burden_founded", "b_r", "load_reference", "load_founded")


class Genotypes:
    """``pairs`` is the number of females, and of males."""

    def __init__(self, pairs, s, h, u_d):
        self.pairs, self.s, self.h, self.u_d = pairs, s, h, u_d
        self.females = np.zeros((0, 3), dtype=int)  # [site, derived copies]
        self.males = np.zeros(0, dtype=int)
        self.by_chance = 0.0

    def breed(self, pairs, rng):
        weights = self.females * [1, 1 - self.h * self.s, 1 - self.s]
        eggs = weights @ [0, 0.5, 1] / weights.sum(axis=1)
        carriers = self.males * (1 - self.s)
        sperm = carriers / np.maximum(carriers + self.pairs - self.males, 1e-300)
        neither, both = (1 - eggs) * (1 - sperm), eggs * sperm
        chances = np.column_stack([neither, (1 - neither - both).clip(min=0), both])
        females, males = rng.multinomial(pairs, chances), rng.binomial(pairs, eggs)
        kept = (females[:, 0] < pairs) | (males > 0)
        in_females, in_males = rng.poisson([2 * pairs * self.u_d, pairs * self.u_d])
        new = np.repeat([[pairs - 1, 1, 0], [pairs, 0, 0]], [in_females, in_males], axis=0)
        self.females = np.concatenate([females[kept], new])
        self.males = np.concatenate([males[kept], np.repeat([0, 1], [in_females, in_males])])
        self.pairs = pairs
        self.by_chance += self.burden_and_load()[0] - (2 * eggs + sperm).sum() / 3 - self.u_d

    def forget_fixed(self):
        kept = (self.females[:, 2] < self.pairs) | (self.males < self.pairs)
        self.females, self.males = self.females[kept], self.males[kept]

    def burden_and_load(self):
        _, heterozygous, homozygous = self.females.sum(axis=0)
        males = self.males.sum()
        return _burden_and_load(self, heterozygous, homozygous, males)


class Individuals:
    """``x`` is [the females' first X, their second, the males'; individual; site]."""

    def __init__(self, pairs, s, h, u_d):
        self.pairs, self.s, self.h, self.u_d = pairs, s, h, u_d
        self.x = np.zeros((3, pairs, 0), dtype=bool)
        self.by_chance = 0.0

    def breed(self, pairs, rng):
        first, second, male = self.x
        of_females = (1 - self.h * self.s) ** (first ^ second).sum(axis=1)
        of_females *= (1 - self.s) ** (first & second).sum(axis=1)
        of_males = (1 - self.s) ** male.sum(axis=1)
        mothers = rng.choice(self.pairs, (2, pairs), p=of_females / of_females.sum())
        fathers = rng.choice(self.pairs, pairs, p=of_males / of_males.sum())
        from_first = rng.integers(2, size=first[mothers].shape, dtype=bool)
        to_daughters, to_sons = (first[mothers] & from_first) | (second[mothers] & ~from_first)
        old = np.stack([to_daughters, male[fathers], to_sons])
        carriers = rng.integers(3 * pairs, size=rng.poisson(3 * pairs * self.u_d))
        new = np.arange(3 * pairs).reshape(3, pairs, 1) == carriers
        self.x = np.concatenate([old[..., old.any(axis=(0, 1))], new], axis=2)
        self.pairs = pairs
        eggs = np.average(first.sum(axis=1) + second.sum(axis=1), weights=of_females) / 2
        sperm = np.average(male.sum(axis=1), weights=of_males)
        self.by_chance += self.burden_and_load()[0] - (2 * eggs + sperm) / 3 - self.u_d

    def forget_fixed(self):
        self.x = self.x[..., ~self.x.all(axis=(0, 1))]

    def burden_and_load(self):
        first, second, male = self.x
        return _burden_and_load(self, (first ^ second).sum(), (first & second).sum(), male.sum())


def _burden_and_load(population, heterozygous, homozygous, males):
    """The derived alleles on an average X, and the fitness that an average individual loses."""
    lost = population.s * (population.h * heterozygous + homozygous + males)
    copies = heterozygous + 2 * homozygous + males
    return copies / (3 * population.pairs), lost / (2 * population.pairs)


def simulated(kind, model, *, burn_in, bottlenecks, seed):
    """The mean ``QUANTITIES`` of bottlenecks that branch off one ancestor in turn."""
    rng = np.random.default_rng(seed)
    ancestor = kind(model.two_n0 // 4, model.s, model.h, model.u_d)
    for _ in range(burn_in):
        ancestor.breed(model.two_n0 // 4, rng)
    rows = []
    for _ in range(bottlenecks):
        ancestor.forget_fixed()
        ancestor.by_chance = 0.0
        founded = copy.deepcopy(ancestor)
        for two_n in [model.two_nb] * model.t_b + [model.two_n0] * model.generations:
            ancestor.breed(model.two_n0 // 4, rng)
            founded.breed(two_n // 4, rng)
        row = np.array([ancestor.burden_and_load(), founded.burden_and_load()])
        if model.s * (model.t_b + model.generations) <= 1:
            row[:, 0] -= ancestor.by_chance, founded.by_chance
        rows.append(row)
    (reference, founded), loads = np.mean(rows, axis=0).T
    return reference, founded, reference / founded, *loads


def compare(kind, model, *, replicates, **run):
    """The exact ``QUANTITIES``, the simulated ones, and their standard errors."""
    runs = np.array([simulated(kind, model, **run, seed=seed) for seed in range(replicates)])
    exact = expect(model, times=[model.last_time]).iloc[0][list(QUANTITIES)].to_numpy(float)
    return exact, runs.mean(axis=0), runs.std(axis=0, ddof=1) / np.sqrt(replicates)


def report(kind, model, **run):
    print(f"\n{kind.__name__}: {model}")
    for name, exact, mean, se in zip(QUANTITIES, *compare(kind, model, **run), strict=True):
        excess = f"{exact / mean - 1:+.2%} +- {se / mean:.2%}"
        print(f"  {name:17} exact {exact:<9.5g} two sexes {mean:<9.5g} +- {se:<8.2g} {excess}")


def main():
    small = {"two_n0": 400, "two_nb": 40, "t_b": 20, "generations": 0, "x_linked": True}
    for h in (0, 0.5):
        model = Model(**small, s=0.03, h=h, u_d=0.03)
        report(Individuals, model, replicates=12, burn_in=1000, bottlenecks=200)
    large = {"two_n0": 4000, "two_nb": 100, "t_b": 50, "generations": 0, "x_linked": True}
    for s, h in [(0.02, 0), (0.02, 0.5), (0.1, 0), (0.1, 0.5), (0.5, 0), (1, 0)]:
        run = {"replicates": 10, "burn_in": round(20 / s), "bottlenecks": 20}
        report(Genotypes, Model(**large, s=s, h=h, u_d=0.1), **run)
    for two_nb in (400, 1000):
        model = Model(**large | {"two_nb": two_nb}, s=0.02, h=0, u_d=0.1)
        report(Genotypes, model, replicates=10, burn_in=1000, bottlenecks=10)


if __name__ == "__main__":
    main()
