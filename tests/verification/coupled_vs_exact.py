"""Compare the tables of coupled sweeps with their exact values.

for seed in 1 2 3; do burdenratio sweep -- --config seed=$seed outdir=results/$seed; done
python tests/verification/coupled_vs_exact.py results/1 results/2 results/3
"""

import json
import sys

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
from scipy import stats

CELL = ["two_n0", "two_nb", "t_b", "s", "h"]
COLLAPSE = "h == 0 and s <= 0.1 and i_b <= 0.1"
COLUMNS = ["b_d", "burden_reference", "burden_founded", "x2_founded", "segregating_founded"]


def rms(errors):
    return f"{np.sqrt(np.mean(errors**2)):.2%}"


def report_collapse(peaks):
    cells = peaks.query(COLLAPSE)
    height = (cells["b_r_sim"] - 1) / (cells["b_r_exact"] - 1) - 1
    time = cells["t_min_sim"] / cells["t_min_exact"] - 1
    print(
        f"  {cells['resolved'].sum()} of {len(cells)} resolved; "
        f"rms error {rms(height)} in B_R - 1 and {rms(time)} in t_min"
    )


def report_scores(title, errors, standard_errors, replicates):
    """Student's t is turned into z, which should be standard normal."""
    z = stats.norm.ppf(stats.t.cdf(errors / standard_errors, replicates - 1))
    p = stats.kstest(z, "norm").pvalue
    print(f"  z of {title}, {len(z)} cells: {z.mean():+.2f} ± {z.std():.2f}, KS p = {p:.3f}")


def report_means(folder, peaks):
    """Each column at the time of the cell's extreme. A cell whose B_R is 1 has no such time."""
    peaks = peaks[peaks["precision"].notna()]
    errors = peaks["b_r_extreme_sim"] - peaks["b_r_extreme_exact"]
    report_scores("b_r", errors, peaks["b_r_extreme_sim_se"], peaks["replicates"])
    extremes = peaks[CELL].assign(t=peaks["t_extreme"].astype(int))
    simulated = pd.read_parquet(f"{folder}/trajectories.parquet").merge(extremes).groupby(CELL)
    exact = pd.read_parquet(f"{folder}/expected.parquet").merge(extremes).set_index(CELL)
    for column in COLUMNS:
        errors = (simulated[column].mean() - exact[column]).sort_index()
        report_scores(column, errors, simulated[column].sem(), simulated.size())


def report_noise(folder, peaks):
    """Against independent populations with 10⁸ sites, which is u_d = 1."""
    extremes = peaks[CELL].assign(t=peaks["t_extreme"].astype(int))
    exact = extremes.merge(pd.read_parquet(f"{folder}/expected.parquet"))
    metadata = json.loads(pq.read_schema(f"{folder}/peaks.parquet").metadata[b"burdenratio"])
    u_d = metadata["config"]["u_d"]
    ratios = peaks["b_r_extreme_sim_se"] / (exact["b_r_sd"] * np.sqrt(u_d))
    print(f"  error over the paper's method: median {ratios.median():.3f}, most {ratios.max():.2f}")


if __name__ == "__main__":
    tables = {folder: pd.read_parquet(f"{folder}/peaks.parquet") for folder in sys.argv[1:]}
    for folder, peaks in tables.items():
        print(folder)
        report_collapse(peaks)
        report_means(folder, peaks)
        report_noise(folder, peaks)
    resolved = pd.concat(tables.values()).query("resolved")
    for name in ("b_r", "t_min"):
        low, high = (resolved[f"{name}_sim_{end}"] for end in ("low", "high"))
        covered = resolved[f"{name}_exact"].between(low, high).mean()
        print(f"The 95% interval of {name} covers {covered:.1%} of {len(resolved)} resolved peaks")
