"""The model's keywords as a caller may give them, for type checkers and editors.

These cannot be computed, so a test keeps them in step with ``parameters``. None means not given.
"""

from collections.abc import Iterable, Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any, TypeAlias, TypedDict

if TYPE_CHECKING:
    import demes
    import pandas as pd

    from burdenratio.model.dfe import Dfe
    from burdenratio.model.history import History

Number = float | str
"""A number, or its text as typed on a command line."""
Numbers = Number | Iterable[Number]
DfeSource: TypeAlias = "str | PathLike[str] | pd.DataFrame | Mapping[str, Any] | Dfe"
DemesSource: TypeAlias = "str | PathLike[str] | demes.Graph | Mapping[str, Any] | History"


class ScenarioKeywords(TypedDict, total=False):
    two_n0: Number | None
    two_nb: Number | None
    t_b: Number | None
    growth_time: Number | None
    inbreeding: Number | None
    founded_inbreeding: Number | None
    reference_time: Number | None
    x_linked: bool | None
    dfe: "DfeSource | None"
    demes: "DemesSource | None"
    reference: str | None
    founded: str | None
    migration: bool | None
    placeholders: Mapping[str, Number] | None


class ModelKeywords(ScenarioKeywords, total=False):
    s: Number | None
    h: Number | None
    u_d: Number | None
    generations: Number | None
    gene_mutation_rate: Number | None
    morgans: Number | None
    chromosomes: Number | None
    s_bins: Numbers | None


class HistoriesKeywords(TypedDict, total=False):
    """For ``observe``, where the history may be uncertain."""

    two_n0: Numbers | None
    two_nb: Numbers | None
    t_b: Numbers | None
    growth_time: Numbers | None
    inbreeding: Numbers | None
    founded_inbreeding: Numbers | None
    reference_time: Numbers | None
    x_linked: bool | None
    demes: "DemesSource | Iterable[DemesSource] | None"
    migration: bool | None
    placeholders: Mapping[str, Numbers] | None


class ScenariosKeywords(HistoriesKeywords, total=False):
    """For ``infer``."""

    dfe: "DfeSource | None"
    reference: str | Iterable[str] | None
    founded: str | Iterable[str] | None
