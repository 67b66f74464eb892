"""The commands of the test on data: ``observe``, ``infer`` and ``power``.

Each passes its flags on to the function of its name, but for those that say what to write.
"""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument

import burdenratio
from burdenratio.cli.options import (
    NO_LINKAGE,
    OUTPUT,
    PLOT,
    REQUIRED,
    flag,
    model_flags,
    switch,
    with_flags,
)
from burdenratio.model.parameters import HISTORY, SCENARIO

_T_OBS = "Generations from the bottleneck's end to the sample."
_SEVERAL_T_OBS = flag("--t-obs --generations G,...", _T_OBS, kind=list[str])
_FILES = Argument(
    metavar="FILE...",
    help="VCF, BCF, frequency table or .fs spectrum; or a VCF, table, or file from ANGSD, "
    "vcftools or PLINK for each population.",
)
_TABLE = Argument(metavar="[TABLE]", help="The output of observe; its R_xy is used.")


@with_flags(
    flag(
        "--reference NAME",
        "The population without the bottleneck: the ratios' numerator.",
        default=REQUIRED,
    ),
    flag(
        "--founded NAME",
        "The bottlenecked population: the denominator. Repeatable.",
        kind=list[str],
        default=REQUIRED,
    ),
    flag(
        "--populations FILE",
        "Each sample's population, or one population's samples. Repeatable.",
        kind=list[Path],
    ),
    flag("--population-column COLUMN", "Its column, by name or number, if that is ambiguous."),
    flag(
        "--derived RULE",
        "aa: not the ancestral allele. aa-upper: upper-case AA only. alt: ALT.",
        default="aa",
    ),
    flag(
        "--outgroup NAMES", "Polarise by these populations or samples, not by AA.", kind=list[str]
    ),
    flag(
        "--ancestral FASTA",
        "Polarise by this sequence, not by AA. Repeatable, or a folder of them.",
        kind=list[Path],
    ),
    flag(
        "--by WAY",
        "Sets by consequence, impact, intergenic, sift, file or (named) region.",
        kind=list[str],
    ),
    flag("--genes FILE", "A set of genes. Repeatable.", kind=list[Path]),
    flag("--regions BED", "A set of regions, or of positions. Repeatable.", kind=list[Path]),
    flag("--windows SIZE", "A set for each window, such as 20Mb, or each 'chromosome'."),
    flag(
        "--scores FILE",
        "Sites' scores, such as GERP, for a set in each bin. Repeatable.",
        kind=list[Path],
    ),
    flag("--score-bins X,...", "The edges between those bins."),
    switch("--ancestral-damage", "Count lof, HIGH and DELETERIOUS even if ALT is ancestral."),
    flag("--neutral SET", "Also divide by this set's ratio, such as synonymous or intergenic."),
    flag(
        "--individuals FILE",
        "A table of each sample's heterozygous and homozygous sites in each set.",
        kind=Path,
    ),
    flag("--spectra FOLDER", "Each set's joint spectrum, as an .fs file.", kind=Path),
    flag("--projection N[,N]", "Its chromosomes.  [default: what 95% of sites reach, up to 100]"),
    flag("--block-size SIZE", "The jackknife's blocks: a length, or 'chromosome'.  [default: 1Mb]"),
    flag("--blocks N", "Or so many blocks of equal sites."),
    flag("--skip-chromosomes NAMES", "Leave these out, such as X,Y.", kind=list[str]),
    flag("--only-chromosomes NAMES", "Take these alone, such as X.", kind=list[str]),
    flag("--sample-size N[,N]", "A table holds counts out of this many chromosomes."),
    switch("--unmask-fixed", "Count a spectrum's sites fixed in both samples."),
    switch("--pooled", "The samples are pools: frequencies come from reads (AD)."),
    switch("--indels", "Count indels too, and so frameshifts."),
    switch("--transversions", "Leave out transitions, which damage to old DNA can fake."),
    switch("--missing-as-ref", "Take missing genotypes and absent sites as REF."),
    flag("--processes N", "For reading several large files.  [default: all cores]"),
    OUTPUT,
    flag(
        "--plot FILE",
        "A forest plot, or with --windows a map: PDF, PNG or SVG. With --individuals, "
        "X.pdf also gives X.individuals.pdf.",
        kind=Path,
    ),
    flag(
        "--reference-deme DEME", "The reference's name in --demes, if it differs.", kind=list[str]
    ),
    flag(
        "--founded-deme DEME",
        "The founded population's name in --demes, if it differs.",
        kind=list[str],
    ),
    _SEVERAL_T_OBS,
    *model_flags(HISTORY, several=True),
)
def observe(
    files: Annotated[list[Path], _FILES],
    *,
    output: Path | None,
    plot: Path | None,
    individuals: Path | None,
    processes: str | None,
    **flags: Any,
) -> None:
    """Measure B_R in data, check the data, and give errors from a block jackknife.

    Every ratio is reference / founded. With x and y their derived allele frequencies, B_R is
    sum(x) / sum(y) and R_xy is sum(x(1-y)) / sum(y(1-x)). Above 1, the founded population carries
    fewer derived alleles. Many papers give R_xy the other way up.

    Given a history (--demes, or --two-nb, --t-b and --t-obs), each R_xy is also tested against what
    additive alleles give under it, which need not be 1.
    """
    import pandas as pd

    from burdenratio.cli.outputs import check_outputs, deliver, files_read
    from burdenratio.files.tables import check_table_path, write_table
    from burdenratio.plots.images import check_figure_path, save_figure
    from burdenratio.workers import cores

    second_plot = None
    if plot and individuals:
        second_plot = check_figure_path(plot).with_suffix(f".individuals{plot.suffix}")
    inputs = [*files, *files_read(flags, "populations", "ancestral", "genes", "regions", "scores")]
    second_table = individuals and check_table_path(individuals)
    check_outputs(output, plot, second_table, second_plot, inputs=inputs)
    table = burdenratio.observe(
        files, **flags, individuals=individuals is not None, processes=processes or cores()
    )
    by_sample = pd.DataFrame(table.attrs.pop("individuals", None))
    metadata = {"command": "observe", "files": files, **flags, "records": table.attrs}
    if individuals:
        write_table(by_sample, individuals, metadata)
    deliver(table, output, plot, metadata=metadata)
    if second_plot:
        save_figure(burdenratio.plot(by_sample), second_plot)
        print(f"\nThe individuals are drawn in {second_plot}.")


@with_flags(
    *model_flags(SCENARIO, several=True),
    NO_LINKAGE,
    _SEVERAL_T_OBS,
    flag("--set NAME", "The table's row.  [default: all]"),
    flag("--b-r X", "B_R, reference / founded, in place of a table."),
    flag("--r-xy X", "R_xy, reference / founded, in place of a table."),
    flag("--se X", "Its standard error."),
    switch("--founded-on-top", "The ratio given is founded / reference, as in many papers."),
    flag(
        "--sample-size N[,N]",
        "With --b-r: the data lacks sites fixed in both samples of N chromosomes.",
    ),
    flag("--level P", "The region's confidence.", default="0.95"),
    flag("--s S,S,...", "[default: 21 from 1e-5 to 1]"),
    flag(
        "--h H,H,...", "Or one function of s, such as henn2016.  [default: 0 to 1, and the edges]"
    ),
    flag(
        "--neutral-share P,...",
        "The share of the set's new mutations that are neutral.",
        kind=list[str],
    ),
    flag("--processes N", "For a long run.  [default: all cores]"),
    OUTPUT,
    PLOT,
)
def infer(
    observed: Annotated[Path | None, _TABLE] = None,
    *,
    output: Path | None,
    plot: Path | None,
    **flags: Any,
) -> None:
    """Find the (s, h) that agree with an observed ratio, by the exact engine.

    The ratio is reference / founded: above 1, the founded population carries fewer derived alleles.
    Many papers put the founded population on top. Then add --founded-on-top.

    If the history is uncertain, give several --demes, or lists such as --two-nb 1000,2000. The
    region that any of them allows is shown beside each one's own.
    """
    from burdenratio.cli.outputs import check_outputs, deliver, files_read
    from burdenratio.workers import cores

    check_outputs(output, plot, inputs=[observed, *files_read(flags)])
    if flags["processes"] is None:
        flags["processes"] = cores()
    deliver(burdenratio.infer(observed, **flags, progress=True), output, plot)


@with_flags(
    *model_flags(SCENARIO),
    NO_LINKAGE,
    flag(
        "--sample-size N[,N]",
        "Chromosomes sampled from each population, or reference,founded.",
        default=REQUIRED,
    ),
    flag("--t-obs --generations G", _T_OBS),
    flag("--s S,S,...", "Fitnesses are 1, 1 - hs and 1 - s."),
    flag("--h H,H,...", "0 is recessive, 0.5 additive."),
    flag("--alpha P", "The level of the two-sided test.", default="0.05"),
    flag("--power P", "The wanted chance of a significant result.", default="0.8"),
    flag("--sites N", "Give the power of this many sites instead."),
    OUTPUT,
    PLOT,
)
def power(*, output: Path | None, plot: Path | None, **flags: Any) -> None:
    """Say how many sites it takes to tell B_R, reference / founded, from 1."""
    from burdenratio.cli.outputs import check_outputs, deliver, files_read

    check_outputs(output, plot, inputs=files_read(flags))
    deliver(burdenratio.power(**flags), output, plot)
