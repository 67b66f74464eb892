"""What the exact engine can say about a cell."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from burdenratio.engines.columns import Columns, as_columns, spectrum_columns, with_load
from burdenratio.engines.exact.convergence import converge
from burdenratio.engines.exact.pair import Pair
from burdenratio.model.arrays import Floats
from burdenratio.model.model import Model
from burdenratio.model.times import Times


def expectation(cell: Model, times: Times = None) -> Columns:
    """The expected summaries at ``times``, with ⟨xy⟩, R_xy and the deviation of B_R.

    Sites form a Poisson process, so Var⟨x⟩ = ⟨x²⟩ and Cov(⟨x⟩, ⟨y⟩) = ⟨xy⟩ exactly.
    ``b_r_sd``, the standard deviation of one replicate's B_R, follows by the delta method.
    """
    t = cell.recorded_times(times)

    def compute(pair: Pair) -> Floats:
        xy = pair.products(t, pair.nodes[None])[:, 1, 1]
        totals = with_load(pair.observe(t).transpose(0, 2, 1), pair.selection)
        return np.concatenate([totals, np.broadcast_to(xy, (2, 1, len(t)))], axis=1)

    # Fixed sites and ⟨xy⟩ can vanish, so their errors are judged against ⟨x²⟩; the load's, ⟨x⟩.
    result = converge(cell, compute, lambda result: np.abs(result[:, [0, 1, 2, 1, 0, 1]]))
    result[:, 3:4] = result[:, 3:4].clip(min=0)
    (x, x2, *_, xy), (y, y2, *_) = result
    xy = np.where(t == cell.first_time, x2, xy.clip(min=0))
    variance = (x2 - 2 * (x / y) * xy + (x / y) ** 2 * y2).clip(min=0) / y**2
    extra = {"xy": xy, "b_r_sd": np.sqrt(variance), "r_xy": (x - xy) / (y - xy)}
    return as_columns(t, result[:, :-1]) | extra


def burden_curves(cell: Model) -> tuple[Floats, Floats]:
    """The reference's and the founded population's burden at every t of the run."""
    reference, founded = converge(cell, Pair.burden_curves)
    return reference, founded


def spectra(cell: Model, times: Times, sample_size: int) -> Columns:
    """The expected number of sites with each count of derived copies in a sample."""
    t, sample_size = cell.sampling(sample_size, cell.recorded_times(times))
    sites = converge(
        cell,
        lambda pair: pair.observe(t),
        lambda result: result.max(axis=2, keepdims=True),
        sample_size,
    )
    return spectrum_columns(t, sites.clip(min=0))


def joint_average(cell: Model, t: int, functions: Callable[[Floats], Floats]) -> Floats:
    """Entry [i, j] is Σ E[fᵢ(x)·fⱼ(y)] over sites, for x in the reference and y in the founded.

    ``functions`` maps frequencies to one column for each of f₁, f₂, ..., which must be smooth and
    0 at 0. f₀ is 1, so row and column 0 are sums in one population; entry [0, 0] is 0.
    """
    times = cell.recorded_times([t])
    return converge(
        cell,
        lambda pair: pair.products(times, functions(pair.nodes).T)[0],
        lambda result: np.abs(result).max(keepdims=True),
    )


def contributions(cell: Model, t: int) -> Columns:
    """Each class of the cell's dfe: s, h, its weight, and its burdens were it the only class."""
    rows = []
    for selection, share in cell.effects():
        alone = replace(cell, dfe=None, s=selection.s, h=selection.h)
        burdens = np.array(burden_curves(alone))[:, cell.recorded_times([t])[0] - cell.first_time]
        rows.append((selection.s, selection.h, share, *burdens))
    names = ("s", "h", "weight", "burden_reference", "burden_founded")
    return dict(zip(names, np.array(sorted(rows)).T, strict=True))
