"""Claims about the ancestor, the direction of the response, and fitness."""

from collections.abc import Iterator

import numpy as np

from burdenratio.analysis.claims.paper import (
    ASYMPTOTIC,
    EXAMPLE,
    GUESSED,
    TWO_N0,
    S,
    ancestral_burden,
    grid,
)
from burdenratio.analysis.claims.verdict import Claim, judge, near, roughly, span
from burdenratio.analysis.response import ROUNDING
from burdenratio.engines.exact import expectation
from burdenratio.theory import additive
from burdenratio.theory.moments import recessive_moment


def claims() -> Iterator[Claim]:
    yield from _ancestor()
    yield from _additive()
    yield _recessive()
    yield from _fitness()


def _ancestor() -> Iterator[Claim]:
    def burdens(h: float) -> list[float]:
        return [ancestral_burden(s=s, h=h) for s in S]

    ratio = burdens(0.5) / additive.founded_burden(0, s=S, t_b=0, relaxed=False)
    yield judge(
        "The additive burden at balance",
        paper="⟨x⟩ ≈ 2U_d/s",
        measured=f"exact / formula: {span(ratio)}",
        passes=near(ratio),
        criterion="Within 10% at each s of the grid",
    )
    recessive = burdens(0)
    ratio = recessive / recessive_moment(1, two_n=TWO_N0, s=S, printed=True)
    restored = recessive / recessive_moment(1, two_n=TWO_N0, s=S)
    yield judge(
        "The recessive burden at balance",
        paper="⟨x⟩ ∼ U_d √(4N₀/s)",
        measured=f"exact / formula: {span(ratio)}; with the dropped √(π/2), {span(restored)}",
        passes=roughly(ratio),
        criterion="Within a factor of 2 at each s of the grid",
    )


def _additive() -> Iterator[Claim]:
    cells = grid().query("h == 0.5")
    yield judge(
        "Additive alleles never put B_R above 1",
        paper="B_R ≤ 1",
        measured=f"B_R from {cells['lowest'].min():.3f} to {cells['peak'].max():.3f}",
        passes=cells["peak"] <= 1 + ROUNDING,
        criterion="At every t from 0 to 5,000, in each additive cell of the grid",
    )
    strong = cells.query("two_nb * s >= 10")
    yield judge(
        "Strong additive selection does not feel the bottleneck",
        paper="B_R ≈ 1 for 2N_B s ≫ 1",
        measured=f"lowest B_R: {span(strong['lowest'])}",
        passes=near(strong["lowest"]),
        criterion="Within 10% at every t, in each additive cell with 2N_B s ≥ 10",
    )
    weak, times = cells.query("two_nb * s <= 0.2 and i_b <= 0.1"), [0, 100, 1000]
    exact = np.array([curve[times] for curve in weak["curve"]])
    formula = additive.burden_ratio(times, s=weak[["s"]], t_b=weak[["t_b"]], relaxed=True)
    ratio = (1 - exact) / (1 - formula)
    yield judge(
        "Weak additive alleles pile up in the bottleneck, and are then purged",
        caveat=ASYMPTOTIC,
        paper="B_R ≈ 1/(1 + (s T_B/2) e^(−st/2)) for 2N_B s ≪ 1",
        measured="1 − B_R, exact / formula: "
        + "; ".join(f"{span(at, '.2g')} at t = {t}" for t, at in zip(times, ratio.T, strict=True)),
        passes=roughly(ratio),
        criterion="1 − B_R within a factor of 2 at those times, for 2N_B s ≤ 0.2 and I_B ≤ 0.1",
    )


def _recessive() -> Claim:
    cells = grid().query("h == 0")
    passes = cells["lowest"] >= 1 - ROUNDING
    below = cells[~passes]
    return judge(
        "Recessive alleles keep B_R above 1",
        paper="B_R > 1 at all times",
        measured=f"lowest B_R: {cells['lowest'].min():.3f}. Fixations take it below 1 in cells "
        f"with I_B {span(below['i_b'], 'g')} and s {span(below['s'], 'g')}",
        passes=passes,
        criterion="At every t from 0 to 5,000, in each recessive cell of the grid",
    )


def _fitness() -> Iterator[Claim]:
    times = np.arange(0, EXAMPLE.last_time + 1, 10)
    expected = expectation(EXAMPLE, times.tolist())
    criterion = "At every tenth t from 0 to 5,000, for s = 0.01, h = 0, 2N_B = 2,000 and T_B = 200"
    load = expected["load_founded"] / expected["load_reference"]
    turn = f"below 1 from t = {times[load < 1][0]}" if any(load < 1) else "never below 1"
    yield judge(
        "The founded population is less fit, though its burden is smaller",
        caveat=GUESSED,
        paper="its load is the larger",
        measured=f"load, founded / reference: {load[0]:.2f} at t = 0, {turn}, "
        f"lowest {load.min():.2f}",
        passes=load > 1,
        criterion=criterion,
    )
    reference, founded = (
        expected[f"burden_{side}"] - expected[f"x2_{side}"] for side in ("reference", "founded")
    )
    yield judge(
        "The founded population carries fewer heterozygous deleterious sites",
        paper="2⟨x(1 − x)⟩ is suppressed",
        measured=f"founded / reference: {span(founded / reference)}",
        passes=founded < reference,
        criterion=criterion,
    )
