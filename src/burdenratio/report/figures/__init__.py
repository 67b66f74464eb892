"""A sweep's figures, one module each. A module has two names that others use:

- ``NEEDS``: functions of the config, each of which may say why the sweep cannot have the figure.
- ``make(results)``: its table, its drawing and its caption, as a ``CaptionedFigure``.

Every job of a workflow reads ``NEEDS``, so pandas, SciPy and matplotlib are imported only inside
the functions that call them, here and in the modules that the figures share.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class CaptionedFigure(NamedTuple):
    """A drawing, the numbers that it shows, and its caption."""

    figure: Figure
    table: pd.DataFrame
    caption: str
