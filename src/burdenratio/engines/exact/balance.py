"""The ancestor's expected spectrum on the lattice of counts: the simulator's start."""

import math
from functools import lru_cache

import numpy as np

from burdenratio.engines.exact._bands import Interpolator, binomial_mixture
from burdenratio.engines.exact.chain import LEAK
from burdenratio.model.arrays import Floats, Ints
from burdenratio.model.selection import Selection

_NODES_PER_ROOT = 9  # times √(2N): three nodes to a binomial's standard deviation
_NEGLIGIBLE_EXPONENT = 60  # a density of e⁻⁶⁰ times the largest is never seen
_SPARE_NODES = 40  # past the last that matters, for its offspring to land on


@lru_cache(maxsize=64)
def spectrum_at_balance(selection: Selection, two_n: int) -> Floats:
    """Entry k is the expected number of sites with k copies, for a mutation rate of 1.

    For a gene it is the probability of k copies. Counts too high ever to be seen are left off.
    """
    nodes = _nodes(selection, two_n)
    interpolator = Interpolator(nodes, 1.0)  # a wide margin: these nodes do not crowd in log odds
    gametes = selection.next_frequency(nodes)
    first_nodes, bands = interpolator.binomial_rows(gametes, two_n)

    # The time that a new mutation or an intact gene spends at each node, as in ``Chain.ancestor``.
    is_gene = selection.recurrence > 0
    start = 0 if is_gene else 1
    stop = len(nodes) - 1 if selection.can_fix else len(nodes)
    arrivals = interpolator.weights(0 if is_gene else 1 / two_n)
    leak = LEAK if is_gene else 0
    times = _sojourn_times(first_nodes, bands, arrivals, slice(start, stop), leak)

    # One more generation of binomial sampling leads from the nodes to whole counts.
    spectrum = binomial_mixture(times, gametes[start:stop], two_n)
    if selection.can_fix:
        spectrum = spectrum[:two_n]
    if is_gene:
        return np.asarray(spectrum / spectrum.sum()).clip(min=0)
    spectrum[0] = 0  # lost sites are not counted
    spectrum[1] += 1  # the new mutation's own first generation
    return np.asarray(two_n * spectrum).clip(min=0)


def _sojourn_times(
    first_nodes: Ints, bands: Floats, arrivals: Floats, transient: slice, leak: float
) -> Floats:
    """Solve times·((1 + leak)·I − Q) = arrivals, for the transitions Q among ``transient`` nodes.

    Node i leads to node ``first_nodes[i] + k`` with the weight ``bands[i, k]``.
    """
    from scipy.linalg import solve_banded

    start, stop = transient.start, transient.stop
    source, place = np.nonzero(bands)
    target = first_nodes[source] + place
    stays = (np.minimum(source, target) >= start) & (np.maximum(source, target) < stop)
    source, place, target = source[stays], place[stays], target[stays]

    # SciPy takes the transposed system with one row for each diagonal, the highest first.
    rise = target - source
    below, above = rise.max(initial=0), -rise.min(initial=0)
    diagonals = np.zeros((below + above + 1, stop - start))
    diagonals[above + rise, source - start] = -bands[source, place]
    diagonals[above] += 1 + leak
    return np.asarray(solve_banded((below, above), diagonals, arrivals[transient]))


def _nodes(selection: Selection, two_n: int) -> Floats:
    """Nodes even in arcsin √p, up to the frequency past which selection lets nothing rise.

    They are denser than the chain's, since the spectrum must be right at every single count.
    """
    intervals = math.ceil(_NODES_PER_ROOT * math.sqrt(two_n))
    if two_n <= 2 * intervals:  # a small population has a node at every count
        return np.arange(two_n + 1) / two_n
    p = np.sin(np.linspace(0, math.pi / 2, intervals + 1)) ** 2
    # The factors of Wright's stationary density that come from mutation and from selection.
    s, derived, intact = selection.s, selection.h_derived, selection.h_intact
    selected = s * p * (2 * derived + (1 - (derived + intact)) * p)
    log_density = two_n * (2 * selection.recurrence * np.log(p + 1 / two_n) - selected)
    last = np.flatnonzero(log_density > log_density.max() - _NEGLIGIBLE_EXPONENT)[-1]
    return p[: last + _SPARE_NODES]
