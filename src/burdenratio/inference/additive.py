"""For ``observe``: the R_xy that additive alleles give under a history, which need not be 1."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from burdenratio.errors import InputError, argument, function
from burdenratio.inference.expected import R_XY, expected, neutral_ratio
from burdenratio.inference.histories import Models, histories
from burdenratio.inference.region import ADDITIVE, S_GRID, Span, additive_range, hull
from burdenratio.model.caveats import log_caveats
from burdenratio.model.given import refuse_unknown
from burdenratio.model.history import NoSuchDemeError
from burdenratio.model.model import Model
from burdenratio.model.parameters import HISTORY, PARAMETERS
from burdenratio.workers import for_each


class NullRatios(NamedTuple):
    """The lowest and highest ratios that need no dominance."""

    additive_r_xy: Span | None = None
    """At any s. It is not known without a history."""
    neutral_b_r: Span = (1.0, 1.0)


def assumed_histories(
    reference: str,
    founded: Sequence[str],
    *,
    model: Models | None,
    t_obs: object,
    reference_deme: object,
    founded_deme: object,
    keywords: Mapping[str, Any],
) -> dict[str, list[Model]]:
    """The histories of each founded population; empty if none is given."""
    refuse_unknown(keywords, HISTORY)
    given = {
        name: value
        for name, value in keywords.items()
        if value is not None
        and not (name == "migration" and value is PARAMETERS[name].default)
        and not (name == "x_linked" and value is False)
    }
    if "demes" not in given and not (reference_deme is None and founded_deme is None):
        raise InputError("reference_deme and founded_deme apply only to a demes model")
    if not given and model is None and t_obs is None:
        return {}
    if given.keys() <= {"reference_time", "x_linked"} and model is None and t_obs is None:
        raise InputError(
            f"{next(iter(given))} is part of a history, but none is given. The ratios do not "
            f"depend on it: give it to {function('infer')}, or add the rest of the history",
            about=next(iter(given)),
        )
    if len(founded) > 1 and ("demes" not in given or founded_deme is not None):
        raise InputError(
            "with several founded populations, the history must be a demes model that has a deme "
            "of each one's name. Or observe them one at a time"
        )
    is_one_pair = len(founded) == 1 and reference_deme is None and founded_deme is None
    found = {}
    for name in founded:
        if "demes" in given:
            given["reference"] = reference if reference_deme is None else reference_deme
            given["founded"] = name if founded_deme is None else founded_deme
        try:
            found[name] = histories(model, t_obs, given, s=0, h=ADDITIVE)
        except NoSuchDemeError as error:
            if is_one_pair and "reference_time" in given:
                with suppress(NoSuchDemeError):  # both samples may be of the history's only deme
                    unnamed = given | {"reference": None, "founded": None}
                    found[name] = histories(model, t_obs, unnamed, s=0, h=ADDITIVE)
                    continue
            names = f"{argument('reference_deme')} and {argument('founded_deme')}"
            advice = f"Where the model has other names, give {names}"
            if "reference_time" not in given:
                advice += f". For two samples of one deme, give {argument('reference_time')}"
            raise InputError(f"{error}. {advice}") from None
    log_caveats(history for own in found.values() for history in own)
    return found


def null_ratios(models: list[Model], *, relative: bool) -> NullRatios:
    """Under any of these histories. ``relative`` divides the additive R_xy by the neutral one."""
    statistic = R_XY._replace(relative=relative)
    cells = [replace(history, s=s) for s in S_GRID for history in models]
    r_xy = partial(expected, statistic=statistic)
    ratios = for_each("Additive alleles", r_xy, cells, processes=1, progress=True)
    additive = hull(
        additive_range(history, ratios[place :: len(models)], statistic)
        for place, history in enumerate(models)
    )
    # B_R lies between R_xy and 1, wherever the data's shared sites put it.
    neutral = [1.0, *(neutral_ratio(history, R_XY) for history in models)]
    return NullRatios(additive_r_xy=additive, neutral_b_r=(min(neutral), max(neutral)))
