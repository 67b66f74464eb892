"""Selection at one site. Genotype fitnesses are 1, 1 − hs and 1 − s."""

from dataclasses import dataclass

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
    """

    s: float
    h: float
    recurrence: float = 0.0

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

    def next_frequency(self, p: Floats) -> Floats:
        """p′, the frequency among gametes. Where it is 0/0, its limit from inside."""
        q = 1 - p
        heterozygote = 1 - self.h * self.s
        if self.s == 1:  # both terms have the factor q, which is cancelled here
            derived, intact = p * heterozygote, q + p * heterozygote
        else:
            derived, intact = p * (p * (1 - self.s) + q * heterozygote), q * (q + p * heterozygote)
        total = derived + intact
        selected = np.divide(derived, total, out=np.zeros_like(p), where=total > 0)
        return np.asarray(selected + self.recurrence * (1 - selected))

    def load(self, x: Floats, x2: Floats) -> Floats:
        """The fitness lost, summed over sites: 2hs⟨x⟩ + (1 − 2h)s⟨x²⟩."""
        return self.s * (2 * self.h * x + (1 - 2 * self.h) * x2)
