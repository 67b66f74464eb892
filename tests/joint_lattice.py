"""The joint spectrum on the full lattice of counts, written out from the model's definition.

With it, random models for the tests and for ``verification/joint_spectra.py``.
"""

from functools import reduce

import numpy as np
from hypothesis import strategies as st
from scipy.stats import binom, hypergeom

from burdenratio import Model


def gametes(p, model, f):
    s, h, mu = model.s, model.h, model.gene_mutation_rate or 0
    f = 1 / 3 if model.x_linked else f  # a third of the copies are a male's only one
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


def one_generation(model, shares, parents, sizes, f):
    """A function of sites that have an axis for each sample taken, and then one for each deme."""
    selected = [gametes(np.linspace(0, 1, n + 1), model, f[d]) for d, n in enumerate(parents)]
    demes = len(sizes)
    if all(shares[deme, deme] == 1 for deme in np.flatnonzero(sizes)):
        matrices = list(map(offspring, selected, sizes))

        def each_alone(sites):
            for axis, matrix in enumerate(matrices, start=-demes):
                sites = np.moveaxis(np.tensordot(sites, matrix, (axis, 0)), -1, axis)
            return sites

        return each_alone

    pools = shares @ np.reshape(np.meshgrid(*selected, indexing="ij"), (demes, -1))
    *first, last = map(offspring, pools, sizes)
    others = reduce(lambda a, b: np.einsum("p...,pk->p...k", a, b), first).reshape(len(last), -1)

    def mixed(sites):
        rows = [others.T @ (row[:, None] * last) for row in sites.reshape(-1, len(last))]
        return np.reshape(rows, (*sites.shape[:-demes], *sizes + 1))

    return mixed


def lattice_spectrum(model, sample_size):
    """[reference count, founded count], less the sites fixed at the split in the last cell."""
    demography = model.demography
    inbreeding = demography.inbreeding
    if inbreeding is None:
        inbreeding = np.zeros(demography.sizes.shape)
    demes = demography.sizes.shape[1]
    sites = balance(model, demography.sizes[0].max(), inbreeding[0].max())
    sites = sites.reshape(1, 1, *demography.sizes[0] + 1)  # an absent deme has the one count 0
    known = None
    for generation, sizes in enumerate(demography.sizes):
        if generation:
            shares = [each for first, each in demography.descents if first <= generation][-1]
            setting = shares, demography.sizes[generation - 1], sizes, inbreeding[generation - 1]
            if known != (known := [each.tolist() for each in setting]):
                step = one_generation(model, *setting)
            sites = step(sites)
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


def error(found, right):
    """The largest difference in any cell, over the largest cell other than the last."""
    return np.abs(found - right).max() / right.flat[:-1].max()


def logarithmic(low, high):
    return st.integers(0, 100).map(lambda step: low * (high / low) ** (step / 100))


@st.composite
def models(draw, individuals, generations, *, demes=2, rates=None, most=20):
    """A model and its two sample sizes. With ``rates`` it has migration, and perhaps a pulse."""
    size, split = logarithmic(*individuals).map(round), round(draw(logarithmic(*generations)))

    def epochs(since):
        change = draw(st.integers(1, since - 1))
        first = {"start_size": draw(size), "end_time": change}
        last = {"start_size": draw(size)}
        if draw(st.booleans()):
            last["end_size"] = draw(size)
            last["size_function"] = draw(st.sampled_from(["exponential", "linear"]))
            if last["end_size"] == last["start_size"]:
                del last["size_function"]
        return [first, last]

    starts = {"B": split, "C": draw(st.integers(split // 2 + 1, 2 * split))}
    branches = [
        {"name": name, "ancestors": ["A"], "start_time": start, "epochs": epochs(start)}
        for name, start in list(starts.items())[: demes - 1]
    ]
    graph = {"time_units": "generations", "demes": [{"name": "A", "epochs": epochs(2 * split)}]}
    graph["demes"] += branches
    if rates:
        routes = ["AB", "BA"] if demes == 2 else ["AB", "BC", "CB"]
        rate = logarithmic(*rates)
        graph["migrations"] = [{"source": a, "dest": b, "rate": draw(rate)} for a, b in routes]
        if draw(st.booleans()):
            time, share = draw(st.integers(1, split - 1)), draw(logarithmic(0.01, 0.9))
            graph["pulses"] = [
                {"sources": ["A"], "dest": "B", "time": time, "proportions": [share]}
            ]

    further = [
        {},
        {"inbreeding": 0.1, "founded_inbreeding": 0.6},
        {"gene_mutation_rate": 1e-3},
        {"x_linked": True},
    ]
    options = draw(st.sampled_from(further))
    if draw(st.booleans()):
        options |= {"reference_time": draw(st.integers(1, split + 2))}
    model = Model(
        demes=graph,
        reference=draw(st.sampled_from("AB" if "reference_time" in options else "A")),
        founded="B",
        s=draw(st.sampled_from([0, 1]) | logarithmic(1e-4, 1) | logarithmic(1e-3, 0.3)),
        h=draw(st.sampled_from([0, 0.02, 0.2, 0.5, 1])),
        **options,
    )
    largest = model.demography.lineage_sizes[:, -1].clip(max=most).tolist()
    return model, tuple(round(draw(logarithmic(n, 1))) for n in largest)
