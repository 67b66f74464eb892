"""Peaks, crossovers and the paper's claims. Knows nothing of files."""

from burdenratio.analysis import claims, crossover, strongest
from burdenratio.analysis.claims import evaluate_claims
from burdenratio.analysis.strongest import s_max

__all__ = ["claims", "crossover", "evaluate_claims", "s_max", "strongest"]
