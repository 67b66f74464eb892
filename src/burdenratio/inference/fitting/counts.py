"""The two observed spectra that a fit is made to."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from burdenratio.data.reading.formats.spectrum import SpectrumFile
from burdenratio.data.tallying.spectra import subsamples
from burdenratio.errors import InputError, argument
from burdenratio.model.arrays import Floats

_LARGEST_SAMPLE = 100
_SMALLEST_SAMPLE = 4
_FEWEST_SITES = 100
_MOST_BLOCKS = 50
"""More are joined with their neighbours. That costs little, and outlasts longer linkage."""


@dataclass(frozen=True, eq=False)
class SetCounts:
    """One set's sites. All arrays but ``used`` have only the cells that are used."""

    by_block: Floats
    """[block, cell]"""
    used: NDArray[np.bool_]
    """[reference count, founded count]"""

    @classmethod
    def of(cls, blocks: Floats, used: NDArray[np.bool_]) -> Self:
        """From [block, reference count, founded count]."""
        runs = np.array_split(blocks[:, used], min(len(blocks), _MOST_BLOCKS))
        return cls(np.array([run.sum(axis=0) for run in runs]), used)

    @property
    def sizes(self) -> tuple[int, int]:
        """Chromosomes of the reference and of the founded population."""
        rows, columns = self.used.shape
        return rows - 1, columns - 1

    @cached_property
    def sites(self) -> Floats:
        return np.asarray(self.by_block.sum(axis=0))

    @cached_property
    def block_shares(self) -> Floats:
        return np.asarray(self.by_block.sum(axis=1) / self.sites.sum())

    @property
    def mean_frequency(self) -> float:
        """Of the derived allele, in both samples together."""
        copies = np.indices(self.used.shape).sum(axis=0)[self.used]
        return float(np.average(copies, weights=self.sites) / sum(self.sizes))

    def as_seen(self, spectrum: Floats, mispolarised: float) -> Floats:
        """The used cells of a true spectrum, if a share of the sites has its alleles swapped."""
        return (spectrum + mispolarised * (spectrum[::-1, ::-1] - spectrum))[self.used]

    def spectrum(self, cells: Floats) -> Floats:
        """The used cells in their places, with NaN in the others."""
        whole = np.full(self.used.shape, np.nan)
        whole[self.used] = cells
        return whole


class BothSets(NamedTuple):
    selected: SetCounts
    neutral: SetCounts

    @classmethod
    def checked(cls, *, selected: Floats, neutral: Floats) -> Self:
        """From two arrays [block, reference count, founded count] on the same blocks.

        A cell that is NaN in either is left out of both. So are the corners, since which of their
        sites a file holds is a matter of its making.
        """
        _check_sizes(*([size - 1 for size in each.shape[1:]] for each in (selected, neutral)))
        used = ~np.isnan(selected.sum(axis=0) + neutral.sum(axis=0))
        used[0, 0] = used[-1, -1] = False
        both = cls(SetCounts.of(selected, used), SetCounts.of(neutral, used))
        for name, each in both._asdict().items():
            if each.sites.sum() < _FEWEST_SITES:
                raise InputError(
                    f"the {name} set has {each.sites.sum():.0f} variable sites, but a fit needs at "
                    f"least {_FEWEST_SITES}, and thousands to say much about h"
                )
        if np.array_equal(both.selected.sites, both.neutral.sites):
            raise InputError("the selected and the neutral set are the same, but must be two sets")
        return both


def _check_sizes(selected: list[int], neutral: list[int]) -> None:
    sizes = f"{selected[0]} and {selected[1]} chromosomes"
    if selected != neutral:
        raise InputError(
            f"the selected spectrum is of {sizes} and the neutral one of {neutral[0]} and "
            f"{neutral[1]}, but they must be alike; give {argument('projection')}"
        )
    if min(selected) < _SMALLEST_SAMPLE or max(selected) > _LARGEST_SAMPLE:
        advice = f"; give {argument('projection')}" * (max(selected) > _LARGEST_SAMPLE)
        raise InputError(
            f"the spectra are of {sizes}, but a fit takes {_SMALLEST_SAMPLE} to {_LARGEST_SAMPLE} "
            f"from each population{advice}"
        )


def spectrum_of_array(array: Floats, source: str, names: tuple[str, str]) -> SpectrumFile:
    """It may be masked, and have the ``folded`` and ``pop_ids`` of a dadi or moments Spectrum."""
    if getattr(array, "folded", False):
        raise InputError(f"{source} is folded, but a fit needs an unfolded spectrum")
    if array.dtype.kind not in "fiu" or min(array.shape, default=0) < 2:
        raise InputError(f"{source} must be an array of numbers, with an axis for each population")
    entries = np.array(np.ma.getdata(array), dtype=float)
    masked = np.ma.getmaskarray(array) | np.isnan(entries)
    own_names = getattr(array, "pop_ids", None) or (names if array.ndim == 2 else ())
    return SpectrumFile(source, entries, masked, list(own_names))


def one_block(
    file: SpectrumFile, names: tuple[str, str], projection: tuple[int, int] | None
) -> Floats:
    """[1, reference count, founded count]: summed over other populations, and NaN where masked."""
    if file.entries.ndim < 2:
        raise InputError(f"{file.source} has one axis, but a fit needs a joint spectrum of two")
    entries = np.where(file.masked, np.nan, file.counted(fixed=False))
    axes = [0, 1] if file.names == list(names) else file.axes(names)
    if axes[0] == axes[1]:
        raise InputError(
            f"{argument('reference')} and {argument('founded')} are both {names[0]}, but for "
            f"{file.source} they must name two of its axes. If those are one deme at two times, "
            f"name it in {argument('reference_deme')} and {argument('founded_deme')}"
        )
    entries = np.moveaxis(entries, axes, (0, 1))
    spectrum = entries.sum(axis=tuple(range(2, entries.ndim)))
    if projection is not None and projection != tuple(size - 1 for size in spectrum.shape):
        spectrum = _projected(spectrum, projection, file.source)
    return np.asarray(spectrum[np.newaxis])


def _projected(spectrum: Floats, projection: tuple[int, int], source: str) -> Floats:
    sizes = [size - 1 for size in spectrum.shape]
    if np.greater(projection, sizes).any():
        raise InputError(
            f"projection is {projection[0]},{projection[1]}, but {source} has only {sizes[0]} and "
            f"{sizes[1]} chromosomes"
        )
    spectrum[0, 0] = spectrum[-1, -1] = 0
    if np.isnan(spectrum).any():
        raise InputError(f"{source} masks more than its corners, so it cannot be projected")
    reference, founded = (
        subsamples(np.arange(size + 1), np.full(size + 1, size), fewer)
        for size, fewer in zip(sizes, projection, strict=True)
    )
    return np.asarray(reference.T @ spectrum @ founded)
