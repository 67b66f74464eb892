"""How noisy a simulated B_R will be, predicted from the exact engine before anything is simulated.

For independent populations the answer is exact. Coupling removes most of that variance. The share
that it leaves is a power law in a few scales of the model, which
``tests/verification/coupled_noise.py`` fits to simulations.
"""

import math
from typing import NamedTuple

import numpy as np

from burdenratio.engines.columns import Columns
from burdenratio.engines.simulate.coupled import oversampling
from burdenratio.model.model import Model


class Scales(NamedTuple):
    """What the share depends on."""

    constant: float
    copies: float
    """Of a typical allele. Those with only a few are in the histogram, and are not opposed."""
    bottleneck_copies: float
    """The same at the smallest size."""
    disturbance: float
    """How far the bottleneck moves the typical frequency, which leaves sites unmatched."""
    oversampling: float


POWERS = Scales(
    constant=2.08, copies=-0.45, bottleneck_copies=-0.55, disturbance=0.33, oversampling=-0.52
)


def deviation(model: Model, expected: Columns, row: int, *, genomes: int, coupled: bool) -> float:
    """The standard deviation of one replicate's B_R at one ``row`` of the model's expectation."""
    independent = float(expected["b_r_sd"][row]) / math.sqrt(genomes)
    if not coupled:
        return independent
    if model.demography.sampled:  # nothing is matched, and only the extra sites are sure to help
        genes = genomes * (model.genes or 0)
        return independent / math.sqrt(
            oversampling(model.demography, genomes * model.u_d, genes, None)
        )
    log_share = float(np.dot(np.log(scales(model, expected, row, genomes)), POWERS))
    return independent * math.exp(min(log_share, 0) / 2)


def scales(model: Model, expected: Columns, row: int, genomes: int) -> Scales:
    demography = model.demography
    coupled_from = demography.same_size_from - demography.origin
    first = min(int(expected["t"].searchsorted(coupled_from)), row)

    def typical_frequency(population: str) -> float:
        """That of the site at which a random derived allele lies, when the sizes come to agree."""
        return float(expected[f"x2_{population}"][first] / expected[f"burden_{population}"][first])

    frequency = typical_frequency("reference")
    change = math.fabs(math.log(typical_frequency("founded") / frequency))
    genes = genomes * (model.genes or 0)
    return Scales(
        constant=math.e,
        copies=10 + frequency * int(demography.sizes[0].sum()),
        bottleneck_copies=10 + frequency * int(demography.lineage_sizes.min()),
        disturbance=1e-4 + change / (1 + change),
        oversampling=oversampling(demography, genomes * model.u_d, genes, None),
    )
