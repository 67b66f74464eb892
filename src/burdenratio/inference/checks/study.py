"""What the checks look at."""

from dataclasses import dataclass
from functools import cached_property

from burdenratio.data.sets.crossing import EVERYTHING
from burdenratio.data.tallying.evidence import Evidence
from burdenratio.data.tallying.sums import Sums
from burdenratio.data.tallying.tally import Comparison, Counts
from burdenratio.inference.jackknife import Ratio, estimate

_COARSEST_PRECISION = 0.05


@dataclass(frozen=True)
class Study:
    counts: Counts
    comparison: Comparison
    neutral_b_r: tuple[float, float] = (1.0, 1.0)
    """The range that the history allows, if it has samples from two times."""

    @property
    def evidence(self) -> Evidence:
        assert self.comparison.evidence is not None
        return self.comparison.evidence

    @property
    def names(self) -> tuple[str, str]:
        return self.counts.request.reference, self.comparison.founded

    def b_r(self, number: int = EVERYTHING) -> Ratio:
        sums = self.comparison.sums.of_set(number).sums
        value, se = estimate(sums, lambda s: Sums(*s).burden_reference / Sums(*s).burden_founded)
        return Ratio(value, se, sums.shape[1])

    @cached_property
    def precision(self) -> float:
        """The relative error of B_R over all sites: a smaller artefact hardly matters."""
        b_r = self.b_r()
        if not (b_r.value > 0 and b_r.se > 0):
            return _COARSEST_PRECISION
        return min(float(b_r.se / b_r.value), _COARSEST_PRECISION)
