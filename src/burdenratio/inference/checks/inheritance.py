"""The flags of sets that are not on autosomes. They leave the other sets alone.

A share w of X-linked alleles moves a ratio by about w times the gap between the X's ratio and the
autosomes'. The few percent of a whole genome hardly matter, and get only a note.
"""

from typing import NamedTuple

from burdenratio.data.sites import Mask, listing
from burdenratio.data.tallying.chromosomes import SexLinked
from burdenratio.errors import argument, function

SEX_CHROMOSOME = "sex_chromosome"
NO_MODEL = "unmodelled_inheritance"
_NEGLIGIBLE = 0.1


class SetFlag(NamedTuple):
    sets: Mask
    """For each set's number."""
    finding: str


def without_sex_chromosome(flags: str) -> str:
    """Those of a set's flags that still stand under an X-linked model."""
    return ";".join(flag for flag in flags.split(";") if flag != SEX_CHROMOSOME)


def inheritance_flags(shares: SexLinked) -> dict[str, SetFlag]:
    names = [*shares.x_names, *shares.other_names]
    not_autosomal = shares.on_x + shares.on_others > _NEGLIGIBLE
    skip = argument("skip_chromosomes", ",".join(names))
    only = argument("only_chromosomes", ",".join(shares.x_names) or "NAMES")
    return {
        SEX_CHROMOSOME: SetFlag(
            not_autosomal,
            f"over {_NEGLIGIBLE:.0%} of the derived alleles are on {listing(names)}. One sex has a "
            "single copy there, so recessive alleles are not hidden, and the ratio does not mean "
            f"what it does on autosomes. Leave those sites out with {skip}; or, for the X or the Z "
            f"alone, give {argument('x_linked', True)} to {function('infer')} or "
            f"{function('fit')}.",
        ),
        NO_MODEL: SetFlag(
            not_autosomal & (shares.on_x < 1 - _NEGLIGIBLE),
            "no model is for the Y, the W or the mitochondria, nor for a mixture of autosomes and "
            f"the X or Z. Take each of those two kinds alone, with {skip} or {only}.",
        ),
    }
