"""The columns of a table that follow from its others, and so need no room in the store.

They are worked out for many cells at once. Under a dfe each class of mutations has its own s and h,
so there the loads are stored. A result that was stored without them has null in their place.
"""

from collections.abc import Mapping

import numpy as np

from burdenratio.engines.columns import POPULATIONS
from burdenratio.model import loads
from burdenratio.model.arrays import Floats

_ADDITIVE = 0.5


def derived_columns(stored: Mapping[str, Floats], s: Floats, h: Floats) -> dict[str, Floats]:
    """From the rows of a table of curves, and their labels s and h, which are NaN where null."""
    columns = {}
    for side in POPULATIONS:
        name = f"inbreeding_load_{side}"
        if name in stored:
            columns[name] = _or_if_additive(stored[name], h, 0.0)
        else:
            x, x2 = stored[f"burden_{side}"], stored[f"x2_{side}"]
            columns[name] = loads.inbreeding_load(s, h, x, x2)
        columns[f"fitness_{side}"] = loads.fitness(stored[f"load_{side}"])

    if "load_hybrid" in stored:
        midparent = (stored["load_reference"] + stored["load_founded"]) / 2
        columns["load_hybrid"] = _or_if_additive(stored["load_hybrid"], h, midparent)
    elif "xy" in stored:
        x, y = stored["burden_reference"], stored["burden_founded"]
        columns["load_hybrid"] = loads.hybrid_load(s, h, x, y, stored["xy"])
    return columns


def _or_if_additive(stored: Floats, h: Floats, additive: Floats | float) -> Floats:
    """Fill the gaps in a dfe's loads where every class is additive, whatever its s."""
    return np.where(np.isnan(stored) & (h == _ADDITIVE), additive, stored)
