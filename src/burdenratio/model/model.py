"""The model: one demography and one kind of selection. Every way in builds one of these."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple, Self, Unpack

import numpy as np

from burdenratio.errors import InputError, argument
from burdenratio.model.arrays import Ints
from burdenratio.model.checking import checked_values
from burdenratio.model.demography import Demography
from burdenratio.model.dfe import Dfe
from burdenratio.model.documenting import with_model_keywords
from burdenratio.model.dominance import read_dominance
from burdenratio.model.history import History
from burdenratio.model.keywords import ModelKeywords
from burdenratio.model.parameters import EXTENSIONS, LABELS, MAX_SIZE, PARAMETERS, Parameters
from burdenratio.model.placeholders import Placeholders
from burdenratio.model.s_ranges import EVERY_S, SRange, ranges_between
from burdenratio.model.selection import Selection
from burdenratio.model.times import Times, chosen_times, default_times
from burdenratio.model.values import positive, whole

MAX_SAMPLE_SIZE = 5000


class Sampling(NamedTuple):
    """When both populations are sampled, and how many chromosomes are taken from each."""

    times: Ints
    size: int


@with_model_keywords()
@dataclass(frozen=True, kw_only=True, repr=False)
class Model(Parameters):
    """Two populations that descend from one ancestor, and the selection on their mutations.

    The history is the paper's square bottleneck or a ``demes`` model. Selection is one ``s`` or a
    ``dfe``. Sizes count chromosomes. Values are checked here, and can be given as text.

    A model never changes, and holds what it read from any file. Two models are equal when their
    checked values are, however those were given. ``dataclasses.replace`` makes a variation from the
    checked values, in which a function h(s) has become a number if there is only one s.

    Parameters
    ----------
    {model keywords}

    Examples
    --------
    >>> model = Model(two_nb=2000, t_b=200, s="1e-2", h=0)
    >>> model
    Model(two_n0=20000, two_nb=2000, t_b=200, s=0.01, h=0.0, u_d=1.0, generations=5000)
    >>> Model.from_dict(model.to_dict()) == model
    True
    """

    if TYPE_CHECKING:  # the fields are typed as they are after checking, not as they are given
        dfe: Dfe | None
        demes: History | None
        placeholders: Placeholders | None

        def __init__(self, **keywords: Unpack[ModelKeywords]) -> None: ...

    def __post_init__(self) -> None:
        vars(self).update(checked_values(vars(self)))
        self._check_growth()
        self._check_genes()
        self._check_inbreeding()
        self._check_x_linkage()

    def _check_growth(self) -> None:
        if self.growth_time is None:
            return
        longest = self.growth_time * math.log(MAX_SIZE / self.two_n0)
        if self.generations > longest:
            raise InputError(
                f"growth_time {self.growth_time:g} takes 2N past the limit of {MAX_SIZE:,} within "
                f"{self.generations:,} generations; "
                f"raise it, or set generations to at most {int(longest):,}"
            )

    def _check_genes(self) -> None:
        if self.gene_mutation_rate is not None:
            hint = "The genome has u_d / gene_mutation_rate genes"
            positive("gene_mutation_rate", self.gene_mutation_rate, self.u_d, hint=hint)

    def _check_inbreeding(self) -> None:
        if self.demes is None or self.demes.demography.inbreeding is None:
            return
        for name in ("inbreeding", "founded_inbreeding"):
            if (value := getattr(self, name)) is not None:
                raise InputError(
                    f"{name} is {value:g}, but cannot be given with a demes model that has a "
                    "selfing_rate, which sets it",
                    about=name,
                )

    def _check_x_linkage(self) -> None:
        if self.x_linked and self.is_inbred:
            raise InputError(
                "x_linked cannot be given with inbreeding or a selfing_rate: F is modelled as "
                "selfing, which two sexes rule out. A small size already gives the inbreeding "
                "that comes of drift",
                about="x_linked",
            )

    def __repr__(self) -> str:
        keywords = ", ".join(f"{name}={value!r}" for name, value in self._in_use().items())
        return f"Model({keywords})"

    def to_dict(self) -> dict[str, Any]:
        """The model as JSON values, with the contents of any file that it was read from.

        Examples
        --------
        >>> Model(two_nb=2000, t_b=200, dfe="kim2017").to_dict()["dfe"]
        'kim2017'
        """
        values = self._in_use()
        if isinstance(values.get("dfe"), Dfe):
            values["dfe"] = values["dfe"].to_json()
        if self.demes is not None:
            template = self.demes.source.template
            is_filled_here = self.placeholders and template.placeholders
            values["demes"] = template.to_json() if is_filled_here else self.demes.to_json()
        return values

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        """The model that ``to_dict`` described.

        Parameters
        ----------
        values
            The model's keywords.

        Examples
        --------
        >>> Model.from_dict({"two_nb": 2000, "t_b": 200, "s": 0.01, "h": 0}).i_b
        0.1
        """
        if not isinstance(values, Mapping):
            raise InputError(f"values is of type {type(values).__name__}, but must be a dict")
        for name in values:
            if name not in PARAMETERS:
                raise InputError(f"a model has no {name!r}; it has {', '.join(PARAMETERS)}")
        return cls(**values)

    def _in_use(self) -> dict[str, Any]:
        """The keywords that build this model."""
        values = {}
        for name, parameter in PARAMETERS.items():
            replaced = parameter.replaced_by and getattr(self, parameter.replaced_by) is not None
            idle = parameter.needs and getattr(self, parameter.needs) is None
            if not replaced and not idle and getattr(self, name) is not None:
                values[name] = getattr(self, name)
        if self.placeholders:
            values["placeholders"] = dict(self.placeholders)
            if self.placeholders.h:
                values["h"] = self.placeholders.h[0]
            if self.dfe and self.dfe.template:
                values["dfe"] = self.dfe.template
        return values

    @property
    def history(self) -> History | None:
        """The demes model, as it is run."""
        return self.demes

    @property
    def is_square(self) -> bool:
        """Whether this is the paper's main model: one s, random mating, a square bottleneck."""
        return not any(getattr(self, name) for name in EXTENSIONS)

    @property
    def i_b(self) -> float:
        """The bottleneck's intensity I_B = T_B / 2N_B; NaN for a demes model."""
        if self.t_b is None or self.two_nb is None:
            return math.nan
        return self.t_b / self.two_nb

    @property
    def first_time(self) -> int:
        """The t of the two populations' common ancestor."""
        if self.t_b is None:
            return 0
        return min(-self.t_b, self.generations - (self.reference_time or 0))

    @property
    def last_time(self) -> int:
        """The t at which the run ends."""
        return self.generations

    @property
    def demography(self) -> Demography:
        """The size, parentage and inbreeding of every deme in every generation."""
        if self.x_linked:
            return _on_the_x(self._demography_as_given)
        if self.inbreeding or self.founded_inbreeding:
            return _inbred(self._demography_as_given, self.inbreeding, self.founded_inbreeding)
        return self._demography_as_given

    @property
    def _demography_as_given(self) -> Demography:
        if self.demes is not None:
            return self.demes.demography
        return _bottleneck(
            two_n0=self.two_n0,
            two_nb=self.two_nb,
            t_b=self.t_b,
            generations=self.generations,
            growth_time=self.growth_time,
            reference_time=self.reference_time or 0,
        )

    @property
    def is_inbred(self) -> bool:
        """Whether mating departs from random in any deme."""
        selfs = self.demes is not None and self.demes.demography.inbreeding is not None
        return bool(self.inbreeding or self.founded_inbreeding or selfs)

    @property
    def has_gene_flow(self) -> bool:
        """Whether either population takes any genes from outside its own lineage."""
        return self.demes is not None and self.demes.demography.has_gene_flow

    @property
    def unlinked(self) -> Self:
        """The same model with free recombination, which is what the exact engine can compute."""
        return self if self.morgans is None else replace(self, morgans=None, chromosomes=None)

    @property
    def genes(self) -> int | None:
        """How many genes make up ``u_d``, when the unit is a gene; None for infinite sites."""
        return round(self.u_d / self.gene_mutation_rate) if self.gene_mutation_rate else None

    @property
    def s_ranges(self) -> list[SRange]:
        """The ranges of s that get rows of their own; none without ``s_bins``."""
        return ranges_between(self.s_bins)

    def refuse_s_bins(self, what: str) -> None:
        """For a result that is of all mutations together."""
        if self.s_bins:
            raise InputError(
                f"s_bins is given, but {what} cannot be divided by s; leave it out", about="s_bins"
            )

    def effects(
        self, resolution: int = 0, within: SRange = EVERY_S
    ) -> list[tuple[Selection, float]]:
        """Each class of mutations, as it acts in the ancestor, with its share of ``u_d``.

        A continuous dfe gives the nodes of a quadrature rule, more at a higher ``resolution``.
        ``within`` chooses those of one of the ``s_ranges``.
        """
        classes: list[tuple[Any, Any, float]] = [(self.s, self.h, 1.0)]
        if self.dfe is not None:
            dominance = None if self.h is None else read_dominance(self.h)
            classes = list(self.dfe.quadrature(dominance, self.two_n0, resolution, self.s_ranges))
        recurrence, on_x = self.gene_mutation_rate or 0.0, bool(self.x_linked)
        inbreeding = self.inbreeding or 0.0
        if self.demes is not None:
            inbreeding = float(self.demography.inbreeding_in(0).max())
        return [
            (
                Selection(s=s, h=h, recurrence=recurrence, inbreeding=inbreeding, x_linked=on_x),
                share,
            )
            for s, h, share in classes
            if within.holds(s)
        ]

    def recorded_times(self, times: Times = None) -> Ints:
        """The given times, checked and sorted; by default dense near t = 0 and thin later."""
        if times is None:
            return default_times(self.first_time, self.last_time)
        return chosen_times(times, self.first_time, self.last_time)

    def reported_times(self, times: Times = None) -> Ints:
        """``recorded_times`` for a table, which must not be taken for the time of the sample."""
        recorded = self.recorded_times(times)
        if self.reference_time and self.demes is None and recorded[-1] < self.last_time:
            raise InputError(
                f"reference_time counts back from the end of the run, t = {self.last_time:,}, but "
                f"the last time asked for is {recorded[-1]:,}. The founded population is sampled "
                f"at the end, so give that time as {argument('generations')}",
                about="reference_time",
            )
        return recorded

    def sampling(self, sample_size: object, times: Times = None) -> Sampling:
        """A ``sample`` for spectra."""
        self.refuse_s_bins("spectra")
        return self.sample(sample_size, times)

    def sample(self, sample_size: object, times: Times = None, side: int | None = None) -> Sampling:
        """One that both populations or one ``side`` is large enough for; by default, at the end."""
        chosen = self.reported_times([self.last_time] if times is None else times)
        demography = self.demography
        if self.morgans is not None:  # every chromosome is there to be sampled
            demography = replace(demography, inbreeding=None)
        sides = slice(None) if side is None else side
        smallest = int(demography.lineage_sizes[sides, demography.origin + chosen].min())
        hint = "It counts chromosomes, and both populations must have that many when sampled"
        if fewer := fewer_chromosomes(demography):
            hint += f". {fewer}"
        size = whole("sample_size", sample_size, 1, min(smallest, MAX_SAMPLE_SIZE), hint=hint)
        return Sampling(chosen, size)

    def identity(self) -> dict[str, Any]:
        """Everything that determines results, as JSON values. It keys seeds and stored results.

        Unused options are left out, so that adding one changes no earlier key.
        """
        values = {name: getattr(self, name) for name in _COMPARED}
        for name in ("inbreeding", "reference_time", "x_linked"):
            values[name] = values[name] or None
        if self.founded_inbreeding == (self.inbreeding or 0):
            del values["founded_inbreeding"]
        if self.dfe is not None:
            values["dfe"] = self.dfe.identity()
        if self.s_bins:
            values["s_bins"] = list(self.s_bins)
        if self.demes is not None:
            values["history"] = values.pop("demes").digest
            if self.morgans is not None:
                values["census"] = self.demes.census_digest
        if self.chromosomes == 1:
            del values["chromosomes"]
        return {name: value for name, value in values.items() if value is not None}

    def labels(self) -> dict[str, Any]:
        """The columns that begin every row of a table. A function h(s) is named with its dfe."""
        labels = {}
        for name in LABELS:
            value = getattr(self, name)
            if value is not None or name not in EXTENSIONS:
                labels[name] = value
        if self.dfe is not None:
            labels["dfe"] = self.dfe.label
        if self.demes is not None:
            labels["demes"] = self.demes.label
        if isinstance(self.h, str):
            labels["dfe"] += f", h = {self.h}"
            labels["h"] = None
        if self.placeholders:
            labels.update(self.placeholders.numbers)
        return labels


def fewer_chromosomes(demography: Demography) -> str | None:
    """Why a sample cannot have all 2N, for the error that refuses one."""
    if demography.x_linked:
        return "A population has only three quarters as many X chromosomes as autosomes"
    if demography.inbreeding is not None:
        return "An inbred population counts as only 2N/(1 + F) chromosomes"
    return None


def linkage_refusal() -> InputError:
    """For everything that rests on the exact engine."""
    return InputError(
        f"{argument('morgans')} makes the sites linked, but exact expectations, and so expect, "
        "infer and power, hold only for unlinked sites. Leave it out, or simulate the model"
    )


_COMPARED = tuple(each.name for each in fields(Parameters) if each.compare)
_bottleneck = lru_cache(maxsize=2)(Demography.bottleneck)


@lru_cache(maxsize=2)
def _on_the_x(autosomal: Demography) -> Demography:
    return replace(autosomal, x_linked=True)


@lru_cache(maxsize=2)
def _inbred(outbred: Demography, everywhere: float | None, founded: float | None) -> Demography:
    """With one F in every deme, but perhaps another in the founded lineage after the split."""
    inbreeding = np.full(outbred.census.shape, everywhere or 0.0)
    if founded is not None:
        reference_demes, founded_demes = outbred.lineages
        # A reference may be sampled long before the founded lineage leaves its deme.
        parted = np.flatnonzero(reference_demes != founded_demes)
        first = parted[0] if len(parted) else outbred.split + 1
        after_split = np.arange(first, outbred.ends[1] + 1)
        inbreeding[after_split, founded_demes[after_split]] = founded
    return outbred.inbred(inbreeding)
