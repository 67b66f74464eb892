"""The formats that ``observe`` reads. Each is a module of this package that defines ``FORMAT``."""

from importlib import import_module

from burdenratio.data.sites import Format
from burdenratio.data.sources import Frame, Source

# A file is read as the first format that recognises it.
_MODULES = (
    "spectrum",
    "vcf",
    "table",  # last, since it takes any file
)
FORMATS: dict[str, Format] = {
    module: import_module(f"{__name__}.{module}").FORMAT for module in _MODULES
}


def format_of(source: Source) -> Format:
    if isinstance(source, Frame):
        return FORMATS["table"]
    return next(each for each in FORMATS.values() if each.recognises(source))
