"""The joint spectrum of each of many classes of mutations."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from burdenratio.engines.exact._bands import binomial_table
from burdenratio.engines.exact.chain import NODES, RATE
from burdenratio.engines.exact.pair import Pair
from burdenratio.model.arrays import Floats
from burdenratio.model.model import Model


def spectrum_table(model: Model, sizes: tuple[int, int], s: ArrayLike, h: ArrayLike) -> Floats:
    """[..., reference count, founded count]: sites at the model's end, for a ``u_d`` of 1.

    The first axes are those of ``s`` and ``h``, broadcast together. They replace the model's own.
    """
    if model.has_gene_flow:
        raise NotImplementedError
    s, h = np.broadcast_arrays(s, h)
    (own, _), *_ = model.effects()
    steps = np.array([model.last_time - model.first_time - 1])
    spectra = []
    for each_s, each_h in zip(s.ravel().tolist(), h.ravel().tolist(), strict=True):
        selection = replace(own, s=each_s, h=each_h)
        pair = Pair(model, selection, -2, max(sizes))
        back = []
        for lineage, size in zip((pair._reference, pair._founded), sizes, strict=True):
            old = binomial_table(selection.next_frequency(pair.nodes), size)
            new = size * (np.arange(size + 1) == 1)
            back.append(lineage.take_back(np.column_stack([new, old]), steps)[0])
        reference, founded = back
        sites = reference[:, NODES] * pair._state_at_split[NODES] @ founded[:, NODES].T
        sites[:, 0] += reference[:, RATE]
        sites[0, :] += founded[:, RATE]
        sites[0, 0] = 0
        spectra.append(sites.clip(min=0))
    return np.reshape(spectra, (*s.shape, *spectra[0].shape))
