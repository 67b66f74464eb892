"""Frequency spectra: the ``.fs`` format of dadi and moments, and the one line of realSFS."""

import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from burdenratio.data.sites import Format, Head, Mask, ReadRequest, Sites
from burdenratio.errors import InputError, argument
from burdenratio.files.lines import read_lines
from burdenratio.files.notes import note
from burdenratio.model.arrays import Floats

_ROUNDING = 1e-12
"""Solvers leave negative entries this small, beside the largest."""
_HEADER = re.compile(
    r'(?P<shape>(?:\d+\s+)*\d+)\s*(?P<folding>folded|unfolded)?(?P<names>(?:\s*"[^"]*")*)'
)
_NUMBERS = re.compile(r"(?:[-+]?\.?\d[-+.\deE]*(?:\s+|$)){2,}")
_SHAPE_FIRST = 'must start with its shape, such as: 21 21 unfolded "A" "B"'


class SpectrumFile(NamedTuple):
    """An unfolded spectrum as it is written, with an axis for each population."""

    source: str
    """What messages call it."""
    entries: Floats
    """The first counts the sites with no derived allele, and the last those fixed in all."""
    masked: Mask
    """The entries that the file masks, or gives as NaN. Without a mask line, the two corners."""
    names: list[str]
    """Empty unless the file names every axis."""

    def counted(self, *, fixed: bool) -> Floats:
        """With 0 for the first entry and the masked ones. ``fixed`` unmasks the last."""
        masked = self.masked.copy()
        masked.flat[0] = True
        if fixed:
            if np.isnan(self.entries.flat[-1]):
                raise InputError(f"{self.source} has no number for its fixed sites, to count them")
            masked.flat[-1] = False
        entries = np.where(masked, 0, self.entries)
        entries[(entries < 0) & (entries > -_ROUNDING * entries.max())] = 0
        if not (np.isfinite(entries) & (entries >= 0)).all():
            raise InputError(
                f"{self.source} has a negative or infinite entry, but entries count sites"
            )
        return entries

    def note_inner_masks(self) -> None:
        if inner := int(self.masked.ravel()[1:-1].sum()):
            note(f"{self.source} masks {inner} entries besides its corners, which can bias B_R")

    def axes(self, wanted: Sequence[str]) -> list[int]:
        """Those of the reference and then of each founded population."""
        names = self.names or [str(axis + 1) for axis in range(self.entries.ndim)]
        if not self.names and len(names) == len(wanted) == 2 and not {*names} & {*wanted}:
            note(
                f"{self.source} names no populations: its first axis is taken as {wanted[0]} "
                f"and its second as {wanted[1]}. To swap them, give "
                f"{argument('reference', 2)} and {argument('founded', 1)}"
            )
            return [0, 1]
        known = [name.casefold() for name in names]
        for name in wanted:
            if name.casefold() not in known:
                raise InputError(
                    f"population {name!r} is not in {self.source}, which has: {', '.join(names)}"
                )
        return [known.index(name.casefold()) for name in wanted]


def is_spectrum(head: Head) -> bool:
    is_shape = re.search(rb"^[\d ]+ (un)?folded\b", head.content, re.MULTILINE)
    is_from_realsfs = re.fullmatch(rb"(\d+\.\d{6}\s+){3,}", head.content)
    return head.name.endswith((".fs", ".sfs")) or bool(is_shape or is_from_realsfs)


def read_spectrum_file(path: Path) -> SpectrumFile:
    source = f"spectrum {str(path)!r}"
    written = list(read_lines(path, "spectrum"))
    lines = [line for line in map(str.strip, written) if line and not line.startswith("#")]
    if len(lines) == 1 and _NUMBERS.fullmatch(lines[0]):
        if not written[-1].endswith(("\n", "\r")):  # no header says how long it should be
            note(f"{source} has no newline after its last number; was it cut short?")
        entries = _numbers(lines, source)
        return SpectrumFile(source, entries, np.zeros(len(entries), dtype=bool), [])
    header = _HEADER.fullmatch(lines[0]) if lines else None
    if header is None and len(lines) > 1 and _NUMBERS.fullmatch(lines[0]):
        raise InputError(
            f"{source} has {len(lines):,} rows and no header. If realSFS wrote a row for each part "
            "of the genome, add them up; if they are from its bootstrap, give the estimate itself. "
            f"Any other spectrum {_SHAPE_FIRST}"
        )
    shape = [int(size) for size in header["shape"].split()] if header else []
    if header is None or min(shape) < 2:
        raise InputError(
            f"{source} {_SHAPE_FIRST}. One population's may instead be a single row of numbers "
            "with spaces between them, as realSFS writes"
        )
    if header["folding"] == "folded":
        raise InputError(f"{source} is folded, but must be unfolded, to tell the derived alleles")
    values, size = _numbers(lines[1:], source), math.prod(shape)
    entries, mask = values[:size], values[size:]
    if len(values) not in (size, 2 * size) or not np.isin(mask, (0, 1)).all():
        raise InputError(
            f"{source} has {len(values):,} numbers, but its shape needs {size:,}, and as many "
            "zeros and ones again for a mask; is it truncated?"
        )
    masked = mask == 1 if len(mask) else np.isin(np.arange(size), (0, size - 1))
    masked |= np.isnan(entries)
    names = re.findall('"([^"]*)"', header["names"])
    return SpectrumFile(
        source,
        entries.reshape(shape),
        masked.reshape(shape),
        names if len(names) == len(shape) else [],
    )


def _numbers(lines: list[str], source: str) -> Floats:
    try:
        return np.array(" ".join(lines).split(), dtype=float)
    except ValueError as error:
        raise InputError(f"{source} must hold only numbers after its header: {error}") from None


def read_spectrum(path: Path, request: ReadRequest) -> Iterator[Sites]:
    """One weighted site per entry. Further populations are summed over."""
    file = read_spectrum_file(path)
    if request.outgroup:
        raise InputError(f"{file.source} is polarised already; leave out {argument('outgroup')}")
    if file.entries.ndim == 1:
        raise InputError(
            f"{file.source} is of one population, so it can be given only with others of its kind"
        )
    axes = file.axes(request.names)
    entries = file.counted(fixed=request.unmask_fixed)
    if file.entries.flat[-1] > entries.flat[-1]:
        note(
            "sites fixed in both samples are masked in the spectrum and left out; "
            f"{argument('unmask_fixed', True)} counts them, which changes B_R but not R_xy"
        )
    file.note_inner_masks()
    joint = np.moveaxis(entries, axes, range(len(axes))).sum(tuple(range(len(axes), entries.ndim)))
    counts = np.argwhere(joint > 0)
    sample_sizes = np.array(joint.shape) - 1
    if len(counts):
        yield Sites(
            populations=tuple(range(len(axes))),
            frequencies=counts / sample_sizes,
            called=np.broadcast_to(sample_sizes, counts.shape).astype(float),
            weights=joint[joint > 0],
        )


FORMAT = Format(
    name="spectrum", recognises=is_spectrum, options=("unmask_fixed",), read=read_spectrum
)
