"""Refining a result until it stops changing. Nothing leaves the exact engine unchecked."""

import threading
from collections.abc import Callable
from functools import cache
from itertools import count

import numpy as np
from threadpoolctl import ThreadpoolController

from burdenratio.engines.exact.nodes import place_nodes
from burdenratio.engines.exact.pair import Pair
from burdenratio.errors import InputError
from burdenratio.model.arrays import Floats
from burdenratio.model.model import Model

# The largest relative change allowed between two levels. The finer one is returned, and its own
# error is typically a hundredth of that change.
TOLERANCE = 3e-7
DFE_TOLERANCE = 1e-5
MAX_NODES = 1500

_blas = cache(ThreadpoolController)
_lock = threading.RLock()  # the chains' caches and the BLAS setting belong to the whole process


def check(cell: Model) -> None:
    """Refuse a cell that the exact engine cannot run."""
    if cell.history is not None and cell.demography.has_gene_flow:
        raise InputError(
            f"the model {cell.history.label} has gene flow (migration, pulses or admixture), which "
            "the exact engine cannot run. Only `burdenratio simulate` and simulated sweeps can; "
            "elsewhere leave it out with --no-migration (in a config, migration: false)"
        )


def converge(
    cell: Model,
    compute: Callable[[Pair], Floats],
    scale: Callable[[Floats], Floats] = np.abs,
    sample_size: int = 0,
) -> Floats:
    """``compute`` summed over the cell's mutations, to a small fraction of ``scale(result)``.

    Each level has more nodes in frequency, in population size and in s than the last.
    """
    check(cell)
    tolerance = DFE_TOLERANCE if cell.dfe and cell.dfe.density else TOLERANCE
    largest = cell.demography.largest
    previous = None
    # The matrices are too small for BLAS threads, and an unstable level may overflow.
    with _lock, _blas().limit(limits=1), np.errstate(all="ignore"):
        for level in count():
            if len(place_nodes(largest, level, sample_size)) > MAX_NODES:
                break
            terms = (
                share * compute(Pair(cell, selection, level, sample_size))
                for selection, share in cell.effects(level)
            )
            result = np.asarray((cell.genes or cell.u_d) * sum(terms))
            if previous is not None and (abs(result - previous) <= tolerance * scale(result)).all():
                return result
            previous = result
    values = ", ".join(f"{k} = {v}" for k, v in cell.labels().items() if v is not None)
    raise InputError(
        f"the exact engine does not reach its accuracy within {MAX_NODES:,} nodes for {values}; "
        "use `burdenratio simulate`"
    )
