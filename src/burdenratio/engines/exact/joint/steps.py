"""A history as a list of steps, each of which changes the tensor of weights.

The tensor's axes are the class of mutations, then the counts of any samples in the order in which
they were taken, and then the demes. A step numbers its deme's axis from the end.
"""

from bisect import bisect_left
from collections.abc import Iterator
from heapq import merge
from typing import NamedTuple

import numpy as np

from burdenratio.engines.columns import FOUNDED, REFERENCE
from burdenratio.engines.exact.flow.schedule import Mixing, mixings
from burdenratio.model.arrays import Floats
from burdenratio.model.demography import Demography
from burdenratio.model.unrounded import Unrounded

# The limits on a stretch of changing size at level 0. Each further level cuts it in two.
_MOST_GROWTH = 0.3  # the change in ln 2N
_PER_DISTANCE = 0.5  # its generations, over those from its end to the next stop

_FEW_GENERATIONS = 2  # so few are not worth a matrix of their very own size


class Spell(NamedTuple):
    """Generations with one size and one F. The size is an int if it must not be interpolated."""

    two_n: int | float
    inbreeding: float
    generations: float


class Evolve(NamedTuple):
    """A deme draws its chromosomes, gains mutations and is selected, in each spell in turn."""

    axis: int
    spells: list[Spell]


class Mix(NamedTuple):
    """The demes are replaced by one for each row of ``shares``."""

    shares: Floats


class CountFixed(NamedTuple):
    """At the split: the sites that this deme's next draw fixes are never counted."""

    axis: int
    two_n: int


class TakeSample(NamedTuple):
    """The deme's next generation is sampled. It is the deme's last, unless it has ``offspring``."""

    axis: int
    side: int
    two_n: int
    inbreeding: float
    offspring: bool


Step = Evolve | Mix | CountFixed | TakeSample


class Route(NamedTuple):
    """From the gametes of the ancestor, which is at balance, to both samples."""

    two_n0: int | float
    steps: list[Step]


def route_of(demography: Demography, level: int, unrounded: Unrounded | None = None) -> Route:
    """A higher ``level`` takes migration and growth in shorter stretches."""
    sizes = demography.sizes if unrounded is None else unrounded.sizes
    two_n0 = sizes[0, demography.lineages[REFERENCE, 0]].item()
    return Route(two_n0, list(_Planner(demography, level, unrounded).steps()))


class _Planner:
    def __init__(self, demography: Demography, level: int, unrounded: Unrounded | None) -> None:
        self._demography, self._level = demography, level
        self._is_whole = unrounded is None
        as_it_is = Unrounded(demography.sizes, np.arange(len(demography.sizes) + 1.0), [])
        self._sizes, self._clock, self._events = unrounded or as_it_is
        self._stops = sorted({demography.split, *demography.ends, *self._events})
        # The demes that have an axis, each with the generation that its gametes are to form.
        self._reached = {int(demography.lineages[REFERENCE, 0]): 0}

    def steps(self) -> Iterator[Step]:
        schedule = mixings(self._demography, self._stops, self._level, after=0)
        # Within a generation, mixing comes before the stop.
        events: Iterator[Mixing | int] = merge(schedule, self._stops, key=_generation_of)
        for event in events:
            yield from self._evolve(_generation_of(event))
            yield from self._mix(event) if isinstance(event, Mixing) else self._stop(event)

    def _axis(self, deme: int) -> int:
        return list(self._reached).index(deme) - len(self._reached)

    def _evolve(self, generation: int) -> Iterator[Evolve]:
        for deme, start in self._reached.items():
            if start < generation:
                spells = list(self._spells(deme, start, generation))
                yield Evolve(self._axis(deme), spells[::-1])
                self._reached[deme] = generation

    def _mix(self, mixing: Mixing) -> Iterator[Mix]:
        generation, demes, shares = mixing
        parents = np.flatnonzero(self._demography.sizes[generation - 1]).tolist()
        if len(parents) > len(self._reached):  # one has ended in a sample
            shares = shares[:, [parents.index(deme) for deme in self._reached]]
        if list(demes) == parents and generation not in self._events:  # only migration
            length = round(self._clock[generation + 1] - self._clock[generation], 12)
            shares = shares + (length - 1) * (shares - np.eye(len(demes)))
        self._reached = dict.fromkeys(demes, generation)
        yield Mix(shares)

    def _stop(self, generation: int) -> Iterator[CountFixed | TakeSample]:
        demography = self._demography
        demes = demography.lineages[:, generation].tolist()
        sizes = demography.lineage_sizes[:, generation].tolist()
        if generation == demography.split:
            yield CountFixed(self._axis(demes[REFERENCE]), sizes[REFERENCE])
        for side in (REFERENCE, FOUNDED):
            if generation == demography.ends[side]:
                deme, inbreeding = demes[side], float(demography.inbreeding_in(generation)[side])
                offspring = self._has_offspring(deme, generation)
                yield TakeSample(self._axis(deme), side, sizes[side], inbreeding, offspring)
                if offspring:
                    self._reached[deme] += 1
                else:
                    del self._reached[deme]

    def _has_offspring(self, deme: int, generation: int) -> bool:
        demography = self._demography
        if generation + 1 == len(demography.sizes):
            return False
        *_, shares = (shares for first, shares in demography.descents if first <= generation + 1)
        return bool(shares[demography.sizes[generation + 1] > 0, deme].any())

    def _spells(self, deme: int, start: int, end: int) -> Iterator[Spell]:
        """The generations from ``start`` to ``end`` − 1, with the latest first."""
        stop = self._stops[bisect_left(self._stops, end)]
        while end > start:
            sizes = self._sizes[start:end, deme][::-1]
            inbreeding = 0.0
            if self._demography.inbreeding is not None:
                each = self._demography.inbreeding[start:end, deme][::-1]
                inbreeding = float(each[0])
                sizes = sizes[: _leading(each == inbreeding)]
            constant = length = _leading(sizes == sizes[0])
            if constant < len(sizes):
                recent = sizes[: max(2, int(_PER_DISTANCE * (stop - end)))]
                similar = np.abs(np.log(recent / sizes[0])) <= _MOST_GROWTH
                length = max(constant, _leading(similar))

            if length == constant:
                is_lasting = length > _FEW_GENERATIONS or start == 0  # or as the ancestor was
                is_own = self._is_whole and is_lasting
                parts = [(int(sizes[0]) if is_own else float(sizes[0]), length)]
            else:
                stretches = np.array_split(
                    sizes[:length].astype(float), min(2**self._level, length)
                )
                parts = [half for each in stretches for half in _two_constant_halves(each)]
            for two_n, generations in parts:
                real_length = float(self._clock[end] - self._clock[end - generations])
                yield Spell(two_n, inbreeding, round(real_length, 9))
                end -= generations


def _two_constant_halves(sizes: Floats) -> list[tuple[float, int]]:
    """Two sizes with their lengths, whose drift 1/2N has the same sum and the same mean time.

    The error then falls as the fourth power of the length: this is a Magnus integrator.
    """
    if len(sizes) <= 2:
        return [(float(two_n), 1) for two_n in sizes]
    drift = 1 / sizes
    first, second = len(sizes) // 2, (len(sizes) + 1) // 2
    from_middle = np.arange(len(sizes)) - (len(sizes) - 1) / 2
    rise = 2 * (from_middle @ drift) / (first * second * len(sizes))
    mean = drift.mean()
    return [(float(1 / (mean - rise * second)), first), (float(1 / (mean + rise * first)), second)]


def _leading(conditions: np.ndarray) -> int:
    """How many hold before the first that does not."""
    first_false = int(conditions.argmin())
    return len(conditions) if conditions[first_false] else first_false


def _generation_of(event: Mixing | int) -> int:
    return event.generation if isinstance(event, Mixing) else event
