"""The burden ratio B_R, a test for recessive selection after a population bottleneck."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from burdenratio.errors import InputError

if TYPE_CHECKING:
    from burdenratio import analysis as analysis
    from burdenratio import theory as theory
    from burdenratio.api.expect import expect
    from burdenratio.api.fit import fit
    from burdenratio.api.history import history
    from burdenratio.api.infer import infer
    from burdenratio.api.interpret import interpret
    from burdenratio.api.joint_spectrum import joint_spectrum
    from burdenratio.api.load import load
    from burdenratio.api.observe import observe
    from burdenratio.api.plot import plot
    from burdenratio.api.power import power
    from burdenratio.api.simulate import simulate
    from burdenratio.api.spectra import spectra
    from burdenratio.api.sweep import sweep
    from burdenratio.model.model import Model

__version__ = "1.0.0"
__all__ = [
    "InputError",
    "Model",
    "expect",
    "fit",
    "history",
    "infer",
    "interpret",
    "joint_spectrum",
    "load",
    "observe",
    "plot",
    "power",
    "simulate",
    "spectra",
    "sweep",
]

_SUBPACKAGES = ("analysis", "theory")


def __getattr__(name: str) -> Any:
    """Import a public name on first use, so that importing the package costs nothing."""
    if name in (*_SUBPACKAGES, "sweep"):  # that package can be called
        return import_module(f"burdenratio.{name}")
    if name == "Model":
        return import_module("burdenratio.model.model").Model
    if name in __all__:
        return getattr(import_module(f"burdenratio.api.{name}"), name)
    raise AttributeError(f"module 'burdenratio' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, *_SUBPACKAGES]
