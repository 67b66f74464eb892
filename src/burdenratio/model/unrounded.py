"""What a demography loses by rounding a demes model to whole generations and chromosomes.

An optimiser needs it back, since a result must change when a size or a time changes a little.
"""

import math
from collections import defaultdict
from statistics import fmean
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from burdenratio.model.arrays import Floats, Ints
from burdenratio.model.discretise import epoch_ages, event_times
from burdenratio.model.history import History
from burdenratio.model.model import Model

if TYPE_CHECKING:
    import demes


class Unrounded(NamedTuple):
    """The generations between two events are stretched evenly to the true time between them."""

    sizes: Floats | Ints  # [generation, deme]: the chromosomes that are drawn
    clock: Floats  # the time at which each generation begins, and the last one ends
    events: list[int]  # the first generation after each event


def unrounded(model: Model) -> Unrounded:
    """The paper's bottleneck has whole numbers to begin with."""
    demography, history = model.demography, model.demes
    generations = len(demography.sizes)
    if history is None:
        return Unrounded(demography.sizes, np.arange(generations + 1.0), [demography.origin + 1])
    oldest = generations - 1 + min(history.ages)  # the age of generation 0
    true_ages = _true_ages(history)
    events = sorted(oldest + 1 - age for age in true_ages)

    # Some generations stay whole: each sample's, the ancestor's, and the first after an event.
    after_events = {age - 1: time - 1 for age, time in true_ages.items()}
    for age in (*history.ages, oldest):
        true_ages.setdefault(age + 1, true_ages.setdefault(age, age) + 1)
    true_ages = after_events | true_ages
    known = sorted(true_ages)
    ages = np.interp(oldest + 1 - np.arange(generations + 1), known, [true_ages[a] for a in known])

    # A generation has the size at its end. One that is stretched keeps that offset from its middle.
    births = (ages[:-1] + ages[1:] - 1) / 2
    census = np.empty(demography.census.shape)
    census[:] = 2 * history.graph.demes[0].epochs[0].start_size  # for a reference held at that size
    for column, name in enumerate(history.demes_run):
        for epoch in history.graph[name].epochs:
            start, end = epoch_ages(epoch, oldest)
            born = slice(oldest + 1 - start, oldest + 1 - end)
            census[born, column] = 2 * _individuals(epoch, births[born])
    return Unrounded(
        sizes=demography.drawn(census),
        clock=-ages,
        events=[generation for generation in events if generation < generations],
    )


def _true_ages(history: History) -> dict[int, float]:
    """The time of each event, by the age that it is rounded to."""
    times = defaultdict(set)
    for age, time in event_times(history.graph):
        times[age].add(time)
    return {age: fmean(each) for age, each in times.items()}


def _individuals(epoch: "demes.Epoch", ages: Floats) -> Floats | float:
    first, last = float(epoch.start_size), float(epoch.end_size)
    if first == last or math.isinf(epoch.start_time):
        return first
    elapsed = ((epoch.start_time - ages) / epoch.time_span).clip(0, 1)
    if epoch.size_function == "linear":
        return np.asarray(first + (last - first) * elapsed)
    return np.asarray(first * (last / first) ** elapsed)
