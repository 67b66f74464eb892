"""``burdenratio.fit``."""

import inspect
import re
import textwrap
from collections.abc import Callable, Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from burdenratio.api import arguments
from burdenratio.api.arguments import File
from burdenratio.api.observe import observe, observed_spectra
from burdenratio.data.reading.formats import FORMATS, format_of
from burdenratio.data.reading.formats.spectrum import read_spectrum_file
from burdenratio.errors import InputError, argument
from burdenratio.files.notes import note
from burdenratio.inference.checks.inheritance import SEX_CHROMOSOME
from burdenratio.inference.fitting.counts import BothSets, one_block, spectrum_of_array
from burdenratio.inference.fitting.neutral import HistoryShape
from burdenratio.inference.fitting.table import fit_table
from burdenratio.inference.fitting.unknowns import FitPlan
from burdenratio.model.arrays import Floats
from burdenratio.model.demes_source import read_template
from burdenratio.model.documenting import with_model_keywords
from burdenratio.model.given import label
from burdenratio.model.history import NoSuchDemeError
from burdenratio.model.keywords import DemesSource, Number
from burdenratio.model.parameters import BESIDE_DEMES, HISTORY
from burdenratio.model.values import real, switch, whole

Function = TypeVar("Function", bound=Callable[..., Any])

_NOT_FOR_READING = {*HISTORY, "model", "t_obs", "individuals", "spectra", "unmask_fixed", "pooled"}


def _with_reading_keywords(function: Function) -> Function:
    """Add to a signature and a docstring the keywords with which ``observe`` reads its files."""
    signature = inspect.signature(function)
    added = [
        each
        for name, each in inspect.signature(observe).parameters.items()
        if name not in {*signature.parameters, *_NOT_FOR_READING}
    ]
    parameters = [*signature.parameters.values(), *added]
    function.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    if function.__doc__:
        entries = dict(re.findall(r"^(\w+)\n((?: {4}.*\n)+)", inspect.getdoc(observe) or "", re.M))
        text = "".join(f"{each.name}\n{entries[each.name]}" for each in added)
        function.__doc__ = function.__doc__.replace(
            "    {reading keywords}\n", textwrap.indent(text, "    ")
        )
    return function


@_with_reading_keywords
@with_model_keywords(BESIDE_DEMES)
def fit(
    files: File | Floats | pd.DataFrame | Iterable[File | pd.DataFrame],
    *,
    neutral: File | Floats,
    demes: DemesSource,
    reference: str,
    founded: str,
    set: str | None = None,
    start: Mapping[str, Number] | None = None,
    hold: Mapping[str, Number] | None = None,
    dfe: str = "gamma",
    falling_h: Number | None = None,
    mutation_ratio: Number | None = None,
    projection: int | str | tuple[int, int] | None = None,
    reference_deme: str | None = None,
    founded_deme: str | None = None,
    level: Number = 0.95,
    starts: Number = 4,
    processes: Number = 1,
    progress: bool = False,
    **keywords: Any,
) -> pd.DataFrame:
    """Estimate dominance from the joint spectra of a selected and a neutral set of sites.

    The placeholders of a demes model are fitted to the neutral set. Then h, a distribution of s
    and ``u_d`` are fitted to the selected set. The intervals carry the error of the first step.

    Parameters
    ----------
    files
        The selected sites' spectrum: an ``.fs`` file, or an array by (reference count, founded
        count). Or, with ``set``, any files with counts of alleles that ``observe`` reads. Only
        those have blocks, with which the intervals carry linkage.
    neutral
        The neutral sites' spectrum. Or, with ``set``, their set, such as "synonymous".
    demes
        The history, with a placeholder such as ``$n_b`` for each number that is to be fitted. One
        size, usually the ancestor's, must be a number: it sets the scale of all sizes, times and s.
    reference
        The population without the bottleneck.
    founded
        The bottlenecked population.
    set
        The selected set, such as "missense", as ``observe`` names it.
    start
        A first guess for each placeholder, such as ``{"n_b": 300}``, within a factor of 100. The
        other parameters need none.
    hold
        Values for any parameters or placeholders that are not to be fitted, such as ``{"h": 0.5}``.
    dfe
        "gamma", with a ``shape`` and a ``mean``; or "lognormal", with the ``mu`` and ``sigma`` of
        ln s. Any s above 1 is lethal. "gamma+neutral" and "lognormal+neutral" also fit a
        ``neutral_share`` of the mutations, with s = 0.
    falling_h
        Let h fall with s, as ½ / (1 + rate·s). The row ``h`` is then its value at this s.
    mutation_ratio
        The selected set's mutation rate over the neutral set's, if that is known. It then sets
        ``u_d``, which makes the distribution of s more precise.
    projection
        Project the spectra down to so many chromosomes: one number, or (reference, founded). With
        ``set``, the default is what 95% of the sites have calls for, up to 40.
    reference_deme
        The reference's name in the demes model, if it has another there.
    founded_deme
        The same for the founded population.
    {model keywords}
    level
        The confidence of the intervals.
    starts
        How many searches for the history to make: one from ``start``, and others from around it.
    processes
        How many a long run may use. It never changes the numbers. With more than one, a script
        must keep its work under ``if __name__ == "__main__":``.
    progress
        Whether a long run shows its progress.
    {reading keywords}

    Returns
    -------
    pandas.DataFrame
        A row for each ``parameter``, with its ``estimate``, the interval from ``low`` to ``high``,
        and a ``note`` if it is held, on a bound or not identified. The row of h has the ``p_value``
        of h = ½ and a ``conclusion``. That is "none" if there are ``flags``, which name the causes.

    Examples
    --------
    >>> island = {"name": "island", "ancestors": ["mainland"], "start_time": 20}
    >>> demes = {"time_units": "generations", "demes": [
    ...     {"name": "mainland", "epochs": [{"start_size": 200}]},
    ...     {**island, "epochs": [{"start_size": "$n_b"}]},
    ... ]}
    >>> history = {"demes": demes, "reference": "mainland", "founded": "island"}
    >>> truth = {**history, "placeholders": {"n_b": 40}, "sample_size": 10, "u_d": 100}
    >>> selected = joint_spectrum(**truth, dfe="gamma:0.4,0.1", h=0.1)
    >>> neutral = joint_spectrum(**truth, s=0, h=0.5)
    >>> table = fit(selected, neutral=neutral, **history, start={"n_b": 100}, starts=1)
    >>> table.set_index("parameter")["estimate"][["h", "shape", "n_b"]].round(2).to_dict()
    {'h': 0.1, 'shape': 0.4, 'n_b': 40.0}
    """
    reading = {name: value for name, value in keywords.items() if name not in BESIDE_DEMES}
    for name in reading.keys() - inspect.signature(fit).parameters.keys():
        raise TypeError(f"fit() got an unexpected keyword argument {name!r}")
    settings: dict[str, Any] = {
        "level": real("level", level, 0.5, 0.9999, hint="For 95%, give 0.95"),
        "starts": whole("starts", starts, 1, 1000),
        "processes": whole("processes", processes, 1, 1024),
        "progress": switch("progress", progress),
    }
    names = label("reference", reference), label("founded", founded)
    template = read_template(demes)
    plan = FitPlan.checked(
        template,
        dfe=dfe,
        start=start,
        hold=hold,
        falling_h=falling_h,
        mutation_ratio=mutation_ratio,
    )
    history = {name: keywords[name] for name in BESIDE_DEMES if name in keywords}
    history |= {
        "demes": template,
        "reference": names[0] if reference_deme is None else reference_deme,
        "founded": names[1] if founded_deme is None else founded_deme,
    }
    shape = HistoryShape(history, plan.placeholders)
    try:  # before a genome is read
        shape.check({name: unknown.start for name, unknown in plan.neutral.items()})
    except NoSuchDemeError as error:
        others = f"{argument('reference_deme')} and {argument('founded_deme')}"
        raise InputError(f"{error}. Where the model has other names, give {others}") from None

    if set is None:
        both = _two_spectra(files, neutral, names, projection, reading)
        return fit_table(both, shape, plan, checks={}, **settings)
    found = observed_spectra(
        files,
        selected=set,
        neutral=label("neutral", neutral),
        projection=projection,
        reference=names[0],
        founded=names[1],
        **reading,
    )
    if found.shared:
        raise InputError(
            f"{found.shared:,.0f} sites are both in the set {set!r} and in the neutral set "
            f"{neutral!r}, but the two must have none in common"
        )
    both = BothSets.checked(selected=found.selected, neutral=found.neutral)
    checks = dict(found.checks)
    if history.get("x_linked") and not checks.pop(SEX_CHROMOSOME, None):
        note(
            f"{argument('x_linked', True)} is given, but these sites are not on a chromosome named "
            "X or Z. If they are autosomal, the fit is wrong"
        )
    return fit_table(both, shape, plan, checks=checks, **settings)


def _two_spectra(
    selected: object,
    neutral: object,
    names: tuple[str, str],
    projection: object,
    reading: Mapping[str, Any],
) -> BothSets:
    advice = f"For any other data, name the selected set with {argument('set')}"
    parameters = inspect.signature(fit).parameters
    for name, value in reading.items():
        default = parameters[name].default
        if value is not None and not (type(value) is type(default) and value == default):
            raise InputError(f"{argument(name)} does not apply to two spectra. {advice}")
    if isinstance(selected, list | tuple) and len(selected) == 1:
        (selected,) = selected
    size, spectra = arguments.projection_size(projection), {}
    for role, given in {"selected": selected, "neutral": neutral}.items():
        if isinstance(given, np.ndarray):
            spectrum = spectrum_of_array(given, f"the {role} spectrum", names)
        elif isinstance(given, str | PathLike) and format_of(Path(given)) is FORMATS["spectrum"]:
            spectrum = read_spectrum_file(Path(given))
        else:
            problem = "what is given is not one"
            if isinstance(given, str | PathLike):
                exists = Path(given).exists()
                problem = f"{str(given)!r} {'is not one' if exists else 'does not exist'}"
            raise InputError(f"the {role} sites must be in one .fs file, but {problem}. {advice}")
        spectra[role] = one_block(spectrum, names, size)
    return BothSets.checked(**spectra)
