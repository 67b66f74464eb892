"""The lines of a text file of any size, compressed or not, or of a workbook."""

import io
from collections.abc import Generator
from pathlib import Path

from burdenratio.files.streams import open_stream
from burdenratio.files.text import decode
from burdenratio.files.workbook import OLD_EXCEL, ZIP, workbook_lines

_CHUNK_BYTES = 1 << 18


def read_lines(
    path: str | Path, what: str, *, note_guess: bool = False
) -> Generator[str, None, None]:
    """Stream the lines, decoded as ``decode`` does. ``what`` names the file in errors."""
    source = f"{what} {str(path)!r}"
    with open_stream(path, source) as stream:
        file = stream.content
        chunk = file.read(_CHUNK_BYTES)
        if chunk.startswith((ZIP, OLD_EXCEL)):
            yield from workbook_lines(chunk + file.read(), source)
            return
        while chunk:
            # Only in UTF-16 and UTF-32, which hold zeros, may a newline byte be mid-character.
            chunk += file.read() if b"\0" in chunk else file.readline()
            yield from io.StringIO(decode(chunk, source, note_guess=note_guess))
            chunk = file.read(_CHUNK_BYTES)
