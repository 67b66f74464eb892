"""Where data comes from: a file, or an object that a caller in Python gives in its place."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Frame:
    """A DataFrame, with a name that serves in messages and sets as a file's would."""

    name: str
    table: "pd.DataFrame"


Source = Path | Frame


class GeneList(NamedTuple):
    """The name of a set, and its genes or the file that lists them."""

    name: str
    genes: Path | list[str]


def stem(source: Source) -> str:
    """The name of the set that a file stands for: ``exons`` for ``exons.bed.gz``."""
    if isinstance(source, Frame):
        return source.name
    if source.suffix.lower() in (".gz", ".bgz"):
        return Path(source.stem).stem
    return source.stem


def quoted(source: Source) -> str:
    """The name for a message."""
    return repr(source.name if isinstance(source, Frame) else str(source))
