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
DFE_TOLERANCE = 1e-5  # for a continuous distribution of effects
MAX_NODES = 1500

_blas = cache(ThreadpoolController)
_lock = threading.RLock()  # the chains' caches and the BLAS setting belong to the whole process


def check(model: Model) -> None:
    """Refuse a model that the exact engine cannot run."""
    if model.demes is not None and model.demography.has_gene_flow:
        raise InputError(
            f"the model {model.demes.label} has gene flow (migration, pulses or admixture), which "
            "the exact engine cannot run. Only `burdenratio simulate` and simulated sweeps can; "
            "elsewhere leave it out with --no-migration (in a config, migration: false)"
        )


def converge(
    model: Model,
    compute: Callable[[Pair], Floats],
    error_scale: Callable[[Floats], Floats] = np.abs,
    sample_size: int = 0,
) -> Floats:
    """``compute`` summed over the model's mutations, to a tiny fraction of ``error_scale(sum)``.

    The sum is computed at levels 0, 1, ... of accuracy until two in a row agree. Each level has
    more nodes in frequency, more anchors in population size and more values of s than the last.
    """
    check(model)
    tolerance = DFE_TOLERANCE if model.dfe and model.dfe.density else TOLERANCE
    largest = model.demography.largest
    genome = model.genes or model.u_d  # a pair's results are for one gene, or for a rate of 1
    previous = None
    # The matrices are too small for BLAS threads, and an unstable level may overflow.
    with _lock, _blas().limit(limits=1), np.errstate(all="ignore"):
        for level in count():
            if len(place_nodes(largest, level, sample_size)) > MAX_NODES:
                break
            classes = (
                share * compute(Pair(model, selection, level, sample_size))
                for selection, share in model.effects(level)
            )
            result = np.asarray(genome * sum(classes))
            if previous is not None:
                change = np.abs(result - previous)
                if (change <= tolerance * error_scale(result)).all():
                    return result
            previous = result
    labels = model.labels().items()
    values = ", ".join(f"{name} = {value}" for name, value in labels if value is not None)
    raise InputError(
        f"the exact engine does not reach its accuracy within {MAX_NODES:,} nodes for {values}; "
        "use `burdenratio simulate`"
    )
