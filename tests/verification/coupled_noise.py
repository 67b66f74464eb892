"""Fit the share of B_R's variance that coupling leaves, and try the fit on other models.

    python tests/verification/coupled_noise.py

It prints the ``POWERS`` of ``engines/noise.py``, and how far the shipped ones miss.
"""

import math

import numpy as np

from burdenratio import InputError, Model
from burdenratio.engines import exact, noise, simulate

MODELS, REPLICATES = 240, 30


def draw_model(rng):
    def log_uniform(low, high):
        return math.exp(rng.uniform(math.log(low), math.log(high)))

    two_n0 = int(rng.choice([200, 2000, 20_000]))
    two_nb = max(round(two_n0 * log_uniform(0.005, 0.4)), 6)
    s = min(log_uniform(1, 10_000) / two_n0, 1)
    keywords = {
        "two_n0": two_n0,
        "two_nb": two_nb,
        "t_b": min(math.ceil(two_nb * log_uniform(0.003, 2)), 200),
        "s": s,
        "h": rng.choice([0, 0, 0, 0.1, 0.5, 0.5]),
        "u_d": log_uniform(200, 10_000) / two_n0,
        "generations": two_n0 // 5,
    }
    if rng.random() < 0.1:
        keywords["growth_time"] = two_n0 / 8
    if rng.random() < 0.1:
        keywords["gene_mutation_rate"] = log_uniform(1e-3, 0.1) / two_n0
    return Model(**keywords)


def measure(model):
    """The logarithms of the model's scales, and of its share of the variance at the extreme."""
    expected = exact.expectation(model)
    row = np.where(expected["t"] >= 0, abs(expected["b_r"] - 1), -1).argmax()
    runs = [
        simulate.run(model, [expected["t"][row]], seed=1, replicate=number, coupled=True).summaries
        for number in range(REPLICATES)
    ]
    x, y = (np.concatenate([run[f"burden_{side}"] for run in runs]) for side in SIDES)
    variance = np.var(x - expected["b_r"][row] * y, ddof=1) / y.mean() ** 2
    share = variance / expected["b_r_sd"][row] ** 2
    return np.log(noise.scales(model, expected, row, genomes=1)), math.log(share)


def report(title, scales, shares, powers):
    ratios = np.exp((shares - np.minimum(scales @ powers, 0)) / 2)
    quantiles = np.quantile(ratios, [0.05, 0.25, 0.5, 0.75, 0.9, 0.95]).round(2)
    print(f"{title}: measured / predicted deviation at 5, 25, 50, 75, 90, 95%: {quantiles}")


SIDES = ("reference", "founded")

if __name__ == "__main__":
    rng, rows = np.random.default_rng(1), []
    while len(rows) < MODELS:
        try:
            rows.append(measure(draw_model(rng)))
        except (InputError, ValueError):  # a model out of range, or one without any variance
            continue
    scales, shares = map(np.array, zip(*rows, strict=True))
    half = MODELS // 2
    of_half = np.linalg.lstsq(scales[:half], shares[:half])[0]
    report("fitted to half, on the other half", scales[half:], shares[half:], of_half)
    print(noise.Scales(*np.linalg.lstsq(scales, shares)[0].round(2).tolist()))
    report("as shipped", scales, shares, np.array(noise.POWERS))
