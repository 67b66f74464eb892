"""Text files as people save them."""

import codecs
from pathlib import Path

from burdenratio.errors import InputError
from burdenratio.files.foreign import refuse_foreign
from burdenratio.files.notes import note

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# "surrogateescape" turns each byte that is not part of UTF-8 into one of these code points.
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(0x80, 0x100)
}


def read_text(path: str | Path, what: str) -> str:
    """The file's text with ``\\n`` line ends. ``what`` names the file in errors."""
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {what} {str(path)!r}: {error.strerror}") from None
    source = f"{what} {str(path)!r}"
    refuse_foreign(data, source)
    return decode(data, source)


def decode(data: bytes, what: str, *, note_guess: bool = False) -> str:
    """Decode UTF-8, UTF-16 or UTF-32; any other byte is taken as Windows-1252.

    Legacy code pages agree on ASCII, so that choice never changes a number or a key. Ask for
    a note where names from the file will be shown.
    """
    try:
        text = data.decode(_unicode_encoding(data))
    except UnicodeDecodeError:
        text = data.decode("utf-8-sig", errors="surrogateescape").translate(_WINDOWS_1252)
        if note_guess:
            note(
                f"{what} is not all UTF-8, so its encoding was guessed to be Windows-1252; "
                "if names look wrong, save it as UTF-8"
            )
    if "\0" in text:
        refuse_foreign(data, what)
        raise InputError(f"{what} is not a text file; save it as plain text in UTF-8")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _unicode_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark shows itself by a zero in every other byte.
    even, odd = data[0:400:2], data[1:400:2]
    if odd.count(0) > len(odd) / 2 and 0 not in even:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and 0 not in odd:
        return "utf-16-be"
    return "utf-8-sig"
