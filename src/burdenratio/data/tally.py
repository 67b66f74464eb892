"""One pass over the files, into sums for each set of sites and each block of the genome."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import groupby
from pathlib import Path

import numpy as np

from burdenratio.data.formats import FORMATS, format_of
from burdenratio.data.polarity import UNKNOWN
from burdenratio.data.sets import Sets, SiteSet
from burdenratio.data.sites import MAX_POSITION, Ledger, Request, Sites, chromosome_key
from burdenratio.data.sources import Frame, Source, quoted
from burdenratio.data.sums import Blocks, Sums, total
from burdenratio.errors import InputError
from burdenratio.model.arrays import Floats, Ints

_BLOCKS_PER_CHROMOSOME = 2 * MAX_POSITION
"""More than any chromosome can have, so that blocks on two never get the same number."""


def tally(
    files: Sequence[Source],
    request: Request,
    sets: Sets,
    *,
    block_size: int,
    skip_chromosomes: Collection[str] = (),
) -> tuple[dict[SiteSet, Blocks], Ledger]:
    """Each set's sums by block, and the record of what was skipped or assumed."""
    _check_files(files)
    _check_options(files, request)
    ledger = Ledger()
    excluded = {chromosome_key(name) for name in skip_chromosomes}
    sums: dict[SiteSet, Blocks] = defaultdict(dict)
    genome = _Genome(block_size)
    for file in files:
        for sites in format_of(file).read(file, request, ledger):
            by_chromosome = _usable_rows(sites, excluded, ledger)
            if not by_chromosome:
                continue
            if sites.flipped is not None:
                for rows in by_chromosome.values():
                    ledger.flipped += int(sites.flipped[rows].sum())
            blocks = genome.blocks_of(sites, by_chromosome)
            terms = _terms(sites, ledger)
            for site_set, rows in sets.members(file, sites, by_chromosome):
                _add(sums[site_set], blocks[rows], terms.take(rows, axis=0))
    _check_sites_used(sums[SiteSet("all")], genome.chromosomes, ledger)
    sets.report_unmatched(ledger)
    return {site_set: sums[site_set] for site_set in sets.in_order()}, ledger


class _Genome:
    """Gives each block a number that is the same in every batch and file."""

    def __init__(self, block_size: int) -> None:
        self._block_size = block_size
        self.chromosomes: dict[str, int] = {}
        """Numbered in the order in which they were met."""

    def blocks_of(self, sites: Sites, by_chromosome: dict[str, Ints]) -> Ints:
        """Each row's block. Without positions, a chromosome is one block."""
        blocks = np.zeros(len(sites.frequencies), dtype=np.int64)
        if sites.positions is not None:
            blocks += np.maximum(sites.positions - 1, 0) // self._block_size
        for name, rows in by_chromosome.items():
            if name not in self.chromosomes:
                self.chromosomes[name] = len(self.chromosomes)
            blocks[rows] += self.chromosomes[name] * _BLOCKS_PER_CHROMOSOME
        return blocks


def _check_files(files: Sequence[Source]) -> None:
    if not files:
        raise InputError("give at least one VCF, frequency table or spectrum")
    seen: set[Path | int] = set()
    for file in files:
        if isinstance(file, Path):
            if file.is_dir():
                raise InputError(f"{quoted(file)} is a folder")
            if not file.exists():
                raise InputError(f"{quoted(file)} is not a file")
            if file.suffix.lower() in (".tbi", ".csi"):
                raise InputError(f"{quoted(file)} is an index; give only the files of variants")
        identity = id(file.table) if isinstance(file, Frame) else file.resolve()
        if identity in seen:
            raise InputError(f"{quoted(file)} is given twice, which would count its sites twice")
        seen.add(identity)


def _check_options(files: Sequence[Source], request: Request) -> None:
    """Refuse an option that belongs only to formats which none of the files has."""
    formats = [format_of(file) for file in files]
    in_use = {option for each in formats for option in each.options}
    for owner in FORMATS.values():
        for option in owner.options:
            if option not in in_use and getattr(request, option):
                raise InputError(
                    f"--{option.replace('_', '-')} is for a {owner.name}, "
                    f"but {quoted(files[0])} is a {formats[0].name}"
                )


def _usable_rows(sites: Sites, excluded: set[str], ledger: Ledger) -> dict[str, Ints]:
    """For each chromosome that is not excluded, the rows that both populations have calls for."""
    if excluded and sites.chromosomes is None:
        raise InputError("--skip-chromosomes is given, but the data has no chromosomes")
    x, y = sites.frequencies.T
    called = np.isfinite(x) & np.isfinite(y)
    names = sites.chromosomes or [""] * len(called)
    by_chromosome = {}
    for chromosome, rows in _rows_by_chromosome(names).items():
        if chromosome in excluded:
            ledger.skip("chromosome", len(rows))
            continue
        usable = rows[called[rows]]
        ledger.skip("no calls", len(rows) - len(usable))
        if len(usable):
            by_chromosome[chromosome] = usable
    return by_chromosome


def _rows_by_chromosome(names: list[str]) -> dict[str, Ints]:
    """Neighbouring rows mostly share a chromosome, so each run of them is handled at once."""
    runs: dict[str, list[Ints]] = defaultdict(list)
    start = 0
    for name, run in groupby(names):
        end = start + len(list(run))
        runs[chromosome_key(name)].append(np.arange(start, end))
        start = end
    return {chromosome: np.concatenate(parts) for chromosome, parts in runs.items()}


def _terms(sites: Sites, ledger: Ledger) -> Floats:
    """What each row adds to the sums: a column for each field of ``Sums``."""
    x, y = sites.frequencies.T
    if sites.flipped is not None:
        x = np.where(sites.flipped, 1 - x, x)
        y = np.where(sites.flipped, 1 - y, y)
    terms = Sums(
        sites=np.ones_like(x),
        burden_reference=x,
        burden_founded=y,
        reference_not_founded=x * (1 - y),
        founded_not_reference=y * (1 - x),
    )
    above_one = (x > 1) | (y > 1)
    if above_one.any():
        terms.reference_not_founded[above_one] = np.nan
        terms.founded_not_reference[above_one] = np.nan
        ledger.note("R_xy is undefined for a set in which a cumulative frequency is above 1")
    table = np.column_stack(terms)
    return table if sites.weights is None else table * sites.weights[:, None]


def _add(sums: Blocks, blocks: Ints, terms: Floats) -> None:
    """Add each site's terms to the sums of its block.

    A run of neighbouring sites in one block is summed at once. Unsorted input only makes the runs
    shorter.
    """
    if len(blocks) == 0:
        return
    run_starts = np.flatnonzero(np.diff(blocks, prepend=-1))
    run_sums = np.add.reduceat(terms, run_starts)
    for block, run_sum in zip(blocks[run_starts].tolist(), run_sums, strict=True):
        sums[block] = sums.get(block, 0.0) + run_sum


def _check_sites_used(everything: Blocks, chromosomes: Collection[str], ledger: Ledger) -> None:
    if not everything:
        reasons = ", ".join(f"{reason} {count:,}" for reason, count in ledger.skipped.items())
        cause = f"skipped {reasons}" if reasons else "no records"
        raise InputError(f"no site can be used: {cause}")
    if ledger.skipped[UNKNOWN] > total(everything).sites:
        ledger.note("most SNVs have no ancestral allele, so the sites used may not be typical")
    if not_autosomes := [name for name in ("X", "Y", "MT") if name in chromosomes]:
        ledger.note(
            f"sites on {' and '.join(not_autosomes)} are counted, but the model is for autosomes; "
            f"--skip-chromosomes {','.join(not_autosomes)} leaves them out"
        )
