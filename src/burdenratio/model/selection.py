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
HEMIZYGOUS_COPIES = 1 / 3  # of all X chromosomes, when half of the individuals are males
HEMIZYGOUS_INDIVIDUALS = 1 / 2


@dataclass(frozen=True, kw_only=True, slots=True)
class Selection:
    """A deleterious allele's effect, and the rate at which an intact copy mutates to it.

    ``recurrence`` is 0 for infinite sites, and the gene's mutation rate when the unit is a gene.
    With the ``inbreeding`` coefficient F, the genotypes before selection have the frequencies
    q² + Fpq, 2pq(1 − F) and p² + Fpq.

    If it is ``x_linked``, a male with the allele has the fitness 1 − s. Selection then sees his one
    copy as it sees two autozygous ones, so it acts as if F were the males' share of the copies.
    This takes the frequency to be the same in both sexes, which holds to the first order in s.
    """

    s: float
    h: float
    recurrence: float = 0.0
    inbreeding: float = 0.0
    x_linked: bool = False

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
    def exposed(self) -> float:
        """The share of a rare allele's copies that are homozygous or hemizygous."""
        return HEMIZYGOUS_COPIES if self.x_linked else self.inbreeding

    @property
    def h_derived(self) -> float:
        """A rare derived allele loses this share of s."""
        return (1 - self.exposed) * self.h + self.exposed

    @property
    def h_intact(self) -> float:
        """A rare intact allele loses this share of s."""
        return (1 - self.exposed) * self.h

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
