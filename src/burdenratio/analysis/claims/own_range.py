"""The claims that fail at the parameters of the paper's figures, tried again where they are meant.

Each is only asymptotic, or comes without parameters, so that ours were a guess. Here the bottleneck
is as short and mild as the paper's derivations assume.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from burdenratio.analysis.claims.paper import EXAMPLE, INVISIBLE, SAME_H, T_OBS, TWO_N0
from burdenratio.analysis.claims.verdict import Claim, judge, listed, near, roughly, span
from burdenratio.analysis.crossover import crossover
from burdenratio.analysis.response import expected_ratio, ratio_curve
from burdenratio.analysis.strongest import s_max
from burdenratio.engines.exact import expectation
from burdenratio.theory import additive, dominance, recessive, timescales

_INSTANT = replace(EXAMPLE, t_b=1)
"""I_B = 0.0005."""
_RELAXED = replace(EXAMPLE, two_nb=100, t_b=1, s=0.001)
"""I_B = 0.01 and 2N_B s = 0.1, so that selection stops in the bottleneck."""
_INSTANT_WORDS = "h = 0, 2N_B = 2,000 and T_B = 1"
_RELAXED_WORDS = "s = 0.001, 2N_B = 100 and T_B = 1"


def claims() -> Iterator[Claim]:
    yield _weak_additive()
    yield _fitness()
    yield _size_of_the_effect()
    yield from _strongest()
    yield from _crossover()
    yield _growth()


def _weak_additive() -> Claim:
    times = [0, 100, 1000]
    exact = expected_ratio(replace(_RELAXED, h=0.5), times)
    formula = additive.burden_ratio(times, s=0.001, t_b=1, relaxed=True)
    return judge(
        "In its own range: the additive B_R under relaxed selection",
        paper="B_R ≈ 1/(1 + (s T_B/2) e^(−st/2))",
        measured=f"exact / formula: {span(exact / formula, '.4f')}, both being so near 1. For "
        f"1 − B_R it is {listed((1 - exact) / (1 - formula), '.2g')}",
        passes=near(exact / formula),
        criterion=f"B_R itself within 10% at t = {listed(times, 'd')}, for {_RELAXED_WORDS}",
    )


def _fitness() -> Claim:
    times = np.arange(0, int(recessive.t_min(two_n0=TWO_N0, s=0.01)), 10)
    expected = expectation(EXAMPLE, times.tolist())
    load = expected["load_founded"] / expected["load_reference"]
    return judge(
        "In its own range: the founded population is less fit at first",
        paper="its load is the larger",
        measured=f"load, founded / reference: {span(load, '.2f')}",
        passes=load > 1,
        criterion="At every tenth t up to the analytic t_min, where the paper's series ends, for "
        "s = 0.01, h = 0, 2N_B = 2,000 and T_B = 200",
    )


def _size_of_the_effect() -> Claim:
    s = [0.01, 0.02, 0.1]
    exact = np.array([ratio_curve(replace(_INSTANT, s=each)).max() for each in s])
    ratio = (exact - 1) / (recessive.peak_burden_ratio(two_n0=TWO_N0, s=s, i_b=_INSTANT.i_b) - 1)
    return judge(
        "In its own range: the size of the effect",
        paper="B_R − 1 ∼ I_B √(N₀s)/6",
        measured=f"exact / formula: {span(ratio, '.2f')}",
        passes=roughly(ratio),
        criterion=f"Within a factor of 2 at s = {listed(s)}, for {_INSTANT_WORDS}",
    )


def _strongest() -> Iterator[Claim]:
    times, t_relax = [300, 1000], round(float(timescales.t_relax(two_n0=TWO_N0)))
    longer = replace(_INSTANT, generations=t_relax)
    *exact, last = s_max(longer, [*times, t_relax])
    ratio = exact / timescales.s_max(times, two_n0=TWO_N0)
    power = np.polyfit(np.log(times), np.log(exact), 1)[0]
    yield judge(
        "In its own range: the s that shows most",
        paper="s_max ∼ 2N₀/(10 t²)",
        measured=f"exact / formula: {listed(ratio, '.0f')}, or {listed(ratio / 9, '.1f')} with the "
        f"paper's own factor of 3 in time. The power of t is {power:.2f}",
        passes=roughly(ratio),
        criterion=f"Within a factor of 2 at t = {listed(times, 'd')}, for {_INSTANT_WORDS}",
    )
    excess = ratio_curve(replace(longer, s=last)) - 1
    yield judge(
        "In its own range: nothing shows after t_relax",
        paper="B_R cannot be told from 1",
        measured=f"B_R = {1 + excess[-1]:.4f} at s = {last:.2g}, though that is still "
        f"{excess[-1] / excess.max():.0%} of its small peak",
        passes=excess[-1] <= INVISIBLE,
        criterion=f"The largest B_R over s within 1% of 1, for {_INSTANT_WORDS}",
    )


def _crossover() -> Iterator[Claim]:
    times = [10, 100, 5000]
    h_c = crossover(_RELAXED, times)
    yield judge(
        "In its own range: the crossover rises with time",
        paper="h_c goes from 0 to 1/2",
        measured=f"h_c = {listed(h_c, '.3f')} at t = {listed(times, 'd')}",
        passes=[h_c[0] <= 0.1, h_c[-1] >= 0.4],
        criterion="At most 0.1 at the first time and at least 0.4 at the last, for "
        f"{_RELAXED_WORDS}",
    )
    early = times[:2]
    taylor = dominance.taylor_crossover(early, two_n0=TWO_N0, two_nb=100, t_b=1, s=0.001)
    roots = ", ".join(
        f"{root:.3f}" if np.isfinite(root) else "not within 0 to 1/2" for root in taylor
    )
    yield judge(
        "In its own range: the root of the Taylor condition",
        paper="it is h_c",
        measured=f"the root is {roots} at t = {listed(early, 'd')}, where the exact h_c is "
        f"{span(h_c[:2])}",
        passes=np.abs(taylor - h_c[:2]) <= SAME_H,
        criterion=f"Within {SAME_H} at those times, for {_RELAXED_WORDS}",
    )
    s = [0.0003, 0.0005, 0.001]
    h_c = np.concatenate([crossover(replace(EXAMPLE, s=each), T_OBS) for each in s])
    yield judge(
        "In its own range: some s has the crossover of the paper's example",
        paper="h_c ∼ 1/4",
        measured=f"h_c = {listed(h_c, '.3f')} at s = {listed(s)}",
        passes=np.any(np.abs(h_c - 0.25) <= SAME_H),
        criterion=f"Within {SAME_H} at any of those s, at t = {T_OBS:,}, for 2N_B = 2,000 and "
        "T_B = 200",
    )


def _growth() -> Claim:
    growth_time = 250
    model = replace(_INSTANT, growth_time=growth_time, generations=2 * growth_time)
    at_a, at_2a = s_max(model, [growth_time, 2 * growth_time])
    return judge(
        "In its own range: s_max under growth",
        paper="it stops falling near t = a",
        measured=f"s_max = {at_a:.2g} at t = a and {at_2a:.2g} at t = 2a",
        passes=at_2a / at_a >= 0.9,
        criterion=f"A fall of at most 10% from t = a to 2a, for a = {growth_time}, "
        f"{_INSTANT_WORDS}",
    )
