"""What colours, markers and line styles stand for, and the legends that say so."""

from __future__ import annotations

import itertools
import textwrap
from collections.abc import Hashable, Iterable, Mapping, Sequence
from string import ascii_uppercase
from typing import TYPE_CHECKING, Any

import numpy as np

from burdenratio.formatting import MAX_CURVES, spread
from burdenratio.model.dominance import PRESETS, read_dominance
from burdenratio.model.parameters import INTENSITY, PARAMETERS
from burdenratio.plots import style

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.artist import Artist
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D


Palette = Mapping[Any, str]


class _Symbols(dict[str, str]):
    def __missing__(self, placeholder: str) -> str:
        return style.plain(placeholder)


SYMBOLS = _Symbols(
    (each.name, each.tex or each.symbol or each.name) for each in (*PARAMETERS.values(), INTENSITY)
)

SIMULATION = "simulation"
EXACT = "exact"
FORMULA = "paper's formula"
AMENDED = "amended formula"

LINES: dict[str, dict[str, Any]] = {
    EXACT: {"linestyle": "-", "zorder": 2.5},
    FORMULA: {"linestyle": (0, (4, 2)), "linewidth": 0.9},
    AMENDED: {"linestyle": (0, (1, 1.5)), "linewidth": 2.2, "color": style.PURPLE, "zorder": 2.6},
}

MOST_COLOURS = 10
"""A legend names no more colours than this."""
_MOST_COLUMNS = 4  # of a legend below the panels
_WORDS_IN_A_LINE = 28  # characters
_LONGEST_VALUE = 72
_NAMED_DOMINANCE = {str(read_dominance(name).canonical()): name for name in PRESETS}
_PAPER_S = {
    0.001: style.BLUE,
    0.01: style.GREEN,
    0.02: style.ORANGE,
    0.1: style.VERMILION,
    1.0: style.PURPLE,
}
_RECESSIVE_TO_ADDITIVE = [style.RECESSIVE, style.ORANGE, "#8A8A5C", style.SKY, style.ADDITIVE]


def colours_of_s(values: Iterable[float | None]) -> Palette:
    """A colour for each s of a sweep. In a short list the paper's values keep their own."""
    ordered = sorted({s for s in values if s is not None})
    if len(ordered) > MAX_CURVES:
        return ramp(ordered)
    spare = iter([c for s, c in _PAPER_S.items() if s not in ordered] + [style.SKY])
    return {s: _PAPER_S.get(s) or next(spare) for s in ordered}


def colours_of_h(values: Iterable[Hashable]) -> Palette:
    """From the recessive colour at the lowest h to the additive one; functions of s stand apart."""
    from matplotlib.colors import LinearSegmentedColormap, to_hex

    distinct = list(dict.fromkeys(values))
    numbers = [h for h in distinct if not isinstance(h, str)]
    positions = np.linspace(0, 1, len(numbers))
    if numbers == [0.5]:
        positions = np.ones(1)
    scale = LinearSegmentedColormap.from_list("dominance", _RECESSIVE_TO_ADDITIVE)
    palette = dict(zip(numbers, map(to_hex, scale(positions)), strict=True))
    others = itertools.cycle([style.GREEN, style.PURPLE, style.INK, *style.SPARE])
    return {h: palette.get(h) or next(others) for h in distinct}


def colours_of(name: str, values: Sequence[Any]) -> Palette:
    """For the values of any label, in order. s and h keep the colours that they have elsewhere."""
    words = [value for value in values if isinstance(value, str)]
    if name == "s" and not words:
        return colours_of_s(values)
    if name == "h" and len(values) <= MOST_COLOURS:
        return colours_of_h(values)
    if words and len(values) <= MOST_COLOURS:
        return dict(zip(values, [*style.CYCLE, *style.SPARE, style.INK], strict=False))
    return ramp(values)


def ramp(values: Sequence[Hashable]) -> Palette:
    """Colours from dark to light, for ordered values."""
    import matplotlib as mpl
    from matplotlib.colors import to_hex

    colours = mpl.colormaps["viridis"](np.linspace(0, 0.85, len(values)))
    return dict(zip(values, map(to_hex, colours), strict=True))


def value_text(value: object) -> str:
    """A value of an axis as it is printed. Some are words, and some are absent."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, int | float | np.number):
        return "none" if np.isnan(value) else style.number(float(value))
    text = "none" if value is None else _NAMED_DOMINANCE.get(str(value), str(value))
    if len(text) > _LONGEST_VALUE:  # names that are alike mostly differ at one end
        text = f"{text[: _LONGEST_VALUE // 2]}…{text[-_LONGEST_VALUE // 2 :]}"
    return style.plain(textwrap.fill(text, _WORDS_IN_A_LINE))


def entry(label: str, **line: Any) -> Line2D:
    """One line of a legend."""
    from matplotlib.lines import Line2D

    return Line2D([], [], label=label, **{"color": style.INK, **line})


def colour_entries(axis: str, values: Iterable[Any], palette: Palette) -> list[Line2D]:
    """The legend of a parameter's colours: all of a few values, or a sample of many."""
    shown = spread(list(values), MOST_COLOURS)
    are_names = axis != "h" and all(isinstance(value, str) for value in shown)
    prefix = "" if are_names else f"{SYMBOLS[axis]} = "
    return [
        entry(prefix + value_text(value), color=palette[value], linewidth=2.5) for value in shown
    ]


def source_entries(sources: Iterable[str]) -> list[Line2D]:
    """The legend of the kinds of curve that a table holds."""
    looks = {SIMULATION: {"linestyle": "", "marker": "o", "markersize": 2.5}, **LINES}
    present = set(sources)
    return [entry(source, **look) for source, look in looks.items() if source in present]


def legend_beside(figure: Figure, *groups: Sequence[Artist]) -> None:
    """One legend to the right of the panels, with a gap between groups. The figure grows to fit."""
    if not any(groups):
        return
    if style.is_narrow(figure):
        legend_below(figure, list(itertools.chain(*groups)))
        return
    gap = entry(" ", linestyle="")
    handles: list[Artist] = []
    for group in groups:
        if handles and group:
            handles.append(gap)
        handles.extend(group)
    lines = sum(str(handle.get_label()).count("\n") + 1 for handle in handles)
    figure.set_figheight(max(figure.get_figheight(), _line_height() * lines))
    figure.legend(handles=handles, loc="outside right center", labelspacing=0.35, handlelength=2.4)


def legend_below(figure: Figure, handles: Sequence[Artist]) -> None:
    """In as many columns as fit. The figure grows by its height."""
    for columns in range(min(len(handles), _MOST_COLUMNS), 0, -1):
        legend = figure.legend(handles=handles, loc="outside lower center", ncols=columns)
        box = legend.get_window_extent()
        if columns == 1 or box.width < 0.98 * figure.bbox.width:
            figure.set_figheight(figure.get_figheight() + box.height / figure.dpi)
            return
        legend.remove()


def _line_height() -> float:
    """Of a legend, in inches."""
    import matplotlib as mpl

    return 0.16 * float(mpl.rcParams["font.size"]) / style.FONT_SIZE


def curves_legend(figure: Figure, table: pd.DataFrame, axis: str, palette: Palette) -> None:
    """The legend of a table of curves that are coloured by one axis."""
    colours = colour_entries(axis, table[axis].unique(), palette)
    legend_beside(figure, colours, source_entries(table["source"]))


def title_panels(figure: Figure, *titles: str) -> None:
    """Head each panel in turn, after a bold letter if there are several."""
    for axes, letter, title in zip(figure.axes, ascii_uppercase, titles, strict=False):
        axes.set_title(rf"$\mathbf{{{letter}}}$   {title}" if len(figure.axes) > 1 else title)
