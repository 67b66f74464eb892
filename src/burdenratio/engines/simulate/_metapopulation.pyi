import numpy as np
from numpy.typing import NDArray

from burdenratio.engines.simulate._sampler import Sampler
from burdenratio.model.arrays import Floats, Ints
from burdenratio.model.selection import Selection

class Metapopulation:
    fixed_everywhere: int
    def __init__(
        self, selection: Selection, sizes: Ints, counts: Ints, sampler: Sampler
    ) -> None: ...
    def set_inbreeding(self, inbreeding: Floats) -> None: ...
    def counts(self, deme: int) -> NDArray[np.int32]: ...
    def advance(self, sizes: Ints, shares: Floats, mutations: Ints) -> None: ...
