"""Which populations a model compares, and at which times, in words."""

from collections.abc import Iterable

from burdenratio.formatting import first_few
from burdenratio.model.discretise import deme_at
from burdenratio.model.history import History
from burdenratio.model.model import Model


def compared(models: Iterable[Model]) -> list[str]:
    """A line for the reference and one for the founded population, with their alternatives."""
    samples = (_of_history(each.demes) if each.demes else _of_bottleneck(each) for each in models)
    references, founded = zip(*samples, strict=True)
    return [f"Reference: {_any_of(references)}", f"Founded: {_any_of(founded)}"]


def _any_of(alternatives: Iterable[str]) -> str:
    return "\n  or ".join(first_few(list(dict.fromkeys(alternatives)))).replace("or and ", "or ")


def _of_bottleneck(model: Model) -> tuple[str, str]:
    t = model.last_time
    earlier = t - (model.reference_time or 0)
    return (
        f"the population without the bottleneck, sampled at t = {earlier:,}",
        f"the population whose bottleneck ends at t = 0, sampled at t = {t:,}",
    )


def _of_history(history: History) -> tuple[str, str]:
    demography = history.demography

    def sample(side: int, name: str | None) -> str:
        age, t = history.ages[side], demography.ends[side] - demography.origin
        if name is None:
            who = f"the root, held at its first size of 2N = {history.implied['two_n0']:,}"
        elif (then := deme_at(history.graph, name, age)) != name:
            who = f"deme {then}, the ancestor of {name}"
        else:
            who = f"deme {name}"
        when = f"{age:,} generation{'s' * (age > 1)} ago" if age else "at present"
        return f"{who}, sampled {when} (t = {t:,})"

    return sample(0, history.reference), sample(1, history.founded)
