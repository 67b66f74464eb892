"""What a user must be told about a model that is valid, but is not run quite as it was meant."""

import logging
from collections.abc import Iterable, Iterator, Sequence

from burdenratio.errors import argument
from burdenratio.formatting import first_few
from burdenratio.model.history import History
from burdenratio.model.model import Model

ROUGH_S = 0.1  # from here on, F can understate the burden under selfing by a sixth
ROUGH_SHARE = 0.001  # of the mutations; a few lethals can make most of the inbreeding load
FEW_X = 300  # X chromosomes; with fewer, B_R can be wrong by 0.01

ROUGH_INBREEDING = (
    f"a constant F is a rough model of inbreeding where s is {ROUGH_S:g} or more: under real "
    "selfing such alleles can be several times as common (see the manual's page on inbreeding)"
)
STRONG_X = (
    "the X is modelled with one frequency in both sexes, which overstates the burdens where s is "
    f"{ROUGH_S:g} or more: by 2% there, and by 29% for recessive lethals (see the manual's limits)"
)
SMALL_X = (
    "in so small a population the model of the X overstates selection: against individuals of two "
    "sexes, its B_R was too high by 0.02 to 0.05 at 2N = 100 (see the manual's limits)"
)
ODD_SIZE = (
    "a linked population is made of whole individuals, so an odd number of chromosomes is raised "
    "by one, which here changes a size by more than 1%"
)


def caveats(models: Iterable[Model]) -> list[str]:
    """Each once: what a history leaves out, and an approximation that is past its range."""
    found: list[str] = []
    for model in models:
        if model.history is not None:
            found += [*model.history.notes, *_on_unasked_samples(model.history)]
        if model.morgans is not None:
            found += [ODD_SIZE] if _has_small_odd_size(model) else []
        elif model.is_inbred and _strongly_selected_share(model) >= ROUGH_SHARE:
            found.append(ROUGH_INBREEDING)
        elif model.x_linked:
            found += [STRONG_X] if _strongly_selected_share(model) >= ROUGH_SHARE else []
            found += [SMALL_X] if model.demography.lineage_sizes.min() < FEW_X else []
    return list(dict.fromkeys(found))


def sweep_caveats(models: Sequence[Model]) -> list[str]:
    """Among several histories, a note names its own. A thousand of those must not hide the rest."""
    histories = [model.history for model in models if model.history is not None]
    if len({history.label for history in histories}) < 2:
        return caveats(models)
    named = {f"{history.label}: {note}": note for history in histories for note in history.notes}
    of_histories = set(named.values())
    return first_few(list(named)) + [each for each in caveats(models) if each not in of_histories]


def log_caveats(models: Iterable[Model]) -> None:
    for caveat in caveats(models):
        logging.getLogger("burdenratio").warning(caveat)


def _on_unasked_samples(history: History) -> Iterator[str]:
    """A reference or a time that follows from the demes model, and not from what was given."""
    if history.reference is None:
        yield (
            f"only {history.founded} is left at the end of the history, so the reference is the "
            "root, held at its first size. For an earlier sample of the same population, as from "
            f"a museum, give {argument('reference_time')}"
        )
    reference_age, founded_age = history.ages
    ends = {history.founded: founded_age}
    if history.reference and history.reference_time is None:
        ends[history.reference] = reference_age
    for name, age in ends.items():
        if age:
            yield f"{name} ends {age:,} generations ago, and is sampled then"


def _has_small_odd_size(model: Model) -> bool:
    census = model.demography.census
    return bool((census[census < 100] % 2).any())


def _strongly_selected_share(model: Model) -> float:
    return sum(share for selection, share in model.effects() if selection.s >= ROUGH_S)
