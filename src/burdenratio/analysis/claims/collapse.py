"""Claims about the height and the time of the recessive peak, and the rise towards it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from burdenratio.analysis.claims.paper import ASYMPTOTIC, TWO_N0, ancestral_burden, grid
from burdenratio.analysis.claims.verdict import Claim, judge, near, roughly, span
from burdenratio.theory import recessive

_PEAK = "B_R(t_min) ∼ 1/(1 − I_B √(N₀s)/6)"
_TIME = "t_min ∼ 3 × √(4N₀/s)/6"
_COLLAPSE = "h = 0, s ≤ 0.1 and I_B ≤ 0.1"
_BELOW_LIMIT = "h = 0, s ≤ 0.1 and I_B < 0.1"

PEAKS_NEEDED = (
    "two_n0",
    "two_nb",
    "s",
    "i_b",
    "resolved",
    "b_r_sim",
    "b_r_analytic",
    "t_min_sim",
    "t_min_analytic",
)
"""The columns that ``simulated_claims`` reads."""


def claims() -> Iterator[Claim]:
    cells = grid().query("h == 0 and s <= 0.1 and i_b <= 0.1")
    yield from _height(cells)
    yield from _time(cells)
    yield from _rise(cells)


def simulated_claims(peaks: pd.DataFrame) -> Iterator[Claim]:
    """The two collapses again, on a sweep's resolved peaks within the formulas' range."""
    cells = peaks[peaks["resolved"] & peaks["t_min_analytic"].notna()]
    cells = cells[(cells["s"] <= 0.1) & (cells["i_b"] < 0.1)]
    cells = cells[(cells["two_n0"] * cells["s"] >= 10) & (cells["two_nb"] < cells["two_n0"])]
    if cells.empty:
        return
    scope = f"in each resolved cell of this sweep with 2N₀s ≥ 10, {_BELOW_LIMIT}"
    ratio = cells["b_r_sim"] / cells["b_r_analytic"]
    yield judge(
        "This sweep's simulated peaks follow the formula",
        paper=_PEAK,
        measured=f"simulated / formula: {span(ratio)}",
        passes=near(ratio),
        criterion=f"Within 10% {scope}",
    )
    ratio = cells["t_min_sim"] / cells["t_min_analytic"]
    yield judge(
        "This sweep's simulated peaks come 3 times later than the analytic t_min",
        paper=_TIME,
        measured=f"simulated / analytic: {span(ratio, '.1f')}",
        passes=roughly(ratio / 3, 1.5),
        criterion=f"From 2 to 4.5 {scope}",
    )


def _height(cells: pd.DataFrame) -> Iterator[Claim]:
    short, full = (
        recessive.peak_burden_ratio(two_n0=TWO_N0, s=cells["s"], i_b=cells["i_b"], full=form)
        for form in (False, True)
    )
    ratio, low = cells["peak"] / short, cells["i_b"] < 0.1
    yield judge(
        "The peak follows the formula at low intensity",
        paper=f"{_PEAK}, within 10%",
        measured=f"exact / formula: {span(ratio[low])}",
        passes=near(ratio[low]),
        criterion=f"Within 10% in each cell with {_BELOW_LIMIT}",
    )
    strong = cells["s"] == 0.1
    yield judge(
        "At I_B = 0.1 the formula fails for s = 0.1 alone",
        paper="a substantial deviation only there",
        measured=f"exact / formula: {span(ratio[~low & strong])} at s = 0.1, "
        f"and {span(ratio[~low & ~strong])} at smaller s",
        passes=(near(ratio) != strong)[~low],
        criterion="At I_B = 0.1, off by more than 10% if s = 0.1 and not otherwise",
    )
    excess = (cells["peak"] - 1) / (short - 1)
    yield judge(
        "The formula gives the size of the effect, B_R − 1",
        caveat=ASYMPTOTIC,
        paper="implied by the collapse, which compares B_R itself",
        measured=f"exact / formula: {span(excess, '.2f')}",
        passes=near(excess),
        criterion=f"B_R − 1 within 10% in each cell with {_COLLAPSE}",
    )
    yield judge(
        "The peak follows Appendix II's fuller formula",
        paper="B_R(t_min) ∼ (4z + 12)/(3z + 12), with z = I_B √(4N₀s)",
        measured=f"exact / formula: {span(cells['peak'] / full)}",
        passes=near(cells["peak"] / full),
        criterion=f"Within 10% in each cell with {_COLLAPSE}",
    )
    groups = cells.groupby(["s", "i_b"])["peak"].agg(["min", "max", "size"]).query("size > 1")
    spread = (groups["max"] - 1) / (groups["min"] - 1)
    yield judge(
        "A short bottleneck acts through its intensity alone",
        paper="B_R depends on T_B and 2N_B only as I_B = T_B/2N_B",
        measured=f"largest / smallest B_R − 1 at the same s and I_B: {span(spread)}",
        passes=near(spread),
        criterion=f"Within 10% in each such group of peaks with {_COLLAPSE}",
    )


def _time(cells: pd.DataFrame) -> Iterator[Claim]:
    analytic = recessive.t_min(two_n0=TWO_N0, s=cells["s"])
    ratio, centred = cells["t_min"] / analytic, (cells["t_min"] + cells["t_b"] / 2) / analytic
    by_s = "; ".join(f"{span(at, '.1f')} at s = {s}" for s, at in ratio.groupby(cells["s"]))
    yield judge(
        "The peak comes 3 times later than the analytic t_min",
        paper=_TIME,
        measured=f"exact / analytic: {by_s}. From the bottleneck's middle, {span(centred, '.1f')}",
        passes=roughly(ratio / 3, 1.5),
        criterion=f"From 2 to 4.5 in each cell with {_COLLAPSE}",
    )
    powers = [
        np.polyfit(np.log(group["s"]), np.log(group["t_min"]), 1)[0]
        for _, group in cells.groupby(["two_nb", "t_b"])
    ]
    yield judge(
        "Stronger selection peaks sooner",
        paper="t_min ∝ s^(−1/2)",
        measured=f"the power of s: {span(powers, '.2f')}",
        passes=np.abs(np.add(powers, 0.5)) <= 0.1,
        criterion="Within 0.1 of −0.5 over s ≤ 0.1, for each bottleneck with I_B ≤ 0.1",
    )


def _rise(cells: pd.DataFrame) -> Iterator[Claim]:
    cells = cells.query("i_b < 0.1")
    s, i_b = cells["s"], cells["i_b"]
    t = np.rint(recessive.t_min(two_n0=TWO_N0, s=s) / 2).astype(int)
    exact = np.array([curve[time] for curve, time in zip(cells["curve"], t, strict=True)])
    scope = f"at half the analytic t_min, in each cell with {_BELOW_LIMIT}"
    ratio = (exact - 1) / (recessive.burden_ratio(t, two_n0=TWO_N0, s=s, i_b=i_b) - 1)
    yield judge(
        "B_R rises as the Taylor series says",
        paper="B_R(t) ∼ 1/(1 − I_B (st − 3 s^(3/2) t²/√(4N₀)))",
        measured=f"B_R − 1, exact / formula: {span(ratio, '.2f')}",
        passes=roughly(ratio),
        criterion=f"B_R − 1 within a factor of 2 {scope}",
    )
    ancestor = {each: ancestral_burden(s=each, h=0) for each in s.unique()}
    b_d = s.map(ancestor) * (1 - 1 / exact)
    ratio = b_d / recessive.burden_difference(t, two_n0=TWO_N0, s=s, i_b=i_b)
    yield judge(
        "B_D rises as Appendix V says, once its signs are put right",
        paper="B_D(t) ∼ U_d I_B (t √(4N₀s) − 3st²)",
        measured=f"exact / formula: {span(ratio, '.2f')}",
        passes=roughly(ratio),
        criterion=f"Within a factor of 2 {scope}",
    )
