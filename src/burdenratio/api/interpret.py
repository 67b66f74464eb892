"""``burdenratio.interpret``."""

from typing import TYPE_CHECKING

import pandas as pd

from burdenratio.provenance import from_history, recognised, require_every_row, switch_for

if TYPE_CHECKING:
    import demes


def interpret(table: "pd.DataFrame | demes.Graph", *, loads: bool = False) -> str:
    """The summary and the conclusions that the command prints for this result.

    Parameters
    ----------
    table
        What ``expect``, ``simulate``, ``observe``, ``infer``, ``fit`` or ``power`` returned, or the
        same read back from Parquet. Those of ``observe``, ``infer`` and ``fit`` must be whole.
        Or the demes model that ``history`` returned.
    loads
        For ``expect`` and ``simulate``: inbreeding loads and fitnesses, not burdens and B_R.

    Examples
    --------
    >>> table = infer(r_xy=1.11, se=0.01, two_nb=2000, t_b=200, t_obs=100, s=0.01)
    >>> print(interpret(table))  # doctest: +ELLIPSIS
    Observed R_xy = 1.1100 +- 0.01; the 95% interval is 1.0906 to 1.1298.
    ...
    Additive alleles with the s given give R_xy = ..., so they are ruled out.
    ...
    """
    if not isinstance(table, pd.DataFrame):
        from burdenratio.model.size_curves.summary import graph_text

        return graph_text(from_history(table, loads=loads))
    command, rows = recognised(table)
    loads = switch_for(command, "loads", loads, only=("expect", "simulate"))
    if command == "observe":
        from burdenratio.inference.texts.observed import observed_text

        require_every_row(rows, "the conclusions allow for the number of sets that were tested")
        return observed_text(rows)
    if command == "infer":
        from burdenratio.inference.texts.region import region_text

        return region_text(rows)
    if command == "fit":
        from burdenratio.inference.texts.fit import fit_text

        return fit_text(rows)
    if command == "power":
        from burdenratio.inference.texts.power import power_text

        return power_text(rows)
    from burdenratio.prediction.summary import run_text

    return run_text(rows, loads=loads)
