"""``burdenratio.plot``."""

from typing import TYPE_CHECKING

import pandas as pd
from matplotlib.figure import Figure

from burdenratio.inference.plots.individuals import genotype_counts, is_by_individual, kept_in
from burdenratio.plots.single_run import draw_run
from burdenratio.prediction.frames import history_of
from burdenratio.provenance import from_history, recognised, switch_for

if TYPE_CHECKING:
    import demes


def plot(
    table: "pd.DataFrame | demes.Graph",
    *,
    loads: bool = False,
    forest: bool = False,
    individuals: bool = False,
) -> Figure:
    """The figure that the command's ``--plot`` gives for this result.

    It shows in a notebook, and ``savefig`` writes it. pyplot and ``rcParams`` are left alone.

    Parameters
    ----------
    table
        What ``expect``, ``simulate``, ``observe``, ``infer``, ``fit`` or ``power`` returned, or the
        same read back from Parquet. It may be sorted, and but for ``infer``'s and ``fit``'s it may
        be filtered.
        Or the demes model that ``history`` returned.
    loads
        For ``expect`` and ``simulate``: inbreeding loads and fitnesses, not burdens and B_R.
    forest
        For ``observe`` with ``windows``: a row for each set, not the map along the genome.
    individuals
        For ``observe`` with ``individuals=True``: each sample's genotypes. Or give the table of
        individuals itself as ``table``.

    Examples
    --------
    >>> figure = plot(expect(two_nb=2000, t_b=200, s=0.01, h=0))
    >>> [axes.get_ylabel().partition(",")[0] for axes in figure.axes]
    ['burden', 'burden ratio']
    """
    if not isinstance(table, pd.DataFrame):
        from burdenratio.plots.sizes import draw_sizes

        return draw_sizes(from_history(table, loads=loads, forest=forest, individuals=individuals))
    if is_by_individual(table):
        return genotype_counts(table)
    command, rows = recognised(table)
    loads = switch_for(command, "loads", loads, only=("expect", "simulate"))
    forest = switch_for(command, "forest", forest, only=("observe",))
    if switch_for(command, "individuals", individuals, only=("observe",)):
        return genotype_counts(kept_in(table, sets=rows["set"]))
    if command == "observe":
        from burdenratio.inference.plots.observed import observed_figure

        return observed_figure(rows, as_forest=forest)
    if command == "infer":
        from burdenratio.inference.plots.region import region

        return region(rows)
    if command == "fit":
        from burdenratio.inference.plots.fit import fit_figure

        return fit_figure(rows)
    if command == "power":
        from burdenratio.inference.plots.power import power_figure

        return power_figure(rows)
    return draw_run(rows, history_of(rows), loads=loads)
