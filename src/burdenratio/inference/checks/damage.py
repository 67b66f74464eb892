"""The check for damage after death, from the kinds of each population's rare, private alleles.

Damage adds C>T and G>A alleles, each in one specimen or very few. In sound data too those are
commoner among rare alleles than among common ones, because biased gene conversion holds them down
and hypermutable CpG sites are mispolarised. Neither has had time to act on either population's
rare, private alleles, so those are compared first. But a bottlenecked population may have hardly
any, and both may be damaged. So a large enough excess over all the other alleles counts as well.
"""

import math
from typing import NamedTuple

import numpy as np

from burdenratio.data.tallying.substitutions import OCTAVES, octave_of
from burdenratio.errors import argument
from burdenratio.inference.checks.study import Study
from burdenratio.model.arrays import Floats

_RARE = 1 / 8
"""The highest frequency that damage is looked for at, or else that of two copies."""
_ERRORS = 3.5
_SMALLEST_ODDS_RATIO = 1.15
"""The mutations of sound populations differ a little, which a whole genome would show."""
_SOUND_ODDS_RATIO = 2
"""Of rare alleles over the others: the most that gene conversion is taken to explain."""


class _Kinds(NamedTuple):
    """Counts of sites."""

    others: float
    deaminations: float

    @property
    def share(self) -> float:
        return self.deaminations / (self.others + self.deaminations)

    def exceeds(self, control: "_Kinds", *, odds_ratio: float = 1, errors: float = 0) -> bool:
        """Whether the odds of C>T are so many times the control's, with so many errors to spare."""
        if not (self.deaminations and control.others):
            return False
        cells = np.array([self, control]) + 0.5  # Haldane's correction for small counts
        own_odds, control_odds = cells[:, 1] / cells[:, 0]
        error = math.sqrt((1 / cells).sum())
        return math.log(own_odds / control_odds / odds_ratio) > errors * error


def damage(study: Study) -> str | None:
    findings = [finding for side in (0, 1) if (finding := _excess(study, side))]
    if not findings:
        return None
    return (
        f"{'; '.join(findings)}. Damage after death makes such alleles in museum and ancient "
        "samples. It inflates the burden of harmful alleles most, since those are rare, so a "
        f"neutral set does not correct it. Give {argument('transversions', True)}, which leaves "
        "out the sites that it can affect."
    )


def _excess(study: Study, side: int) -> str | None:
    """Tries the very rarest of one population's private alleles, and then ever more of them."""
    sites, names = study.evidence.substitutions, study.names
    highest = max(_RARE, 2 / study.evidence.sample_sizes[side])
    for octave in reversed(range(octave_of(min(highest, 1)), OCTAVES)):
        own = sites[side, octave:].sum(axis=0)
        theirs = sites[1 - side, min(octave, _median_octave(sites[1 - side])) :].sum(axis=0)
        rare, control = _Kinds(*own), _Kinds(*theirs)
        rest = _Kinds(*(sites.sum(axis=(0, 1)) - own - theirs))
        if (
            rare.exceeds(control, errors=_ERRORS)
            and rare.exceeds(control, odds_ratio=_SMALLEST_ODDS_RATIO)
            # Otherwise it is the control that is odd, as when its errors are mostly transversions.
            and (rare.exceeds(rest, odds_ratio=_SMALLEST_ODDS_RATIO) or not sum(rest))
        ):
            comparison = f"{control.share:.0%} of those private to {names[1 - side]}"
        elif rare.exceeds(rest, odds_ratio=_SOUND_ODDS_RATIO, errors=_ERRORS):
            comparison = f"{rest.share:.0%} of the commoner alleles"
        else:
            continue
        return (
            f"C>T and G>A are {rare.share:.0%} of the rare alleles private to {names[side]}, but "
            f"{comparison}"
        )
    return None


def _median_octave(sites: Floats) -> int:
    """From this octave on lies the rarer half of the alleles."""
    from_here = np.cumsum(sites.sum(axis=1)[::-1])[::-1]
    return int(np.flatnonzero(from_here >= from_here[0] / 2)[-1])
