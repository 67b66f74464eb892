"""The exact engine: expectations under the Wright–Fisher model, without sampling noise.

Sites are unlinked, so the expected number of sites at each frequency, the spectrum, follows a
linear recursion: one generation multiplies it by a transition matrix and adds the new mutations.
The engine solves for the ancestor's spectrum at balance, carries it through each population's
sizes, and sums functions of frequency over it. The burden ⟨x⟩ is the sum of the frequency itself.

A matrix over all 2N counts would be too large. The spectrum is held instead as weights on about a
hundred frequencies, the nodes. That is the engine's one kind of approximation, interpolation, and
every result is computed again with more nodes until it stops changing.

From the bottom up:

- ``nodes``: where the nodes lie.
- ``_bands``: the inner loops, in Cython, that spread a binomial over the nodes.
- ``chain``: for one s and h, the transition matrix at any size, and the ancestor. Start here.
- ``cache``: keeps a chain's matrices, which models with the same s and h share.
- ``epochs``: many generations at once, at a constant or a changing size.
- ``lineage``: one population, as a sequence of epochs.
- ``pair``: the shared ancestor, the split, and the two populations after it.
- ``flow``: the same for demes that exchange genes, on a tensor of nodes.
- ``convergence``: the sum over classes of mutations, refined until it is accurate.
- ``joint``: the joint spectrum of two samples, and its tables for a fit.
- ``results``: the tables and curves that the rest of the package asks for.
- ``engine``: all this as an ``Engine``.

``balance`` stands apart: it gives the same ancestor on all 2N counts, for the simulator's start.
"""

from burdenratio.engines.exact.convergence import (
    OutOfReachError,
    can_run,
    check,
    seconds_at_level,
    time_limit,
)
from burdenratio.engines.exact.joint.spectra import joint_spectrum, spectrum_table
from burdenratio.engines.exact.results import (
    burden_curves,
    burdens_and_product,
    contributions,
    expectation,
    expectation_by_range,
    joint_average,
    reverted,
    spectra,
)

__all__ = [
    "OutOfReachError",
    "burden_curves",
    "burdens_and_product",
    "can_run",
    "check",
    "contributions",
    "expectation",
    "expectation_by_range",
    "joint_average",
    "joint_spectrum",
    "reverted",
    "seconds_at_level",
    "spectra",
    "spectrum_table",
    "time_limit",
]
