"""Peaks, crossovers and the paper's claims. Knows nothing of files."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from burdenratio.analysis import claims, crossover, strongest
    from burdenratio.analysis.claims import evaluate_claims
    from burdenratio.analysis.strongest import s_max

__all__ = ["claims", "crossover", "evaluate_claims", "s_max", "strongest"]

_MODULE_OF_FUNCTION = {"evaluate_claims": "claims", "s_max": "strongest"}


def __getattr__(name: str) -> Any:
    """Import a public name on first use: a sweep's jobs need only the peaks."""
    if name in _MODULE_OF_FUNCTION:
        return getattr(import_module(f"{__name__}.{_MODULE_OF_FUNCTION[name]}"), name)
    if name in __all__:
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
