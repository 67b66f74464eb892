"""A quick way through the lines of a table that need none of the care that ``Table`` takes.

Nearly all the lines of a large file are such: a program wrote them, each with the same cells.
Arrow splits them, and converts the numbers that can be read in only one way.
"""

import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from burdenratio.data.sites import as_texts
from burdenratio.files.delimited import SPACES, Table, is_summary
from burdenratio.files.numerals import parse_number
from burdenratio.model.arrays import Floats

_PLAIN_LABEL = re.compile(r"(?!track|browser)[A-Za-z0-9]\S*")
_PLAIN_DECIMAL = r"^-?\d{1,15}(\.\d+)?([eE][-+]?\d\d?)?$"
_PLAIN_WHOLE = r"^\d{1,15}$"


class PlainLines:
    """A row for each line."""

    def __init__(self, cells: Any, mark: str | None) -> None:
        self._cells, self._mark = cells, mark

    def texts(self, column: int) -> list[str]:
        encoded = self._cells.column(column).dictionary_encode()
        distinct = as_texts([text.strip() for text in encoded.dictionary.to_pylist()])
        texts: list[str] = distinct[np.array(encoded.indices)].tolist()
        return texts

    def numbers(self, column: int, *, whole: bool) -> Floats | None:
        """None if a cell holds something else."""
        cells = self._cells.column(column)
        pattern = _PLAIN_WHOLE if whole or self._mark == "," else _PLAIN_DECIMAL
        is_plain = pc.match_substring_regex(cells, pattern)
        if pc.all(is_plain).as_py():
            return np.array(cells.cast("float64"))
        numbers, plain = np.empty(len(cells)), np.array(is_plain)
        numbers[plain] = np.array(cells.filter(is_plain).cast("float64"))
        others = [text.strip() for text in cells.filter(pc.invert(is_plain)).to_pylist()]
        try:
            parsed = {text: parse_number(text, self._mark, whole=whole) for text in set(others)}
        except ValueError:
            return None
        numbers[~plain] = [parsed[text] for text in others]
        return numbers


def plain_lines(lines: list[str], table: Table, width: int) -> PlainLines | None:
    """None unless each line is a row of ``width`` cells, which ``table`` would take as it is."""
    separator = table.separator
    if separator == SPACES:
        separator, text = "\t", "\n".join(["\t".join(line.split()) for line in lines])
    else:
        text = "".join(lines)
    if width < 2 or separator not in "\t;,|" or '"' in text or not text.isascii():
        return None
    names = list(map(str, range(width)))
    try:
        cells = csv.read_csv(
            pa.py_buffer(text.encode()),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=len(text) + 1),
            csv.ParseOptions(delimiter=separator, quote_char=False),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    if len(cells) != len(lines):
        return None
    for label in cells.column(0).unique().to_pylist():
        if not _PLAIN_LABEL.fullmatch(label) or is_summary(label) or label in table.columns[:1]:
            return None
    # Without a header, a row that ends in an empty cell counts as cut short.
    if not table.columns and pc.any(pc.less_equal(cells.column(width - 1), "!")).as_py():
        return None
    return PlainLines(cells.combine_chunks().to_batches()[0], table.mark)
