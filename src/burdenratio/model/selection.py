"""Selection at one site. Genotype fitnesses are 1, 1 − hs and 1 − s."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from burdenratio.errors import InputError
from burdenratio.model.arrays import Floats
from burdenratio.model.parameters import SELECTION_COEFFICIENTS
from burdenratio.model.values import real

MAX_ABS_H = 1000
MAX_OVERDOMINANCE = 8


@dataclass(frozen=True, kw_only=True, slots=True)
class Selection:
    """A deleterious allele's effect, and the rate at which an intact copy mutates to it.

    ``recurrence`` is 0 for infinite sites, and the gene's mutation rate when the unit is a gene.
    With the ``inbreeding`` coefficient F, the genotypes before selection have the frequencies
    q² + Fpq, 2pq(1 − F) and p² + Fpq.
    """

    s: float
    h: float
    recurrence: float = 0.0
    inbreeding: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "s", SELECTION_COEFFICIENTS.check("s", self.s))
        object.__setattr__(self, "h", real("h", self.h, -MAX_ABS_H, MAX_ABS_H))
        if self.h * self.s > 1:
            raise InputError(
                f"h is {self.h:g} and s is {self.s:g}, but hs must be at most 1, "
                "or the heterozygote's fitness 1 - hs is negative"
            )

    def check_balance(self, two_n: int) -> None:
        """Refuse overdominance so strong that mutations pile up without any balance."""
        strength = two_n * self.s * self.h**2 / (1 - 2 * self.h) if self.h < 0 else 0
        if strength > MAX_OVERDOMINANCE:
            raise InputError(
                f"h is {self.h:g}: heterozygotes are so much favoured that alleles are practically "
                f"never lost. 2N·s·h²/(1 - 2h) is {strength:.3g}, but must be at most "
                f"{MAX_OVERDOMINANCE}"
            )

    @property
    def can_fix(self) -> bool:
        """Whether an allele that reaches frequency 1 stays there. A lethal one does not."""
        return self.s < 1

    def inbred(self, inbreeding: float) -> Self:
        """The same mutations in a population with this F."""
        return self if inbreeding == self.inbreeding else replace(self, inbreeding=inbreeding)

    @property
    def h_derived(self) -> float:
        """A rare derived allele loses this share of s, since a share F of it is homozygous."""
        return (1 - self.inbreeding) * self.h + self.inbreeding

    @property
    def h_intact(self) -> float:
        """A rare intact allele loses this share of s."""
        return (1 - self.inbreeding) * self.h

    def next_frequency(self, p: Floats) -> Floats:
        """p′, the frequency among gametes. Where it is 0/0, its limit from inside."""
        q = 1 - p
        rare_derived, rare_intact = 1 - self.h_derived * self.s, 1 - self.h_intact * self.s
        if self.s == 1:  # both terms have the factor q, which is cancelled here
            derived, intact = p * rare_derived, q + p * rare_intact
        else:
            derived, intact = p * (p * (1 - self.s) + q * rare_derived), q * (q + p * rare_intact)
        total = derived + intact
        selected = np.divide(derived, total, out=np.zeros_like(p), where=total > 0)
        return np.asarray(selected + self.recurrence * (1 - selected))
