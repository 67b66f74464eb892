"""The formats that ``observe`` reads. Each is a module of this package that defines ``FORMAT``."""

import re
from contextlib import closing
from importlib import import_module
from itertools import islice
from pathlib import Path

from burdenratio.data.sites import Format, Head
from burdenratio.data.sources import Frame, Source, quoted
from burdenratio.errors import InputError, argument
from burdenratio.files.lines import WORKBOOK_STARTS, read_lines
from burdenratio.files.streams import open_stream

# A file is read as the first format that recognises it.
_MODULES = (
    "vcf",
    "spectrum",
    "angsd",
    "vcftools",
    "plink",
    "table",  # last, since it takes any file
)
FORMATS: dict[str, Format] = {
    module: import_module(f"{__name__}.{module}").FORMAT for module in _MODULES
}
_HEAD_BYTES = 1 << 16
_HEAD_LINES = 200


def format_of(source: Source) -> Format:
    if isinstance(source, Frame):
        return FORMATS["table"]
    if not source.is_file():  # a pipe can be read only once, so it cannot be looked into
        return FORMATS["vcf"]
    head = _head(source)
    if re.match(rb">.*\n[ACGTNacgtn.-]{20}", head.content):
        raise InputError(
            f"{quoted(source)} is a FASTA file, which has no variants. For ancestral sequences, "
            f"give {argument('ancestral')} each file, or their folder"
        )
    return next(each for each in FORMATS.values() if each.recognises(head))


def _head(path: Path) -> Head:
    with open_stream(path, quoted(path)) as stream:
        content = stream.content.read(_HEAD_BYTES)
    if content.startswith(WORKBOOK_STARTS):
        with closing(read_lines(path, "file")) as lines:
            content = "".join(islice(lines, _HEAD_LINES)).encode()
    # Only ASCII matters here, so dropping all else undoes any encoding.
    text = content.decode("ascii", errors="ignore").replace("\0", "").casefold()
    rows = (re.findall(r"[^\s,;]+", line) for line in text.splitlines())
    first_row = next((row for row in rows if row and row[0].strip("#") and row[0][:2] != "##"), [])
    name = re.sub(r"\.(gz|bgz|bz2|xz)$", "", path.name.lower())
    return Head(name, content, [word.strip('"#') for word in first_row])
