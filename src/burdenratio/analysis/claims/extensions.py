"""Claims of the appendices that go beyond one s and a short, square bottleneck."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from burdenratio.analysis.claims.paper import EXAMPLE, GUESSED, TWO_N0
from burdenratio.analysis.claims.verdict import Claim, judge, listed, near, roughly, span
from burdenratio.analysis.response import ROUNDING, expected_ratio, ratio_curve
from burdenratio.analysis.strongest import s_max as exact_s_max
from burdenratio.analysis.strongest import selection_grid, top_s
from burdenratio.analysis.two_loci import TwoLoci
from burdenratio.engines.exact import burden_curves
from burdenratio.theory import long_bottleneck, timescales

_EXAMPLE = "h = 0, 2N_B = 2,000 and T_B = 200"


def claims() -> Iterator[Claim]:
    yield _dominant_effect()
    yield from _growth()
    yield _long_bottleneck()
    yield _compound_heterozygotes()
    yield _epistasis()


def _dominant_effect() -> Claim:
    """The appendix's own condition, on ρ⟨x⟩, has no root, as both fall with s. So use ρ B_D."""
    times = np.array([100, 1000, 3000])
    means = (0.001, 0.01, 0.1)
    s = selection_grid(EXAMPLE)
    curves = np.array([burden_curves(replace(EXAMPLE, s=each)) for each in s])
    # From [s, population, t] to an array [s, time] for each population.
    reference, founded = curves[:, :, times - EXAMPLE.first_time].transpose(1, 0, 2)
    strongest = top_s(s, reference / founded - 1)
    dominant = np.array([top_s(s, np.exp(-s / m)[:, None] * (reference - founded)) for m in means])
    under_formula = np.count_nonzero(dominant < timescales.s_max(times, two_n0=TWO_N0))
    return judge(
        "Under a falling distribution of effects, a weaker s than s_max dominates",
        paper="s_max > s_obs ≥ 1/2N₀",
        measured=f"s_obs is {span(dominant / strongest, '.2g')} of the exact s_max, and "
        f"{span(dominant * TWO_N0, '.0f')} times 1/2N₀. It is below the paper's formula for "
        f"s_max in {under_formula} of {dominant.size}",
        passes=(dominant > s[0]) & (dominant < strongest),
        criterion=f"For the s of largest ρ(s) B_D(s), with exponential ρ of mean {listed(means)}, "
        f"at t = {listed(times, 'd')}, {_EXAMPLE}",
    )


def _growth() -> Iterator[Claim]:
    s, t_relax = [0.001, 0.01, 0.1], round(float(timescales.t_relax(two_n0=TWO_N0)))
    models = [replace(EXAMPLE, s=each, generations=t_relax) for each in s]
    constant = np.array([ratio_curve(model)[-1] for model in models])
    growing = np.array([ratio_curve(replace(model, growth_time=1000))[-1] for model in models])
    yield judge(
        "Exponential growth prolongs the signal",
        paper="it may persist long beyond t_relax",
        measured=f"B_R at t_relax is {listed(growing, '.4f')} with growth and "
        f"{listed(constant, '.4f')} without, at s = {listed(s)}",
        passes=growing > constant,
        criterion=f"Larger with growth as e^(t/1000) than without, for {_EXAMPLE}",
    )
    times, growth_time = [125, 250, 500], 250
    exact = exact_s_max(replace(EXAMPLE, growth_time=growth_time, generations=times[-1]), times)
    formula = timescales.s_max(times, two_n0=TWO_N0, growth_time=growth_time)
    scope = f"for a = {growth_time}, {_EXAMPLE}"
    yield judge(
        "The s that shows most under growth as e^(t/a)",
        paper="s_max ∼ 2N₀ e^(2t/a)/(10 t²)",
        measured=f"s_max = {listed(exact, '.2g')} at t = {listed(times, 'd')}, "
        f"where the formula gives {listed(formula, '.2g')}",
        passes=roughly(exact / formula),
        criterion=f"Within a factor of 2 at those times, {scope}",
    )
    _, at_a, at_2a = exact
    change = at_2a / at_a
    yield judge(
        "Growth freezes s_max",
        caveat=GUESSED,
        paper="it stops falling near t = a",
        measured=f"from t = a to 2a it changes by a factor of {change:.2f}",
        passes=change >= 0.9,
        criterion=f"A fall of at most 10% from t = a to 2a, {scope}",
    )


def _long_bottleneck() -> Claim:
    s, two_nb = [0.01, 0.02, 0.1, 1], 2000
    exact = [expected_ratio(replace(EXAMPLE, t_b=two_nb, s=each), 0)[0] for each in s]
    formula = long_bottleneck.burden_ratio(0, two_n0=TWO_N0, two_nb=two_nb, s=s)
    return judge(
        "A bottleneck of 2N_B generations reaches its own balance",
        paper=f"its spectrum is Kimura's at 2N_B, so B_R(0) ≈ √(N₀/N_B) = {span(formula, '.2f')}",
        measured=f"B_R(0) = {listed(exact, '.2f')} at s = {listed(s)}",
        passes=near(exact / formula),
        criterion="Within 10% at each s of the grid with N_B s ≥ 10, for h = 0 and 2N_B = 2,000",
    )


def _compound_heterozygotes() -> Claim:
    def excess(log_rate: float) -> float:
        return float(ratio_curve(replace(EXAMPLE, gene_mutation_rate=10**log_rate)).max() - 1)

    log_rates = np.arange(-7, -2.4, 0.5)
    found = np.array([excess(log_rate) for log_rate in log_rates])

    def rate_at(level: float) -> str:
        if not found[0] > level > found[-1]:
            return "no rate tried"
        root = brentq(lambda x: excess(x) - level, log_rates[0], log_rates[-1], xtol=0.005)
        return f"μ = {10**root:.1e}"

    single_sites = ratio_curve(EXAMPLE).max() - 1
    return judge(
        "Compound heterozygotes give the same signature as recessive sites",
        paper="B_R > 1",
        measured=f"as a gene's mutation rate μ grows, the peak B_R − 1 falls from "
        f"{single_sites:.3f} to half of that at {rate_at(single_sites / 2)}, to 0.01 at "
        f"{rate_at(0.01)} and to 0 at {rate_at(ROUNDING)}",
        passes=found > ROUNDING,
        criterion=f"A peak above 1 at two rates a decade from μ = {10 ** log_rates[0]:.0e} to "
        f"{10 ** log_rates[-1]:.0e}, for s = 0.01, {_EXAMPLE}",
    )


def _epistasis() -> Claim:
    """The appendix's term in ⟨x₁x₂⟩ is not like ⟨x²⟩: drift at separate loci does not raise it."""
    cases = [
        TwoLoci(a=0.1, e=0.5, mutation_rate=0.002),
        TwoLoci(a=0.03, e=0.9, mutation_rate=0.001),
        TwoLoci(a=0, e=0.5, mutation_rate=0.001),
        TwoLoci(a=0, e=0.9, mutation_rate=0.01),
    ]
    history = {"two_n0": 40, "two_nb": 8, "t_b": 1, "burn_in": 120, "last": 60}
    curves = np.array([case.ratio_curve(**history) for case in cases])
    return judge(
        "Synergistic epistasis between separate loci gives that signature too",
        paper="B_R > 1",
        measured=f"for two unlinked loci, B_R runs from {span(curves)}",
        passes=curves.max(axis=1) > 1 + ROUNDING,
        criterion="Above 1 at any t up to 60, for fitnesses (1 − a)^(i + j) (1 − e)^(ij) with "
        f"a = {listed([case.a for case in cases])} and e = {listed([case.e for case in cases])}, "
        "2N₀ = 40, 2N_B = 8 and T_B = 1",
        caveat="The paper gives no parameters, and ours are small enough for the full lattice",
    )
