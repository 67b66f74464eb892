"""Refining a result until it stops changing. No result leaves the exact engine unchecked."""

import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from functools import cache
from itertools import count, islice

import numpy as np
from threadpoolctl import ThreadpoolController

from burdenratio.engines.exact.flow import levels as flow
from burdenratio.engines.exact.flow.pair import FlowPair
from burdenratio.engines.exact.nodes import place_nodes
from burdenratio.engines.exact.pair import Pair
from burdenratio.errors import InputError, argument
from burdenratio.model.arrays import Floats, Ints
from burdenratio.model.model import Model, linkage_refusal
from burdenratio.model.s_ranges import EVERY_S, SRange

# The largest relative change allowed between two levels. The finer one is returned, and its own
# error is typically a hundredth of that change.
TOLERANCE = 3e-7
DFE_TOLERANCE = 1e-5  # for a continuous distribution of effects
MAX_NODES = 1500
MAX_SECONDS = 3 * 3600.0  # predicted, for one result with gene flow; a tree never comes near it

AnyPair = Pair | FlowPair

_blas = cache(ThreadpoolController)
_lock = threading.RLock()  # the chains' caches and the BLAS setting belong to the whole process
_max_seconds = ContextVar("max_seconds", default=MAX_SECONDS)


class OutOfReachError(InputError):
    """A result does not reach its accuracy within the limits on nodes and time."""


def can_run(model: Model) -> bool:
    """Whether the exact engine takes this model."""
    if model.morgans is not None:
        return False
    return not model.has_gene_flow or flow.demes_at_once(model.demography) <= flow.MAX_DEMES


def check(model: Model) -> None:
    """Refuse a model that the exact engine cannot run."""
    if model.morgans is not None:
        raise linkage_refusal()
    if model.demes is not None and not can_run(model):
        raise InputError(
            f"the model {model.demes.label} has gene flow and "
            f"{flow.demes_at_once(model.demography)} demes alive at once, but the exact engine "
            f"follows at most {flow.MAX_DEMES}. Use `burdenratio simulate` or a simulated sweep, "
            "remove the demes that matter least from the file, or leave the gene flow out with "
            f"{argument('migration', False)} (in a config, migration: false)"
        )


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Within this, a result with gene flow is out of reach if it is predicted to take longer."""
    token = _max_seconds.set(seconds)
    try:
        yield
    finally:
        _max_seconds.reset(token)


def converge(
    model: Model,
    compute: Callable[[AnyPair], Floats],
    error_scale: Callable[[Floats], Floats] = np.abs,
    *,
    times: Ints | None = None,
    sample_size: int = 0,
    within: SRange = EVERY_S,
) -> Floats:
    """``compute`` summed over the model's mutations, to a tiny fraction of ``error_scale(sum)``.

    The sum is computed at levels 0, 1, ... of accuracy until two in a row agree. Each level has
    more nodes in frequency, more anchors in population size and more values of s than the last,
    and takes migration in shorter blocks. ``times`` are those that ``compute`` needs, if not all.
    ``within`` is a range of s that has some mutations, if the sum is only over those.
    """
    pair_type = FlowPair if model.has_gene_flow else Pair

    def at_level(level: int) -> Floats:
        classes = (
            share * compute(pair_type(model, selection, level, sample_size))
            for selection, share in model.effects(level, within)
        )
        return np.asarray(sum(classes))

    return refine(model, at_level, error_scale, times=times, sample_size=sample_size)


def refine(
    model: Model,
    at_level: Callable[[int], Floats],
    error_scale: Callable[[Floats], Floats],
    *,
    times: Ints | None,
    sample_size: int,
    tensors: int = 1,
) -> Floats:
    """The ladder of ``converge``. ``at_level`` gives the sum for one gene, or for a rate of 1.

    With gene flow, it may have to carry so many ``tensors`` at once.
    """
    check(model)
    if model.has_gene_flow:
        levels = _levels_with_gene_flow(model, times, sample_size, tensors)
    else:
        levels = _levels_of_a_tree(model, sample_size)
    previous = None
    with on_one_thread():
        while True:
            result = np.asarray((model.genes or model.u_d) * at_level(next(levels)))
            if previous is not None and np.isfinite(result).all():
                change = np.abs(result - previous)
                if (change <= tolerance(model) * error_scale(result)).all():
                    return result
            previous = result


def tolerance(model: Model) -> float:
    """The largest relative change that is allowed between two levels."""
    if model.has_gene_flow:
        return flow.limits(model.demography).tolerance
    return DFE_TOLERANCE if model.dfe and model.dfe.density else TOLERANCE


def roughly(model: Model, compute: Callable[[Pair], Floats], within: SRange = EVERY_S) -> Floats:
    """The same sum at level 0 alone, for a model without gene flow. Only errors are made of it."""
    with on_one_thread():
        effects = model.effects(within=within)
        classes = (share * compute(Pair(model, each, 0, 0)) for each, share in effects)
        return np.asarray((model.genes or model.u_d) * sum(classes))


@contextmanager
def on_one_thread() -> Iterator[None]:
    """Everything that the engine computes is computed within this."""
    with _lock, _one_blas_thread(), np.errstate(all="ignore"):  # an unstable level may overflow
        yield


def _one_blas_thread() -> AbstractContextManager[object]:
    """The matrices are too small for threads. A sweep's job has only one already."""
    if all(library.num_threads == 1 for library in _blas().lib_controllers):
        return nullcontext()
    limit: AbstractContextManager[object] = _blas().limit(limits=1)
    return limit


def seconds_at_level(model: Model, level: int, times: Ints | None, sample_size: int = 0) -> float:
    """The predicted CPU time of one level, for a model with gene flow."""
    demography = model.demography
    every = range(demography.split, len(demography.sizes))
    stops = every if times is None else tuple((demography.origin + times).tolist())
    return len(model.effects(level)) * flow.seconds(demography, stops, level, sample_size)


def _levels_of_a_tree(model: Model, sample_size: int) -> Iterator[int]:
    """0, 1, ..., and then the error that there are no more."""
    largest = model.demography.largest
    for level in count():
        if len(place_nodes(largest, level, sample_size)) > MAX_NODES:
            raise _out_of_reach(model, f"{MAX_NODES:,} nodes", "use `burdenratio simulate`")
        yield level


def _levels_with_gene_flow(
    model: Model, times: Ints | None, sample_size: int, tensors: int
) -> Iterator[int]:
    """The same. It takes two levels to check a result, so both must be in reach to begin."""
    max_nodes, max_seconds = flow.max_nodes(model.demography, tensors), _max_seconds.get()
    advice = f"use `burdenratio simulate` or {argument('migration', False)}"
    if sample_size:
        advice = f"take a sample of fewer than {sample_size:,} chromosomes, or {advice}"

    def in_reach() -> Iterator[int]:
        seconds = 0.0
        for level in count():
            if flow.node_count(model.demography, level, sample_size) > max_nodes:
                raise _out_of_reach(model, f"{max_nodes:,} nodes for each deme", advice)
            seconds += tensors * seconds_at_level(model, level, times, sample_size)
            if seconds > max_seconds:
                raise _out_of_reach(model, f"a predicted {max_seconds:,.0f} seconds", advice)
            yield level

    levels = in_reach()
    yield from list(islice(levels, 2))
    yield from levels


def _out_of_reach(model: Model, limit: str, advice: str) -> OutOfReachError:
    labels = model.labels().items()
    values = ", ".join(f"{name} = {value}" for name, value in labels if value is not None)
    return OutOfReachError(
        f"the exact engine does not reach its accuracy within {limit} for {values}; {advice}"
    )
