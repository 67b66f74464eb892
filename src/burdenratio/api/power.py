"""How many sites it takes to tell B_R from 1."""

from typing import Unpack

import pandas as pd

from burdenratio.api.grid import Scenario, Values, grid, grid_frame
from burdenratio.data.sites import sample_sizes
from burdenratio.inference.power import signal
from burdenratio.model.keywords import Number
from burdenratio.model.values import real, whole


def power(
    *,
    sample_size: int | str | tuple[int, int],
    s: Values | None = None,
    h: Values | None = None,
    alpha: Number = 0.05,
    power: Number = 0.8,
    sites: int | str | None = None,
    **scenario: Unpack[Scenario],
) -> pd.DataFrame:
    """One row for each (s, h): the unlinked ``sites`` that reach ``power``, and their ``u_d``.

    Sites count if either sample has a derived allele there. Given ``sites``, the row has the
    power of that many instead. The arguments are the flags of ``burdenratio power``.
    """
    level = real("alpha", alpha, 1e-12, 0.2)
    wanted = real("power", power, 0.5, 0.999999, hint="For 80%, give 0.8")
    available = None if sites is None else whole("sites", sites, 1, 10**15)
    samples = sample_sizes(sample_size)
    cells = grid(s, h, scenario)
    rows = []
    for cell in cells:
        found = signal(cell, samples)
        count = available or found.sites_needed(level, wanted)
        rows.append(
            {
                **cell.labels(),
                "t": cell.last_time,
                "sample_size_reference": samples[0],
                "sample_size_founded": samples[1],
                "b_r": found.b_r,
                "alpha": level,
                "power": found.power(level, available) if available else wanted,
                "sites": float(count),
                "u_d": count / found.sites_per_u_d,
            }
        )
    return grid_frame(rows, cells)
