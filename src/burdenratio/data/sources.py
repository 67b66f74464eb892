"""Where data comes from: a file, or an object that a caller in Python gives in its place."""

import re
from collections.abc import Sequence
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
    if source.suffix.lower() in (".gz", ".bgz", ".bz2", ".xz"):
        return Path(source.stem).stem
    return source.stem


def named_in(source: Source, names: Sequence[str]) -> int | None:
    """Which of these populations a file is named after, as ``isle`` in ``chr1_isle.mafs.gz``."""
    name = source.name.casefold()
    words = {
        index: word.casefold()
        for index, word in enumerate(names)
        if re.search(rf"(?<![^\W_]){re.escape(word.casefold())}(?![^\W_])", name)
    }
    # In isle_north.frq, "isle_north" is meant rather than "isle".
    longest = [i for i in words if not any(words[i] in words[j] for j in words if j != i)]
    return longest[0] if len(longest) == 1 else None


def quoted(source: Source) -> str:
    """The name for a message."""
    return repr(source.name if isinstance(source, Frame) else str(source))
