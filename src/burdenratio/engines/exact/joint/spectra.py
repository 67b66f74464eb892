"""Joint spectra at the end of a model, as [reference count, founded count].

The sample ``sizes`` are checked already. Cell [0, 0] is always 0, since the sites that neither
sample has are without number.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from burdenratio.engines.exact import convergence
from burdenratio.engines.exact.flow.levels import node_level
from burdenratio.engines.exact.joint.grid import JointGrid, grid_for
from burdenratio.engines.exact.joint.steps import Route, route_of
from burdenratio.engines.exact.joint.walk import Walk
from burdenratio.model.arrays import Floats
from burdenratio.model.demography import Demography
from burdenratio.model.model import Model
from burdenratio.model.selection import Selection
from burdenratio.model.unrounded import unrounded

_ROUNDING = 1e-12  # of the largest cell
_BATCH_ENTRIES = 12_000  # in one matrix for each of the classes that go together; more are slower

# Few nodes are unstable where selection outweighs drift by far. So a table's class takes the first
# of these levels of nodes that allows its 2N·s. Past _LEAST_STABLE_S, a larger s is no worse.
_TABLE_LEVELS = {-2: 500, -1.5: 4000, -1: 10_000, 0: math.inf, 1: math.inf}
_LEAST_STABLE_S = 0.03
_LASTING_GENERATIONS = 100
_TABLE_SAMPLE_SIZE = 20  # a smaller sample has the same nodes
_TABLE_TOLERANCE = 1e-5


def joint_spectrum(model: Model, sizes: tuple[int, int]) -> Floats:
    """The expected sites, refined until no cell changes by a tiny fraction of the largest.

    The last cell is net of the sites that were fixed at the split. It is negative if genes from
    another deme have made more of those polymorphic again than have been fixed since.
    """
    demography = model.demography
    # Growth converges more slowly than the nodes, and is cheaper to refine.
    head_start = 4 if convergence.tolerance(model) == convergence.TOLERANCE else 0

    def at_level(level: int) -> Floats:
        # For most trees -1 is enough, and half a level more cuts its error tenfold to show that.
        nodes = node_level(demography, level) if model.has_gene_flow else max(level - 1.5, -1)
        grid = grid_for(demography.largest, nodes, max(sizes))
        classes, shares = zip(*model.effects(level), strict=True)
        spectra = _each_class(grid, route_of(demography, level + head_start), classes, sizes)
        return np.asarray(sum(share * sites for share, sites in zip(shares, spectra, strict=True)))

    sites = convergence.refine(
        model,
        at_level,
        _error_scale,
        times=model.recorded_times([model.last_time]),
        sample_size=max(sizes),
        tensors=sizes[demography.earlier] + 1 if demography.sampled else 1,  # one for each count
    )
    sites.flat[:-1] = sites.flat[:-1].clip(min=0)  # rounding can leave a 0 just below it
    return sites


def _error_scale(sites: Floats) -> Floats:
    """The largest cell. The last one can outgrow all others, and then counts only for itself.

    No change at all is small enough while any other cell is negative by more than rounding.
    """
    others = sites.flat[:-1]
    if not others.min() >= -_ROUNDING * others.max():
        return np.full_like(sites, np.nan)
    return np.abs(sites).clip(min=others.max())


def spectrum_table(model: Model, sizes: tuple[int, int], s: ArrayLike, h: ArrayLike) -> Floats:
    """For a fit: [..., reference count, founded count] at a ``u_d`` of 1, with both corners 0.

    The first axes are those of ``s`` and ``h``, broadcast together, which replace the model's own.
    Nothing is rounded to whole generations or chromosomes, so the result is continuous in every
    number of a demes model. It is not refined: its error is typically 10⁻⁶ of the largest cell,
    and has been seen to reach 3·10⁻⁴.
    """
    convergence.check(model)
    s, h = np.broadcast_arrays(s, h)
    own, _ = model.effects()[0]
    effects = zip(s.ravel().tolist(), h.ravel().tolist(), strict=True)
    classes = [replace(own, s=each_s, h=each_h) for each_s, each_h in effects]
    route = route_of(model.demography, 0, unrounded(model))
    # With the size rounded up to a power of two, neighbouring histories have the same nodes.
    largest = 1 << model.demography.largest.bit_length()
    strengths = _lasting_size(model.demography) * s.ravel().clip(max=_LEAST_STABLE_S)

    spectra = np.empty((len(classes), sizes[0] + 1, sizes[1] + 1))
    waiting = np.ones(len(classes), dtype=bool)
    with convergence.on_one_thread():
        for level, strongest in _TABLE_LEVELS.items():
            chosen = np.flatnonzero(waiting & (strengths <= strongest))
            if len(chosen):
                grid = grid_for(largest, level, max(*sizes, _TABLE_SAMPLE_SIZE))
                these = [classes[i] for i in chosen]
                spectra[chosen] = list(_each_class(grid, route, these, sizes))
                spectra[chosen, -1, -1] = 0
                waiting[chosen] = ~_look_sound(spectra[chosen])
    if waiting.any():
        failed = classes[int(waiting.argmax())]
        raise convergence.OutOfReachError(
            f"the joint spectrum of this history is not accurate at s = {failed.s:g} and "
            f"h = {failed.h:g}, even with the most nodes that a fit takes"
        )
    return spectra.clip(min=0).reshape(*s.shape, *spectra.shape[1:])


def _lasting_size(demography: Demography) -> int:
    """The largest size that lasts long enough for an instability to grow. The root's lasts."""
    sizes = demography.sizes.ravel()
    rank = min(_LASTING_GENERATIONS, len(sizes))
    return max(int(np.partition(sizes, -rank)[-rank]), int(demography.sizes[0].max()))


def _look_sound(spectra: Floats) -> NDArray[np.bool_]:
    """With too few nodes a spectrum oscillates, which leaves negative cells or overflows."""
    lowest, highest = spectra.min(axis=(1, 2)), spectra.max(axis=(1, 2))
    return np.asarray(np.isfinite(highest) & (lowest >= -_TABLE_TOLERANCE * highest))


def _each_class(
    grid: JointGrid, route: Route, classes: Sequence[Selection], sizes: tuple[int, int]
) -> Iterator[Floats]:
    together = max(_BATCH_ENTRIES // len(grid.nodes) ** 2, 1)
    for first in range(0, len(classes), together):
        yield from Walk(grid, route, classes[first : first + together]).spectra(sizes)
