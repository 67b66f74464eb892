"""B_R from data."""

import logging
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from burdenratio.api import arguments
from burdenratio.api.arguments import File, label, words
from burdenratio.data.annotations import CLASSES
from burdenratio.data.sets import Sets, SiteSet, Window
from burdenratio.data.sites import MAX_POSITION, Request, base_pairs, listing
from burdenratio.data.sources import stem
from burdenratio.data.tally import tally
from burdenratio.errors import InputError
from burdenratio.inference.jackknife import summarise
from burdenratio.model.values import switch


def observe(
    files: File | pd.DataFrame | Iterable[File | pd.DataFrame],
    *,
    reference: str,
    founded: str,
    populations: "File | Mapping[str, str | Iterable[str]] | pd.Series[Any] | None" = None,
    population_column: str | int | None = None,
    derived: str = "aa",
    by: str | Iterable[str] | None = (),
    genes: File | Iterable[File] | Mapping[str, File | Iterable[str]] | None = (),
    regions: File | pd.DataFrame | Iterable[File | pd.DataFrame] | None = (),
    windows: int | str | None = None,
    neutral: str | None = None,
    block_size: int | str = 1_000_000,
    skip_chromosomes: str | Iterable[str] | None = (),
    sample_size: int | str | tuple[int, int] | None = None,
    unmask_fixed: bool = False,
) -> pd.DataFrame:
    """The burden ratio of each set of sites in VCFs, frequency tables or spectra.

    Parameters
    ----------
    files
        A VCF, BCF, table of frequencies or ``.fs`` spectrum, or a list of them, which are added
        up. A DataFrame is read as a table is, and a named index counts as a column.
    reference
        The population without the bottleneck. With ``populations``, "YRI,LWK" pools two.
    founded
        The bottlenecked population.
    populations
        For a VCF with genotypes: a file with a sample and its population on each row, a dict or
        Series from sample to population, or a dict from population to a list of samples.
    population_column
        The column of that file, by name or by number from 1, if more than one would fit.
    derived
        Which allele is derived. "aa": the one that is not ancestral. "aa-upper": the same, but
        only where AA is in upper case. "alt": ALT.
    by
        "consequence", "file" or "region", or several: a set for each class, file or named region.
    genes
        A set for each list of genes: a file, several files, or a dict from a set's name to its
        symbols or Ensembl IDs.
    regions
        A set for each BED file, or DataFrame with the columns chrom, start and end (and name, for
        ``by="region"``). As in BED, start counts from 0 and end is left out.
    windows
        A set for each window of this size, such as "20Mb", or for each "chromosome".
    neutral
        The name of a set, such as "synonymous", to divide every set's ratios by.
    block_size
        The jackknife's blocks: base pairs, a length such as "500kb", or "chromosome". They must
        be longer than linkage.
    skip_chromosomes
        Chromosomes to leave out, such as ["X", "Y"].
    sample_size
        A table holds counts out of so many chromosomes: one number, or (reference, founded).
    unmask_fixed
        Count a spectrum's sites that are fixed in both samples.

    Returns
    -------
    pandas.DataFrame
        A row for each set, starting with "all". Its ``attrs`` hold the records ``skipped`` for
        each reason, the number ``flipped`` because REF is derived, the ``samples`` of each
        population, and ``notes`` on what was assumed or left out, also logged as warnings.

    Examples
    --------
    >>> sites = pd.DataFrame(
    ...     {"gene": ["HBB", "LCT"], "daf_YRI": [0.3, 0.2], "daf_CEU": [0.1, 0.3]}
    ... )
    >>> table = observe(sites, reference="YRI", founded="CEU", genes={"blood": ["HBB"]})
    >>> table.set_index("set")["b_r"].round(2).to_dict()
    {'all': 1.25, 'blood': 3.0}
    """
    sources = arguments.sources("files", files, "frequencies")
    block = base_pairs("block_size", block_size)
    window = None if windows is None else base_pairs("windows", windows)
    ways = [way.casefold() for way in words("by", by)]
    if neutral is not None:
        neutral = label("neutral", neutral)
        # To name a class asks for the classes, unless a file's own set has that name.
        file_sets = {stem(source).casefold() for source in sources if "file" in ways}
        if neutral.casefold() in CLASSES and neutral.casefold() not in file_sets:
            ways.append("consequence")
    sets = Sets(
        sources,
        by=ways,
        genes=arguments.gene_lists(genes),
        regions=arguments.sources("regions", regions, "regions"),
        window=window,
    )
    neutral_set = None if neutral is None else _neutral_set(neutral, sets.in_order())
    if population_column is not None:
        population_column = label("population_column", population_column)
    request = Request(
        reference=label("reference", reference),
        founded=label("founded", founded),
        derived=label("derived", derived).casefold(),
        populations=arguments.population_rows(populations),
        population_column=population_column,
        sample_size=None if sample_size is None else arguments.sample_sizes(sample_size),
        unmask_fixed=switch("unmask_fixed", unmask_fixed),
        needs=sets.needs,
    )
    skipped = words("skip_chromosomes", skip_chromosomes)
    sums, ledger = tally(sources, request, sets, block_size=block, skip_chromosomes=skipped)
    baseline = None if neutral_set is None else sums[neutral_set]
    if neutral_set is not None and not baseline:
        ledger.note(f"the neutral set {neutral_set} has no sites, so nothing is relative to it")
    rows = []
    for site_set, blocks in sums.items():
        row = {"set": str(site_set), **summarise(blocks, baseline)}
        if window:
            row |= _place(site_set)
        rows.append(row)
    frame = pd.DataFrame(rows)
    if (frame["sites"] % 1 == 0).all():  # a projected spectrum holds fractions of sites
        frame["sites"] = frame["sites"].astype("int64")
    if window:
        frame = frame.astype({"start": "Int64", "end": "Int64"})
    for note in ledger.notes:
        logging.getLogger(__name__).warning(note)
    frame.attrs = {
        "skipped": {reason: count for reason, count in ledger.skipped.items() if count},
        "flipped": ledger.flipped,
        "samples": ledger.samples,
        "notes": ledger.notes,
    }
    return frame


def _neutral_set(name: str, known: list[SiteSet]) -> SiteSet:
    """The set of exactly this name, or else of this name in another letter case."""
    for site_set in known:
        if str(site_set) == name:
            return site_set
    for site_set in known:
        if str(site_set).casefold() == name.casefold():
            return site_set
    names = dict.fromkeys([*map(str, known), *CLASSES])
    raise InputError(f"neutral is {name!r}, but must be one of the sets: {listing(names, 20)}")


def _place(site_set: SiteSet) -> dict[str, Any]:
    scope = site_set.scope
    place = scope._asdict() if isinstance(scope, Window) else dict.fromkeys(Window._fields)
    if place["end"] == MAX_POSITION:  # a whole chromosome, whose length is not known
        place["end"] = None
    return {**place, "consequence": site_set.consequence}
