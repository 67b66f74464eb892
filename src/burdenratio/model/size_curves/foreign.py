"""History files that are not read, each with what to do instead."""

import re

from burdenratio.errors import argument

_BY_HAND = "Write it as a demes model, whose sizes count diploid individuals"

# A pattern in the file's first lines, and what follows the file's name in the error.
_OTHERS = {
    r"^\W*//.*(population|simcoal|coalescence)|^\[PARAMETERS\]|\bMaxEstLhood\b": (
        f"is from fastsimcoal, whose files are not read. {_BY_HAND}: halve fastsimcoal's, which "
        "count chromosomes. Times are in generations in both"
    ),
    r'"class":\s*"SMC': (
        "is a model of SMC++. Run smc++ plot --csv curve.pdf on it, and give curve.csv to "
        "burdenratio history"
    ),
    r"\s-e[NnGgjs]\s+\d": (
        "is a command line of ms. Convert it with demes ms --N0 SIZE, followed by its -I and -e "
        "arguments; that command comes with the demes package"
    ),
}


def other_history(head: str) -> str | None:
    """What a file that starts so is, if it is a known kind of history."""
    for pattern, advice in _OTHERS.items():
        if re.search(pattern, head, re.MULTILINE):
            return advice
    if is_demes(head):
        return f"is a demes model already. Give it to the other commands with {argument('demes')}"
    return None


def is_demes(text: str) -> bool:
    """Whether it has a key ``demes``, in YAML or JSON, outside fastsimcoal's comments."""
    return bool(re.search(r"^(?!//).*\bdemes[\"']?\s*:", text, re.MULTILINE))
