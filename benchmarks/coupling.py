"""What coupling gains: variance × CPU time of B_R at its extreme, independent over coupled.

    python benchmarks/coupling.py

The independent variance is the exact engine's. Both kinds of run have the same u_d and 5,000
generations, and take turns.
"""

import time

import numpy as np

from burdenratio import Model, expect
from burdenratio.engines import simulate

CELLS = [
    Model(s=0.001, h=0, two_nb=2000, t_b=10, u_d=1),
    Model(s=0.01, h=0, two_nb=2000, t_b=200, u_d=0.1),
]
ROUNDS, COUPLED_IN_A_ROUND = 4, 25


def timed(model: Model, replicate: int, coupled: bool) -> tuple[float, dict[str, np.ndarray]]:
    started = time.process_time()
    outcome = simulate.run(model, seed=1, replicate=replicate, coupled=coupled)
    return time.process_time() - started, outcome.summaries


def compare(model: Model) -> None:
    exact = expect(model)
    row = (exact["b_r"] - 1).abs().idxmax()
    timed(model, 0, coupled=True)  # solves for the ancestor, which both kinds then share
    independent, coupled = [], []
    for turn in range(ROUNDS):
        independent.append(timed(model, turn, coupled=False))
        first = turn * COUPLED_IN_A_ROUND
        coupled += [timed(model, first + i, coupled=True) for i in range(COUPLED_IN_A_ROUND)]
    variance = np.var([summaries["b_r"][row] for _, summaries in coupled], ddof=1)
    less_variance = exact["b_r_sd"][row] ** 2 / variance
    less_time = np.mean([run[0] for run in independent]) / np.mean([run[0] for run in coupled])
    print(
        f"| {model.s:g} | {model.two_nb:,} | {model.t_b} | {model.u_d:g} | {less_variance:,.0f} "
        f"| {less_time:.1f} | {less_variance * less_time:,.0f} |"
    )


if __name__ == "__main__":
    print("| s | 2N_B | T_B | `u_d` | less variance | less time | gain |\n" + "|---" * 7 + "|")
    for cell in CELLS:
        compare(cell)
