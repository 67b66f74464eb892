"""What the exact engine can say about a model. x is the reference's frequency, y the founded's."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from burdenratio.engines.columns import Columns, Summaries, spectrum_columns, summary_columns
from burdenratio.engines.exact.convergence import converge
from burdenratio.engines.exact.pair import Pair
from burdenratio.model.arrays import Floats
from burdenratio.model.model import Model
from burdenratio.model.times import Times


def expectation(model: Model, times: Times = None) -> Columns:
    """The expected summaries at ``times``, with ⟨xy⟩, R_xy and the deviation of B_R.

    Sites form a Poisson process, so Var⟨x⟩ = ⟨x²⟩ and Cov(⟨x⟩, ⟨y⟩) = ⟨xy⟩ exactly.
    ``b_r_sd``, the standard deviation of one replicate's B_R, follows by the delta method.
    """
    t = model.recorded_times(times)

    def compute(pair: Pair) -> Floats:
        summaries = Summaries.of(pair.moments(t), pair.selection)
        frequency = pair.nodes[np.newaxis]  # the one function f(p) = p
        return _pack(summaries, xy=pair.joint_sums(t, frequency).product.ravel())

    summaries, xy = _unpack(converge(model, compute, _error_scale))
    # Where the true value is 0, interpolation can leave one just below it.
    summaries = summaries._replace(fixed=summaries.fixed.clip(min=0))
    xy = xy.clip(min=0)

    x, y = summaries.burden
    x2, y2 = summaries.x2
    xy = np.where(t == model.first_time, x2, xy)  # at the split x = y, so B_R has no variance
    b_r = x / y
    b_r_variance = (x2 - 2 * b_r * xy + b_r**2 * y2).clip(min=0) / y**2

    columns = summary_columns(t, summaries)
    columns["xy"] = xy
    columns["b_r_sd"] = np.sqrt(b_r_variance)
    columns["r_xy"] = (x - xy) / (y - xy)
    return columns


def _pack(summaries: Summaries, xy: Floats) -> Floats:
    """One array for ``converge``, in which ⟨xy⟩ stands once for each population."""
    return np.array([*summaries, np.broadcast_to(xy, summaries.burden.shape)])


def _unpack(packed: Floats) -> tuple[Summaries, Floats]:
    *summaries, (xy, _) = packed
    return Summaries(*summaries), xy


def _error_scale(packed: Floats) -> Floats:
    """What each error is compared with: the value itself, unless that can vanish."""
    found, _ = _unpack(np.abs(packed))
    return _pack(found._replace(fixed=found.x2, load=found.burden), xy=found.x2)


def burden_curves(model: Model) -> tuple[Floats, Floats]:
    """The reference's and the founded population's burden at every t of the run."""
    reference, founded = converge(model, Pair.burden_curves)
    return reference, founded


def spectra(model: Model, times: Times, sample_size: int) -> Columns:
    """The expected number of sites with each count of derived copies in a sample."""
    t, sample_size = model.sampling(sample_size, model.recorded_times(times))
    sites = converge(
        model,
        compute=lambda pair: pair.observe(t),
        error_scale=lambda sites: sites.max(axis=2, keepdims=True),  # each spectrum's largest entry
        sample_size=sample_size,
    )
    return spectrum_columns(t, sites.clip(min=0))


def joint_average(model: Model, t: int, functions: Callable[[Floats], Floats]) -> Floats:
    """Entry [i, j] is Σ E[fᵢ(x)·fⱼ(y)] over sites, for x in the reference and y in the founded.

    ``functions`` maps frequencies to one column for each of f₁, f₂, ..., which must be smooth and
    0 at 0. f₀ is 1, so row and column 0 are sums in one population; entry [0, 0] is 0.
    """
    times = model.recorded_times([t])

    def compute(pair: Pair) -> Floats:
        values = functions(pair.nodes).T
        sums = pair.joint_sums(times, values)
        table = np.zeros((len(values) + 1, len(values) + 1))
        table[1:, 0] = sums.reference[0]
        table[0, 1:] = sums.founded[0]
        table[1:, 1:] = sums.product[0]
        return table

    return converge(model, compute, error_scale=lambda table: np.abs(table).max(keepdims=True))


def contributions(model: Model, t: int) -> Columns:
    """Each class of the model's dfe: s, h, its weight, and its burdens were it the only class."""
    (generation,) = model.recorded_times([t]) - model.first_time
    rows = []
    for selection, share in model.effects():
        alone = replace(model, dfe=None, s=selection.s, h=selection.h)
        reference, founded = burden_curves(alone)
        rows.append((selection.s, selection.h, share, reference[generation], founded[generation]))
    names = ("s", "h", "weight", "burden_reference", "burden_founded")
    return dict(zip(names, np.array(sorted(rows)).T, strict=True))
