"""B_R from data."""

import inspect
import logging
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace
from typing import Any, Unpack

import pandas as pd

from burdenratio.api import arguments
from burdenratio.api.arguments import File, words
from burdenratio.data.genome import base_pairs
from burdenratio.data.sets.kinds import SetChoice
from burdenratio.data.sites import ReadRequest
from burdenratio.data.tallying.blocks import Blocks, choose_blocks
from burdenratio.data.tallying.separate_spectra import count_separate_spectra, is_separate_spectrum
from burdenratio.data.tallying.spectra import SpectraRequest
from burdenratio.data.tallying.tally import Counts, count_sites
from burdenratio.errors import InputError
from burdenratio.files.atomic import check_distinct
from burdenratio.files.tables import check_table_path, write_table
from burdenratio.inference.additive import assumed_histories, null_ratios
from burdenratio.inference.histories import Models
from burdenratio.inference.observed_spectra import StudySpectra, save_spectra, study_spectra
from burdenratio.inference.observed_table import observed_table
from burdenratio.model.comparison import compared
from burdenratio.model.documenting import with_model_keywords
from burdenratio.model.given import as_list, label, sample_sizes
from burdenratio.model.keywords import HistoriesKeywords, Numbers
from burdenratio.model.parameters import HISTORY
from burdenratio.model.values import switch, whole

_log = logging.getLogger(__name__)
_LARGEST_FITTED = 40
"""Chromosomes of each population, unless more are asked for: each block has a spectrum."""


@with_model_keywords(HISTORY, several=True)
def observe(
    files: File | pd.DataFrame | Iterable[File | pd.DataFrame],
    *,
    reference: str,
    founded: str | Iterable[str],
    populations: "arguments.Populations | None" = None,
    population_column: str | int | None = None,
    derived: str = "aa",
    outgroup: str | Iterable[str] | None = (),
    ancestral: File | Iterable[File] | Mapping[str, str] | None = None,
    by: str | Iterable[str] | None = (),
    genes: File | Iterable[File] | Mapping[str, File | Iterable[str]] | None = (),
    regions: File | pd.DataFrame | Iterable[File | pd.DataFrame] | None = (),
    windows: int | str | None = None,
    scores: File | pd.DataFrame | Iterable[File | pd.DataFrame] | None = None,
    score_bins: float | str | Iterable[float] | None = None,
    ancestral_damage: bool = False,
    neutral: str | None = None,
    individuals: File | bool | None = None,
    spectra: File | None = None,
    projection: int | str | tuple[int, int] | None = None,
    block_size: int | str | None = None,
    blocks: int | str | None = None,
    skip_chromosomes: str | Iterable[str] | None = (),
    only_chromosomes: str | Iterable[str] | None = (),
    sample_size: int | str | tuple[int, int] | None = None,
    unmask_fixed: bool = False,
    pooled: bool = False,
    indels: bool = False,
    transversions: bool = False,
    missing_as_ref: bool = False,
    processes: int | str = 1,
    model: Models | None = None,
    t_obs: Numbers | None = None,
    reference_deme: str | Iterable[str] | None = None,
    founded_deme: str | Iterable[str] | None = None,
    **history: Unpack[HistoriesKeywords],
) -> pd.DataFrame:
    """The burden ratio of each set of sites in VCFs, frequency tables or spectra.

    Given a history, as for ``infer``, each R_xy is also tested against what additive alleles give.

    Parameters
    ----------
    files
        A VCF, BCF, table of frequencies or ``.fs`` spectrum, or a list of them, which are added
        up. Files that hold one population each, such as ANGSD's, are joined by site. A spectrum of
        each population, as from realSFS, gives B_R alone. A DataFrame is read as a table is, and a
        named index counts as a column.
    reference
        The population without the bottleneck, on top in every ratio. With ``populations``,
        "YRI,LWK" pools two.
    founded
        The bottlenecked population, or a list of them, each compared with the reference.
    populations
        For a VCF with genotypes: a file with a sample and its population on each row, a dict or
        Series from sample to population, or a dict from population to a list of samples. Or
        several files, such as a list of samples named after each population.
    population_column
        The column of that file, by name or by number from 1, if more than one would fit.
    derived
        Which allele is derived. "aa": the one that is not ancestral. "aa-upper": the same, but
        only where AA is in upper case. "alt": ALT.
    outgroup
        Populations or samples whose allele is the ancestral one, in place of AA. A site at which
        their calls disagree is skipped.
    ancestral
        The ancestral sequence, in place of AA: a FASTA file, several, a folder of them, or a dict
        from chromosome to bases.
    by
        "consequence", "impact", "intergenic", "sift", "file" or "region", or several: a set for
        each class, file or named region.
    genes
        A set for each list of genes: a file, several files, or a dict from a set's name to its
        symbols or Ensembl IDs.
    regions
        A set for each BED file, or DataFrame with the columns chrom, start and end (and name, for
        ``by="region"``). As in BED, start counts from 0 and end is left out. A list of
        positions, or a DataFrame with chrom and pos, counts from 1.
    windows
        A set for each window of this size, such as "20Mb", or for each "chromosome".
    scores
        A file or DataFrame of scores such as GERP: chrom, pos (or start and end) and score. Or
        several, such as one for each chromosome.
    score_bins
        The edges between the sets of scores. A set includes its upper edge.
    ancestral_damage
        Count a site as lof, HIGH or DELETERIOUS even if the annotated allele is the ancestral one.
    neutral
        The name of a set, such as "synonymous" or "intergenic", to divide every set's ratios by.
    individuals
        A file for the table of each sample's heterozygous and homozygous sites in each set. With
        True, its columns are kept instead: ``pd.DataFrame(table.attrs.pop("individuals"))``.
    spectra
        A folder for each set's joint frequency spectrum, as an ``.fs`` file of dadi and moments.
    projection
        The chromosomes in those spectra: one number, or (reference, founded). Sites with more calls
        are projected down, and those with fewer are left out. By default each is the number that
        95% of the sites reach, up to 100.
    block_size
        The jackknife's blocks: base pairs, a length such as "500kb", or "chromosome". They must
        be longer than linkage. The default is 1 Mb.
    blocks
        So many blocks with equal numbers of sites, in place of ``block_size``.
    skip_chromosomes
        Chromosomes to leave out, such as ["X", "Y"].
    only_chromosomes
        Chromosomes to take alone, such as "X".
    sample_size
        A table holds counts out of so many chromosomes: one number, or (reference, founded).
    unmask_fixed
        Count a spectrum's sites that are fixed in both samples.
    pooled
        The samples are pools: take frequencies from their counts of reads, not from GT.
    indels
        Count insertions and deletions as well as SNVs.
    transversions
        Leave out transitions, which damage to museum or ancient DNA can fake.
    missing_as_ref
        Take missing genotypes, and sites that a population's file lacks, as REF.
    processes
        How many may read several large files at once. It never changes the numbers. With more than
        one, a script must keep its work under ``if __name__ == "__main__":``.
    {model keywords}
    model
        A ``Model`` or a list of them, in place of the history's keywords. Each is sampled at its
        end, unless ``t_obs`` is given. Its s, h and dfe are not used.
    t_obs
        Generations from the end of the bottleneck to the sample, or a list.
    reference_deme
        The reference's name in the demes model, if it has another there; or one for each model.
    founded_deme
        The same for the founded population.

    Returns
    -------
    pandas.DataFrame
        A row for each set, starting with "all". ``flags`` names the checks that the data fails.
        Its ``attrs`` hold the records ``skipped`` for each reason, the number ``flipped`` because
        REF is derived, the ``samples`` of each population, the cause and remedy for each of the
        failed ``checks``, and ``notes`` on what was assumed or left out, also logged as warnings.
        With ``spectra``, they list the files written under that name.

    Examples
    --------
    >>> sites = pd.DataFrame(
    ...     {"gene": ["HBB", "LCT"], "daf_YRI": [0.3, 0.2], "daf_CEU": [0.1, 0.3]}
    ... )
    >>> table = observe(sites, reference="YRI", founded="CEU", genes={"blood": ["HBB"]})
    >>> table.set_index("set")["b_r"].round(2).to_dict()
    {'all': 1.25, 'blood': 3.0}
    """
    given = SimpleNamespace(**locals())
    individuals_file = arguments.file_or_switch("individuals", individuals)
    wanted_spectra = arguments.spectra_request(spectra, projection)
    request, choice = _what_to_read(given)
    read: list[object] = [*choice.files, *choice.regions, *(each.genes for each in choice.genes)]
    read += [*choice.scores, *as_list(request.ancestral), *request.populations]
    if individuals_file:
        check_distinct([check_table_path(individuals_file)], read)
    assumed = assumed_histories(
        request.reference,
        request.founded,
        model=model,
        t_obs=t_obs,
        reference_deme=reference_deme,
        founded_deme=founded_deme,
        keywords=history,
    )

    counts = _count(request, choice, choose_blocks(block_size, blocks), wanted_spectra)
    relative = counts.neutral is not None
    nulls = {name: null_ratios(each, relative=relative) for name, each in assumed.items()}
    table = observed_table(counts, nulls)
    if assumed:
        table.attrs["compared"] = {name: compared(each) for name, each in assumed.items()}
        table.attrs["x_linked"] = all(each.x_linked for own in assumed.values() for each in own)

    _log_notes(counts, table)
    if individuals_file:
        write_table(pd.DataFrame(counts.individuals), individuals_file)
    elif individuals:
        table.attrs["individuals"] = counts.individuals
    if spectra is not None:
        table.attrs["spectra"] = list(map(str, save_spectra(counts, Path(spectra), read)))
    return table


def observed_spectra(
    files: object, *, selected: str, neutral: str, projection: object = None, **keywords: Any
) -> StudySpectra:
    """For ``fit``: the spectra of two sets in each block, from the arguments of ``observe``."""
    if len(as_list(keywords.get("founded"))) != 1:
        raise InputError("founded must name one population", about="founded")
    wanted = SpectraRequest(arguments.projection_size(projection), _LARGEST_FITTED)
    bound = inspect.signature(observe).bind(files, neutral=label("neutral", neutral), **keywords)
    bound.apply_defaults()
    given = SimpleNamespace(**bound.arguments)
    request, choice = _what_to_read(given)
    choice = replace(choice, selected=label("selected", selected))
    counts = _count(request, choice, choose_blocks(given.block_size, given.blocks), wanted)
    table = observed_table(counts, {})
    _log_notes(counts, table)
    return study_spectra(counts, table)


def _what_to_read(given: SimpleNamespace) -> tuple[ReadRequest, SetChoice]:
    """From the arguments of ``observe``."""
    request = ReadRequest(
        reference=label("reference", given.reference),
        founded=tuple(label("founded", name) for name in as_list(given.founded)),
        outgroup=tuple(words("outgroup", given.outgroup)),
        derived=label("derived", given.derived).casefold(),
        ancestral=arguments.sequences(given.ancestral),
        populations=arguments.population_sheets(given.populations),
        population_column=None
        if given.population_column is None
        else label("population_column", given.population_column),
        sample_size=None if given.sample_size is None else sample_sizes(given.sample_size),
        unmask_fixed=switch("unmask_fixed", given.unmask_fixed),
        pooled=switch("pooled", given.pooled),
        indels=switch("indels", given.indels),
        skip_chromosomes=tuple(words("skip_chromosomes", given.skip_chromosomes)),
        only_chromosomes=tuple(words("only_chromosomes", given.only_chromosomes)),
        transversions=switch("transversions", given.transversions),
        missing_as_ref=switch("missing_as_ref", given.missing_as_ref),
        individuals=bool(given.individuals),
    )
    choice = SetChoice(
        files=arguments.sources("files", given.files, "frequencies"),
        by=[way.casefold() for way in words("by", given.by)],
        genes=arguments.gene_lists(given.genes),
        regions=arguments.sources("regions", given.regions, "regions"),
        windows=None if given.windows is None else base_pairs("windows", given.windows),
        scores=arguments.sources("scores", given.scores, "scores"),
        score_bins=() if given.score_bins is None else arguments.score_edges(given.score_bins),
        ancestral_damage=switch("ancestral_damage", given.ancestral_damage),
        neutral=None if given.neutral is None else label("neutral", given.neutral),
        processes=whole("processes", given.processes, 1, 1024),
    )
    return request, choice


def _count(
    request: ReadRequest, choice: SetChoice, blocks: Blocks, spectra: SpectraRequest | None
) -> Counts:
    is_separate = any(map(is_separate_spectrum, choice.files[:1]))
    count = count_separate_spectra if is_separate else count_sites
    return count(request, choice, blocks, spectra)


def _log_notes(counts: Counts, table: pd.DataFrame) -> None:
    for note in counts.notes:
        _log.warning(note)
    if failed := dict.fromkeys(each["flag"] for each in table.attrs["checks"]):
        _log.warning(f"the data fails these checks, so B_R may be biased: {', '.join(failed)}")
