"""From a demes graph, in continuous time before the present, to whole generations.

Times are rounded to the nearest generation. A generation born ``age`` generations ago belongs to
the epoch with start > age ≥ end, as in the demes specification.
"""

import copy
import math
from dataclasses import replace
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from burdenratio.errors import InputError
from burdenratio.model.arrays import Floats, Ints
from burdenratio.model.demography import Demography, Descent
from burdenratio.model.parameters import MAX_GENERATIONS, MAX_SIZE, MIN_SIZE

if TYPE_CHECKING:
    import demes

MAX_DEME_GENERATIONS = 20_000_000
MAX_SHARES = 20_000_000
_NOTED_CHANGE = 0.1


def discretise(
    graph: "demes.Graph", reference: str | None, founded: str, ages: tuple[int, int] = (0, 0)
) -> tuple[Demography, list[str]]:
    """The demography of two demes, and the names of the demes that have no bearing on them.

    Without a ``reference``, the root held at its first size takes its place. The two are sampled
    ``ages`` generations ago, and the demography ends with the later sample.
    """
    oldest = max(*_event_ages(graph), *ages)
    every_name = [deme.name for deme in graph.demes]
    graph = _without_strangers(graph, {reference or founded, founded})
    events = _event_ages(graph) | {oldest}
    if oldest > MAX_GENERATIONS or oldest * len(graph.demes) > MAX_DEME_GENERATIONS:
        raise InputError(
            f"it has {len(graph.demes)} demes over {oldest:,} generations; the limits are "
            f"{MAX_GENERATIONS:,} generations and {MAX_DEME_GENERATIONS:,} demes × generations"
        )
    if len(events) * len(graph.demes) ** 2 > MAX_SHARES:
        raise InputError(
            f"{len(graph.demes)} demes contribute to the two populations, and something changes at "
            f"{len(events):,} times; the limit is {MAX_SHARES:,} for demes² × times"
        )
    ends = (oldest - ages[0], oldest - ages[1])
    run = slice(max(ends) + 1)
    sizes = np.column_stack([_sizes(deme, oldest)[run] for deme in graph.demes])
    # Parentage differs in the generation just after an event, and is then steady until the next.
    firsts = sorted({oldest - age + step for age in events for step in (1, 2)})
    descents = [Descent(g, _shares(graph, oldest - g)) for g in firsts if g < len(sizes)]
    compared = (reference or founded, founded)
    lineages = np.array([_lineage(graph, name, oldest)[run] for name in compared])
    for lineage, end in zip(lineages, ends, strict=True):
        lineage[end:] = lineage[end]

    _drop_unused(sizes, descents, lineages, ends)
    used = sizes.max(axis=0) > 0
    names = [deme.name for deme, keep in zip(graph.demes, used, strict=True) if keep]
    unused = [name for name in every_name if name not in names]
    inbreeding = np.column_stack([_inbreeding(graph[name], oldest)[run] for name in names])
    new_numbers = np.cumsum(used) - 1
    sizes = np.ascontiguousarray(sizes[:, used])
    lineages = new_numbers[lineages]
    descents = [Descent(first, shares[np.ix_(used, used)].copy()) for first, shares in descents]
    if reference is None:
        inbreeding = np.column_stack([inbreeding, np.full(len(sizes), inbreeding[0].max())])
        sizes, descents, lineages = _add_constant_ancestor(sizes, descents, lineages)
    outbred = Demography(
        census=sizes,
        lineages=lineages,
        descents=tuple(_without_repeats(descents)),
        origin=0,
        sampled=None if ends[0] == ends[1] else ends,
    )
    return replace(outbred, origin=outbred.split).inbred(inbreeding), unused


def last_age(deme: "demes.Deme") -> int:
    """How many generations ago a deme's last generation was born."""
    return int(_age(deme.end_time))


def deme_at(graph: "demes.Graph", name: str, age: int) -> str:
    """The deme that stands for this one ``age`` generations ago: itself, or an ancestor."""
    return str(graph.demes[_lineage(graph, name, age)[0]].name)


def _without_strangers(graph: "demes.Graph", compared: set[str]) -> "demes.Graph":
    """Only the demes from which descent, migration or a pulse leads to the compared ones."""
    donors = {deme.name: set(deme.ancestors) for deme in graph.demes}
    for flow in graph.migrations:
        donors[flow.dest].add(flow.source)
    for pulse in graph.pulses:
        donors[pulse.dest].update(pulse.sources)
    kept: set[str] = set()
    while compared:
        kept |= compared
        compared = {donor for name in compared for donor in donors[name]} - kept
    smaller = copy.copy(graph)
    smaller.demes = [deme for deme in graph.demes if deme.name in kept]
    smaller.migrations = [flow for flow in graph.migrations if flow.dest in kept]
    smaller.pulses = [pulse for pulse in graph.pulses if pulse.dest in kept]
    return smaller


def _without_repeats(descents: list[Descent]) -> list[Descent]:
    """Only the descents that differ from the one before."""
    runs = groupby(descents, key=lambda descent: descent.shares.tobytes())
    return [next(run) for _, run in runs]


def _age(time: float) -> float:
    return time if math.isinf(time) else math.floor(time + 0.5)


def _pulse_age(pulse: "demes.Pulse") -> float:
    return max(_age(pulse.time), 1)


def _spans(graph: "demes.Graph") -> list[tuple[str, float, float]]:
    """Each epoch and migration, by name, with its start and its end."""
    return [
        (f"an epoch of {deme.name}", epoch.start_time, epoch.end_time)
        for deme in graph.demes
        for epoch in deme.epochs
    ] + [
        (f"migration from {flow.source} to {flow.dest}", flow.start_time, flow.end_time)
        for flow in graph.migrations
    ]


def rounding_notes(graph: "demes.Graph") -> list[str]:
    """A sentence for each epoch or migration whose length is changed much by rounding."""
    notes = []
    for what, start, end in _spans(graph):
        rounded = _age(start) - _age(end)
        if start < math.inf and abs(rounded / (start - end) - 1) > _NOTED_CHANGE:
            notes.append(f"{what} lasts {start - end:.3g} generations, and is run for {rounded}")
    return notes


def _event_ages(graph: "demes.Graph") -> set[int]:
    for what, start, end in _spans(graph):
        if _age(start) == _age(end):
            raise InputError(
                f"{what} lasts from {start:g} to {end:g} generations ago, "
                "but must span at least one generation"
            )
    return {age for age, _ in event_times(graph)}


def event_times(graph: "demes.Graph") -> list[tuple[int, float]]:
    """Each time at which something changes, after the age that it is rounded to."""
    times = [(_pulse_age(pulse), pulse.time) for pulse in graph.pulses]
    times += [(_age(time), time) for _, *span in _spans(graph) for time in span]
    return [(int(age), time) for age, time in times if age < math.inf]


def _sizes(deme: "demes.Deme", oldest: int) -> Ints:
    """Chromosomes in each generation, oldest first. demes counts diploid individuals."""
    by_age = np.zeros(oldest + 1, dtype=np.int64)
    for epoch in deme.epochs:
        first, last = 2 * epoch.start_size, 2 * epoch.end_size
        for size in (first, last):
            if not MIN_SIZE <= round(size) <= MAX_SIZE:
                raise InputError(
                    f"deme {deme.name} has size {size / 2:g}, "
                    f"but sizes must be from {MIN_SIZE // 2} to {MAX_SIZE // 2:,} individuals"
                )
        start, end = epoch_ages(epoch, oldest)
        elapsed = (start - np.arange(end, start)) / (start - end)
        if epoch.size_function == "linear":
            by_age[end:start] = np.rint(first + (last - first) * elapsed)
        else:
            by_age[end:start] = np.rint(first * (last / first) ** elapsed)
    return by_age[::-1]


def _inbreeding(deme: "demes.Deme", oldest: int) -> Floats:
    """F in each generation, oldest first: σ/(2 − σ), to which a selfing rate σ soon leads."""
    by_age = np.zeros(oldest + 1)
    for epoch in deme.epochs:
        start, end = epoch_ages(epoch, oldest)
        by_age[end:start] = epoch.selfing_rate / (2 - epoch.selfing_rate)
    return by_age[::-1]


def epoch_ages(epoch: "demes.Epoch", oldest: int) -> tuple[int, int]:
    """The ages at which an epoch starts and ends."""
    return int(min(_age(epoch.start_time), oldest + 1)), int(_age(epoch.end_time))


class _Mixture(NamedTuple):
    """At this time, a deme's genes are replaced by these proportions of the sources'."""

    time: float
    dest: str
    sources: list[str]
    proportions: list[float]


def _mixtures(graph: "demes.Graph", age: int) -> list[_Mixture]:
    """The foundings and pulses that round to this age, in the order of their exact times.

    At one and the same time demes are founded first, and pulses follow as the file lists them.
    """
    mixtures = [
        _Mixture(deme.start_time, deme.name, deme.ancestors, deme.proportions)
        for deme in graph.demes
        if _age(deme.start_time) == age
    ]
    for pulse in graph.pulses:
        if _pulse_age(pulse) == age:
            sources = [pulse.dest, *pulse.sources]
            proportions = [max(1 - sum(pulse.proportions), 0), *pulse.proportions]
            mixtures.append(_Mixture(pulse.time, pulse.dest, sources, proportions))
    return sorted(mixtures, key=lambda mixture: -mixture.time)


def _shares(graph: "demes.Graph", age: int) -> Floats:
    """The parentage of the generation born ``age`` ago: new demes and pulses, then migration."""
    index = {deme.name: i for i, deme in enumerate(graph.demes)}
    pools = np.eye(len(index))
    for mixture in _mixtures(graph, age + 1):
        sources = [index[source] for source in mixture.sources]
        pools[index[mixture.dest]] = mixture.proportions @ pools[sources]
    shares = pools.copy()
    for flow in graph.migrations:
        if _age(flow.start_time) > age >= _age(flow.end_time):
            dest = index[flow.dest]
            shares[dest] += flow.rate * (pools[index[flow.source]] - pools[dest])
    shares = shares.clip(min=0)
    return np.asarray(shares / shares.sum(axis=1, keepdims=True))


def _lineage(graph: "demes.Graph", name: str, oldest: int) -> Ints:
    """The deme that stands for ``name`` in each generation: its chain of main ancestors."""
    names = [deme.name for deme in graph.demes]
    by_age = np.full(oldest + 1, names.index(name))
    while (deme := graph[name]).ancestors:
        name = deme.ancestors[np.argmax(deme.proportions)]
        by_age[int(_age(deme.start_time)) :] = names.index(name)
    return by_age[::-1]


def _drop_unused(
    sizes: Ints, descents: list[Descent], lineages: Ints, ends: tuple[int, int]
) -> None:
    """Set a deme's size to 0 from when none of its genes can reach the two samples any more."""
    needed = np.zeros(sizes.shape, dtype=bool)
    for lineage, last in zip(lineages, ends, strict=True):
        needed[np.arange(last + 1), lineage[: last + 1]] = True
    end = len(sizes)
    for first, shares in reversed(descents):
        for generation in range(end - 1, first - 1, -1):
            needed[generation - 1] |= shares[needed[generation]].any(axis=0)
            is_steady = (needed[generation - 1] == needed[generation]).all()
            if is_steady and not first <= min(ends) < generation:  # or a sample is yet to come
                needed[first - 1 : generation] |= needed[generation]
                break
        end = first
    sizes[~needed] = 0


def _add_constant_ancestor(
    sizes: Ints, descents: list[Descent], lineages: Ints
) -> tuple[Ints, list[Descent], Ints]:
    """Add a deme that leaves the root in generation 1 and keeps its size, as the reference."""
    root, added = lineages[0, 0], sizes.shape[1]
    sizes = np.pad(sizes, ((0, 0), (0, 1)))
    sizes[1:, added] = sizes[0, root]
    lineages[0, 1:] = added
    descents = [Descent(first, np.pad(shares, (0, 1))) for first, shares in descents]
    for first, shares in descents:
        shares[added, root if first == 1 else added] = 1
    return sizes, descents, lineages
