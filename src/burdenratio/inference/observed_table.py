"""The table that ``observe`` returns."""

from typing import Any

import numpy as np
import pandas as pd

from burdenratio.data.genome import MAX_POSITION, Window
from burdenratio.data.sets.crossing import SiteSet
from burdenratio.data.tallying.tally import Counts
from burdenratio.inference.additive import NullRatios
from burdenratio.inference.checks import failed_checks
from burdenratio.inference.checks.inheritance import inheritance_flags
from burdenratio.inference.checks.study import Study
from burdenratio.inference.jackknife import summarise
from burdenratio.provenance import marked


def observed_table(counts: Counts, nulls: dict[str, NullRatios]) -> pd.DataFrame:
    """A row for each founded population and set. If there are several, ``founded`` says which.

    ``nulls`` has an entry for each population with a history.
    """
    sets, comparisons = counts.sets, counts.comparisons
    numbers = np.array([site_set.number for site_set in sets])
    names = [site_set.name for site_set in sets]
    has_windows = isinstance(sets[-1].scope, Window)  # they come last
    places = _places(sets) if has_windows else {}
    neutral = counts.neutral.number if counts.neutral else None
    frames, checks = [], []
    for comparison in comparisons:
        count = max(numbers.max(), comparison.sums.sets[-1]) + 1
        null = nulls.get(comparison.founded, NullRatios())
        columns = summarise(comparison.sums, count, neutral, null.additive_r_xy)
        failed = failed_checks(Study(counts, comparison, null.neutral_b_r))
        flags = np.full(count, ";".join(failed), dtype=object)
        if comparison.sex_linked:
            for flag, (flagged, finding) in inheritance_flags(comparison.sex_linked).items():
                if len(rows := np.intersect1d(np.flatnonzero(flagged), numbers)):
                    failed[flag] = finding
                    flags[rows] = [f"{earlier};{flag}".lstrip(";") for earlier in flags[rows]]
        for flag, finding in failed.items():
            checks.append({"founded": comparison.founded, "flag": flag, "finding": finding})
        own = {name: values[numbers] for name, values in columns.items()}
        population = {"founded": comparison.founded} if len(comparisons) > 1 else {}
        own |= {**places, "flags": flags[numbers].tolist()}
        frames.append(pd.DataFrame({"set": names, **population, **own}))
    frame = pd.concat(frames, ignore_index=True)
    if (frame["sites"] % 1 == 0).all():  # a projected spectrum holds fractions of sites
        frame["sites"] = frame["sites"].astype("int64")
    if has_windows:
        frame = frame.astype({"start": "Int64", "end": "Int64"})
    frame.attrs = {
        "skipped": dict(counts.skipped),
        "flipped": counts.flipped,
        "samples": dict(counts.samples.in_population),
        "notes": list(counts.notes),
        "checks": checks,
        "reference": counts.request.reference,
        "founded": list(counts.request.founded),
    }
    return marked(frame, "observe")


def _places(sets: tuple[SiteSet, ...]) -> dict[str, list[Any]]:
    windows = [each.scope if isinstance(each.scope, Window) else None for each in sets]
    return {
        "chromosome": [window and window.chromosome for window in windows],
        "start": [window and window.start for window in windows],
        # A whole chromosome has no end, since its length is not known.
        "end": [window.end if window and window.end < MAX_POSITION else None for window in windows],
        "consequence": [each.consequence for each in sets],
    }
