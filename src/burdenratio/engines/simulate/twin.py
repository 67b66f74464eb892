"""The simulator in plain NumPy: short enough to check by reading, and the benchmarks' baseline."""

import numpy as np

from burdenratio.engines.columns import Moments
from burdenratio.model.arrays import Floats, Ints
from burdenratio.model.selection import Selection


class Twin:
    """Has the interface of ``_population.Population``, and the same distribution of outcomes."""

    def __init__(
        self, selection: Selection, two_n: int, spectrum: Ints, rng: np.random.Generator
    ) -> None:
        self.selection, self.two_n, self.rng = selection, two_n, rng
        self.counts = np.repeat(np.arange(len(spectrum)), spectrum)
        self.inbreeding = iter(np.empty(0))

    def set_inbreeding(self, inbreeding: Floats) -> None:
        self.inbreeding = iter(inbreeding)

    def advance(self, sizes: Ints, mutations: Ints, replace_fixed: bool = False) -> None:
        for two_n, new in zip(sizes, mutations, strict=True):
            self.selection = self.selection.inbred(next(self.inbreeding, self.selection.inbreeding))
            after_selection = self.selection.next_frequency(np.arange(self.two_n + 1) / self.two_n)
            counts = self.rng.binomial(two_n, after_selection[self.counts])
            if not self.selection.recurrence:  # lost sites leave, and new ones have one copy
                counts = np.append(counts[counts > 0], np.ones(new, dtype=counts.dtype))
            while replace_fixed and (fixed := counts == two_n).any():
                counts[fixed] = self.rng.binomial(two_n, self.selection.recurrence, fixed.sum())
            self.counts, self.two_n = counts, two_n

    def moments(self) -> Moments:
        x = self.counts / self.two_n
        return Moments(
            burden=x.sum(), x2=x @ x, segregating=np.sum((x > 0) & (x < 1)), fixed=np.sum(x == 1)
        )
