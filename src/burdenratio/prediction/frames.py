"""The engines' columns as pandas frames."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from burdenratio.engines import COUPLING, NUMERICS, exact
from burdenratio.engines.columns import Columns
from burdenratio.engines.interface import Outcome, simulator_for
from burdenratio.errors import argument
from burdenratio.model.comparison import compared
from burdenratio.model.history import History, read_history
from burdenratio.model.model import Model
from burdenratio.model.parameters import PARAMETERS
from burdenratio.model.placeholders import name_taken
from burdenratio.model.times import Times
from burdenratio.provenance import marked

_NULLABLE = {"int64": "Int64", "float64": "float64"}


def expected_frame(model: Model, columns: Columns) -> pd.DataFrame:
    return _frame(model, columns, {"engine": "exact", "numerics": NUMERICS["exact"]})


def expectation_frame(model: Model, times: Times) -> pd.DataFrame:
    """The table of ``expect``."""
    whole, by_range = exact.expectation_by_range(model, model.reported_times(times))
    return expected_frame(model, _range_by_range(model, by_range) if by_range else whole)


def trajectories(model: Model, outcomes: Sequence[Outcome]) -> Columns:
    """The replicates' summaries, for each range of s if the model has those."""
    if not model.s_bins:
        return numbered([each.summaries for each in outcomes])
    by_range = zip(*(each.by_range for each in outcomes), strict=True)
    return _range_by_range(model, [numbered(replicates) for replicates in by_range])


def numbered(replicates: Sequence[Columns]) -> Columns:
    """The replicates one after another."""
    return _stacked([{"replicate": number} for number in range(len(replicates))], replicates)


def _range_by_range(model: Model, parts: Sequence[Columns]) -> Columns:
    return _stacked([each.labels() for each in model.s_ranges], parts)


def _stacked(labels: Sequence[Mapping[str, float]], parts: Sequence[Columns]) -> Columns:
    """Parts of equal length one after another, with each one's labels before its rows."""
    rows = len(parts[0]["t"])
    columns = {name: np.repeat([each[name] for each in labels], rows) for name in labels[0]}
    return columns | {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def simulated_frame(
    model: Model, columns: Columns, *, seed: int, burn_in: int | None, coupled: bool
) -> pd.DataFrame:
    """Numbered replicates. Independent ones count their sites in whole numbers."""
    columns = dict(columns)
    for name in columns:
        if name.startswith(("segregating_", "fixed_", "sites_")) and not coupled:
            columns[name] = columns[name].astype(np.int64)
    engine = simulator_for(model).name
    run = {"engine": engine, "numerics": NUMERICS[engine], "seed": seed, "burn_in": burn_in}
    run["replicates"] = len(np.unique(columns["replicate"]))
    if coupled:
        columns["coupled"] = np.ones(len(columns["t"]), dtype=bool)
        run |= {"coupling": COUPLING, "model": model.to_dict()}  # its errors need the model
    return _frame(model, columns, run)


def unsettled_note(frame: pd.DataFrame) -> str | None:
    """What to tell the user if any of a table's linked ancestors had not settled."""
    if "settled" not in frame or frame["settled"].all():
        return None
    settled = frame.groupby("replicate")["settled"].all()
    return (
        f"the linked ancestor may not have settled in {(~settled).sum():,} of {len(settled):,} "
        f"replicates (see the column settled); compare a longer {argument('burn_in')}"
    )


def label_frame(model: Model, columns: Mapping[Any, Any] | pd.DataFrame) -> pd.DataFrame:
    """Rows that begin with the model's labels. One that does not apply is null."""
    labels = model.labels()
    missing = {name: PARAMETERS[name].values.dtype for name in labels if labels[name] is None}
    frame = pd.DataFrame({**labels, **columns})
    return frame.astype({name: _NULLABLE[dtype] for name, dtype in missing.items()})


def with_placeholders(frame: pd.DataFrame, models: Sequence[Model]) -> pd.DataFrame:
    """A table of these models, the first one first, with their placeholders named in ``attrs``."""
    for name, value in (models[0].placeholders or {}).items():
        if (frame[name].head(1) != value).any():  # a column of the results has taken its place
            raise name_taken(name)
    if names := sorted({name for model in models for name in model.placeholders or ()}):
        frame.attrs["placeholders"] = names
    return frame


def history_of(frame: pd.DataFrame) -> History | None:
    """The demes model that a table was made with, as it was run."""
    if (kept := frame.attrs.get("demes")) is None:
        return None
    choices = {name: value for name, value in kept.items() if name != "model"}
    return read_history(json.loads(kept["model"]), **choices)


def _frame(model: Model, columns: Columns, run: dict[str, Any]) -> pd.DataFrame:
    """The labelled columns, with what reproduces them in ``attrs``."""
    frame = with_placeholders(label_frame(model, {**columns, "u_d": model.u_d}), [model])
    frame.attrs.update(cell=model.identity(), compared=compared([model]), **run)
    if model.history is not None:
        frame.attrs["demes"] = model.history.describe()
    if "count" in frame:
        return marked(frame, "spectra")
    return marked(frame, "simulate" if "replicate" in frame else "expect")
