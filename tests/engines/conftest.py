"""Independent answers: full Wright–Fisher matrices, written out from the model's definition."""

import numpy as np
import pytest
from scipy.stats import binom

from burdenratio.engines.simulate._sampler import instruction_sets


@pytest.fixture(params=["portable", "avx2", "avx512"])
def instruction_set(request, monkeypatch):
    if request.param not in instruction_sets():
        pytest.skip(f"this processor has no {request.param}")
    monkeypatch.setenv("BURDENRATIO_SIMD", request.param)


def _gametes(p, s, h, mu=0.0):
    p = np.minimum(p, 1 - 1e-15) if s == 1 else p
    q = 1 - p
    derived = p * p * (1 - s) + p * q * (1 - h * s)
    selected = derived / (p * p * (1 - s) + 2 * p * q * (1 - h * s) + q * q)
    return selected + mu * (1 - selected)


def _transition(parents, offspring, s, h, mu):
    p = _gametes(np.arange(parents + 1) / parents, s, h, mu)
    return binom.pmf(np.arange(offspring + 1), offspring, p[:, None])


def _balance(two_n, s, h, mu):
    matrix, spectrum = _transition(two_n, two_n, s, h, mu), np.zeros(two_n + 1)
    free = slice(0 if mu else 1, None if s == 1 else -1)
    identity = np.eye(len(spectrum[free]))
    if not mu:
        spectrum[free] = np.linalg.solve((identity - matrix[free, free]).T, two_n * identity[0])
        return spectrum
    # A gene that began intact some time ago and has not fixed yet.
    spectrum[free] = np.linalg.solve((identity - matrix[free, free]).T, matrix[0, free])
    return spectrum / spectrum.sum()


def _full_matrix(model):
    """Every column at every t, and each population's last spectrum, for a tree."""
    s, h, mu = model.s, model.h, model.gene_mutation_rate or 0.0
    sizes, split = model.demography.lineage_sizes, model.demography.split

    def step(spectrum, two_n):
        matrix = _transition(len(spectrum) - 1, two_n, s, h, mu)
        spectrum = spectrum @ matrix
        spectrum[1] += 0 if mu else two_n * model.u_d
        return spectrum, matrix

    ancestor = _balance(model.two_n0, s, h, mu) * (model.genes or model.u_d)
    for two_n in sizes[0, 1 : split + 1]:
        ancestor = step(ancestor, two_n)[0]
    ancestor[-1] *= s == 1
    columns, means = {}, []
    for name, lineage in zip(("reference", "founded"), sizes, strict=True):
        spectrum, reach, rows, mean = ancestor, np.eye(len(ancestor)), [], []
        for generation, two_n in enumerate(lineage[split:]):
            if generation:
                spectrum, matrix = step(spectrum, two_n)
                reach = reach @ matrix
            x = np.arange(two_n + 1) / two_n
            loss = 2 * x * (1 - x) * h * s + x * x * s
            functions = (x, x * x, loss, x * s - loss)  # with F = 1 the loss is xs
            rows.append([*(spectrum @ f for f in functions), spectrum[1:-1].sum(), spectrum[-1]])
            mean.append(reach @ x)
        quantities = ("burden", "x2", "load", "inbreeding_load", "segregating", "fixed")
        columns |= {f"{q}_{name}": v for q, v in zip(quantities, np.transpose(rows), strict=True)}
        columns[f"spectrum_{name}"] = spectrum
        means.append(np.array(mean))
        columns[f"fitness_{name}"] = np.exp(-columns[f"load_{name}"])
    xy = (means[0] * means[1]) @ ancestor
    heterozygotes = columns["burden_reference"] + columns["burden_founded"] - 2 * xy
    return columns | {"xy": xy, "load_hybrid": h * s * heterozygotes + s * xy}


@pytest.fixture
def full_matrix():
    return _full_matrix


@pytest.fixture
def gametes():
    return _gametes


@pytest.fixture
def balance():
    return _balance
