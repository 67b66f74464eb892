"""The joint spectrum on the full lattice of counts, written out from the model's definition."""

import numpy as np
from scipy.stats import binom, hypergeom


def gametes(p, model, f):
    s, h, mu = model.s, model.h, model.gene_mutation_rate or 0
    p = np.minimum(p, 1 - 1e-15) if s == 1 else p
    q = 1 - p
    mixed, derived = 2 * p * q * (1 - f) * (1 - h * s), (p * p + f * p * q) * (1 - s)
    selected = (derived + mixed / 2) / (q * q + f * p * q + mixed + derived)
    return selected + mu * (1 - selected)


def offspring(p, two_n):
    return binom.pmf(np.arange(two_n + 1), two_n, p.clip(0, 1)[:, None])


def balance(model, two_n, f):
    matrix = offspring(gametes(np.arange(two_n + 1) / two_n, model, f), two_n)
    free = slice(0 if model.genes else 1, None if model.s == 1 else -1)
    leaving = np.eye(len(matrix[free])) - matrix[free, free]
    sites = np.zeros(two_n + 1)
    if model.genes:  # each began intact some time ago, and has not fixed yet
        sites[free] = np.linalg.solve(leaving.T, matrix[0, free])
        return model.genes * sites / sites.sum()
    sites[free] = np.linalg.solve(leaving.T, two_n * model.u_d * np.eye(len(leaving))[0])
    return sites


def sampling(two_n, size, f):
    """[count, count in the sample], where some individuals have one chromosome twice."""
    table = np.zeros((two_n + 1, size + 1))
    counts = np.arange(two_n + 1)
    for twice in range(size // 2 + 1 if f else 1):
        once = size - 2 * twice
        for derived in range(twice + 1):
            chance = binom.pmf(twice, size // 2, f) * hypergeom.pmf(derived, two_n, counts, twice)
            left = (counts - derived).clip(0, two_n - twice)[:, None]
            singles = hypergeom.pmf(np.arange(once + 1), two_n - twice, left, once)
            table[:, 2 * derived : 2 * derived + once + 1] += chance[:, None] * singles
    return table


def next_generation(sites, model, shares, sizes, f):
    """``sites`` has an axis for each sample taken, and then one for each deme of ``shares``."""
    counts = sites.shape[-len(sizes) :]
    selected = [gametes(np.linspace(0, 1, n), model, f[deme]) for deme, n in enumerate(counts)]
    if all(shares[deme, deme] == 1 for deme in np.flatnonzero(sizes)):
        for axis, (p, two_n) in enumerate(zip(selected, sizes, strict=True), start=-len(sizes)):
            sites = np.moveaxis(np.moveaxis(sites, axis, -1) @ offspring(p, two_n), -1, axis)
        return sites
    pools = shares @ np.reshape(np.meshgrid(*selected, indexing="ij"), (len(sizes), -1))
    operands = [sites.reshape(*sites.shape[: -len(sizes)], -1), [..., 0]]
    for deme, (pool, two_n) in enumerate(zip(pools, sizes, strict=True), start=1):
        operands += [offspring(pool, two_n), [0, deme]]
    return np.einsum(*operands, [..., *range(1, len(sizes) + 1)], optimize=("greedy", 10**8))


def lattice_spectrum(model, sample_size):
    """[reference count, founded count], less the sites fixed at the split in the last cell."""
    demography = model.demography
    inbreeding = demography.inbreeding
    if inbreeding is None:
        inbreeding = np.zeros(demography.sizes.shape)
    demes = demography.sizes.shape[1]
    sites = balance(model, demography.sizes[0].max(), inbreeding[0].max())
    sites = sites.reshape(1, 1, *demography.sizes[0] + 1)  # an absent deme has the one count 0
    for generation, sizes in enumerate(demography.sizes):
        if generation:
            shares = [each for first, each in demography.descents if first <= generation][-1]
            sites = next_generation(sites, model, shares, sizes, inbreeding[generation - 1])
            for deme in () if model.genes else np.flatnonzero(sizes):
                sites[(0, 0, *np.eye(demes, dtype=int)[deme])] += sizes[deme] * model.u_d
        lineages = demography.lineages[:, generation]
        if generation == demography.split:
            fixed_at_split = sites.take(-1, axis=2 + lineages[0]).sum() if model.s < 1 else 0
        for side, deme in enumerate(lineages):
            if generation == demography.ends[side]:
                table = sampling(sizes[deme], sample_size[side], inbreeding[generation, deme])
                axes = list(range(2 + demes))
                kept = axes[:2] if sites.shape[1 - side] > 1 else axes
                others = axes[:side] + axes[side + 1 :]
                sites = np.einsum(sites.squeeze(side), others, table, [2 + deme, side], kept)
    sites[0, 0] = 0
    sites[-1, -1] -= fixed_at_split
    return sites
