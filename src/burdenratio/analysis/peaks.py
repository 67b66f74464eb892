"""The peak of B_R over t ≥ 0: estimated from replicates, exact, and from the formulas."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from burdenratio.analysis.response import ROUNDING
from burdenratio.analysis.smoothing import local_quadratic, spacing, summit
from burdenratio.model.arrays import Floats
from burdenratio.model.model import Model
from burdenratio.theory import fitted, recessive

PEAK_COLUMNS = {
    "i_b": "float64",
    "b_r_sim": "float64",
    "b_r_sim_se": "float64",
    "t_min_sim": "float64",
    "t_min_sim_se": "float64",
    "resolved": "bool",
    "b_r_exact": "float64",
    "t_min_exact": "float64",
    "b_r_analytic": "float64",
    "t_min_analytic": "float64",
    "b_r_fitted": "float64",
    "t_min_fitted": "float64",
}

_RESAMPLES = 200
_FEWEST_TIMES = 5
_FEWEST_TO_RESOLVE = 3  # two replicates pass a t test only if they agree by chance
_LEAST_HEIGHT = 4.0  # of a coupled peak before smoothing, in errors
_OVERSHOOT = 2.0  # by which a fit may pass a coupled curve, in errors
_MOST_NARROWINGS = 5
_ROUNDING_TO_GENERATIONS = math.sqrt(1 / 12)  # the true t_min is a whole number; the fit is not
_WINDOW_DEPTH = 8.0  # the fit spans the part of the curve within this many errors of its top
_WINDOW_BANDWIDTHS = 5.0
_UNDERSMOOTHING = 2 / 3  # at the full bandwidth, resampling understates the error of t_min
_HEIGHT_LEVEL = 0.001  # the chance that a flat curve seems to rise above 1, at any one time
_FALL_LEVEL = 0.01  # and that a level one seems to fall from its top to an end of the run


class Peak(NamedTuple):
    """A peak estimated from replicates. The errors are NaN if there is only one."""

    b_r: float = math.nan
    b_r_se: float = math.nan
    t_min: float = math.nan
    t_min_se: float = math.nan
    resolved: bool = False


class ExactPeak(NamedTuple):
    """The top of the expected curve."""

    b_r: float = math.nan
    t_min: float = math.nan


class _Fit(NamedTuple):
    """Smoothed curves and their tops. Row 0 is of the data, and each later one of a resample."""

    curves: Floats
    b_r: Floats
    t_min: Floats


def peak_row(
    model: Model,
    *,
    exact: tuple[Floats, Floats] | None,
    times: ArrayLike | None = None,
    reference: ArrayLike | None = None,
    founded: ArrayLike | None = None,
    least_error: Floats | None = None,
) -> dict[str, Any]:
    """One row of the peaks table, after the cell's labels, with NaN for what does not apply.

    `exact` holds both expected burdens at every t of the model. `reference` and `founded` hold
    simulated burdens as array[replicate, time], at `times`. Coupled ones come with the
    `least_error` of B_R at each time.
    """
    peak = Peak()
    if times is not None and reference is not None and founded is not None:
        peak = estimate_peak(times, reference, founded, t_b=model.t_b or 0, least_error=least_error)
    expected = ExactPeak() if exact is None else exact_peak(model, exact)
    return dict.fromkeys(PEAK_COLUMNS, math.nan) | {
        "i_b": model.i_b,
        "b_r_sim": peak.b_r,
        "b_r_sim_se": peak.b_r_se,
        "t_min_sim": peak.t_min,
        "t_min_sim_se": peak.t_min_se,
        "resolved": peak.resolved,
        "b_r_exact": expected.b_r,
        "t_min_exact": expected.t_min,
        **_formulas(model),
    }


def exact_peak(model: Model, burdens: tuple[Floats, Floats]) -> ExactPeak:
    """The highest expected B_R over t ≥ 0 and its time, which is NaN if that B_R is 1.

    A neutral curve, or an additive one that has relaxed, is highest wherever rounding puts it.
    """
    reference, founded = (burden[-model.first_time :] for burden in burdens)
    b_r = reference / founded
    flat = abs(b_r.max() - 1) < ROUNDING
    return ExactPeak(b_r=float(b_r.max()), t_min=math.nan if flat else float(b_r.argmax()))


def peak_intervals(row: Mapping[str, Any], replicates: int) -> dict[str, float]:
    """The 95% intervals of a row's two simulated values, by Student's t."""
    from scipy.special import stdtrit

    errors = float(stdtrit(replicates - 1, 0.975))
    intervals = {}
    for name in ("b_r_sim", "t_min_sim"):
        intervals[f"{name}_low"] = row[name] - errors * row[f"{name}_se"]
        intervals[f"{name}_high"] = row[name] + errors * row[f"{name}_se"]
    return intervals


def estimate_peak(
    times: ArrayLike,
    reference: ArrayLike,
    founded: ArrayLike,
    *,
    t_b: int,
    least_error: Floats | None = None,
) -> Peak:
    """Fit the ratio of the mean burdens locally, and resample the replicates for errors.

    The fit is in the logarithm of the time since the middle of the bottleneck, where a peak is
    nearly symmetric. It is resolved if it stands significantly above 1 and above both ends of
    the run.
    """
    times = np.asarray(times, dtype=np.float64)
    burdens = np.array([reference, founded], dtype=np.float64)  # [population, replicate, time]
    # A time is usable if both populations carry a mutation in some replicate.
    usable = (times >= 0) & burdens.any(axis=1).all(axis=0)
    times, burdens = times[usable], burdens[..., usable]
    if len(times) < _FEWEST_TIMES:
        return _highest_point(times, burdens)

    replicates = burdens.shape[1]
    curves = _resampled_ratios(burdens)
    x = np.log(times + t_b / 2 + 1)
    bandwidth = _bandwidth(x, curves, replicates)

    def fit_with(width: float) -> _Fit:
        smooth = curves @ local_quadratic(x, width).T
        position, height = summit(x, smooth)
        return _Fit(curves=smooth, b_r=height, t_min=np.interp(position, x, times))

    fit = fit_with(bandwidth)
    if least_error is not None:
        # Where a dip ends in a level stretch, the fit swings past it. Independent runs hide that in
        # their noise, but coupled ones would show a false peak.
        errors = np.hypot(_error(curves, replicates), least_error[usable])
        for _ in range(_MOST_NARROWINGS):
            best = fit.curves[0].argmax()
            if fit.b_r[0] - curves[0, best] <= _OVERSHOOT * errors[best]:
                break
            bandwidth /= 2
            fit = fit_with(bandwidth)
    b_r, t_min = float(fit.b_r[0]), float(fit.t_min[0])
    if replicates == 1:
        return Peak(b_r=b_r, t_min=t_min)

    top = fit.curves[:, fit.curves[0].argmax()]
    start, end = fit.curves[:, 0], fit.curves[:, -1]
    resolved = (
        replicates >= _FEWEST_TO_RESOLVE
        and _significant(top - 1, replicates, _HEIGHT_LEVEL)
        and _significant(top - start, replicates, _FALL_LEVEL)
        and _significant(top - end, replicates, _FALL_LEVEL)
    )
    rougher = fit_with(bandwidth * _UNDERSMOOTHING)
    b_r_se, t_min_se = _error(np.column_stack([rougher.b_r, rougher.t_min]), replicates).tolist()
    if least_error is not None:
        best = fit.curves[0].argmax()
        least = float(least_error[usable][best])
        overshoot = max(b_r - curves[0, best] - _OVERSHOOT * errors[best], 0)
        b_r_se = math.hypot(b_r_se, least, overshoot)
        t_min_se = math.hypot(t_min_se, _ROUNDING_TO_GENERATIONS)
        resolved = resolved and bool(curves[0, best] - 1 > _LEAST_HEIGHT * errors[best])
    return Peak(b_r=b_r, b_r_se=b_r_se, t_min=t_min, t_min_se=t_min_se, resolved=resolved)


def _highest_point(times: Floats, burdens: Floats) -> Peak:
    """What can be said of a run too short to fit."""
    if not len(times):
        return Peak()
    reference, founded = burdens.sum(axis=1)
    b_r = reference / founded
    return Peak(b_r=float(b_r.max()), t_min=float(times[b_r.argmax()]))


def _resampled_ratios(burdens: Floats) -> Floats:
    """B_R(t) of all replicates in row 0, and of a bootstrap sample of them in each later row."""
    reference, founded = _bootstrap_weights(burdens.shape[1]) @ burdens
    ratios: Floats = reference / founded
    return ratios


@lru_cache(maxsize=4)
def _bootstrap_weights(replicates: int) -> Floats:
    """[sample, replicate]. A single replicate has no other sample than itself.

    Exponential weights (Rubin's Bayesian bootstrap) leave no sample without mutations.
    """
    resamples = _RESAMPLES if replicates > 1 else 0
    weights = np.random.default_rng(0).exponential(size=(1 + resamples, replicates))
    weights[0] = 1
    return weights


def _error(resampled: Floats, replicates: int) -> Floats:
    """The standard error of row 0, scaled so that a mean's would be the usual s/√n."""
    correction = (replicates + 1) / max(replicates - 1, 1)
    error: Floats = np.sqrt(np.mean((resampled[1:] - resampled[0]) ** 2, axis=0) * correction)
    return error


def _significant(resampled: Floats, replicates: int, level: float) -> bool:
    """Whether row 0 is above zero, by a one-sided t test."""
    from scipy.special import stdtrit

    margin = stdtrit(replicates - 1, 1 - level) * _error(resampled, replicates)
    return bool(resampled[0] > margin + ROUNDING)


def _bandwidth(x: Floats, curves: Floats, replicates: int) -> float:
    """Wide where noise hides the top of the curve, and shrinking to nothing with the noise."""
    b_r = curves[0]
    best = b_r.argmax()
    depth = abs(b_r[best] - 1) / 2
    if replicates > 1:
        depth = min(depth, _WINDOW_DEPTH * float(_error(curves[:, best], replicates)))
    return float(spacing(x)[b_r >= b_r[best] - depth].sum()) / _WINDOW_BANDWIDTHS


def _formulas(model: Model) -> dict[str, float]:
    """The paper's peak and t_min, and ours, which hold for its main model with h = 0 and s > 0."""
    if not (model.is_square and model.h == 0 and model.s and model.two_nb and model.t_b):
        return {}
    two_n0, two_nb, t_b, s = model.two_n0, model.two_nb, model.t_b, model.s
    return {
        "b_r_analytic": float(recessive.peak_burden_ratio(two_n0=two_n0, s=s, i_b=model.i_b)),
        "t_min_analytic": float(recessive.t_min(two_n0=two_n0, s=s)),
        "b_r_fitted": float(fitted.peak_burden_ratio(two_n0=two_n0, two_nb=two_nb, t_b=t_b, s=s)),
        "t_min_fitted": float(fitted.t_min(two_n0=two_n0, two_nb=two_nb, t_b=t_b, s=s)),
    }
