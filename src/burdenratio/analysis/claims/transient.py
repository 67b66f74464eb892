"""Claims about what can be seen when: s_max, the relaxation, and the crossover in dominance."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from burdenratio.analysis.claims.paper import (
    ASYMPTOTIC,
    EXAMPLE,
    GUESSED,
    INVISIBLE,
    SAME_H,
    T_OBS,
    TWO_N0,
)
from burdenratio.analysis.claims.verdict import Claim, judge, listed, roughly, span
from burdenratio.analysis.crossover import crossover
from burdenratio.analysis.response import expected_ratio, ratio_curve
from burdenratio.analysis.strongest import s_max
from burdenratio.theory import dominance, timescales

_BOTTLENECK = "2N_B = 2,000 and T_B = 200"


def claims() -> Iterator[Claim]:
    yield from _strongest()
    yield _relaxation_rates()
    yield from _crossover()


def _strongest() -> Iterator[Claim]:
    times, t_relax = [100, 300, 1000, 3000], round(float(timescales.t_relax(two_n0=TWO_N0)))
    longer = replace(EXAMPLE, generations=t_relax)
    *exact, last = s_max(longer, [*times, t_relax])
    ratio = exact / timescales.s_max(times, two_n0=TWO_N0)
    yield judge(
        "The s that shows most at time t",
        caveat=ASYMPTOTIC,
        paper="s_max ∼ 2N₀/(10 t²)",
        measured=f"s_max = {listed(exact, '.2g')} at t = {listed(times, 'd')}: "
        f"{listed(ratio, '.1f')} times the formula",
        passes=roughly(ratio),
        criterion=f"Within a factor of 2 at those times, for h = 0, {_BOTTLENECK}",
    )
    neutral, lethal = (expected_ratio(replace(EXAMPLE, s=s), T_OBS)[0] for s in (1 / TWO_N0, 1))
    yield judge(
        "Neither nearly neutral nor lethal alleles show at the time of observation",
        paper="B_R → 1 as s → 0 and as s → 1",
        measured=f"B_R = {neutral:.4f} at s = 1/2N₀ and {lethal:.4f} at s = 1",
        passes=np.abs(np.subtract([neutral, lethal], 1)) <= INVISIBLE,
        criterion=f"Within 1% of 1 at t = {T_OBS:,}, for h = 0, {_BOTTLENECK}",
    )
    left = expected_ratio(replace(longer, s=last), t_relax)[0]
    yield judge(
        "No s shows a response after t_relax",
        caveat=ASYMPTOTIC,
        paper=f"t_relax < 2N₀/√10 = {t_relax:,}",
        measured=f"B_R is still {left:.3f} then, at s = {last:.2g}",
        passes=abs(left - 1) <= INVISIBLE,
        criterion=f"The largest B_R over s within 1% of 1, for h = 0, {_BOTTLENECK}",
    )


def _relaxation_rates() -> Claim:
    def half_life(s: float, h: float) -> int:
        response = np.abs(ratio_curve(replace(EXAMPLE, t_b=10, s=s, h=h)) - 1)
        return int(np.flatnonzero(response > response.max() / 2)[-1])

    additive, recessive = (np.log10(half_life(0.1, h) / half_life(0.01, h)) for h in (0.5, 0))
    return judge(
        "Additive alleles return to balance sooner than recessive ones",
        paper="in times ∝ 1/s and ∝ s^(−1/2)",
        measured=f"the power of s: {additive:.2f} (additive) and {recessive:.2f} (recessive)",
        passes=[abs(additive + 1) <= 0.1, abs(recessive + 0.5) <= 0.1],
        criterion="Within 0.1, for the time at which half the largest response is left, from "
        "s = 0.01 to 0.1 at 2N_B = 2,000 and T_B = 10",
    )


def _crossover() -> Iterator[Claim]:
    times, scope = [0, 100, 200, 400, 1000, 3000], "for s = 0.01, 2N_B = 2,000 and T_B = 100"
    h_c = crossover(replace(EXAMPLE, t_b=100), times)
    yield judge(
        "The crossover moves from recessive to additive with time",
        caveat=ASYMPTOTIC,
        paper="h_c goes from 0 to 1/2",
        measured=f"h_c = {listed(h_c, '.3f')} at t = {listed(times, 'd')}",
        passes=[h_c[0] <= 0.1, h_c[-1] >= 0.4],
        criterion=f"At most 0.1 at the first time and at least 0.4 at the last, {scope}",
    )
    early = times[1:4]
    taylor = dominance.taylor_crossover(early, two_n0=TWO_N0, two_nb=2000, t_b=100, s=0.01)
    yield judge(
        "Appendix VI's Taylor condition gives the crossover",
        caveat=ASYMPTOTIC,
        paper="h_c is the root of the series to t²",
        measured=f"its root is {listed(taylor, '.3f')} at t = {listed(early, 'd')}, "
        f"where the exact h_c is {span(h_c[1:4])}",
        passes=np.abs(taylor - h_c[1:4]) <= SAME_H,
        criterion=f"Within {SAME_H} at those times, {scope}",
    )
    s = [0.001, 0.01, 0.02]
    h_c = np.concatenate([crossover(replace(EXAMPLE, s=each), T_OBS) for each in s])
    yield judge(
        "The crossover at the time of observation",
        caveat=GUESSED,
        paper="h_c ∼ 1/4 in its example, whose parameters it does not give",
        measured=f"h_c = {listed(h_c, '.3f')} at s = {listed(s)}",
        passes=np.abs(h_c - 0.25) <= SAME_H,
        criterion=f"Within {SAME_H} at t = {T_OBS:,}, for {_BOTTLENECK}",
    )
