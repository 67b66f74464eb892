"""The data, the fitted model and the residuals of both sets, and the profile of h."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure, SubFigure
from matplotlib.image import AxesImage
from matplotlib.ticker import MaxNLocator
from scipy.interpolate import PchipInterpolator
from scipy.special import ndtri

from burdenratio.formatting import wrapped
from burdenratio.inference.region import ADDITIVE
from burdenratio.model.arrays import Floats
from burdenratio.plots import style

_LARGEST_RESIDUAL = 4
_FEWEST_SITES = 0.5


@style.styled()
def fit_figure(table: pd.DataFrame) -> Figure:
    has_profile = bool(table.attrs["profile"])
    heights = [1, 1, 0.8] if has_profile else [1, 1]
    figure = style.new_figure(style.PAGE, 2.2 * sum(heights))
    rows = figure.subfigures(len(heights), squeeze=False, height_ratios=heights)[:, 0]
    for row, (name, each) in zip(rows, table.attrs["sets"].items(), strict=False):
        _draw_set(row, name, each)
    if has_profile:
        _draw_profile(rows[-1].subplots(), table)
    if findings := table.attrs["findings"]:
        figure.suptitle(wrapped(f"no conclusion: {', '.join(findings)}"), color=style.VERMILION)
    return figure


def _draw_set(figure: SubFigure, name: str, each: dict[str, Any]) -> None:
    observed, expected = (np.array(each[key], dtype=float) for key in ("observed", "expected"))
    sites = LogNorm(_FEWEST_SITES, np.nanmax([observed, expected]), clip=True)
    data, model, residuals = figure.subplots(1, 3)
    data.set_ylabel("derived copies in the reference")
    _draw_cells(data, observed.clip(min=_FEWEST_SITES), "viridis", sites, f"{name} set: data")
    image = _draw_cells(model, expected, "viridis", sites, "model")
    figure.colorbar(image, ax=model, label="sites")
    title = "residuals" if np.isnan(each["p_value"]) else f"residuals, $p$ = {each['p_value']:.2g}"
    scale = Normalize(-_LARGEST_RESIDUAL, _LARGEST_RESIDUAL)
    image = _draw_cells(residuals, np.array(each["residuals"]), "RdBu_r", scale, title)
    label = "excess, in standard errors"
    figure.colorbar(image, ax=residuals, label=label, extend="both")


def _draw_cells(axes: Axes, cells: Floats, colours: str, scale: Normalize, title: str) -> AxesImage:
    axes.set(title=title, xlabel="derived copies in the founded")
    axes.set_facecolor(style.GREY)  # which shows where a cell is masked
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    return axes.imshow(
        cells, cmap=colours, norm=scale, origin="lower", aspect="auto", interpolation="none"
    )


def _draw_profile(axes: Axes, table: pd.DataFrame) -> None:
    (row,) = table[table["parameter"] == "h"].to_dict("records")
    tested, deviates = np.transpose(table.attrs["profile"])
    signed = np.sign(tested - tested[deviates.argmin()]) * deviates  # which is nearly straight
    h = np.linspace(tested[0], tested[-1], 500)
    level, at_s = table.attrs["level"], table.attrs["falling_h"]
    limit = ndtri((1 + level) / 2) ** 2
    axes.axvspan(row["low"], row["high"], label=f"{100 * level:g}% interval", **style.SHADED)
    axes.plot(h, PchipInterpolator(tested, signed)(h) ** 2, color=style.INK)
    axes.axhline(limit, color=style.GREY, linestyle=":", label="limit of the test")
    axes.axvline(ADDITIVE, color=style.ADDITIVE, linestyle="--", label="additive")
    axes.set(
        title="profile of $h$",
        xlabel="dominance, $h$" + (f", at $s$ = {style.number(at_s)}" if at_s else ""),
        ylabel=r"adjusted $\chi^2$",
        xlim=(0, 1.02 * tested[-1]),
        ylim=(0, 5 * limit),
    )
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
