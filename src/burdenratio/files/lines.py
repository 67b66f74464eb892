"""The lines of a text file of any size, compressed or not, or of a workbook."""

import csv
import io
import warnings
import zipfile
from collections.abc import Generator
from datetime import datetime
from pathlib import Path
from typing import Any

from burdenratio.errors import InputError
from burdenratio.files.foreign import refuse_foreign
from burdenratio.files.notes import note
from burdenratio.files.streams import ZIP, open_stream
from burdenratio.files.text import decode

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
WORKBOOK_STARTS = (ZIP, _OLD_EXCEL)
_MOST_BYTES = 2 * 10**9
_CHUNK_BYTES = 1 << 18


def read_lines(
    path: str | Path, what: str, *, note_guess: bool = False
) -> Generator[str, None, None]:
    """Stream the lines, decoded as ``decode`` does. ``what`` names the file in errors."""
    source = f"{what} {str(path)!r}"
    with open_stream(path, source) as stream:
        file = stream.content
        chunk = file.read(_CHUNK_BYTES)
        if chunk.startswith(WORKBOOK_STARTS):
            yield from io.StringIO(_workbook_text(chunk + file.read(), source))
            return
        while chunk:
            # Only in UTF-16 and UTF-32, which hold zeros, may a newline byte be mid-character.
            chunk += file.read() if b"\0" in chunk else file.readline()
            yield from io.StringIO(decode(chunk, source, note_guess=note_guess))
            chunk = file.read(_CHUNK_BYTES)


def _workbook_text(content: bytes, source: str) -> str:
    """The first visible sheet that holds anything, with tabs. A formula gives its last value."""
    if content.startswith(_OLD_EXCEL):
        raise InputError(f"{source} is an old or locked Excel workbook; save it as .xlsx or CSV")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which are not read
            return _first_sheet(content, source)
    except InputError:
        raise
    except Exception:  # zipfile, openpyxl and the XML parser raise many unrelated types
        raise InputError(
            f"{source} is not a text file, but a damaged zip archive or workbook; copy it again"
        ) from None


def _first_sheet(content: bytes, source: str) -> str:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            refuse_foreign(content, source)
        if sum(part.file_size for part in archive.infolist()) > _MOST_BYTES:
            raise InputError(f"{source} unpacks to over {_MOST_BYTES:,} bytes; save it as CSV")
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    filled = [sheet for sheet in book.worksheets if _shows_something(sheet)]
    if len(filled) > 1:
        note(f"{source} has {len(filled)} sheets; only the first, {filled[0].title!r}, is read")
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    width = 0  # a workbook leaves out the empty cells that end a row
    for row in filled[0].iter_rows(values_only=True) if filled else ():
        width = max(width, len(row))
        writer.writerow([*map(_shown, row), *[""] * (width - len(row))])
    return text.getvalue()


def _shows_something(sheet: Any) -> bool:
    sheet.reset_dimensions()  # some programs state them wrongly, which would cut the table
    cells = (cell for row in sheet.iter_rows(values_only=True) for cell in row)
    return sheet.sheet_state == "visible" and any(cell is not None for cell in cells)


def _shown(value: object) -> str:
    if isinstance(value, datetime):
        return value.date().isoformat()
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else " ".join(str(value).split())
