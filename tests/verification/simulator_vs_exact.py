"""Compare the simulator's means and variances with the exact engine on the paper's 250 cells.

Usage: python tests/verification/simulator_vs_exact.py [REPLICATES [U_D]]

Cells are independent, so each statistic gives 250 z-scores that must be standard normal. The exit
status is 1 if any statistic's mean, spread or Kolmogorov–Smirnov test says that they are not.
"""

import math
import sys
from collections import defaultdict
from itertools import product

import numpy as np
from scipy import stats

from burdenratio import simulate
from burdenratio.engines import exact
from burdenratio.model.model import Model

TIMES = [0, 100, 1000, 5000]
SIGNIFICANCE = 0.01  # for all the tests together


def z_scores(cell, replicates):
    found = simulate(**cell.identity(), times=TIMES, replicates=replicates)
    for t in TIMES:
        runs = found[found.t == t]
        moments = exact.joint_average(cell, t, lambda p: p[:, None] ** [1, 2, 3, 4])
        expected = {name: value[0] for name, value in exact.expectation(cell, [t]).items()}
        # A sum over a Poisson process of sites has the k-th cumulant Σ fᵏ.
        ratio = expected["b_r"]
        contrast = [
            sum(math.comb(k, j) * (-ratio) ** j * moments[k - j, j] for j in range(k + 1))
            for k in (2, 4)
        ]
        deviations = {
            "reference": (runs.burden_reference - moments[1, 0], moments[2, 0], moments[4, 0]),
            "founded": (runs.burden_founded - moments[0, 1], moments[0, 2], moments[0, 4]),
            "B_R": (runs.burden_reference - ratio * runs.burden_founded, *contrast),
        }
        for name, (deviation, second, fourth) in deviations.items():
            yield f"mean, {name}", t, deviation.mean() / np.sqrt(second / replicates)
            # The sum of squares is close to a χ² whose degrees of freedom fit its variance.
            freedom = 2 * replicates / (2 + max(fourth, 0) / second**2)
            chi2 = freedom * (deviation**2).mean() / second
            yield f"variance, {name}", t, stats.norm.ppf(stats.chi2.cdf(chi2, freedom))
        sites = expected["segregating_founded"]
        z = (runs.segregating_founded.mean() - sites) / np.sqrt(sites / replicates)
        yield "mean, segregating sites", t, z


def main(replicates="12", u_d="0.1"):
    scores = defaultdict(list)
    axes = (
        (1, 0.1, 0.02, 0.01, 0.001),
        (0, 0.5),
        (2000, 1000, 400, 200, 100),
        (200, 100, 50, 20, 10),
    )
    for s, h, two_nb, t_b in product(*axes):
        for name, t, z in z_scores(
            Model(s=s, h=h, two_nb=two_nb, t_b=t_b, u_d=u_d), int(replicates)
        ):
            scores[name, t].append(z)
    print("| statistic | t | mean of z | deviation of z | largest z | Kolmogorov–Smirnov p |")
    print("| --- " * 6 + "|")
    p_values = []
    for (name, t), z in sorted(scores.items()):
        spread = stats.chi2.cdf(np.sum(np.square(z)), len(z))
        p_values += [
            2 * stats.norm.sf(abs(np.sum(z)) / np.sqrt(len(z))),
            2 * min(spread, 1 - spread),
        ]
        p_values.append(stats.kstest(z, "norm").pvalue)
        cells = (
            f"{np.mean(z):+.3f} | {np.std(z):.3f} | {np.max(np.abs(z)):.2f} | {p_values[-1]:.3f}"
        )
        print(f"| {name} | {t} | {cells} |")
    print(f"\nThe least of {len(p_values)} p-values is {min(p_values):.4f}.")
    return int(not min(p_values) > SIGNIFICANCE / len(p_values))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
