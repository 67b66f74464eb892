"""A demes model, and the two of its populations that are compared."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from burdenratio.errors import InputError, argument
from burdenratio.formatting import first_few
from burdenratio.model.demes_source import Source, Template, read_template
from burdenratio.model.demography import Demography
from burdenratio.model.discretise import deme_at, discretise, last_age, rounding_notes

if TYPE_CHECKING:
    import demes


class NoSuchDemeError(InputError):
    """The reference or the founded population is not among the demes."""


@dataclass(frozen=True, kw_only=True, repr=False)
class History:
    """Two histories are equal when they come to the same demography, whatever their files say."""

    digest: str
    census_digest: str
    """Under selfing, the drawn sizes in ``digest`` do not fix the numbers of individuals."""
    source: Source = field(compare=False)
    reference: str | None = field(compare=False)
    """None when it is the ancestor held at constant size."""
    founded: str = field(compare=False)
    migration: bool = field(compare=False)
    reference_time: int | None = field(compare=False)
    ages: tuple[int, int] = field(compare=False)
    """How many generations ago the reference is sampled, and the founded population."""
    graph: "demes.Graph" = field(compare=False)
    """The model as it is run."""
    demography: Demography = field(compare=False)
    demes_run: tuple[str, ...] = field(compare=False)
    """The names of the demography's demes. A reference held at the ancestor's size has none."""
    notes: tuple[str, ...] = field(compare=False)
    """What was left out of it, or changed."""

    def __repr__(self) -> str:
        return f"<{self.source.template.name}>"

    @property
    def label(self) -> str:
        label = f"{self.source.template.name}: {self.reference or 'ancestor'} / {self.founded}"
        return label if self.migration else f"{label}, no migration"

    @property
    def settings(self) -> dict[str, Any]:
        """The choices that made this history of its source."""
        return {"reference": self.reference, "founded": self.founded, "migration": self.migration}

    @property
    def implied(self) -> dict[str, int]:
        """The values that it gives to a model's parameters."""
        root = self.graph.demes[0]  # ancestors come before their descendants
        return {
            "two_n0": round(2 * root.epochs[0].start_size),
            "generations": len(self.demography.sizes) - 1 - self.demography.origin,
        }

    def to_json(self) -> dict[str, Any]:
        """The source as JSON values, which ``read_history`` reads back."""
        import demes

        values = json.loads(demes.dumps(self.source.graph, format="json", simplified=False))
        return {**values, "metadata": {"name": self.source.template.name}}

    def describe(self) -> dict[str, str | int | None]:
        """What a table's metadata keeps, so that the run can be repeated without the file."""
        import demes

        model = demes.dumps(self.graph, format="json")
        kept: dict[str, Any] = {
            "model": model,
            "reference": self.reference,
            "founded": self.founded,
        }
        if self.reference_time is not None:
            kept["reference_time"] = self.reference_time
        return kept


class _Choice(NamedTuple):
    """What makes a history of a demes model."""

    reference: str | None
    founded: str | None
    migration: bool
    reference_time: int | None


def read_history(
    given: object,
    *,
    reference: str | None = None,
    founded: str | None = None,
    migration: bool = True,
    reference_time: int | None = None,
    numbers: Mapping[str, float] | None = None,
) -> History:
    """Choose two populations of a demes file, graph or dict.

    ``migration=False`` drops migrations, pulses and minor ancestors. ``numbers`` has a value for
    each placeholder.
    """
    for role, name in (("reference", reference), ("founded", founded)):
        if not isinstance(name, str | None):
            raise InputError(f"{role} is of type {type(name).__name__}, but must be a deme's name")
    choice = _Choice(reference, founded, migration, reference_time)
    if isinstance(given, History):
        if choice == _Choice(**given.settings, reference_time=given.reference_time):
            return given
        return _history(given.source, choice)
    template = read_template(given)
    values = tuple((numbers or {})[name] for name in template.placeholders)
    return _filled_history(template, values, choice)


@lru_cache(maxsize=8)
def _filled_history(template: Template, values: tuple[float, ...], choice: _Choice) -> History:
    """Neighbouring cells of a sweep get the very same history, and so share the engines' work."""
    return _history(template.filled(values), choice)


def _history(source: Source, choice: _Choice) -> History:
    graph, notes = source.graph, list(source.warnings)
    try:
        _refuse_unsupported(graph)
        reference, founded = _choose_demes(graph, choice)
        ages = _sample_ages(graph, reference, founded, choice.reference_time)
        if not choice.migration:
            graph, dropped = _without_gene_flow(graph)
            notes += dropped
        demography, unused = discretise(graph, reference, founded, ages)
    except InputError as error:
        raise type(error)(f"demes model {source.origin}: {error}") from None
    notes += first_few(rounding_notes(graph))
    if unused:
        names = ", ".join(first_few(unused))
        notes.append(f"the run leaves out {names}, whose genes never reach the two populations")
    return History(
        digest=_digest(demography),
        census_digest=hashlib.sha256(demography.census.astype("<i8").tobytes()).hexdigest(),
        source=source,
        reference=reference,
        founded=founded,
        migration=choice.migration,
        reference_time=choice.reference_time,
        ages=ages,
        graph=graph,
        demography=demography,
        demes_run=tuple(deme.name for deme in graph.demes if deme.name not in unused),
        notes=tuple(notes),
    )


def _refuse_unsupported(graph: "demes.Graph") -> None:
    for deme in graph.demes:
        if any(epoch.cloning_rate for epoch in deme.epochs):
            raise InputError(
                f"deme {deme.name} has a cloning_rate, but cloning is not supported: "
                "reproduction must be sexual"
            )
    roots = [deme.name for deme in graph.demes if not deme.ancestors]
    if len(roots) > 1:
        raise InputError(
            f"several roots ({', '.join(roots)}) are not supported: "
            "all demes must descend from one ancestor"
        )


def _choose_demes(graph: "demes.Graph", choice: _Choice) -> tuple[str | None, str]:
    """If only one deme lasts to the end, it stands for a name that is not given."""
    names = [deme.name for deme in graph.demes]
    end = min(deme.end_time for deme in graph.demes)
    last = [deme.name for deme in graph.demes if deme.end_time == end]
    only = last[0] if len(last) == 1 else None
    reference = _as_spelled(choice.reference or only, names)
    founded = _as_spelled(choice.founded or only, names)
    for role, name in (("reference", reference), ("founded", founded)):
        if name not in names:
            ended = [each for each in names if each not in last]
            raise NoSuchDemeError(
                f"{role} is {name or 'missing'}, but must be a deme alive at time {end:g}: "
                + ", ".join(last)
                + (f"; or one that ends earlier: {', '.join(first_few(ended))}" if ended else "")
            )
    if reference == founded == only and choice.reference_time is None:
        reference = None
    return reference, str(founded)


def _sample_ages(
    graph: "demes.Graph", reference: str | None, founded: str, reference_time: int | None
) -> tuple[int, int]:
    """A deme is sampled at its end, unless a ``reference_time`` puts the reference earlier."""
    founded_age = last_age(graph[founded])
    if reference is None:
        return founded_age, founded_age
    reference_age = last_age(graph[reference])
    if reference_time is not None:
        if (least := reference_age - founded_age) > reference_time:
            raise InputError(
                f"reference_time is {reference_time:,}, but must be at least {least:,}: "
                f"{reference} ends that many generations before {founded}. Without a "
                "reference_time it is sampled at its end"
            )
        reference_age = founded_age + reference_time
    if reference_age == founded_age and deme_at(graph, reference, reference_age) == founded:
        raise InputError(
            f"reference and founded are both {founded}, at the same time; choose two demes, or "
            f"give a {argument('reference_time')} above 0 for an earlier sample of {founded}"
        )
    return reference_age, founded_age


def _as_spelled(name: str | None, demes: list[str]) -> str | None:
    """The one deme that has this name in another letter case, if there is one."""
    alike = [deme for deme in demes if name and deme.casefold() == name.casefold()]
    return alike[0] if len(alike) == 1 else name


def _without_gene_flow(graph: "demes.Graph") -> tuple["demes.Graph", list[str]]:
    import demes

    model = {**graph.asdict(), "migrations": [], "pulses": []}
    notes = [
        f"{kind} left out: {len(events)}"
        for kind, events in (("migrations", graph.migrations), ("pulses", graph.pulses))
        if events
    ]
    for deme in model["demes"]:
        if len(deme["ancestors"]) > 1:
            main = deme["ancestors"][np.argmax(deme["proportions"])]
            deme.update(ancestors=[main], proportions=[1])
            notes.append(f"admixture left out: {deme['name']} descends from {main} alone")
    return demes.Graph.fromdict(model), notes


def _digest(demography: Demography) -> str:
    digest = hashlib.sha256()
    digest.update(demography.sizes.astype("<i8").tobytes())
    digest.update(demography.lineages.astype("<i8").tobytes())
    for first, shares in demography.descents:
        digest.update(repr((first, shares.round(14).tolist())).encode())
    if demography.inbreeding is not None:
        digest.update(demography.inbreeding.astype("<f8").tobytes())
    if demography.sampled:
        digest.update(repr(demography.sampled).encode())
    return digest.hexdigest()
