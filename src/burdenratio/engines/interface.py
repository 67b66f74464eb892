"""What an engine is asked and what it answers, and which engine simulates a model."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from burdenratio.engines import NUMERICS
from burdenratio.engines.columns import Columns
from burdenratio.model.arrays import Floats, Ints
from burdenratio.model.model import Model, Sampling

Progress = Callable[[int], None]
"""Called with the generations just finished. It may raise, to stop a run."""


class Checkpoint(Protocol):
    """Where one replicate keeps its state. ``files.checkpoint.CheckpointFile(path)`` is one."""

    def is_due(self) -> bool:
        """Whether the state should be saved now."""

    def save(self, run: str, arrays: Columns) -> None:
        """Replace the state. ``run`` is a text that no other replicate has."""

    def saved(self, run: str) -> AbstractContextManager[Mapping[str, NDArray[Any]] | None]:
        """The arrays that were last saved, if there are any."""


class RunRequest(NamedTuple):
    """What is asked of an engine, beside the model."""

    recorded_times: tuple[int, ...] | None = None
    spectra: Sampling | None = None
    seed: int | None = None
    burn_in: int | None = None
    sites: int = 0
    """The size of a final sample whose every site is reported."""
    joint: tuple[int, int] | None = None
    """The sizes of the two final samples, for their joint spectrum."""
    coupled: bool = False
    genomes: int = 1
    """So many times the model's sites are simulated, and every sum is divided by this."""
    threads: int = 1
    """Within the replicate, up to the engine's ``cores``. They never change its numbers."""
    checkpoint: Checkpoint | None = None
    """The replicate goes on from this to the same numbers. An engine of short runs ignores it."""

    @property
    def pairs_sites(self) -> bool:
        """Whether each site must be followed in both populations, to the end."""
        return bool(self.sites or self.joint)

    def end(self, model: Model) -> int:
        """The last t that is needed."""
        if self.pairs_sites or self.recorded_times is None:
            return model.last_time
        return int(max([*self.recorded_times, *(self.spectra.times if self.spectra else ())]))

    def identity(self) -> dict[str, Any]:
        """Each field that is not at its default, so that a new one changes no earlier key."""
        deciding = self._replace(threads=1, checkpoint=None)
        fields = zip(self._field_defaults.items(), deciding, strict=True)
        asked = {name: value for (name, default), value in fields if value != default}
        if self.spectra is None:
            return asked
        del asked["spectra"]
        return asked | {"sample_size": self.spectra.size, "times": self.spectra.times.tolist()}


class SampledSites(NamedTuple):
    """Each array is [site, population]."""

    copies: Ints  # of the derived allele
    homozygotes: Ints | None  # for it; None if mating is random, when any pairing will do

    @classmethod
    def joined(cls, parts: "list[SampledSites]") -> "SampledSites":
        """The sites of all the parts, as one genome."""
        copies = np.concatenate([np.empty((0, 2), np.int64), *(part.copies for part in parts)])
        homozygotes = [part.homozygotes for part in parts if part.homozygotes is not None]
        return cls(copies, np.concatenate(homozygotes) if homozygotes else None)


class PhasedSites(NamedTuple):
    """A sample of linked haplotypes. Each array has a row for each site, in the map's order."""

    chromosome_count: int
    chromosomes: Ints  # from 0
    positions: Floats  # from 0 to 1 along the chromosome
    alleles: NDArray[np.uint8]  # [site, population, byte]: each haplotype's, by np.packbits


class Outcome(NamedTuple):
    """What one replicate gives. A sample that was not asked for has no rows."""

    summaries: Columns
    spectra: Columns
    sites: SampledSites = SampledSites.joined([])  # of the final sample
    phased: PhasedSites | None = None  # in place of ``sites``, if they are linked
    by_range: tuple[Columns, ...] = ()  # the summaries of each of the model's ``s_ranges``
    joint: Ints | None = None  # the joint spectrum, less the sites fixed at the split


class Engine(Protocol):
    """An engine's folder has an instance of a subclass, as ``ENGINE`` in its module ``engine``."""

    name: str
    independent_sites: bool
    """Only then can a run be coupled or have several genomes, and its noise be predicted."""
    resumes: bool = False
    """Whether a replicate can go on from a checkpoint."""

    def takes(self, model: Model) -> bool:
        """Whether this is a kind of model that the engine runs."""

    def check(self, model: Model, request: RunRequest) -> None:
        """Raise InputError if the run could not be finished."""

    def seconds(self, model: Model, request: RunRequest) -> float:
        """The predicted CPU time of one replicate. It sizes jobs, and decides no result."""

    def shared_seconds(self, model: Model, request: RunRequest) -> float:
        """That of the work which a process does once for models with the same ancestor."""
        return 0.0

    def nominal_seconds(self, model: Model, request: RunRequest) -> float:
        """The time by which a ``precision`` chooses the effort.

        It decides results, so it must not follow ``seconds`` when a released engine gets faster.
        """
        return self.seconds(model, request)

    def megabytes(self, model: Model, request: RunRequest) -> float:
        """The predicted peak memory of a process that runs one replicate at a time."""

    def cores(self, model: Model, request: RunRequest) -> int:
        """The most threads that one replicate can use well."""
        return 1

    def generations(self, model: Model, request: RunRequest) -> int:
        """How many generations one replicate reports to its ``progress``."""
        classes = len(model.effects())
        return classes * (model.demography.origin + request.end(model) + (request.burn_in or 0))

    def identity(self, request: RunRequest) -> dict[str, Any]:
        """All that determines a replicate's numbers beside the model, as JSON values."""
        return {"numerics": NUMERICS[self.name], **request.identity()}

    def run(self, model: Model, request: RunRequest, replicate: int, progress: Progress) -> Outcome:
        """One replicate, whose numbers depend on nothing else than these arguments."""


def simulator_for(model: Model) -> Engine:
    """The last simulator in ``NUMERICS`` that takes this model. The first takes any."""
    return next(engine for engine in _simulators() if engine.takes(model))


@cache
def _simulators() -> list[Engine]:
    names = [name for name in reversed(NUMERICS) if name != "exact"]
    return [import_module(f"burdenratio.engines.{name}.engine").ENGINE for name in names]
